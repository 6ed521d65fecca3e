//! Faults that only a whole frame of the panel shows, and what vectors say of all that they leave out.

use std::process::Command;

use crate::runner::{Sandbox, assert_has, expect};
use crate::wrapped::generate_wrapped;

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/overdrive/published-17x17.csv");

fn with_vectors(panel: &str) -> Sandbox {
    let sandbox = Sandbox::with_panel(&format!("name = 'demo'\n{panel}"));
    sandbox.ok("vectors panel.toml -o vectors");
    sandbox
}

fn overdrive([width, height]: [usize; 2], memory: &str) -> String {
    format!(
        "panel = {{ width = {width}, height = {height} }}\nregisters.axi_lite = false\n\
         timing = {{ h_front = 8, h_sync = 4, h_back = 8, v_front = 2, v_sync = 1, v_back = 8, clock_khz = 20000 }}\n\
         overdrive = {{ tables = [{{ file = '{TABLE}', celsius = 25 }}], memory.kind = '{memory}' }}\n"
    )
}

fn in_icarus_alone(sandbox: &Sandbox, status: i32, rtl: &str) -> String {
    let bench = sandbox.read("vectors/replay_tb.v");
    sandbox
        .write("bench.v", if rtl == "good" { bench } else { bench.replace("demo_top core", "edited core") });
    let script =
        format!("iverilog -g2001 -o replay bench.v {rtl}/*.v && vvp -N replay +dir=vectors +set=raster");
    expect(status, Command::new("sh").args(["-c", &script]).current_dir(sandbox.path("."))).stdout
}

#[test]
fn an_external_store_that_wraps_at_64_kib_fails() {
    let sandbox = with_vectors(&overdrive([192, 128], "axi"));
    let manifest = tcon_sim::vectors::Manifest::read(&sandbox.path("vectors")).unwrap();
    let second_bank =
        manifest.sets.iter().find_map(|set| set.signed?.memory).unwrap().bytes.next_multiple_of(8192) / 2;
    assert!(second_bank > 1 << 16);
    let wrap = |pin: &str| {
        let bank = format!("(core_{pin} < {second_bank} ? 0 : {second_bank})");
        format!("assign {pin} = {bank} + (core_{pin} - {bank}) % 65536;\n")
    };
    generate_wrapped(&sandbox, "rtl", "", &(wrap("m_axi_awaddr") + &wrap("m_axi_araddr")));
    let printed = sandbox.run(1, "regress vectors --rtl rtl --top edited --no-locate");
    assert_has(
        &printed.stdout,
        &["PASS  demo/top", "FAIL  demo/raster: mismatch at frame 0, x ", "pin m_axi_awaddr"],
    );
}

#[test]
fn a_frame_store_of_half_the_depth_fails() {
    let stn = "panel = { kind = 'stn', width = 64, height = 48 }\ntiming.clock_khz = 1000\n";
    for (panel, store) in [(&*overdrive([128, 96], "on-chip"), "overdrive_frames"), (stn, "stn_plane")] {
        let sandbox = with_vectors(panel);
        sandbox.ok("generate panel.toml -o rtl");
        let files = std::fs::read_dir(sandbox.path("rtl")).unwrap().map(|entry| entry.unwrap().path());
        let files = Vec::from_iter(files.filter(|path| path.to_string_lossy().contains(store)));
        let ram = files.iter().find(|path| path.to_string_lossy().ends_with("_ram.v")).unwrap();
        let text = std::fs::read_to_string(ram).unwrap();
        let last = text.split_once("mem [0:").unwrap().1.split_once(']').unwrap().0.parse::<u32>().unwrap();
        std::fs::write(ram, text.replace("_address]", &format!("_address % {}]", 1 << last.ilog2())))
            .unwrap();
        let printed = sandbox.run(1, "regress vectors --rtl rtl --set raster --no-locate");
        assert_has(&printed.stdout, &["FAIL  demo/raster: mismatch at ", "frame "]);
    }
}

#[test]
fn a_signed_set_names_one_wrong_pixel_with_tcon_and_without() {
    let sandbox = with_vectors(&overdrive([24, 8], "axi"));
    sandbox.ok("generate panel.toml -o good");
    assert_has(&in_icarus_alone(&sandbox, 0, "good"), &["PASS raster: "]);
    for (mask, place) in [(1, "wrong at frame 2, x 7, y 5"), (3, "up to frame 2, x ")] {
        let edit = format!(
            "reg [15:0] count;\nalways @(posedge clk) count <= rst ? 0 : count + out_de;\n\
             assign out_data = core_out_data ^ (out_de && count == (2 * 8 + 5) * 24 + 7 ? {mask} : 0);"
        );
        generate_wrapped(&sandbox, "rtl", "", &edit);
        assert_has(&in_icarus_alone(&sandbox, 1, "rtl"), &["FAIL raster: ", place]);
        let printed = sandbox.run(1, "regress vectors --rtl rtl --top edited --set raster --sim icarus");
        assert_has(&printed.stdout, &["mismatch at frame 2, x 7, y 5", "pin out_data: expected "]);
    }
    let rows = sandbox.read("vectors/raster/vectors.hex");
    sandbox.write("vectors/raster/vectors.hex", rows.trim_end().rsplit_once('\n').unwrap().0);
    assert_has(&in_icarus_alone(&sandbox, 1, "good"), &["cut short"]);
}

