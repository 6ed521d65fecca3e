//! The vector set of short resets. A flip-flop that has lost its reset shows only if it held something, and
//! if what follows gives it no time to clear itself.

use tcon_spec::Design;
use tcon_spec::input::Input;
use tcon_spec::timing::Raster;

use super::front_end::{LONGEST_WAIT, alone};
use super::{Scenario, drivers, read_status};
use crate::Random;

const ROUNDS: usize = 16;

pub(super) fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    // A core that must boot or power up after each reset shows nothing in so short a time.
    let is_slow = design.eeprom().is_some() || design.pattern.as_ref().is_some_and(|pattern| pattern.enabled);
    if is_slow || !design.registers.has_axi_lite() {
        return Vec::new();
    }
    let (mut script, mut random) = (alone(design, &[]), Random::new(12));
    for round in 0..ROUNDS {
        drivers::fit_rows(script.shrink(4 * design.input.lanes, 2), 2);
        if script.has("failsafe_bypass") {
            script.write("failsafe_bypass", 1);
        }
        if script.has("pattern_enable") {
            script.write_timing().write("pattern_enable", round % 4 == 3);
        }
        let Raster { h, v } = script.raster();
        let beats = script.beats(&random.frame(script.shape()));
        // First at each clock of a boundary's way down the pipeline, then among the pixels.
        let cut = match round < ROUNDS / 2 {
            true => 2 + 2 * round * design.latency / ROUNDS,
            false => v.start() * h.total() + h.start() + random.between(2, 2 * h.total()),
        };
        let twice = beats.repeat(2 + cut / beats.len());
        let resumes = v.start() * h.total() + h.start() + round % 2;
        script.noise(1 + round % 2);
        script.meanwhile(cut.saturating_sub(2 + round % 7), |side| side.write_address(0x0008, 0, 0xf));
        script.video(twice[..cut].to_vec());
        script.meanwhile(0, |side| side.set("rst", 1).idle(1).set("rst", 0).idle(8).read_address(0x0054));
        script.video(beats[resumes..].to_vec()).boundary();
        read_status(&mut script);
        // The small frames have tripped the fail-safe, whose own frame would outlast the set.
        script.reset(2);
    }
    // A boundary that has no pixels before it must count no frame.
    drivers::fit_rows(script.shrink(4 * design.input.lanes, 2), 2);
    script.wait(Input::silence(design.timing.raster).min(LONGEST_WAIT)).boundary().noise(2);
    vec![("resets".into(), script)]
}
