//! Yosys and nextpnr.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use tcon_spec::Design;
use tcon_spec::ports::Clock;

use super::hard_registers::{self, InnerPaths};
use super::netlist::{self, Netlist, Stages};
use super::work_dir::{Tool, WorkDir};
use super::{
    ClockResult, Device, Path, Report, Seeds, WITHIN_REACH, device, floorplan, report, sdf, wrapper,
};
use crate::Rtl;
use crate::parallel::in_parallel;

#[derive(Deserialize)]
pub(crate) struct Routed {
    /// By the name of the clock's net.
    pub fmax: BTreeMap<String, Fmax>,
    utilization: BTreeMap<String, Used>,
}

#[derive(Deserialize)]
struct Used {
    used: u64,
}

impl Routed {
    /// Whether the design uses cells with this in the name of their kind.
    pub fn uses(&self, name: &str) -> bool {
        self.utilization.iter().any(|(kind, count)| kind.contains(name) && count.used > 0)
    }
}

#[derive(Deserialize)]
pub(crate) struct Fmax {
    pub achieved: f64,
}

pub(super) fn run(
    work_dir: &WorkDir,
    design: &Design,
    rtl: &Rtl,
    device: Device,
    seeds: Seeds,
    progress: &(dyn Fn(&str) + Sync),
) -> Result<Report> {
    let nextpnr = device.nextpnr().filter(|_| seeds != Seeds::Median(0));
    nextpnr.iter().try_for_each(|(tool, _)| tool.find().map(drop))?;
    progress(&format!("synthesizing {} for the {device}", rtl.top));
    let (netlist, inner) = synthesize(work_dir, design, rtl, device)?;
    let stages = Stages::new(netlist.module(wrapper::TOP)?, wrapper::CORE);
    let usage = stages.usage(&work_dir.instances, device::usage);
    let mut report = Report { device: device.to_string(), stages: usage, ..Report::default() };
    let Some(nextpnr) = nextpnr else { return Ok(report) };

    write_clocks(work_dir, &design.clocks)?;
    let place = |&seed: &u32| {
        progress(&format!("placing and routing with seed {seed}"));
        let Some(routed) = route(work_dir, &nextpnr, &with_floorplan(work_dir, device, seed)?, seed)? else {
            progress(&format!("warning: with seed {seed} the router makes no headway, so it is stopped"));
            return Ok(Run { seed, mhz: vec![0.0; design.clocks.len()] });
        };
        let mhz = design.clocks.iter().map(|clock| achieved(&routed, clock.domain.clock, device, &inner));
        Ok(Run { seed, mhz: mhz.collect::<Result<_>>()? })
    };
    let runs: Result<Vec<Run>> = match seeds {
        Seeds::Median(count) => in_parallel(&Vec::from_iter(1..=count), place).into_iter().collect(),
        Seeds::UntilMet(most) => until_met(&design.clocks, most, place),
    };
    report.shortages = shortages(&work_dir.read("seed-1.log")?);
    if !report.shortages.is_empty() {
        return Ok(report);
    }
    let runs = runs?;
    let best = runs.iter().max_by(|a, b| a.share(&design.clocks).total_cmp(&b.share(&design.clocks)));
    for (at, &clock) in design.clocks.iter().enumerate() {
        let mut order = Vec::from_iter(&runs);
        order.sort_by(|a, b| a.mhz[at].total_cmp(&b.mhz[at]));
        let counted =
            best.filter(|_| matches!(seeds, Seeds::UntilMet(_))).unwrap_or(order[(order.len() - 1) / 2]);
        ensure!(
            counted.is_routed(),
            "nextpnr cannot route the core\n  fix: take a larger `--device`, or more `--seeds`"
        );
        report.clocks.push(ClockResult {
            name: clock.domain.clock.into(),
            target_mhz: clock.mhz(),
            fmax_mhz: counted.mhz[at],
            seeds_mhz: runs.iter().map(|run| run.mhz[at]).collect(),
            paths: paths(work_dir, design, &stages, clock.domain.clock, counted.seed)?,
        });
    }
    Ok(report)
}

/// One placement.
struct Run {
    seed: u32,
    /// The Fmax of each of the design's clocks; 0 if the router was stopped.
    mhz: Vec<f64>,
}

impl Run {
    /// Of its target, for the clock that reaches least.
    fn share(&self, clocks: &[Clock]) -> f64 {
        self.mhz.iter().zip(clocks).map(|(mhz, clock)| mhz / clock.mhz()).fold(f64::INFINITY, f64::min)
    }

    fn is_routed(&self) -> bool {
        self.mhz[0] > 0.0
    }
}

