//! Running the tools.

use std::cell::RefCell;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use tcon_formats::output;
use tcon_spec::export::BANNER;

use super::file::Side;
use super::gowin::{self, SerialClock};
use super::steps::Steps;
use super::{Family, Plan, constraints, makefile, raspberry, wiring};
use crate::folder::Edited;
use crate::synth::fpga::{Routed, map, shortages};
use crate::synth::hard_registers::{self, InnerPaths};
use crate::synth::work_dir::{Tool, WorkDir, YOSYS};
use crate::synth::{WITHIN_REACH, nextpnr};
use crate::{Rtl, export};

/// The placer's seeds.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub first_seed: u32,
    /// The most placements to try. With none, no tool runs.
    pub tries: u32,
}

#[derive(Debug, Clone, Serialize)]
pub struct Timed {
    pub name: &'static str,
    pub target_mhz: f64,
    /// `None` where the tool cannot time every path, and has found no fault in the others.
    pub fmax_mhz: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Built {
    /// Its name in the folder. There is none after a miss.
    pub bitstream: Option<String>,
    pub clocks: Vec<Timed>,
    pub shortages: Vec<String>,
    pub notes: Vec<String>,
    /// Those that were tried. The results are the last one's.
    pub seeds: Vec<u32>,
    /// The Yosys command that was run.
    synthesis: Option<String>,
}

impl Built {
    pub fn meets_target(&self) -> bool {
        self.reaches(1.0)
    }

