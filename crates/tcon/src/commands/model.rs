use std::path::PathBuf;

use anyhow::Result;
use tcon_sim::pictures;

use crate::arguments::{Format, FrameSink, Inputs, Surroundings, load_design};
use crate::memory::Task;
use crate::terminal::Progress;

/// Run pictures or video through the golden model
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tcon model panel.toml photo.png --frames 8 -o frames\n  \
                        tcon model panel.toml clip.y4m -o - | ffplay -f rawvideo -pixel_format rgb24 -video_size 800x480 -")]
pub struct Args {
    /// The panel file
    panel: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
    /// The folder for frame-0000.png and on, or - for raw RGB on standard output
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The frames' format [default: png in a folder]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    surroundings: Surroundings,
}

pub fn run(args: Args) -> Result<()> {
    let design = load_design(&args.panel)?;
    let options = args.surroundings.options(&design)?;
    let mut sink = FrameSink::new(&args.output, args.format)?;
    let task = if pictures::is_plain(&design, &options) { Task::WholeFrames } else { Task::ClockByClock };
    let frames = args.inputs.open(&design, task)?;
    let mut progress = Progress::new("frames", frames.total().map(|total| total as u64));
    pictures::model_in_place(&design, &options, frames, &mut |frame| {
        sink.write(frame)?;
        progress.set(sink.written as u64);
        Ok(())
    })?;
    drop(progress);
    sink.finish(&sink.summary())
}
