//! A renamed top, a scan pin and one more register: `--top`, `--tie` and `--latency`.

use crate::cosim::PANEL;
use crate::regress::with_vectors;
use crate::runner::{Sandbox, assert_has};
use crate::wrapped::generate_wrapped;

/// Registers on these pins, as many in a row as `clocks`, with a reset or without.
fn delayed(pins: &[&str], clocks: usize, has_reset: bool) -> String {
    let line = |pin: &&str| {
        let stage = |at: usize| if at == 0 { format!("core_{pin}") } else { format!("{pin}_{at}") };
        let reset = if has_reset { "rst ? 0 : " } else { "" };
        let register = |at| {
            format!("reg [63:0] {0};\nalways @(posedge clk) {0} <= {reset}{1};\n", stage(at), stage(at - 1))
        };
        String::from_iter((1..=clocks).map(register)) + &format!("assign {pin} = {};\n", stage(clocks))
    };
    pins.iter().map(line).collect()
}

const VIDEO: [&str; 4] = ["out_de", "out_hs", "out_vs", "out_data"];
const REGRESS: &str = "regress vectors --rtl rtl --top edited --sim icarus";

#[test]
fn a_renamed_top_and_a_scan_pin_are_named_once_with_their_options() {
    let sandbox = with_vectors();
    let scan = "assign out_data = scan_mode == 2 ? core_out_data : 0;\nassign scan_out = clk;";
    generate_wrapped(&sandbox, "rtl", ", input [1:0] scan_mode, output scan_out", scan);
    for sim in ["verilator", "icarus"] {
        let command = format!("regress vectors --rtl rtl --top edited --sim {sim}");
        let printed = sandbox.run(2, &command).stdout;
        assert_eq!(printed.matches("--tie scan_mode=0").count(), 1, "{printed}");
        let printed = sandbox.ok(&format!("{command} --tie scan_mode=2'b10")).stdout;
        assert_has(&printed, &["from edited down, with scan_mode tied to 2"]);
        assert_has(&sandbox.run(2, &format!("{command} --tie scan_mode=4")).stdout, &["does not fit"]);
        assert_has(&sandbox.run(2, &format!("{command} --tie scan_mode=2 --tie scan=0")).stdout, &["scan"]);
    }
    sandbox.run(1, &format!("{REGRESS} --tie scan_mode=0"));
    assert_has(&sandbox.run(2, &format!("{REGRESS} --tie in_de=0")).stdout, &["the core's own pins"]);
    let options = "--rtl rtl --top edited --tie scan_mode=2";
    sandbox.ok(&format!("cosim panel.toml pattern:bars {options}"));

    sandbox.ok("generate panel.toml -o renamed");
    sandbox.write(
        "renamed/demo_top.v",
        sandbox.read("renamed/demo_top.v").replace("module demo_top", "module lcd"),
    );
    assert_has(&sandbox.run(2, "regress vectors --rtl renamed").stdout, &["add `--top lcd`"]);
    sandbox.ok("regress vectors --rtl renamed --top lcd --sim icarus");
}

#[test]
#[ignore = "signoff: three runs of Yosys"]
fn the_commands_that_run_yosys_take_a_top_and_ties() {
    let sandbox = with_vectors();
    sandbox.ok("generate panel.toml -o rtl");
    let top = sandbox.read("rtl/demo_top.v").replace("module demo_top (", "module lcd (input wire scan,");
    sandbox.write("rtl/demo_top.v", top.replace("(rst)", "(rst || !scan)"));
    for command in [
        "mutate vectors --faults 8 --min 50",
        "coverage vectors --min-lines 50 --min-toggles 50",
        "synth panel.toml --target ice40 --seeds 0",
        "synth panel.toml --target asic",
    ] {
        let printed = sandbox.ok(&format!("{command} --rtl rtl --top lcd --tie scan=1")).stdout;
        assert_has(&printed, &["frc", "with scan tied to 1"]);
    }
}

