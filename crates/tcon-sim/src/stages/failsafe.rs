//! The vector sets of the fail-safe's clocks: line periods, slow frames, and what it assumes before a first boundary.

use tcon_formats::Frame;
use tcon_spec::Design;
use tcon_spec::failsafe::Failsafe;
use tcon_spec::timing::{Axis, Raster};

use super::Scenario;
use super::front_end::{alone, is_tiny};
use super::resets::restarts_quickly;
use crate::{Beat, Script};

const STATUS: u32 = 0x01c8;

pub(super) fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    let has_say = design.registers.has_axi_lite() && design.stream.is_none();
    let Some(failsafe) = design.failsafe.as_ref().filter(|_| has_say) else { return Vec::new() };
    let mut script = alone(design, &[]);
    long_lines(&mut script);
    // These take many frame times of the panel's own.
    if is_tiny(design) {
        slow_frames(&mut script, failsafe);
        if restarts_quickly(design) {
            before_a_boundary(&mut script, failsafe);
        }
    }
    vec![("failsafe-periods".into(), script)]
}

fn status(script: &mut Script) {
    script.read_address(STATUS).write_address(STATUS, 0xf, 0xf);
}

/// A frame that takes few rows.
fn flat(script: &Script) -> Vec<Beat> {
    let shape = script.shape();
    script.beats(&Frame::from_fn(shape.width, shape.height, shape.bits, |_, _| [9; 3]))
}

/// A line a clock too early, and one just in time, at periods that use every bit.
fn long_lines(script: &mut Script) {
    let design = script.design();
    let Some(slack) = design.line_slack() else { return };
    let h = script.shrink(design.input.lanes, 2).raster().h;
    let v = Axis { sync: 1, back: 0, active: 2, front: 0 };
    let of_period = |period: usize| Raster { h: Axis { front: period.saturating_sub(h.end()), ..h }, v };
    for period in [0x555, 0xaaa] {
        script.set_raster(of_period(period)).write_timing().boundary();
        for early in [slack, slack + 1] {
            let beats = flat(script.set_raster(of_period(period.saturating_sub(early))));
            status(script.video(beats));
        }
    }
}

/// Frames of the right size whose lines are far apart: within the deadline, and then past it.
fn slow_frames(script: &mut Script, failsafe: &Failsafe) {
    let Raster { h, v } = script.shrink(2 * script.design().input.lanes, 3).raster();
    let h = Axis { front: h.front + script.design().line_slack().unwrap_or(0), ..h };
    let grace = failsafe.grace.max(Raster { h, v }.clocks());
    script.set_raster(Raster { h, v }).write_timing().write("failsafe_timeout", 4 * grace as i64);
    script.noise(3).write("failsafe_bypass", 0).noise(3);
    for pause in [grace, 3 * grace] {
        let beats = flat(script);
        let (head, lines) = beats.split_at((v.start() + 1) * h.total());
        let (second, rest) = lines.split_at(h.total());
        script.video(head.to_vec()).wait(pause).video(second.to_vec()).wait(pause).video(rest.to_vec());
        for _ in 0..4 {
            script.meanwhile(h.total(), |side| side.read_address(STATUS)).video(beats.clone());
        }
        status(script);
    }
}

/// Until the first boundary after a reset, no frame counts as whole and no line as one too many.
fn before_a_boundary(script: &mut Script, failsafe: &Failsafe) {
    let own = script.design().timing.raster;
    let whole = flat(script.reset(1).set_raster(own));
    let unmarked = Vec::from_iter(whole.iter().map(|&beat| Beat { vs: false, ..beat }));
    for (pause, frames) in [(0, 5), (failsafe.timeout + 8, 1), (0, 1)] {
        script.video(whole.repeat(3)).reset(1).wait(pause);
        for _ in 0..frames {
            script.video(unmarked.clone()).read_address(STATUS);
        }
        status(script.boundary());
    }
}
