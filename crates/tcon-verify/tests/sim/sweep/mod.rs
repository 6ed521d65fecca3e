//! Whatever `check` accepts must work: seeded random panel files through generate, lint and cosim.
//!
//! A failure names its seed and prints its panel file. `TCON_SWEEP=7` or `100-400` chooses other seeds.

mod control;
mod glass;
mod keys;
mod panels;
mod picture;
mod sources;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;
use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow, ensure};
use tcon_flow::parallel::in_parallel;
use tcon_sim::vectors::{Planned, Stimulus};
use tcon_sim::{Build, Cosim, Options, Random, Rtl, Sim, Simulator, generate, tool};
use tcon_spec::{Design, Frame};
use tcon_verify::rig;
use tcon_verify::{misbehave, pictures, plans};

const SEEDS: u64 = 200;
/// By [`keys::cost`]. Designs above it are run only where they have keys that no cheaper one has.
const CHEAP: u64 = 5000;
/// These run a counter of fixed width to its end, which takes millions of clocks. The test panels run them.
const ALIKE_ON_EVERY_PANEL: [&str; 2] = ["output-count", "backlight-slow"];

struct Drawn {
    seed: u64,
    design: Design,
}

fn draw(seeds: impl Iterator<Item = u64>) -> Vec<Drawn> {
    let draw = |seed| {
        let folder = tcon_sim::scratch().unwrap();
        Some(Drawn { seed, design: panels::draw(seed, folder.path())? })
    };
    seeds.filter_map(draw).collect()
}

static POOL: LazyLock<Vec<Drawn>> = LazyLock::new(|| draw(0..SEEDS));

#[test]
fn every_key_of_the_panel_file_is_drawn_and_every_value_that_has_a_name() {
    let mut missing = keys::documented();
    for example in ["name", "frc.mode=spatial", "spi.commands.data"] {
        assert!(missing.contains(example), "{example} was not found in the manual's list");
    }
    POOL.iter().for_each(|drawn| missing = &missing - &keys::drawn(&drawn.design, &missing));
    assert!(missing.is_empty(), "no panel file that `check` accepts has {missing:?}");
}

#[test]
fn the_model_and_the_verilog_of_random_panels_fit_their_stages_interfaces() {
    sweep(&choose(POOL.iter().take(48)), generates);
}

#[test]
fn random_panels_run_on_the_model() {
    let chosen = choose(cheap().take(10));
    let sets = share_sets(&chosen, 1);
    sweep(&chosen, |drawn| run(drawn, &sets, None));
}

#[test]
fn random_panels_survive_a_misbehaving_source() {
    sweep(&choose(cheap().take(6)), |drawn| survives(drawn, None));
}

#[test]
#[ignore = "signoff: many designs on the model alone"]
fn many_more_generate_run_on_the_model_and_survive_a_misbehaving_source() {
    sweep(&choose(POOL.iter().skip(48)), generates);
    let chosen = choose(cheap().skip(10).take(20));
    let sets = share_sets(&chosen, 3);
    sweep(&chosen, |drawn| run(drawn, &sets, None).and(survives(drawn, None)));
}

#[test]
#[ignore = "signoff: builds designs with every key in two simulators"]
fn panels_with_every_key_lint_match_the_model_and_survive_a_misbehaving_source() {
    let chosen = choose(keys::cover(POOL.iter().map(|drawn| &drawn.design)).into_iter().map(|at| &POOL[at]));
    let sets = share_sets(&chosen, 2);
    sweep(&chosen, |drawn @ Drawn { seed, design }| {
        lint(design)?;
        let simulator = Simulator::verilator(&Rtl::generate(design), &Build::default())?;
        run(drawn, &sets, Some(&simulator))
            .and(survives(drawn, Some(&simulator).filter(|_| seed % 4 == 0)))?;
        let mut script = rig::script(design);
        script.noise(2).boundary().run(Sim::Icarus).context("in Icarus").map(drop)
    });
}

/// What the sweep has found, in small files that do not depend on how seeds are drawn.
#[test]
fn earlier_faults_stay_mended() {
    let folder = tcon_sim::scratch().unwrap();
    std::fs::write(folder.path().join("a.csv"), picture::overdrive_table(8, 2, false)).unwrap();
    let parse = |sections: &str| {
        let timing =
            "clock_khz = 3300, h_front = 4, h_sync = 2, h_back = 9, v_front = 2, v_sync = 1, v_back = 22";
        let text =
            format!("panel = {{ width = 16, height = 6, bits = 6 }}\ntiming = {{ {timing} }}\n{sections}");
        Drawn { seed: 0, design: Design::parse(folder.path().join("panel.toml"), &text).unwrap() }
    };
    let sets = BTreeSet::from(["eeprom-faults", "overdrive-memory"].map(|name| (0, name.into())));
    for sections in [
        "input.mode = 'dbi'\npower.off_after_reset = false\nfrc = {}",
        "eeprom = { delay_ms = 0.5 }\nsensor = { period_ms = 0, speed_khz = 100 }\nregisters.clock_khz = 300",
        "pattern.enabled = true\nfailsafe = {}\nregisters.clock_khz = 300\n\
         overdrive = { tables = [{ file = 'a.csv' }], memory.kind = 'axi', memory.clock_khz = 9000 }",
    ] {
        run(&parse(sections), &sets, None).unwrap_or_else(|error| panic!("{sections}: {error:#}"));
    }
    survives(&parse("bringup.pattern = 'moving'"), None).unwrap();
}

fn cheap() -> impl Iterator<Item = &'static Drawn> {
    POOL.iter().filter(|drawn| keys::cost(&drawn.design) < CHEAP)
}

