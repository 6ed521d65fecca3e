//! Every preset, in the simulator that has X.

use tcon_sim::{Script, Sim};
use tcon_spec::{Design, presets};

fn all() -> impl Iterator<Item = Design> {
    presets::ALL.iter().map(|(name, text)| Design::parse(name, text).unwrap())
}

#[test]
fn no_preset_puts_out_an_x_after_reset() {
    for design in all() {
        let mut script = Script::new(&design);
        script.idle(40).shrink(16, 4).noise(2).boundary();
        for (_, field) in design.registers.fields() {
            script.read(&field.name);
        }
        if let Err(error) = script.run(Sim::Icarus) {
            panic!("{}: {error:#}", design.name);
        }
    }
}

/// Memories that no frame has filled are where an X would hide from a short run.
#[test]
#[ignore = "signoff: Icarus takes minutes over whole lines and scans"]
fn no_preset_puts_out_an_x_in_its_own_raster() {
    for design in all() {
        let mut script = Script::new(&design);
        if design.tft().is_some() {
            let mut raster = script.raster();
            raster.v.active = 4;
            script.prepare().set_raster(raster).noise(2);
        } else {
            script.prepare().noise(1).until_shown();
        }
        let run = script.run(Sim::Icarus).unwrap_or_else(|error| panic!("{}: {error:#}", design.name));
        assert!(!run.frames.is_empty(), "{}", design.name);
    }
}

#[test]
fn every_preset_lints_clean() {
    for design in all() {
        crate::sweep::lint(&design).unwrap_or_else(|error| panic!("{}: {error:#}", design.name));
    }
}
