//! `tcon build`: whole board tops in Icarus, judged at their pins, and what a board cannot do.

mod again;
mod bench;
mod glass;
mod guests;
mod sdram;
mod serial;
mod source;
mod spi;
mod stored;
mod tools;
mod wiring;

use std::collections::BTreeSet;

use serde_json::Value as Json;

use crate::receiver::frames;
use crate::runner::{Sandbox, assert_has};

/// A sequence with no waits, which a simulator could not sit out.
const QUICK_POWER: &str = "[power]\noff_ms = 0\nsupply_to_signals_ms = 0\nsignals_to_bias_ms = 0\n\
    bias_to_backlight_ms = 0\nbacklight_to_bias_ms = 0\nbias_to_signals_ms = 0\nsignals_to_supply_ms = 0\n";
const FRAME_PIXELS: f64 = 28.0 * 8.0;

fn panel(khz: u32, bits: u32, more: &str) -> String {
    format!(
        "name = \"lcd\"\n[panel]\nwidth = 16\nheight = 2\nbits = {bits}\n[gamma]\nexponent = 1.3\n\
         [timing]\nclock_khz = {khz}\nh_front = 4\nh_sync = 4\nh_back = 4\nv_front = 2\nv_sync = 2\nv_back = 2\n\
         v_sync_active = \"low\"\n{more}"
    )
}

/// Builds panel.toml into `out`, with no tool.
fn sources(sandbox: &Sandbox, board: &str) -> Json {
    sandbox.json(&format!("build panel.toml --board {board} -o out --sources-only --json"))
}

/// Writes a board file with pins enough for bare glass, and gives its name.
fn roomy_board(sandbox: &Sandbox) -> &'static str {
    let spare = Vec::from_iter((0..99).map(|at| format!("X{at}")));
    sandbox.write("roomy.toml", format!("like = \"ulx3s-25f\"\nspare = {spare:?}"));
    "roomy.toml"
}

/// The model's picture of each pattern for the core in `out`, with the bits that it has at the top of a byte.
fn patterns(sandbox: &Sandbox) -> Vec<Vec<u8>> {
    let core = sandbox.read("out/board-panel.toml").to_lowercase().replace("kind = \"ramp\"", "");
    let picture = |kind: &str| {
        sandbox.write("shown.toml", core.replace("[pattern]", &format!("[pattern]\nkind = \"{kind}\"")));
        sandbox.ok(&format!("model shown.toml pattern:noise --format ppm -o {kind}"));
        let file = sandbox.bytes(&format!("{kind}/frame-0000.ppm"));
        let (head, codes) = file.split_at(file.len() - 96);
        codes.iter().map(|code| code << if head.ends_with(b"63\n") { 2 } else { 0 }).collect()
    };
    ["bars", "ramp", "checker", "solid"].map(picture).into()
}

