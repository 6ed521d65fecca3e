//! `tcon calibrate grey-code`, and the other commands on an STN panel.

use serde_json::json;

use crate::runner::{Sandbox, assert_has};

#[test]
fn weights_are_rated() {
    let rated = Sandbox::new().json("calibrate grey-code --weights 7,5,3 --rows 240 --vth 2.0 --json");
    for (key, volts) in [("vs_max", 26.8), ("vd_max", 1.729), ("vs_swing", 9.255), ("vd_swing", 0.597)] {
        assert!((rated[key].as_f64().unwrap() - volts).abs() < 0.01, "{key}: {rated}");
    }
    assert_eq!(rated["missing"], json!([1, 2, 4, 6, 9, 11, 13, 14]));
}

#[test]
fn a_search_ranks_the_codes_and_ends_with_lines_for_the_panel_file() {
    let sandbox = Sandbox::new();
    let found = sandbox.json("calibrate grey-code --greys 16 --bits 3 --json");
    assert_eq!((&found["weights"], found["rest"].as_array().unwrap().len()), (&json!([7, 5, 3]), 3));

    let printed = sandbox.ok("calibrate grey-code --greys 256 --bits 7").stdout;
    let section = &printed[printed.find("[stn]").unwrap()..];
    sandbox.write("panel.toml", format!("[panel]\nkind = 'stn'\nwidth = 64\nheight = 32\n{section}"));
    assert_has(&sandbox.ok("check panel.toml").stdout, &["greys: 256", "VR: ", "VC: ", "on/off ratio: 1.19"]);
}

#[test]
fn impossible_requests_are_refused() {
    let sandbox = Sandbox::new();
    let cases = [
        ("", "--weights"),
        ("--greys 16", "--bits"),
        ("--weights 7,5,3 --bits 3", "cannot be used with"),
        ("--weights 7,0", "above 0"),
        ("--weights 4294967295,2", "at most 255"),
        ("--weights 7,5,3 --vth nan", "0.1 to 20"),
        ("--weights 7,5,3 --rows 1", "--rows"),
        ("--greys 1000 --bits 3", "2 to 256"),
        ("--greys 16 --bits 3 --max-missing 7", "allow 8 in all"),
    ];
    for (arguments, expected) in cases {
        sandbox.refuses(&format!("calibrate grey-code {arguments}"), &[expected]);
    }
}

#[test]
fn model_and_cosim_write_the_same_picture_for_each_input() {
    let timing = "h_front = 1\nh_sync = 1\nh_back = 1\nv_front = 1\nv_sync = 1\nv_back = 1";
    let sandbox =
        Sandbox::with_panel(&format!("[panel]\nkind = 'stn'\nwidth = 12\nheight = 6\n[timing]\n{timing}"));
    let inputs = "panel.toml pattern:ramp pattern:bars --format ppm";
    sandbox.ok(&format!("model {inputs} -o model"));
    sandbox.ok(&format!("cosim {inputs} -o rtl --sim icarus --vcd waves.vcd"));
    let frames = |folder| [0, 1].map(|index| sandbox.bytes(&format!("{folder}/frame-000{index}.ppm")));
    assert_eq!(frames("rtl"), frames("model"));
    assert_ne!(frames("rtl")[0], frames("rtl")[1]);
    assert_has(&sandbox.read("waves.vcd"), &["out_columns", "out_latch"]);
}
