//! `tcon calibrate`: from measurements to a tuned panel file.

mod colour;
mod findings;
pub mod glass;
mod ladder;
mod overdrive;
pub mod probe;
mod tuned;

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::grey_code;
use crate::terminal;
use findings::Findings;
use tuned::Tuned;

/// Derive tables from measurements, and write a tuned panel file
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    #[command(alias = "color")]
    Colour(colour::Args),
    Overdrive(overdrive::Args),
    Ladder(ladder::Args),
    GreyCode(grey_code::Args),
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Colour(args) => colour::run(&args),
        What::Overdrive(args) => overdrive::run(&args),
        What::Ladder(args) => ladder::run(&args),
        What::GreyCode(args) => grey_code::run(args),
    }
}

#[derive(clap::Args)]
struct Files {
    /// The panel file to start from
    panel: PathBuf,
    /// Write the tuned panel file here, and its tables beside it. It may be PANEL itself
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

impl Files {
    fn open(&self) -> Result<Tuned> {
        Tuned::open(&self.panel, self.output.as_deref())
    }

    /// `input` is the file of measurements, if there is one.
    fn finish(&self, tuned: &Tuned, findings: Findings, input: Option<&Path>) -> Result<()> {
        // Notes on a file start with its path, and were there before or belong to a temporary copy.
        let is_new =
            |warning: &&String| !tuned.before.warnings.contains(warning) && !Path::new(warning).is_absolute();
        tuned.after()?.warnings.iter().filter(is_new).for_each(terminal::warn);
        findings.print(&tuned.save(input)?, self.json)
    }
}
