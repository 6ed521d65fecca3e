//! Choosing faults in a design's netlist.

use std::collections::{HashMap, HashSet};
use std::fmt;

use anyhow::Result;
use sha2::{Digest, Sha256};
use tcon_spec::Design;

use super::holds;
use super::slips::{self, Choice, Slip};
use crate::plans;
use tcon_flow::synth::netlist::{self, Bit, Cell, Module, Names};
use tcon_flow::synth::work_dir::{WorkDir, stage_of};
use tcon_sim::Rtl;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Inverted,
    StuckLow,
    StuckHigh,
    /// Every bit of the word at this address, as one port reads it.
    Word(usize),
    /// The comparison takes one value more, or one less, or the next one.
    OffByOne,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// One bit of one port of an operator, a multiplexer, a register or a memory, inverted or stuck.
    Bit,
    TableWord,
    NarrowCounter,
    ShallowRam,
    LostAddressBit,
    OffByOne,
}

impl Kind {
    pub const ALL: [Self; 6] = [
        Self::Bit,
        Self::TableWord,
        Self::NarrowCounter,
        Self::ShallowRam,
        Self::LostAddressBit,
        Self::OffByOne,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Bit => "bit",
            Self::TableWord => "table-word",
            Self::NarrowCounter => "narrow-counter",
            Self::ShallowRam => "shallow-ram",
            Self::LostAddressBit => "lost-address-bit",
            Self::OffByOne => "off-by-one",
        }
    }
}

/// One bit of one port of a cell.
#[derive(Debug, Clone)]
pub(super) struct Site {
    pub cell: String,
    pub port: String,
    pub bit: usize,
}

/// The words of a table that may get a fault, for each port that reads it.
const WORDS_PER_PORT: usize = 4;

