//! `[timing]` as datasheets give it.

use tcon_spec::timing::{Axis, ClockEdge};
use tcon_spec::{Design, Result};

fn design(keys: &str) -> Result<Design> {
    Design::parse("panel.toml", &format!("[panel]\nwidth = 800\nheight = 480\n[timing]\n{keys}"))
}

fn parts(axis: Axis) -> [usize; 3] {
    [axis.front, axis.sync, axis.back]
}

#[test]
fn a_total_fills_in_the_parts_that_are_not_given() {
    for (keys, wanted) in [
        ("h_total = 1056", [48, 32, 176]),
        ("h_total = 1056\nh_front = 210\nh_sync = 20", [210, 20, 26]),
        ("h_total = 1056\nh_back = 26\nh_sync = 20", [210, 20, 26]),
        ("h_total = 1056\nh_back = 26\nh_front = 210", [210, 20, 26]),
        ("h_total = 1056\nh_back = 26\nh_front = 210\nh_sync = 20", [210, 20, 26]),
        ("h_total = 1056\nh_back = 46", [178, 32, 46]),
        ("h_total = 880", [24, 16, 40]),
        ("h_total = 801", [0, 1, 0]),
    ] {
        let design = design(keys).unwrap();
        assert_eq!(parts(design.timing.raster.h), wanted, "{keys}");
        assert_eq!(design.settings["timing"]["h_back"], wanted[2], "{keys}");
    }
    let design = design("h_total = 1056\nv_total = 525").unwrap();
    assert_eq!((parts(design.timing.raster.v), design.timing.clock.hz), ([3, 7, 35], 33_264_000));
}

#[test]
fn parts_that_contradict_the_total_are_refused() {
    for keys in [
        "h_total = 800",
        "h_total = 1056\nh_front = 256",
        "h_total = 1056\nh_front = 300",
        "h_total = 1056\nh_front = 210\nh_sync = 20\nh_back = 46",
        "h_total = 1056\nh_front = 10\nh_sync = 20\nh_back = 46",
        "h_total = 20000",
    ] {
        assert!(
            design(keys).unwrap_err().to_string().starts_with("panel.toml:5: `timing.h_total`"),
            "{keys}"
        );
    }
}

#[test]
fn the_panel_samples_on_the_rising_edge_unless_told() {
    assert_eq!(design("").unwrap().timing.clock_edge, ClockEdge::Rising);
    assert_eq!(design("clock_edge = \"falling\"").unwrap().timing.clock_edge, ClockEdge::Falling);
}

#[test]
fn a_clock_in_the_wrong_unit_gets_a_warning() {
    let warnings = |khz: u32| design(&format!("clock_khz = {khz}")).unwrap().warnings.join("\n");
    assert_eq!(warnings(33), "`timing.clock_khz` = 33 gives 0.07 frames a second; for 33 MHz, write 33000");
    assert_eq!(warnings(33_000), "");
}

#[test]
fn a_clock_that_no_device_reaches_is_refused() {
    let large =
        |keys: &str| Design::parse("p.toml", &format!("[panel]\nwidth = 8192\nheight = 8192\n{keys}"));
    for (refused, fix) in [
        (design("clock_khz = 33000000"), "for 33000000 Hz, write 33000"),
        (large("[timing]\nrefresh_hz = 240"), "even 8 pixels per clock"),
        (large("[timing]\nrefresh_hz = 240\n[input]\npixels_per_clock = 8"), "even 8 pixels per clock"),
        (large("[timing]\nclock_khz = 3000000"), "`input.pixels_per_clock` to 4"),
    ] {
        let error = refused.unwrap_err();
        assert!(error.to_string().contains("1 GHz is the most") && error.fix().contains(fix), "{error}");
    }
    let slowed = large("").unwrap();
    assert!(slowed.timing.clock.hz == 1_000_000_000 && slowed.warnings[0].contains("runs at 14."));
}

#[test]
fn porches_that_are_rounded_to_clocks_get_a_note() {
    let warnings = |[front, sync, back]: [u32; 3]| {
        let keys =
            format!("h_front = {front}\nh_sync = {sync}\nh_back = {back}\n[input]\npixels_per_clock = 2");
        design(&keys).unwrap().warnings.join("\n")
    };
    assert!(warnings([7, 9, 16]).ends_with("of 7, 9 and 16 become 6, 8 and 18"));
    assert!(warnings([8, 8, 15]).ends_with("become 8, 8 and 16, and a line of 831 becomes 832"));
    assert_eq!(warnings([8, 8, 16]), "");
}

#[test]
fn the_slowest_rate_must_suit_the_raster_and_the_time_out() {
    assert_eq!(design("refresh_hz = 59.94\nmin_refresh_hz = 60").unwrap().timing.min_refresh_hz, None);
    let refusal = |keys: &str| design(keys).unwrap_err().to_string();
    assert!(refusal("min_refresh_hz = 75").contains("`timing.min_refresh_hz`"));
    assert!(
        refusal("min_refresh_hz = 20\n[failsafe]\ntimeout_lines = 600").contains("`failsafe.timeout_lines`")
    );
}

#[test]
fn a_path_with_backslashes_gets_a_hint() {
    for path in [r#""C:\Users\me\panel.cal""#, r#""cal\tuned.cal""#, r#""cal\\a.cal""#, r"'cal\a.cal'"] {
        let error = design(&format!("[gamma]\nfile = {path}")).unwrap_err();
        assert!(error.fix().contains("forward slashes"), "{error}");
    }
}