fn choose(usual: impl Iterator<Item = &'static Drawn>) -> Vec<&'static Drawn> {
    static ASKED: LazyLock<Option<Vec<Drawn>>> = LazyLock::new(|| {
        let range = std::env::var("TCON_SWEEP").ok()?;
        let (first, last) = range.split_once('-').unwrap_or((&range, &range));
        Some(draw(first.parse().unwrap()..=last.parse().unwrap()))
    });
    ASKED.as_ref().map_or_else(|| usual.collect(), |asked| asked.iter().collect())
}

/// Gives each vector set to at most this many of the designs that have it, by seed. A design alone gets all its sets.
fn share_sets(chosen: &[&Drawn], most: usize) -> BTreeSet<(u64, String)> {
    let mut owners = BTreeMap::<String, Vec<u64>>::new();
    for Drawn { seed, design } in chosen {
        let sets =
            plans::sets(design).into_iter().filter(|set| !matches!(set.stimulus, Stimulus::Omitted(_)));
        sets.for_each(|set| owners.entry(set.name).or_default().push(*seed));
    }
    owners.retain(|name, _| !ALIKE_ON_EVERY_PANEL.contains(&name.as_str()));
    let share = |(index, (name, seeds)): (usize, (String, Vec<u64>))| {
        let step = seeds.len().div_ceil(most);
        seeds.into_iter().skip(index % step).step_by(step).map(move |seed| (seed, name.clone()))
    };
    owners.into_iter().enumerate().flat_map(share).collect()
}

/// Runs `check` on every core.
fn sweep(chosen: &[&Drawn], check: impl Fn(&Drawn) -> Result<()> + Sync) {
    assert!(!chosen.is_empty(), "`check` refuses the panel file of every seed chosen");
    let failed = in_parallel(chosen, |drawn @ Drawn { seed, design }| {
        let outcome = catch_unwind(AssertUnwindSafe(|| check(drawn)));
        let error = outcome.unwrap_or_else(|_| Err(anyhow!("panicked"))).err()?;
        eprintln!("seed {seed}: {error:#}\n{}", design.text());
        Some(*seed)
    });
    let failures = BTreeSet::from_iter(failed.into_iter().flatten());
    assert!(failures.is_empty(), "these seeds failed: {failures:?}");
}

fn generates(drawn: &Drawn) -> Result<()> {
    drop((tcon_model::Model::new(&drawn.design), Rtl::generate(&drawn.design)));
    Ok(())
}

fn survives(&Drawn { seed, ref design }: &Drawn, simulator: Option<&Simulator>) -> Result<()> {
    // A panel that nothing can switch on is refused.
    let Ok(mut script) = misbehave::script(design, &Options { seed, ..Options::default() }, None) else {
        ensure!(design.settings["power"]["enabled"] == false);
        return Ok(());
    };
    let outcome = script.run_with(Cosim { simulator, ..Cosim::default() });
    outcome.context("under a misbehaving source").map(drop)
}

/// Writes what `tcon generate` writes, and wants not one word from either linter.
pub fn lint(design: &Design) -> Result<()> {
    let folder = tcon_sim::scratch()?;
    generate::write(design, &generate::files(design), folder.path())?;
    let (list, top) = (format!("{}.f", design.name), design.top());
    let mut verilator = Command::new("verilator");
    verilator.args([
        "--lint-only",
        "-Wall",
        "--default-language",
        "1364-2001",
        "--top-module",
        &top,
        "-f",
        &list,
    ]);
    tool::run(verilator.current_dir(&folder))?;
    let mut icarus = Command::new("iverilog");
    icarus.args(["-g2001", "-Wall", "-t", "null", "-s", &top, "-f", &list]).current_dir(&folder);
    let (_, warnings) = tool::run_with_warnings(&mut icarus)?;
    ensure!(warnings.is_empty(), "iverilog: {warnings}");
    Ok(())
}

/// What `tcon cosim` runs, which must show what `tcon model` shows, and then the design's share of the vector sets.
fn run(drawn: &Drawn, sets: &BTreeSet<(u64, String)>, simulator: Option<&Simulator>) -> Result<()> {
    let &Drawn { seed, ref design } = drawn;
    let mut random = Random::new(seed);
    let frames: Vec<Frame> = (0..3).map(|_| random.frame(pictures::input_shape(design))).collect();
    let (options, cosim) =
        (Options { seed, ..Options::default() }, || Cosim { simulator, ..Cosim::default() });
    let shown = pictures::clock_by_clock(design, &options, frames.clone().into_iter().map(Ok), cosim());
    let shown = shown.context("in cosim")?.frames;
    let mut runner = tcon_model::runner::Runner::open(design, None)?;
    let modelled = Vec::from_iter(frames.iter().map_while(|frame| runner.frame(frame).ok()));
    let power = design.tft().and_then(|tft| tft.power.as_ref());
    let stays_off = power.is_some_and(|power| !power.enabled) && !rig::script(design).has("power_enable");
    ensure!(
        if stays_off { shown.is_empty() } else { (shown.len(), modelled.len()) == (3, 3) },
        "cosim showed {} of 3 frames, model {}",
        shown.len(),
        modelled.len()
    );
    let differing = shown.iter().zip(&modelled).position(|(shown, modelled)| shown != modelled);
    ensure!(differing.is_none(), "cosim and model show different pictures from frame {differing:?}");
    let failure = |set: Planned| {
        let name = set.name.clone();
        Some(format!("in the set {name}: {:#}", set.script()?.run_with(cosim()).err()?))
    };
    let own = plans::sets(design).into_iter().filter(|set| sets.contains(&(seed, set.name.clone())));
    let failures = Vec::from_iter(own.filter_map(failure));
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}
