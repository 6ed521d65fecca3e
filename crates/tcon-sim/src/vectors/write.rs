//! Writing a vector folder.

use std::fmt;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tcon_formats::patterns;
use tcon_spec::Design;
use tcon_spec::export::BANNER;
use tcon_spec::ports::Port;

use super::manifest::{self, Manifest, Set};
use super::rows::Encoder;
use super::{BENCH, PANEL};
use crate::bench::Bench;
use crate::folder::{Edited, Staging};
use crate::packing::{self, Packing};
use crate::stages::{self, Scenario};
use crate::{Random, Script};

const TEMPLATE: &str = include_str!("../../sim/replay_tb.v");

/// A panel up to this size runs its own raster in the `top` set.
const SMALL_PIXELS: usize = 1024;

/// The set that holds a user's own frames, and so may have any length.
pub const PICTURES: &str = "pictures";

/// The limit for any other set, but for those that grow with a table.
pub const MOST_ROWS: u64 = 250_000;

/// Boot takes millions of clocks, and a pin such as the drivers' clock makes a row of each. So a wait is
/// sampled once it has lasted this long, if a quarter of its latest ticks changed a pin.
const LONG_WAIT: usize = 512;

#[derive(Debug)]
struct TooLong;

impl fmt::Display for TooLong {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "it passes the limit of {MOST_ROWS} rows, as inputs keep changing while the core waits")?;
        write!(f, "  fix: shorten the wait, such as `eeprom.delay_ms`")
    }
}

/// `top`, then each stage's sets. Also gives a warning for whatever they leave untested.
pub fn plan(design: &Design) -> (Vec<Scenario<'_>>, Vec<String>) {
    let (mut sets, mut omitted) = (vec![("top".into(), top(design))], Vec::<(&str, Vec<String>)>::new());
    for (name, script) in stages::with_omitted(design) {
        match (script.omission, omitted.last_mut()) {
            (None, _) => sets.push((name, script)),
            (Some(reason), Some((earlier, names))) if reason == *earlier => names.push(name),
            (Some(reason), _) => omitted.push((reason, vec![name])),
        }
    }
    let warning = |(reason, names): (&str, Vec<String>)| format!("left out {}: {reason}", names.join(", "));
    let mut warnings = Vec::from_iter(omitted.into_iter().map(warning));
    let selects =
        design.tft().and_then(|tft| tft.overdrive.as_ref()).is_some_and(|own| own.selector.is_some());
    if !design.registers.has_axi_lite() && (selects || !design.registers.hosts.is_empty()) {
        let warning =
            "without AXI4-Lite the sets try only the settings after reset, and the tables that those use";
        warnings.push(warning.into());
    }
    (sets, warnings)
}

/// The sets of [`plan`].
pub fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    plan(design).0
}

/// Every stage together, as the panel file sets it up, before and after a reset in mid-frame.
fn top(design: &Design) -> Script<'_> {
    let mut script = Script::new(design);
    let is_small = design.width * design.height <= SMALL_PIXELS;
    if !is_small {
        stages::overdrive::shrink(&mut script, 16, 6);
    }
    let shape = script.shape();
    let noise = Random::new(1).frame(shape);
    let moving = (0..2).filter_map(|index| patterns::render("moving", shape, index));
    for (is_first, frames) in [(true, moving.chain([noise.clone()]).collect()), (false, vec![noise.clone()])]
    {
        if !is_small && script.has("failsafe_bypass") {
            script.write("failsafe_bypass", 1).frame(&noise).boundary();
        }
        if is_small {
            script.prepare().play(frames.into_iter().map(Ok));
        } else {
            script.prepare().frames(&frames);
        }
        script.boundary();
        for name in ["id", "frame_crc", "frame_count"] {
            if script.has(name) {
                script.read(name);
            }
        }
        if is_first {
            let raster = script.raster();
            let middle = (raster.v.start() + raster.v.active / 2) * raster.h.total() + raster.h.end() - 1;
            script.partial(&noise, 0..middle).reset(crate::POWER_UP_CLOCKS);
        }
    }
    script
}

