//! Seeded single faults, to show how many the vectors catch.
//!
//! A design's faults all go into one Verilated model, behind an input that turns one of them on.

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
        let built = in_parallel(&jobs, |((subject, workshop), faults)| {
            progress(&format!("{}: building {} faults into one model", subject.name, faults.len()));
            Mutants::build(subject, workshop, faults)
        });
        let mut trials = Vec::new();
        for (((subject, _), faults), mutants) in jobs.iter().zip(built) {
            progress(&format!("{}: replaying the vectors on each fault", subject.name));
            let mutants = mutants?;
            for (index, set) in subject.suite.sets().iter().enumerate() {
                mutants.replay(0, index, set).with_context(|| {
                    format!(
                        "{}: the set {} fails without any fault; see `tcon regress`",
                        subject.name, set.name
                    )
                })?;
            }
            let numbered = Vec::from_iter((1..).zip(faults));
            for trial in in_parallel(&numbered, |&(select, fault)| mutants.try_fault(select, fault)) {
                trials.push(trial?);
            }
        }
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

struct Mutants<'a> {
    subject: &'a Subject,
    simulator: Simulator,
}

impl<'a> Mutants<'a> {
    fn build(subject: &'a Subject, workshop: &Workshop, faults: &[Fault]) -> Result<Self> {
        let design = &subject.suite.design;
        let select = Port::input(faults::SELECT, faults::SELECT_BITS, "");
        let rtl = Rtl {
            ports: Ports::new(design.ports.all().map(|(port, _)| port.clone()).chain([select]).collect()),
            ..Rtl::new(design, vec![("mutants.v".into(), faults::inject(workshop, design, faults)?)])
        };
        // About one fault in ten runs to the end.
        let ticks: u64 = subject.suite.sets().iter().map(|set| set.ticks).sum();
        let build = Build::for_ticks(ticks.saturating_mul(1 + faults.len() as u64 / 10));
        Ok(Self { subject, simulator: Simulator::verilator(&rtl, &build)? })
    }

    fn try_fault(&self, select: u32, fault: &Fault) -> Result<Trial> {
        let mut order = Vec::from_iter(self.subject.suite.sets().iter().enumerate());
        order.sort_by_key(|(_, set)| (!set.name.starts_with(&fault.stage), set.ticks));
        let mut caught_by = None;
        for (index, set) in order {
            match self.replay(select, index, set) {
                Ok(()) => continue,
                Err(error) if error.is::<Failure>() => caught_by = Some(set.name.clone()),
                Err(error) => return Err(error),
            }
            break;
        }
        let mut fault = fault.clone();
        fault.file = self.subject.rtl.paths.short(&fault.file);
        Ok(Trial { suite: self.subject.name.clone(), fault, caught_by })
    }

    /// Each set has its own random power-up state, which is the same with every fault.
    fn replay(&self, select: u32, index: usize, set: &Set) -> Result<()> {
        let design = &self.subject.suite.design;
        let device = Selected { device: self.simulator.start(index as u64)?, ports: &design.ports, select };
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
