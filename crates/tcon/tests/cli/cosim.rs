//! `tcon cosim`.

use std::collections::HashMap;

use crate::runner::{Sandbox, assert_has, expect};

/// A clock of 20 ns and frames of 14 x 9 clocks. The tests share it, and so its Verilator builds.
pub const PANEL: &str = "name = \"demo\"\npanel = { width = 16, height = 4, bits = 6 }\nfrc = {}\n\
    input = { pixels_per_clock = 2 }\nregisters = { axi_lite = false }\ntiming = { clock_khz = 100000, \
    h_front = 4, h_sync = 4, h_back = 4, v_front = 2, v_sync = 1, v_back = 2 }\n";

/// Generates `folder`, then wraps its top module in one that has `edit` between `data` and `out_data`.
/// `count` is the clocks of DE since reset.
pub fn generate_edited(sandbox: &Sandbox, folder: &str, edit: &str) {
    sandbox.ok(&format!("generate panel.toml -o {folder}"));
    let top = format!("{folder}/demo_top.v");
    sandbox.write(&top, sandbox.read(&top).replace("module demo_top", "module inner"));
    let wrapper = format!(
        "module demo_top(input clk, rst, in_de, in_hs, in_vs, input [47:0] in_data,
                         output out_de, out_hs, out_vs, output [35:0] out_data);
            wire [35:0] data;
            reg [15:0] count;
            always @(posedge clk) count <= rst ? 0 : count + out_de;
            inner core(.clk(clk), .rst(rst), .in_de(in_de), .in_hs(in_hs), .in_vs(in_vs), .in_data(in_data),
                       .out_de(out_de), .out_hs(out_hs), .out_vs(out_vs), .out_data(data));
            {edit}
        endmodule\n"
    );
    sandbox.write(&format!("{folder}/wrapper.v"), wrapper);
}

/// Flips the lowest bit of blue at x 7, y 2 of frame 1.
pub const ONE_WRONG_PIXEL: &str = "assign out_data = data ^ {out_de && count == 32 + 2 * 8 + 3, 18'd0};";

/// Each signal's changes, as time and value, by its full name.
pub fn read_vcd(bytes: &[u8]) -> HashMap<String, Vec<(u64, String)>> {
    fn name_all(items: &[vcd::ScopeItem], prefix: &str, names: &mut HashMap<vcd::IdCode, String>) {
        for item in items {
            match item {
                vcd::ScopeItem::Scope(scope) => {
                    name_all(&scope.items, &format!("{prefix}{}.", scope.identifier), names)
                }
                vcd::ScopeItem::Var(var) => {
                    drop(names.insert(var.code, format!("{prefix}{}", var.reference)))
                }
                _ => {}
            }
        }
    }
    let mut parser = vcd::Parser::new(bytes);
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, vcd::TimescaleUnit::PS)));
    let (mut names, mut changes, mut now) = (HashMap::new(), HashMap::<_, Vec<_>>::new(), 0);
    name_all(&header.items, "", &mut names);
    for command in parser {
        let (id, value) = match command.unwrap() {
            vcd::Command::ChangeScalar(id, value) => (id, value.to_string()),
            vcd::Command::ChangeVector(id, value) => (id, value.to_string()),
            vcd::Command::Timestamp(time) if time > now => {
                now = time;
                continue;
            }
            other => panic!("{other:?} at {now}"),
        };
        changes.entry(names[&id].clone()).or_default().push((now, value));
    }
    changes
}

pub fn numbers(changes: &[(u64, String)]) -> Vec<u64> {
    changes.iter().map(|(_, bits)| u64::from_str_radix(bits, 2).unwrap()).collect()
}

