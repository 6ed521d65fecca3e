//! What earlier releases wrote still opens and works. The samples in tests/released are never regenerated.
//!
//! Those in its folder `second` are of commit a4004f8, which kept the first release's format of mutation reasons.

use std::path::{Path, PathBuf};

use tcon_sim::vectors::Manifest;

use crate::runner::{Sandbox, assert_has};

#[path = "../released/program.rs"]
mod program;
mod promised;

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

/// Its drivers now bring the fail-safe, as CHANGELOG.md says.
#[test]
fn its_vectors_still_judge_the_verilog_of_today_and_find_it_changed() {
    let printed = samples().run(1, "regress vectors --set top --set gamma --sim icarus");
    assert_has(&printed.stdout, &["0 passed, 2 failed, 0 could not run, 1 not checked (sample/raster)"]);
}

/// The sample of the second release has a bus that is too narrow for today's default efficiency.
#[test]
fn a_panel_file_that_a_safer_default_refuses_is_upgraded_and_its_vectors_still_pass() {
    let sandbox = samples();
    let regress = "regress second/vectors --sim icarus";
    assert_has(&sandbox.ok(&format!("{regress} --rtl second/rtl")).stdout, &["1 passed, 0 failed"]);
    let panel = "second/vectors/panel.toml";
    sandbox.refuses(&format!("check {panel}"), &["efficiency"]);
    let before = sandbox.read(panel);
    sandbox.ok(&format!("upgrade {panel}"));
    assert_eq!(sandbox.read(&format!("{panel}.bak")), before);
    assert!(before.lines().all(|line| sandbox.read(panel).contains(line)));
    assert_has(&sandbox.ok(&format!("upgrade {panel}")).stdout, &["opens as it is"]);
    // The upgraded file gives the ports that the vectors were made for.
    sandbox.ok(&format!("vectors {panel} -o new"));
    let [old, new] = ["second/vectors", "new"].map(|folder| Manifest::read(&sandbox.path(folder)).unwrap());
    assert_eq!((old.inputs, old.outputs), (new.inputs, new.outputs));
    sandbox.write("wrong.toml", "overdrive = 3\n[panel]\nwidth = 0");
    sandbox.refuses("upgrade wrong.toml", &["wrong.toml:"]);
}

#[test]
fn its_image_boots_the_core_that_its_panel_file_generates_now() {
    let sandbox = samples();
    sandbox.ok("eeprom booted.toml --read swap-red-and-blue.bin");
    let shown = |image: &str| {
        sandbox.ok(&format!("cosim booted.toml pattern:bars --format ppm -o out {image}"));
        sandbox.bytes("out/frame-0000.ppm")
    };
    let (plain, mut booted) = (shown(""), shown("--eeprom swap-red-and-blue.bin"));
    assert_ne!(plain, booted);
    let pixels = plain.iter().enumerate().filter(|(_, byte)| **byte == b'\n').nth(2).unwrap().0 + 1;
    booted[pixels..].chunks_mut(3).for_each(<[u8]>::reverse);
    assert_eq!(plain, booted);
}

#[test]
fn an_image_of_the_second_release_boots_its_stages() {
    let sandbox = samples();
    let shown = |image: &str| {
        sandbox.ok(&format!("model second/booted.toml pattern:bars --format ppm -o out {image}"));
        image::open(sandbox.path("out/frame-0000.ppm")).unwrap().to_rgb16()
    };
    let (plain, mut booted) = (shown(""), shown("--eeprom second/swap-red-and-blue.bin"));
    assert_ne!(plain, booted);
    booted.pixels_mut().for_each(|pixel| pixel.0.reverse());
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
