//! `tcon build`: whole board tops in Icarus, judged at their pins, and what a board cannot do.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value as Json;

use crate::receiver::{Trace, frames};
use crate::runner::{Sandbox, assert_has, expect};

const PRIMITIVES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../sim/board/primitives.v");
const FRAME_PIXELS: f64 = 28.0 * 8.0;

fn panel(khz: u32, bits: u32, more: &str) -> String {
    format!(
        "name = \"lcd\"\n[panel]\nwidth = 16\nheight = 2\nbits = {bits}\n[gamma]\nexponent = 1.3\n\
         [timing]\nclock_khz = {khz}\nh_front = 4\nh_sync = 4\nh_back = 4\nv_front = 2\nv_sync = 2\nv_back = 2\n\
         v_sync_active = \"low\"\n{more}"
    )
}

/// Runs the board for two spans of `span_ps`. Between them the PLL stops and loses its lock.
fn simulate(sandbox: &Sandbox, built: &Json, oscillator_mhz: f64, span_ps: f64) -> Trace {
    let top = sandbox.read("out/rtl/lcd_board.v");
    let signals = built["wiring"].as_array().unwrap().iter().map(|wire| wire["signal"].as_str().unwrap());
    let pins = Vec::from_iter(signals.filter(|pin| pin.starts_with("lcd_") || pin.ends_with("_p")));
    let pressed = if top.contains("!(button)") { 0 } else { 1 };
    let bench = format!(
        "module bench;\nreg oscillator = 0, upset = 0;\nalways #{} oscillator = !oscillator;\n\
         lcd_board #(.SLIDE_FRAMES(2)) board (.oscillator(oscillator), .button(1'b{}));\n\
         wire [0:{}] pins = {{board.{}}};\ninitial begin\n$monitor(\"%f %b\", $realtime, pins);\n\
         #{span_ps} upset = 1;\n#2000000 upset = 0;\n#{span_ps} $finish(0);\nend\nendmodule\n",
        5e5 / oscillator_mhz,
        1 - pressed,
        pins.len() - 1,
        pins.join(", board.")
    );
    sandbox.write("out/bench.v", bench);
    let tool = |program: &str, arguments: &[&str]| {
        expect(0, Command::new(program).args(arguments).current_dir(sandbox.path("out"))).stdout
    };
    tool("iverilog", &["-s", "bench", "-o", "bench.vvp", PRIMITIVES, "bench.v", "-f", "lcd_board.f"]);
    let log = tool("vvp", &["-n", "bench.vvp"]);
    assert_eq!(log.lines().find(|line| line.contains("FAULT")), None);
    let change =
        |line: &str| line.split_once(' ').map(|(ps, levels)| (ps.parse().expect(line), levels.into()));
    Trace {
        pins: pins.iter().enumerate().map(|(at, pin)| (pin.to_string(), at)).collect(),
        changes: log.lines().filter_map(change).collect(),
    }
}

/// The model's picture of each pattern, with its bits at the top of a byte.
fn patterns(sandbox: &Sandbox, bits: u32) -> Vec<Vec<u8>> {
    let picture = |kind: &str| {
        sandbox.write(
            "shown.toml",
            format!("{}\n[pattern]\nenabled = true\nkind = \"{kind}\"", sandbox.read("panel.toml")),
        );
        sandbox.ok(&format!("model shown.toml pattern:noise --format ppm -o {kind}"));
        let file = sandbox.bytes(&format!("{kind}/frame-0000.ppm"));
        file[file.len() - 96..].iter().map(|code| code << (8 - bits)).collect()
    };
    ["bars", "ramp", "checker", "solid"].map(picture).into()
}

fn assert_shows_every_pattern(board: &str, oscillator_mhz: f64, khz: u32, bits: u32, more: &str) {
    let sandbox = Sandbox::with_panel(&panel(khz, bits, more));
    let built = sandbox.json(&format!("build panel.toml --board {board} -o out --sources-only --json"));
    let period = 1e6 / built["clock_mhz"].as_f64().unwrap();
    let span = (400.0 * 1e6 / oscillator_mhz + 13.0 * FRAME_PIXELS * 1e9 / f64::from(khz)).round();
    let trace = simulate(&sandbox, &built, oscillator_mhz, span);
    let links = (0..2).filter(|link| trace.pins.contains_key(&format!("lvds{link}_clk_p"))).count();
    let (samples, clock) = match links {
        0 => {
            (trace.parallel(if more.contains("falling") { *b"10" } else { *b"01" }, 0.4 * period), "lcd_clk")
        }
        1 => (trace.lvds(0), "lvds0_clk_p"),
        _ => (trace.lvds(0).into_iter().zip(trace.lvds(1)).flat_map(<[_; 2]>::from).collect(), "lvds1_clk_p"),
    };
    let rises = trace.edges(clock, *b"01");
    assert!(((rises[200] - rises[100]) / 100.0 / period - 1.0).abs() < 1e-4, "{board}: the reported clock");

    let has =
        |colour: &str| trace.pins.keys().filter(|pin| pin.starts_with(&format!("lcd_{colour}["))).count();
    let masks = ["r", "g", "b"]
        .map(|colour| if links > 0 { 8 } else { has(colour) })
        .map(|pins| !(0xff_u16 >> pins) as u8);
    let cut = |picture: Vec<u8>| {
        Vec::from_iter(picture.iter().zip(masks.iter().cycle()).map(|(code, mask)| code & mask))
    };
    let expected = BTreeSet::from_iter(patterns(&sandbox, bits).into_iter().map(cut));
    for (from, to) in [(0.0, span - 2.0 * period), (span + 2e6, f64::MAX)] {
        let part = Vec::from_iter(samples.iter().copied().filter(|sample| (from..to).contains(&sample.ps)));
        // The pins wake into the first frame's blanking.
        let shown = frames(&part).into_iter().map(|(_, pixels)| pixels).skip_while(Vec::is_empty);
        assert_eq!(BTreeSet::from_iter(shown), expected, "{board}, from {from} ps");
    }
    let (_, while_stopped) = trace.changes.iter().rfind(|(ps, _)| *ps < span + 1.9e6).unwrap();
    assert!(
        while_stopped.iter().all(|level| b"0z".contains(level)),
        "{board}: pins stay driven without a clock"
    );
}

