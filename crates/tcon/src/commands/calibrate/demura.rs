use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tcon_formats::output;
use tcon_panel::colorimetry::Transfer;
use tcon_tune::calibrate::demura::{Options, tune};
use tcon_tune::photographs::Photographs;

use super::Files;
use super::glass::{transfer, within};
use crate::memory;

/// Make a demura table from photographs of flat fields
///
/// Crop each photograph to the panel's active area, and take it with gamma, matrix and demura bypassed. Their
/// exposures may differ.
#[derive(clap::Args)]
#[command(after_help = "Example:
  tcon calibrate demura panel.toml 16=g16.png 32=g32.png 64=g64.png 128=g128.png 255=white.png --flat lens.png -o tuned.toml")]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// The 8-bit level that the panel showed, and its photograph: TIFF, PNG, PPM or PGM, of 16 bits if you can
    #[arg(required = true, value_name = "LEVEL=FILE", value_parser = level_and_file)]
    photographs: Vec<(u8, PathBuf)>,
    #[command(flatten)]
    camera: Camera,
    /// Pixels between knots
    #[arg(long, default_value = "16",
          value_parser = PossibleValuesParser::new(["8", "16", "32", "64"]).try_map(|side| side.parse::<usize>()))]
    spacing: usize,
    /// The levels that get offsets [default: those photographed if they suit, else 16,32,64,128,255]
    #[arg(long, value_name = "LEVEL,...", value_delimiter = ',')]
    planes: Vec<u32>,
    /// Correct red, green and blue apart, in three times the memory
    #[arg(long)]
    per_channel: bool,
}

/// How photographs of the panel are read.
#[derive(clap::Args)]
pub struct Camera {
    /// The lens's flat field: an even light, photographed and cropped in the same way
    #[arg(long, visible_alias = "flat-field", value_name = "FILE")]
    flat: Option<PathBuf>,
    /// The photographs need no flat field: the lens has been corrected for already
    #[arg(long, conflicts_with = "flat")]
    no_flat: bool,
    /// How the photographs' codes stand for light: linear, srgb or an exponent [default: as each file's tags
    /// say; with none, linear for over 8 bits]
    #[arg(long, value_parser = |text: &str| if text == "linear" { Ok(Transfer::Power(1.0)) } else { transfer(text) })]
    encoding: Option<Transfer>,
    /// The power of its level with which the panel's light rises
    #[arg(long, value_name = "EXPONENT", default_value_t = 2.2, value_parser = within(1.0..=4.0))]
    panel_gamma: f64,
}

impl Camera {
    pub fn photographs<'a>(&'a self, fields: &'a [(u8, PathBuf)]) -> Photographs<'a> {
        Photographs {
            fields,
            flat: self.flat.as_deref(),
            has_no_flat: self.no_flat,
            encoding: self.encoding,
            gamma: self.panel_gamma,
        }
    }
}

pub fn level_and_file(text: &str) -> Result<(u8, PathBuf), String> {
    let pair = text.split_once('=').and_then(|(level, file)| Some((level.trim().parse().ok()?, file.into())));
    pair.filter(|(level, _)| *level > 0)
        .ok_or_else(|| "put the level, from 1 to 255, before the file, as in 128=grey.png".into())
}

pub fn run(args: &Args) -> Result<()> {
    let (Args { spacing, per_channel, .. }, photographs) = (args, args.camera.photographs(&args.photographs));
    if let Some(target) = &args.files.output {
        output::keep_apart(target, photographs.paths())?;
    }
    let options = Options { photographs, spacing: *spacing, planes: &args.planes, per_channel: *per_channel };
    args.files.calibrate(None, |tuned| {
        memory::require(tuned.before(), options.peak_bytes(tuned.before())?)?;
        tune(tuned, &options)
    })
}
