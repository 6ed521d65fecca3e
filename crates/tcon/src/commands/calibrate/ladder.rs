use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use tcon_panel::colorimetry::Transfer;
use tcon_panel::ladder_fit::Series;
use tcon_tune::calibrate::ladder::{Options, tune};

use super::Files;
use super::glass::transfer;

/// Fit the gamma-voltage ladder's resistors and trims, for both polarities
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tcon calibrate ladder panel.toml --curve vt.csv -o tuned.toml
  tcon calibrate ladder panel.toml --curve vt.csv --resistors keep -o tuned.toml")]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// The cell's transmittance against voltage, as CSV [default: a built-in curve]
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    /// Take the built-in curve of a cell that is white at rest [default: as `ladder.volts` implies]
    #[arg(long, conflicts_with = "curve")]
    normally_white: bool,
    /// The tone curve to aim for: srgb, or an exponent
    #[arg(long, default_value = "2.2", value_parser = transfer)]
    target: Transfer,
    /// The values that resistors may take
    #[arg(long, default_value = "e96", ignore_case = true)]
    resistors: Resistors,
}

#[derive(Clone, Copy, ValueEnum)]
enum Resistors {
    /// The 5% series
    E24,
    /// The 1% series
    E96,
    /// Any whole number of ohms, as on a chip
    Any,
    /// Those in the panel file: only the trims are fitted
    Keep,
}

pub fn run(args: &Args) -> Result<()> {
    let series = match args.resistors {
        Resistors::E24 => Some(Series::E24),
        Resistors::E96 => Some(Series::E96),
        Resistors::Any => Some(Series::Any),
        Resistors::Keep => None,
    };
    let curve = args.curve.as_deref();
    let options = Options { curve, normally_white: args.normally_white, target: args.target, series };
    args.files.calibrate(curve, |tuned| tune(tuned, &options))
}