#[test]
fn a_receiver_recovers_the_models_pictures_from_the_lvds_pins() {
    assert_shows_every_pattern("ulx3s-25f", 25.0, 69_500, 6, "[lvds]");
    assert_shows_every_pattern("ulx3s-85f", 25.0, 100_000, 6, "[lvds]\nlinks = 2");
    assert_shows_every_pattern("tang-nano-9k", 27.0, 40_000, 6, "[lvds]");
    assert_shows_every_pattern("tang-nano-20k", 27.0, 51_000, 6, "[lvds]");
    assert_shows_every_pattern("zedboard", 100.0, 72_000, 8, "[lvds]");
}

#[test]
fn a_panel_samples_the_models_pictures_from_the_parallel_pins() {
    assert_shows_every_pattern("ulx3s-12f", 25.0, 33_333, 8, "");
    assert_shows_every_pattern("tang-nano-9k", 27.0, 9000, 8, "clock_edge = \"falling\"");
    assert_shows_every_pattern("icebreaker", 12.0, 9000, 8, "");
    assert_shows_every_pattern("zedboard", 100.0, 33_333, 8, "clock_edge = \"falling\"");
}

#[test]
fn what_a_board_cannot_do_is_refused_before_any_tool_runs() {
    let large = |more: &str| panel(69_500, 6, more).replace("16\nheight = 2", "1366\nheight = 768");
    let cases: [(&str, String, &[&str]); 6] = [
        ("icebreaker", panel(30_000, 6, "[lvds]"), &["no LVDS"]),
        ("ulx3s-25f", panel(148_500, 6, "[lvds]\nlinks = 1"), &["1040 Mbit/s", "timing.clock_khz"]),
        ("ulx3s-25f", panel(148_500, 10, "[lvds]"), &["12 LVDS pairs"]),
        ("ulx3s-25f", panel(500, 6, ""), &["PLL", "nearest"]),
        ("ulx3s-25f", large("[overdrive]\ntables = [{ file = \"od.csv\", celsius = 25 }]"), &["kbit"]),
        ("nano", panel(9000, 6, ""), &["tang-nano-9k"]),
    ];
    for (board, text, words) in cases {
        let sandbox = Sandbox::with_panel(&text);
        sandbox.write("od.csv", include_str!("../../../../examples/overdrive/published-17x17.csv"));
        sandbox.refuses(&format!("build panel.toml --board {board} -o out"), &[words, &["fix:"]].concat());
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_board_file_of_the_users_own_is_used_and_checked() {
    let sandbox = Sandbox::with_panel(&panel(30_000, 8, ""));
    let build = "build panel.toml --board mine.toml -o out --sources-only";
    sandbox.write("mine.toml", "like = \"ulx3s-25f\"\n[oscillator]\npin = \"F2\"\nkhz = 50000\n");
    assert_has(&sandbox.ok(build).stdout, &["F2", "30.0000 MHz", "has run on a board"]);
    assert_has(&sandbox.read("out/pins.lpf"), &["\"oscillator\" SITE \"F2\"", "50 MHZ"]);
    sandbox.write("mine.toml", "like = \"ulx3s-25f\"\n[oscillator]\npin = \"F2\\\";\"\nkhz = 50000\n");
    sandbox.refuses(build, &["mine.toml", "is no pin"]);
}

#[test]
fn every_missing_tool_is_named_with_its_command() {
    let sandbox = Sandbox::with_panel(&panel(9000, 8, ""));
    let mut command = sandbox.command("build panel.toml --board tang-nano-9k -o out");
    assert_has(&expect(2, command.env("PATH", "")).stderr, &["yosys", "nextpnr", "pip install apycula"]);
}

#[test]
fn a_build_packs_a_bitstream_only_if_it_meets_its_clock() {
    let sandbox = Sandbox::with_panel(&panel(9000, 6, ""));
    let built = sandbox.json("build panel.toml --board icebreaker -o out --json");
    assert!(built["fmax_mhz"].as_f64().unwrap() > 9.0 && sandbox.bytes("out/lcd.bin").len() > 100_000);
    sandbox.write("panel.toml", panel(200_000, 6, ""));
    assert_has(&sandbox.run(1, "build panel.toml --board icebreaker -o out").stderr, &["clk reaches"]);
    assert!(!sandbox.path("out/lcd.bin").exists(), "the bitstream of another design stays");
}
