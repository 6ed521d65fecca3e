//! One clock of a design, without a fault and with it, as one graph.

use std::collections::{BTreeMap, HashMap, HashSet};

use tcon_spec::Design;

use super::graph::{Graph, HIGH, LOW, Signal};
use super::operators::{self, Word};
use crate::mutate::faults::{Fault, Mode};
use crate::synth::netlist::{self, Bit, Cell, Module};
use crate::synth::workshop::stage_of;

/// A ROM with more address bits than this is taken for a RAM.
const ROM_ADDRESS_BITS: usize = 12;

/// A value without the fault, and with it.
pub type Both = [Signal; 2];

type Named<'a> = (&'a String, &'a Cell);

pub struct Register {
    pub leaf: Signal,
    pub next: Both,
    /// The same for the bits of one word.
    pub word: usize,
    /// It is in the fault's stage.
    pub is_near: bool,
    pub initial_value: Option<bool>,
}

/// Both versions are written over the same leaves. What is not logic or a flip-flop on the fault's clock is outside:
/// pins, RAMs, other clocks. A leaf stands for whatever comes from there.
pub struct Pair {
    pub graph: Graph,
    pub registers: Vec<Register>,
    /// What goes outside.
    pub leaving: Vec<Both>,
    /// The reset pins, each as a signal that is high in reset.
    pub resets: Vec<Signal>,
    /// False if the fault's clock has no reset pin of its own.
    pub has_reset: bool,
}

struct Builder<'a> {
    graph: Graph,
    wires: HashMap<Bit, Both>,
    fault: (&'a Cell, &'a Fault),
    /// The words of each memory that nothing writes.
    roms: HashMap<&'a str, HashMap<usize, &'a [Bit]>>,
}

impl Pair {
    /// `None` for a fault in a table's word. Only words that a picture can reach get one.
    pub fn new(module: &Module, design: &Design, fault: &Fault) -> Option<Self> {
        let struck = module.cells.get(&fault.cell).filter(|_| !matches!(fault.mode, Mode::Word(_)))?;
        let mut builder = Builder {
            graph: Graph::default(),
            wires: HashMap::new(),
            fault: (struck, fault),
            roms: roms(module),
        };
        let (logic, others) = builder.sort(module);
        let leaves = Vec::from_iter(others.iter().map(|(_, cell)| builder.open(cell)));
        logic.into_iter().try_for_each(|(_, cell)| builder.lower(cell))?;
        let ends = Vec::from_iter(others.iter().map(|(_, cell)| builder.taken_by(cell)));

        let pin = |name: &str| module.ports.get(name)?.bits.first().copied();
        let domains = || design.clocks.iter().map(|clock| clock.domain);
        let domain_of = |cell: &Cell| {
            clock_of(cell).and_then(|clock| domains().find(|own| pin(own.clock) == Some(clock)))
        };
        let mut first_struck =
            others.iter().zip(&ends).filter(|(_, ends)| ends.iter().any(|[good, bad]| good != bad));
        let own = first_struck.find_map(|((_, cell), _)| domain_of(cell)).or(domains().next())?;

        let is_near = in_stage(module, &fault.stage);
        let initial =
            HashMap::<_, _>::from_iter(module.netnames.values().flat_map(|net| net.initial_values()));
        let (mut registers, mut leaving) = (Vec::new(), Vec::new());
        for (word, (((name, cell), leaves), ends)) in others.into_iter().zip(leaves).zip(ends).enumerate() {
            if domain_of(cell).is_none_or(|domain| domain.clock != own.clock) {
                leaving.extend(ends);
                continue;
            }
            let is_near = is_near(name, cell);
            for ((leaf, next), bit) in leaves.into_iter().zip(ends).zip(cell.wires(true)) {
                registers.push(Register {
                    leaf,
                    next,
                    word,
                    is_near,
                    initial_value: initial.get(&bit).copied(),
                });
            }
        }
        leaving.extend(module.ports.values().flat_map(|port| &port.bits).map(|&bit| builder.wire(bit)));
        let mut resets = Vec::new();
        for reset in domains().filter_map(|domain| domain.reset) {
            resets.push(builder.wire(pin(reset.pin)?)[0].inverted_if(!reset.is_active_high));
        }
        Some(Self { graph: builder.graph, registers, leaving, resets, has_reset: own.reset.is_some() })
    }
}

