//! Verilog as engineers edit it: headers, moved modules, data files, delays, prints and endless loops.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::cosim::{PANEL, generate_edited};
use crate::regress::with_vectors;
use crate::runner::{Sandbox, assert_has, expect};

const SIMULATORS: [&str; 2] = ["verilator", "icarus"];
const OPTIONS: &str = "--rtl work/rtl -I far -D FROM_OPTION=0";

/// Passes the pixels on only if every header, define and data word reaches it.
const MASK: &str = r#"`timescale 1ns/1ps
`include "inside.vh"
`include "beside.vh"
`include "listed.vh"
`define FAR "far.vh"
`include `FAR
module mask (input clk, input [35:0] data, output [35:0] shown);
    reg [35:0] words [0:1];
    initial $readmemh("mask.hex", words);
    assign #1 shown = data & words[data[0]] ^ `INSIDE ^ `BESIDE ^ `LISTED ^ `FAR_AWAY ^ `FROM_LIST ^ `FROM_OPTION;
    always @(posedge clk) if (data[5:0] == 63) $write("debug print;");
`ifndef SYNTHESIS
    integer hangs;
    initial hangs = $fopen("hang", "r");
    always @(posedge clk) begin
        while (hangs != 0) hangs = hangs | 1;
        if (hangs != 0) $finish;
    end
`endif
endmodule
"#;

fn project() -> Sandbox {
    let sandbox = with_vectors();
    generate_edited(&sandbox, "work/rtl", "mask u_mask (.clk(clk), .data(data), .shown(out_data));");
    let list = sandbox.read("work/rtl/demo.f");
    let files = [
        (
            "work/rtl/demo.f",
            &*format!("+incdir+../../listed // shared\n+define+FROM_LIST=0\n{list}../ip/mask.v\n"),
        ),
        ("work/ip/mask.v", MASK),
        ("work/ip/mask.hex", "fffffffff\nfffffffff\n"),
        ("work/rtl/include/inside.vh", "`define INSIDE 0\n"),
        ("work/beside.vh", "`define BESIDE 0\n"),
        ("listed/listed.vh", "`define LISTED 0\n"),
        ("far/far.vh", "`define FAR_AWAY 0\n"),
        ("work/rtl/my_bench.v", "module my_bench; this is not in the list endmodule\n"),
    ];
    files.into_iter().for_each(|(name, text)| sandbox.write(name, text));
    // Moved, with the list left as it was.
    let moved = list.lines().find(|name| name.contains("frc")).unwrap();
    sandbox.write(&format!("work/rtl/ip/{moved}"), sandbox.read(&format!("work/rtl/{moved}")));
    std::fs::remove_file(sandbox.path(&format!("work/rtl/{moved}"))).unwrap();
    sandbox
}

/// Changes a file for one run, which must fail.
fn is_noticed(sandbox: &Sandbox, sim: &str, name: &str, [old, new]: [&str; 2]) {
    let text = sandbox.read(name);
    sandbox.write(name, text.replace(old, new));
    sandbox.run(1, &format!("regress vectors --set top {OPTIONS} --sim {sim}"));
    sandbox.write(name, text);
}

#[test]
fn an_ordinary_layout_passes_prints_and_fails_when_a_header_breaks() {
    let sandbox = project();
    for sim in SIMULATORS {
        let printed = sandbox.ok(&format!("regress vectors --set top {OPTIONS} --sim {sim} --junit out.xml"));
        assert_has(&printed.stdout, &["1 passed", "tested the Verilog in work/rtl (", "with FROM_OPTION=0"]);
        assert_has(&sandbox.read("out.xml"), &["the Verilog in work/rtl"]);
        assert_has(&printed.stderr, &["debug print;"]);
        assert!(!printed.stdout.contains("debug print"));
        is_noticed(&sandbox, sim, "far/far.vh", [" 0", " 1"]);

        sandbox.write("hang", "");
        let mut command = sandbox.command(&format!("regress vectors {OPTIONS} --sim {sim} -j 1"));
        assert_has(&expect(1, command.env("TCON_STUCK_SECONDS", "1")).stdout, &["is stuck", "not run"]);
        std::fs::remove_file(sandbox.path("hang")).unwrap();
    }
    is_noticed(&sandbox, "icarus", "work/ip/mask.hex", ["ff\n", "f0\n"]);
}

