//! `tcon calibrate`: from measurements to a tuned panel file.

mod colour;
pub mod demura;
pub mod glass;
mod ladder;
mod overdrive;

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_tune::calibrate::{Findings, Tuned};

use super::grey_code;
use super::init::next_step;
use crate::terminal;
use glass::Stderr;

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
    Demura(demura::Args),
    Ladder(ladder::Args),
    GreyCode(grey_code::Args),
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Colour(args) => colour::run(&args),
        What::Overdrive(args) => overdrive::run(&args),
        What::Demura(args) => demura::run(&args),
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
    /// `input` is the file of measurements, if there is one.
    fn calibrate(
        &self,
        input: Option<&Path>,
        tune: impl FnOnce(&mut Tuned) -> Result<Findings>,
    ) -> Result<()> {
        let scratch = tcon_sim::scratch()?;
        let mut tuned = Tuned::open(&self.panel, self.output.as_deref(), scratch.path(), &Stderr)?;
        let findings = tune(&mut tuned)?;
        let written = tuned.save(input)?;
        let names: Vec<String> = written.iter().map(|path| path.display().to_string()).collect();
        if self.json {
            let mut json = findings.json();
            json["written"] = names.into();
            return terminal::print(format_args!("{json:#}"));
        }
        let end = match written.last() {
            Some(panel) => format!("wrote {}\n{}", names.join(", "), next_step(panel)),
            None => "nothing was written; -o FILE writes the tuned panel file and its tables".to_owned(),
        };
        terminal::print(format_args!("{}\n{end}", findings.text()))
    }
}
