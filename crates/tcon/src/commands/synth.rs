use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;
use serde_json::{Value as Json, json};
use tcon_flow::synth::{self, ClockResult, Device, Path, Report, Seeds, Target, Usage};
use tcon_sim::Failure;

use crate::arguments::{Verilog, load_design};
use crate::terminal;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Family {
    Ecp5,
    Ice40,
    /// Area only, as are xilinx and intel
    Gowin,
    Xilinx,
    Intel,
    Asic,
}

/// Measure area and timing on an FPGA or a cell library
///
/// Exits with 1 if the core does not fit or misses a clock.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tcon synth panel.toml --target ecp5
  tcon synth panel.toml --target ecp5 --device 25k --seeds 1 --paths 20
  tcon synth panel.toml --target asic --json -o asic")]
pub struct Args {
    /// The panel file
    panel: PathBuf,
    /// What to synthesize for
    #[arg(long)]
    target: Family,
    /// For ecp5: 85k (default), 45k, 25k or 12k. For ice40: hx8k (default), lp8k, up5k or hx1k. For gowin: 20k (default) or 9k
    #[arg(long)]
    device: Option<String>,
    /// The ECP5's speed grade: 6, 7 or 8 (default)
    #[arg(long, value_name = "GRADE")]
    speed: Option<u32>,
    /// Place and route with seeds 1 to N and take the median; 0 gives the area alone [default: up to 4 seeds, until one meets the clocks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(0..=99))]
    seeds: Option<u32>,
    /// The cell library for asic [default: Debian's osu018]
    #[arg(long, value_name = "FILE")]
    liberty: Option<PathBuf>,
    /// List this many of each clock's slowest paths
    #[arg(long, value_name = "N", default_value_t = 1)]
    paths: usize,
    /// Keep the scripts, logs and netlists in this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    verilog: Verilog,
}

pub fn run(args: Args) -> Result<()> {
    let target = target(&args)?;
    let mut design = load_design(&args.panel)?;
    if args.target == Family::Asic
        && args.verilog.sources().is_none()
        && let Some(wrapped) = synth::with_wrappers(&args.panel, &design)?
    {
        terminal::note(
            "note: built with `verilog.memories = \"wrappers\"`; set that key for `generate` and `vectors` too",
        );
        design = wrapped;
    }
    if args.target == Family::Asic && !design.memory_wrappers {
        terminal::warn(
            "an ASIC has no initial memory contents; set `memories = \"wrappers\"` under [verilog]",
        );
    }
    if matches!(args.target, Family::Gowin | Family::Xilinx | Family::Intel) {
        terminal::note("note: no open tool times every path in this family, so this gives the area alone");
    }
    let rtl = args.verilog.open(&design)?;
    let report = synth::run(&design, &rtl, &target, args.output.as_deref(), &|step| terminal::note(step))?;
    if args.json {
        terminal::print(format_args!("{:#}", to_json(&report, &args, &rtl.origin)))?;
    } else {
        terminal::print(to_text(&report, &args, &rtl.origin).trim_end())?;
    }
    if report.meets_target() {
        Ok(())
    } else {
        Err(Failure::error(format!("missed: {}", summary(&report, &args, &rtl.origin))))
    }
}

fn target(args: &Args) -> Result<Target> {
    let (is_asic, is_ecp5) = (args.target == Family::Asic, args.target == Family::Ecp5);
    let is_timed = is_ecp5 || args.target == Family::Ice40;
    let misplaced = [
        ("--device", args.device.is_some() && !is_timed && args.target != Family::Gowin),
        ("--seeds", args.seeds.is_some() && is_asic),
        ("--speed", args.speed.is_some() && !is_ecp5),
        ("--liberty", args.liberty.is_some() && !is_asic),
    ];
    if let Some((option, _)) = misplaced.iter().find(|(_, is_misplaced)| *is_misplaced) {
        bail!("{option} means nothing for this target\n  fix: leave it out");
    }
    let fpga = |device| Target::Fpga { device, seeds: args.seeds.map_or(Seeds::UntilMet(4), Seeds::Median) };
    Ok(match args.target {
        Family::Ecp5 => fpga(Device::ecp5(args.device.as_deref(), args.speed)?),
        Family::Ice40 => fpga(Device::ice40(args.device.as_deref())?),
        Family::Gowin => fpga(Device::gowin(args.device.as_deref())?),
        Family::Xilinx => fpga(Device::Xilinx),
        Family::Intel => fpga(Device::Intel),
        Family::Asic => Target::Asic { liberty: args.liberty.clone().unwrap_or(synth::OSU018.into()) },
    })
}

