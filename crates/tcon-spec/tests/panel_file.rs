//! Reading the shared sections and the colour path's.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tcon_spec::{Design, presets};

const PANEL: &str = "[panel]\nwidth = 1366\nheight = 768\n";

fn design(rest: &str) -> Design {
    Design::parse("panel.toml", &format!("{PANEL}{rest}")).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_mistake_is_named_with_its_line_and_a_fix() {
    let cases: &[(&str, &[&str])] = &[
        ("bitz = 8", &["panel.toml:4", "bitz", "`bits`"]),
        ("[gama]", &["panel.toml:4", "`gamma`"]),
        ("bits = 7", &["panel.toml:4", "panel.bits", "6, 8"]),
        ("bits = \"eight\"", &["panel.toml:4", "panel.bits"]),
        ("[input]\npixels_per_clock = 3", &["panel.toml:5", "1, 2, 4 or 8"]),
        ("[timing]\nh_sync = 0", &["panel.toml:5", "timing.h_sync"]),
        ("[timing]\nclock_khz = 70000\nrefresh_hz = 60", &["panel.toml:6", "clock_khz"]),
        ("[frc]\nmode = \"temporel\"", &["panel.toml:5", "temporal"]),
        ("[gamma]\nexponent = nan", &["panel.toml:5", "gamma.exponent"]),
        ("[gamma]\nbuild = \"rom\"\nknee = 100", &["panel.toml:6", "formula"]),
        ("[gamma]\nfile = \"missing.cal\"", &["panel.toml:5", "missing.cal"]),
        ("[matrix]\nrows = [[1, 0, 0], [0, 9, 0], [0, 0, 1]]", &["panel.toml:5", "row 2, column 2", "7.999"]),
        ("[matrix]\nrows = [[1, 0, 0], [0, 1, 0]]", &["panel.toml:5", "three rows"]),
        ("[stn]", &["panel.toml:4", "panel.kind"]),
        ("kind = \"stn\"\n[frc]", &["panel.toml:5", "panel.kind"]),
        ("width = 3", &["panel.toml:4", "duplicate"]),
    ];
    for (text, wanted) in cases {
        let message = Design::parse("panel.toml", &format!("{PANEL}{text}")).unwrap_err().to_string();
        assert!(wanted.iter().chain(&["fix:"]).all(|part| message.contains(part)), "{text}\n{message}");
    }
}

#[test]
fn a_name_must_be_an_identifier_and_the_format_one_that_we_read() {
    for start in ["name = \"a b\"", "name = \"*/ x\"", "name = \"9lives\"", "name = \"\"", "format = 2"] {
        assert!(Design::parse("panel.toml", &format!("{start}\n{PANEL}")).is_err(), "{start}");
    }
}

#[test]
fn quoted_numbers_and_no_break_spaces_read_as_the_plain_file_does() {
    let pasted = design("bits\u{a0}= \"6\"\n[gamma]\nexponent = \"1.2\"");
    assert_eq!(pasted.settings, design("bits = 6\n[gamma]\nexponent = 1.2").settings);
}

#[test]
fn the_default_timing_is_cvt_reduced_blanking() {
    let raster = Design::parse("panel.toml", "[panel]\nwidth = 1920\nheight = 1080").unwrap().timing.raster;
    assert_eq!((raster.h.total(), raster.v.total(), raster.v.sync), (2080, 1111, 5));
}

#[test]
fn a_drm_matrix_is_sign_and_magnitude() {
    let drm = "[matrix]\ndrm = [0x100000000, \"0x8000000040000000\", 0, 0, 0x80000000, 0, 0, 0, 0x200000000]";
    let rows = "[matrix]\nrows = [[1, -0.25, 0], [0, 0.5, 0], [0, 0, 2]]";
    let [drm, rows] = [drm, rows].map(|text| design(text).tft().unwrap().matrix.as_ref().unwrap().rows);
    assert_eq!(drm, rows);
}

#[test]
fn every_preset_loads_without_a_warning_and_no_registers_overlap() {
    for (name, text) in presets::ALL {
        let design = Design::parse(name, text).unwrap();
        assert_eq!(design.warnings, [""; 0], "{name}");
        for register in &design.registers.registers {
            let masks = register.fields.iter().map(|field| field.mask());
            assert_eq!(
                masks.clone().map(u32::count_ones).sum::<u32>(),
                masks.fold(0, |all, mask| all | mask).count_ones()
            );
        }
    }
}

const VALUES: [&str; 16] = [
    "0",
    "1",
    "-1",
    "2",
    "4",
    "6",
    "10",
    "8192",
    "0.5",
    "1e300",
    "inf",
    "9223372036854775807",
    "\"\"",
    "[]",
    "true",
    "{}",
];

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_preset_with_odd_values_loads_or_is_refused_with_a_fix(
        (_, preset) in prop::sample::select(presets::ALL),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&VALUES[..])), 1..3),
    ) {
        let mut lines: Vec<String> = preset.lines().filter(|line| !line.starts_with('#')).map(String::from).collect();
        for (at, value) in edits {
            let line = at.get_mut(&mut lines);
            *line = line.split_once('=').map_or(String::new(), |(key, _)| format!("{key} = {value}"));
        }
        if let Err(error) = Design::parse("panel.toml", &lines.join("\n")) {
            prop_assert!(error.to_string().contains("panel.toml") && error.to_string().contains("fix:"), "{error}");
        }
    }
}
