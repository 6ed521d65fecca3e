//! `tcon calibrate`.

use serde_json::{Value, json};

use crate::init::corpus;
use crate::runner::{Sandbox, assert_has, expect};

pub const PANEL: &str = "# Rev. B glass\n[panel]\nwidth = 64\nheight = 48\n";

/// A bluish, wide-gamut panel, in cd/m2.
fn glass([r, g, b]: [f64; 3]) -> [f64; 3] {
    let light = [r.powf(2.5), g.powf(2.2), b.powf(1.9)];
    let primaries = [[0.47, 0.27, 0.23], [0.22, 0.69, 0.09], [0.005, 0.05, 1.22]];
    primaries.map(|row| 0.2 + 250.0 * (row[0] * light[0] + row[1] * light[1] + row[2] * light[2]))
}

/// Rows of RGB in percent and XYZ, measured through a calibration.
fn rows(separator: &str, calibration: impl Fn([f64; 3]) -> [f64; 3]) -> String {
    let ramps = (0..=8).flat_map(|step| [[step, 0, 0], [0, step, 0], [0, 0, step], [step; 3]]);
    let row = |steps: [u8; 3]| {
        let rgb = steps.map(|step| f64::from(step) / 8.0);
        let cells = [rgb.map(|share| share * 100.0), glass(calibration(rgb))].concat();
        cells.iter().map(|cell| format!("{cell:.4}")).collect::<Vec<_>>().join(separator) + "\n"
    };
    ramps.chain([[8, 8, 0], [0, 8, 8], [8, 0, 8], [2, 4, 6], [6, 2, 4]]).map(row).collect()
}

pub fn readings() -> String {
    format!("R,G,B,X,Y (cd/m2),Z\n{}", rows(",", |rgb| rgb))
}

fn mean(figures: &Value) -> f64 {
    figures["mean"].as_f64().unwrap()
}

/// What `glass` shows when `tcon model` drives it with a flat field.
fn shown(sandbox: &Sandbox, panel: &str, rgb: [u8; 3]) -> [f64; 3] {
    sandbox.write("flat.ppm", [b"P6 64 48 255\n".to_vec(), rgb.repeat(64 * 48)].concat());
    sandbox.ok(&format!("model {panel} flat.ppm --format ppm -o out"));
    let bytes = sandbox.bytes("out/frame-0000.ppm");
    let codes = &bytes[bytes.len() - 3 * 64 * 48..];
    glass([0, 1, 2].map(|c| {
        codes.iter().skip(c).step_by(3).map(|&code| f64::from(code)).sum::<f64>() / (255.0 * 64.0 * 48.0)
    }))
}

#[track_caller]
fn assert_chromaticity(xyz: [f64; 3], wanted: [f64; 2], within: f64) {
    let sum: f64 = xyz.iter().sum();
    assert!((xyz[0] / sum - wanted[0]).hypot(xyz[1] / sum - wanted[1]) < within, "{xyz:?}");
}

#[test]
fn colour_brings_the_true_panel_to_srgb_through_the_model() {
    let sandbox = Sandbox::with_panel(&format!("{PANEL}[frc]\n[Gamma]\nknee = 150\n"));
    sandbox.write("readings.csv", readings());
    for (light, most, hue_within) in [("linear", 0.25, 0.002), ("encoded", 2.0, 0.015)] {
        let found = sandbox.json(&format!(
            "calibrate colour panel.toml readings.csv --light {light} -o {light}.toml --json"
        ));
        assert!(
            mean(&found["held_out"]) < 0.5 && mean(&found["before"]) > 3.0 && mean(&found["after"]) < most,
            "{found}"
        );
        let tuned = format!("{light}.toml");
        assert!(sandbox.read(&tuned).starts_with(PANEL));
        let design = sandbox.json(&format!("check {tuned} --json"));
        assert_eq!((&design["warnings"], &design["matrix"]["light"]), (&json!([]), &json!(light)));

        assert_eq!(design["gamma"].is_null(), light == "linear");

        let [white, grey, brown] =
            [[255; 3], [128; 3], [200, 100, 60]].map(|rgb| shown(&sandbox, &tuned, rgb));
        assert_chromaticity(white, [0.3127, 0.3290], 0.001);
        assert_chromaticity(grey, [0.3127, 0.3290], 0.002);
        assert_chromaticity(brown, [0.5047, 0.3755], hue_within);
        assert!((grey[1] / white[1] - 0.2159).abs() < 0.003);
        assert!((white[1] * design["srgb"]["backlight_duty"].as_f64().unwrap() - 80.0).abs() < 0.5);
    }
}

