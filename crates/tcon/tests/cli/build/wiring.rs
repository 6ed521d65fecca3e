//! What a build asks of the pins, and of whoever wires them.

use serde_json::Value as Json;

use super::{QUICK_POWER, bench, panel, roomy_board, sources};
use crate::runner::{Sandbox, assert_has};

const SWITCHES: [&str; 5] =
    ["power_supply", "power_signals", "power_bias", "power_backlight", "backlight_pwm"];

fn wire<'a>(built: &'a Json, signal: &str) -> &'a Json {
    built["wiring"].as_array().unwrap().iter().find(|wire| wire["signal"] == signal).expect(signal)
}

fn needs<'a>(built: &'a Json, signal: &str) -> &'a str {
    wire(built, signal)["needs"].as_str().unwrap()
}

#[test]
fn an_lvds_build_has_supply_and_backlight_pins_with_their_resistors() {
    let sandbox = Sandbox::with_panel(&panel(40_000, 6, "[lvds]"));
    for board in ["ulx3s-25f", "tang-nano-9k", "tang-nano-20k", "zedboard"] {
        let (built, table) = (sources(&sandbox, board), sandbox.read("out/wiring.md"));
        for pin in SWITCHES {
            assert_has(needs(&built, pin), &["pull-down"]);
            assert_has(table.lines().find(|row| row.contains(pin)).unwrap(), &["pull-down"]);
        }
    }
}

#[test]
fn each_resistor_holds_its_pin_at_the_level_that_is_off() {
    for (active_low, gate) in [("[]", "pull-up"), ("[\"oe\"]", "pull-down")] {
        let more = format!("[lvds]\n[drivers]\nactive_low = {active_low}");
        let sandbox = Sandbox::with_panel(&panel(40_000, 6, &more).replace("h_back = 4", "h_back = 200"));
        assert_has(needs(&sources(&sandbox, roomy_board(&sandbox)), "gate_oe"), &[gate]);
    }
    let sandbox = Sandbox::with_panel(&panel(9000, 8, ""));
    assert_has(needs(&sources(&sandbox, "ulx3s-25f"), "lcd_enable"), &["pull-down"]);
}

#[test]
fn the_switches_start_off_come_on_and_obey_the_button() {
    let low = "active_low = [\"down\", \"supply\", \"signals\", \"bias\", \"backlight\"]\n[backlight]\nactive_low = [\"pwm\"]";
    for (more, [off, on], resistor) in [("[backlight]", *b"01", "pull-down"), (low, *b"10", "pull-up")] {
        let sandbox =
            Sandbox::with_panel(&panel(9000, 8, &format!("{QUICK_POWER}pwm_to_backlight_ms = 0\n{more}")));
        let built = sources(&sandbox, "tang-nano-20k");
        let trace = bench::simulate(&sandbox, &built, 27.0, "#200000000 pressed = 1; #200000000");
        let story = |pin: &str| [0.0, 1.99e8, f64::MAX].map(|ps| trace.level(pin, ps));
        for pin in SWITCHES {
            assert_eq!(story(pin), [off, on, off], "{pin} with {more}");
            assert_has(needs(&built, pin), &[resistor]);
        }
        assert_eq!(story("lcd_backlight"), *b"010", "the board's own LED driver");
    }
}

#[test]
fn tied_pins_hold_their_levels_from_the_start() {
    let sandbox = Sandbox::with_panel(&panel(40_000, 6, "[lvds]"));
    let boards =
        [("ulx3s-12f", 25.0, &[("L2", b'1')][..]), ("tang-nano-20k", 27.0, &[("51", b'0'), ("49", b'0')])];
    for (board, mhz, tied) in boards {
        let built = sources(&sandbox, board);
        let trace = bench::simulate(&sandbox, &built, mhz, "#20000000");
        for (site, level) in tied {
            let wire = built["wiring"].as_array().unwrap().iter().find(|wire| wire["pin"] == *site).unwrap();
            let at = trace.pins[wire["signal"].as_str().unwrap()];
            assert!(trace.changes.iter().all(|(_, levels)| levels[at] == *level), "{board}: {site}");
        }
    }
    let build = "build panel.toml --board mine.toml -o out --sources-only";
    sandbox.write("mine.toml", "like = \"ulx3s-25f\"\ntied = [{ pin = \"B2\", level = \"low\" }]");
    sandbox.refuses(build, &["led and tied_low_B2 are both on pin B2"]);
    sandbox.write(
        "mine.toml",
        "like = \"ulx3s-25f\"\nfpga = { part = \"LFE5U-25F-6BG256C\", block_ram_kbit = 1008 }",
    );
    assert!(!sandbox.ok(build).stdout.contains("L2"), "another package has another L2");
}