    fn reaches(&self, share: f64) -> bool {
        self.shortages.is_empty()
            && self
                .clocks
                .iter()
                .all(|clock| clock.fmax_mhz.is_none_or(|mhz| mhz >= share * clock.target_mhz))
    }
}

/// Leaves the sources, the logs and any bitstream in `folder`, also after a tool has failed.
pub fn build(
    plan: &Plan,
    rtl: &Rtl,
    folder: &Path,
    effort: Effort,
    progress: &dyn Fn(&str),
) -> Result<Built> {
    let (steps, runs_tools) = (Steps::new(plan, ""), effort.tries > 0);
    if runs_tools {
        let later = steps.iter().flat_map(|steps| [&steps.route.0, &steps.pack.0]);
        Tool::find_all([&YOSYS].into_iter().chain(later))?;
    }
    let compiled = rtl.files.iter().filter(|(name, _)| !name.ends_with("vh"));
    let sources = Vec::from_iter(compiled.map(|(name, _)| format!("rtl/{name}")));
    let list = sources.join("\n") + "\n";
    let work_dir = WorkDir::new(rtl)?;
    if runs_tools && matches!(plan.board.family(), Family::Gowin { .. }) {
        gowin::check_packer(&work_dir)?;
    }
    write_constraints(plan, &work_dir, plan.board.lvds.as_ref().and_then(|lvds| lvds.side))?;
    work_dir.write(&format!("{}.f", plan.top()), &list)?;
    plan.files.iter().try_for_each(|(name, bytes)| work_dir.write_bytes(name, bytes))?;
    export::register_files(&plan.design).iter().try_for_each(|(name, text)| work_dir.write(name, text))?;
    plan.overlay().iter().try_for_each(|overlay| work_dir.write(raspberry::OVERLAY_FILE, overlay))?;
    if steps.is_none() {
        work_dir.write("vivado.tcl", &vivado(plan, &list))?;
    }
    let built = match steps {
        _ if !runs_tools => Ok(Built::default()),
        Some(steps) => run(plan, &work_dir, &steps, effort, progress),
        None => check_for_vivado(plan, &work_dir, progress),
    };
    let Built { notes, seeds, synthesis, .. } = built.as_ref().cloned().unwrap_or_default();
    let seed = seeds.last().copied().unwrap_or(effort.first_seed);
    work_dir.write("Makefile", &makefile::text(plan, &sources, synthesis.as_deref(), seed))?;
    work_dir.write("wiring.md", &wiring::markdown(plan, &notes))?;
    for edited in work_dir.copy_to(folder)? {
        // Verilog that was edited in this folder, and built from there, is still needed.
        if !matches!(&edited, Edited::Left(path) if output::is_input(path)) {
            progress(&format!("warning: {edited}"));
        }
    }
    built
}

fn write_constraints(plan: &Plan, work_dir: &WorkDir, side: Option<Side>) -> Result<()> {
    let (name, text) = constraints::file(plan, side);
    let comment = if name.ends_with("cst") { "//" } else { "#" };
    work_dir.write(name, &format!("{comment} {BANNER}\n{text}"))
}

/// Left to itself, nextpnr puts a Gowin chip's divider on any side, behind a gate of its own. Two gates need not open
/// on the same edge, and the words would then slip.
fn gather_serial_clock(
    plan: &Plan,
    work_dir: &WorkDir,
    route: &dyn Fn() -> Result<()>,
    progress: &dyn Fn(&str),
) -> Result<Option<String>> {
    let (Family::Gowin { die }, Some(_)) = (plan.board.family(), plan.lvds()) else { return Ok(None) };
    let read = || SerialClock::read(&work_dir.read("routed.json")?, die);
    let mut clock = read()?;
    if let Some(side) = clock.better_side() {
        let key = side.key();
        progress(&format!(
            "routing again with the divider beside the pairs; `lvds.side = \"{key}\"` in the board file spares this"
        ));
        write_constraints(plan, work_dir, Some(side))?;
        route()?;
        clock = read()?;
    }
    ensure!(
        clock.better_side().is_none(),
        "nextpnr ignores the divider's place\n  fix: {}",
        nextpnr::GOWIN.install
    );
    Ok((clock.gates > 1).then(|| {
        format!(
            "nextpnr feeds these pairs through {} clock gates, which may open an edge apart; if the picture is \
             scrambled, load the board again",
            clock.gates
        )
    }))
}

fn run(
    plan: &Plan,
    work_dir: &WorkDir,
    steps: &Steps,
    effort: Effort,
    progress: &dyn Fn(&str),
) -> Result<Built> {
    let top = plan.top();
    progress(&format!("synthesizing {top} for the {}", plan.board.fpga.part));
    let synthesis = RefCell::new(None);
    let script = |command: &str| {
        synthesis.replace(Some(command.to_owned()));
        format!("{}{command} -top {top} -json netlist.json\n", work_dir.reads())
    };
    // The Makefile cannot move flip-flops into an ECP5's multipliers and block RAMs, so that is kept for a design
    // that needs it.
    let mut may_absorb = matches!(plan.board.family(), Family::Ecp5 { .. });
    if may_absorb {
        work_dir.yosys("synth", &script(&steps.synthesis))?;
    } else {
        map(work_dir, &top, &steps.synthesis, script)?;
    }
    let (mut built, mut seeds, mut notes) = (Built::default(), Vec::new(), Vec::new());
    let mut inner = InnerPaths::default();
    for seed in (effort.first_seed..=u32::MAX).take(effort.tries as usize) {
        if !seeds.is_empty() {
            let absorbs = std::mem::take(&mut may_absorb)
                && read_report(work_dir).map(|routed| routed.uses("MULT") || routed.uses("DP16KD"))?;
            if absorbs {
                let netlist;
                (netlist, inner) = hard_registers::absorb(&work_dir.read("netlist.json")?, &top)?;
                work_dir.write("netlist.json", &netlist)?;
                let note = "to gain speed, tcon moved flip-flops into the multipliers and block RAMs. The Makefile \
                            lacks that step, and may miss the clock";
                notes.push(note.to_owned());
            } else if !built.reaches(WITHIN_REACH) {
                break;
            }
        }
        let again = if seeds.is_empty() { "" } else { "the clock is missed; " };
        progress(&format!("{again}placing and routing with seed {seed}"));
        seeds.push(seed);
        built = place(plan, work_dir, steps, seed, &inner, progress)?;
        if built.meets_target() || !built.shortages.is_empty() {
            break;
        }
    }
    if built.meets_target() {
        let name = format!("{}.{}", plan.design.name, steps.ending);
        run_step(work_dir, &steps.pack, &name, "pack.log")?;
        if matches!(plan.board.family(), Family::Gowin { .. }) {
            gowin::check_bitstream(&work_dir.read(&name)?)
                .or_else(|old| work_dir.remove(&name).and(Err(old)))?;
        }
        built.bitstream = Some(name);
    }
    built.notes.extend(notes);
    Ok(Built { seeds, synthesis: synthesis.take(), ..built })
}

fn run_step(work_dir: &WorkDir, (tool, own): &(Tool, String), more: &str, log: &str) -> Result<()> {
    work_dir.run(tool, &Vec::from_iter(own.split(' ').chain(more.split(' '))), log)
}

fn read_report(work_dir: &WorkDir) -> Result<Routed> {
    serde_json::from_str(&work_dir.read("report.json")?).context("cannot read nextpnr's report")
}

fn place(
    plan: &Plan,
    work_dir: &WorkDir,
    steps: &Steps,
    seed: u32,
    inner: &InnerPaths,
    progress: &dyn Fn(&str),
) -> Result<Built> {
    let more = format!("--seed {seed} --timing-allow-fail --report report.json");
    let route = || run_step(work_dir, &steps.route, &more, "route.log");
    let routed = route();
    let mut built = Built { shortages: shortages(&work_dir.read("route.log")?), ..Built::default() };
    if !built.shortages.is_empty() {
        return Ok(built);
    }
    routed?;
    built.notes.extend(gather_serial_clock(plan, work_dir, &route, progress)?);
    let report = read_report(work_dir)?;
    let is_blind = matches!(plan.board.family(), Family::Gowin { .. }) && report.uses("MULT");
    if is_blind {
        built.notes.push("nextpnr does not time paths through Gowin's multipliers, so no Fmax is given; the rest meets the clock".into());
    }
    for (name, target_mhz) in plan.clocks() {
        let nets = report.fmax.iter().filter(|(net, _)| clock_of(plan, net) == Some(name));
        let slowest = nets.map(|(_, fmax)| fmax.achieved).min_by(f64::total_cmp);
        let mut mhz = slowest.with_context(|| format!("nextpnr timed no path on {name}"))?;
        if let Family::Ecp5 { speed, .. } = plan.board.family() {
            mhz = mhz.min(inner.most_mhz(speed, |net| clock_of(plan, net) == Some(name)));
        }
        let mhz = (mhz * 100.0).floor() / 100.0;
        let is_known = !is_blind || name != "clk" || mhz < target_mhz;
        built.clocks.push(Timed { name, target_mhz, fmax_mhz: is_known.then_some(mhz) });
    }
    Ok(built)
}

/// Synthesis may give a clock the name of any wire that it is on. `None` for a PLL's output before its divider.
fn clock_of(plan: &Plan, net: &str) -> Option<&'static str> {
    let has = |words: &[&str]| words.iter().any(|word| net.contains(word));
    if has(&["memory_clk", "u_memory_pll", "u_memory_reset"]) {
        Some("memory_clk")
    } else if let Some(strobe) = ["dbi_sck", "dbi_wr_n"].into_iter().find(|strobe| net.contains(strobe)) {
        Some(strobe)
    } else if has(&["whole"]) {
        None
    } else if plan.source_bus().is_some() && has(&["bit_clk", "pll_clk", "pll.clk", "u_source_"]) {
        Some("bit_clk")
    } else if has(&["_LUT"]) {
        // The clock switch's output is named after one of its inputs.
        Some("clk")
    } else if has(&["in_clk", "source_clk"]) {
        Some("in_clk")
    } else if has(&["oscillator", "ref_clk", "ddc_clk", "reference"])
        || has(&["u_startup", "u_clock_meter", "u_clock_switch.clk", "u_hot_plug", "u_ddc_reset"])
    {
        Some("oscillator")
    } else {
        Some("clk")
    }
}

