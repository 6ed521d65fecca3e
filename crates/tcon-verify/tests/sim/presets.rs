//! Every preset, in the simulator that has X.

use tcon_sim::regress::{Regress, Verdict};
use tcon_sim::{Sim, vectors};
use tcon_spec::{Design, presets};
use tcon_verify::rig;

const WIDEST_WITH_EVERY_SET: usize = 800;

fn all() -> impl Iterator<Item = Design> {
    presets::ALL.iter().map(|(name, text)| Design::parse(name, text).unwrap())
}

#[test]
fn no_preset_puts_out_an_x_after_reset() {
    for design in all() {
        let mut script = rig::script(&design);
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
        let mut script = rig::script(&design);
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

/// These add the real size and the real clock to what the checked-in vectors show, so the large ones run only their
/// whole frames. With an EEPROM, every other set would also sit out a whole boot.
#[test]
#[ignore = "signoff: builds eight large designs"]
fn the_vectors_of_every_preset_and_of_a_typical_tft_core_pass() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/typical-tft/1-lane.toml");
    let examples = [Design::load(path).unwrap()];
    let folder = tcon_sim::scratch().unwrap();
    for (index, design) in all().chain(examples).enumerate() {
        let mut sets = tcon_verify::plans::sets(&design);
        if design.width > WIDEST_WITH_EVERY_SET {
            sets.retain(|set| ["top", "raster"].contains(&&*set.name));
            assert_eq!(sets.len(), 2);
        }
        let written = vectors::write(&design, sets, &folder.path().join(index.to_string()));
        written.unwrap_or_else(|error| panic!("{}: {error:#}", design.name));
    }
    let mut cases = Regress::default().run(folder.path(), &|_| {}).unwrap();
    cases.retain(|case| case.verdict != Verdict::Passed);
    assert!(cases.is_empty(), "{cases:#?}");
}

#[test]
fn every_preset_lints_clean() {
    for design in all() {
        crate::sweep::lint(&design).unwrap_or_else(|error| panic!("{}: {error:#}", design.name));
    }
}

#[test]
fn the_drivers_points_reach_their_corners_at_a_presets_height() {
    let sets = |design| {
        tcon_verify::plans::sets(design)
            .into_iter()
            .filter(|set| ["drivers", "drivers-edges", "drivers-token"].contains(&&*set.name))
    };
    let designs = Vec::from_iter(all().filter(|design| design.width <= WIDEST_WITH_EVERY_SET));
    let runs = designs.iter().flat_map(sets).map(|set| set.script().unwrap().run(Sim::Model).unwrap());
    assert_ne!(runs.count(), 0);
}
