//! Writing a vector folder.

use std::fmt;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tcon_spec::Design;

use super::manifest::{self, Manifest, Set, Unchecked};
use super::rows::{self, Encoder};
use super::signed_rows::SignedEncoder;
use super::{BENCH, Generated, Layout, PANEL, columns, replay_bench};
use crate::Script;
use crate::bench::Bench;
use crate::folder::{Edited, Staging};
use crate::packing::{self, StoppedClock};
use crate::pictures::Unwatched;
use crate::stages::overdrive::{Memory, axi_of};
use crate::stages::{self, Scenario};

/// The set that holds a user's own frames. It is never signed, so its waits are sampled.
pub const PICTURES: &str = "pictures";

/// A set that would take more than this with its expected values is signed.
const MOST_PLAIN_BYTES: u64 = 1_200_000;

/// The limit of a signed set, but for those that grow with a table or with the panel.
const MOST_SIGNED_ROWS: u64 = 2_000_000;

/// Boot takes millions of clocks, and a pin such as the drivers' clock makes a row of each. So the peers
/// rest in a wait once it has lasted this long, if a quarter of its latest ticks changed a pin.
const LONG_WAIT: usize = 512;

#[derive(Debug)]
struct TooLong;

impl fmt::Display for TooLong {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "its inputs change over {MOST_SIGNED_ROWS} times")
    }
}

/// About the most memory that [`write`] takes: the stores of the model and of the bench, and the frames of a set.
pub fn peak_bytes(design: &Design) -> usize {
    let frame = crate::pictures::input_shape(design).frame_bytes();
    let has_store = design.tft().is_none_or(|tft| tft.overdrive.is_some());
    let demura = design.tft().and_then(|tft| tft.demura.as_ref());
    // Demura's two sets hold a frame for each grey, in the plan that is run and in its spare.
    let greys = demura.map_or(0, |demura| 4 * 3 * demura.grid.planes.len());
    (48 << 20) + frame * (3 + 3 * usize::from(has_store) + greys)
}

/// Runs each scenario on the model and writes the folder, whole or not at all. Gives the manifest, and what became
/// of any edited files of an earlier run.
pub fn write<'a>(
    design: &'a Design,
    scenarios: impl IntoIterator<Item = Scenario<'a>>,
    folder: &Path,
) -> Result<(Manifest, Vec<Edited>)> {
    let mut staging = Staging::new(folder, Manifest::earlier(folder));
    let (panel, files) = design.relocated();
    staging.add(PANEL, panel.as_bytes())?;
    for (name, path) in files {
        staging.add(
            &name,
            &std::fs::read(&path).with_context(|| format!("{}: cannot read the file", path.display()))?,
        )?;
    }
    let (mut sets, mut unchecked) = (Vec::<Set>::new(), Vec::new());
    // A script runs once, so a set that turns out too long for its first form is taken from here for its second.
    let mut spares = super::scenarios(design);
    for (name, script) in scenarios {
        let is_plain =
            name.len() <= 64 && name.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_".contains(&c));
        ensure!(
            is_plain && name != "files" && sets.iter().all(|set| set.name != name),
            "`{name}` cannot name a set"
        );
        if let Some(reason) = script.omission {
            unchecked.push(Unchecked { name, reason: reason.into() });
            continue;
        }
        let spare = spares.iter().position(|spare| spare.0 == name).map(|at| spares.swap_remove(at).1);
        match write_set(&mut staging, &name, script, spare) {
            Err(error) if error.is::<TooLong>() && name != "top" => {
                let _ = std::fs::remove_dir(folder.join(&name));
                unchecked.push(Unchecked { name, reason: error.to_string() });
            }
            outcome => sets.push(outcome.with_context(|| format!("in the set {name}"))?),
        }
    }
    staging.add(BENCH, replay_bench::text(design, &sets).as_bytes())?;
    let [clocks, inputs, outputs] = columns::of(&design.ports);
    let (format, sha256) = (manifest::FORMAT, staging.written().clone());
    let manifest = Manifest { format, clocks, inputs, outputs, sets, unchecked, sha256 };
    staging.add(manifest::NAME, manifest.text()?.as_bytes())?;
    Ok((manifest, staging.commit()?))
}