#[test]
fn colour_accounts_for_the_calibration_in_a_ti3() {
    let sandbox = Sandbox::with_panel(&format!("{PANEL}[frc]\n"));
    let ti3 = format!(
        "CTI3\nNORMALIZED_TO_Y_100 \"NO\"\nBEGIN_DATA_FORMAT\nRGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\nEND_DATA_FORMAT\n\
         BEGIN_DATA\n{}END_DATA\nCAL\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\n\
         BEGIN_DATA\n0 0 0 0\n1 1 0.9 0.8\nEND_DATA\n",
        rows(" ", |[r, g, b]| [r, 0.9 * g, 0.8 * b])
    );
    sandbox.write("panel.ti3", ti3);
    let printed = sandbox.ok("calibrate color panel.toml panel.ti3 --target 2.2 --white 900 -o tuned.toml");
    assert_has(
        &printed.stdout,
        &[
            "before",
            "after",
            "embedded calibration",
            "blue was measured up to 80%",
            "next: tcon check tuned.toml",
        ],
    );
    assert_has(&printed.stderr, &["no backlight duty gives 900"]);
    let [white, dark] = [[255; 3], [64; 3]].map(|rgb| shown(&sandbox, "tuned.toml", rgb));
    assert_chromaticity(white, [0.3127, 0.3290], 0.001);
    assert!(((dark[1] - 0.2) / (white[1] - 0.2) - (64.0_f64 / 255.0).powf(2.2)).abs() < 0.001);
}

#[test]
fn readings_that_fit_well_but_describe_no_panel_are_refused() {
    let sandbox = Sandbox::with_panel(PANEL);
    for (header, exponent, cause) in
        [("R,G,B", 0.45, "gamma of 1."), ("R,G,B", 2.2, "gamma of 5."), ("B,G,R", 1.0, "put red at (0.1")]
    {
        let rows = rows(",", |rgb| rgb.map(|code| code.powf(exponent)));
        sandbox.write("readings.csv", format!("{header},X,Y,Z\n{rows}"));
        sandbox.refuses("calibrate colour panel.toml readings.csv", &["readings.csv", cause]);
    }
}

#[test]
fn overdrive_lands_within_two_codes_at_each_temperature() {
    let sandbox = Sandbox::with_panel(PANEL);
    let found = sandbox.json("calibrate overdrive panel.toml --celsius 40,-5 -o panel.toml --json");
    for (table, celsius) in found["tables"].as_array().unwrap().iter().zip([-5, 40]) {
        assert_eq!(table["celsius"], celsius);
        assert!(mean(&table["before"]) > 10.0 && mean(&table["after"]) < 0.5, "{table}");
        assert!(table["overshoot"]["worst"].as_f64().unwrap() < 2.0, "{table}");
    }
    assert_eq!(
        found["written"],
        json!(["panel-overdrive-minus5c.csv", "panel-overdrive-40c.csv", "panel.toml"])
    );
    assert_eq!(sandbox.json("check panel.toml --json")["warnings"], json!([]));
    assert_eq!(sandbox.read("panel.toml.bak"), PANEL);

    let table = sandbox.read("panel-overdrive-40c.csv");
    let again = sandbox.json("calibrate overdrive panel.toml --celsius 40 --lag-ms 30 -o panel.toml --json");
    assert!(mean(&again["tables"][0]["before"]) > 2.0 && mean(&again["tables"][0]["after"]) < 0.5, "{again}");
    assert_eq!(sandbox.read("panel-overdrive-40c.csv.bak"), table);
}

