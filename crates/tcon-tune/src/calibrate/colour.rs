//! Gamma tables, matrix and backlight duty from colorimeter readings, or from the maker's claim.

use std::path::Path;

use anyhow::Result;
use serde_json::json;
use tcon_formats::{Error, curves};
use tcon_model::colour::correct;
use tcon_panel::colorimetry::{Transfer, chromaticity};
use tcon_panel::colour::{ColourError, Correction, Order, backlight_duty, held_out_errors};
use tcon_spec::tft::Tft;
use tcon_spec::{CHANNELS, Design, max_code};
use toml_edit::Array;

use super::{Findings, Tuned};
use crate::glass::Colours;

/// A mean dE2000 on unseen patches above this is a poor fit.
const GOOD_FIT: f64 = 1.0;
/// Marks what is written from a claim.
const CLAIM: &str = "from the maker's claim, not from measurements";

pub struct Options<'a> {
    /// Readings or an EDID. With neither, `[panel.claimed]` is taken.
    pub readings: Option<&'a Path>,
    pub target: Transfer,
    pub order: Order,
    /// The luminance of white that the backlight duty is set for.
    pub white_cd_m2: f64,
}

pub fn tune(tuned: &mut Tuned, options: &Options) -> Result<Findings> {
    let colours = colours(tuned, options)?;
    let (display, is_claimed) = (&colours.display, colours.is_claimed());
    let origin = options.readings.unwrap_or(tuned.source()).to_owned();
    let in_readings = |error: tcon_panel::FitError| error.in_file(&origin);
    let held_out =
        (!is_claimed).then(|| held_out_errors(&colours.patches)).transpose().map_err(in_readings)?;
    let light = if options.order == Order::Linear { "linear" } else { "encoded" };
    let correction = Correction::fit(display, options.target, options.order).map_err(in_readings)?;
    let rows =
        correction.matrix.map(|[r, g, b]| [r, g, b, 0.0].map(|value| (value * 1e6).round() / 1e6 + 0.0));
    write_curves(tuned, &correction, is_claimed);
    tuned.remove(&["matrix"], &["drm"]);
    tuned.set(&["matrix", "light"], light);
    tuned.set_rows_under(
        &["matrix", "rows"],
        is_claimed.then_some(CLAIM),
        Array::from_iter(rows.map(Array::from_iter)),
    );
    match options.target {
        Transfer::Power(exponent) => tuned.set(&["panel", "corrected_gamma"], exponent),
        Transfer::Srgb => tuned.remove(&["panel"], &["corrected_gamma"]),
    }
    if tuned.before.settings["srgb"]["enabled"] == false {
        tuned
            .listener
            .warn("`srgb.enabled` is false, so the correction acts only once a register turns it on");
    }
    let after = tuned.after()?;

    let mut findings = Findings::default();
    let source = held_out.map_or(CLAIM.to_owned(), |held_out| format!("{} patches", held_out.count));
    findings.line(format!("{source}; target {}; matrix on {light} values", options.target));
    findings.value("basis", if is_claimed { "claimed" } else { "measured" });
    findings.value("target", options.target.to_string());
    findings.value("light", light);
    findings.value("rows", json!(rows));
    findings.heading("dE2000");
    if let Some(held_out) = held_out {
        findings.errors("held_out", "fit, on patches that it has not seen", held_out);
    }
    let errors = |design: &Design| display.errors(options.target, design.input.bits, drive(design));
    let (old, new) = (errors(&tuned.before), errors(&after));
    findings.errors("before", "before, inside the gamut", ColourError::in_gamut(&old));
    findings.errors("after", "after, inside the gamut", ColourError::in_gamut(&new));
    findings.errors(
        "before_all",
        "before, all sRGB colours",
        old.iter().map(|error| error.delta_e).collect(),
    );
    findings.errors("after_all", "after, all sRGB colours", new.iter().map(|error| error.delta_e).collect());
    if let Some(held_out) = held_out {
        let gain = ColourError::in_gamut(&old).mean - ColourError::in_gamut(&new).mean;
        judge(held_out.mean, gain, &origin)?.iter().for_each(|doubt| tuned.listener.warn(doubt));
    }
    findings.rest_on(&colours.basis);
    let panel = if is_claimed { "claimed" } else { "fitted" };
    findings.assume(format!(
        "before and after are the bit-true gamma and matrix on the {panel} panel, with FRC averaged"
    ));
    for (name, reach) in CHANNELS.iter().zip(display.reach()).filter(|(_, reach)| *reach < 0.98) {
        findings.assume(format!(
            "{name} was measured up to {:.0}% of full scale, so white stays below that",
            reach * 100.0
        ));
    }
    let white = display.xyz(drive(&after)([max_code(after.input.bits) as u16; 3]));
    let [x, y] = chromaticity(white);
    findings.line(format!("\nwhite: x {x:.4}, y {y:.4}"));
    findings.value("white_xy", json!([x, y]));
    set_backlight(
        tuned,
        &mut findings,
        colours.cd_m2_per_y.map(|scale| scale * white[1]),
        options.white_cd_m2,
    );
    Ok(findings)
}

