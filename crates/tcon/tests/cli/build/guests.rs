//! Others who have a say in a board's core: an EEPROM image, a host, and the panel file itself.

use std::collections::BTreeSet;

use super::{FRAME_PIXELS, bench, panel, patterns, roomy_board, sources};
use crate::receiver::{Trace, frames};
use crate::runner::Sandbox;

const KHZ: u32 = 12_500;
const FRAME_PS: f64 = FRAME_PIXELS * 1e9 / KHZ as f64;
const EEPROM: &str = "[eeprom]\npart = \"24c02\"\nspeed_khz = 1000\ndelay_ms = 0.002\n";

/// Which of [`patterns`] the parallel pins show from this time on. On so small a panel the last two are alike.
fn shown(sandbox: &Sandbox, trace: &Trace, from_ps: f64) -> Vec<usize> {
    let known = patterns(sandbox);
    let frames = frames(&trace.parallel(*b"01", 1000.0)).into_iter().filter(|(ps, _)| *ps >= from_ps);
    let place = |(_, pixels)| known.iter().position(|own| *own == pixels).expect("a whole pattern");
    Vec::from_iter(BTreeSet::from_iter(frames.map(place)))
}

#[test]
fn the_image_of_the_same_panel_file_boots_the_board() {
    // The first image knows no generator, the second turns it off, and the third chooses the ramp.
    let cases =
        [("", "", &[0, 1, 2][..]), ("[pattern]\n", "", &[0, 1, 2]), ("[pattern]\n", "kind = \"ramp\"", &[1])];
    for (section, tuned, expected) in cases {
        let text = panel(KHZ, 8, &format!("{EEPROM}{section}"));
        let sandbox = Sandbox::with_panel(&text);
        let built = sources(&sandbox, "ulx3s-25f");
        sandbox.write("tuned.toml", text + tuned);
        sandbox.ok("eeprom tuned.toml -o boot.bin");
        let image = sandbox.bytes("boot.bin").into_iter().chain(std::iter::repeat(0xff)).take(256);
        sandbox.write("out/image.hex", String::from_iter(image.map(|byte| format!("{byte:02x}\n"))));
        let script = format!("wait (board.boot_done === 1); #{}", 12.0 * FRAME_PS);
        let trace = bench::simulate(&sandbox, &built, 25.0, &script);
        assert_eq!(trace.level("boot_error", f64::MAX), b'0', "{section}{tuned}");
        let booted = trace.edges("boot_done", *b"01")[0];
        assert_eq!(shown(&sandbox, &trace, booted + 3.0 * FRAME_PS), expected, "{section}{tuned}");
    }
}

#[test]
fn a_board_keeps_the_layout_of_its_panel_file_or_says_what_that_lacks() {
    let layout = |sandbox: &Sandbox, file: &str| {
        let printed = sandbox.ok(&format!("check {file}")).stdout;
        printed.lines().find(|line| line.contains("images of layout")).unwrap().to_owned()
    };
    let kinds = [
        "[lvds]",
        "[lvds]\n[srgb]\n[power]",
        "[failsafe]",
        "[registers]\naxi_lite = false",
        "[input]\nmode = \"hv\"",
    ];
    for more in kinds.into_iter().chain(["[lvds]\n[drivers]"]) {
        let text = panel(40_000, 6, &format!("[eeprom]\n{more}")).replace("h_back = 4", "h_back = 200");
        let sandbox = Sandbox::with_panel(&text);
        sources(&sandbox, roomy_board(&sandbox));
        assert_eq!(layout(&sandbox, "panel.toml"), layout(&sandbox, "out/board-panel.toml"), "{more}");
        sandbox.ok("eeprom panel.toml -o boot.bin --core out/board-panel.toml");
    }
    let refused = [
        ("ulx3s-25f", panel(100_000, 6, "[eeprom]\n[lvds]\nlinks = 2"), "`input.pixels_per_clock = 2`"),
        ("tang-nano-9k", panel(9000, 8, "[eeprom]"), "`panel.bits = [5, 6, 5]`"),
        ("ulx3s-25f", panel(9000, 8, "[eeprom]\n[power]\nenabled = false"), "`power.enabled`"),
    ];
    for (board, text, fix) in refused {
        Sandbox::with_panel(&text)
            .refuses(&format!("build panel.toml --board {board} -o out"), &["EEPROM", fix]);
    }
}

#[test]
fn the_slide_show_gives_way_to_a_host_and_to_the_panel_file() {
    let span = 12.0 * FRAME_PS;
    let sandbox = Sandbox::with_panel(&panel(KHZ, 8, "[i2c]"));
    let script = format!("#{span} host_pulls = 1; #1300000 host_pulls = 0; #{span}");
    let trace = bench::simulate(&sandbox, &sources(&sandbox, "ulx3s-25f"), 25.0, &script);
    assert_eq!(shown(&sandbox, &trace, 2.0 * FRAME_PS).len(), 3);
    assert_eq!(shown(&sandbox, &trace, span + 2.0 * FRAME_PS).len(), 1);

    let sandbox = Sandbox::with_panel(&panel(KHZ, 8, "[Pattern]\nKind = \"ramp\""));
    let trace = bench::simulate(&sandbox, &sources(&sandbox, "ulx3s-25f"), 25.0, &format!("#{span}"));
    assert_eq!(shown(&sandbox, &trace, 2.0 * FRAME_PS), [1]);
}
