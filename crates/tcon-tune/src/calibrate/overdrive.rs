//! An overdrive table for each temperature, from a modelled or a measured crystal.

use anyhow::Result;
use serde_json::json;
use tcon_formats::overdrive::{Table, knot, to_csv};
use tcon_panel::overdrive::{Landing, table};
use toml_edit::{Array, InlineTable};

use super::{Findings, Tuned};
use crate::glass::{ARRHENIUS, Speed, is_normally_white};
use crate::probe;

pub struct Options<'a> {
    pub speed: Speed<'a>,
    /// The modelled cell is white at rest, whatever the ladder's voltages imply.
    pub normally_white: bool,
    /// The temperatures to make tables for; with none, the measured one.
    pub celsius: &'a [i16],
    /// Rows and columns in a table.
    pub size: usize,
}

pub fn tune(tuned: &mut Tuned, options: &Options) -> Result<Findings> {
    let ladder = tuned.before.tft().and_then(|tft| tft.ladder.as_ref());
    let normally_white =
        options.normally_white || ladder.is_some_and(|ladder| is_normally_white(&ladder.network));
    let (crystal, basis) = options.speed.crystal(normally_white, tuned.listener)?;
    let frame_ms = 1000.0 / tuned.before.timing.refresh_hz();
    let mut temperatures = if options.celsius.is_empty() {
        vec![options.speed.measured_celsius]
    } else {
        options.celsius.to_vec()
    };
    temperatures.sort_unstable();
    temperatures.dedup();

    let knots: Vec<f64> = (0..options.size).map(|index| knot(index, options.size).into()).collect();
    let mut entries = Array::new();
    for &celsius in &temperatures {
        let rows = table(&crystal.at_celsius(celsius.into()), frame_ms, &knots);
        let cells = rows.iter().map(|row| row.iter().map(|drive| drive.round() as u16).collect()).collect();
        let about = format!("the level to drive at {celsius} C, for frames of {frame_ms:.2} ms");
        let role = format!("overdrive-{celsius}c").replace("--", "-minus");
        let mut entry = InlineTable::new();
        entry.insert("file", tuned.table(&role, &about, &to_csv(&Table { cells, notes: Vec::new() })).into());
        entry.insert("celsius", i64::from(celsius).into());
        entries.push(entry);
    }
    tuned.set_rows(&["overdrive", "tables"], entries);
    let had_selector = !tuned.before.settings["overdrive"]["selector"].is_null();
    if had_selector || temperatures.len() > 1 {
        // The default map would scale each table, and these are right as they stand.
        let settings = (0..temperatures.len() as i64).map(|table| InlineTable::from_iter([("table", table)]));
        tuned.set(&["overdrive", "selector", "settings"], Array::from_iter(settings));
    }
    let after = tuned.after()?;

    let mut findings = Findings::default();
    findings.line(format!("{0}x{0} tables for frames of {frame_ms:.2} ms", options.size));
    findings.value("frame_ms", frame_ms);
    if had_selector {
        findings.line("`overdrive.selector.settings` now has one setting for each table, as it stands");
    }
    if tuned.before.settings["overdrive"].is_null() {
        findings.line("[overdrive] is added; `tcon check` gives the frame memory that it needs");
    }
    let mut tables = Vec::new();
    for &celsius in &temperatures {
        let crystal = crystal.at_celsius(celsius.into());
        let [old, new] = [&tuned.before, &after].map(|design| {
            let drive = design.tft().and_then(|tft| probe::overdrive(tft, celsius, 0));
            Landing::measure(&crystal, frame_ms, |from, to| {
                drive.as_ref().map_or(to.into(), |drive| drive(from, to))
            })
        });
        findings.heading(&format!("{celsius} C: miss after one frame, in 8-bit codes"));
        tables.push(json!({
            "celsius": celsius,
            "before": findings.row("before, changes with headroom", old.with_headroom),
            "after": findings.row("after, changes with headroom", new.with_headroom),
            "before_all": findings.row("before, all changes", old.all),
            "after_all": findings.row("after, all changes", new.all),
            "overshoot": findings.row("after, overshoot", new.overshoot),
        }));
    }
    findings.value("tables", tables);
    findings.rest_on(&basis);
    if temperatures != [options.speed.measured_celsius] {
        findings.assume(ARRHENIUS);
    }
    findings.assume("each change starts from a settled pixel, and goes through the bit-true overdrive");
    Ok(findings)
}