fn until_met(clocks: &[Clock], most: u32, place: impl Fn(&u32) -> Result<Run>) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    for seed in 1..=most {
        let run = place(&seed)?;
        let is_worth_another = !run.is_routed() || (WITHIN_REACH..1.0).contains(&run.share(clocks));
        runs.push(run);
        if !is_worth_another {
            break;
        }
    }
    Ok(runs)
}

fn synthesize(
    work_dir: &WorkDir,
    design: &Design,
    rtl: &Rtl,
    device: Device,
) -> Result<(Netlist, InnerPaths)> {
    work_dir.write("wrapper.v", &wrapper::verilog(design, &rtl.top))?;
    let (top, ties) = (wrapper::TOP, rtl.yosys_ties());
    let read = work_dir.elaborate(&format!(
        "{ties}read_verilog wrapper.v\nhierarchy -top {top}\nproc\nuniquify\nhierarchy -top {top}"
    ))?;
    // The last part of Yosys's own script would rename every cell after its neighbours. A module that the
    // Verilog keeps whole is flattened once mapped, so that its cells count.
    let marks = netlist::marks(&read, &format!("{top}.core"));
    let script = |command: &str| {
        format!(
            "read_rtlil elaborated.il\n{marks}{command} -top {top} -run :check\n\
             setattr -mod -unset keep_hierarchy {top}.core*\nsetattr -unset keep_hierarchy\nflatten\n\
             stat\nblackbox =A:whitebox\nwrite_json netlist.json\n"
        )
    };
    let inner = map(work_dir, top, device.synth_command(), script)?;
    Ok((Netlist::parse(&work_dir.read("netlist.json")?)?, inner))
}

/// Leaves `netlist.json`, which `script` must write with the synthesis command that it is given.
pub(crate) fn map(
    work_dir: &WorkDir,
    top: &str,
    command: &str,
    script: impl Fn(&str) -> String,
) -> Result<InnerPaths> {
    const UP5K_MULTIPLIERS: usize = 8;
    work_dir.yosys("synth", &script(command))?;
    let netlist = work_dir.read("netlist.json")?;
    if command.starts_with("synth_ecp5") {
        let (netlist, inner) = hard_registers::absorb(&netlist, top)?;
        return work_dir.write("netlist.json", &netlist).and(Ok(inner));
    }
    if let Some(plain) = command.strip_suffix(" -dsp") {
        // Products by constants, as in a fixed matrix, are small enough in logic.
        let cells =
            Netlist::parse(&netlist)?.modules.remove(top).map(|module| module.cells).unwrap_or_default();
        if cells.values().filter(|cell| cell.kind == "SB_MAC16").count() > UP5K_MULTIPLIERS {
            work_dir.yosys("synth", &script(plain))?;
        }
    }
    Ok(InnerPaths::default())
}

fn write_clocks(work_dir: &WorkDir, clocks: &[Clock]) -> Result<()> {
    let (mut lpf, mut pcf) = (String::new(), String::new());
    for clock in clocks {
        lpf += &format!("FREQUENCY PORT \"{}\" {} MHZ;\n", clock.domain.clock, clock.mhz());
        pcf += &format!("set_frequency {} {}\n", clock.domain.clock, clock.mhz());
    }
    work_dir.write("clocks.lpf", &lpf)?;
    work_dir.write("clocks.pcf", &pcf)
}

/// The name of the netlist to place.
fn with_floorplan(work_dir: &WorkDir, device: Device, seed: u32) -> Result<String> {
    let (plain, own) = ("netlist.json".to_owned(), format!("netlist-{seed}.json"));
    let Device::Ecp5 { size, .. } = device else { return Ok(plain) };
    match floorplan::pin_blocks(&work_dir.read(&plain)?, wrapper::TOP, size, seed)? {
        Some(pinned) => work_dir.write(&own, &pinned).and(Ok(own)),
        None => Ok(plain),
    }
}

/// `None` if the router had to be stopped.
fn route(
    work_dir: &WorkDir,
    (tool, own): &(Tool, String),
    netlist: &str,
    seed: u32,
) -> Result<Option<Routed>> {
    let arguments = format!(
        "{own} --json {netlist} --seed {seed} --timing-allow-fail --report seed-{seed}.json --sdf seed-{seed}.sdf"
    );
    let arguments = Vec::from_iter(arguments.split(' '));
    if !work_dir.run_unless(tool, &arguments, &format!("seed-{seed}.log"), is_stuck)? {
        return Ok(None);
    }
    serde_json::from_str(&work_dir.read(&format!("seed-{seed}.json"))?)
        .context("cannot read nextpnr's report")
}

