//! And-inverter graphs: the form in which ABC takes logic.

use std::collections::HashMap;
use std::ops::Not;

use rand_core::{RngCore, SeedableRng};
use rand_pcg::Pcg64;

/// A node, or its inverse, numbered as in an AIGER file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal(u32);

pub const LOW: Signal = Signal(0);
pub const HIGH: Signal = Signal(1);

impl Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Signal {
    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn inverted_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its value, given that of every node.
    pub fn of<T: Copy + Not<Output = T>>(self, nodes: &[T]) -> T {
        if self.is_inverted() { !nodes[self.node()] } else { nodes[self.node()] }
    }
}

/// Each gate comes after its inputs, and equal gates are one node. Node 0 is [`LOW`].
pub struct Graph {
    /// A gate's inputs, or `None` for a leaf.
    pub nodes: Vec<Option<[Signal; 2]>>,
    gates: HashMap<[Signal; 2], Signal>,
}

impl Default for Graph {
    fn default() -> Self {
        Self { nodes: vec![None], gates: HashMap::new() }
    }
}

impl Graph {
    pub fn leaf(&mut self) -> Signal {
        self.nodes.push(None);
        Signal(2 * self.nodes.len() as u32 - 2)
    }

    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        let (a, b) = (a.min(b), a.max(b));
        match a {
            _ if a == LOW || a == !b => LOW,
            _ if a == HIGH || a == b => b,
            _ => *self.gates.entry([a, b]).or_insert_with(|| {
                self.nodes.push(Some([a, b]));
                Signal(2 * self.nodes.len() as u32 - 2)
            }),
        }
    }

    pub fn or(&mut self, a: Signal, b: Signal) -> Signal {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        let (both, neither) = (self.and(a, b), self.and(!a, !b));
        self.and(!both, !neither)
    }

    pub fn choose(&mut self, select: Signal, high: Signal, low: Signal) -> Signal {
        if high == low {
            return low;
        }
        let (high, low) = (self.and(select, high), self.and(!select, low));
        self.or(high, low)
    }

    pub fn any(&mut self, signals: &[Signal]) -> Signal {
        signals.iter().fold(LOW, |any, &signal| self.or(any, signal))
    }

    /// For each node, whether one of `ends` depends on it. `behind` gives what a leaf depends on.
    pub fn cone<I>(&self, mut ends: Vec<Signal>, behind: impl Fn(usize) -> I) -> Vec<bool>
    where
        I: IntoIterator<Item = Signal>,
    {
        let mut is_used = vec![false; self.nodes.len()];
        while let Some(node) = ends.pop().map(Signal::node) {
            match (std::mem::replace(&mut is_used[node], true), self.nodes[node]) {
                (true, _) => {}
                (false, Some(inputs)) => ends.extend(inputs),
                (false, None) => ends.extend(behind(node)),
            }
        }
        is_used
    }

    /// Works out every gate from the leaves in `values`.
    pub fn evaluate<T: Copy + Not<Output = T>>(&self, values: &mut [T], mut and: impl FnMut(T, T) -> T) {
        for (node, inputs) in self.nodes.iter().enumerate() {
            if let Some([a, b]) = inputs {
                values[node] = and(a.of(values), b.of(values));
            }
        }
    }
}

/// Registers that start at zero, and outputs that are to stay low. Every other leaf is a free input.
pub struct Machine {
    pub graph: Graph,
    /// Each one's leaf, and its next value.
    pub registers: Vec<[Signal; 2]>,
    pub outputs: Vec<Signal>,
}

