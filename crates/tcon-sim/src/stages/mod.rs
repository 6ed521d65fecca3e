//! What each stage adds to the bench: its peers, its way of getting ready, and its vector sets.

mod backlight;
pub mod colour;
pub mod ddc;
pub mod drivers;
mod front_end;
pub mod i2c;
pub mod overdrive;
mod registers;
mod resets;
mod safety;
mod sources;
pub mod stn;
pub(crate) mod tables;
mod waits;

use tcon_spec::Design;
use tcon_spec::registers::Field;

use crate::bench::screen::Rgb;
use crate::{Options, Peer, Screen, Script};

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

pub(crate) fn screen(design: &Design) -> Box<dyn Screen> {
    match design.tft() {
        Some(tft) => Box::new(Rgb::new(design, tft)),
        None => stn::screen(design),
    }
}

/// The vector sets of every stage that the design builds.
pub fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    // With no bus to shrink a stream's raster, each small frame would take as long as the panel's own.
    if design.stream.is_some()
        && !design.registers.has_axi_lite()
        && design.timing.raster.clocks() > front_end::LONGEST_WAIT
    {
        return Vec::new();
    }
    let shared = [
        tables::scenarios(design),
        safety::scenarios(design),
        waits::scenarios(design),
        sources::scenarios(design),
        backlight::scenarios(design),
        resets::scenarios(design),
        registers::scenarios(design),
    ];
    let mut sets =
        Vec::from_iter(STAGES.iter().map(|stage| (stage.scenarios)(design)).chain(shared).flatten());
    sets.iter_mut().for_each(|(_, script)| read_status(script));
    sets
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
