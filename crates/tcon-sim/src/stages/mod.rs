//! What each stage adds to the bench: its peers, its way of getting ready, and its vector sets.

mod backlight;
mod chaos;
pub mod colour;
pub mod ddc;
mod demura;
pub mod drivers;
mod failsafe;
mod front_end;
pub mod i2c;
mod monitor;
pub mod overdrive;
mod power_delays;
mod raster;
mod registers;
mod resets;
mod safety;
mod sources;
pub mod stn;
pub(crate) mod tables;
mod waits;

use tcon_spec::Design;
use tcon_spec::registers::{Access, Field};
use tcon_spec::tap::Tap;

use crate::bench::screen::Rgb;
use crate::{Options, Peer, Screen, Script};

/// No design has a register here.
const UNMAPPED: u32 = 0x00fc;

/// A vector set to be: its name, which becomes a folder's, and its run.
pub type Scenario<'a> = (String, Script<'a>);

struct Stage {
    peers: fn(&Design, &Options) -> Vec<Box<dyn Peer>>,
    prepare: fn(&mut Script),
    scenarios: fn(&Design) -> Vec<Scenario<'_>>,
}

macro_rules! stages {
    ($($stage:ident),*) => {
        &[$(Stage { peers: $stage::peers, prepare: $stage::prepare, scenarios: $stage::scenarios }),*]
    };
}

/// In the order in which they get ready.
const STAGES: &[Stage] = stages![i2c, ddc, drivers, overdrive, stn, colour];

pub(crate) fn peers(design: &Design, options: &Options) -> Vec<Box<dyn Peer>> {
    STAGES.iter().flat_map(|stage| (stage.peers)(design, options)).collect()
}

pub(crate) fn prepare(script: &mut Script) {
    STAGES.iter().for_each(|stage| (stage.prepare)(script));
}

pub(crate) fn screen(design: &Design, tap: Option<Tap>) -> Box<dyn Screen> {
    match design.tft() {
        Some(tft) => Box::new(Rgb::new(design, tft, tap)),
        None => stn::screen(design),
    }
}

/// The vector sets of every stage that the design builds.
pub fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    Vec::from_iter(with_omitted(design).into_iter().filter(|(_, script)| script.omission.is_none()))
}

/// Whether a set reads or loads a whole table. No limit leaves such a set out, as a wrong word would then pass.
pub(crate) fn is_of_tables(name: &str) -> bool {
    name.ends_with("-tables") || name == "demura-load"
}

/// Those of [`scenarios`], and those that would take too long.
pub(crate) fn with_omitted(design: &Design) -> Vec<Scenario<'_>> {
    let shared = [
        raster::scenarios(design),
        power_delays::scenarios(design),
        tables::scenarios(design),
        safety::scenarios(design),
        failsafe::scenarios(design),
        waits::scenarios(design),
        sources::scenarios(design),
        backlight::scenarios(design),
        demura::scenarios(design),
        monitor::scenarios(design),
        resets::scenarios(design),
        chaos::scenarios(design),
        registers::scenarios(design),
    ];
    let mut sets =
        Vec::from_iter(STAGES.iter().map(|stage| (stage.scenarios)(design)).chain(shared).flatten());
    let is_slow = design.stream.is_some() && !design.registers.has_axi_lite() && !front_end::is_tiny(design);
    for (name, script) in &mut sets {
        if is_slow && !is_of_tables(name) && script.signed.is_none() {
            script.omission =
                Some("with no AXI4-Lite port to shrink a stream's raster, small frames take too long");
        }
        read_status(script);
        try_interrupts(script);
        clear_status(script);
    }
    sets
}

/// Each enable alone, with whichever sticky bits a set has left.
fn try_interrupts(script: &mut Script) {
    let map = &script.design().registers;
    for (register, field) in map.fields().filter(|(register, _)| register.name == "irq_enable") {
        if map.has_axi_lite() && field.access == Access::Immediate {
            script.write_address(register.address, field.mask(), 0xf).read("irq_pending");
        }
    }
}

/// Only a one, and only in its own register, may clear a sticky bit.
fn clear_status(script: &mut Script) {
    let map = &script.design().registers;
    let is_sticky = |field: &Field| field.access == Access::Sticky;
    for register in map.registers.iter().filter(|own| map.has_axi_lite() && own.fields.iter().any(is_sticky))
    {
        script.write_address(0x0000, u32::MAX, 0xf);
        for data in [0, 0x5555_5555] {
            script.write_address(register.address, data, 0xf).read_address(register.address);
        }
    }
}

/// Reads every register in which the core reports on itself.
fn read_status(script: &mut Script) {
    let map = &script.design().registers;
    for register in map
        .registers
        .iter()
        .filter(|register| map.has_axi_lite() && register.fields.iter().any(Field::is_report))
    {
        script.read_address(register.address);
    }
}
