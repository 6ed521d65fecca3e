//! tcon's hardware, in rust-hdl, and the Verilog made from it.

pub mod drivers;
mod failsafe;
pub mod frame_store;
mod frc;
mod gamma;
pub mod hdl;
pub mod i2c;
mod input;
pub mod ladder;
pub mod lvds;
mod matrix;
mod output;
pub mod overdrive;
mod pattern;
pub mod power;
mod registers;
mod srgb;
pub mod stn;
mod sync;
mod verilog;

use tcon_spec::{Core, Design};

use verilog::Assembly;

/// The name and text of every Verilog file, each after those it uses. The same design gives the same text.
pub fn generate(design: &Design) -> Vec<(String, String)> {
    let mut top = Assembly::new(design);
    input::add(design, &mut top);
    failsafe::add(design, &mut top);
    pattern::add(design, &mut top);
    input::add_gate(design, &mut top);
    registers::add(design, &mut top);
    i2c::add(design, &mut top);
    match &design.core {
        Core::Tft(tft) => {
            let stages = [
                gamma::add,
                matrix::add,
                overdrive::add,
                frc::add,
                srgb::add,
                power::add,
                output::add,
                lvds::add,
                drivers::add,
                ladder::add,
            ];
            stages.iter().for_each(|add| add(design, tft, &mut top));
        }
        Core::Stn(stn) => stn::add(design, stn, &mut top),
    }
    top.finish(&format!(
        "Timing controller for a {}x{} panel: {} pixel(s) per clock at {} MHz.\n\
         {}.md lists the ports and registers.",
        design.width,
        design.height,
        design.input.lanes,
        design.timing.clock.mhz(),
        design.name
    ))
}
