//! Tests that run the models and the emitted Verilog. They are one program, since linking is slow.

mod backlight;
mod bench;
mod bringup;
mod checked_in;
mod colour;
mod dbi;
mod ddc;
mod drivers;
mod formal;
mod gates;
mod hosts;
mod i2c;
mod mutation;
mod overdrive;
mod plans;
mod presets;
mod runner;
mod safety;
mod shared_memory;
mod sources;
mod spi;
mod stages;
mod stn;
mod stn_module;
mod sweep;
mod tables;
mod uart;

use tcon_sim::{Build, Cosim, Rtl, Run, Script, Sim, Simulator};
use tcon_spec::Design;

/// The design of a panel file's text.
fn design(text: &str) -> Design {
    Design::parse("test.toml", text).unwrap_or_else(|error| panic!("{error}"))
}

/// As [`Script::run`], for millions of clocks, which repay an optimised build.
fn run_long(script: &mut Script, sim: Sim) -> anyhow::Result<Run> {
    let simulator = Simulator::build(sim, &Rtl::generate(script.design()), &Build::for_ticks(u64::MAX))?;
    script.run_with(Cosim { simulator: simulator.as_ref(), ..Cosim::default() })
}

/// Runs sim/cocotb/test_NAME.py, which must pass this many tests, on the core of NAME_board.toml.
fn cocotb(name: &str, tests: usize) {
    use std::process::Command;
    use tcon_sim::tool;

    let bench = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../sim/cocotb");
    let design = tcon_spec::Design::load(bench.join(format!("{name}_board.toml"))).unwrap();
    let folder = tcon_sim::scratch().unwrap();
    Rtl::generate(&design).write(folder.path()).unwrap();
    let cocotb = tool::find("cocotb-config", "python3-cocotb").unwrap();
    let python = tool::run(Command::new(cocotb).arg("--python-bin")).unwrap();
    let mut command = Command::new(python.trim());
    command.arg(bench.join(format!("test_{name}.py"))).arg(folder.path()).env("PYTHONDONTWRITEBYTECODE", "1");
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains(&format!("TESTS={tests} PASS={tests}")), "{said}");
}
