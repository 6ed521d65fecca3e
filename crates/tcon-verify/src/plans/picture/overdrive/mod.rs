//! The test plan of overdrive.

mod tables;

use tcon_spec::overdrive::{Compression, Overdrive};

use crate::devices::axi::{Memory, Pace, axi_of};
use crate::plans::prelude::*;
use crate::steps::overdrive::shrink;

test_plan! {
    |design, script| let own = design.tft()?.overdrive.as_ref()?;
    /// Noise, a still frame, and changes on both sides of each bit of the threshold.
    "overdrive" => boosts(start(script, own), own);
    /// Short and long frames, the bypass, sizes that are wrong in one bit, and resets in mid-frame.
    "overdrive-frames", if is_set_by_bus(design) => frames(start(script, own), own);
    /// In a compressed store: blocks of every contrast, changes around the edges of their cells, lines that end within a
    /// block, and lines that come before it is over.
    "overdrive-blocks", let kind = own.compression?, if is_set_by_bus(design) => blocks(start(script, own), own, kind);
    /// A pair of frames into both triangles of every cell, for each table that a setting uses.
    "overdrive-tables", let tft = design.tft()?, takes Full => tables::every_cell(script, tft, own);
    /// Every setting of the selector, chosen by register. A table that is being computed must not show.
    "overdrive-settings", if own.selector.is_some() && is_set_by_bus(design) => tables::settings(start(script, own), own);
    /// The choice of a setting by temperature, taste and content, by the pins, and by codes in the blanking.
    "overdrive-selector", let selector = own.selector.as_ref()?, if is_set_by_bus(design)
        => tables::selection(start(script, own), own, selector);
    /// Frame times on both sides of each threshold between refresh rates, on the way down and back up.
    "overdrive-refresh", let selector = own.selector.as_ref()?,
        if selector.bands.len() > 1 && is_set_by_bus(design) && is_parallel(design)
        => tables::refresh(start(script, own), own, selector);
    /// New knots stay off the glass until they are asked for, and a half-written table never gets there.
    "overdrive-load", if own.loadable && is_set_by_bus(design) => tables::loading(start(script, own), own);
}

/// A panel with no more clocks of pixels than this is sent whole, which reaches the ends of the banks.
const WHOLE_CLOCKS: usize = 256;

/// For each threshold.
const LANE_CHANGES: usize = 150;

pub fn is_set_by_bus(design: &Design) -> bool {
    has(design, "overdrive_bypass")
}

/// From reset to a small raster, with a working table on its way in and a quick memory.
pub fn start<'s, 'a>(script: &'s mut Script<'a>, overdrive: &Overdrive) -> &'s mut Script<'a> {
    let design = script.design();
    if let Some(axi) = axi_of(design) {
        let pace = Pace { latency: Pace::typical(axi).latency.min(3), gap_every: 6, ..Pace::IDEAL };
        script.attach(Memory::new(design, pace, 0));
    }
    // With no video yet, a fail-safe would keep the generator running.
    if design.pattern.as_ref().is_some_and(|pattern| pattern.enabled) {
        bypass_failsafe(script);
    }
    // FRC stays on, since it shows the fraction bits.
    stop_generator(script).prepare().bypass_all_but(&["overdrive", "frc"]).try_write("overdrive_bypass", 0);
    let is_whole = overdrive.frame_clocks <= WHOLE_CLOCKS;
    let (width, height) = if is_whole { (design.width, design.height) } else { (16 * design.input.lanes, 6) };
    shrink(script, width, height);
    await_table(script, overdrive)
}

fn await_table<'s, 'a>(script: &'s mut Script<'a>, overdrive: &Overdrive) -> &'s mut Script<'a> {
    script.idle(if overdrive.builds_tables() { overdrive.build_clocks() } else { 0 })
}

/// Reads and clears the faults.
pub fn take_faults(script: &mut Script) {
    check_status(script);
    script.put("overdrive_status", !0);
}

/// From here on, the store must at some time hold the whole previous frame.
fn cover_active<'s, 'a>(script: &'s mut Script<'a>) -> &'s mut Script<'a> {
    if is_set_by_bus(script.design()) {
        script.cover_values("overdrive_active", [1])
    } else {
        cover_lines(script, 1)
    }
}

fn boosts(script: &mut Script, overdrive: &Overdrive) {
    let (mut random, shape) = (Random::new(3), script.shape());
    let mut frame = random.frame(shape);
    cover_active(script).noise(12).frame(&frame).frame(&frame).try_read("overdrive_active");
    let (top, step) = (max_code(shape.bits) as i32, 1 << shape.bits.saturating_sub(8));
    // A frame of few clocks gives each lane few changes.
    let repeats = (LANE_CHANGES / (script.raster().h.active * shape.height)).clamp(1, 8);
    for threshold in [overdrive.threshold.into(), 0xaa, 0x55, 0x2b, 0x14, 0x0c, 6, 1, 0].repeat(repeats) {
        script.try_write("overdrive_threshold", threshold);
        let mut nudge = |code: u16| {
            let change = (threshold + random.between(0, 4) as i32 - 2) * random.pick(&[step, -step]);
            let moved = if (0..=top).contains(&(i32::from(code) + change)) { change } else { -change };
            (i32::from(code) + moved).clamp(0, top) as u16
        };
        frame =
            Frame::from_fn(shape.width, shape.height, shape.bits, |x, y| frame.pixel(x, y).map(&mut nudge));
        script.frame(&frame);
    }
}

