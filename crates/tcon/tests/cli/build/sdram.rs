//! Overdrive in a board's SDRAM.

use std::process::Command;

use super::{panel, sources};
use crate::runner::{Sandbox, assert_has, expect};

const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../sim/board");

fn with_overdrive(panel: &str, more: &str) -> Sandbox {
    let sandbox =
        Sandbox::with_panel(&format!("{panel}[overdrive]\ntables = [{{ file = \"od.csv\" }}]\n{more}"));
    sandbox.write("od.csv", include_str!("../../../../../examples/overdrive/published-17x17.csv"));
    sandbox
}

fn sized(khz: u32, width: usize, height: usize) -> String {
    let size = format!("{width}\nheight = {height}");
    panel(khz, 6, "").replace("16\nheight = 2", &size).replace("h_back = 4", "h_back = 200")
}

#[test]
fn frames_that_outgrow_the_fpga_go_to_the_sdram() {
    // The first is on AXI4 by default, and the second on the chip.
    for (size, stored) in [([800, 480], "2:1"), ([320, 240], "565")] {
        let sandbox = with_overdrive(&sized(33_000, size[0], size[1]), &format!("stored = \"{stored}\""));
        sources(&sandbox, "ulx3s-25f");
        assert_has(
            &sandbox.read("out/pins.lpf"),
            &["\"sdram_dq[15]\" SITE \"J17\"", "\"sdram_a[10]\" SITE \"N19\""],
        );
        assert_has(&sandbox.read("out/board-panel.toml"), &["kind = \"sdram\"", "clock_khz = 100000"]);
        assert!(!sandbox.read("out/wiring.md").contains("sdram_"));
        sources(&sandbox, "tang-nano-20k");
        assert_has(
            &sandbox.read("out/rtl/lcd_board.v"),
            &["inout wire [31:0] IO_sdram_dq", "[10:0] O_sdram_addr"],
        );
        assert!(!sandbox.read("out/pins.cst").contains("sdram"));
        sandbox.refuses("build panel.toml --board tang-nano-9k -o out", &["kbit", "fix:"]);
    }
    let small = with_overdrive(&sized(9000, 64, 48), "");
    sources(&small, "ulx3s-25f");
    assert!(!small.read("out/pins.lpf").contains("sdram"));
}

#[test]
fn a_build_with_more_plls_than_the_part_is_refused() {
    let sandbox = with_overdrive(&sized(33_000, 320, 240), "stored = 565\n[lvds]");
    let build = "build panel.toml --source parallel --source-bits 565 -o out --sources-only --board";
    sandbox.refuses(&format!("{build} ulx3s-25f"), &["needs 3 PLLs", "has 2"]);
    sandbox.ok(&format!("{build} ulx3s-45f"));
}

#[test]
fn what_the_sdram_cannot_take_is_refused() {
    let build = "build panel.toml --board ulx3s-25f -o out --sources-only";
    with_overdrive(&sized(69_500, 1366, 768), "")
        .refuses(build, &["MB/s of the memory's 181.1 MB/s", "overdrive.stored"]);
    with_overdrive(&sized(9000, 320, 240), "memory.kind = \"on-chip\"").refuses(build, &["3600 kbit"]);
    let sandbox = with_overdrive(&sized(9000, 320, 240), "");
    let chip = "like = \"tang-nano-20k\"\nsdram = { data_bits = 32, rows = 2048, columns = 256, khz = ";
    for (board, words) in [
        (format!("{chip}54321 }}"), "set `sdram.khz` to"),
        (format!("{}54000 }}", chip.replace("2048", "100")), "2048 to 8192 `rows`"),
        (format!("{}54000 }}", chip.replace("tang-nano-20k", "ulx3s-25f")), "needs `pins`"),
        // A board that puts one of the SDRAM's pins to another use has no SDRAM.
        ("like = \"ulx3s-25f\"\nspare = [\"J17\"]".into(), "kbit"),
    ] {
        sandbox.write("mine.toml", board);
        sandbox.refuses("build panel.toml --board mine.toml -o out --sources-only", &[words]);
    }
}

/// What the core finds of a chip at the top's pins, whose data are `trip_ps` late: ready, failed and the delay.
fn start_up(board: &str, trip_ps: u32) -> String {
    let sandbox = with_overdrive(&sized(9000, 64, 4), "memory.kind = \"axi\"");
    sources(&sandbox, board);
    let (mhz, chip, pins) = match board {
        "ulx3s-25f" => (
            25.0,
            "16, 13, 9",
            "clk cs_n ras_n cas_n we_n ba a".split(' ').map(|pin| format!("sdram_{pin}")).collect(),
        ),
        _ => (
            27.0,
            "32, 11, 8",
            Vec::from_iter(
                "clk cs_n ras_n cas_n wen_n ba addr".split(' ').map(|pin| format!("O_sdram_{pin}")),
            ),
        ),
    };
    let (dq, bits) = if board == "ulx3s-25f" { ("sdram_dq", 16) } else { ("IO_sdram_dq", 32) };
    let bench = format!(
        "module bench;\nreg oscillator = 0, upset = 0;\nalways #{} oscillator = !oscillator;\nwire [{bits} - 1:0] dq;\n\
         lcd_board board (.oscillator(oscillator), .button(1'b0), .{dq}(dq));\n\
         sdram_model #({chip}, {trip_ps}) chip (board.{}, dq);\n\
         wire [1:0] verdict = {{board.u_core.memory_ready, board.u_core.memory_failed}};\n\
         initial begin\nwait (verdict);\n#1e6 $display(\"%b %0d\", verdict, board.u_core.memory_read_delay);\n$finish(0);\nend\n\
         initial #1e9 $finish(0);\nendmodule\n",
        5e5 / mhz,
        pins.join(", board.")
    );
    sandbox.write("out/bench.v", bench);
    let tool = |program: &str, arguments: &[&str]| {
        expect(0, Command::new(program).args(arguments).current_dir(sandbox.path("out"))).stdout
    };
    let [primitives, chip] = ["primitives", "sdram"].map(|name| format!("{MODELS}/{name}.v"));
    tool("iverilog", &["-s", "bench", "-o", "bench.vvp", &primitives, &chip, "bench.v", "-f", "lcd_board.f"]);
    tool("vvp", &["-n", "bench.vvp"]).trim().into()
}

#[test]
#[ignore = "signoff: sits out the SDRAM's start-up in Icarus, four times"]
fn the_core_finds_the_data_through_the_pads_or_says_that_it_cannot() {
    assert_eq!(start_up("ulx3s-25f", 5000), "10 3");
    // Here every edge of the clock falls between two words.
    assert_eq!(start_up("ulx3s-25f", 1000), "01 3");
    assert_eq!(start_up("tang-nano-20k", 1000), "10 1");
    assert_eq!(start_up("tang-nano-20k", 9000), "10 1");
}
