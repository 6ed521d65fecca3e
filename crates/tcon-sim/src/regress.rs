//! Replaying every vector set under a folder, on all cores.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::check::Checker;
use crate::vectors::{self, Set, Suite};
use crate::{Build, Failure, Rtl, Sim, Simulator};

#[derive(Debug, Clone)]
pub struct Regress {
    pub sim: Sim,
    /// The Verilog to test, in place of what each panel file generates now.
    pub rtl: Option<PathBuf>,
    pub flags: Vec<String>,
    /// Part `.0` of `.1`, counted from 1.
    pub shard: (usize, usize),
    pub jobs: usize,
    pub seed: u64,
    /// The folder for the waveforms of mismatches.
    pub vcd_folder: Option<PathBuf>,
}

impl Default for Regress {
    fn default() -> Self {
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            sim: Sim::Verilator,
            rtl: None,
            flags: Vec::new(),
            shard: (1, 1),
            jobs,
            seed: 0,
            vcd_folder: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    /// The RTL disagrees with the vectors.
    Failed(String),
    /// The vectors are damaged, or the RTL does not build.
    Broken(String),
}

#[derive(Debug, Clone)]
pub struct Case {
    pub suite: String,
    pub set: String,
    pub ticks: u64,
    pub time: Duration,
    pub verdict: Verdict,
}

impl Case {
    /// Stands for a whole regression that could not start.
    pub fn broken(root: &Path, error: &anyhow::Error) -> Self {
        let (suite, verdict) = (root.display().to_string(), Verdict::Broken(format!("{error:#}")));
        Self { suite, set: "vectors".into(), ticks: 0, time: Duration::ZERO, verdict }
    }
}

struct Folder {
    name: String,
    suite: Result<Suite, String>,
    simulator: OnceLock<Result<Simulator, String>>,
}

impl Regress {
    /// Gives this shard's cases in the order of their names. `on_case` sees each as it ends.
    pub fn run(&self, root: &Path, on_case: &(dyn Fn(&Case) + Sync)) -> Result<Vec<Case>> {
        let folders: Vec<Folder> = vectors::find(root)?.iter().map(|path| open(root, path)).collect();
        if folders.is_empty() {
            let fix = "name a folder that `tcon vectors` wrote, or one above it";
            bail!("{}: there are no vectors here\n  fix: {fix}", root.display());
        }
        // A folder that does not open is one case, so that exactly one shard reports it.
        let mut all = Vec::new();
        for folder in &folders {
            match &folder.suite {
                Ok(suite) => all.extend(suite.sets().iter().map(|set| (folder, Some(set)))),
                Err(_) => all.push((folder, None)),
            }
        }
        // A shard is a run of neighbours, so that it builds few designs.
        let (part, parts) = self.shard;
        let mine = &all[(part - 1) * all.len() / parts..part * all.len() / parts];
        // Taking one set from each folder in turn lets the builds run side by side.
        let rank = |index: &usize| {
            mine[..*index].iter().filter(|other| std::ptr::eq(other.0, mine[*index].0)).count()
        };
        let mut order: Vec<usize> = (0..mine.len()).collect();
        order.sort_by_cached_key(rank);

        let cases: Vec<OnceLock<Case>> = mine.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(&index) = order.get(next.fetch_add(1, Ordering::Relaxed)) {
                on_case(cases[index].get_or_init(|| self.case(mine[index].0, mine[index].1)));
            }
        };
        std::thread::scope(|scope| (0..self.jobs.min(mine.len())).for_each(|_| drop(scope.spawn(work))));
        Ok(cases.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    fn case(&self, folder: &Folder, set: Option<&Set>) -> Case {
        let start = Instant::now();
        let verdict = match self.replay(folder, set) {
            Ok(()) => Verdict::Passed,
            Err(error) if error.is::<Failure>() => Verdict::Failed(format!("{error:#}")),
            Err(error) => Verdict::Broken(format!("{error:#}")),
        };
        let (set, ticks) = set.map_or(("vectors.toml", 0), |set| (&set.name, set.ticks));
        Case { suite: folder.name.clone(), set: set.into(), ticks, time: start.elapsed(), verdict }
    }

    fn replay(&self, folder: &Folder, set: Option<&Set>) -> Result<()> {
        let repeat = |message: &String| anyhow::Error::msg(message.clone());
        let suite = folder.suite.as_ref().map_err(repeat)?;
        let set = set.context("the folder has no set")?;
        let simulator =
            folder.simulator.get_or_init(|| self.build(suite).map_err(|error| format!("{error:#}")));
        let device = simulator.as_ref().map_err(repeat)?.start(self.seed)?;
        let name = format!("{}-{}.vcd", folder.name, set.name).replace('/', "-");
        let vcd = self.vcd_folder.as_ref().map(|folder| folder.join(name));
        suite.replay(set, &mut Checker::new(&suite.design, &suite.clocks(set), device).mismatch_vcd(vcd))
    }

    fn build(&self, suite: &Suite) -> Result<Simulator> {
        let rtl = match &self.rtl {
            Some(folder) => Rtl::read(&suite.design, folder)?,
            None => Rtl::generate(&suite.design),
        };
        let build = Build {
            flags: self.flags.clone(),
            ..Build::for_ticks(suite.sets().iter().map(|set| set.ticks).fold(0, u64::saturating_add))
        };
        Simulator::build(self.sim, &rtl, &build)?.context("vectors are replayed on RTL, not on the model")
    }
}

fn open(root: &Path, path: &Path) -> Folder {
    let suite = Suite::open(path).map_err(|error| format!("{error:#}"));
    let name = match path.strip_prefix(root).unwrap_or(path).display().to_string() {
        name if !name.is_empty() => name,
        _ => suite.as_ref().map_or("vectors".into(), |suite| suite.design.name.clone()),
    };
    Folder { name, suite, simulator: OnceLock::new() }
}
