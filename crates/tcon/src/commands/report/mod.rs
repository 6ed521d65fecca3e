//! `tcon report`: one HTML page of what the panel would show.

mod chart;
mod colour;
mod dither;
mod ladder;
mod motion;
mod page;
mod picture;
mod pins;
mod stn;
mod tft;

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_formats::{Error, Frame, output};
use tcon_panel::colorimetry::Transfer;
use tcon_spec::{Core, Design};

use super::calibrate::glass::{Speed, transfer};
use crate::arguments::{Inputs, load_design};
use crate::terminal::{self, Progress};
use page::Page;

/// Show what the panel would show, as one HTML page
#[derive(clap::Args)]
#[command(after_help = "The page shows the last frame, and the change to it if the one before differs.

Examples:
  tcon report panel.toml photo.png -o report.html
  tcon report panel.toml pattern:moving --frames 2 --readings panel.ti3 --response g2g.csv -o report.html")]
pub struct Args {
    /// The panel file
    panel: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
    /// The page to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// Colorimeter readings of the panel [default: sRGB primaries and gamma 2.2]
    #[arg(long, value_name = "FILE")]
    readings: Option<PathBuf>,
    /// The tone curve that errors are measured against: srgb, or an exponent such as 2.2
    #[arg(long, default_value = "srgb", value_parser = transfer)]
    target: Transfer,
    /// The cell's transmittance against voltage, as CSV, for a panel file with a ladder [default: built in]
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    #[command(flatten)]
    speed: Speed,
}

/// The last frame of the input, and the one before it if that differs.
struct Scene {
    last: Frame,
    previous: Option<Frame>,
    count: usize,
}

pub fn run(args: Args) -> Result<()> {
    let design = load_design(&args.panel)?;
    let measurements: Vec<&PathBuf> =
        [&args.readings, &args.curve, &args.speed.response].into_iter().flatten().collect();
    let inputs =
        args.inputs.inputs.iter().map(Path::new).chain(measurements.iter().map(|path| path.as_path()));
    output::keep_apart(&args.output, inputs.chain([args.panel.as_path()]))?;
    let scene = read_scene(&design, &args.inputs)?;
    let shown = match args.inputs.inputs.as_slice() {
        [only] if scene.count == 1 => file_name(Path::new(only)),
        [only] => format!("frame {} of {}", scene.count, file_name(Path::new(only))),
        all => format!("frame {} of {} inputs", scene.count, all.len()),
    };
    let kind = design.tft().map_or("STN".to_owned(), |tft| format!("{}-bit TFT", tft.working.panel_bits));
    let (width, height, hz) = (design.width, design.height, design.timing.refresh_hz());
    let mut page = Page {
        title: design.name.clone(),
        subtitle: format!(
            "{width}x{height} {kind} at {hz:.2} Hz, from {}, showing {shown}",
            file_name(&args.panel)
        ),
        headlines: Vec::new(),
        sections: Vec::new(),
        assumptions: Vec::new(),
        facts: design.facts.iter().map(|fact| fact.text.clone()).collect(),
    };
    page.facts.extend(design.warnings.iter().map(|warning| format!("warning: {warning}")));
    match (&design.core, measurements.first()) {
        (Core::Tft(core), _) => {
            terminal::if_slow("simulating the glass", || tft::fill(&mut page, &design, core, &scene, &args))?;
        }
        (Core::Stn(core), None) => stn::fill(&mut page, core, &design, &scene.last)?,
        (Core::Stn(_), Some(path)) => {
            return Err(
                Error::new(path, "measurements apply to a TFT panel only", "leave the option out").into()
            );
        }
    }
    if args.output == Path::new("-") {
        return terminal::write(page.html().as_bytes());
    }
    output::write(&args.output, page.html().as_bytes())?;
    terminal::print(format_args!("wrote {}", args.output.display()))
}

fn read_scene(design: &Design, inputs: &Inputs) -> Result<Scene> {
    let mut frames = inputs.open(design)?;
    let mut progress = Progress::new("frames", frames.total().map(|total| total as u64));
    let no_frame =
        || Error::new(&inputs.inputs[0], "the input holds no frame", "give a picture or a whole clip");
    let mut scene = Scene { last: frames.next().ok_or_else(no_frame)??, previous: None, count: 1 };
    for frame in frames {
        scene.previous = Some(std::mem::replace(&mut scene.last, frame?));
        scene.count += 1;
        progress.set(scene.count as u64);
    }
    scene.previous.take_if(|previous| *previous == scene.last);
    Ok(scene)
}

/// Reports get passed around, so they name files without their folders.
fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