#[test]
fn added_registers_are_called_a_shift_and_pass_at_their_own_latency_alone() {
    let sandbox = with_vectors();
    for (clocks, has_reset) in [(1, false), (3, true)] {
        generate_wrapped(&sandbox, "rtl", "", &delayed(&VIDEO, clocks, has_reset));
        let advice = ["only a shift in time", &format!("add `--latency {clocks}`")];
        assert_has(&sandbox.run(1, &format!("{REGRESS} --set top --set raster")).stdout, &advice);
        let cosim = "cosim panel.toml pattern:noise --rtl rtl --top edited --sim icarus";
        assert_has(&sandbox.run(1, cosim).stderr, &advice);
        for latency in [&clocks.to_string(), "auto"] {
            let late = format!("\"Parallel video out\" {clocks} clock");
            assert_has(&sandbox.ok(&format!("{REGRESS} --latency {latency}")).stdout, &[&late]);
            assert_has(&sandbox.ok(&format!("{cosim} --latency {latency}")).stdout, &[&late]);
        }
        sandbox.run(1, &format!("{REGRESS} --set top --latency 2"));
    }
    sandbox.ok("generate panel.toml -o plain");
    sandbox.run(1, "regress vectors --rtl plain --set top --sim icarus --latency 1");
    sandbox.refuses("regress vectors --rtl plain --latency 17", &["from -16 to 16"]);
}

#[test]
fn no_latency_lets_a_wrong_or_misplaced_pixel_pass() {
    let sandbox = with_vectors();
    let one_wrong = "reg [15:0] count;\nalways @(posedge clk) count <= rst ? 0 : count + out_de;\n";
    let one_wrong = delayed(&VIDEO, 1, false)
        .replace("assign out_data = ", &format!("{one_wrong}assign out_data = (out_de && count == 63) ^ "));
    for (edit, place) in [
        (one_wrong, "frame 1, x 14, y 3"),
        (delayed(&["out_data"], 1, false), "frame 0, x 0, y 0"),
        (delayed(&VIDEO[..3], 1, false), "frame 0, x 0, y 0"),
    ] {
        generate_wrapped(&sandbox, "rtl", "", &edit);
        for latency in ["0", "1", "auto"] {
            let printed =
                sandbox.run(1, &format!("{REGRESS} --set pictures --set raster --latency {latency}")).stdout;
            assert!(printed.contains("0 passed, 2 failed") && !printed.contains("only a shift"), "{printed}");
            assert!(latency != "auto" || printed.contains(place), "{printed}");
        }
    }
}

#[test]
fn interfaces_move_apart_from_each_other_but_a_bus_does_not() {
    let panel = PANEL.replace("registers = { axi_lite = false }", "backlight = {}");
    let sandbox = Sandbox::with_panel(&panel);
    sandbox.ok("vectors panel.toml -o vectors");
    let regress = format!("{REGRESS} --set top --set resets-wild");
    generate_wrapped(&sandbox, "rtl", "", &delayed(&VIDEO, 2, true));
    sandbox.ok(&format!("{regress} --latency 2"));
    generate_wrapped(&sandbox, "rtl", "", &delayed(&["backlight_pwm"], 1, false));
    assert_has(&sandbox.run(1, &regress).stdout, &["add `--latency auto`"]);
    sandbox.ok(&format!("{regress} --latency auto"));
    generate_wrapped(&sandbox, "rtl", "", &delayed(&["s_axil_rvalid", "s_axil_rdata"], 1, false));
    sandbox.run(1, &format!("{regress} --latency auto"));
}

#[test]
fn a_register_less_is_a_negative_latency() {
    let sandbox = with_vectors();
    sandbox.ok("generate panel.toml -o rtl");
    let vectors = Sandbox::with_panel(&format!("{PANEL}matrix = {{}}"));
    vectors.ok("vectors panel.toml -o vectors");
    let command = format!("regress vectors --rtl {} --set top --sim icarus", sandbox.path("rtl").display());
    let printed = vectors.run(1, &command).stdout;
    assert_has(&printed, &["clocks early", "add `--latency -"]);
    let latency = printed.split_once("--latency ").unwrap().1.split_once('`').unwrap().0;
    vectors.ok(&format!("{command} --latency {latency}"));
}