fn colours(tuned: &Tuned, options: &Options) -> Result<Colours> {
    match (options.readings, tuned.before.tft().and_then(|tft| tft.claimed)) {
        (Some(path), _) => Colours::read(path, tuned.listener),
        (None, Some(claimed)) => Ok(Colours::claimed(&claimed)),
        (None, None) => {
            let fix = "name a file of readings or an EDID after the panel file";
            Err(Error::new(tuned.source(), "no readings are given, and there is no [panel.claimed]", fix)
                .into())
        }
    }
}

/// Before and after are judged on the fitted panel, so they are only as good as the fit.
fn judge(miss: f64, gain: f64, readings: &Path) -> Result<Option<String>, Error> {
    let missed = format!("the fit misses unseen patches by {miss:.2} dE2000");
    match (miss > GOOD_FIT, gain > miss) {
        (false, true) => Ok(None),
        (false, false) => Ok(Some(format!("{missed}, and the correction gains less, so it may not help"))),
        (true, true) => {
            Ok(Some(format!("{missed}, so the figures after cannot be trusted; measure more, or again")))
        }
        (true, false) => {
            let problem = format!("{missed}, and the correction gains less, so it could do harm");
            Err(Error::new(
                readings,
                problem,
                "let the backlight warm up, and measure more patches, or again",
            ))
        }
    }
}

/// The bit-true gamma and matrix, switched on, as fractions of the panel's full scale.
fn drive(design: &Design) -> impl Fn([u16; 3]) -> [f64; 3] + use<> {
    let tft = Tft { srgb: None, ..design.tft().expect("a tuned design is TFT").clone() };
    move |input| correct(&tft, input).map(|value| f64::from(value) / f64::from(tft.working.full_scale()))
}

fn write_curves(tuned: &mut Tuned, correction: &Correction, is_claimed: bool) {
    let about = |what: &str| if is_claimed { format!("{what}, {CLAIM}") } else { what.to_owned() };
    tuned.remove(&["gamma"], &["knee", "peak", "formula"]);
    if tuned.before.settings["gamma"]["build"] == "formula" {
        tuned.set(&["gamma", "build"], "rom");
    }
    let tables = curves::to_csv(&correction.tables);
    let Some(response) = &correction.response else {
        let file = tuned.table("gamma", &about("the panel code for each input, as `gamma.file`"), &tables);
        tuned.remove(&["gamma"], &["exponent"]);
        tuned.set(&["gamma", "file"], file);
        tuned.remove(&["matrix"], &["decode", "encode"]);
        return;
    };
    // The decoding curves do the gamma tables' work. Tables that cannot be loaded would only take memory.
    if tuned.before.settings["gamma"]["build"] == "ram" {
        tuned.remove(&["gamma"], &["file"]);
        tuned.set(&["gamma", "exponent"], 1.0);
    } else if !tuned.before.settings["gamma"].is_null() {
        tuned.remove(&[], &["gamma"]);
        tuned.listener.note("[gamma] is dropped, since in linear light `matrix.decode` holds the curves");
    }
    let decode = tuned.table("decode", &about("the light of each input, as `matrix.decode`"), &tables);
    let encode = tuned.table(
        "encode",
        &about("the light of each panel code, as `matrix.encode`"),
        &curves::to_csv(response),
    );
    tuned.set(&["matrix", "decode"], decode);
    tuned.set(&["matrix", "encode"], encode);
}

fn set_backlight(tuned: &mut Tuned, findings: &mut Findings, white_cd_m2: Option<f64>, wanted: f64) {
    findings.value("white_cd_m2", white_cd_m2);
    findings.value("backlight_duty", None::<f64>);
    let Some(white) = white_cd_m2 else {
        return findings.line("backlight: unchanged, since no luminance in cd/m2 is given");
    };
    let srgb = &tuned.before.settings["srgb"];
    if srgb["dim_by"] == "supply" {
        return findings
            .line(format!("backlight: unchanged, since the supply dims white from {white:.1} cd/m2"));
    }
    let (is_new, native) = (srgb.is_null(), srgb["native_backlight_duty"].as_f64().unwrap_or(1.0));
    let share = backlight_duty(white, wanted).unwrap_or_else(|| {
        tuned
            .listener
            .warn(&format!("the corrected white is {white:.1} cd/m2, so no backlight duty gives {wanted}"));
        1.0
    });
    let duty = (share * native * 1e4).round() / 1e4;
    tuned.set(&["srgb", "backlight_duty"], duty);
    findings.value("backlight_duty", duty);
    findings.line(format!("backlight: duty {duty} gives {:.1} cd/m2, from {white:.1}", white * share));
    if is_new {
        findings.line("[srgb] is added for it, with the pins backlight_pwm and supply_low");
    }
    findings.assume(format!(
        "the backlight ran at duty {native} while measuring, and its light follows the duty"
    ));
}
