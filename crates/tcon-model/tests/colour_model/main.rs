//! Holds the colour path's definition to real arithmetic, and the frame path to the definition.

mod frame_path;
mod frc;
mod gamma;
mod matrix;

use proptest::test_runner::{Config, RngSeed};
use tcon_spec::Design;
use tcon_spec::tft::Tft;

const DEPTHS: [u32; 3] = [6, 8, 10];

const PUBLISHED_ROWS: [[f64; 4]; 3] = [
    [0.9535, 0.0412, 0.0620, 2.4168],
    [-0.0717, 1.1813, -0.0851, -14.9909],
    [0.0456, -0.1423, 1.1649, -16.0530],
];

/// `rest` continues the `[panel]` section.
fn design(input_bits: u32, panel_bits: u32, rest: &str) -> Design {
    let text =
        format!("[input]\nbits = {input_bits}\n[panel]\nwidth = 64\nheight = 8\nbits = {panel_bits}\n{rest}");
    Design::parse("test.toml", &text).unwrap_or_else(|error| panic!("{error}"))
}

fn core(input_bits: u32, panel_bits: u32, rest: &str) -> Tft {
    design(input_bits, panel_bits, rest).tft().unwrap().clone()
}

/// Input bits, panel bits and fraction bits.
fn formats() -> impl Iterator<Item = (u32, u32, u32)> {
    DEPTHS
        .into_iter()
        .flat_map(|input| DEPTHS.into_iter().flat_map(move |panel| (2..=4).map(move |f| (input, panel, f))))
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