/// Tells whether a cell is in the stage. One that Yosys has named afresh is known by its file.
fn in_stage<'a>(module: &'a Module, stage: &'a str) -> impl Fn(&str, &Cell) -> bool {
    fn file(cell: &Cell) -> Option<&str> {
        Some(cell.sources().next()?.split_once(':')?.0)
    }
    let is_named_so = move |name: &str| stage_of(&netlist::plain(name)).map(|own| own == stage);
    let named = module.cells.iter().filter(|(name, _)| is_named_so(name) == Some(true));
    let files = HashSet::<_>::from_iter(named.filter_map(|(_, cell)| file(cell)));
    move |name, cell| is_named_so(name).unwrap_or_else(|| file(cell).is_some_and(|file| files.contains(file)))
}

/// The clock of a plain flip-flop.
fn clock_of(cell: &Cell) -> Option<Bit> {
    cell.connections
        .get("CLK")?
        .first()
        .copied()
        .filter(|_| cell.kind == "$dff" && cell.is_set("CLK_POLARITY"))
}

fn roms(module: &Module) -> HashMap<&str, HashMap<usize, &[Bit]>> {
    let (mut roms, mut others) = (HashMap::<_, HashMap<_, _>>::new(), HashSet::new());
    let one = Bit::Constant('1');
    for (name, cell) in module.cells.values().filter_map(|cell| Some((cell.memory()?, cell))) {
        let port = |name: &str| cell.connections.get(name).map_or(&[][..], Vec::as_slice);
        if cell.kind.starts_with("$meminit") && port("EN").iter().all(|&bit| bit == one) {
            let first =
                port("ADDR").iter().rev().fold(0, |high: usize, &bit| high << 1 | usize::from(bit == one));
            let width = module.memories.get(name).map_or(1, |memory| memory.width.max(1));
            for (address, word) in (first..).zip(port("DATA").chunks(width as usize)) {
                // Which of two values wins is not worked out.
                others.extend(roms.entry(name).or_default().insert(address, word).map(|_| name));
            }
        } else if !cell.kind.starts_with("$memrd")
            || cell.is_set("CLK_ENABLE")
            || port("ADDR").len() > ROM_ADDRESS_BITS
        {
            others.insert(name);
        }
    }
    roms.retain(|name, _| !others.contains(name));
    roms
}

