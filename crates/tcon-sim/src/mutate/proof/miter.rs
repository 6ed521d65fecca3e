//! The machine whose outputs tell where a fault's difference gets out of a chosen set of registers.
//!
//! The design is there once, and each chosen register has a second flip-flop for whether the fault has turned it over.
//! If no output ever rises, every other register, and all that leaves the design, is as it would be without the fault.

use std::collections::{BTreeSet, HashMap};
use std::ops::Not;

use super::graph::{Graph, HIGH, LOW, Machine, Signal};
use super::pair::{Both, Pair};

/// The first clocks of the power-up reset, in which reset values spread. They are worked out beforehand.
const SETTLING_CLOCKS: usize = 8;

/// The clocks for which the reset goes on once the comparison has begun. After those it may come and go.
const HELD_CLOCKS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// The other stages' registers may hold anything on any clock.
    Stage,
    Design,
}

/// A level that may not be known.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Level(Option<bool>);

impl Not for Level {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.map(bool::not))
    }
}

/// Whether a node may depend on the fault.
#[derive(Clone, Copy)]
struct Touched(bool);

impl Not for Touched {
    type Output = Self;

    fn not(self) -> Self {
        self
    }
}

pub struct Study {
    pair: Pair,
    /// Each register in reset, without the fault and with it.
    settled: [Vec<Level>; 2],
    /// The registers that the fault has a path to.
    reachable: BTreeSet<usize>,
}

pub struct Miter {
    pub machine: Machine,
    /// For each output, the register whose input it watches, or `None` if it watches what leaves the design.
    pub watched: Vec<Option<usize>>,
    /// The outputs are low for this many clocks, whatever differs.
    pub flush: usize,
}

impl Study {
    pub fn new(pair: Pair) -> Self {
        let mut study =
            Self { settled: [0, 1].map(|side| settle(&pair, side)), pair, reachable: BTreeSet::new() };
        loop {
            let next = study.frontier(&study.reachable);
            let before = study.reachable.len();
            study.reachable.extend(next.into_iter().filter_map(|(register, _)| register));
            if study.reachable.len() == before {
                return study;
            }
        }
    }

    /// What may differ next, if only the registers in `copied` differ now.
    fn frontier(&self, copied: &BTreeSet<usize>) -> Vec<(Option<usize>, Both)> {
        let Pair { graph, registers, leaving, .. } = &self.pair;
        let mut touched = vec![Touched(false); graph.nodes.len()];
        copied.iter().for_each(|&index| touched[registers[index].leaf.node()] = Touched(true));
        graph.evaluate(&mut touched, |a, b| Touched(a.0 || b.0));
        let others = registers.iter().enumerate().filter(|(index, _)| !copied.contains(index));
        let ends = others.map(|(index, register)| (Some(index), register.next));
        let ends = ends.chain(leaving.iter().map(|&both| (None, both)));
        ends.filter(|(_, [good, bad])| good != bad || bad.of(&touched).0).collect()
    }

    /// The bits of a register's word that the fault has a path to.
    pub fn word_of(&self, register: usize) -> impl Iterator<Item = usize> {
        let word = |index: usize| self.pair.registers[index].word;
        self.reachable.iter().copied().filter(move |&other| word(other) == word(register))
    }

    /// The registers of the fault's own stage that it has a path to.
    pub fn reachable_in_stage(&self) -> BTreeSet<usize> {
        self.reachable.iter().copied().filter(|&index| self.pair.registers[index].is_near).collect()
    }