#[test]
fn every_input_that_no_source_drives_has_a_pin() {
    let more = "[ddc]\nclock_khz = 50000\n[overdrive]\ntables = [{ file = \"od.csv\" }]\nselector = {}";
    let sandbox = Sandbox::with_panel(&panel(30_000, 8, more).replace("h_back = 4", "h_back = 200"));
    sandbox.write("od.csv", include_str!("../../../../../examples/overdrive/published-17x17.csv"));
    let built = sources(&sandbox, "ulx3s-25f");
    assert_has(needs(&built, "ddc_sda"), &["level shifter"]);
    let joins = [
        ".ddc_scl_i(ddc_scl)",
        ".ddc_sda_i(ddc_sda)",
        "ddc_sda = core_ddc_sda_oe ? 1'b0 : 1'bz",
        ".overdrive_select(overdrive_select)",
    ];
    assert_has(&sandbox.read("out/rtl/lcd_board.v"), &joins);
    // It compiles, and DDC's timing is counted in the clock that it gets.
    bench::simulate(&sandbox, &built, 25.0, "#1000");
    assert!(!sandbox.read("out/rtl/lcd_top.v").contains("ddc_clk"));
}

#[test]
fn the_sockets_buses_carry_the_channels_in_the_panels_order() {
    let sandbox = Sandbox::with_panel(&panel(9000, 8, "[output]\norder = \"bgr\""));
    let built = sources(&sandbox, "tang-nano-9k");
    assert_eq!([&wire(&built, "lcd_b[4]")["pin"], &wire(&built, "lcd_r[4]")["pin"]], ["71", "41"]);
    assert_has(&sandbox.read("out/rtl/lcd_board.v"), &["b = core_out_data[15:11]", "r = core_out_data[4:0]"]);
}

#[test]
fn spare_pins_stay_where_wired_boards_have_them() {
    let sandbox = Sandbox::with_panel(&panel(30_000, 6, "[srgb]\n[power]\n[i2c]\n[ddc]"));
    let built = sources(&sandbox, "ulx3s-25f");
    let signals =
        ["backlight_pwm", "supply_low", "power_supply", "power_backlight", "s_i2c_scl", "s_i2c_sda"];
    assert_eq!(signals.map(|signal| &wire(&built, signal)["pin"]), ["A4", "A5", "A2", "B4", "E13", "H18"]);
}

#[test]
fn a_gowin_divider_is_placed_beside_the_pairs() {
    let sandbox = Sandbox::with_panel(&panel(40_000, 6, "[lvds]"));
    for board in ["tang-nano-9k", "tang-nano-20k"] {
        sources(&sandbox, board);
        assert_has(&sandbox.read("out/pins.cst"), &["INS_LOC \"u_serial_clock.u_divider\" BOTTOMSIDE[1];"]);
    }
    let pins = sandbox.read("out/pins.cst");
    assert!(!pins.contains(" 25;") && !pins.contains(" 26;"), "HDMI's CEC and hot-plug lines");
}

#[test]
fn a_users_words_reach_the_markdown_as_text() {
    let sandbox = Sandbox::with_panel(&panel(9000, 8, ""));
    let words = "<img src=x> &lt; *a* _b_ `c` [d](e) JC1_P";
    let board =
        format!("like = 'ulx3s-25f'\nnote = '{words}'\nled = {{ pin = 'B2 {words}', active = 'high' }}");
    sandbox.write("mine.toml", board);
    assert_eq!(
        sandbox.ok("build panel.toml --board mine.toml -o out --sources-only").stdout.matches(words).count(),
        2
    );
    let escaped = "&lt;img src=x&gt; &amp;lt; &#42;a&#42; &#95;b&#95; &#96;c&#96; &#91;d&#93;(e) JC1_P";
    assert_eq!(sandbox.read("out/wiring.md").matches(escaped).count(), 2);
}
