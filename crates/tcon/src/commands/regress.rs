use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail};
use tcon_formats::output;
use tcon_sim::regress::{Case, Regress, Verdict};
use tcon_sim::{Failure, junit};

use crate::arguments::SimChoice;
use crate::terminal;

/// Replay golden vectors against the Verilog
///
/// Exits with 1 if the Verilog differs from the vectors, and with 2 if there are none, any are damaged, or
/// the Verilog does not build.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tcon regress vectors --rtl rtl --junit results.xml\n  \
                        tcon regress testvectors --shard 2/4")]
pub struct Args {
    /// A folder from `tcon vectors`, or one with any number of them below it
    #[arg(value_name = "DIR")]
    vectors: PathBuf,
    /// Test the Verilog in this folder or its subfolders, in place of freshly generated Verilog
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    /// Sets to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The simulator
    #[arg(long, default_value = "verilator")]
    sim: SimChoice,
    /// Seed for the RTL's power-up state
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The folder for a short waveform of each mismatch
    #[arg(long, value_name = "DIR", default_value = "tcon-mismatch")]
    vcd_dir: PathBuf,
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(part, parts)| part.parse::<u32>().ok().zip(parts.parse::<u32>().ok()));
    let valid = numbers.filter(|(part, parts)| (1..=*parts).contains(part));
    valid
        .map(|(part, parts)| (part as usize, parts as usize))
        .ok_or("write I/N with I from 1 to N, such as 2/4".into())
}

pub fn run(args: Args) -> Result<()> {
    let Args { vectors, rtl, junit, shard, jobs, sim, seed, vcd_dir } = args;
    let mut regress =
        Regress { sim: sim.into(), rtl, shard, seed, vcd_folder: Some(vcd_dir), ..Regress::default() };
    regress.jobs = jobs.map_or(regress.jobs, usize::from);
    // A closed output must not stop the run short of its JUnit file; the summary reports it.
    let outcome = regress.run(&vectors, &|case| drop(terminal::print(line(case))));
    if let Some(path) = junit {
        // Without a file, CI would show the results of an earlier run.
        let cases = outcome.as_ref().map_or_else(|error| vec![Case::broken(&vectors, error)], Vec::clone);
        output::write(&path, &junit::xml(&cases)?)?;
    }
    let cases = outcome?;
    let count = |wanted: fn(&Verdict) -> bool| cases.iter().filter(|case| wanted(&case.verdict)).count();
    let failed = count(|verdict| matches!(verdict, Verdict::Failed(_)));
    let broken = count(|verdict| matches!(verdict, Verdict::Broken(_)));
    if cases.is_empty() {
        terminal::warn(format_args!(
            "shard {}/{} has no set: there are more shards than sets",
            shard.0, shard.1
        ));
    }
    terminal::print(format_args!(
        "{} passed, {failed} failed, {broken} could not run",
        cases.len() - failed - broken
    ))?;
    match (failed, broken) {
        (0, 0) => Ok(()),
        (_, 0) => Err(Failure::error("the Verilog does not match the vectors")),
        _ => bail!("{} could not run", terminal::count(broken, "set")),
    }
}

fn line(Case { suite, set, ticks, time, verdict }: &Case) -> String {
    let detail = |message: &str| message.replace('\n', "\n    ");
    match verdict {
        Verdict::Passed => format!("PASS  {suite}/{set}: {ticks} ticks, {:.1} s", time.as_secs_f64()),
        Verdict::Failed(message) => format!("FAIL  {suite}/{set}: {}", detail(message)),
        Verdict::Broken(message) => format!("ERROR {suite}/{set}: {}", detail(message)),
    }
}
