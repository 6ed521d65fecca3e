//! The core on its way through other people's tools.

mod asic;
mod checked_in;
mod crossings;
mod driver;
mod exports;
mod floorplan;
mod handoff;
mod hard_registers;
mod synth;

use std::path::{Path, PathBuf};
use std::process::Command;

use tcon_spec::{Design, presets};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

fn preset(name: &str) -> Design {
    Design::parse(name, presets::find(name).unwrap()).unwrap()
}

fn typical_tft(lanes: usize) -> Design {
    Design::load(root().join(format!("examples/typical-tft/{lanes}-lane.toml"))).unwrap()
}

fn write_all(folder: &Path, files: Vec<(String, String)>) {
    for (name, text) in files {
        std::fs::write(folder.join(name), text).unwrap();
    }
}

/// All that a command prints. It must succeed.
fn run(command: &mut Command) -> String {
    let output =
        command.output().unwrap_or_else(|error| panic!("{command:?}: {error}; `make test` installs it"));
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?} failed:\n{printed}");
    printed
}