fn blocks(script: &mut Script, overdrive: &Overdrive, compression: Compression) {
    let (mut random, lanes) = (Random::new(18), script.design().input.lanes);
    cover_active(script);
    for round in 0..10 {
        let clocks = compression.clocks + [compression.clocks, 1, compression.clocks / 2 + 1][round % 3];
        let lines = (overdrive.frame_clocks / compression.padded(clocks)).clamp(1, 4);
        shrink(script, clocks * lanes, lines);
        let (shape, mut ranges) = (script.shape(), [(0, 0, 0); 3]);
        let top = max_code(shape.bits) as usize;
        let mut frame = Frame::from_fn(shape.width, shape.height, shape.bits, |x, _| {
            if x % Compression::BLOCK == 0 {
                // Red and blue each follow green wholly, by half or not at all, and have some contrast of their own.
                let shared = random.below(top + 1) >> random.below(4);
                ranges = [random.below(3), 2, random.below(3)].map(|halves| {
                    let followed = shared * halves / 2;
                    let span = random.below(top - followed + 1) >> random.below(6);
                    (random.below(top - followed - span + 1), span, followed)
                });
            }
            let light = random.below(17);
            ranges.map(|(low, span, followed)| (low + followed * light / 16 + random.below(span + 1)) as u16)
        });
        for reach in [0, 3, 12, 48] {
            let mut nudge = |code: u16| {
                (usize::from(code) + random.below(2 * reach + 1)).saturating_sub(reach).min(top) as u16
            };
            frame = Frame::from_fn(shape.width, shape.height, shape.bits, |x, y| {
                frame.pixel(x, y).map(&mut nudge)
            });
            script.frame(&frame);
        }
        script.read("overdrive_active");
        if round == 1 {
            let raster = script.raster();
            let mut tight = raster;
            (tight.h.sync, tight.h.back, tight.h.front) = (1, 0, 0);
            let pixels = (raster.v.end() - 1) * raster.h.total() + raster.h.end();
            script.set_raster(tight).noise(1).set_raster(raster).noise(2).partial(&frame, 0..pixels).noise(3);
        }
    }
}

fn frames(script: &mut Script, overdrive: &Overdrive) {
    let raster = script.raster();
    let clocks = (script.design().stored_clocks(raster.h.active) * raster.v.active) as i64;
    script.cover_values("overdrive_wrong_size", [1]).cover_values("overdrive_active", [1, 0]);
    script.noise(2).read("overdrive_active");
    for lines in [raster.v.active.div_ceil(2), 2 * raster.v.active + 1] {
        let mut other = raster;
        other.v.active = lines;
        script.set_raster(other).noise(1).set_raster(raster).noise(1);
        take_faults(script);
    }
    script.write("overdrive_bypass", 1).noise(1).read("overdrive_active");
    script.write("overdrive_bypass", 0).noise(2);
    for size in [clocks - 1, 0, overdrive.frame_clocks as i64 + 1, -1] {
        script.write("overdrive_frame_clocks", size).noise(if size == clocks - 1 { 2 } else { 1 });
        take_faults(script);
    }
    script.write("overdrive_frame_clocks", clocks).noise(2).boundary().noise(1);
    let middle = (raster.v.start() + raster.v.active / 2) * raster.h.total() + raster.h.start() + 1;
    script.meanwhile(middle, |side| side.pulse("rst", 1, 1)).noise(1);
    // And one with both syncs high all along the pipeline.
    let latency = script.design().latency;
    script.meanwhile(latency, |side| side.pulse("rst", 1, 1));
    script.video(vec![Beat { hs: true, vs: true, ..IDLE }; latency + 1]);
    // A stream's frame is handed over before it is shown, so those resets may be yet to come.
    if script.design().makes_raster() {
        script.idle(middle.max(latency) + 2);
    }
    // A frame of less than a bus word, whose rest is as reset left it. Then sizes that are wrong in one bit.
    script.prepare().bypass_all_but(&["overdrive", "frc"]).write("overdrive_bypass", 0);
    shrink(script, 1, 1);
    script.noise(3);
    let least = script.design().stored_clocks(1);
    for size in (0..overdrive.frame_clocks.ilog2() + 1).map(|bit| least ^ 1 << bit) {
        script.write("overdrive_frame_clocks", size as i64).noise(1).boundary().read("overdrive_active");
    }
    take_faults(start(script, overdrive).noise(2));
}
