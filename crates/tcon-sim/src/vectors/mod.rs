//! Golden vectors: folders of recorded ticks that carry their panel file. docs/vectors.md has the format.

mod manifest;
mod rows;
mod write;

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_formats::Error;
use tcon_spec::Design;
use tcon_spec::ports::Clock;

use crate::check::Checker;
use crate::cosim::BLOCK_TICKS;
use crate::folder::has_checksum;
use crate::schedule::Schedule;
use manifest::REWRITE;
pub use manifest::{Manifest, Set};
pub use rows::Decoder;
use tcon_flow::rtl::entries;
pub use write::{MOST_ROWS, PICTURES, plan, scenarios, write};

pub const PANEL: &str = "panel.toml";
const BENCH: &str = "replay_tb.v";

/// The vector folders at or under `root`, in order. One that has lost its manifest is still found, so
/// that opening it fails.
pub fn find(root: &Path) -> Result<Vec<PathBuf>> {
    let inside = entries(root)?;
    let has_rows = |path: &PathBuf| path.join("vectors.hex").exists();
    let is_suite =
        root.join(manifest::NAME).exists() || root.join(BENCH).exists() || inside.iter().any(has_rows);
    let mut found: Vec<PathBuf> = is_suite.then(|| root.into()).into_iter().collect();
    for path in inside {
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        // A link may lead to a suite, but is not searched, as it may also lead back here.
        if path.is_symlink() {
            found.extend(path.join(manifest::NAME).exists().then_some(path));
        } else if path.is_dir() && !is_hidden {
            found.extend(find(&path)?);
        }
    }
    Ok(found)
}

/// One vector folder.
pub struct Suite {
    pub folder: PathBuf,
    pub design: Design,
    manifest: Manifest,
}

impl Suite {
    /// Checks everything but the sets' own files, which are checked as they are read.
    pub fn open(folder: &Path) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        for name in manifest.sha256.keys().filter(|name| !name.ends_with("/vectors.hex") && *name != BENCH) {
            verify(folder, &manifest, name)?;
        }
        manifest.sha256.keys().for_each(|name| tcon_formats::output::note_input(&folder.join(name)));
        let design = Design::load(folder.join(PANEL))?;
        if manifest::columns(&design.ports)
            != [&manifest.clocks, &manifest.inputs, &manifest.outputs].map(Vec::clone)
        {
            let problem = "its ports are not those of the panel file beside it";
            return Err(Error::new(folder.join(manifest::NAME), problem, REWRITE).into());
        }
        Ok(Self { folder: folder.into(), design, manifest })
    }

    pub fn sets(&self) -> &[Set] {
        &self.manifest.sets
    }

    /// The clocks as a set runs them.
    pub fn clocks(&self, set: &Set) -> Vec<Clock> {
        let at_period = |(clock, period): (&Clock, &u64)| Clock { hz: 1_000_000_000_000 / period, ..*clock };
        self.design.clocks.iter().zip(&set.periods_ps).map(at_period).collect()
    }

    /// Runs a set through a checker that has just been made. One that goes on past a mismatch must be finished.
    pub fn replay(&self, set: &Set, checker: &mut Checker) -> Result<()> {
        verify(&self.folder, &self.manifest, &set.file())?;
        let (path, ports) = (self.folder.join(set.file()), &self.design.ports);
        let mut decoder = Decoder::new(&path, BufReader::new(File::open(&path)?), ports);
        let (mut block, mut ticks, mut leaves_reset) = (Vec::new(), 0, false);
        let reset = ports.pin("rst").start;
        let (mut schedule, clocks) = (Schedule::new(set.periods_ps.clone()), clock_words(&self.design));
        loop {
            let are_known = decoder.fill(&mut block, BLOCK_TICKS)?;
            if block.is_empty() {
                break;
            }
            for tick in block.chunks_exact_mut(ports.words()) {
                // The row has left `clk_stopped` in the pixel clock's word.
                let (is_stopped, due) = (std::mem::take(&mut tick[clocks[0]]) != 0, schedule.advance());
                tick[clocks[due]] = u32::from(due > 0 || !is_stopped);
            }
            ticks += (block.len() / ports.words()) as u64;
            leaves_reset = leaves_reset || block.chunks_exact(ports.words()).any(|tick| tick[reset] == 0);
            if are_known { checker.check(&mut block) } else { checker.pass(&mut block) }?;
        }
        if ticks != set.ticks {
            return Err(Error::new(
                path,
                format!("it has {ticks} ticks of the {} listed", set.ticks),
                REWRITE,
            )
            .into());
        }
        if !leaves_reset {
            return Err(Error::new(path, "it has no tick after reset, so it checks nothing", REWRITE).into());
        }
        Ok(())
    }
}

/// Where each clock is in a tick.
fn clock_words(design: &Design) -> Vec<usize> {
    design.clocks.iter().map(|clock| design.ports.pin(clock.domain.clock).start).collect()
}

fn verify(folder: &Path, manifest: &Manifest, name: &str) -> Result<(), Error> {
    let path = folder.join(name);
    let problem = match has_checksum(&path, manifest.sha256.get(name).map_or("", String::as_str)) {
        Ok(true) => return Ok(()),
        Ok(_) if path.metadata().is_ok_and(|metadata| metadata.len() == 0) => "the file is empty".into(),
        // One that began with mixed line ends cannot be put back as it was.
        Ok(_) if name.starts_with("files/") || name == PANEL => format!(
            "the file is edited, or its line ends were converted: its checksum is not the one in {}",
            manifest::NAME
        ),
        Ok(_) => format!("the file is damaged or edited: its checksum is not the one in {}", manifest::NAME),
        Err(error) => format!("cannot read the file: {error}"),
    };
    Err(Error::new(path, problem, REWRITE))
}
