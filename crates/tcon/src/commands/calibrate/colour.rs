use std::path::PathBuf;

use anyhow::Result;
use tcon_panel::colorimetry::Transfer;
use tcon_panel::colour::Order;
use tcon_tune::calibrate::colour::{Options, tune};

use super::Files;
use super::glass::{transfer, within};

/// Fit the gamma tables, the matrix and the backlight duty to colorimeter readings or the maker's claim
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tcon calibrate colour panel.toml readings.ti3 -o tuned.toml
  tcon calibrate colour panel.toml edid.bin -o tuned.toml")]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// An ArgyllCMS .ti3, a CSV with the columns R,G,B,X,Y,Z, or an EDID [default: the panel file's
    /// `panel.claimed`]
    readings: Option<PathBuf>,
    /// The tone curve to aim for, with sRGB primaries and a D65 white: srgb, or an exponent such as 2.2
    #[arg(long, default_value = "srgb", value_parser = transfer)]
    target: Transfer,
    /// What the matrix acts on. Linear light is more exact; encoded values need less memory
    #[arg(long, default_value = "linear", value_parser = ["linear", "encoded"])]
    light: String,
    /// The luminance of white that the backlight duty is set for
    #[arg(long, value_name = "CD_M2", default_value_t = 80.0, value_parser = within(1.0..=10_000.0))]
    white: f64,
}

pub fn run(args: &Args) -> Result<()> {
    let order = if args.light == "linear" { Order::Linear } else { Order::Encoded };
    let readings = args.readings.as_deref();
    let options = Options { readings, target: args.target, order, white_cd_m2: args.white };
    args.files.calibrate(readings, |tuned| tune(tuned, &options))
}