impl Machine {
    /// The same without what no output depends on, and in AIGER's order: inputs, registers, gates.
    pub fn pruned(&self) -> Self {
        let next = HashMap::<_, _>::from_iter(self.registers.iter().map(|&[leaf, next]| (leaf.node(), next)));
        let is_used = self.graph.cone(self.outputs.clone(), |leaf| next.get(&leaf).copied());
        let mut order = Vec::from_iter((1..is_used.len()).filter(|&node| is_used[node]));
        order.sort_by_cached_key(|node| (self.graph.nodes[*node].is_some(), next.contains_key(node)));
        let (mut graph, mut new) = (Graph::default(), vec![LOW; is_used.len()]);
        for node in order {
            new[node] = match self.graph.nodes[node] {
                Some([a, b]) => graph.and(a.of(&new), b.of(&new)),
                None => graph.leaf(),
            };
        }
        let registers = self.registers.iter().filter(|[leaf, _]| is_used[leaf.node()]);
        let mut registers = Vec::from_iter(registers.map(|pair| pair.map(|signal| signal.of(&new))));
        registers.sort();
        Self { graph, registers, outputs: self.outputs.iter().map(|output| output.of(&new)).collect() }
    }

    /// Whether any output is high `clocks` after a state of any value, as logic with no registers.
    pub fn unrolled(&self, clocks: usize) -> Self {
        let (mut graph, mut values) = (Graph::default(), vec![LOW; self.graph.nodes.len()]);
        for clock in 0..=clocks {
            let state = Vec::from_iter(self.registers.iter().map(|&[leaf, next]| (leaf, next.of(&values))));
            for node in (1..values.len()).filter(|&node| self.graph.nodes[node].is_none()) {
                values[node] = graph.leaf();
            }
            state.into_iter().filter(|_| clock > 0).for_each(|(leaf, value)| values[leaf.node()] = value);
            self.graph.evaluate(&mut values, |a, b| graph.and(a, b));
        }
        let any = graph.any(&Vec::from_iter(self.outputs.iter().map(|output| output.of(&values))));
        Self { graph, registers: Vec::new(), outputs: vec![any] }.pruned()
    }

    /// How many it has, once pruned.
    pub fn inputs(&self) -> usize {
        self.graph.nodes[1..].iter().filter(|node| node.is_none()).count() - self.registers.len()
    }

    /// The outputs that rise in 64 runs on random inputs. The machine is pruned.
    pub fn risen_within(&self, clocks: usize) -> Vec<usize> {
        let (mut random, inputs) = (Pcg64::seed_from_u64(1), self.inputs());
        let (mut values, mut risen) = (vec![0_u64; self.graph.nodes.len()], vec![0; self.outputs.len()]);
        for _ in 0..clocks {
            for value in &mut values[1..=inputs] {
                // Some runs change their inputs seldom.
                let [a, b, c, d] = [(); 4].map(|()| random.next_u64());
                *value ^= a & (b & c | 0xffff_ffff) & (d | 0xffff_0000_ffff);
            }
            self.graph.evaluate(&mut values, |a, b| a & b);
            risen.iter_mut().zip(&self.outputs).for_each(|(risen, output)| *risen |= output.of(&values));
            let state = Vec::from_iter(self.registers.iter().map(|&[leaf, next]| (leaf, next.of(&values))));
            state.into_iter().for_each(|(leaf, next)| values[leaf.node()] = next);
        }
        (0..risen.len()).filter(|&at| risen[at] != 0).collect()
    }

    /// As a binary AIGER file.
    pub fn aiger(&self) -> Vec<u8> {
        let Self { graph, registers, outputs } = self.pruned();
        let (nodes, gates) = (graph.nodes.len() - 1, graph.nodes.iter().flatten().count());
        let inputs = nodes - gates - registers.len();
        let mut text = format!("aig {nodes} {inputs} {} {} {gates}\n", registers.len(), outputs.len());
        let listed = registers.iter().map(|[_, next]| next).chain(&outputs);
        text.extend(listed.map(|signal| format!("{}\n", signal.0)));
        let mut bytes = text.into_bytes();
        for (node, inputs) in (0..).zip(&graph.nodes) {
            for mut step in inputs.iter().flat_map(|[a, b]| [2 * node - b.0, b.0 - a.0]) {
                while step > 0x7f {
                    bytes.push(step as u8 | 0x80);
                    step >>= 7;
                }
                bytes.push(step as u8);
            }
        }
        bytes
    }
}
