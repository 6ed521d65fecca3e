//! The model in someone else's bench: examples/own-bench from C, SystemVerilog and Python.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::runner::{Printed, Sandbox, assert_has, expect};

pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// Where Cargo leaves the C library, which the program depends on.
fn library_folder() -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_tcon")).with_file_name("deps")
}

pub fn examples() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["examples/own-bench", "crates/tcon/tests/cli/bindings"] {
        for file in
            fs::read_dir(checkout(folder)).unwrap().map(Result::unwrap).filter(|file| file.path().is_file())
        {
            fs::copy(file.path(), sandbox.path(&file.file_name().to_string_lossy())).unwrap();
        }
    }
    sandbox
}

/// Runs a line of shell, with `tcon` on PATH. A status past 128, as from `$fatal`, counts as 1.
#[track_caller]
fn shell(sandbox: &Sandbox, status: i32, line: &str) -> String {
    let path = format!("{}:{}", library_folder().parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("bash");
    command.args(["-c", &format!("ulimit -c 0; ({line}) || exit 1")]).current_dir(sandbox.path(""));
    command.env("PATH", path).env("CHECKOUT", checkout("")).env("TCON_LIB", library_folder());
    let Printed { stdout, stderr } = expect(status, command.env("PYTHONDONTWRITEBYTECODE", "1"));
    stdout + &stderr
}

const LINK: &str = r#"-L"$TCON_LIB" -ltcon_capi -Wl,-rpath,"$TCON_LIB""#;

/// The checkout's package, with no wheel.
const PYTHON: &str = r#"PYTHONPATH="$CHECKOUT/crates/tcon-python/in_tree" "$(cocotb-config --python-bin)""#;

fn verilate(sandbox: &Sandbox, top: &str, bench: &str) {
    let quickly = "-MAKEFLAGS 'OPT_FAST=-O0 OPT_SLOW=-O0 OPT_GLOBAL=-O0'";
    let link = r#"-LDFLAGS "-L$TCON_LIB -ltcon_capi -Wl,-rpath,$TCON_LIB""#;
    let sources = format!("dpi/tcon_pkg.sv dpi/{top}_checker.sv rtl/*.v {bench}");
    shell(sandbox, 0, &format!("verilator --binary --top-module bench {quickly} {link} {sources}"));
}

/// Puts a wrapper around the core, in which `when` turns one bit of one pixel over.
fn break_core(sandbox: &Sandbox, when: &str) {
    let model = tcon::Panel::load(sandbox.path("panel.toml")).unwrap().open().unwrap();
    let declare =
        |way: &'static str| move |(name, width): &(String, u32)| format!("{way} [{}:0] {name}", width - 1);
    let (inputs, outputs) = (model.inputs(), model.outputs());
    let ports =
        Vec::from_iter(inputs.iter().map(declare("input")).chain(outputs.iter().map(declare("output"))));
    let wrapper = format!(
        "module demo_top({});\n wire [17:0] data;\n integer pixels = 0;\n demo_inner inner(.out_data(data), .*);
 always @(posedge clk) if (!rst && out_de) pixels <= pixels + 1;
 assign out_data = data ^ {{17'd0, out_de && pixels == 300 && {when}}};\nendmodule\n",
        ports.join(", ")
    );
    sandbox.write(
        "rtl/demo_inner.v",
        sandbox.read("rtl/demo_top.v").replace("module demo_top", "module demo_inner"),
    );
    sandbox.write("rtl/demo_top.v", wrapper);
}

#[test]
fn the_checked_in_header_and_package_are_fresh() {
    use tcon_capi::declarations::{header, package};
    for (name, text) in [("tcon.h", header()), ("tcon_pkg.sv", package())] {
        let path = checkout("crates/tcon-capi/include").join(name);
        if std::env::var_os("TCON_BLESS").is_some() {
            fs::write(&path, &text).unwrap();
        }
        assert!(
            fs::read_to_string(&path).unwrap() == text,
            "{name} is stale: run this test with TCON_BLESS=1"
        );
    }
    let page = fs::read_to_string(checkout("docs/reference/model-calls.md")).unwrap();
    for call in header()
        .split(['*', ' '])
        .filter_map(|word| word.split_once('('))
        .filter(|call| call.0.starts_with("tcon_"))
    {
        assert_has(&page, &[&format!("`{}`", call.0)]);
    }
}

#[test]
fn the_guide_quotes_the_examples() {
    let read = |path: &str| fs::read_to_string(checkout(path)).unwrap();
    let examples = ["frames.c", "bench.sv", "frames.py", "bench.py"]
        .map(|name| read(&format!("examples/own-bench/{name}")))
        .concat();
    let guide = read("docs/guide/own-bench.md");
    let blocks = guide.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    let quoted = Vec::from_iter(blocks.filter(|block| ["c", "systemverilog", "python"].contains(&block.0)));
    assert_eq!(quoted.len(), 4);
    quoted.iter().for_each(|(_, code)| assert_has(&examples, &Vec::from_iter(code.lines())));
}

#[test]
fn c_gets_frames_pins_and_errors() {
    let sandbox = examples();
    let run = |name: &str| {
        let strict = r#"-std=c99 -Wall -Wextra -Werror -I"$CHECKOUT/crates/tcon-capi/include""#;
        shell(&sandbox, 0, &format!("cc {strict} {name}.c {LINK} -o {name} && ./{name}"))
    };
    // 130 of 255 is 32.118 codes of 63, and the nearest sixteenth is 32.125.
    assert_eq!(
        run("frames"),
        "frc_bypass = 0: mean code 32.125\nfrc_bypass = 1: mean code 32.000\n2 frames\n"
    );
    assert_eq!(run("misuse"), "");
}

#[test]
fn the_bound_checker_passes_the_core_and_fails_a_broken_one_and_an_empty_run() {
    let sandbox = examples();
    sandbox.ok("generate panel.toml -o rtl --checker dpi");
    break_core(&sandbox, r#"$test$plusargs("broken") != 0"#);
    verilate(&sandbox, "demo_top", "bench.sv");
    assert_has(&shell(&sandbox, 0, "obj_dir/Vbench"), &["tcon: PASS", "in 1024 clocks of video"]);
    sandbox.write("other.toml", sandbox.read("panel.toml") + "mode = 'spatial'");
    for (option, words) in [
        ("+broken", "`out_data` is 0x"),
        ("+frames=0", "nothing was checked: the core put out no pixel"),
        ("+demo_top_panel=other.toml", "and the model has"),
        ("+demo_top_panel=none.toml", "none.toml"),
    ] {
        let said = shell(&sandbox, 1, &format!("obj_dir/Vbench {option}"));
        assert!(said.contains(words) && !said.contains("PASS"), "{option}: {said}");
    }
}

#[test]
#[ignore = "signoff: a second Verilator build"]
fn the_checker_of_one_stage_takes_wide_pins_and_the_package_takes_frames() {
    let sandbox = examples();
    sandbox.write("panel.toml", sandbox.read("panel.toml") + "[input]\npixels_per_clock = 4");
    sandbox.ok("generate panel.toml --stage frc -o rtl --checker dpi");
    verilate(&sandbox, "demo_frc", "wide.sv");
    assert_has(&shell(&sandbox, 0, "obj_dir/Vbench"), &["pixel 63 0 63 of frame 1", "tcon: PASS"]);
}

/// With the package as `python` finds it.
pub fn run_python(python: &str) {
    let sandbox = examples();
    shell(
        &sandbox,
        0,
        &format!(r#"{python} -m pytest -q -p no:cacheprovider "$CHECKOUT/crates/tcon-python/tests""#),
    );
    let said = shell(&sandbox, 0, &format!("{python} frames.py"));
    assert_eq!(said, "with FRC: mean code 32.125\nwithout: mean code 32.0\n2 frames\n");

    sandbox.ok("generate panel.toml -o rtl");
    let bench = sandbox.read("bench.py");
    let idle = "@cocotb.test(expect_error=tcon.NothingCheckedError)\nasync def idle(dut):
    with Scoreboard(dut, tcon.Panel(HERE / 'panel.toml').model()):
        await reset(dut)
        await ClockCycles(dut.clk, 50)\n\n\nif __name__";
    sandbox.write("bench.py", bench.replace("if __name__", idle));
    assert_has(&shell(&sandbox, 0, &format!("{python} bench.py")), &["tcon: PASS", "TESTS=2 PASS=2"]);
    sandbox.write("bench.py", bench);
    break_core(&sandbox, "1'b1");
    assert_has(&shell(&sandbox, 1, &format!("{python} bench.py")), &["`out_data` is 0x", "FAIL=1"]);
}

#[test]
fn python_gets_frames_and_its_scoreboard_fails_a_broken_core_and_an_empty_run() {
    run_python(PYTHON);
}