/// Runs each scenario on the model and writes the folder, whole or not at all. Gives the sets, and
/// what became of any edited files of an earlier run. A stage's set that would pass
/// [`MOST_ROWS`] is left out.
pub fn write<'a>(
    design: &Design,
    scenarios: impl IntoIterator<Item = Scenario<'a>>,
    folder: &Path,
) -> Result<(Vec<Set>, Vec<Edited>)> {
    let mut staging = Staging::new(folder, Manifest::earlier(folder));
    let (panel, files) = design.relocated();
    staging.add(PANEL, panel.as_bytes())?;
    for (name, path) in files {
        staging.add(
            &name,
            &std::fs::read(&path).with_context(|| format!("{}: cannot read the file", path.display()))?,
        )?;
    }
    let mut sets: Vec<Set> = Vec::new();
    for (name, script) in scenarios {
        let is_plain =
            name.len() <= 64 && name.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_".contains(&c));
        ensure!(
            is_plain && name != "files" && sets.iter().all(|set| set.name != name),
            "`{name}` cannot name a set"
        );
        let most_rows = if name == PICTURES || stages::is_of_tables(&name) { u64::MAX } else { MOST_ROWS };
        let periods_ps = script.clocks.iter().map(|clock| clock.period_ps()).collect();
        let mut set = Set { name, rows: 0, ticks: 0, periods_ps };
        (set.rows, set.ticks) = match staging.stream(&set.file(), |file| record(script, file, most_rows)) {
            Err(error) if error.is::<TooLong>() && set.name != "top" => {
                let _ = std::fs::remove_dir(folder.join(&set.name));
                continue;
            }
            outcome => outcome.with_context(|| format!("in the set {}", set.name))?,
        };
        sets.push(set);
    }
    staging.add(BENCH, replay_bench(design, &sets).as_bytes())?;
    let [clocks, inputs, outputs] = manifest::columns(&design.ports);
    let manifest = Manifest {
        format: manifest::FORMAT,
        clocks,
        inputs,
        outputs,
        sets,
        sha256: staging.written().clone(),
    };
    staging.add(manifest::NAME, manifest.text()?.as_bytes())?;
    Ok((manifest.sets, staging.commit()?))
}

fn record(script: Script, file: &mut dyn Write, most_rows: u64) -> Result<(u64, u64)> {
    let (design, clocks) = (script.design, super::clock_words(script.design));
    let mut encoder = Encoder::new(file, &design.ports)?;
    let (mut bench, mut block) = (Bench::new(script), Vec::new());
    let (stop_word, mut is_stopped) = (packing::stop_word(&design.ports), false);
    while !bench.is_over() {
        let (is_sampled, changes_before) = (bench.is_resting(), encoder.changes());
        bench.fill(&mut block, LONG_WAIT)?;
        bench.take_frames();
        // The clocks follow from their periods. Left in, they would change on every tick of an idle core.
        for tick in block.chunks_exact_mut(design.ports.words()) {
            is_stopped = tick[clocks[0]] == 0 && (is_stopped || clocks.iter().all(|&word| tick[word] == 0));
            clocks.iter().for_each(|&word| tick[word] = 0);
            stop_word.into_iter().for_each(|word| tick[word] = is_stopped.into());
        }
        encoder.push(&block, is_sampled)?;
        let is_busy = encoder.changes() - changes_before >= LONG_WAIT as u64 / 4;
        if bench.is_sampled() || (bench.waited() >= LONG_WAIT && is_busy) {
            bench.set_resting(true);
        }
        ensure!(encoder.rows() <= most_rows, TooLong);
    }
    bench.finish(Vec::new())?;
    Ok(encoder.finish()?)
}

fn replay_bench(design: &Design, sets: &[Set]) -> String {
    let case = |Set { name, rows, ticks, periods_ps }: &Set| {
        let period = |(clock, period)| format!(" period[{clock}] = 64'd{period};");
        let periods: String = periods_ps.iter().enumerate().map(period).collect();
        format!("            \"{name}\": begin rows = {rows}; ticks = {ticks};{periods} end")
    };
    let report = |port: &(Port, usize)| {
        let (name, bits) = (&port.0.name, packing::select(port));
        format!(
            "            if (outputs{bits} !== expected{bits})\n                \
             $display(\"  pin {name}: expected %h, actual %h\", expected{bits}, outputs{bits});"
        )
    };
    let reset = Packing::inputs(&design.ports).ports.into_iter().find(|(port, _)| port.name == "rst");
    let places = [
        ("@BANNER@", BANNER.into()),
        ("@TOP@", design.top()),
        ("@CORE@", packing::instantiate(&design.top(), &design.ports)),
        ("@STOPS@", packing::stop_word(&design.ports).iter().len().to_string()),
        ("@RST@", reset.map_or(0, |(_, lsb)| lsb).to_string()),
        ("@HALF_TICK@", (design.timing.clock.period_ps() / 2).to_string()),
        ("@MOST_ROWS@", sets.iter().map(|set| set.rows).max().unwrap_or(1).to_string()),
        ("@REPORT@", Packing::outputs(&design.ports).ports.iter().map(report).collect::<Vec<_>>().join("\n")),
        ("@SETS@", sets.iter().map(case).collect::<Vec<_>>().join("\n")),
    ];
    places.iter().fold(TEMPLATE.into(), |text: String, (place, value)| text.replace(place, value))
}
