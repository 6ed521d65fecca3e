//! The test plan of the parallel input and its meter.

use crate::plans::drivers::{fit_rows, uneven_pairs};
use crate::plans::prelude::*;

test_plan! {
    |design, script| let frame = is_parallel(design).then_some(design.timing.raster.clocks())?;
    /// Lines with one clock between them, a pixel on the clock of the boundary that silence makes, and a reset in a line.
    "input" => frames(alone(script, &[]));
    /// Syncs with no DE: VS at every place in a line, both polarities, the counters' upper bits, and syncs that stop.
    "input-syncs", if design.input.mode == Mode::Hv => syncs(alone(script, &[]));
    /// Every bit of each measured count, where each stops, and both polarities of each sync.
    "input-meter", if has_bus(design) && design.measures_input() => meter(alone(script, &["frc"]));
    /// Two frame times with no video, for the very clocks of the fail-safe's time-out and of the core's own boundary.
    "input-silence", if has_bus(design), takes Waits(5 * frame) => silence(alone(script, &[]));
    /// DE sticks until the count of a frame's clocks has stopped at its top. That takes millions of clocks however small
    /// the panel is, so a tiny one goes without.
    "input-stuck", if has_bus(design) && design.measures_input() && !is_tiny(design), takes Waits(5 * frame)
        => stuck(alone(script, &[]));
}

fn frames(script: &mut Script) {
    let (design, Raster { h, v }) = (script.design(), script.raster());
    let bare =
        Raster { h: Axis { sync: 1, back: 0, front: 0, ..h }, v: Axis { front: 0, back: 2 * v.back, ..v } };
    cover_lines(script, v.active).noise(1).set_raster(bare).noise(2).set_raster(Raster { h, v });
    let silence = Input::silence(design.timing.raster);
    // The boundaries that silence makes show in when a waiting write acts.
    if let Some(field) = frame_setting(design).filter(|_| silence < LONGEST_WAIT && has_bus(design)) {
        script.noise(1);
        for _ in 0..2 {
            script.write(&field.name, field.reset).idle(silence.saturating_sub(80));
            script.poll("update_pending", 0, silence + 80);
        }
        for idle in silence - 2..silence + 3 {
            script.video(vec![PIXEL]).meanwhile(idle, |side| side.video(vec![PIXEL])).wait(silence / 2);
            script.write(&field.name, field.reset).wait(silence / 2 + 40).read("update_pending");
        }
        // A reset starts the wait afresh.
        script.noise(1).idle(silence / 2).reset(POWER_UP_CLOCKS).write(&field.name, field.reset);
        script.idle(silence * 5 / 8).read("update_pending");
    }
    let beats = noisy(script, &mut Random::new(2));
    let (before, after) = beats.split_at((v.start() + 2) * h.total() + h.start() + 1);
    script.video(before.to_vec()).reset(POWER_UP_CLOCKS).video(after.to_vec()).noise(1).boundary();
}

fn syncs(script: &mut Script) {
    let (design, mut random) = (script.design(), Random::new(16));
    let Raster { h, v } = script.shrink(2 * design.input.lanes, 2).raster();
    let beats = noisy(cover_lines(script, 2), &mut random);
    for delay in 0..h.total() {
        let late =
            |(at, beat): (usize, &Beat)| Beat { vs: (delay..delay + h.total()).contains(&at), ..*beat };
        script.video(beats.iter().enumerate().map(late).collect());
    }
    if design.input.follows_polarity {
        let [h_bits, v_bits] = Input::vote_bits(design.timing.raster);
        let frames = ((2 << h_bits) / beats.len()).max((4 << v_bits) / v.total()) + 2;
        for [hs, vs] in [[true, false], [true, true], [false, false]] {
            let flipped = beats.iter().map(|beat| Beat { hs: beat.hs != hs, vs: beat.vs != vs, ..*beat });
            script.video(Vec::from_iter(flipped).repeat(frames));
        }
    }
    for back in [0x555, 0xaa0] {
        script.set_raster(Raster { h: Axis { back, ..h }, v: Axis { back: 0, front: 0, ..v } }).noise(1);
        let h = Axis { sync: 1, back: 0, front: 0, ..h };
        script.set_raster(Raster { h, v: Axis { back, ..v } }).noise(1);
    }
    script.set_raster(Raster { h, v }).video(beats[..v.start() * h.total() + 1].to_vec());
    script.wait(0x2100).noise(1);
}

