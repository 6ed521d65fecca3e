use std::path::PathBuf;

use anyhow::Result;
use tcon_formats::{Error, output};
use tcon_spec::ddc::NO_EDID;

use crate::arguments::load_design;
use crate::terminal;

/// Write the EDID that asks a source for the panel's mode
///
/// The file is binary: EDID 1.4, with a DisplayID block if the base block cannot hold the mode.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tcon edid panel.toml -o panel.edid")]
pub struct Args {
    /// The panel file
    panel: PathBuf,
    /// The EDID to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let display = load_design(&args.panel)?.display;
    let bytes = display.encode().ok_or_else(|| Error::new(&args.panel, NO_EDID[0], NO_EDID[1]))?;
    output::write(&args.output, &bytes)?;
    if [display.mode.horizontal, display.mode.vertical].iter().any(|axis| axis.front == 0 || axis.back == 0) {
        terminal::warn("a porch is 0, which some sources and `edid-decode --check` refuse");
    }
    let stand_in = display.stand_in().map(|mode| format!("; a source without DisplayID sends {mode}"));
    terminal::print(format_args!(
        "wrote {} bytes to {}{}",
        bytes.len(),
        args.output.display(),
        stand_in.unwrap_or_default()
    ))
}
