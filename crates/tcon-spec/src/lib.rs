//! Turns a tcon panel file into a checked [`Design`]: geometry, number formats, tables, ports and registers.
//!
//! The model and the RTL share the design and nothing else.

pub mod bits;
mod claimed;
pub mod ddc;
mod design;
mod document;
pub mod export;
pub mod failsafe;
mod fixed;
pub mod frame_store;
pub mod i2c;
pub mod input;
pub mod interlock;
mod light;
pub mod nets;
pub mod pattern;
pub mod pixel;
mod plan;
pub mod ports;
pub mod presets;
pub mod registers;
mod section;
#[macro_use]
mod stages;
pub mod stn;
pub mod stream;
pub mod supervisor;
pub mod tap;
pub mod tft;
mod timescale;
pub mod timing;

macro_rules! modules {
    (front: $front:tt, tft: [$($stage:ident $(($($earlier:ident),*))?: $type:ty,)*],) => {
        $(pub mod $stage;)*
    };
}
stages!(modules);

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
