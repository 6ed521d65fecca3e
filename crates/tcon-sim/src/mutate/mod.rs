//! Seeded single faults, to show how many the vectors catch.
//!
//! A design's faults go into one Verilated model, behind an input that turns one of them on.

mod faults;
mod reasons;
mod words;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail};
use tcon_spec::ports::{Port, Ports};

use crate::parallel::in_parallel;
use crate::subjects::{self, Subject};
use crate::synth::workshop::Workshop;
use crate::vectors::Set;
use crate::{Build, Checker, Device, Failure, Outputs, Rtl, Simulator, Sources};
pub use faults::Fault;
pub use reasons::Reason;

/// The most that the select input can tell apart.
pub const MOST_FAULTS: usize = (1 << faults::SELECT_BITS) - 1;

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
}

#[derive(Debug, Clone)]
pub struct Trial {
    /// The vector folder.
    pub suite: String,
    pub fault: Fault,
    /// The first set that failed.
    pub caught_by: Option<String>,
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
            let workshop = Workshop::new(&subject.rtl)?;
            let candidates = faults::candidates(&workshop, &subject.suite.design, self.seed)?;
            Ok((workshop, candidates))
        });
        let (workshops, candidates): (Vec<_>, Vec<_>) = read.into_iter().collect::<Result<_>>()?;
        let chosen = self.choose(candidates)?;

        let jobs: Vec<_> =
            subjects.iter().zip(workshops).zip(chosen).filter(|job| !job.1.is_empty()).collect();
        let mut trials = Vec::from_iter(jobs.iter().map(|(_, faults)| vec![None; faults.len()]));
        // A model slows with each fault in it, so the long sets get one with only the short sets' survivors.
        for is_long in [false, true] {
            let rounds = jobs.iter().zip(&trials).map(|(((subject, workshop), faults), caught)| {
                let left = (0..faults.len()).filter(|&index| caught[index].is_none());
                Round::new(subject, workshop, left.map(|index| (index, &faults[index])).collect(), is_long)
            });
            let rounds = Vec::from_iter(rounds);
            let built = in_parallel(&rounds, |round| round.build(progress));
            for ((round, simulator), caught) in rounds.iter().zip(built).zip(&mut trials) {
                let Some(simulator) = simulator? else { continue };
                progress(&format!(
                    "{}: replaying {} sets on each fault",
                    round.subject.name,
                    round.sets.len()
                ));
                round.run(&simulator)?.into_iter().for_each(|(index, set)| caught[index] = set);
            }
        }
        let trials = jobs.iter().zip(trials).flat_map(|(((subject, _), faults), caught)| {
            faults.iter().cloned().zip(caught).map(|(mut fault, caught_by)| {
                fault.file = subject.rtl.paths.short(&fault.file);
                Trial { suite: subject.name.clone(), fault, caught_by }
            })
        });
        let trials = trials.collect();
        Ok(Outcome { tested: subjects::tested(&subjects), trials })
    }

    /// Takes from each stage in turn, so that every stage gets an equal share until it runs out of cells.
    fn choose(&self, candidates: Vec<Vec<Fault>>) -> Result<Vec<Vec<Fault>>> {
        let mut chosen = vec![Vec::new(); candidates.len()];
        let mut stages: BTreeMap<String, Vec<(usize, Fault)>> = BTreeMap::new();
        for (subject, faults) in candidates.into_iter().enumerate() {
            faults
                .into_iter()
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
            faults.sort_by_key(|(_, fault)| fault.rank);
            turns.extend(faults.into_iter().enumerate());
        }
        turns.sort_by_key(|(turn, _)| *turn);
        for (_, (subject, fault)) in turns.into_iter().take(self.faults.min(MOST_FAULTS)) {
            chosen[subject].push(fault);
        }
        Ok(chosen)
    }
}

/// Some of a design's faults, each with its place among all of them, against its long sets or its short ones.
struct Round<'a> {
    subject: &'a Subject,
    workshop: &'a Workshop,
    faults: Vec<(usize, &'a Fault)>,
    sets: Vec<(usize, &'a Set)>,
    /// How many of the faults are expected to run to the end.
    stayers: u64,
}

impl<'a> Round<'a> {
    fn new(
        subject: &'a Subject,
        workshop: &'a Workshop,
        faults: Vec<(usize, &'a Fault)>,
        is_long: bool,
    ) -> Self {
        let sets =
            subject.suite.sets().iter().enumerate().filter(|(_, set)| (set.ticks > LONG_SET) == is_long);
        let stayers = faults.len() as u64 / if is_long { 1 } else { 10 };
        Self { subject, workshop, faults, sets: sets.collect(), stayers }
    }

    fn build(&self, progress: &(dyn Fn(&str) + Sync)) -> Result<Option<Simulator>> {
        if self.sets.is_empty() {
            return Ok(None);
        }
        progress(&format!("{}: building {} faults into one model", self.subject.name, self.faults.len()));
        let design = &self.subject.suite.design;
        let faults = Vec::from_iter(self.faults.iter().map(|&(_, fault)| fault.clone()));
        let select = Port::input(faults::SELECT, faults::SELECT_BITS, "");
        let rtl = Rtl {
            ports: Ports::new(design.ports.all().map(|(port, _)| port.clone()).chain([select]).collect()),
            ..Rtl::new(design, vec![("mutants.v".into(), faults::inject(self.workshop, design, &faults)?)])
        };
        let ticks: u64 = self.sets.iter().map(|(_, set)| set.ticks).sum();
        Ok(Some(Simulator::verilator(&rtl, &Build::for_ticks(ticks.saturating_mul(1 + self.stayers)))?))
    }

    /// For each fault, its place and the set that caught it.
    fn run(&self, simulator: &Simulator) -> Result<Vec<(usize, Option<String>)>> {
        let sound = in_parallel(&self.sets, |&(index, set)| {
            self.replay(simulator, 0, index, set).with_context(|| {
                format!(
                    "{}: the set {} fails without any fault; see `tcon regress`",
                    self.subject.name, set.name
                )
            })
        });
        sound.into_iter().collect::<Result<()>>()?;
        let numbered = Vec::from_iter((1..).zip(&self.faults));
        in_parallel(&numbered, |&(select, &(place, fault))| {
            Ok((place, self.catch(simulator, select, fault)?))
        })
        .into_iter()
        .collect()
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
        self.subject.suite.replay(set, &mut Checker::new(design, &design.clocks, Box::new(device)))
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
