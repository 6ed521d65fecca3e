use proptest::prelude::*;
use tcon_model::colour::correct;
use tcon_model::matrix::apply;
use tcon_spec::tft::Tft;

use crate::{PUBLISHED_ROWS, core, formats, seeded};

fn real(rows: [[f64; 4]; 3], pixel: [f64; 3]) -> [f64; 3] {
    rows.map(|row| {
        (row[0] * pixel[0] + row[1] * pixel[1] + row[2] * pixel[2] + row[3] / 255.0).clamp(0.0, 1.0)
    })
}

/// In working steps.
fn worst_error(tft: &Tft, pixel: [u16; 3], ideal: impl Fn([f64; 3]) -> [f64; 3]) -> f64 {
    let full_scale = tft.working.full_scale() as f64;
    let ideal = ideal(pixel.map(|value| value as f64 / full_scale));
    let found = apply(tft.matrix.as_ref().unwrap(), pixel);
    (0..3).map(|channel| (found[channel] as f64 - ideal[channel] * full_scale).abs()).fold(0.0, f64::max)
}

fn to_light(x: f64) -> f64 {
    if x <= 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) }
}

fn from_light(light: f64) -> f64 {
    if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

#[test]
fn the_published_matrix_meets_both_clamps() {
    let tft = core(8, 8, &format!("[frc]\n[matrix]\nrows = {PUBLISHED_ROWS:?}"));
    // Unclamped, white has R = 271.9 and black has G = -15.0.
    assert_eq!(correct(&tft, [255; 3]), [1020, 985, 1020]);
    assert_eq!(correct(&tft, [0; 3]), [10, 0, 0]);
}

#[test]
fn the_published_matrix_is_within_a_step_all_over_the_cube() {
    let tft = core(8, 8, &format!("[frc]\n[matrix]\nrows = {PUBLISHED_ROWS:?}"));
    let axis = || (0..=1020).step_by(17);
    for pixel in axis().flat_map(|r| axis().flat_map(move |g| axis().map(move |b| [r, g, b]))) {
        assert!(worst_error(&tft, pixel, |x| real(PUBLISHED_ROWS, x)) <= 1.0, "{pixel:?}");
    }
}

#[test]
fn linear_light_keeps_every_grey_through_an_identity() {
    for (panel, fraction) in [(6, 2), (6, 4), (8, 2), (8, 4), (10, 2)] {
        for curve in ["\"srgb\"", "2.2", "1.0"] {
            let tft = core(
                8,
                panel,
                &format!("fraction_bits = {fraction}\n[frc]\n[matrix]\nlight = \"linear\"\ndecode = {curve}"),
            );
            for value in 0..=tft.working.full_scale() as u16 {
                assert_eq!(
                    apply(tft.matrix.as_ref().unwrap(), [value; 3]),
                    [value; 3],
                    "{panel}+{fraction}, {curve}"
                );
            }
        }
    }
}

#[test]
fn linear_light_is_within_a_step_of_real_arithmetic() {
    let rows = [[0.82, 0.17, 0.01, 0.0], [-0.04, 1.1, -0.06, 0.5], [0.02, -0.11, 1.15, -0.5]];
    let tft = core(8, 8, &format!("[matrix]\nlight = \"linear\"\nrows = {rows:?}"));
    let axis = || (0..16).chain((17..=1020).step_by(59));
    for pixel in axis().flat_map(|r| axis().flat_map(move |g| axis().map(move |b| [r, g, b]))) {
        let error = worst_error(&tft, pixel, |x| real(rows, x.map(to_light)).map(from_light));
        assert!(error <= 1.0, "{error} at {pixel:?}");
    }
}

fn any_row() -> impl Strategy<Value = [f64; 4]> {
    let gain = || prop_oneof![-1.5..1.5, -7.999..7.999, Just(7.999), Just(-7.999)];
    (gain(), gain(), gain(), -255.0..255.0).prop_map(|row| row.into())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_matrix_is_within_a_step_of_real_arithmetic(
        (_, panel, fraction) in prop::sample::select(formats().collect::<Vec<_>>()),
        rows in prop::array::uniform3(any_row()),
        shares in prop::collection::vec(prop::array::uniform3(prop_oneof![Just(0.0), Just(1.0), 0.0..1.0]), 100),
    ) {
        let tft = core(8, panel, &format!("fraction_bits = {fraction}\n[frc]\n[matrix]\nrows = {rows:?}"));
        for share in shares {
            let pixel = share.map(|share: f64| (share * tft.working.full_scale() as f64) as u16);
            prop_assert!(worst_error(&tft, pixel, |x| real(rows, x)) <= 1.0, "{pixel:?}");
        }
    }
}
