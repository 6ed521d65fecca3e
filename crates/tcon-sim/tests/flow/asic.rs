//! The build for an ASIC needs no initial value, and its gates behave as its Verilog does.

use std::fs;

use tcon_sim::Rtl;
use tcon_sim::regress::{Regress, Verdict};
use tcon_sim::synth::{self, OSU018, Target};
use tcon_sim::vectors::{self, Suite};
use tcon_spec::{Design, presets};

use crate::root;

#[test]
fn with_wrappers_nothing_has_an_initial_value_and_only_wrappers_hold_arrays() {
    let every_stage = root().join("examples/every-stage/1-lane.toml");
    let texts = presets::ALL.iter().map(|(_, text)| text.to_string());
    for text in texts.chain([fs::read_to_string(&every_stage).unwrap()]) {
        let design = Design::parse(&every_stage, &(text + "\n[verilog]\nmemories = 'wrappers'")).unwrap();
        for (name, verilog) in tcon_rtl::generate(&design) {
            let is_wrapper = name.ends_with("_ram.v") || name.ends_with("_rom.v");
            for line in verilog
                .lines()
                .map(|line| line.split("//").next().unwrap().rsplit("*)").next().unwrap().trim())
            {
                let words: Vec<&str> = line.split_whitespace().collect();
                let is_register = words.contains(&"reg");
                assert!(
                    !(words.contains(&"initial") || is_register && words.contains(&"=")),
                    "{name}: {line}"
                );
                assert!(is_wrapper || !(is_register && line.ends_with("];")), "{name}: {line}");
            }
        }
    }
}

#[test]
#[ignore = "signoff: compiles tens of thousands of gates"]
fn golden_vectors_pass_on_a_gate_level_netlist() {
    let suites = vectors::find(&root().join("testvectors")).unwrap();
    let suites = suites.iter().map(|folder| Suite::open(folder).unwrap());
    let suite =
        suites.into_iter().find(|suite| suite.design.memory_wrappers).expect("no vectors for an ASIC");
    let (work, target) = (tempfile::tempdir().unwrap(), Target::Asic { liberty: OSU018.into() });
    synth::run(&suite.design, &Rtl::generate(&suite.design), &target, Some(work.path()), &|_| {}).unwrap();
    let netlist = fs::read_to_string(work.path().join("gates/netlist.v")).unwrap();
    assert!(netlist.contains("DFFPOSX1") && !netlist.contains("always"));

    let regress = Regress { rtl: Some(work.path().join("gates")), ..Regress::default() };
    let cases = regress.run(&suite.folder, &|_| {}).unwrap();
    assert_eq!(cases.len(), suite.sets().len());
    for case in cases {
        assert_eq!(case.verdict, Verdict::Passed, "{}", case.set);
    }
}
