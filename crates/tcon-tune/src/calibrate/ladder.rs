//! The resistors and trims that best give a target gamma.

use std::path::Path;

use anyhow::Result;
use serde_json::json;
use tcon_formats::Error;
use tcon_panel::colorimetry::Transfer;
use tcon_panel::ladder_fit::{Goal, Ladder, Series};
use tcon_spec::Design;
use tcon_spec::ladder::{Network, POLARITIES, Side};
use toml_edit::Array;

use super::{Findings, Tuned};
use crate::glass::{curve, is_normally_white};
use crate::probe;

pub struct Options<'a> {
    /// The cell's measured transmittance.
    pub curve: Option<&'a Path>,
    /// Chooses the built-in curve, whatever the ladder's voltages imply.
    pub normally_white: bool,
    pub target: Transfer,
    /// With none, the resistors stay and only the trims are fitted.
    pub series: Option<Series>,
}

pub fn tune(tuned: &mut Tuned, options: &Options) -> Result<Findings> {
    let mut old = network(&tuned.before);
    let (curve, basis) =
        curve(options.curve, options.normally_white || is_normally_white(&old), tuned.listener)?;
    let [first, last] = old.sides[0].volts.map(|volts| curve.at(volts - old.common_volts));
    if first > last && tuned.before.settings["ladder"].is_null() {
        // The default ladder suits a normally black cell.
        old.sides.iter_mut().for_each(|side| side.volts.reverse());
        tuned.set(&["ladder", "volts"], Array::from_iter(old.sides[0].volts));
    }
    let ladders = Ladder::pair(&old);
    let goal = Goal::new(curve, options.target, &ladders).map_err(|error| {
        Error::new(tuned.source(), format!("`ladder.volts`: {}", error.problem), error.fix)
    })?;
    let fit = |ladder: &Ladder| match options.series {
        Some(series) => goal.fit_resistors(ladder, series),
        None => goal.fit_trims(ladder),
    };
    let keeps_resistors = options.series.is_none();
    let is_mirrored = (0..2).all(|end| (ladders[0].ends[end] + ladders[1].ends[end]).abs() < 1e-6)
        && (!keeps_resistors || ladders[0].ohms == ladders[1].ohms);
    let positive = fit(&ladders[0]);
    // An exact mirror image leaves no DC, which two searches could not promise.
    let mirror = || Ladder { trims: positive.trims.iter().map(|trim| -trim).collect(), ..positive.clone() };
    let negative = if is_mirrored { mirror() } else { fit(&ladders[1]) };
    write_side(tuned, &["ladder"], &old.sides[0], &positive, keeps_resistors);
    if is_mirrored && old.sets() == 1 {
        tuned.remove(&["ladder", "negative"], &["ohms", "file", "trims"]);
    } else {
        write_side(tuned, &["ladder", "negative"], &old.sides[1], &negative, keeps_resistors);
    }

    let mut findings = compare(&goal, options.target, &old, &network(&tuned.after()?));
    if tuned.before.settings["ladder"].is_null() {
        findings.line("\n[ladder] is added, with the driver and ladder pins; \"before\" is its default");
    }
    findings.rest_on(&basis);
    findings.assume("colour and overdrive are calibrated after this, since the ladder moves every grey");
    findings.assume("black and white stay where `ladder.volts` puts them, and the buffers are ideal");
    if old.sets() > 1 {
        findings
            .assume("set 1 is the nominal curve; the other sets keep their distance from it, in trim steps");
    }
    Ok(findings)
}

fn network(design: &Design) -> Network {
    let tft = design.tft().expect("a tuned design is TFT");
    tft.ladder.as_ref().map_or_else(|| Network::untrimmed(tft.working.panel_bits), |own| own.network.clone())
}

fn write_side(tuned: &mut Tuned, section: &[&str], old: &Side, new: &Ladder, keeps_resistors: bool) {
    if !keeps_resistors {
        tuned.remove(section, &["file"]);
        tuned.set(&[section, &["ohms"]].concat(), Array::from_iter(new.ohms.iter().map(|&ohms| ohms as i64)));
    }
    let moved = |set: &Vec<i8>| {
        let trim = |tap: usize| (new.trims[tap] + set[tap] - old.trims[0][tap]).clamp(-31, 31);
        Array::from_iter((0..set.len()).map(|tap| i64::from(trim(tap))))
    };
    let path = [section, &["trims"]].concat();
    match old.trims.as_slice() {
        [only] => tuned.set(&path, moved(only)),
        sets => tuned.set_rows(&path, sets.iter().map(moved).collect()),
    }
}

fn compare(goal: &Goal, target: Transfer, old: &Network, new: &Network) -> Findings {
    let mut findings = Findings::default();
    findings.line(format!("{} codes on {} segments; target {target}", new.codes(), new.segments()));
    findings.value("target", target.to_string());
    for (name, side) in POLARITIES.iter().zip(&new.sides) {
        let ohms: Vec<String> =
            side.ohms.iter().map(|ohms| ((ohms * 1e3).round() / 1e3).to_string()).collect();
        findings.line(format!("{name}: ohms [{}], trims {:?}", ohms.join(", "), side.trims[0]));
    }
    findings.heading("error in lightness, CIE L*");
    for (polarity, (name, side)) in POLARITIES.iter().zip(&new.sides).enumerate() {
        let [before, after] = [("before", old), ("after", new)].map(|(when, network)| {
            findings.row(&format!("{when}, {name}"), goal.errors(&probe::ladder(network, polarity, 0)))
        });
        findings
            .value(name, json!({ "ohms": side.ohms, "trims": side.trims, "before": before, "after": after }));
    }
    let [positive, negative] = [0, 1].map(|polarity| probe::ladder(new, polarity, 0));
    findings.heading("DC between the polarities, mV");
    findings.errors(
        "dc_millivolts",
        "after",
        positive.iter().zip(negative).map(|(p, n)| (p + n).abs() * 500.0).collect(),
    );
    findings
}