/// Whether the router keeps ripping up what it has routed, which it would do for ever. Where a place is congested, each
/// try searches the whole chip, and the log falls silent instead. That silence is measured against the time that the
/// router has taken so far, so that a slow machine gets the same result.
fn is_stuck(log: &str, silence: Duration) -> bool {
    /// A run that finishes routes each connection two or three times.
    const MOST_TRIES: u64 = 20;
    /// So few tries take no time, and a small design may need them.
    const LEAST_LIMIT: u64 = 200_000;
    /// A run that finishes can spend about as long on its last connections as on all the others.
    const MOST_SILENCE: f64 = 2.0;
    const LEAST_SILENCE_S: f64 = 120.0;
    // `Info: Routing 9000 arcs.`, and then lines such as `Info:  1000 |  12  987 |  12  987 |  8020|  0.5  0.5|`.
    let arcs = |line: &str| line.strip_prefix("Info: Routing ")?.strip_suffix(" arcs.")?.parse::<u64>().ok();
    let progress = |line: &str| {
        let (tries, rest) = line.strip_prefix("Info:")?.split_once('|')?;
        let seconds = rest.strip_suffix('|')?.rsplit(' ').next()?;
        Some((tries.trim().parse::<u64>().ok()?, seconds.parse::<f64>().ok()?))
    };
    let state = log.lines().find_map(arcs).zip(log.lines().last().and_then(progress));
    state.is_some_and(|(arcs, (tries, seconds))| {
        tries > (MOST_TRIES * arcs).max(LEAST_LIMIT)
            || silence.as_secs_f64() > (MOST_SILENCE * seconds).max(LEAST_SILENCE_S)
    })
}

/// From lines such as `Info:  DP16KD:  60/  56  107%`.
pub(crate) fn shortages(log: &str) -> Vec<String> {
    let shortage = |line: &str| {
        let (name, counts) = line.strip_prefix("Info:")?.strip_suffix('%')?.split_once(':')?;
        let mut counts = counts.split([' ', '/']).filter_map(|count| count.parse::<u64>().ok());
        let (used, available) = (counts.next()?, counts.next()?);
        // nextpnr reserves every clock gate of a Gowin device, and counts the design's own on top.
        let used = if name.trim() == "DHCEN" { used.saturating_sub(available) } else { used };
        (used > available).then(|| format!("{used} {} where the device has {available}", name.trim()))
    };
    log.lines().filter_map(shortage).collect()
}

fn achieved(routed: &Routed, clock: &str, device: Device, inner: &InnerPaths) -> Result<f64> {
    let fmax = routed.fmax.iter().find(|(net, _)| net.split('$').any(|part| part == clock));
    let mut mhz = fmax.with_context(|| format!("nextpnr timed no path on {clock}"))?.1.achieved;
    if let Device::Ecp5 { speed, .. } = device {
        mhz = mhz.min(inner.most_mhz(speed, |net| net == clock));
    }
    Ok((mhz * 100.0).floor() / 100.0)
}

fn paths(work_dir: &WorkDir, design: &Design, stages: &Stages, name: &str, seed: u32) -> Result<Vec<Path>> {
    let clocks: Vec<&str> = design.clocks.iter().map(|clock| clock.domain.clock).collect();
    let timed = sdf::paths(&work_dir.read(&format!("seed-{seed}.sdf"))?, &clocks);
    let path = |timed: &sdf::Timed| {
        let (from, to) = (unpacked(stages, &timed.from), unpacked(stages, &timed.to));
        Path {
            stage: to.map_or(wrapper::TOP, |cell| stages.stage(cell)).into(),
            from: from.map_or(wrapper::TOP.into(), |cell| stages.name(cell)),
            to: to.map_or(wrapper::TOP.into(), |cell| stages.name(cell)),
            ns: f64::from(timed.ps) / 1000.0,
        }
    };
    Ok(report::rank(timed.iter().filter(|timed| timed.clock == name).map(path).collect()))
}

/// The core's cell that a placed cell was made from. Packing adds to names, as in `$DPRAM_COMB0` or `_LC`.
fn unpacked<'a>(stages: &Stages, placed: &'a str) -> Option<&'a str> {
    let shorter = placed.rmatch_indices(['$', '_']).map(|(at, _)| &placed[..at]);
    std::iter::once(placed).chain(shorter).find(|name| !name.ends_with("_pins") && stages.has(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_router_is_stuck_once_it_is_silent_for_twice_as_long_as_it_has_worked() {
        let routing = "Info: Routing 90451 arcs.\n\
                       Info:     136000 |    24257     108317 |  269   653 |        99|     210.29     817.93|\n";
        let after = |log: &str, seconds: u64| is_stuck(log, Duration::from_secs(seconds));
        assert_eq!([after(routing, 1600), after(routing, 1700)], [false, true]);
        assert!(!after(&routing.replace("817.93", "1.93"), 100));
        assert!(!after(&format!("{routing}Info: Routing complete.\n"), 1700));
    }
}
