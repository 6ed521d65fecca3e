//! `tcon calibrate overdrive`: a table for each temperature, from a modelled or a measured crystal.

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use tcon_formats::overdrive::{Table, knot, to_csv};
use tcon_panel::overdrive::{Landing, table};
use toml_edit::{Array, InlineTable};

use super::findings::Findings;
use super::glass::{CELSIUS, Speed, is_normally_white};
use super::{Files, probe};

/// Make overdrive tables from a modelled crystal or from measured response times
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tcon calibrate overdrive panel.toml --lag-ms 6 --celsius 0,25,50 -o tuned.toml
  tcon calibrate overdrive panel.toml --response g2g.csv -o tuned.toml")]
pub struct Args {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    speed: Speed,
    /// The modelled cell is white at rest, as twisted nematic is [default: as the ladder says, or black]
    #[arg(long, conflicts_with = "response")]
    normally_white: bool,
    /// The temperatures to make tables for [default: that of --measured-celsius]
    #[arg(long, value_name = "C,...", value_delimiter = ',', allow_hyphen_values = true,
          value_parser = clap::value_parser!(i16).range(CELSIUS))]
    celsius: Vec<i16>,
    /// Rows and columns in a table
    #[arg(long, default_value = "17",
          value_parser = PossibleValuesParser::new(["9", "17", "33"]).try_map(|size| size.parse::<usize>()))]
    size: usize,
}

pub fn run(args: &Args) -> Result<()> {
    let mut tuned = args.files.open()?;
    let ladder = tuned.before.tft().and_then(|tft| tft.ladder.as_ref());
    let normally_white =
        args.normally_white || ladder.is_some_and(|ladder| is_normally_white(&ladder.network));
    let (crystal, assumes) = args.speed.crystal(normally_white)?;
    let frame_ms = 1000.0 / tuned.before.timing.refresh_hz();
    let mut temperatures =
        if args.celsius.is_empty() { vec![args.speed.measured_celsius] } else { args.celsius.clone() };
    temperatures.sort_unstable();
    temperatures.dedup();

    let knots: Vec<f64> = (0..args.size).map(|index| knot(index, args.size).into()).collect();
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
    findings.line(format!("{0}x{0} tables for frames of {frame_ms:.2} ms", args.size));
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
            let drive = design.tft().and_then(|tft| probe::overdrive(tft, celsius));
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
    assumes.into_iter().for_each(|line| findings.assume(line));
    if temperatures != [args.speed.measured_celsius] {
        findings.assume("viscosity follows Arrhenius's law at 0.35 eV: about double for each 15 C colder");
    }
    findings.assume("each change starts from a settled pixel, and goes through the bit-true overdrive");
    args.files.finish(&tuned, findings, args.speed.response.as_deref())
}
