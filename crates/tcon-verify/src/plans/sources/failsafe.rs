//! The test plan of the fail-safe.

use tcon_spec::failsafe::Failsafe;

use crate::plans::prelude::*;

test_plan! {
    |design, script| let failsafe = design.failsafe.as_ref().filter(|_| has_bus(design))?;
    /// Boundaries between lines and in them, lines that come early, every bit of the time-out and of the positions, and
    /// the generator finishing a frame that the input has dropped.
    "failsafe" => faults(alone(script, &["frc"]));
    /// Frames of a few pixels with a clock turned over, left out or sent twice, while the host reads every fault.
    "failsafe-edits", if is_parallel(design) => edits(alone(script, &[]));
    /// A line a clock too early, and one just in time, at periods that use every bit. On a tiny panel, also frames with no
    /// boundary after a reset.
    "failsafe-periods", if is_parallel(design) && (design.line_slack().is_some() || is_quick(design))
        => before_a_boundary(long_lines(alone(script, &[])), failsafe);
    /// A frame whose lines each come in time, and which as a whole is too slow. With DE alone, such pauses would end it.
    "failsafe-slow", if design.input.mode == Mode::Sync, takes Waits(5 * design.timing.raster.clocks())
        => slow_frame(alone(script, &[]), failsafe.grace);
}

const STATUS: &str = "failsafe_status";

/// Whether many frame times of the panel's own, after a reset, can be afforded.
fn is_quick(design: &Design) -> bool {
    is_tiny(design) && restarts_quickly(design)
}

/// A frame that takes few rows.
fn flat(script: &Script) -> Vec<Beat> {
    let shape = script.shape();
    script.beats(&Frame::from_fn(shape.width, shape.height, shape.bits, |_, _| [9; 3]))
}

fn faults(script: &mut Script) {
    let design = script.design();
    let slack = design.line_slack().unwrap_or(0);
    script.shrink(3 * design.input.lanes, 3);
    let Raster { h, v } = script.raster();
    let (mut random, top) =
        (Random::new(9), design.pattern.as_ref().map_or(0, |built| 1 << (built.counter_bits - 1)));
    cover_lines(script, 3).write_timing().write("failsafe_bypass", 0).write("failsafe_pattern", 1).noise(3);
    if is_parallel(design) {
        script.cover_values("failsafe_geometry", [1, 0]);
    }
    // A boundary between two lines, and a first line before a late one.
    for round in 0..4 {
        let mut beats = noisy(script, &mut random);
        let between = (v.start() + 1 + round % 2) * h.total();
        match round / 2 {
            0 => _ = beats.splice(between..between, noisy(script, &mut random)),
            _ => beats = [&beats[..], &beats[v.start() * h.total()..between], &beats[..]].concat(),
        }
        script.meanwhile(between + design.latency, |side| side.get(STATUS)).video(beats).noise(3);
        script.take_status(STATUS);
    }
    // In the bypass the generator does not follow the input, so only the fail-safe itself can object to a boundary in the last line.
    let mut beats = noisy(script, &mut random);
    beats[(v.end() - 1) * h.total() + h.start() + 1].vs = true;
    script.write("failsafe_bypass", 1).noise(3).take_status(STATUS).video(beats).idle(8).take_status(STATUS);
    script.noise(2).write("failsafe_bypass", 0).noise(3);
    // A line a clock too early, and one just in time.
    let roomy = |spare: usize| Raster { h: Axis { front: h.front + slack + spare, ..h }, v };
    for (roomy, bypass) in [(roomy(3), 1), (roomy(2), 0)] {
        script.set_raster(roomy).write_timing().write("failsafe_bypass", bypass).noise(4).take_status(STATUS);
        for early in [slack + 1, slack] {
            let tight = Raster { h: Axis { front: roomy.h.front - early, ..h }, v };
            script.set_raster(tight).noise(1).set_raster(roomy).noise(3).take_status(STATUS);
        }
    }
    let roomy = roomy(2);
    // Right frames at positions that use every bit, and time-outs that do.
    for (start, timeout) in [(0x555, 0x2aaa), (0xaaa, 0x5555), (0x7fe, 0x1fff)] {
        script.write("update_hold", 1).write("failsafe_timeout", timeout);
        for (axis, active) in [("h", h.active), ("v", v.active)] {
            script.write(&format!("timing_{axis}_active_start"), start);
            script.write(&format!("timing_{axis}_active_end"), start + active as i64);
        }
        script.write("update_hold", 0).noise(3).take_status(STATUS).write("failsafe_bypass", 1).noise(1);
        around(script, timeout as usize, STATUS).write_timing().noise(3).write("failsafe_bypass", 0).noise(2);
    }
    // The generator takes a frame up at positions with the upper bits set. The input need not have those porches.
    for (far_h, far_v) in [(0, top + top / 3), (0, 2 * top / 3), (top + top / 3, 0), (2 * top / 3, 0)] {
        script.reset(1).prepare().take_status(STATUS);
        let (h, v) = (roomy.h, Axis { active: if far_h > 0 { 2 } else { 4 }, ..v });
        let far = Raster { h: Axis { back: h.back + far_h, ..h }, v: Axis { back: v.back + far_v, ..v } };
        script.set_raster(far).write_timing().set_raster(Raster { h, v }).boundary();
        let picture = random.frame(script.shape());
        script.partial(&picture, 0..(v.start() + v.active / 2) * h.total()).boundary();
        script.idle(v.active / 2 * far.h.total());
    }
}