#[test]
fn overdrive_from_measured_times_drives_as_their_exponential_asks() {
    // With this 10% to 90% time a pixel covers half of each change in a frame, so every drive is doubled.
    let sandbox = Sandbox::with_panel(&format!("{PANEL}[timing]\nrefresh_hz = 60\n"));
    sandbox.write("g2g.csv", "from;to;time (ms);overshoot\n0;255;52,83;0\n255;0;52,83;9\n");
    let printed = sandbox.ok("calibrate overdrive panel.toml --response g2g.csv --size 9 -o tuned.toml");
    assert_has(&printed.stdout, &["assumes:", "from 10% to 90%", "overshoot"]);
    assert_has(&printed.stderr, &["1 of 2 transitions overshoot"]);
    assert_has(&sandbox.read("tuned-overdrive-25c.csv"), &["\n128,255,224,192,160,128,96,64,32,1\n"]);
}

#[test]
fn a_ladder_is_fitted_to_a_measured_cell_on_both_polarities() {
    // A cell that is linear in voltage needs taps at (code / top) ^ 2.2, however they are found.
    let curve: String = (0..=10)
        .map(|step| format!("{},{}\n", f64::from(step) / 2.0, (f64::from(step) * 10.0).max(0.1)))
        .collect();
    let sandbox = Sandbox::with_panel(&format!(
        "{PANEL}[ladder]\nvolts = [5, 10]\n[ladder.negative]\nvolts = [5, 0.2]\n"
    ));
    sandbox.write("vt.csv", format!("volts,transmittance (%)\n{curve}"));
    let found =
        sandbox.json("calibrate ladder panel.toml --curve vt.csv --resistors any -o tuned.toml --json");
    let design = sandbox.json("check tuned.toml --json");
    for (name, side) in [("positive", &design["ladder"]), ("negative", &design["ladder"]["negative"])] {
        assert!(mean(&found[name]["before"]) > 3.0 && mean(&found[name]["after"]) < 0.5, "{found}");
        assert_eq!(side["ohms"], found[name]["ohms"]);
    }
    let ohms: Vec<f64> =
        design["ladder"]["ohms"].as_array().unwrap().iter().map(|ohms| ohms.as_f64().unwrap()).collect();
    assert!(
        (ohms[..4].iter().sum::<f64>() / ohms.iter().sum::<f64>() - 0.5_f64.powf(2.2)).abs() < 0.01,
        "{ohms:?}"
    );
    assert_ne!(found["positive"]["ohms"], found["negative"]["ohms"]);
}

#[test]
fn trims_alone_keep_the_resistors_and_the_other_sets() {
    let ladder = "ladder = { file = \"r.csv\", trims = [[0, 0, 0], [2, 3, -4]] }\n";
    let sandbox = Sandbox::with_panel(&format!("{ladder}{PANEL}"));
    sandbox.write("r.csv", "kohm\n1.9\n1.5\n2\n5\n");
    let found = sandbox.json("calibrate ladder panel.toml --resistors keep -o sub/tuned.toml --json");
    assert!(mean(&found["positive"]["after"]) < mean(&found["positive"]["before"]));
    assert_eq!(found["dc_millivolts"]["worst"], 0.0);
    let ladder = &sandbox.json("check sub/tuned.toml --json")["ladder"];
    assert_eq!(ladder["file"], "../r.csv");
    let trim = |set: usize, tap: usize| ladder["trims"][set][tap].as_i64().unwrap();
    assert_eq!([0, 1, 2].map(|tap| trim(1, tap) - trim(0, tap)), [2, 3, -4]);
}

