use std::collections::BTreeSet;

use tcon_model::colour::{correct, pixel};
use tcon_spec::max_code;

use crate::{DEPTHS, core, formats};

/// The formula in 8-bit codes.
fn deviation(x: f64, knee: f64, peak: f64) -> f64 {
    if x < knee {
        peak - peak * (knee - x) / knee
    } else {
        peak - peak * ((x - knee) / (255.0 - knee)).powi(4)
    }
}

#[test]
fn plain_scaling_rounds_every_code_to_nearest() {
    for (input, panel, fraction) in formats() {
        let tft = core(input, panel, &format!("fraction_bits = {fraction}\n[frc]"));
        let (top, full_scale) = (max_code(input), max_code(panel) << fraction);
        for code in 0..=top {
            let nearest = ((2 * code * full_scale + top) / (2 * top)) as u16;
            assert_eq!(
                correct(&tft, [code as u16; 3]),
                [nearest; 3],
                "{code} from {input} to {panel}+{fraction}"
            );
        }
    }
}

#[test]
fn eight_bit_video_keeps_256_greys_on_a_six_bit_panel() {
    let greys = |rest| {
        let tft = core(8, 6, rest);
        (0..256).map(|code| correct(&tft, [code; 3])[0]).collect::<BTreeSet<_>>().len()
    };
    assert_eq!((greys("[frc]"), greys("fraction_bits = 2\n[frc]")), (256, 253));
    assert_eq!([core(8, 8, ""), core(8, 6, "")].map(|tft| tft.working.full_scale()), [1020, 1008]);
}

#[test]
fn every_table_entry_is_the_nearest_to_its_curve() {
    let exponents = [0.45, 1.1, 2.2];
    for (input, panel, fraction) in formats() {
        let tft = core(
            input,
            panel,
            &format!("fraction_bits = {fraction}\n[frc]\n[gamma]\nexponent = {exponents:?}"),
        );
        for code in 0..=max_code(input) {
            for (value, exponent) in correct(&tft, [code as u16; 3]).into_iter().zip(exponents) {
                let real =
                    (code as f64 / max_code(input) as f64).powf(exponent) * tft.working.full_scale() as f64;
                assert!((value as f64 - real).abs() <= 0.5);
            }
        }
    }
}

#[test]
fn a_grey_that_needs_code_129_4_gets_entry_518() {
    let exponent = (129.4_f64 / 255.0).ln() / (128.0_f64 / 255.0).ln();
    assert_eq!(correct(&core(8, 8, &format!("[frc]\n[gamma]\nexponent = {exponent}")), [128; 3]), [518; 3]);
}

#[test]
fn the_formula_is_within_a_quarter_code_and_exact_at_both_ends() {
    let settings = [(160.0, 6.0), (16.0, 32.0), (239.0, 32.0), (100.5, -20.0), (16.0, -32.0), (239.0, -32.0)];
    for (input, panel) in DEPTHS.into_iter().flat_map(|input| DEPTHS.map(|panel| (input, panel))) {
        for (knee, peak) in settings {
            let fraction = if panel == 6 { 4 } else { 2 };
            let tft = core(
                input,
                panel,
                &format!("fraction_bits = {fraction}\n[frc]\n[gamma]\nknee = {knee}\npeak = {peak}"),
            );
            let (top, full_scale) = (max_code(input) as u16, tft.working.full_scale() as u16);
            assert_eq!((correct(&tft, [0; 3]), correct(&tft, [top; 3])), ([0; 3], [full_scale; 3]));
            for code in 0..=top {
                let x = code as f64 * 255.0 / top as f64;
                let real =
                    [1.0, 0.0, -1.0].map(|sign| (x + sign * deviation(x, knee, peak)).clamp(0.0, 255.0));
                for (value, real) in correct(&tft, [code; 3]).into_iter().zip(real) {
                    let error = value as f64 * 255.0 / full_scale as f64 - real;
                    assert!(
                        error.abs() <= 0.25,
                        "{error} at {code} of {input} bits, knee {knee}, peak {peak}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_published_formula_tints_white_and_needs_its_clamps() {
    let tft = core(8, 8, "[frc]\n[gamma]\nformula = \"published\"");
    // D(255) = -0.51 codes: red loses two working steps, and blue would pass full scale.
    assert_eq!(correct(&tft, [255; 3]), [1018, 1020, 1020]);
    assert_eq!(correct(&tft, [0; 3]), [0; 3]);
    assert_eq!(correct(&tft, [160; 3]), [664, 640, 616]);
}

#[test]
fn without_dither_every_code_is_rounded_once() {
    let cases = [
        ("", 1.0),
        ("[frc]\nmode = 'off'", 1.0),
        ("[matrix]", 1.0),
        ("[gamma]\npeak = 0", 1.0),
        ("[gamma]\nexponent = 2.2\n[srgb]\nenabled = false", 1.0),
        ("[gamma]\nexponent = 0.45", 0.45),
        ("[gamma]\nexponent = 2.2\n[matrix]", 2.2),
    ];
    for ((input, panel, fraction), (stages, exponent)) in
        formats().flat_map(|format| cases.map(|case| (format, case)))
    {
        let tft = core(input, panel, &format!("fraction_bits = {fraction}\n{stages}"));
        for code in 0..=max_code(input) {
            let real =
                (f64::from(code) / f64::from(max_code(input))).powf(exponent) * f64::from(max_code(panel));
            let shown = pixel(&tft, Default::default(), [code as u16; 3]);
            assert_eq!(
                shown,
                [real.round() as u16; 3],
                "{code} from {input} to {panel}+{fraction}, {stages}"
            );
        }
    }
}