/// Runs the board for two spans. Between them the PLL stops and loses its lock.
fn assert_shows_every_pattern(board: &str, oscillator_mhz: f64, khz: u32, bits: u32, more: &str) {
    // An LVDS panel stays powered until the supervisor has missed the clock for a millisecond.
    let (power, stop) = if more.contains("[lvds]") { (QUICK_POWER, 1.1e9) } else { ("", 2e6) };
    let sandbox = Sandbox::with_panel(&panel(khz, bits, &format!("{more}\n{power}")));
    let built = sources(&sandbox, board);
    let period = 1e6 / built["clock_mhz"].as_f64().unwrap();
    let span = (400.0 * 1e6 / oscillator_mhz + 13.0 * FRAME_PIXELS * 1e9 / f64::from(khz)).round();
    let script = format!("#{span} upset = 1; #{stop} upset = 0; #{span}");
    let trace = bench::simulate(&sandbox, &built, oscillator_mhz, &script);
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
    let expected = BTreeSet::from_iter(patterns(&sandbox).into_iter().map(cut));
    for (from, to) in [(0.0, span - 2.0 * period), (span + stop, f64::MAX)] {
        let part = Vec::from_iter(samples.iter().copied().filter(|sample| (from..to).contains(&sample.ps)));
        // The pins wake into the first frame's blanking.
        let shown = frames(&part).into_iter().map(|(_, pixels)| pixels).skip_while(Vec::is_empty);
        assert_eq!(BTreeSet::from_iter(shown), expected, "{board}, from {from} ps");
    }
    for pin in
        trace.pins.keys().filter(|pin| ["lcd_", "lvds", "power_"].iter().any(|start| pin.starts_with(start)))
    {
        assert!(
            b"0z".contains(&trace.level(pin, span + stop - 1e5)),
            "{board}: {pin} stays driven without a clock"
        );
    }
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
fn a_core_dithers_to_the_bits_that_the_socket_has() {
    let sandbox =
        Sandbox::with_panel(&panel(9000, 8, "[frc]").replace("bits = 8", "bits = 8\nfraction_bits = 2"));
    sources(&sandbox, "tang-nano-9k");
    assert_has(&sandbox.read("out/rtl/lcd_board.v"), &["wire [15:0] core_out_data;"]);
    sandbox.write("panel.toml", panel(9000, 10, "[frc]"));
    sources(&sandbox, "ulx3s-25f");
    assert_has(&sandbox.read("out/rtl/lcd_board.v"), &["wire [23:0] core_out_data;"]);
}

#[test]
fn waits_are_counted_at_the_plls_own_rate() {
    let mut signs = Vec::new();
    for hz in [60, 65, 70, 75] {
        let timing = format!("refresh_hz = {hz}\nmin_refresh_hz = {hz}");
        let sandbox =
            Sandbox::with_panel(&format!("[panel]\nwidth = 800\nheight = 480\n[timing]\n{timing}\n[lvds]"));
        let built = sources(&sandbox, "tang-nano-9k");
        signs.push(built["clock_error_percent"].as_f64().unwrap() > 0.0);
        let [own, core] = ["panel.toml", "out/board-panel.toml"]
            .map(|file| tcon_spec::Design::load(sandbox.path(file)).unwrap());
        let tick = core.tft().unwrap().power.as_ref().unwrap().tick;
        assert_eq!(f64::from(tick), (1000.0 * built["clock_mhz"].as_f64().unwrap()).round());
        assert_eq!(own.timing.raster, core.timing.raster);
    }
    assert!(signs.contains(&true) && signs.contains(&false), "the PLL must err both ways");
}

#[test]
fn a_panel_gets_only_the_link_that_it_takes() {
    let build = "build panel.toml --board ulx3s-25f -o out --sources-only";
    let with = |keys: &str, more: &str| {
        Sandbox::with_panel(&panel(40_000, 6, more).replace("bits = 6", &format!("bits = 6\n{keys}")))
    };
    for (interface, more, words) in [
        ("edp", "[lvds]", "does not drive"),
        ("lvds", "", "add [lvds]"),
        ("parallel", "[lvds]", "remove [lvds]"),
    ] {
        let sandbox = with(&format!("interface = \"{interface}\""), more);
        sandbox.refuses(build, &["`panel.interface`", words, "`panel.bridge = true`"]);
        assert!(!sandbox.path("out").exists());
        with(&format!("interface = \"{interface}\"\nbridge = true"), more).ok(build);
    }
}

#[test]
fn what_a_board_cannot_do_is_refused_before_any_tool_runs() {
    let large = |more: &str| panel(69_500, 6, more).replace("16\nheight = 2", "1366\nheight = 768");
    let cases: [(&str, String, &[&str]); 6] = [
        ("icebreaker", panel(30_000, 6, "[lvds]"), &["no LVDS"]),
        ("ulx3s-25f", panel(148_500, 6, "[lvds]\nlinks = 1"), &["1040 Mbit/s", "timing.clock_khz"]),
        ("ulx3s-25f", panel(148_500, 10, "[lvds]"), &["12 LVDS pairs"]),
        ("ulx3s-25f", panel(500, 6, ""), &["PLL", "nearest"]),
        ("tang-nano-9k", large("[overdrive]\ntables = [{ file = \"od.csv\", celsius = 25 }]"), &["kbit"]),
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
fn every_pll_stays_within_its_data_sheet() {
    // The part, its oscillator in kHz, the divider before the phase detector, and the limits in MHz of that and the VCO.
    let parts = [
        ("ulx3s-25f", "LFE5U-25F-6BG381C", 25_000, ".CLKI_DIV(", 10.0, 400.0..=800.0),
        ("tang-nano-9k", "GW1NR-LV9QN88PC5/I4", 27_000, ".IDIV(", 3.0, 400.0..=960.0),
        ("tang-nano-20k", "GW2AR-LV18QN88C7/I6", 27_000, ".IDIV(", 3.0, 500.0..=1000.0),
        ("zedboard", "xc7z020clg484-1", 100_000, ".DIVIDE(", 10.0, 600.0..=1200.0),
    ];
    let sandbox = Sandbox::new();
    let own = |like: &str, more: &str| sandbox.write("mine.toml", format!("like = \"{like}\"\n{more}"));
    for (like, part, oscillator_khz, divider, least, vco) in parts {
        own(like, &format!("fpga = {{ part = \"{part}\", block_ram_kbit = 400 }}"));
        for (khz, more) in [(9000, ""), (33_264, ""), (51_200, "[lvds]"), (69_300, "[lvds]")] {
            sandbox.write("panel.toml", panel(khz, 6, more));
            assert!(
                vco.contains(&sources(&sandbox, "mine.toml")["vco_mhz"].as_f64().unwrap()),
                "{part}, {khz}"
            );
            let top = sandbox.read("out/rtl/lcd_board.v");
            let by: f64 = top.split(divider).nth(1).unwrap().split(')').next().unwrap().parse().unwrap();
            assert!(f64::from(oscillator_khz) / 1000.0 / by >= least, "{part}, {khz}");
        }
    }
    sandbox.write("panel.toml", panel(9000, 6, ""));
    for (like, khz) in [("ulx3s-25f", 8000), ("icebreaker", 200_000)] {
        own(like, &format!("oscillator = {{ pin = \"99\", khz = {khz} }}"));
        sandbox.refuses("build panel.toml --board mine.toml -o out", &["the PLL cannot run from"]);
    }
}

#[test]
fn a_build_packs_a_bitstream_only_if_it_meets_its_clock() {
    let sandbox = Sandbox::with_panel(&panel(9000, 6, ""));
    let built = sandbox.json("build panel.toml --board icebreaker -o out --json");
    assert!(built["fmax_mhz"].as_f64().unwrap() > 9.0 && sandbox.bytes("out/lcd.bin").len() > 100_000);
    sandbox.write("panel.toml", panel(200_000, 6, ""));
    assert_has(
        &sandbox.run(1, "build panel.toml --board icebreaker -o out --tries 1").stderr,
        &["clk reaches"],
    );
    assert!(!sandbox.path("out/lcd.bin").exists(), "the bitstream of another design stays");
}
