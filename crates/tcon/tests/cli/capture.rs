//! Waveforms from benches and analysers that know nothing of tcon.

use std::process::Command;

use crate::generate::contents;
use crate::runner::{Printed, Sandbox, assert_has, expect};

const PANEL: &str = "name = 'demo'\n[panel]\nwidth = 16\nheight = 6\nbits = 6\n[timing]\nclock_khz = 10000\n\
                     h_front = 4\nh_sync = 2\nh_back = 3\nv_front = 2\nv_sync = 1\nv_back = 2\n\
                     h_sync_active = 'high'\nv_sync_active = 'high'\n[registers]\naxi_lite = false\n[frc]\n";
/// The fifth pixel of the third line of the second frame leaves the core.
const MID_FRAME: usize = 275 + 5 * 25 + 28;

fn shell(sandbox: &Sandbox, script: &str) -> Printed {
    expect(0, Command::new("sh").args(["-ec", script]).current_dir(sandbox.path("")))
}

/// The core, and in `expected` what `tcon model` makes of the bench's pictures.
fn with_core() -> Sandbox {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.write("bench.v", include_str!("capture/bench.v"));
    sandbox.ok("generate panel.toml -o rtl");
    for frame in 0..4 {
        let pixel =
            |x: u32, y: u32| image::Rgb([x * 13 + frame, y * 37 + 1, 255 - 7 * x].map(|code| code as u8));
        image::RgbImage::from_fn(16, 6, pixel).save(sandbox.path(&format!("{frame}.png"))).unwrap();
    }
    sandbox.ok("model panel.toml 0.png 1.png 2.png 3.png -o expected");
    sandbox
}

/// Writes `file` and ila.csv, from the cycle `start` on.
fn simulate(sandbox: &Sandbox, define: &str, file: &str, start: usize) {
    let format = match file {
        "packed.fst" => "-fst-space",
        _ if file.ends_with("fst") => "-fst",
        _ => "",
    };
    shell(
        sandbox,
        &format!("iverilog {define} -o sim bench.v rtl/*.v; vvp sim {format} +file={file} +start={start}"),
    );
}

/// Puts an expression of `right`, the core's own value, on `out_data`.
fn spoil(sandbox: &Sandbox, data: &str) {
    sandbox.ok("generate panel.toml -o rtl");
    let top = sandbox.read("rtl/demo_top.v").replace("(out_data)", "(right)");
    let edit = format!(");\n\n  wire [17:0] right;\n  assign out_data = {data};\n");
    sandbox.write("rtl/demo_top.v", top.replacen(");\n\n", &edit, 1));
}