#[test]
fn both_simulators_pass_and_show_the_models_frames() {
    let sandbox = Sandbox::with_panel(PANEL);
    let frames = |command: &str| {
        let output = sandbox
            .command(&format!("{command} panel.toml pattern:noise --frames 40 -o -"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        output.stdout
    };
    let modelled = frames("model");
    assert_eq!(modelled.len(), 40 * 16 * 4 * 3);
    assert!(frames("cosim --seed 5") == modelled && frames("cosim --sim icarus") == modelled);
    assert_has(&sandbox.ok("cosim panel.toml pattern:bars").stdout, &["PASS: 1 frame, ", "all 4 outputs"]);
}

#[test]
fn the_waveform_has_real_time_both_sides_and_its_window() {
    let sandbox = Sandbox::with_panel(PANEL);
    let waves = |options: &str| {
        sandbox.ok(&format!("cosim panel.toml pattern:noise --frames 3 --vcd out.vcd {options}"));
        read_vcd(&sandbox.bytes("out.vcd"))
    };
    let all = waves("--vcd-cycles 100..200");
    assert_eq!(numbers(&all["tcon.cycle"]), (100..200).collect::<Vec<_>>());
    assert_eq!(
        all["tcon.rtl.clk"][..3],
        [(2_010_000, "0".into()), (2_020_000, "1".into()), (2_030_000, "0".into())]
    );
    assert!(all["tcon.rtl.out_data"].len() > 8 && all["tcon.rtl.out_data"] == all["tcon.model.out_data"]);

    let all = waves("--vcd-frames 1 --vcd-internal");
    assert_eq!((numbers(&all["tcon.frame"]), all["tcon.cycle"].len()), (vec![1], 14 * 9));
    assert_eq!(all["tcon.demo_top.out_data"], all["tcon.rtl.out_data"]);
    assert!(
        all.iter().any(|(name, changes)| name.matches('.').count() > 2
            && name.contains("frc")
            && changes.len() > 8)
    );

    let late = sandbox.ok("cosim panel.toml pattern:bars --vcd out.vcd --vcd-frames 9..");
    assert_has(&late.stderr, &["out.vcd is empty"]);
    let long = sandbox.ok("cosim panel.toml pattern:black --frames 2000 --vcd /dev/null");
    assert_has(&long.stderr, &["the first 250000 of"]);
    sandbox.refuses("cosim panel.toml pattern:bars --vcd out.vcd --vcd-cycles 5..5", &["above FIRST"]);
    sandbox.refuses("cosim panel.toml pattern:bars --vcd out.vcd --vcd-internal=zzz", &["`zzz`"]);
    sandbox.refuses(
        "cosim panel.toml pattern:bars --vcd out.vcd --vcd-internal --sim icarus",
        &["need Verilator"],
    );
}

#[test]
fn one_wrong_bit_is_placed_and_drawn() {
    let sandbox = Sandbox::with_panel(PANEL);
    generate_edited(&sandbox, "rtl", ONE_WRONG_PIXEL);
    for sim in ["verilator", "icarus"] {
        let printed = sandbox
            .run(1, &format!("cosim panel.toml pattern:black --frames 99 --rtl rtl -o out --sim {sim}"));
        let words = ["frame 1, x 7, y 2, cycle ", "pin out_data: expected 0x000000000, actual 0x000040000"];
        assert_has(&printed.stderr, &words);
        assert_has(&printed.stderr, &["[0, 0, 0] and [0, 0, 1]", "out/demo-mismatch.vcd"]);
        let all = read_vcd(&sandbox.bytes("out/demo-mismatch.vcd"));
        assert_eq!((numbers(&all["tcon.mismatch"]), all["tcon.cycle"].len()), (vec![0, 1, 0], 160));
        assert!(!sandbox.path("out/frame-0001.png").exists(), "a frame that failed must not be written");
    }
}

#[test]
fn state_without_a_reset_is_caught() {
    let sandbox = Sandbox::with_panel(PANEL);
    generate_edited(
        &sandbox,
        "rtl",
        "reg [35:0] stuck; always @(posedge clk) stuck <= stuck << 1 | stuck >> 35; assign out_data = data | stuck;",
    );
    let run =
        |options: &str| sandbox.run(1, &format!("cosim panel.toml pattern:bars --rtl rtl {options}")).stderr;
    assert_has(&run("--sim icarus"), &["cycle 8", "actual 0xXXXXXXXXX"]);
    let pins = |seed: &str| run(seed).lines().find(|line| line.contains("actual")).unwrap().to_owned();
    assert_eq!(pins("--seed 1"), pins("--seed 1"));
    assert_ne!(pins("--seed 1"), pins("--seed 2"));
}

#[test]
fn rtl_that_ends_the_simulation_does_not_pass() {
    let sandbox = Sandbox::with_panel(PANEL);
    generate_edited(
        &sandbox,
        "rtl",
        "assign out_data = data; always @(posedge clk) if (!rst && count == 9) $finish;",
    );
    for sim in ["verilator", "icarus"] {
        let printed = sandbox.run(1, &format!("cosim panel.toml pattern:bars --rtl rtl --sim {sim}"));
        assert_has(&printed.stderr, &["the RTL stopped"]);
    }
}

#[test]
fn wrong_rtl_and_missing_tools_are_named() {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.write("wide.toml", PANEL.replace("bits = 6", "bits = 8"));
    sandbox.ok("generate wide.toml -o wide");
    generate_edited(&sandbox, "broken", "assign out_data = ;");
    sandbox.write("empty/notes.txt", "");
    for sim in ["verilator", "icarus"] {
        let command = format!("cosim panel.toml pattern:bars --sim {sim}");
        sandbox.refuses(&format!("{command} --rtl wide"), &["36", "out_data"]);
        sandbox.refuses(&format!("{command} --rtl broken"), &["wrapper.v:8"]);
        sandbox.refuses(&format!("{command} --rtl empty"), &["empty", "demo_top"]);
        assert_has(
            &expect(2, sandbox.command(&command).env("PATH", "")).stderr,
            &["not on PATH", "apt install"],
        );
    }
}
