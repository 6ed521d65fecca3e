use tcon_panel::Summary;
use tcon_panel::colorimetry::{Transfer, delta_e_2000, lab};
use tcon_panel::colour::{ColourError, Correction, Display, Order, Patch, backlight_duty, held_out_errors};

/// A bluish, wide-gamut panel with an S-shaped green, in cd/m2. Its form is not the fit's own.
fn glass(codes: [f64; 3]) -> [f64; 3] {
    let [r, g, b] = codes;
    let light = [r.powf(2.5), (g - 0.04 * (std::f64::consts::TAU * g).sin()).powf(2.1), b.powf(1.9)];
    let primaries = [[0.47, 0.27, 0.23], [0.22, 0.69, 0.09], [0.005, 0.05, 1.22]];
    primaries.map(|row| 0.3 + 250.0 * (row[0] * light[0] + row[1] * light[1] + row[2] * light[2]))
}

fn measure(codes: impl Iterator<Item = [f64; 3]>) -> Vec<Patch> {
    codes.map(|codes| Patch { codes, xyz: glass(codes) }).collect()
}

fn ramps(steps: u32) -> impl Iterator<Item = [f64; 3]> {
    (0..=steps)
        .map(move |step| f64::from(step) / f64::from(steps))
        .flat_map(|v| [[v, 0.0, 0.0], [0.0, v, 0.0], [0.0, 0.0, v], [v, v, v]])
}

fn chart() -> Vec<Patch> {
    measure(ramps(16).chain((0..64).map(|n| [n / 16, n / 4 % 4, n % 4].map(|k| f64::from(k) / 3.0))))
}

fn in_gamut(display: &Display, transfer: Transfer, drive: impl Fn([f64; 3]) -> [f64; 3]) -> Summary {
    ColourError::in_gamut(&display.errors(transfer, 8, |rgb| drive(rgb.map(|c| f64::from(c) / 255.0))))
}

#[test]
fn predicts_patches_it_has_not_seen() {
    let errors = held_out_errors(&chart()).unwrap();
    assert_eq!(errors.count, chart().len());
    assert!(errors.mean < 0.1 && errors.worst < 1.0, "{errors:?}");
}

#[test]
fn a_wrong_reading_shows_in_the_held_out_error() {
    let mut patches = chart();
    patches[40].xyz = patches[40].xyz.map(|k| k * 1.5);
    assert!(held_out_errors(&patches).unwrap().worst > 4.0);
}

#[test]
fn five_step_ramps_are_enough() {
    let display = Display::fit(&measure(ramps(5))).unwrap();
    let relative = |xyz: [f64; 3]| lab(xyz.map(|k| k / 250.0));
    let errors: Summary =
        chart().iter().map(|p| delta_e_2000(relative(p.xyz), relative(display.xyz(p.codes)))).collect();
    assert!(errors.mean < 0.5, "{errors:?}");
}

#[test]
fn corrections_bring_the_true_panel_to_its_target() {
    let display = Display::fit(&chart()).unwrap();
    for transfer in [Transfer::Srgb, Transfer::Power(2.2)] {
        let before = in_gamut(&display, transfer, |input| input);
        assert!(before.mean > 3.0 && before.count > 5000, "{before:?}");
        for (order, limit) in [(Order::Linear, 0.1), (Order::Encoded, 2.0)] {
            let correction = Correction::fit(&display, transfer, order).unwrap();
            let after = in_gamut(&display, transfer, |input| correction.apply(input));
            assert!(after.mean < limit, "{order:?} {after:?}");
            assert!(
                correction.response.iter().flatten().chain(&correction.tables).all(|curve| curve.is_sorted())
            );
            assert_eq!(correction.apply([0.0; 3]).map(|code| code < 1e-4), [true; 3]);

            // Greys are judged on the true panel, not on the fitted one.
            let white = glass(correction.apply([1.0; 3]))[1];
            assert!((white / display.white_luminance() - 1.0).abs() < 0.005);
            for signal in [0.1, 0.25, 0.5, 0.75, 1.0] {
                let wanted = 0.3 / white + (1.0 - 0.3 / white) * transfer.light(signal);
                let shown = lab(glass(correction.apply([signal; 3])).map(|k| k / white));
                let error = delta_e_2000(shown, [tcon_panel::colorimetry::lightness(wanted), 0.0, 0.0]);
                assert!(error < 0.6, "{order:?} grey {signal}: {error}");
            }
        }
    }
}

#[test]
fn white_stays_within_the_codes_that_were_measured() {
    let reach = [0.85, 0.75, 0.9];
    let patches = measure(chart().iter().map(|p| [0, 1, 2].map(|c| p.codes[c] * reach[c])));
    let display = Display::fit(&patches).unwrap();
    let white = Correction::fit(&display, Transfer::Srgb, Order::Linear).unwrap().apply([1.0; 3]);
    assert!((0..3).all(|c| white[c] <= reach[c] + 1e-4), "{white:?}");
    assert!((white[1] - reach[1]).abs() < 1e-3, "{white:?}");
}

#[test]
fn readings_that_cannot_be_fitted_are_refused_by_cause() {
    let greys = measure((0..=32).map(|step| [f64::from(step) / 32.0; 3]));
    let change = |f: fn(&Patch) -> Patch| chart().iter().map(f).collect::<Vec<_>>();
    let cases = [
        (measure(ramps(2)), "16 different colours"),
        (greys, "sets red apart"),
        (change(|p| Patch { codes: p.codes.map(|c| c * 0.39), ..*p }), "only up to 39%"),
        (change(|p| Patch { xyz: [0.0; 3], ..*p }), "Y = 0"),
        (change(|p| Patch { xyz: [p.xyz[1]; 3], ..*p }), "red, green and blue"),
        (change(|p| Patch { xyz: [50.0; 3], ..*p }), "red, green and blue"),
    ];
    for (patches, cause) in cases {
        let error = Display::fit(&patches).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_backlight_only_dims() {
    assert_eq!(backlight_duty(250.0, 80.0), Some(0.32));
    assert_eq!(backlight_duty(73.0, 80.0), None);
}