#[derive(Debug, Clone)]
pub struct Fault {
    pub kind: Kind,
    pub stage: String,
    /// The Verilog file, which is named after its module.
    pub file: String,
    pub line: usize,
    /// The nearest named signal that the faulty cell drives.
    pub signal: String,
    /// The faults with the lowest ranks are the ones tried.
    pub(super) rank: u64,
    /// What a reasons file calls it.
    text: String,
    pub(super) sites: Vec<Site>,
    pub(super) mode: Mode,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// One wrong bit for each cell, so that a wide data path does not crowd out the control logic, and then the faults
/// of the other kinds.
///
/// A fault and its rank follow from the seed and the cell's signal, so edits elsewhere leave them alone.
pub(super) fn candidates(work_dir: &WorkDir, design: &Design, rtl: &Rtl, seed: u64) -> Result<Vec<Fault>> {
    let (top, ties) = (&rtl.top, rtl.yosys_ties());
    // Logic that synthesis would drop cannot be seen to fail.
    let folding = format!("{FOLD}\nopt_expr -keepdc -fine\nopt_clean\n").repeat(FOLDS);
    let netlist = work_dir.elaborate(&format!(
        "{ties}hierarchy -check -top {top}\nproc\nflatten\nwrite_json named.json\n{TIDY}\n{FOLD}\n{TIDY}\nwreduce\n\
         {folding}{TIDY}\nopt_reduce -fine\n{TIDY}"
    ))?;
    let named = netlist::Netlist::parse(&work_dir.read("named.json")?)?;
    let signals = signals(named.module(top)?);

    let mut cells = Vec::new();
    let module = netlist.module(top)?;
    for (name, cell) in &module.cells {
        if let Some(signal) = signals.get(name.as_str()).filter(|_| !cell.kind.starts_with("$meminit")) {
            cells.push((*signal, place(cell), name, cell));
        }
    }
    cells.sort_by_key(|(signal, place, name, _)| (*signal, *place, name.len(), *name));
    let outputs = module.ports.values().flat_map(|port| &port.bits).copied();
    let read: HashSet<Bit> =
        module.cells.values().flat_map(|cell| cell.wires(false)).chain(outputs).collect();
    let holds = holds::find(module);
    let mut seen: HashMap<(&str, &str), u32> = HashMap::new();
    let fault = |(signal, (file, line), name, cell): (_, (&str, usize), &String, _)| {
        let cell: &Cell = cell;
        let ordinal = seen.entry((signal, &cell.kind)).or_default();
        *ordinal += 1;
        let digest = Sha256::digest(format!("{seed} {} {signal} {} {ordinal}", design.name, cell.kind));
        let draw = |index: usize| u64::from_le_bytes(digest.as_chunks().0[index]);
        let (draws, is_hold) =
            ([1, 2, 3].map(draw), |port: &str, bit: usize| holds.contains(&(name, port, bit)));
        // Only a draw that lands on a hold is made again, so that files of reasons keep their other faults.
        let first = choose(cell, &read, draws, |_, _| false).filter(|&(port, bit, _)| !is_hold(port, bit));
        let (port, bit, mode) = first.or_else(|| choose(cell, &read, draws, is_hold))?;
        let how = match mode {
            Mode::StuckLow => "stuck at 0",
            Mode::StuckHigh => "stuck at 1",
            _ => "inverted",
        };
        Some(Fault {
            kind: Kind::Bit,
            stage: stage_of(signal)?.into(),
            file: file.into(),
            line,
            signal: signal.into(),
            rank: draw(0),
            text: format!("{}.{port}[{bit}] {how}", cell.kind.trim_start_matches('$')),
            sites: vec![Site { cell: name.clone(), port: port.into(), bit }],
            mode,
        })
    };
    let mut faults = Vec::from_iter(cells.into_iter().filter_map(fault));
    faults.extend(in_tables(module, design, &faults));
    let mut seen: HashMap<(&str, Kind), u32> = HashMap::new();
    let fault = |Slip { kind, cell, signal, mut choices }| {
        let signal = signal.or(signals.get(cell).copied()).filter(|_| !choices.is_empty())?;
        let ordinal = seen.entry((signal, kind)).or_default();
        *ordinal += 1;
        let digest = Sha256::digest(format!("{seed} {} {signal} {} {ordinal}", design.name, kind.name()));
        let [rank, draw] = [0, 1].map(|at| u64::from_le_bytes(digest.as_chunks().0[at]));
        let Choice { text, sites, mode } = choices.swap_remove((draw % choices.len() as u64) as usize);
        let ((file, line), stage) = (place(&module.cells[cell]), stage_of(signal)?.into());
        Some(Fault { kind, stage, file: file.into(), line, signal: signal.into(), rank, text, sites, mode })
    };
    faults.extend(slips::find(module, design, &read).into_iter().filter_map(fault));
    Ok(faults)
}

/// Faults in the contents of each memory that has any, among the words that a picture can reach.
fn in_tables(module: &Module, design: &Design, faults: &[Fault]) -> Vec<Fault> {
    let tables =
        module.cells.values().filter(|cell| cell.kind.starts_with("$meminit")).filter_map(Cell::memory);
    let tables: HashSet<&str> = tables.collect();
    let (mut found, mut reachable) = (Vec::new(), HashMap::new());
    for port in faults.iter().filter(|fault| fault.text.starts_with("memrd")) {
        let Some(table) = module.cells[&port.sites[0].cell].memory().filter(|name| tables.contains(name))
        else {
            continue;
        };
        let size = module.memories.get(table).map_or(0, |memory| memory.size as usize);
        let kind = ["decoder", "encoder"].into_iter().find(|kind| table.contains(kind)).unwrap_or_default();
        let words = reachable.entry(kind).or_insert_with(|| plans::reachable_words(design, kind));
        // Of a slot's four words in the registers' mirror, only the first is read whether or not it has a register.
        let stride = if table.contains("u_mirror") { 4 } else { 1 };
        let words = words.clone().unwrap_or_else(|| (0..size).step_by(stride).collect());
        for index in 0..WORDS_PER_PORT.min(words.len()) {
            let digest = Sha256::digest(format!("{} {index}", port.rank));
            let [rank, word] = [0, 1].map(|at| u64::from_le_bytes(digest.as_chunks().0[at]));
            let word = words[word as usize % words.len()];
            let (kind, text, mode) = (Kind::TableWord, format!("word {word} inverted"), Mode::Word(word));
            found.push(Fault { kind, rank, text, mode, ..port.clone() });
        }
    }
    found
}

/// A register whose input is constant, as in a fixed stage, becomes that constant.
const FOLD: &str = "opt_dff -nodffe -nosdff";
/// Constant bits, such as those under a code that is only scaled, get one operator further with each fold.
const FOLDS: usize = 4;
/// Leaves resets and enables as the multiplexers that the Verilog has.
const TIDY: &str = "opt -keepdc -nodffe -nosdff";

/// For each cell, the first named signal on the way from its output.
fn signals(module: &Module) -> HashMap<&str, &str> {
    let names = Names::new(module);
    let mut readers = HashMap::new();
    for (name, cell) in &module.cells {
        readers.extend(cell.wires(false).map(|bit| (bit, name)));
    }
    let signal = |first: &String| {
        let next =
            |name: &&String| module.cells[*name].wires(true).find_map(|bit| readers.get(&bit).copied());
        let way = std::iter::successors(module.cells.get_key_value(first).map(|cell| cell.0), next);
        way.take(module.cells.len()).find_map(|name| {
            let cell = &module.cells[name];
            let memory = cell.memory().filter(|_| cell.wires(true).next().is_none());
            memory.or_else(|| cell.wires(true).find_map(|bit| names.of(bit, first)))
        })
    };
    module.cells.keys().filter_map(|name| Some((name.as_str(), signal(name)?))).collect()
}

/// File and line. Of the places that Yosys lists for a branch, the last line is the innermost.
fn place(cell: &Cell) -> (&str, usize) {
    let places = cell.sources().filter_map(|source| {
        let (file, span) = source.strip_prefix("rtl/")?.rsplit_once(':')?;
        Some((file, span.split('.').next()?.parse().ok()?))
    });
    places.max_by_key(|(file, line)| (!file.ends_with("_top.v"), *line)).unwrap_or_default()
}

/// `read` has every wire that something reads. A bit that goes nowhere, as under a rounding, is no logic.
fn choose<'a>(
    cell: &'a Cell,
    read: &HashSet<Bit>,
    draws: [u64; 3],
    is_barred: impl Fn(&str, usize) -> bool,
) -> Option<(&'a str, usize, Mode)> {
    let pick = |draw: u64, choices: usize| (draw % choices.max(1) as u64) as usize;
    // A read port's enable and resets are constants that stand for no Verilog.
    let is_filler = |port: &str| ["EN", "ARST", "SRST"].contains(&port) && cell.kind.starts_with("$memrd");
    let is_logic = |port: &str| port != "CLK" && !is_filler(port);
    let defined = |port: &str, bits: &[Bit]| -> Vec<usize> {
        let is_used = |bit: Bit| matches!(bit, Bit::Constant('0' | '1')) || read.contains(&bit);
        (0..bits.len()).filter(|&index| is_used(bits[index]) && !is_barred(port, index)).collect()
    };
    let ports =
        cell.connections.iter().filter(|(port, bits)| is_logic(port) && !defined(port, bits).is_empty());
    let ports: Vec<_> = ports.collect();
    let (port, bits) = ports.get(pick(draws[0], ports.len()))?;
    let usable = defined(port, bits);
    let bit = usable[pick(draws[1], usable.len())];
    let modes = [Mode::Inverted, Mode::StuckLow, Mode::StuckHigh];
    // A constant stuck at its own value is no fault.
    let mode = if matches!(bits[bit], Bit::Wire(_)) { modes[pick(draws[2], 3)] } else { Mode::Inverted };
    Some((port, bit, mode))
}
