use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value as Json, json};
use tcon_flow::board::{self, Board, Built, DISCLAIMER, Plan};
use tcon_sim::Failure;

use crate::arguments::load_design;
use crate::terminal;

/// Make a bitstream for a board, which shows test patterns on the panel
///
/// A panel file with [lvds] gets LVDS pins, any other parallel ones. Exits with 1 if the design does not fit or
/// misses its clock.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tcon build --list\n  tcon build panel.toml --board ulx3s-25f -o out")]
pub struct Args {
    /// The panel file
    #[arg(required_unless_present = "list")]
    panel: Option<PathBuf>,
    /// A board that --list names, or a board file of your own
    #[arg(long, value_name = "NAME", required_unless_present = "list")]
    board: Option<String>,
    /// The folder for the bitstream, the Verilog, the wiring table and the logs
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// List the boards
    #[arg(long)]
    list: bool,
    /// Write the Verilog and the constraints, and run no tool
    #[arg(long)]
    sources_only: bool,
    /// Seeds the placer
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let (false, Some(panel), Some(board), Some(folder)) = (args.list, &args.panel, &args.board, &args.output)
    else {
        return list(args.json);
    };
    let plan = Plan::new(panel, &load_design(panel)?, Board::find(board)?)?;
    let seed = (!args.sources_only).then_some(args.seed);
    let built = board::build(&plan, folder, seed, &|step| terminal::note(step))?;
    terminal::print(if args.json {
        format!("{:#}", to_json(&plan, &built, folder))
    } else {
        to_text(&plan, &built, folder)
    })?;
    if built.meets_target() {
        return Ok(());
    }
    let fix = "try another --seed, fewer stages or a slower clock; route.log has the details";
    Err(Failure::error(format!("missed: {}\n  fix: {fix}", results(&built).join("; "))))
}

fn list(is_json: bool) -> Result<()> {
    let boards =
        Board::names().into_iter().map(|name| Ok((name, Board::find(name)?))).collect::<Result<Vec<_>>>()?;
    if is_json {
        let entry = |(name, board): &(&str, Board)| json!({ "name": name, "title": board.title, "part": board.fpga.part });
        return terminal::print(format_args!("{:#}", Json::from_iter(boards.iter().map(entry))));
    }
    let line = |(name, board): &(&str, Board)| {
        let lvds = board
            .lvds
            .as_ref()
            .map(|lvds| format!(", {} LVDS pairs to {} Mbit/s", lvds.pairs.len(), lvds.max_mbps));
        format!("{name:<14} {}: {}{}", board.title, board.fpga.part, lvds.unwrap_or_default())
    };
    terminal::print(Vec::from_iter(boards.iter().map(line)).join("\n"))
}

fn results(built: &Built) -> Vec<String> {
    let clocks = built.clocks.iter().filter_map(|clock| {
        Some(format!("{} reaches {} MHz and needs {:.2}", clock.name, clock.fmax_mhz?, clock.target_mhz))
    });
    built.shortages.iter().cloned().chain(clocks).collect()
}

/// The command that loads the board.
fn load(plan: &Plan, built: &Built, folder: &Path) -> Option<String> {
    let path = folder.join(built.bitstream.as_ref()?).display().to_string();
    let is_plain = path.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
    let path = if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) };
    Some(format!("{} {path}", plan.board.load))
}

fn to_text(plan: &Plan, built: &Built, folder: &Path) -> String {
    let (wanted, error) = (plan.wanted_mhz, plan.clock_error());
    let refresh = plan.refresh_hz();
    let clock = format!(
        "clock: {:.4} MHz for {wanted}, an error of {:+.3}%; {refresh:.2} Hz",
        plan.clock_mhz,
        100.0 * error
    );
    let mut lines = [vec![plan.wiring(), clock], results(built)].concat();
    lines.extend(plan.notes.iter().chain(&built.notes).map(|note| format!("note: {note}")));
    lines.push(format!(
        "wrote {} to {}",
        built.bitstream.as_deref().unwrap_or("the sources"),
        folder.display()
    ));
    lines.extend(load(plan, built, folder).map(|command| format!("load it with: {command}")));
    lines.push(DISCLAIMER.into());
    lines.join("\n")
}

fn to_json(plan: &Plan, built: &Built, folder: &Path) -> Json {
    let wiring = plan
        .wires
        .iter()
        .map(|wire| json!({ "signal": wire.port, "pin": wire.site.name, "place": wire.site.place, "needs": wire.needs }));
    let notes = plan.notes.iter().chain(&built.notes).map(String::as_str).chain([DISCLAIMER]);
    json!({
        "board": plan.board.title,
        "part": plan.board.fpga.part,
        "top": plan.top(),
        "bitstream": built.bitstream.as_ref().map(|name| folder.join(name).display().to_string()),
        "load": load(plan, built, folder),
        "met": built.meets_target(),
        "clock_mhz": plan.clock_mhz,
        "clock_error_percent": 100.0 * plan.clock_error(),
        "vco_mhz": plan.pll.vco_mhz,
        "fmax_mhz": built.clocks.first().and_then(|clock| clock.fmax_mhz),
        "clocks": built.clocks,
        "shortages": built.shortages,
        "wiring": Json::from_iter(wiring),
        "notes": Json::from_iter(notes),
    })
}
