use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;
use tcon_sim::Failure;
use tcon_verify::capture::{self, Options, Verdict};

use crate::arguments::load_design;
use crate::sink::{Format, FrameSink};
use crate::terminal;

/// The folder, within the output folder, for frames that the capture cuts short.
const PARTIAL_FOLDER: &str = "partial";

/// Check a waveform from your own bench or a logic analyser against the model, and write its pictures
///
/// Only a last line that starts with PASS says that something was compared, and it says what. A capture that cannot
/// be checked, such as one of one side of the core, gives its timing and exits with 2. With -o it gives its pictures
/// too, says NOT CHECKED and exits with 0, unless --check is given.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tcon capture panel.toml bench.fst --scope tb.dut --check -o frames\n  \
                        tcon capture panel.toml ila.csv --pin out_de=lcd_de --pin out_data=lcd_rgb -o frames")]
pub struct Args {
    /// The panel file
    panel: PathBuf,
    /// The waveform: VCD, FST, or CSV from sigrok or an ILA
    wave: PathBuf,
    /// The scope that has the core's pins, or the end of its path [default: the one that has most of them]
    #[arg(long, value_name = "PATH")]
    scope: Option<String>,
    /// The signal that carries a pin, if it has another name; either side may have a range, as in out_data[23:16]=red
    #[arg(long, value_name = "PIN=SIGNAL", value_parser = pair, value_delimiter = ',')]
    pin: Vec<(String, String)>,
    /// The edge of the captured pixel clock on which the pins are sampled
    #[arg(long, default_value = "rising")]
    edge: Edge,
    /// An edge sees the inputs that change at its own time, as in a C++ bench that sets them and raises the clock in one step
    #[arg(long)]
    inputs_lead: bool,
    /// Exit with 0 only after a PASS, even if -o gets its pictures
    #[arg(long)]
    check: bool,
    /// Write the frames to this folder, or - for raw RGB on standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The frames' format [default: png in a folder]
    #[arg(long, requires = "output")]
    format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Edge {
    Rising,
    Falling,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (pin, signal) = text.split_once('=').ok_or("write PIN=SIGNAL, as in out_de=D1")?;
    Ok((pin.into(), signal.into()))
}

pub fn run(args: Args) -> Result<()> {
    let design = load_design(&args.panel)?;
    let mut whole = args.output.as_deref().map(|output| FrameSink::new(output, args.format)).transpose()?;
    let folder = whole.as_ref().and_then(FrameSink::folder).map(|folder| folder.join(PARTIAL_FOLDER));
    let mut partial = folder.map(|folder| FrameSink::new(&folder, args.format)).transpose()?;
    let (falling_edge, inputs_lead) = (args.edge == Edge::Falling, args.inputs_lead);
    let options = Options { scope: args.scope, pins: args.pin, falling_edge, inputs_lead };
    let report = terminal::if_slow("reading the capture", || {
        capture::read(&design, &args.wave, &options, &mut |frame, is_whole| {
            if is_whole { &mut whole } else { &mut partial }.as_mut().map_or(Ok(()), |sink| sink.write(frame))
        })
    })?;

    report.warnings.iter().for_each(terminal::warn);
    let mut lines = report.lines;
    let [whole_count, partial_count] =
        [("whole frame", report.whole_pictures), ("partial one", report.partial_pictures)]
            .map(|(noun, number)| terminal::count(number, noun));
    lines.push(format!("the capture holds {whole_count} and {partial_count}"));
    let sinks = || whole.iter().chain(&partial).filter(|sink| sink.written > 0);
    lines.extend(sinks().map(FrameSink::summary));
    // Pictures are the only thing besides a check that a script can have asked for.
    let is_content = sinks().count() > 0 && !args.check;
    let has_pictures = report.whole_pictures + report.partial_pictures > 0;
    let outcome = match report.verdict {
        Verdict::Pass(text) => Ok(format!("PASS: {text}")),
        Verdict::Mismatch(text) => Err(Failure::error(text)),
        Verdict::OneSided(reason) | Verdict::Unchecked(reason) if is_content => {
            Ok(format!("NOT CHECKED: {}", reason.lines().next().unwrap_or_default()))
        }
        Verdict::OneSided(reason) if has_pictures => no_verdict(format!(
            "{reason}\n  fix: capture both sides of the core for a check, or ask only for the pictures with -o"
        )),
        Verdict::OneSided(reason) => no_verdict(format!(
            "{reason}, and holds no picture\n  fix: capture DE and the data while video runs, and name them with --pin"
        )),
        Verdict::Unchecked(reason) | Verdict::Undecided(reason) => no_verdict(reason),
    };
    lines.extend(outcome.as_ref().ok().cloned());
    partial.as_mut().map_or(Ok(()), FrameSink::close)?;
    match &mut whole {
        Some(sink) => sink.finish(&lines.join("\n"))?,
        None => terminal::print(lines.join("\n"))?,
    }
    outcome.map(drop)
}

fn no_verdict(reason: String) -> Result<String> {
    bail!("no verdict: {reason}")
}