#[test]
fn a_signed_set_outlives_the_model_that_wrote_it() {
    let sandbox = with_vectors(&overdrive([24, 8], "axi"));
    generate_wrapped(&sandbox, "rtl", "", "");
    // With a threshold in the vectors' panel file, the model no longer gives what was signed.
    let panel = sandbox.read("vectors/panel.toml").replace("tables =", "threshold = 9, tables =");
    let mut manifest = tcon_sim::vectors::Manifest::read(&sandbox.path("vectors")).unwrap();
    manifest.sha256.insert("panel.toml".into(), tcon_flow::folder::checksum_of(panel.as_bytes()));
    sandbox.write("vectors/vectors.toml", manifest.text().unwrap());
    sandbox.write("vectors/panel.toml", panel);
    let regress = "regress vectors --rtl rtl --top edited --set raster --sim icarus";
    sandbox.ok(regress);
    assert_has(&sandbox.run(2, &format!("{regress} --latency auto")).stdout, &["another release"]);
    let edit = "reg [15:0] count;\nalways @(posedge clk) count <= rst ? 0 : count + out_de;\n\
                assign out_data = core_out_data ^ (out_de && count == (2 * 8 + 5) * 24 + 7);";
    generate_wrapped(&sandbox, "rtl", "", edit);
    assert_has(&sandbox.run(1, regress).stdout, &["mismatch at frame 2, x 7, y 5", "wrong parity"]);
}

#[test]
fn the_bench_alone_feeds_a_stream_on_two_lanes() {
    let sandbox = with_vectors(
        "panel = { width = 16, height = 4 }\ninput = { mode = 'stream', pixels_per_clock = 2 }\n\
         timing = { h_front = 8, h_sync = 4, h_back = 8, v_front = 2, v_sync = 1, v_back = 4, clock_khz = 20000 }",
    );
    sandbox.ok("generate panel.toml -o good");
    assert_has(&in_icarus_alone(&sandbox, 0, "good"), &["PASS raster: "]);
    generate_wrapped(&sandbox, "rtl", "", "assign out_data = 0;");
    assert_has(&in_icarus_alone(&sandbox, 1, "rtl"), &["FAIL raster: ", "out_data is wrong at frame"]);
}

#[test]
fn what_is_not_checked_stands_in_the_manifest_the_verdict_and_junit() {
    let sandbox = Sandbox::with_panel(&format!("{}i2c = {{}}", crate::cosim::PANEL));
    assert_has(&sandbox.ok("vectors panel.toml -o vectors").stderr, &["settings is not checked"]);
    assert_has(&sandbox.read("vectors/vectors.toml"), &["[[unchecked]]", "without AXI4-Lite"]);
    let printed = sandbox.ok("regress vectors --set top --sim icarus --junit out.xml");
    assert_has(printed.stdout.lines().last().unwrap(), &["1 passed", "1 not checked (demo/settings)"]);
    assert_has(&sandbox.read("out.xml"), &["skipped=\"1\"", "<skipped message=\"without AXI4-Lite"]);
}

#[test]
fn a_misbehaving_source_counts_its_pictures_and_names_the_rules_that_it_did_not_apply() {
    let panel = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testvectors/panels/stn-module.toml");
    let printed = Sandbox::new().ok(&format!("cosim {panel} --misbehave"));
    let verdict = printed.stdout.lines().last().unwrap();
    assert_has(verdict, &["judged pictures", "not judged: DC, one row at a time, "]);
    assert!(!verdict.starts_with("PASS: 0") && !printed.stderr.contains("no picture"), "{verdict}");
}

#[test]
fn the_documented_commands_take_the_checked_in_folders() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testvectors");
    let command = format!("regress {folder} --set stn-one-line/top --set stn-one-line/raster --sim icarus");
    assert_has(&Sandbox::new().ok(&command).stdout, &["2 passed, 0 failed, 0 could not run"]);
}

#[test]
#[ignore = "signoff: whole frames at 1080p"]
fn a_1080p_core_with_overdrive_passes_its_own_vectors_and_a_backlight_that_never_dims_fails() {
    let preset = tcon_spec::presets::find("1920x1080").unwrap().replace("name = \"fhd\"", "");
    let sandbox = with_vectors(&format!(
        "{preset}\n[overdrive]\ntables = [{{ file = '{TABLE}', celsius = 25 }}]\n\
         [backlight]\npwm_hz = 200\nlock = 'frame'\nfade_ms = 500\n"
    ));
    assert_has(
        &sandbox.ok("regress vectors").stdout,
        &["demo/raster: ", " 0 failed, 0 could not run; tested"],
    );
    sandbox.ok("generate panel.toml -o rtl");
    let text = sandbox.read("rtl/demo_backlight_fader.v");
    let edited = text.replace("backlight_level - ", "backlight_level - 0 * ");
    assert_ne!(text, edited);
    sandbox.write("rtl/demo_backlight_fader.v", edited);
    let printed = sandbox.run(1, "regress vectors --rtl rtl --set backlight* --no-locate");
    assert_has(&printed.stdout, &["FAIL  demo/backlight:", "FAIL  demo/backlight-period:"]);
}
