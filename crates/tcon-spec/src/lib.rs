//! Turns a tcon panel file into a checked [`Design`]: geometry, number formats, tables, ports and registers.
//!
//! The model and the RTL share the design and nothing else.

mod claimed;
mod design;
mod document;
pub mod drivers;
pub mod export;
pub mod failsafe;
pub mod frame_store;
pub mod frc;
pub mod gamma;
pub mod i2c;
pub mod input;
pub mod ladder;
mod light;
pub mod lvds;
pub mod matrix;
pub mod nets;
mod output;
pub mod overdrive;
pub mod pattern;
pub mod phase;
mod plan;
pub mod ports;
pub mod power;
pub mod presets;
pub mod registers;
mod section;
pub mod srgb;
mod stages;
pub mod stn;
pub mod supervisor;
pub mod tft;
mod timescale;
pub mod timing;

pub use design::{Core, Design};
pub use plan::Fact;
pub use tcon_formats::{Error, Frame, Result};

/// Channels in the order that every table and model uses.
pub const CHANNELS: [&str; 3] = ["red", "green", "blue"];

/// The bits needed to hold `value`; at least one.
pub fn bits_for(value: usize) -> u32 {
    value.max(1).ilog2() + 1
}

/// The largest code of `bits` bits.
pub fn max_code(bits: u32) -> u32 {
    u32::MAX.checked_shr(32 - bits).unwrap_or(0)
}