    /// The reset lasts `flush` clocks more before anything is compared, so that power-up values can run out.
    pub fn miter(&self, copied: &BTreeSet<usize>, scope: Scope, flush: usize) -> Miter {
        let Pair { graph: source, registers, resets, has_reset, .. } = &self.pair;
        let flush = if *has_reset { flush } else { 0 };
        let frontier = self.frontier(copied);
        let inside = (0..registers.len())
            .filter(|index| scope == Scope::Design || registers[*index].is_near || copied.contains(index));
        let mut inside = Vec::from_iter(inside.map(|index| (index, &registers[index])));
        let nexts = HashMap::<_, _>::from_iter(
            inside.iter().map(|(_, register)| (register.leaf.node(), register.next)),
        );
        let ends = frontier.iter().flat_map(|&(_, both)| both).collect();
        let is_used = source.cone(ends, |leaf| nexts.get(&leaf).copied().into_iter().flatten());
        inside.retain(|(_, register)| is_used[register.leaf.node()]);

        let (mut graph, mut state) = (Graph::default(), Vec::new());
        let mut passed = vec![HIGH];
        for clock in 0..flush + HELD_CLOCKS {
            passed.push(graph.leaf());
            state.push([passed[clock + 1], passed[clock]]);
        }
        let [has_begun, is_flushed, is_released] =
            [1, flush, flush + HELD_CLOCKS].map(|clocks| passed[clocks]);

        let is_leaf = |node: usize| node > 0 && is_used[node] && source.nodes[node].is_none();
        let mut good =
            Vec::from_iter((0..is_used.len()).map(|node| if is_leaf(node) { graph.leaf() } else { LOW }));
        for reset in resets {
            // Still free, but rare on random inputs, which would otherwise never get down the pipeline.
            let is_off = [(); 5].map(|()| graph.leaf());
            let is_off = graph.any(&is_off);
            good[reset.node()] = graph.or(!is_released, !is_off).inverted_if(reset.is_inverted());
        }
        // A register that starts high is kept inverted.
        let register = |graph: &mut Graph, start: Level, is_kept: Signal| {
            let (leaf, anything) = (graph.leaf(), graph.leaf());
            let value = start
                .0
                .map_or_else(|| graph.choose(is_kept, leaf, anything), |start| leaf.inverted_if(start));
            (leaf, start.0 == Some(true), value)
        };
        let (mut bad, mut made) = (good.clone(), Vec::new());
        for (index, node) in inside.iter().map(|(index, register)| (*index, register.leaf.node())) {
            let [sound, faulty] = self.settled.each_ref().map(|levels| levels[index]);
            // Until the comparison begins, the fault may have done anything to a register that it reaches.
            let is_doubtful = self.reachable.contains(&index) && !copied.contains(&index);
            let own = match is_doubtful {
                true => register(&mut graph, Level(sound.0.filter(|_| sound == faulty)), is_flushed),
                false => register(&mut graph, sound, has_begun),
            };
            let differs = Level(sound.0.zip(faulty.0).map(|(sound, faulty)| sound != faulty));
            let turned = copied.contains(&index).then(|| register(&mut graph, differs, has_begun));
            good[node] = own.2;
            bad[node] = graph.xor(own.2, turned.map_or(LOW, |turned| turned.2));
            made.push((own, turned));
        }
        for values in [&mut good, &mut bad] {
            source.evaluate(values, |a, b| graph.and(a, b));
        }

        for ((_, register), ((leaf, is_inverted, _), turned)) in inside.into_iter().zip(made) {
            let [sound, faulty] = [register.next[0].of(&good), register.next[1].of(&bad)];
            state.push([leaf, sound.inverted_if(is_inverted)]);
            state.extend(
                turned
                    .map(|(leaf, is_inverted, _)| [leaf, graph.xor(sound, faulty).inverted_if(is_inverted)]),
            );
        }
        let compare = |(watched, [sound, faulty]): (Option<usize>, Both)| {
            let differs = graph.xor(sound.of(&good), faulty.of(&bad));
            (watched, graph.and(is_flushed, differs))
        };
        let (watched, outputs) =
            frontier.into_iter().map(compare).filter(|(_, output)| *output != LOW).unzip();
        Miter { machine: Machine { graph, registers: state, outputs }.pruned(), watched, flush }
    }
}

/// The levels that reset gives the registers of one version, whatever their power-up state and the inputs. Without a
/// reset, those that the Verilog starts them at.
fn settle(Pair { graph, registers, resets, has_reset, .. }: &Pair, side: usize) -> Vec<Level> {
    if !has_reset {
        return registers.iter().map(|register| Level(register.initial_value)).collect();
    }
    let (mut nodes, mut levels) = (vec![Level(None); graph.nodes.len()], Vec::new());
    nodes[0] = Level(Some(false));
    resets.iter().for_each(|&reset| nodes[reset.node()] = Level(Some(!reset.is_inverted())));
    for _ in 0..SETTLING_CLOCKS {
        graph.evaluate(&mut nodes, |a, b| match [a.0, b.0] {
            [Some(false), _] | [_, Some(false)] => Level(Some(false)),
            [a, b] => Level(a.and(b)),
        });
        levels = Vec::from_iter(registers.iter().map(|register| register.next[side].of(&nodes)));
        registers.iter().zip(&levels).for_each(|(register, &level)| nodes[register.leaf.node()] = level);
    }
    levels
}
