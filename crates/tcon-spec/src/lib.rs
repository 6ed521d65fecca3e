//! Turns a tcon panel file into a checked [`Design`]: geometry, number formats, tables, ports and registers.
//!
//! The model and the RTL share the design and nothing else.

pub mod alone;
pub mod bits;
mod claimed;
mod design;
mod document;
pub mod export;
mod fixed;
pub mod frame_store;
pub mod interface;
pub mod keys;
mod light;
pub mod nets;
pub mod pixel;
mod plan;
pub mod ports;
pub mod presets;
mod section;
#[macro_use]
mod stages;
pub mod tap;
pub mod tft;
mod timescale;
pub mod timing;
mod wiring;

stages!(modules pub);

pub use design::{Core, Design};
pub use plan::Fact;
pub use section::suggest;
pub use tcon_formats::{Error, Frame, Result};

/// Channels in the order that every table and model uses.
pub const CHANNELS: [&str; 3] = ["red", "green", "blue"];

/// The bits needed to hold `value`; at least one.
#[inline]
pub fn bits_for(value: usize) -> u32 {
    value.max(1).ilog2() + 1
}

/// The largest code of `bits` bits.
#[inline]
pub fn max_code(bits: u32) -> u32 {
    u32::MAX.checked_shr(32 - bits).unwrap_or(0)
}
