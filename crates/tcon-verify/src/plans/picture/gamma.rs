//! The test plan of gamma.

use tcon_spec::frc::Mode::{Spatial, Temporal};
use tcon_spec::gamma::Build;

use crate::plans::pictures::{dithered, every_code, show};
use crate::plans::prelude::*;

test_plan! {
    |design, script| let tft = design.tft()?;
    /// Every input code on every channel, the bypass, and loading and swapping tables in RAM.
    "gamma" => codes(dithered(script, Temporal, &["gamma"]), tft);
    /// Every word of every table, on every lane and in both banks.
    "gamma-tables", if matches!(tft.gamma.build, Build::Tables { .. }), takes Full
        => tables(dithered(script, Spatial, &["gamma"]));
}

/// Sends every code on every channel. Each `turn` moves the codes on by one lane.
fn sweep(script: &mut Script, turn: usize) {
    let (raster, bits) = (script.raster(), script.design().input.bits);
    let (height, top) = (1 << (bits - 6), max_code(bits) as usize);
    let codes = |x: usize, y: usize| [1, 77, 163].map(|stride| (((64 * y + x + turn) * stride) & top) as u16);
    cover_lines(script.shrink(64, height), height)
        .frame(&Frame::from_fn(64, height, bits, codes))
        .set_raster(raster);
}

fn codes(script: &mut Script, tft: &Tft) {
    // Each lane computes the formula for itself, and eight frames of dither show two fraction bits. The
    // gaps between a real panel's frames by DE alone are too long for that many.
    let input = &script.design().input;
    let (turns, frames) = match tft.gamma.build {
        Build::Formula(_) if input.mode == Mode::De && !is_tiny(script.design()) => (4, 1),
        Build::Formula(_) => (input.lanes, 8),
        _ => (1, 1),
    };
    (0..turns * frames).for_each(|frame| sweep(script, frame / frames));
    if script.has("gamma_bypass") {
        script.write("gamma_bypass", 1).noise(1).write("gamma_bypass", 0);
    }
    if script.has("gamma_swap") {
        load_tables(script, tft);
    }
    script.boundary();
}

/// Loads and shows only some codes: whole tables would make the set long.
fn load_tables(script: &mut Script, tft: &Tft) {
    let (shape, mut random) = (script.shape(), Random::new(2));
    let top = max_code(shape.bits) as usize;
    let codes: Vec<usize> = (0..shape.bits).map(|bit| 1 << bit).chain([0, top]).collect();
    let picture = Frame::from_fn(shape.width, shape.height, shape.bits, |_, _| {
        [(); 3].map(|()| random.pick(&codes) as u16)
    });
    // With DE alone the boundary comes soon after the frame, and could fall between a write and its read.
    let send = |script: &mut Script| match script.design().input.mode {
        Mode::De => _ = script.frame(&picture).boundary(),
        _ => _ = script.frame(&picture),
    };
    script.cover_values("gamma_swap", [1, 0]);
    for _ in 0..2 {
        for channel in CHANNELS {
            for &code in &codes {
                let value = if code == top { max_code(tft.working.bits()) } else { random.word() };
                script.load(&format!("gamma_{channel}"), code, [value]);
            }
        }
        send(script);
        script.write("gamma_swap", 1).read("gamma_swap");
        // A write while the swap is waiting must be refused.
        let red = script.design().registers.window("gamma_red").map_or(0, |window| window.address);
        send(script.write_address(red, 0x155, 0xf));
        script.read("gamma_swap");
    }
    script.write("gamma_builtin", 1).frame(&picture).write("gamma_builtin", 0).frame(&picture);
    script.boundary().reset(POWER_UP_CLOCKS).frame(&picture);
}

fn tables(script: &mut Script) {
    let pixels = every_code(script.design());
    show(script, &pixels, 4);
    // An FPGA's configuration fills both banks.
    if script.has("gamma_swap") && !script.design().memory_wrappers {
        for _ in 0..2 {
            show(script.write("gamma_swap", 1), &pixels, 1);
        }
    }
}