#[test]
fn a_new_ladder_turns_round_for_a_normally_white_cell() {
    let sandbox = Sandbox::with_panel(PANEL);
    let found = sandbox.json("calibrate ladder panel.toml --normally-white -o tuned.toml --json");
    assert!(mean(&found["negative"]["after"]) < 0.5);
    assert_eq!(sandbox.json("check tuned.toml --json")["ladder"]["volts"], json!([9.5, 6.0]));
    sandbox.write("own.toml", format!("{PANEL}[ladder]\n"));
    sandbox.refuses("calibrate ladder own.toml --normally-white", &["`ladder.volts`", "swap the ends"]);
}

#[test]
fn drm_words_beyond_tomls_integers_survive_an_edit() {
    let matrix = "[matrix]\ndrm = [0x1_0000_0000, 0x8000_0000_4000_0000, 0, 0, 4294967296, 9223372037928517632, 0, 0, 1]\n";
    let sandbox = Sandbox::with_panel(&format!("{PANEL}{matrix}"));
    sandbox.ok("calibrate ladder panel.toml -o tuned.toml");
    assert_eq!(
        sandbox.json("check tuned.toml --json")["matrix"],
        sandbox.json("check panel.toml --json")["matrix"]
    );
}

#[test]
fn bad_input_is_refused_and_no_file_is_lost() {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.write("readings.csv", readings());
    sandbox
        .write("few.csv", readings().lines().take(9).collect::<Vec<_>>().join("\n").replace("R,", "R (%),"));
    sandbox.write("tuned-decode.csv", "my own");
    sandbox.write("stn.toml", "[panel]\nkind = \"stn\"\nwidth = 64\nheight = 48\n");
    sandbox.refuses("calibrate colour panel.toml few.csv -o new.toml", &["few.csv", "different colours"]);
    sandbox.refuses(
        "calibrate colour panel.toml readings.csv -o tuned.toml",
        &["tuned-decode.csv", "did not write"],
    );
    sandbox.refuses("calibrate colour panel.toml readings.csv -o readings.csv", &["replace an input"]);
    sandbox.refuses("calibrate colour panel.toml readings.csv --target 7", &["srgb, or an exponent"]);
    sandbox.refuses("calibrate overdrive panel.toml --celsius 0,1,2,3,4,5,6,7,8 -o new.toml", &["8 tables"]);
    sandbox.refuses("calibrate overdrive panel.toml --lag-ms nan", &["from 0.1 to 1000"]);
    sandbox.refuses("calibrate ladder panel.toml -o .", &["no regular file"]);
    sandbox.refuses("calibrate ladder stn.toml", &["grey-code"]);
    assert_has(&sandbox.ok("calibrate ladder panel.toml").stdout, &["nothing was written"]);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 5);
    assert_eq!(
        (sandbox.read("tuned-decode.csv"), sandbox.read("readings.csv")),
        ("my own".into(), readings())
    );
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn the_corpus_panels_meet_both_colour_aims() {
    let sandbox = Sandbox::with_panel(PANEL);
    for path in corpus("ti3", "ti3") {
        let printed = expect(0, sandbox.command("calibrate colour --json panel.toml").arg(&path));
        let found: Value = serde_json::from_str(&printed.stdout).unwrap();
        assert!(mean(&found["held_out"]) < 1.0 && mean(&found["after"]) < 0.5, "{path:?}: {found}");
    }
}

#[test]
fn tables_for_each_refresh_rate_cut_the_overshoot_at_48_hz_by_two_thirds() {
    let sandbox = Sandbox::with_panel(&format!("{PANEL}[timing]\nrefresh_hz = 144\n"));
    let found = sandbox.json("calibrate overdrive panel.toml --lag-ms 6 --hz 48,85,144 -o tuned.toml --json");
    let slowest = &found["tables"][2];
    println!("{slowest}");
    assert!(slowest["hz"] == 48.0 && mean(&slowest["overshoot_with_fastest"]) > 3.0, "{slowest}");
    assert!(3.0 * mean(&slowest["overshoot"]) < mean(&slowest["overshoot_with_fastest"]), "{slowest}");
    sandbox.ok("report tuned.toml pattern:bars -o report.html");
    assert_has(&sandbox.read("report.html"), &["Variable refresh"]);
}
