//! Demura's vector sets.

use tcon_formats::Frame;
use tcon_formats::frames::Shape;
use tcon_spec::demura::{Demura, WINDOW};
use tcon_spec::timing::{Axis, Raster};
use tcon_spec::{Design, max_code};

use super::Scenario;
use super::front_end::{LONGEST_WAIT, alone};
use crate::{Random, Script};

/// A longer table is not loaded, as each word takes several rows.
const MOST_LOADED_WORDS: usize = 20_000;

pub(super) fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    let Some(demura) = design.tft().and_then(|tft| tft.demura.as_ref()) else { return Vec::new() };
    let start = || {
        let mut script = alone(design, &["demura", "frc"]);
        if script.has("demura_bypass") {
            script.write("demura_bypass", 0).noise(1);
        }
        script
    };
    let mut sets = vec![("demura".into(), start()), ("demura-tables".into(), start())];
    cells(&mut sets[0].1, demura);
    every_knot(&mut sets[1].1, demura);
    if design.registers.has_axi_lite() && demura.loadable && demura.words().count() <= MOST_LOADED_WORDS {
        sets.push(("demura-load".into(), loading(start(), demura)));
    }
    sets
}

/// Noise over the first cells and, on a small panel, past its edges.
fn cells(script: &mut Script, demura: &Demura) {
    let (design, side) = (script.design(), 1 << demura.grid.spacing_bits);
    script.shrink((2 * side + 8).min(design.width + 16), 3).noise(2);
    let Raster { h, v } = script.shrink(16, (2 * side + 2).min(design.height + 2)).raster();
    script.noise(1).set_raster(Raster {
        h: Axis { sync: 1, back: 0, front: 0, ..h },
        v: Axis { back: 2 * v.back, ..v },
    });
    script.noise(1).shrink(16, 2);
    if script.has("demura_bypass") {
        script.write("demura_bypass", 1).noise(2).write("demura_bypass", 0).noise(2);
    }
}

/// The whole panel and a little more, each line a grey between two planes. Of a large panel only the CRC is compared,
/// if the bus can read one.
fn every_knot(script: &mut Script, demura: &Demura) {
    let (design, grid) = (script.design(), &demura.grid);
    let Shape { width, height, bits } =
        script.shrink(design.width + design.input.lanes, design.height + 1).shape();
    let frame = Frame::from_fn(width, height, bits, |_, y| {
        [0, 1, 2].map(|channel| {
            let plane = (y + channel) % grid.planes.len();
            ((grid.floor(plane) + 3 * grid.planes[plane]) * max_code(bits) / 1024) as u16
        })
    });
    if width * height <= LONGEST_WAIT {
        script.boundary().frame(&frame).noise(1).boundary();
    } else if script.has("frame_crc") {
        script.boundary().sampled(|script| script.frame(&frame)).boundary();
    } else {
        script.boundary().frame(&frame).boundary();
    }
}

/// A load that is broken off, a whole one of extreme and random offsets, and a word too many in mid-frame.
fn loading<'a>(mut script: Script<'a>, demura: &Demura) -> Script<'a> {
    let mut random = Random::new(16);
    let mut load = |script: &mut Script, count: usize| {
        for entry in Demura::entries().take(count) {
            let extreme = random.pick(&[0x7f80_7f80, 0x807f_807f]);
            script.load(WINDOW, entry as usize, [if random.one_in(8) { extreme } else { random.word() }]);
        }
    };
    let words = demura.words().count();
    load(&mut script, words.min(40) - 1);
    script.noise(2);
    load(&mut script, words);
    script.noise(1);
    cells(&mut script, demura);
    every_knot(&mut script, demura);
    let Raster { h, v } = script.shrink(16, 8).raster();
    script.meanwhile((v.start() + 2) * h.total(), |side| side.load(WINDOW, 1, [0])).noise(3);
    script
}
