//! Seeded single faults, to show how many the vectors catch.
//!
//! A design's faults go into one Verilated model, behind an input that turns one of them on.

mod faults;
mod holds;
mod inject;
mod proof;
mod reasons;
mod slips;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tcon_spec::ports::{Port, Ports};

use crate::subjects::{self, Subject};
pub use faults::{Fault, Kind};
pub use reasons::Reason;
use tcon_flow::parallel::in_parallel;
use tcon_flow::synth::work_dir::WorkDir;
use tcon_sim::CAUTIOUS_FLAGS;
use tcon_sim::vectors::Set;
use tcon_sim::{Build, Checker, Device, Failure, Outputs, Rtl, Simulator, Sources};

/// The most that the select input can tell apart.
pub const MOST_FAULTS: usize = (1 << inject::SELECT_BITS) - 1;

/// In ticks.
const LONG_SET: u64 = 100_000;

#[derive(Debug, Clone)]
pub struct Mutate {
    /// The Verilog to put faults in, in place of what each panel file generates now.
    pub rtl: Option<Sources>,
    pub faults: usize,
    pub seed: u64,
    /// The stages to put faults in; all if empty.
    pub stages: Vec<String>,
    /// The kinds of fault to try; all if empty.
    pub kinds: Vec<Kind>,
    pub prove: Prove,
}

/// The faults that Yosys tries to prove harmless.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prove {
    None,
    Survivors,
    /// The caught ones too, which tests the prover.
    All,
}

#[derive(Debug, Clone)]
pub struct Trial {
    /// The vector folder.
    pub suite: String,
    pub fault: Fault,
    /// The first set that failed.
    pub caught_by: Option<String>,
    /// Yosys has proved that the fault changes nothing.
    pub is_equivalent: bool,
}

#[derive(Debug, Clone)]
pub struct Outcome {
    /// The Verilog that the faults were put in.
    pub tested: String,
    pub trials: Vec<Trial>,
}

impl Mutate {
    /// Tries each fault on all the sets of its own vector folder.
    pub fn run(&self, root: &Path, progress: &(dyn Fn(&str) + Sync)) -> Result<Outcome> {
        let subjects = subjects::open(root, self.rtl.as_ref(), progress)?;
        let read = in_parallel(&subjects, |subject| {
            progress(&format!("{}: reading the Verilog", subject.name));
            let work_dir = WorkDir::new(&subject.rtl)?;
            let candidates = faults::candidates(&work_dir, &subject.suite.design, &subject.rtl, self.seed)?;
            Ok((work_dir, candidates))
        });
        let (work_dirs, candidates): (Vec<_>, Vec<_>) = read.into_iter().collect::<Result<_>>()?;
        let chosen = self.choose(&candidates)?;
        let jobs = subjects.iter().zip(&work_dirs).zip(&candidates).zip(chosen);
        let jobs = jobs.map(|(((subject, work_dir), candidates), faults)| Job {
            subject,
            work_dir,
            size: candidates.len(),
            faults,
        });
        let mut jobs = Vec::from_iter(jobs.filter(|job| !job.faults.is_empty()));
        // The largest go first, so that the cores finish together.
        jobs.sort_by_key(|job| std::cmp::Reverse(job.size));
        let trials = in_parallel(&jobs, |job| job.run(self.prove, progress));
        let trials = trials.into_iter().collect::<Result<Vec<_>>>()?.concat();
        Ok(Outcome { tested: subjects::tested(&subjects), trials })
    }