fn check_for_vivado(plan: &Plan, work_dir: &WorkDir, progress: &dyn Fn(&str)) -> Result<Built> {
    progress(&format!("synthesizing {} with Yosys, as a check", plan.top()));
    work_dir.yosys("synth", &format!("{}synth_xilinx -top {}\nstat\n", work_dir.reads(), plan.top()))?;
    let note = "no open tool places a 7-series part, so there is no bitstream yet. Yosys has checked the Verilog and \
                each primitive's ports; vivado.tcl and pins.xdc have never been run. In the folder, run: \
                vivado -mode batch -source vivado.tcl";
    Ok(Built { notes: vec![note.into()], ..Built::default() })
}

fn vivado(plan: &Plan, list: &str) -> String {
    let reads = String::from_iter(list.lines().map(|file| format!("read_verilog {file}\n")));
    format!(
        "# {BANNER}\n{reads}read_xdc pins.xdc\nsynth_design -top {} -part {}\nopt_design\nplace_design\nroute_design\n\
         report_timing_summary -file timing.rpt\n\
         foreach check {{-setup -hold}} {{\n    if {{[get_property SLACK [get_timing_paths $check]] < 0}} {{\n        \
         puts \"timing is not met; see timing.rpt\"\n        exit 1\n    }}\n}}\nwrite_bitstream -force {}.bit\n",
        plan.top(),
        plan.board.fpga.part,
        plan.design.name
    )
}
