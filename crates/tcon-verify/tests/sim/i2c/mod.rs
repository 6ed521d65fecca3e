//! The I2C target, the EEPROM boot and the sensor.

mod boot;
mod sensor;
mod target;

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use tcon_sim::{Build, Cosim, Options, Rtl, Run, Script, Sim, Simulator, tool};
use tcon_spec::Design;
use tcon_spec::i2c::{self, image};
use tcon_verify::devices::i2c::Board;
use tcon_verify::rig;
use tcon_verify::steps::i2c::I2cSteps;

use crate::design;

/// With every kind of table, and a clock so slow that a bit on either bus takes few of them.
const PANEL: &str = r#"
name = "booted"
panel = { width = 16, height = 6, bits = 6 }
pattern = {}
drivers = {}
input = { bits = 6 }
i2c = {}
eeprom = { part = "24c32", speed_khz = 1000, delay_ms = 0.002 }
sensor = { speed_khz = 1000, period_ms = 0.05 }
"#;

/// The core, or with `is_tuned` a panel file that differs from it in every table.
fn panel(is_tuned: bool) -> Design {
    let (exponent, gain, table, trim, porch) =
        if is_tuned { (1.8, 0.5, "charge", -9, 40) } else { (1.0, 1.0, "published", 0, 48) };
    let text = format!(
        r#"{PANEL}
gamma = {{ build = "ram", exponent = {exponent} }}
matrix = {{ rows = [[{gain}, 0, 0], [0, 1, 0], [0, 0, 1]] }}
overdrive = {{ tables = [{{ file = "{table}-17x17.csv" }}], loadable = true }}
ladder = {{ trims = [[0, 0, {trim}, 0, 0, 0, 0]] }}
timing = {{ clock_khz = 8400, h_front = {porch}, h_back = {} }}
"#,
        128 - porch
    );
    let beside_the_tables = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/overdrive/test.toml");
    Design::parse(beside_the_tables, &text).unwrap_or_else(|error| panic!("{error}"))
}

static CORE: LazyLock<Design> = LazyLock::new(|| panel(false));
static VERILATED: LazyLock<Simulator> =
    LazyLock::new(|| Simulator::verilator(&Rtl::generate(&CORE), &Build::for_ticks(u64::MAX)).unwrap());

/// Runs a script of [`CORE`] on its Verilog and its model.
#[track_caller]
fn cosim(script: &mut Script) -> Run {
    script.run_with(Cosim { simulator: Some(&VERILATED), ..Cosim::default() }).unwrap()
}

fn image_of(design: &Design) -> Vec<u8> {
    image::encode(design.eeprom().unwrap().fingerprint, &i2c::writes(design))
}

fn holding<'a>(design: &'a Design, image: &[u8]) -> Script<'a> {
    rig::script_with(design, &Options { eeprom: Some(image.into()), ..Options::default() })
}

/// A design with all three sections on a bus of `khz`.
fn at_speed(panel: &str, clock_khz: u32, khz: u32) -> Design {
    design(&format!(
        "panel = {{ width = 16, height = 8, {panel} }}\ntiming = {{ clock_khz = {clock_khz} }}\n\
         i2c = {{ speed_khz = {khz} }}\nsensor = {{ speed_khz = {khz}, period_ms = 0.001 }}\n\
         eeprom = {{ speed_khz = {khz}, part = \"24c16\", delay_ms = 0 }}"
    ))
}

/// Boots from the shortest image, reads the sensor, and fetches the results over I2C.
fn use_both_buses(design: &Design, sim: Sim) {
    let hold = image::Write { address: 8, value: 1 };
    let image = image::encode(design.eeprom().unwrap().fingerprint, &[hold]);
    let mut script = rig::script_with(
        design,
        &Options { eeprom: Some(image), celsius: Some(-7), seed: 1, ..Options::default() },
    );
    script.until_booted().until_sensed(1).i2c(|host| host.read(0x0784, 2));
    let run = script.expect("update_hold", 1).run(sim).unwrap();
    assert_eq!(run.bus_model::<tcon_verify::devices::i2c::Host>().replies[0].words(), [0b10, 0x1f9]);
    assert!(run.findings.notes.iter().any(|note| note.contains("loaded the image")));
}