fn edits(script: &mut Script) {
    let (design, mut random) = (script.design(), Random::new(26));
    for fault in ["failsafe_active", "failsafe_stopped", "failsafe_geometry"] {
        script.cover_values(fault, [1]);
    }
    for round in 0..200 {
        if round % 50 == 0 {
            let Raster { h, v } =
                script.shrink(random.between(1, 3) * design.input.lanes, 2 + round / 100).raster();
            let h = Axis { front: h.front + design.line_slack().unwrap_or(0) * (round / 50 % 2), ..h };
            let frame = script.set_raster(Raster { h, v }).write_timing().raster().clocks();
            script.write("failsafe_timeout", (frame * (1 + round / 50 % 2)) as i64);
            script.write("failsafe_pattern", round >= 100).write("failsafe_bypass", 0).noise(3);
        }
        let (mut beats, Raster { h, v }) = (flat(script).repeat(2), script.raster());
        for _ in 0..random.between(1, 3) {
            // Mostly where a line begins or ends.
            let edge =
                (v.start() + random.below(v.active + 1)) * h.total() + random.pick(&[h.start(), h.end()]);
            let near = (edge + random.below(5)).saturating_sub(2);
            let at = if random.one_in(3) { random.below(beats.len()) } else { near }.min(beats.len() - 1);
            let end = (at + random.between(1, h.total())).min(beats.len() - 1);
            match random.below(6) {
                0 => beats[at].de ^= true,
                1 => beats[at].vs ^= true,
                2 => _ = beats.drain(at..end),
                3 => _ = beats.splice(at..at, beats[at..end].to_vec()),
                4 => _ = beats.splice(at..at, vec![IDLE; random.below(2 * Raster { h, v }.clocks())]),
                _ => _ = beats.splice(at..at, flat(script)),
            }
        }
        let is_asked = random.one_in(12);
        script.meanwhile(random.below(beats.len() / 2), |side| match is_asked {
            true => side.write("pattern_enable", 1).idle(h.total()).write("pattern_enable", 0),
            false => side.get(STATUS),
        });
        script.video(beats).meanwhile(0, |side| side.take_status(STATUS));
        let whole = flat(script);
        script.video(whole.repeat(random.between(1, 2)));
    }
}

fn long_lines<'s, 'a>(script: &'s mut Script<'a>) -> &'s mut Script<'a> {
    let design = script.design();
    let Some(slack) = design.line_slack() else { return script };
    script.cover_values("failsafe_geometry", [0, 1, 0, 1]);
    let h = script.shrink(design.input.lanes, 2).raster().h;
    let v = Axis { sync: 1, back: 0, active: 2, front: 0 };
    let of_period = |period: usize| Raster { h: Axis { front: period.saturating_sub(h.end()), ..h }, v };
    for period in [0x555, 0xaaa] {
        script.set_raster(of_period(period)).write_timing().boundary();
        for early in [slack, slack + 1] {
            let mut beats =
                up_to_last_pixel(flat(script.set_raster(of_period(period.saturating_sub(early)))));
            // With syncs alone, the timing registers would follow the shorter line.
            script.set_raster(of_period(period));
            // A whole line of VS would turn an automatic polarity over.
            beats.iter_mut().skip(2).for_each(|beat| beat.vs = false);
            // On a tiny panel such a line is a silence, which cuts the frame short. That fault is cleared first.
            script.wait(period).meanwhile(beats.len().saturating_sub(64), |side| side.put(STATUS, !0));
            script.video(beats).idle(8).read("failsafe_geometry");
        }
    }
    script
}

/// Until the first boundary after a reset, no frame counts as whole and no line as one too many.
fn before_a_boundary(script: &mut Script, failsafe: &Failsafe) {
    if !is_quick(script.design()) {
        return;
    }
    let own = script.design().timing.raster;
    let whole = flat(script.reset(1).set_raster(own).cover_values("failsafe_stopped", [1]));
    let unmarked = Vec::from_iter(whole.iter().map(|&beat| Beat { vs: false, ..beat }));
    for (pause, frames) in [(0, 5), (failsafe.timeout + 8, 1), (0, 1)] {
        script.video(whole.repeat(3)).reset(1).wait(pause);
        for _ in 0..frames {
            script.video(unmarked.clone()).get(STATUS);
        }
        script.boundary().take_status(STATUS);
    }
}

fn slow_frame(script: &mut Script, grace: usize) {
    const LINES: usize = 40;
    let design = script.design();
    let Raster { h, v } = script.shrink(2 * design.input.lanes, LINES).raster();
    let raster = Raster { h: Axis { front: h.front + design.line_slack().unwrap_or(0), ..h }, v };
    let timeout = raster.clocks().max(grace / 16);
    script.write("failsafe_bypass", 1).set_raster(raster).write_timing();
    script
        .write("failsafe_timeout", timeout as i64)
        .noise(3)
        .write("failsafe_bypass", 0)
        .noise(4)
        .write("failsafe_slow", 1);
    let beats = noisy(script, &mut Random::new(30));
    let (blanking, lines) = beats.split_at(v.start() * raster.h.total());
    script.video(blanking.to_vec());
    lines.chunks(raster.h.total()).for_each(|line| _ = script.video(line.to_vec()).idle(timeout / 2));
    script.cover_values("failsafe_slow", [1]).read("failsafe_slow").noise(3);
}
