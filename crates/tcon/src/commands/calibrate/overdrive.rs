use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tcon_tune::calibrate::overdrive::{Options, tune};

use super::Files;
use super::glass::{CELSIUS, Speed, within};

/// Make overdrive tables from a modelled crystal or from measured response times
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tcon calibrate overdrive panel.toml --lag-ms 6 --celsius 0,25,50 -o tuned.toml
  tcon calibrate overdrive panel.toml --hz 48,85,144 -o tuned.toml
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
    /// The refresh rates to make tables for, which the core chooses among by the frame time [default: the panel's]
    #[arg(long, visible_alias = "refresh-hz", value_name = "HZ,...", value_delimiter = ',', value_parser = within(1.0..=1000.0))]
    hz: Vec<f64>,
    /// Rows and columns in a table
    #[arg(long, default_value = "17",
          value_parser = PossibleValuesParser::new(["9", "17", "33"]).try_map(|size| size.parse::<usize>()))]
    size: usize,
}

pub fn run(args: &Args) -> Result<()> {
    let Args { normally_white, size, .. } = *args;
    let options =
        Options { speed: args.speed.options(), normally_white, celsius: &args.celsius, hz: &args.hz, size };
    args.files.calibrate(options.speed.response, |tuned| tune(tuned, &options))
}