#[test]
fn both_buses_keep_the_datasheets_timing_at_any_clock() {
    let cases =
        [(100, 232), (100, 2030), (100, 33_260), (400, 8400), (400, 10_010), (400, 65_000), (400, 148_500)];
    for (khz, clock_khz) in
        cases.into_iter().chain([(400, 9000), (1000, 25_100), (1000, 33_000), (1000, 170_000)])
    {
        use_both_buses(&at_speed("", clock_khz, khz), Sim::Model);
    }
}

#[test]
fn an_stn_core_boots_too_and_no_output_is_unknown() {
    use_both_buses(&at_speed("kind = \"stn\"", 25_100, 1000), Sim::Icarus);
}

#[test]
#[ignore = "signoff: a Verilator build for each clock"]
fn the_verilog_keeps_the_timing_at_real_clocks() {
    for (khz, clock_khz) in [(100, 232), (100, 33_260), (400, 148_500), (1000, 170_000)] {
        use_both_buses(&at_speed("", clock_khz, khz), Sim::Verilator);
    }
}

#[test]
fn the_bench_notices_a_bus_that_is_too_fast() {
    let (design, faster) = (at_speed("", 20_000, 400), at_speed("", 24_000, 400));
    let mut script = rig::script(&design);
    script.attach(Board::new(&faster, &Options::default())).allow_violations().until_booted();
    let violations = script.run(Sim::Model).unwrap().findings.violations.join("\n");
    assert!(violations.contains("the period of SCL") && violations.contains("tHD;DAT"), "{violations}");
}

#[test]
fn the_bench_notices_a_target_that_is_too_late_for_a_slow_rise() {
    // The core of a 33 MHz clock, run at 20.
    let (design, mut slower) = (at_speed("", 33_000, 1000), at_speed("", 33_000, 1000));
    slower.timing.clock.hz = 20_000_000;
    let mut script = rig::script(&design);
    script
        .attach(tcon_verify::devices::i2c::Host::new(&slower, 1))
        .allow_violations()
        .i2c(|host| host.read(0, 1));
    let run = script.run(Sim::Model).unwrap();
    assert!(run.findings.violations.concat().contains("the target moved SDA"));
    assert_ne!(run.bus_model::<tcon_verify::devices::i2c::Host>().replies[0].words(), [0x5443_0001]);
}

#[test]
fn the_vector_sets_pass() {
    let is_ours = |name: &str| ["i2c", "eeprom", "sensor"].iter().any(|stage| name.starts_with(stage));
    let sets = tcon_verify::plans::scripts(&CORE).filter(|(name, _)| is_ours(name));
    assert_eq!(sets.map(|(_, mut script)| cosim(&mut script)).count(), 8);
}

#[test]
#[ignore = "signoff: needs cocotb and cocotbext-i2c"]
fn cocotbext_i2c_agrees() {
    let bench = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../sim/cocotb");
    let text = std::fs::read_to_string(bench.join("i2c_board.toml")).unwrap();
    let tuned = text.replace("[matrix]", "[matrix]\nrows = [[1, 0.25, 0], [0, 1, 0], [0, 0, 1]]");
    let folder = tcon_sim::scratch().unwrap();
    Rtl::generate(&design(&text)).write(folder.path()).unwrap();
    std::fs::write(folder.path().join("boot.bin"), image_of(&design(&tuned))).unwrap();
    let python = tool::find("cocotb-config", "python3-cocotb").unwrap().with_file_name("python");
    let mut command = Command::new(python);
    command.arg(bench.join("test_i2c.py")).arg(folder.path()).env("PYTHONDONTWRITEBYTECODE", "1");
    println!("{}", tool::run(&mut command).unwrap().lines().last().unwrap());
}