impl<'a> Builder<'a> {
    fn rom(&self, cell: &Cell) -> Option<&HashMap<usize, &'a [Bit]>> {
        self.roms.get(cell.memory().filter(|_| cell.kind.starts_with("$memrd"))?)
    }

    /// The logic, with each cell after those that it reads, and the other cells. A loop is among the others.
    fn sort(&self, module: &'a Module) -> (Vec<Named<'a>>, Vec<Named<'a>>) {
        let is_logic = |(_, cell): &Named| {
            let nothing = BTreeMap::new();
            self.rom(cell).is_some()
                || operators::operate(&mut Graph::default(), &cell.kind, false, &nothing, 0).is_some()
        };
        let cells = module.cells.iter().filter(|(_, cell)| !cell.kind.starts_with("$meminit"));
        let (mut waiting, mut others): (Vec<_>, Vec<_>) = cells.partition(is_logic);
        let mut unknown = HashSet::<Bit>::from_iter(waiting.iter().flat_map(|(_, cell)| cell.wires(true)));
        let mut sorted = Vec::new();
        loop {
            let is_ready = |(_, cell): &mut Named| !cell.wires(false).any(|bit| unknown.contains(&bit));
            let ready = Vec::from_iter(waiting.extract_if(.., is_ready));
            if ready.is_empty() {
                others.extend(waiting);
                return (sorted, others);
            }
            ready.iter().flat_map(|(_, cell)| cell.wires(true)).for_each(|bit| _ = unknown.remove(&bit));
            sorted.extend(ready);
        }
    }

    /// An undefined or undriven bit may be anything.
    fn wire(&mut self, bit: Bit) -> Both {
        match bit {
            Bit::Constant('0') => [LOW; 2],
            Bit::Constant('1') => [HIGH; 2],
            Bit::Constant(_) => [self.graph.leaf(); 2],
            Bit::Wire(_) => *self.wires.entry(bit).or_insert_with(|| [self.graph.leaf(); 2]),
        }
    }

    /// Puts the fault into the value of a port, if it is there.
    fn strike(&self, cell: &Cell, port: &str, word: &mut [Signal]) {
        let (struck, fault) = self.fault;
        if let (true, Some(bit)) = (std::ptr::eq(cell, struck) && port == fault.port, word.get_mut(fault.bit))
        {
            match fault.mode {
                Mode::Inverted => *bit = !*bit,
                Mode::StuckLow => *bit = LOW,
                Mode::StuckHigh => *bit = HIGH,
                Mode::Word(_) => {}
            }
        }
    }

    fn inputs(&mut self, cell: &'a Cell) -> [BTreeMap<&'a str, Word>; 2] {
        let [mut good, mut bad] = [BTreeMap::new(), BTreeMap::new()];
        for (port, bits) in cell.connections.iter().filter(|(port, _)| !cell.is_output(port)) {
            let (word, mut faulty): (Word, Word) =
                bits.iter().map(|&bit| <(_, _)>::from(self.wire(bit))).unzip();
            self.strike(cell, port, &mut faulty);
            good.insert(port.as_str(), word);
            bad.insert(port.as_str(), faulty);
        }
        [good, bad]
    }

    fn drive(&mut self, cell: &Cell, port: &str, [good, mut bad]: [Word; 2]) {
        self.strike(cell, port, &mut bad);
        let values = good.into_iter().zip(bad).map(Both::from);
        self.wires.extend(cell.connections[port].iter().copied().zip(values));
    }

    /// Drives the outputs of a cell that is not logic with new leaves, and gives those.
    fn open(&mut self, cell: &Cell) -> Word {
        let mut all = Word::new();
        for (port, bits) in cell.connections.iter().filter(|(port, _)| cell.is_output(port)) {
            let leaves = Word::from_iter(bits.iter().map(|_| self.graph.leaf()));
            self.drive(cell, port, [leaves.clone(), leaves.clone()]);
            all.extend(leaves);
        }
        all
    }

    fn lower(&mut self, cell: &'a Cell) -> Option<()> {
        let [good, bad] = self.inputs(cell);
        let port = if self.rom(cell).is_some() { "DATA" } else { "Y" };
        let width = cell.connections.get(port)?.len();
        let words = match self.rom(cell).cloned() {
            Some(rom) => {
                let mut word = |address: usize| {
                    let bit = |at: usize| rom.get(&address).and_then(|word| word.get(at).copied());
                    Word::from_iter((0..width).map(|at| self.wire(bit(at).unwrap_or(Bit::Constant('x')))[0]))
                };
                Some(Vec::from_iter((0..1 << good.get("ADDR")?.len()).map(&mut word)))
            }
            None => None,
        };
        let mut work = |inputs: &BTreeMap<&str, Word>| match &words {
            Some(words) => Some(operators::look_up(&mut self.graph, words.clone(), inputs.get("ADDR")?)),
            None => operators::operate(&mut self.graph, &cell.kind, cell.is_set("A_SIGNED"), inputs, width),
        };
        let sound = work(&good)?;
        let faulty = if bad == good { sound.clone() } else { work(&bad)? };
        self.drive(cell, port, [sound, faulty]);
        Some(())
    }

    /// The inputs of a cell that is not logic, as far as they matter.
    fn taken_by(&mut self, cell: &'a Cell) -> Vec<Both> {
        let [good, bad] = self.inputs(cell).map(|mut inputs| {
            if let (true, Some(enables)) = (cell.kind.starts_with("$memwr"), inputs.get("EN")) {
                let writes = self.graph.any(enables);
                let ports = inputs.iter_mut().filter(|(port, _)| ["ADDR", "DATA"].contains(port));
                ports.flat_map(|(_, word)| word).for_each(|bit| *bit = self.graph.and(*bit, writes));
            }
            // A flip-flop's data comes first.
            Word::from_iter(inputs.remove("D").into_iter().chain(inputs.into_values()).flatten())
        });
        good.into_iter().zip(bad).map(Both::from).collect()
    }
}
