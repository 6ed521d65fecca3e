//! An overdrive table for each temperature, from a modelled or a measured crystal.

use anyhow::{Result, ensure};
use serde_json::json;
use tcon_formats::overdrive::{Table, knot, to_csv};
use tcon_panel::overdrive::{Landing, table};
use tcon_spec::Design;
use tcon_spec::failsafe::Failsafe;
use tcon_spec::overdrive::Selector;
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
    /// The refresh rates to make tables for; with none, the panel's own.
    pub hz: &'a [f64],
    /// Rows and columns in a table.
    pub size: usize,
}

pub fn tune(tuned: &mut Tuned, options: &Options) -> Result<Findings> {
    let ladder = tuned.before.tft().and_then(|tft| tft.ladder.as_ref());
    let normally_white =
        options.normally_white || ladder.is_some_and(|ladder| is_normally_white(&ladder.network));
    let (crystal, basis) = options.speed.crystal(normally_white, tuned.listener)?;
    let timing = tuned.before.timing.clone();
    let mut rates = if options.hz.is_empty() { vec![timing.refresh_hz()] } else { options.hz.to_vec() };
    rates.sort_by(|a, b| b.total_cmp(a));
    rates.dedup();
    let frame_ms = 1000.0 / rates[0];
    let mut temperatures = if options.celsius.is_empty() {
        vec![options.speed.measured_celsius]
    } else {
        options.celsius.to_vec()
    };
    temperatures.sort_unstable();
    temperatures.dedup();

    let cases =
        Vec::from_iter(rates.iter().flat_map(|&hz| temperatures.iter().map(move |&celsius| (celsius, hz))));
    ensure!(
        rates.len() == 1 || cases.len() <= Selector::SETTINGS,
        "--hz and --celsius make {} tables, and a core holds {}\n  fix: give fewer rates or temperatures",
        cases.len(),
        Selector::SETTINGS
    );

    let knots: Vec<f64> = (0..options.size).map(|index| knot(index, options.size).into()).collect();
    let mut entries = Array::new();
    for &(celsius, hz) in &cases {
        let rows = table(&crystal.at_celsius(celsius.into()), 1000.0 / hz, &knots);
        let cells = rows.iter().map(|row| row.iter().map(|drive| drive.round() as u16).collect()).collect();
        let about = format!("the level to drive at {celsius} C, for frames of {:.2} ms", 1000.0 / hz);
        let rate = if options.hz.is_empty() { String::new() } else { format!("-{hz}hz") };
        let role = format!("overdrive-{celsius}c{rate}").replace("--", "-minus");
        let mut entry = InlineTable::new();
        entry.insert("file", tuned.table(&role, &about, &to_csv(&Table { cells, notes: Vec::new() })).into());
        entry.insert("celsius", i64::from(celsius).into());
        if !options.hz.is_empty() {
            entry.insert("hz", hz.into());
        }
        entries.push(entry);
    }
    let blanking = timing.blanking_lines_at(rates[rates.len() - 1]);
    let is_impatient =
        |failsafe: &Failsafe| rates.len() > 1 && failsafe.timeout < blanking * timing.raster.h.total();
    // The default follows the slowest table by itself.
    let waits_longer =
        tuned.has("failsafe", "timeout_lines") && tuned.before.failsafe.as_ref().is_some_and(is_impatient);
    if waits_longer {
        tuned.set(&["failsafe", "timeout_lines"], blanking as i64);
    }
    tuned.set_rows(&["overdrive", "tables"], entries);
    let had_selector = !tuned.before.settings["overdrive"]["selector"].is_null();
    if had_selector || cases.len() > 1 {
        // The default map would scale each table, and these are right as they stand.
        let settings = (0..cases.len() as i64).map(|table| InlineTable::from_iter([("table", table)]));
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
    if waits_longer {
        findings
            .line(format!("`failsafe.timeout_lines` is now {blanking}, which lets the slowest rate through"));
    }
    let mut tables = Vec::new();
    for &(celsius, hz) in &cases {
        let crystal = crystal.at_celsius(celsius.into());
        let landing = |design: &Design, measured_hz: f64| {
            let clocks = (timing.clock.hz as f64 / measured_hz) as usize;
            let drive = design.tft().and_then(|tft| probe::overdrive(tft, celsius, clocks));
            Landing::measure(&crystal, 1000.0 / hz, |from, to| {
                drive.as_ref().map_or(to.into(), |drive| drive(from, to))
            })
        };
        let [old, new] = [&tuned.before, &after].map(|design| landing(design, hz));
        let rate = if rates.len() > 1 { format!(", {hz} Hz") } else { String::new() };
        findings.heading(&format!("{celsius} C{rate}: miss after one frame, in 8-bit codes"));
        let mut figures = json!({
            "hz": hz,
            "celsius": celsius,
            "before": findings.row("before, changes with headroom", old.with_headroom),
            "after": findings.row("after, changes with headroom", new.with_headroom),
            "before_all": findings.row("before, all changes", old.all),
            "after_all": findings.row("after, all changes", new.all),
            "overshoot": findings.row("after, overshoot", new.overshoot),
        });
        if hz < rates[0] {
            let label = format!("overshoot with the table for {} Hz", rates[0]);
            figures["overshoot_with_fastest"] = findings.row(&label, landing(&after, rates[0]).overshoot);
        }
        tables.push(figures);
    }
    findings.value("tables", tables);
    findings.rest_on(&basis);
    if temperatures != [options.speed.measured_celsius] {
        findings.assume(ARRHENIUS);
    }
    findings.assume("each change starts from a settled pixel, and goes through the bit-true overdrive");
    Ok(findings)
}