#[test]
fn every_format_passes_and_gives_the_models_pictures_and_the_benchs_timing() {
    let sandbox = with_core();
    for file in ["icarus.vcd", "icarus.fst", "packed.fst", "ila.csv"] {
        if file != "ila.csv" {
            simulate(&sandbox, "", file, 0);
        }
        let printed = sandbox.ok(&format!("capture panel.toml {file} -o {file}.frames"));
        assert_has(&printed.stdout, &["PASS: 4 frames", "all 4 outputs match", "v_back          2 "]);
        assert!(!printed.stdout.contains("differs"), "{}", printed.stdout);
        assert_eq!(printed.stdout.contains("not seen"), file == "ila.csv", "{}", printed.stdout);
        assert!(contents(&sandbox.path(&format!("{file}.frames"))) == contents(&sandbox.path("expected")));
    }
    // What is measured does not come from the panel file.
    let other =
        PANEL.replace("h_back = 3", "h_back = 5").replace("h_sync_active = 'high'", "h_sync_active = 'low'");
    sandbox.write("other.toml", other);
    let pins = "--scope tb --pin clk=clock,out_de=lcd_de,out_hs=lcd_hs,out_vs=lcd_vs,out_data=lcd_rgb";
    for asking in ["", "--check -o side"] {
        sandbox.refuses(
            &format!("capture other.toml icarus.vcd {pins} {asking}"),
            &["no verdict", "both sides"],
        );
    }
    let printed = sandbox.ok(&format!("capture other.toml icarus.vcd {pins} -o side")).stdout;
    let rows = Vec::from_iter(printed.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")));
    for row in ["h_back 3 5 differs", "h_sync 2 2", "h_sync_active high low differs", "clock_khz 10000 10000"]
    {
        assert!(rows.iter().any(|own| own == row), "{row}: {printed}");
    }
    assert!(rows.last().unwrap().starts_with("NOT CHECKED") && !printed.contains("PASS"), "{printed}");
}

#[test]
fn one_wrong_or_unknown_bit_fails_with_the_reset_or_without() {
    let sandbox = with_core();
    let one_pixel = format!("tb.cycle == {}", MID_FRAME + 275);
    spoil(&sandbox, &format!("right ^ ({one_pixel})"));
    simulate(&sandbox, "", "wrong.vcd", 0);
    for file in ["wrong.vcd", "ila.csv"] {
        let printed = sandbox.run(1, &format!("capture panel.toml {file} -o frames"));
        assert_has(&printed.stderr, &["mismatch at frame 2, x 4, y 2", "pin out_data"]);
        assert_has(&printed.stdout, &["wrote 4 frames"]);
    }
    simulate(&sandbox, "", "late.vcd", MID_FRAME);
    assert_has(
        &sandbox.run(1, "capture panel.toml late.vcd").stderr,
        &["x 4, y 2", "1 pixel wrong", "lacks the reset"],
    );

    spoil(&sandbox, &format!("{one_pixel} ? {{right[17:1], 1'bz}} : right"));
    for start in [0, MID_FRAME] {
        simulate(&sandbox, "", "unknown.vcd", start);
        assert_has(&sandbox.run(1, "capture panel.toml unknown.vcd").stderr, &["x 4, y 2", "X or Z"]);
    }
}

#[test]
fn a_capture_from_mid_frame_gives_its_pictures_and_checks_those_alone() {
    let sandbox = with_core();
    simulate(&sandbox, "", "late.vcd", MID_FRAME);
    let printed = sandbox.ok("capture panel.toml late.vcd -o frames");
    assert_has(&printed.stdout, &["2 whole frames and 1 partial", "not checked", "PASS: pictures only"]);
    assert_eq!(sandbox.bytes("frames/frame-0000.png"), sandbox.bytes("expected/frame-0002.png"));
    let [part, whole] = ["frames/partial/frame-0000.png", "expected/frame-0001.png"]
        .map(|name| image::open(sandbox.path(name)).unwrap().to_rgb8());
    assert_eq!(part.dimensions(), (16, 4));
    assert_eq!(part.as_raw()[3 * 4..], whole.as_raw()[3 * (2 * 16 + 4)..]);

    simulate(&sandbox, "", "end.vcd", MID_FRAME + 2 * 275);
    sandbox.refuses("capture panel.toml end.vcd", &["lacks the reset", "no whole frame"]);
    assert_has(&sandbox.ok("capture panel.toml end.vcd -o end").stdout, &["NOT CHECKED"]);
    sandbox.refuses("capture panel.toml end.vcd --check -o end", &["no verdict"]);
}

#[test]
fn a_capture_that_proves_nothing_does_not_pass() {
    let sandbox = with_core();
    simulate(&sandbox, "-DTWO", "two.vcd", 0);
    sandbox.refuses("capture panel.toml two.vcd", &["tb.dut, tb.other", "--scope"]);
    sandbox.refuses("capture panel.toml two.vcd --scope nowhere", &["no such scope"]);
    sandbox.refuses("capture panel.toml two.vcd --scope tb", &["no signal is named", "--pin"]);
    assert_has(&sandbox.ok("capture panel.toml two.vcd --scope other").stdout, &["in tb.other", "PASS"]);

    simulate(&sandbox, "", "all.vcd", 0);
    let all = sandbox.read("all.vcd");
    let time = |cycle: usize| all.find(&format!("#{}\n", 100_000 * cycle)).unwrap();
    let clock = all.lines().find(|line| line.contains(" clk ")).unwrap().split(' ').nth(3).unwrap();
    for (text, words) in [
        (all[..time(5)].to_owned(), "ends in reset"),
        (all[..time(150)].to_owned(), "a pass takes a whole frame"),
        (all[..time(1000) + 4].to_owned(), "cut off"),
        (all[..200].to_owned(), "cut off"),
        (all.replace(" out_data ", " hidden "), "no output that carries pixels"),
        (all.replace(" in_hs ", " hidden ").replace(" out_de ", " hidden "), "lacks in_hs"),
        (all.replace(&format!("\n1{clock}\n"), "\n"), "no edge"),
        (format!("{}$dumpoff $end\n{}", &all[..time(700)], &all[time(700)..]), "the recording stops"),
        (String::new(), "empty"),
    ] {
        sandbox.write("bad.vcd", text);
        let printed = sandbox.run(2, "capture panel.toml bad.vcd --scope dut");
        assert_has(&printed.stderr, &[words]);
        assert!(!printed.stdout.contains("PASS"));
    }
    sandbox.write("part.vcd", all[..time(700)].replace(" out_hs ", " hidden "));
    let printed = sandbox.ok("capture panel.toml part.vcd").stdout;
    assert_has(&printed, &["not checked: out_hs", "PASS: 2 frames", "3 of 4 outputs", "ends in line"]);

    sandbox.write("deep.toml", PANEL.replace("bits = 6", "bits = 8").replace("[frc]", ""));
    sandbox.refuses("capture deep.toml all.vcd", &["out_data has 18 bits", "24"]);
    simulate(&sandbox, "", "all.fst", 0);
    let whole = sandbox.bytes("all.fst");
    sandbox.write("cut.fst", &whole[..whole.len() / 2]);
    sandbox.refuses("capture panel.toml cut.fst", &["cut off or damaged"]);
}

#[test]
fn sigrok_exports_of_single_wires_give_pictures_unless_undersampled() {
    let sandbox = with_core();
    // sigrok reads single wires only, so the bench gets one for each pin.
    let bits = (0..18).map(|bit| format!("wire d{bit} = tb.lcd_rgb[{bit}];\n"));
    let wires = "wire clk = tb.clock, out_de = tb.lcd_de, out_hs = tb.lcd_hs, out_vs = tb.lcd_vs;";
    let bench = sandbox.read("bench.v").replace("$dumpvars(0, tb)", "$dumpvars(0, probes)");
    sandbox
        .write("bench.v", format!("{bench}module probes;\n{wires}\n{}endmodule\n", String::from_iter(bits)));
    simulate(&sandbox, "", "wires.vcd", 0);
    let pins = Vec::from_iter((0..18).map(|bit| format!("out_data[{bit}]=d{bit}"))).join(",");
    let export = |step_ps: usize, format: &str, file: &str| {
        shell(&sandbox, &format!("sigrok-cli -I vcd:downsample={step_ps} -i wires.vcd -o session.sr"));
        shell(&sandbox, &format!("sigrok-cli -i session.sr -O {format} > {file}"));
    };
    for (format, file) in [("vcd", "sigrok.vcd"), ("csv", "sigrok.csv")] {
        export(25_000, format, file);
        let printed = sandbox.ok(&format!("capture panel.toml {file} --pin {pins} -o {file}.frames"));
        assert_has(&printed.stdout, &["clock_khz       10000 ", "NOT CHECKED"]);
        assert!(contents(&sandbox.path(&format!("{file}.frames"))) == contents(&sandbox.path("expected")));
        assert!(!printed.stderr.contains("undersampled"));
    }
    let named = (0..18).fold(sandbox.read("sigrok.vcd"), |text, bit| {
        text.replace(&format!(" d{bit} $end"), &format!(" OUT_DATA[{bit}] $end"))
    });
    sandbox.write("named.vcd", named);
    sandbox.ok("capture panel.toml named.vcd -o named");
    assert!(contents(&sandbox.path("named")) == contents(&sandbox.path("expected")));
    export(80_000, "vcd", "slow.vcd");
    sandbox.refuses(&format!("capture panel.toml slow.vcd --pin {pins} -o slow"), &["undersampled"]);
    sandbox.refuses("capture panel.toml session.sr", &["sigrok-cli -i"]);
}

#[test]
fn a_capture_that_matches_does_not_pass_if_it_may_have_missed_clocks() {
    let sandbox = with_core();
    simulate(&sandbox, "", "all.vcd", 0);
    let at_rate = |hz: u32| {
        sandbox.write("rate.vcd", format!("META samplerate: {hz}\n{}", sandbox.read("all.vcd")));
        "capture panel.toml rate.vcd -o frames"
    };
    assert_has(&sandbox.ok(at_rate(40_000_000)).stdout, &["PASS"]);
    let printed = sandbox.run(2, at_rate(20_000_000));
    assert!(printed.stderr.contains("2.0 samples") && !printed.stdout.contains("PASS"), "{}", printed.stderr);

    // The same rows with a clock beside them and no rate, and with one pulse of that clock too short to be seen.
    let table = sandbox.read("ila.csv");
    let (head, rows) = table.split_at(table.find("\n0,").unwrap() + 1);
    let with_clock = |late_from: usize| {
        let mut text = String::from_iter(
            head.lines()
                .zip(["Time [s],clk", "Radix,HEX"])
                .map(|(line, more)| format!("{more},{}\n", line.splitn(3, ',').nth(2).unwrap())),
        );
        for (at, row) in rows.lines().enumerate() {
            let (ns, pins) = (100 * (at + usize::from(at >= late_from)), row.splitn(3, ',').nth(2).unwrap());
            text += &format!("{ns}e-9,0,{pins}\n{}e-9,1,{pins}\n", ns + 50);
        }
        let pin = head.split(',').find_map(|name| name.strip_suffix("out_de")).unwrap();
        sandbox.write("timed.csv", text.replacen("clk", &format!("{pin}clk"), 1));
        "capture panel.toml timed.csv"
    };
    assert_has(&sandbox.ok(with_clock(usize::MAX)).stdout, &["PASS"]);
    sandbox.refuses(with_clock(MID_FRAME), &["may be undersampled", "2.0 times"]);
}

#[test]
fn two_clocks_that_rise_together_pass() {
    let sandbox = with_core();
    sandbox.write("panel.toml", PANEL.replace("axi_lite = false", "clock_khz = 10000"));
    sandbox.ok("generate panel.toml -o rtl");
    simulate(&sandbox, "-DBUS", "bus.vcd", 0);
    let printed = sandbox.ok("capture panel.toml bus.vcd").stdout;
    assert_has(&printed, &["taken as 0: in_data, s_axil_awaddr", "PASS: 4 frames", "all 12 outputs"]);
}

#[test]
fn cosims_own_waveforms_pass_with_several_clocks_and_on_stn() {
    let tft = format!(
        "{}[supervisor]\nclock_khz = 25000\n[drivers]\n",
        PANEL.replace("axi_lite = false", "clock_khz = 20000")
    );
    let stn = "panel = { kind = 'stn', width = 16, height = 8 }\nstn.scan_hz = 200\ntiming = { clock_khz = 1000, h_front = 4, h_sync = 2, h_back = 3, v_front = 1, v_sync = 1, v_back = 2 }";
    for panel in [&tft.replace("h_front = 4", "h_front = 40"), stn] {
        let sandbox = Sandbox::with_panel(panel);
        sandbox.ok("cosim panel.toml pattern:bars --frames 2 --sim icarus --vcd out.fst -o expected");
        assert_has(
            &sandbox.ok("capture panel.toml out.fst -o frames").stdout,
            &["in tcon.rtl", "PASS", "; all "],
        );
        let [frames, expected] = ["frames", "expected"].map(|folder| contents(&sandbox.path(folder)));
        assert!(expected.values().all(|picture| frames.values().any(|own| own == picture)));
    }
}

#[test]
#[ignore = "signoff: a Verilator build with its FST writer"]
fn a_cpp_bench_under_verilator_passes_once_its_inputs_are_said_to_lead() {
    let sandbox = with_core();
    sandbox.write("bench.cpp", include_str!("capture/bench.cpp"));
    shell(
        &sandbox,
        "verilator --cc --exe --build --trace-fst -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' --top-module demo_top rtl/*.v bench.cpp; obj_dir/Vdemo_top",
    );
    assert_has(&sandbox.run(1, "capture panel.toml verilator.fst").stderr, &["it passes with --inputs-lead"]);
    shell(&sandbox, "sed -i 's/_fst_c/_vcd_c/; s/FstC/VcdC/; s/[.]fst/.vcd/' bench.cpp");
    shell(
        &sandbox,
        "verilator --cc --exe --build --trace --Mdir vcd -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' --top-module demo_top rtl/*.v bench.cpp; vcd/Vdemo_top",
    );
    for file in ["verilator.fst", "verilator.vcd"] {
        assert_has(
            &sandbox.ok(&format!("capture panel.toml {file} --inputs-lead")).stdout,
            &["PASS: 3 frames"],
        );
    }
}

#[test]
fn an_fst_file_that_states_a_huge_size_anywhere_gets_an_error_and_no_abort() {
    let sound = std::fs::read(crate::bindings::checkout("fuzz/seeds/fst/icarus.fst")).unwrap();
    let (sandbox, mut refused) = (Sandbox::new(), 0);
    let read = |bytes: &[u8]| {
        let _ = std::fs::remove_file(sandbox.path("wave.fst"));
        sandbox.write("wave.fst", bytes);
        let waveform = tcon_formats::waveform::Waveform::open(&sandbox.path("wave.fst"))?;
        let wanted = vec![true; waveform.header.nets];
        waveform.read(&wanted, &mut |_| true)
    };
    read(&sound).unwrap();
    // Sizes have eight bytes, or seven bits to a byte. No machine has 2^54 bytes, and Rust still asks for them.
    for huge in [(1_u64 << 54).to_be_bytes(), [0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x20]] {
        for at in 0..sound.len() - 8 {
            let error = read(&[&sound[..at], &huge, &sound[at + 8..]].concat()).err();
            refused += usize::from(
                error.is_some_and(|error| error.problem().contains("a size that it cannot hold")),
            );
        }
    }
    assert!(refused >= 10, "{refused}");
}
