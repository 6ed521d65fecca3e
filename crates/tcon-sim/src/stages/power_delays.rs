//! The vector set that sits out the power sequence as the panel file times it.

use tcon_spec::power::Power;
use tcon_spec::{Design, max_code};

use super::Scenario;
use super::front_end::alone;
use crate::Script;

/// The clocks in a millisecond, where the bus can shorten it.
const SHORT_TICK: usize = 16;

pub(super) fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    let Some(power) = design.tft().and_then(|tft| tft.power.as_ref()) else { return Vec::new() };
    let script = match Script::new(design).has("power_tick") {
        true => Script::long(design, 0, || by_register(alone(design, &[]), power)),
        false if !power.enabled => return Vec::new(),
        false => {
            let clocks = 2 * power.delays.iter().sum::<u32>() as usize * power.tick as usize;
            Script::long(design, clocks, || in_real_time(Script::new(design), power))
        }
    };
    vec![("power-delays".into(), script)]
}

/// Sends small frames for this long, as the sequence waits for boundaries and for a picture.
fn show_for(script: &mut Script, power: &Power, clocks: usize) {
    const FRAMES: usize = 48;
    let frame =
        tcon_formats::Frame::black(script.design().input.lanes, power.picture_lines, script.shape().bits);
    let pause = (clocks / FRAMES).min(script.design().timing.raster.clocks());
    for _ in 0..clocks.div_ceil(pause.max(1)) {
        script.frame(&frame).idle(pause);
    }
}

fn down_and_up(script: &mut Script, power: &Power, clocks: [usize; 2]) {
    for (level, clocks) in [1, 0].into_iter().zip(clocks) {
        show_for(script.set("power_down", level), power, clocks + clocks / 4 + 1000);
    }
}

/// The two counters are taken to their ends apart: that of the clocks in a millisecond, and that of the milliseconds.
fn by_register<'a>(mut script: Script<'a>, power: &Power) -> Script<'a> {
    let alternate = [0, 1, 0, 1, 0, 1, 0].map(|odd| max_code(Power::DELAY_BITS) / 3 * (1 + odd));
    for (tick, delays) in [
        (SHORT_TICK, power.delays),
        (SHORT_TICK, alternate),
        (SHORT_TICK, alternate.map(|delay| delay ^ max_code(Power::DELAY_BITS))),
        (power.tick as usize, [0, 0, 0, 2, 0, 0, 0]),
        (max_code(power.tick_bits) as usize, [0, 0, 0, 1, 0, 0, 0]),
    ] {
        script.write("power_tick", tick as i64);
        Power::delay_fields().iter().zip(delays).for_each(|(name, delay)| _ = script.write(name, delay));
        down_and_up(&mut script, power, spans(delays, tick));
        script.read("power_rails");
    }
    script
}

fn in_real_time<'a>(mut script: Script<'a>, power: &Power) -> Script<'a> {
    let [down, up] = spans(power.delays, power.tick as usize);
    let lit = power.delays[2..4].iter().sum::<u32>() as usize * power.tick as usize;
    show_for(script.allow_violations().prepare(), power, lit + lit / 4 + 1000);
    // The way up again is the one that has been seen, once the off time is over.
    down_and_up(&mut script, power, [down, up - lit]);
    script
}

/// The clocks of the way down, and of the off time and the way up.
fn spans(delays: [u32; 7], tick: usize) -> [usize; 2] {
    [&delays[4..], &delays[..4]].map(|delays| delays.iter().sum::<u32>() as usize * tick)
}