fn write_set(staging: &mut Staging, name: &str, script: Script, spare: Option<Script>) -> Result<Set> {
    let periods_ps = script.clocks.iter().map(|clock| clock.period_ps()).collect();
    let mut set = Set { name: name.into(), rows: 0, ticks: 0, periods_ps, signed: None, on_demand: false };
    let mut script = if script.signed.is_some() {
        script
    } else {
        let most_rows = spare.as_ref().map(|_| MOST_PLAIN_BYTES / rows::row_bytes(&script.design.ports));
        match (staging.stream(&set.file(), |file| record_rows(script, file, most_rows)), spare) {
            (Err(error), Some(spare)) if error.is::<TooLong>() => spare,
            (outcome, _) => return outcome.map(|(rows, ticks)| Set { rows, ticks, ..set }),
        }
    };
    let mut generated = script.signed.unwrap_or_default();
    if let Some(axi) = axi_of(script.design).filter(|_| !script.steers::<Memory>()) {
        generated.memory.get_or_insert(Layout::of(axi));
        script.without::<Memory>();
    }
    let grows = stages::is_of_tables(name) || generated.noise_shift.is_some();
    let most_rows = if grows { u64::MAX } else { MOST_SIGNED_ROWS };
    (set.rows, set.ticks) =
        staging.stream(&set.file(), |file| record_signed(script, &generated, file, most_rows))?;
    Ok(Set { signed: Some(generated), ..set })
}

/// Nothing looks at a TFT's pictures here, and at a panel's own size they take time and memory.
fn bench_of(mut script: Script) -> Bench {
    if script.design.tft().is_some() {
        script.screen(Unwatched);
    }
    Bench::new(script)
}

/// With a limit, every tick is compared. Without one, the rows are kept few by sampling the waits.
fn record_rows(script: Script, file: &mut dyn Write, most_rows: Option<u64>) -> Result<(u64, u64)> {
    let design = script.design;
    let (mut encoder, mut clock) =
        (Encoder::new(file, &design.ports, most_rows.is_none())?, StoppedClock::new(design));
    let (mut bench, mut block) = (bench_of(script), Vec::new());
    while !bench.is_over() {
        let (is_sampled, changes_before) = (bench.is_resting(), encoder.changes());
        bench.fill(&mut block, LONG_WAIT)?;
        bench.take_frames();
        block.chunks_exact_mut(design.ports.words()).for_each(|tick| clock.rewrite(tick));
        // Only a signed set has a place for a stopped clock on every core.
        let stops = || block.chunks_exact(design.ports.words()).any(|tick| clock.is_stopped(tick));
        ensure!(packing::stop_word(&design.ports).is_some() || !stops(), TooLong);
        encoder.push(&block, is_sampled)?;
        let is_busy = encoder.changes() - changes_before >= LONG_WAIT as u64 / 4;
        if bench.is_sampled() || (bench.waited() >= LONG_WAIT && is_busy) {
            bench.set_resting(true);
        }
        ensure!(most_rows.is_none_or(|most| encoder.rows() <= most), TooLong);
    }
    bench.finish(Vec::new())?;
    Ok(encoder.finish()?)
}

fn record_signed(
    mut script: Script,
    generated: &Generated,
    file: &mut dyn Write,
    most_rows: u64,
) -> Result<(u64, u64)> {
    let mut encoder = SignedEncoder::new(file, script.design, generated)?;
    script.add_peers(generated.peers(script.design));
    let (mut bench, mut block) = (bench_of(script), Vec::new());
    while !bench.is_over() {
        bench.fill(&mut block, LONG_WAIT)?;
        bench.take_frames();
        encoder.push(&block)?;
        if bench.is_sampled() || bench.waited() >= LONG_WAIT {
            bench.set_resting(true);
        }
        ensure!(encoder.rows() <= most_rows, TooLong);
    }
    bench.finish(Vec::new())?;
    Ok(encoder.finish()?)
}