    /// Takes from each stage in turn, so that every stage gets an equal share until it runs out of cells.
    fn choose(&self, candidates: &[Vec<Fault>]) -> Result<Vec<Vec<Fault>>> {
        let mut chosen = vec![Vec::new(); candidates.len()];
        let mut stages: BTreeMap<String, Vec<(usize, &Fault)>> = BTreeMap::new();
        for (subject, faults) in candidates.iter().enumerate() {
            faults
                .iter()
                .for_each(|fault| stages.entry(fault.stage.clone()).or_default().push((subject, fault)));
        }
        if stages.is_empty() {
            bail!("the top module has no instance with logic in it\n  fix: name its instances `u_<stage>`");
        }
        if let Some(unknown) = self.stages.iter().find(|stage| !stages.contains_key(*stage)) {
            let known = Vec::from_iter(stages.into_keys()).join(", ");
            bail!("--stage: no design here has the stage `{unknown}`\n  fix: use one of {known}");
        }
        let mut turns = Vec::new();
        for (_, mut faults) in
            stages.into_iter().filter(|(stage, _)| self.stages.is_empty() || self.stages.contains(stage))
        {
            faults.retain(|(_, fault)| self.kinds.is_empty() || self.kinds.contains(&fault.kind));
            faults.sort_by_key(|(_, fault)| fault.rank);
            turns.extend(faults.into_iter().enumerate());
        }
        turns.sort_by_key(|(turn, _)| *turn);
        // A design has few memories, and still each kind should be heard of.
        let mut unseen = Vec::from(Kind::ALL);
        turns.sort_by_cached_key(|(_, (_, fault))| {
            unseen.extract_if(.., |kind| *kind == fault.kind).count() == 0
        });
        ensure!(
            !turns.is_empty(),
            "--kind: these designs have no place for such a fault\n  fix: try another kind"
        );
        for (_, (subject, fault)) in turns.into_iter().take(self.faults.min(MOST_FAULTS)) {
            chosen[subject].push(fault.clone());
        }
        Ok(chosen)
    }
}

/// One design, with the faults that are to be tried.
struct Job<'a> {
    subject: &'a Subject,
    work_dir: &'a WorkDir,
    /// How many faults it could have.
    size: usize,
    faults: Vec<Fault>,
}

impl Job<'_> {
    fn run(&self, prove: Prove, progress: &(dyn Fn(&str) + Sync)) -> Result<Vec<Trial>> {
        let Self { subject, work_dir, faults, .. } = self;
        let mut caught = vec![None; faults.len()];
        // A model slows with each fault in it, so the long sets get one with only the short sets' survivors.
        for is_long in [false, true] {
            let left = faults.iter().enumerate().filter(|&(index, _)| caught[index].is_none());
            let round = Round::new(subject, work_dir, left.collect(), is_long);
            let Some(simulator) = round.build(progress)? else { continue };
            progress(&format!("{}: replaying {} sets on each fault", subject.name, round.sets.len()));
            round.run(&simulator)?.into_iter().for_each(|(index, set)| caught[index] = set);
        }
        let is_doubted =
            |&index: &usize| prove == Prove::All || (prove == Prove::Survivors && caught[index].is_none());
        let (doubted, mut proved) =
            (Vec::from_iter((0..faults.len()).filter(is_doubted)), vec![false; faults.len()]);
        if !doubted.is_empty() {
            progress(&format!(
                "{}: trying to prove that {} faults change nothing",
                subject.name,
                doubted.len()
            ));
            let doubts = Vec::from_iter(doubted.iter().map(|&at| faults[at].clone()));
            let proofs = proof::change_nothing(work_dir, &subject.rtl.top, &doubts)?;
            doubted.into_iter().zip(proofs).for_each(|(index, proof)| proved[index] = proof);
        }
        let trial = |((fault, caught_by), is_equivalent): ((&Fault, _), _)| {
            let mut fault = fault.clone();
            fault.file = subject.rtl.paths.short(&fault.file);
            Trial { suite: subject.name.clone(), fault, caught_by, is_equivalent }
        };
        Ok(faults.iter().zip(caught).zip(proved).map(trial).collect())
    }
}

