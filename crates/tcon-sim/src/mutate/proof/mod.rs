//! Proving that a fault changes nothing.
//!
//! The claim is this: after a power-up reset of 32 clocks, the faulty design gives what the sound one gives, for any
//! input and any later resets. A clock with no reset starts from the Verilog's initial values. What is compared is the
//! pins, the ports of RAMs and whatever other clocks read; what comes back from those may be anything.
//!
//! The first 24 of those clocks are not compared. The other eight are a whole power-up reset, so whatever the fault did
//! until then is only one more power-up state.

mod abc;
mod graph;
mod miter;
mod operators;
mod pair;

use std::collections::BTreeSet;

use anyhow::Result;
use tcon_spec::Design;

use super::faults::Fault;
use crate::synth::netlist::Module;
pub(super) use abc::Abc;
use abc::Answer;
use graph::LOW;
use miter::{Miter, Scope, Study};
use pair::Pair;

/// A data path up to this long is proved as one piece of logic.
const PATH_CLOCKS: usize = 16;

/// Control logic has resets, and a search for its invariants is slowed by every clock before the comparison.
const CONTROL_CLOCKS: usize = 3;

/// A difference in more flip-flops than this is not going to die out.
const MOST_COPIED: usize = 400;

/// Random inputs find most of the flip-flops that may differ, far sooner than ABC would.
const RANDOM_CLOCKS: usize = 400;

/// A larger machine is not unrolled.
const MOST_NODES: usize = 100_000;

/// With no more inputs than this, even multipliers may have a small BDD.
const FEW_INPUTS: usize = 96;

/// Each counterexample adds a word to the flip-flops that may differ.
const MOST_COUNTEREXAMPLES: usize = 12;

/// For each question to ABC about a data path, and about control logic.
const PATH_SECONDS: u32 = 4;
const CONTROL_SECONDS: u32 = 8;

/// False if the fault can show, or if no proof closed.
pub(super) fn changes_nothing(abc: &Abc, module: &Module, design: &Design, fault: &Fault) -> Result<bool> {
    let Some(study) = Pair::new(module, design, fault).map(Study::new) else { return Ok(false) };
    let smallest = widen(&study, &mut BTreeSet::new(), Scope::Design, PATH_CLOCKS);
    let whole_stage = || study.miter(&study.reachable_in_stage(), Scope::Stage, PATH_CLOCKS);
    Ok(smallest.map_or(Ok(false), |miter| holds_unrolled(abc, &miter))?
        || holds_unrolled(abc, &whole_stage())?
        || has_invariant(abc, &study, Scope::Stage, "scorr; dc2; pdr -nc")?
        || has_invariant(abc, &study, Scope::Design, "dc2; pdr -yft")?)
}

/// Adds to `copied` each register that differs on random inputs. `None` if the difference gets out.
fn widen(study: &Study, copied: &mut BTreeSet<usize>, scope: Scope, flush: usize) -> Option<Miter> {
    while copied.len() < MOST_COPIED {
        let miter = study.miter(copied, scope, flush);
        let risen = miter.machine.risen_within(flush + RANDOM_CLOCKS);
        if risen.is_empty() {
            return Some(miter);
        }
        for output in risen {
            copied.insert(miter.watched[output]?);
        }
    }
    None
}

/// Whether the outputs are low some clocks after any state at all.
fn holds_unrolled(abc: &Abc, Miter { machine, flush, .. }: &Miter) -> Result<bool> {
    if machine.graph.nodes.len() > MOST_NODES {
        return Ok(false);
    }
    let logic = machine.unrolled(*flush);
    if logic.outputs == [LOW] {
        return Ok(true);
    }
    if !logic.risen_within(8).is_empty() {
        return Ok(false);
    }
    let proves = |engine: &str| anyhow::Ok(matches!(abc.ask(&logic, engine, PATH_SECONDS)?, Answer::Never));
    Ok(logic.inputs() <= FEW_INPUTS && proves("collapse -r; strash; iprove")? || proves("dsat")?)
}

/// Whether the outputs are low in every state that can be reached.
fn has_invariant(abc: &Abc, study: &Study, scope: Scope, engine: &str) -> Result<bool> {
    let mut copied = BTreeSet::new();
    for _ in 0..MOST_COUNTEREXAMPLES {
        let Some(Miter { machine, watched, .. }) = widen(study, &mut copied, scope, CONTROL_CLOCKS) else {
            break;
        };
        let answer =
            if watched.is_empty() { Answer::Never } else { abc.ask(&machine, engine, CONTROL_SECONDS)? };
        let register = match answer {
            Answer::Never => return Ok(true),
            Answer::Rises(output) => watched.get(output).copied().flatten(),
            Answer::Unknown => None,
        };
        let Some(register) = register else { break };
        copied.extend(study.word_of(register));
    }
    Ok(false)
}