fn read_meter(script: &mut Script) {
    script.get("input_active").get("input_total").get("input_frame_clocks").get("input_polarity");
}

fn meter(script: &mut Script) {
    read_meter(script.cover_values("input_hs_low", [1, 0]));
    let picture = Random::new(7).frame(script.shape());
    for (hs_low, vs_low) in [(true, false), (true, true), (false, true), (false, false)] {
        let beats = script.beats(&picture).into_iter();
        let beats =
            Vec::from_iter(beats.map(|beat| Beat { hs: beat.hs != hs_low, vs: beat.vs != vs_low, ..beat }));
        script.meanwhile(beats.len() + 8, |side| side.get("input_polarity")).video(beats.repeat(2));
    }
    read_meter(script.boundary());
    let [h, v, _] = Input::meter_bits(script.design().timing.raster).map(|bits| 1_usize << (bits - 1));
    if script.design().input.mode != Mode::Hv {
        script.cover_at_least("input_h_active", h as i64).cover_at_least("input_v_active", v as i64);
    }
    // Just short of where a count stops, and past it. A line's figures are read during the next.
    for (length, lines) in [(h - 3, 1), (h + 3, 1), (1, v - 3), (1, v + 3)] {
        let line = [vec![PIXEL; length], vec![Beat { hs: true, ..IDLE }]].concat();
        script.video(line.repeat(lines)).meanwhile(4, |side| side.get("input_active").get("input_total"));
        read_meter(script.video(vec![PIXEL; 64]).boundary());
    }
    // Each figure as reset leaves it, and while its count runs.
    read_meter(script.reset(1));
    let line = [vec![PIXEL; 9], vec![IDLE; 40]].concat();
    // A frame's first line ends no line's period.
    for lines in [1, 2, 1] {
        read_meter(script.video(line.repeat(lines)).boundary());
    }
}

fn silence(script: &mut Script) {
    let (design, silence) = (script.design(), Input::silence(script.design().timing.raster));
    // After three uneven pairs, the wait decides when the polarities change places.
    uneven_pairs(fit_rows(script, 2), 2).noise(2).boundary();
    if let Some(field) = frame_setting(design) {
        // On a tiny panel, a boundary may fall between a write and its read.
        script.cover_values("update_pending", [1, 0]);
        (0..3).for_each(|_| _ = script.write(&field.name, field.reset).read("update_pending"));
    }
    let timeout =
        design.failsafe.as_ref().map(|failsafe| failsafe.timeout).filter(|&timeout| timeout < silence);
    let watch = |script: &mut Script, clocks: usize| {
        if let Some(timeout) = timeout {
            script.meanwhile(0, |side| around(side, timeout, "failsafe_status"));
        }
        around(script, clocks, if design.measures_input() { "input_frame_clocks" } else { "update" });
    };
    // With DE alone, a short gap makes a boundary first.
    watch(
        script.try_write("failsafe_stopped", 1).video(vec![PIXEL]),
        frame_gap(design).unwrap_or(0) + silence,
    );
    uneven_pairs(cover_lines(script, 1).read("update_pending").noise(4), 4);
    // Both counts again, from their values in reset.
    if design.eeprom().is_none() {
        watch(script.reset(1).bypass_all_but(&["failsafe"]), silence);
    }
}

fn stuck(script: &mut Script) {
    let top = 1 << (Input::meter_bits(script.design().timing.raster)[2] - 1);
    script.cover_edges("in_vs", 2);
    if script.design().input.mode != Mode::Hv {
        script.cover_at_least("input_frame_clocks", top as i64);
    }
    script.noise(1).stream(std::iter::repeat_n(PIXEL, top + 64)).boundary().get("input_frame_clocks");
}
