//! tcon's hardware, in rust-hdl, and the Verilog made from it.

// `#[hdl_gen]` drops the guard of a match arm, so an `if` in an arm must stay one.
#![allow(clippy::collapsible_match)]

mod drivers;
mod failsafe;
mod frame_store;
mod frc;
mod gamma;
mod hdl;
mod i2c;
mod input;
mod ladder;
mod lvds;
mod matrix;
mod output;
mod overdrive;
mod pattern;
mod power;
mod registers;
mod srgb;
mod stn;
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