/// Some of a design's faults, each with its place among all of them, against its long sets or its short ones.
struct Round<'a> {
    subject: &'a Subject,
    work_dir: &'a WorkDir,
    faults: Vec<(usize, &'a Fault)>,
    sets: Vec<(usize, &'a Set)>,
    is_long: bool,
}

impl<'a> Round<'a> {
    fn new(
        subject: &'a Subject,
        work_dir: &'a WorkDir,
        faults: Vec<(usize, &'a Fault)>,
        is_long: bool,
    ) -> Self {
        let sets =
            subject.suite.sets().iter().enumerate().filter(|(_, set)| (set.ticks > LONG_SET) == is_long);
        Self { subject, work_dir, faults, sets: sets.collect(), is_long }
    }

    fn build(&self, progress: &(dyn Fn(&str) + Sync)) -> Result<Option<Simulator>> {
        if self.sets.is_empty() || self.faults.is_empty() {
            return Ok(None);
        }
        progress(&format!("{}: building {} faults into one model", self.subject.name, self.faults.len()));
        let design = &self.subject.suite.design;
        let faults = Vec::from_iter(self.faults.iter().map(|&(_, fault)| fault.clone()));
        let select = Port::input(inject::SELECT, inject::SELECT_BITS, "");
        let top = self.subject.rtl.top.clone();
        let files = vec![("mutants.v".into(), inject::verilog(self.work_dir, &top, &faults)?)];
        let rtl = Rtl {
            top,
            ports: Ports::new(design.ports.all().map(|(port, _)| port.clone()).chain([select]).collect()),
            ..Rtl::new(design, files)
        };
        let ticks: u64 = self.sets.iter().map(|(_, set)| set.ticks).sum();
        // How many of the faults are expected to run to the end.
        let stayers = faults.len() as u64 / if self.is_long { 1 } else { 10 };
        let build = Build::for_ticks(ticks.saturating_mul(1 + stayers));
        let build = Build { flags: CAUTIOUS_FLAGS.map(String::from).into(), ..build };
        Ok(Some(Simulator::verilator(&rtl, &build)?))
    }

    /// For each fault, its place and the set that caught it.
    fn run(&self, simulator: &Simulator) -> Result<Vec<(usize, Option<String>)>> {
        if !self.is_long {
            self.pass_without_a_fault(simulator, &self.sets)?;
        }
        let numbered = Vec::from_iter((1..).zip(&self.faults));
        let caught = in_parallel(&numbered, |&(select, &(place, fault))| {
            Ok((place, self.catch(simulator, select, fault)?))
        });
        let caught = caught.into_iter().collect::<Result<Vec<_>>>()?;
        if self.is_long {
            // A set that fails by itself seems to catch a fault, so the others need no run of their own.
            let mut catchers = self.sets.clone();
            catchers.retain(|(_, set)| caught.iter().any(|(_, name)| name.as_ref() == Some(&set.name)));
            self.pass_without_a_fault(simulator, &catchers)?;
        }
        Ok(caught)
    }

    fn pass_without_a_fault(&self, simulator: &Simulator, sets: &[(usize, &Set)]) -> Result<()> {
        let sound = in_parallel(sets, |&(index, set)| {
            self.replay(simulator, 0, index, set).with_context(|| {
                format!(
                    "{}: the set {} fails without any fault; see `tcon regress`",
                    self.subject.name, set.name
                )
            })
        });
        sound.into_iter().collect()
    }

    fn catch(&self, simulator: &Simulator, select: u32, fault: &Fault) -> Result<Option<String>> {
        let mut order = self.sets.clone();
        order.sort_by_key(|(_, set)| (!set.name.starts_with(&fault.stage), set.ticks));
        for (index, set) in order {
            match self.replay(simulator, select, index, set) {
                Ok(()) => {}
                Err(error) if error.is::<Failure>() => return Ok(Some(set.name.clone())),
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// Each set has its own random power-up state, which is the same with every fault.
    fn replay(&self, simulator: &Simulator, select: u32, index: usize, set: &Set) -> Result<()> {
        let design = &self.subject.suite.design;
        let device = Selected { device: simulator.start(index as u64)?, ports: &design.ports, select };
        // What a faulty design shows of its timing must not bind the others.
        let own = self.subject.alignment.as_ref().filter(|_| select > 0).cloned();
        let checker = Checker::new(design, &design.clocks, Box::new(device));
        self.subject.suite.replay(set, &mut checker.aligned(own.as_ref().or(self.subject.alignment.as_ref())))
    }
}

/// The model with one fault on, seen through the design's own ports. The select is its last input.
struct Selected<'a> {
    device: Box<dyn Device + 'a>,
    ports: &'a Ports,
    select: u32,
}

impl Device for Selected<'_> {
    fn run(&mut self, ticks: &[u32], outputs: &mut Outputs) -> Result<()> {
        let (words, at) = (self.ports.words(), self.ports.input_words());
        let mut wider = Vec::with_capacity(ticks.len() + ticks.len() / words);
        for tick in ticks.chunks_exact(words) {
            wider.extend_from_slice(&tick[..at]);
            wider.push(self.select);
            wider.extend_from_slice(&tick[at..]);
        }
        let mut wider_outputs = Outputs::default();
        self.device.run(&wider, &mut wider_outputs)?;
        outputs.values.clear();
        // The words of the inputs are all zero, so it does not matter which of them goes.
        wider_outputs
            .values
            .chunks_exact(words + 1)
            .for_each(|tick| outputs.values.extend_from_slice(&tick[1..]));
        Ok(())
    }
}
