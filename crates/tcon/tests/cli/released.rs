//! What the first release wrote still opens and works. The samples in tests/released are never regenerated.

use std::path::{Path, PathBuf};

use crate::runner::{Sandbox, assert_has};

#[path = "../released/program.rs"]
mod program;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => _ = std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}

fn samples() -> Sandbox {
    let sandbox = Sandbox::new();
    copy(&root(), &sandbox.path(""));
    sandbox
}

#[test]
fn its_verilog_passes_its_vectors() {
    assert_has(&samples().ok("regress vectors --rtl rtl").stdout, &["PASS"]);
}

#[test]
fn its_vectors_pass_but_for_the_sets_that_the_upgrade_notes_name() {
    let notes = std::fs::read_to_string(root().join("../../../../docs/upgrading.md")).unwrap();
    let printed = samples().command("regress vectors").output().unwrap();
    let text = String::from_utf8_lossy(&[printed.stdout, printed.stderr].concat()).into_owned();
    let sets = |verdict: &str| {
        let name =
            |line: &str| Some(line.strip_prefix(verdict)?.split(':').next()?.rsplit('/').next()?.to_owned());
        Vec::from_iter(text.lines().filter_map(name))
    };
    let (passed, failed) = (sets("PASS  "), sets("FAIL  "));
    assert!(passed.len() + failed.len() == 9 && passed.len() >= 5, "{text}");
    assert!(failed.iter().all(|set| notes.contains(&format!("`{set}`"))), "{text}");
}

#[test]
fn its_image_boots_the_core_that_its_panel_file_generates_now() {
    let sandbox = samples();
    sandbox.ok("eeprom booted.toml --read swap-red-and-blue.bin");
    let shown = |image: &str| {
        sandbox.ok(&format!("cosim booted.toml pattern:bars --sim icarus --format ppm -o out {image}"));
        sandbox.bytes("out/frame-0000.ppm")
    };
    let (plain, mut booted) = (shown(""), shown("--eeprom swap-red-and-blue.bin"));
    assert_ne!(plain, booted);
    let pixels = plain.iter().enumerate().filter(|(_, byte)| **byte == b'\n').nth(2).unwrap().0 + 1;
    booted[pixels..].chunks_mut(3).for_each(<[u8]>::reverse);
    assert_eq!(plain, booted);
}

#[test]
fn its_mutation_reasons_open() {
    let sandbox = samples();
    let printed = sandbox.command("mutate vectors --faults 1 --reasons reasons.toml").output().unwrap();
    assert!(matches!(printed.status.code(), Some(0 | 1)), "{}", String::from_utf8_lossy(&printed.stderr));
}

#[test]
fn a_program_written_against_its_interface_runs() {
    let sandbox = samples();
    let shown = program::run(&sandbox.path("panel.toml"), sandbox.path("core")).unwrap();
    assert!(shown.len() == 2 && shown[0].pixel(1, 0) != shown[0].pixel(0, 0));
}