/// Heading and JSON key, with the figure.
fn columns(usage: Usage, family: Family) -> Vec<(&'static str, &'static str, u64)> {
    let Usage { luts, carry_luts, ram_luts, ffs, enabled_ffs, dsps, brams, cells, area, memory_bits } = usage;
    match family {
        Family::Asic => vec![
            ("cells", "cells", cells),
            ("area", "area", area.round() as u64),
            ("FFs", "ffs", ffs),
            ("memories", "brams", brams),
            ("their bits", "memory_bits", memory_bits),
        ],
        Family::Ice40 => vec![
            ("LUTs", "luts", luts),
            ("FFs", "ffs", ffs),
            ("enabled", "enabled_ffs", enabled_ffs),
            ("DSPs", "dsps", dsps),
            ("RAMs", "brams", brams),
        ],
        Family::Ecp5 | Family::Gowin | Family::Xilinx | Family::Intel => vec![
            ("LUTs", "luts", luts),
            ("as carry", "carry_luts", carry_luts),
            ("as RAM", "ram_luts", ram_luts),
            ("FFs", "ffs", ffs),
            ("enabled", "enabled_ffs", enabled_ffs),
            ("DSPs", "dsps", dsps),
            ("RAMs", "brams", brams),
        ],
    }
}

fn slowest_in<'a>(clock: &'a ClockResult, stage: &str) -> Option<&'a Path> {
    clock.paths.iter().find(|path| path.stage == stage)
}

fn to_json(report: &Report, args: &Args, tested: &str) -> Json {
    let counts = |usage: Usage| {
        let mut counts = json!({ "luts": 0, "ffs": 0, "dsps": 0, "brams": 0 });
        columns(usage, args.target).into_iter().for_each(|(_, key, figure)| counts[key] = figure.into());
        counts
    };
    let pixel_clock = report.clocks.first();
    let stage = |(name, usage): &(String, Usage)| {
        let mut stage = counts(*usage);
        stage["critical_path"] = json!(pixel_clock.and_then(|clock| slowest_in(clock, name)));
        (name.clone(), stage)
    };
    let clock = |clock: &ClockResult| {
        let mut json = json!(clock);
        json["paths"] = json!(clock.paths[..args.paths.min(clock.paths.len())]);
        json
    };
    let mut json = counts(report.total());
    json["fmax_mhz"] = json!(pixel_clock.map(|clock| clock.fmax_mhz));
    json["critical_path"] = json!(pixel_clock.and_then(|clock| clock.paths.first()));
    json["device"] = json!(report.device);
    json["tested"] = json!(tested);
    json["met"] = json!(report.meets_target());
    json["shortages"] = json!(report.shortages);
    json["slack_ns"] = json!(report.slack_ns);
    json["clocks"] = report.clocks.iter().map(clock).collect();
    json["stages"] = Json::Object(report.stages.iter().map(stage).collect());
    json
}

fn to_text(report: &Report, args: &Args, tested: &str) -> String {
    let headings =
        columns(Usage::default(), args.target).into_iter().map(|column| format!(" {:>10}", column.0));
    let slowest = if report.clocks.is_empty() { "" } else { "  slowest path" };
    let mut text = format!("{:<12}{}{slowest}\n", "stage", headings.collect::<String>());
    for (stage, usage) in report.stages.iter().cloned().chain([("total".into(), report.total())]) {
        text += &format!("{stage:<12}");
        text.extend(columns(usage, args.target).into_iter().map(|column| format!(" {:>10}", column.2)));
        if let Some(path) = report.clocks.first().and_then(|clock| slowest_in(clock, &stage)) {
            text += &format!("  {}", describe(path));
        }
        text += "\n";
    }
    for clock in &report.clocks {
        text += &format!("\n{}: {} MHz, for a target of {}", clock.name, clock.fmax_mhz, clock.target_mhz);
        if clock.seeds_mhz.len() > 1 {
            let choice = if args.seeds.is_some() { "the median of" } else { "in the best placement of" };
            text += &format!("; {choice} {:?}", clock.seeds_mhz);
        }
        text += "\n";
        text.extend(clock.paths.iter().take(args.paths).map(|path| format!("  {}\n", describe(path))));
    }
    if report.meets_target() {
        text += &format!("\n{}\n", summary(report, args, tested));
    }
    text
}

fn describe(path: &Path) -> String {
    format!("{:.2} ns  {} -> {}", path.ns, path.from, path.to)
}

fn summary(report: &Report, args: &Args, tested: &str) -> String {
    let Usage { luts, area, .. } = report.total();
    let size = if args.target == Family::Asic { format!("area {area:.0}") } else { format!("{luts} LUTs") };
    let clock =
        |clock: &ClockResult| format!("{} at {} MHz for {}", clock.name, clock.fmax_mhz, clock.target_mhz);
    let mut parts = vec![size];
    parts.extend(report.clocks.iter().map(clock));
    parts.extend(report.slack_ns.map(|slack| format!("slack {slack} ns")));
    parts.extend(report.shortages.iter().cloned());
    format!("{}: {}; tested {tested}", report.device, parts.join(", "))
}
