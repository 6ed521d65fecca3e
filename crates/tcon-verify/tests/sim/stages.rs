//! Each stage alone: its own module against its own model, at its own ports.

use std::collections::BTreeSet;

use tcon_flow::parallel::in_parallel;
use tcon_sim::regress::{Regress, Verdict};
use tcon_sim::{Sim, vectors};
use tcon_spec::Design;
use tcon_verify::plans;

use crate::checked_in::panels;

/// Every stage and part of every test panel.
fn stages() -> Vec<Design> {
    let cores = panels().into_iter().map(|panel| Design::load(panel).unwrap());
    cores.flat_map(|core| core.stage_names().into_iter().map(move |name| core.alone(name).unwrap())).collect()
}

fn replay(stage: &Design, sim: Sim, is_wanted: fn(&str) -> bool) -> anyhow::Result<()> {
    let folder = tcon_sim::scratch()?;
    let sets = plans::sets(stage).into_iter().filter(|set| is_wanted(&set.name));
    vectors::write(stage, sets, folder.path())?;
    let cases = Regress { sim, jobs: 1, ..Regress::default() }.run(folder.path(), &|_| {})?;
    let is_fine = |verdict: &Verdict| matches!(verdict, Verdict::Passed | Verdict::Unchecked(_));
    let failed = cases.iter().find(|case| !is_fine(&case.verdict));
    anyhow::ensure!(failed.is_none(), "{}: {failed:?}", stage.top());
    anyhow::ensure!(cases.iter().any(|case| case.verdict == Verdict::Passed), "{}: no set ran", stage.top());
    Ok(())
}

#[test]
fn every_stage_and_part_matches_its_model_alone() {
    let (mut stages, mut seen) = (stages(), BTreeSet::new());
    // The copy with the most ports has the most logic.
    stages.sort_by_key(|stage| std::cmp::Reverse(stage.ports.all().count()));
    stages.retain(|stage| seen.insert(stage.stage_alone().unwrap()));
    macro_rules! names {
        (front: [$($front:ident),*], tft: [$($stage:ident $(($($earlier:ident),*))?: $type:ty,)*],) => {
            [$(stringify!($front),)* $(stringify!($stage),)* "stn"]
        };
    }
    let parts = ["overdrive_banks", "overdrive_selector", "ladder_trim", "stn_mismatch"];
    assert_eq!(
        seen,
        tcon_spec::stages!(names).into_iter().chain(parts).collect(),
        "the test panels lack one"
    );
    in_parallel(&stages, |stage| replay(stage, Sim::Icarus, |set| set == "top"))
        .into_iter()
        .for_each(Result::unwrap);
}

fn replay_one(panel: &str, stage: &str, is_wanted: fn(&str) -> bool) {
    let core = Design::load(panels().into_iter().find(|path| path.ends_with(panel)).unwrap()).unwrap();
    replay(&core.alone(stage).unwrap(), Sim::Verilator, is_wanted).unwrap();
}

/// These sets reset for one clock, during which a setting's pin still has the value that the host wrote.
#[test]
fn a_stage_alone_resets_to_the_panel_files_values_whatever_its_pins_say() {
    replay_one("asic.toml", "failsafe", |set| set == "failsafe");
    replay_one("safe.toml", "drivers", |set| set == "supervisor");
}

#[test]
fn a_stage_alone_takes_the_writes_to_its_tables() {
    replay_one("colour.toml", "gamma", |set| set == "gamma");
    replay_one("eight-lane.toml", "demura", |set| set == "demura-load");
}

/// The checked-in vectors judge each stage's logic inside its core. What a stage alone adds is its interface, so copies
/// with the same ports would repeat one another.
#[test]
#[ignore = "signoff: builds each stage once for each list of ports that the test panels give it"]
fn every_interface_of_every_stage_passes_every_set_alone() {
    let (mut stages, mut seen) = (stages(), BTreeSet::new());
    let ports = |stage: &Design| Vec::from_iter(stage.ports.all().map(|(port, _)| port.name.clone()));
    stages.retain(|stage| seen.insert((stage.stage_alone().unwrap(), ports(stage))));
    let outcomes = in_parallel(&stages, |stage| replay(stage, Sim::Verilator, |_| true));
    let failures = Vec::from_iter(outcomes.into_iter().filter_map(Result::err));
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_stage_alone_has_the_module_that_its_core_has() {
    let core =
        Design::load(panels().into_iter().find(|panel| panel.ends_with("safe.toml")).unwrap()).unwrap();
    let whole = tcon_rtl::generate(&core);
    let ports = |text: &str| {
        text.lines()
            .skip_while(|line| !line.starts_with("module"))
            .take_while(|line| *line != ");")
            .collect::<String>()
    };
    // The interlock has no clock, so it gets a shell.
    for name in
        core.stage_names().into_iter().filter(|name| core.stage(name).is_some() && *name != "interlock")
    {
        let (file, text) = tcon_rtl::generate(&core.alone(name).unwrap()).pop().unwrap();
        let (_, in_core) = whole.iter().find(|(own, _)| *own == file).unwrap_or_else(|| panic!("no {file}"));
        assert_eq!(ports(&text), ports(in_core));
    }
}