#[test]
fn errors_give_the_users_own_paths() {
    let sandbox = project();
    for sim in SIMULATORS {
        let command = format!("cosim panel.toml pattern:bars --sim {sim}");
        sandbox.write("work/beside.vh", "`define BESIDE 0\nwrong wrong wrong;\n");
        sandbox.refuses(&format!("{command} {OPTIONS}"), &["work/rtl/../beside.vh:2"]);
        sandbox.write("work/beside.vh", "`define BESIDE 0\n");
        sandbox.refuses(
            &format!("{command} --rtl work/rtl -D FROM_OPTION"),
            &["ip/mask.v:", "far.vh", "--include"],
        );
    }
    std::fs::remove_file(sandbox.path("work/ip/mask.hex")).unwrap();
    sandbox.refuses(
        &format!("cosim panel.toml pattern:bars --sim icarus {OPTIONS}"),
        &["mask.hex", "--include"],
    );
    sandbox.write("work/rtl/demo.f", "// Mine\nip/gone.v\n");
    sandbox.refuses("cosim panel.toml pattern:bars --rtl work/rtl", &["work/rtl/demo.f:2", "ip/gone.v"]);
}

#[test]
#[ignore = "signoff: six Verilator builds and three runs of Yosys"]
fn every_command_takes_the_layout_and_names_what_it_tested() {
    let sandbox = project();
    let commands = [
        "cosim panel.toml pattern:noise",
        "mutate vectors --faults 8 --min 0",
        "coverage vectors --min-lines 0 --min-toggles 0",
        "synth panel.toml --target ice40 --seeds 0",
    ];
    for command in commands {
        assert_has(&sandbox.ok(&format!("{command} {OPTIONS}")).stdout, &["tested the Verilog in work/rtl"]);
    }
    is_noticed(&sandbox, "verilator", "work/ip/mask.hex", ["ff\n", "f0\n"]);
    // No scan of the text can know this header's name.
    let made_up = "`define NAME(stem) `\"stem.vh`\"\n`define FAR `NAME(far)";
    sandbox.write("work/ip/mask.v", MASK.replace("`define FAR \"far.vh\"", made_up));
    sandbox.ok(&format!("regress vectors {OPTIONS}"));
    is_noticed(&sandbox, "verilator", "far/far.vh", [" 0", " 1"]);
    std::fs::remove_file(sandbox.path("work/ip/mask.hex")).unwrap();
    sandbox.refuses(&format!("cosim panel.toml pattern:bars {OPTIONS}"), &["mask.hex", "--include"]);
}

#[test]
fn a_verdict_on_generated_verilog_says_so() {
    let sandbox = with_vectors();
    for command in ["regress vectors", "cosim panel.toml pattern:bars"] {
        assert_has(&sandbox.ok(command).stdout, &["tested freshly generated Verilog"]);
    }
}

#[test]
fn what_init_writes_lints_beside_a_file_with_a_timescale() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.ok("init --preset 480x272").stdout, &["timescale = \"1ns/1ps\""]);
    let mut init = sandbox.command("init --name demo -o panel.toml --modeline");
    expect(0, init.arg("9 480 482 523 525 272 274 284 286 -hsync -vsync"));
    sandbox.ok("generate panel.toml -o rtl");
    sandbox.write("mine.v", "`timescale 1ns/1ps\nmodule mine; endmodule\n");
    let lint = "verilator --lint-only -Wall --top-module demo_top rtl/*.v mine.v";
    expect(0, Command::new("sh").args(["-c", lint]).current_dir(sandbox.path(".")));
    for wrong in ["1ns", "1ps/1ns", "2ns/1ps", "1ns/1ps\\nmodule"] {
        sandbox.write("wrong.toml", format!("{PANEL}verilog.timescale = \"{wrong}\""));
        sandbox.refuses("check wrong.toml", &["wrong.toml:", "timescale"]);
    }
}

#[test]
fn verilator_4_is_named_with_the_way_to_a_newer_one() {
    let sandbox = Sandbox::with_panel(PANEL);
    let script = "#!/bin/sh\n[ \"$1\" = --version ] && echo 'Verilator 4.038 2020-07-11 rev v4.036' && exit\n\
                  echo '%Error: Invalid option: --no-timing' >&2; exit 1\n";
    sandbox.write("old/verilator", script);
    std::fs::set_permissions(sandbox.path("old/verilator"), PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", sandbox.path("old").display(), std::env::var("PATH").unwrap());
    let mut install = Command::new("bash");
    install.args([concat!(env!("CARGO_MANIFEST_DIR"), "/../../.ci/install"), "cosim"]);
    for mut command in [sandbox.command("cosim panel.toml pattern:bars"), install] {
        let printed = expect(2, command.env("PATH", &path));
        assert_has(&printed.stderr, &["is Verilator 4.038", "needs Verilator 5", "conda-forge"]);
    }
}
