//! The report's short way to the glass, held to the whole core.

use tcon_formats::Frame;
use tcon_model::runner::still_on_glass;
use tcon_verify::pictures::whole_core_on_glass;

use super::noise;
use crate::design;

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/overdrive/published-17x17.csv");

/// `input` and `rest` continue `[input]` and `[drivers]`.
fn core(bits: u32, input: &str, rest: &str) -> tcon_spec::Design {
    design(&format!(
        "[panel]\nwidth = 14\nheight = 5\nbits = {bits}\n[input]\n{input}\n[timing]\nclock_khz = 100\nh_front = 16\n\
         h_sync = 8\nh_back = 32\nv_front = 9\nv_sync = 1\nv_back = 12\n[gamma]\nexponent = [0.8, 1.0, 1.3]\n[frc]\n\
         [drivers]\n{rest}"
    ))
}

fn sorted(frames: Vec<Frame>) -> Vec<[Vec<u16>; 3]> {
    let mut planes = Vec::from_iter(frames.into_iter().map(|frame| frame.planes));
    planes.sort();
    planes
}

#[test]
fn a_still_picture_charges_the_glass_as_through_the_whole_core() {
    let overdrive =
        |stored: &str| format!("[overdrive]\ntables = [{{ file = '{TABLE}' }}]\nstored = {stored}");
    let cases = [
        (8, 8, "", format!("[power]\n[ladder]\n[lvds]\n[srgb]\n[pattern]\n{}", overdrive("888"))),
        (8, 8, "mode = 'de'", format!("wiring = 'z-inversion'\n[demura]\n{}", overdrive("'2:1'"))),
        (8, 8, "mode = 'stream'", "source_shift = 'left'\nsource_outputs = 12\ngate_shift = 'up'\ngate_outputs = 1\n[output]\norder = 'bgr'".into()),
        (8, 8, "mode = 'hv'", "data_inversion = true\nactive_low = ['sth']\n[power]".into()),
        (8, 8, "mode = 'dbi'", String::new()),
        (8, 8, "", "bus = 'rsds'".into()),
        (
            6,
            32,
            "pixels_per_clock = 2",
            "wiring = 'dual-gate'\nhclk_edges = 'both'\n[drivers.gate_on_array]".into(),
        ),
        // Part of FRC's cycle.
        (6, 4, "", overdrive("565")),
        (6, 2, "pixels_per_clock = 4", "polarity_slip_frames = 2".into()),
        (8, 2, "", "[drivers.gate_on_array]".into()),
    ];
    for (bits, count, input, rest) in cases {
        let design = core(bits, input, &rest);
        let picture = &noise(&design, 1)[0];
        let short =
            still_on_glass(&design, picture, count).unwrap_or_else(|| panic!("none for {input} {rest}"));
        let whole = whole_core_on_glass(&design, picture, count).unwrap();
        assert!(sorted(short) == sorted(whole), "{input} {rest}");
    }
}

#[test]
fn the_whole_core_is_left_to_tell_what_depends_on_its_start() {
    for (count, rest) in
        [(4, "[power]"), (8, "[power]\nenabled = false"), (8, "polarity_slip_frames = 6\n[power]")]
    {
        let design = core(8, "", rest);
        assert!(still_on_glass(&design, &noise(&design, 1)[0], count).is_none(), "{rest}");
    }
}
