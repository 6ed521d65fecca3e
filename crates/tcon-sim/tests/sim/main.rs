//! Tests that run the models and the emitted Verilog. They are one program, since linking is slow.

mod backlight;
mod bench;
mod checked_in;
mod colour;
mod ddc;
mod drivers;
mod formal;
mod gates;
mod hosts;
mod i2c;
mod overdrive;
mod presets;
mod safety;
mod sources;
mod stn;
mod sweep;

use tcon_spec::Design;

/// The design of a panel file's text.
fn design(text: &str) -> Design {
    Design::parse("test.toml", text).unwrap_or_else(|error| panic!("{error}"))
}
