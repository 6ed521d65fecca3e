//! Yosys's JSON netlist, and which stage each cell of a flattened core belongs to.

use std::collections::{BTreeMap, HashMap, VecDeque};

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::Value as Json;

use super::Usage;
use super::work_dir::stage_of;

/// The stage of cells that lead to no instance of the top module.
pub const OTHER: &str = "other";
const STAGE: &str = "stage=";
const REGISTER: &str = "register=";

#[derive(Deserialize)]
pub struct Netlist {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub struct Module {
    pub cells: BTreeMap<String, Cell>,
    #[serde(default)]
    pub ports: BTreeMap<String, Net>,
    pub netnames: BTreeMap<String, Net>,
    #[serde(default)]
    pub memories: BTreeMap<String, Memory>,
}

#[derive(Deserialize)]
pub struct Memory {
    pub width: u64,
    pub size: u64,
}

#[derive(Deserialize)]
pub struct Net {
    pub bits: Vec<Bit>,
    /// The lowest index.
    #[serde(default)]
    pub offset: i64,
    /// 1 if declared as `[low:high]`.
    #[serde(default)]
    pub upto: u8,
}

#[derive(Deserialize, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(untagged)]
pub enum Bit {
    Wire(u32),
    Constant(char),
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    attributes: BTreeMap<String, Json>,
    parameters: BTreeMap<String, Json>,
    #[serde(default)]
    port_directions: BTreeMap<String, String>,
    pub connections: BTreeMap<String, Vec<Bit>>,
}

impl Netlist {
    pub fn parse(text: &str) -> Result<Self> {
        serde_json::from_str(text).context("cannot read Yosys's netlist")
    }

    pub fn module(&self, name: &str) -> Result<&Module> {
        self.modules.get(name).with_context(|| format!("Yosys's netlist has no module {name}"))
    }
}

impl Cell {
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        self.attributes.get("src").and_then(Json::as_str).unwrap_or_default().split('|')
    }

    /// Whether a parameter is there and not zero.
    pub fn is_set(&self, parameter: &str) -> bool {
        self.parameters.get(parameter).and_then(Json::as_str).is_some_and(|bits| bits.contains('1'))
    }

    /// Whether a signal drives the pin that one of the FPGA families calls a clock enable.
    fn has_enable(&self) -> bool {
        let mut pins = ["CE", "E", "ENA"].into_iter().filter_map(|pin| self.connections.get(pin));
        pins.any(|bits| matches!(bits[..], [Bit::Wire(_)]))
    }

    pub fn is_output(&self, port: &str) -> bool {
        self.port_directions.get(port).is_some_and(|direction| direction == "output")
    }

    /// The array that a memory's port belongs to.
    pub fn memory(&self) -> Option<&str> {
        Some(self.parameters.get("MEMID")?.as_str()?.trim_start_matches('\\'))
    }

    pub fn wires(&self, outputs: bool) -> impl Iterator<Item = Bit> {
        let ports = self.connections.iter().filter(move |(port, _)| self.is_output(port) == outputs);
        ports.flat_map(|(_, bits)| bits).copied().filter(|bit| matches!(bit, Bit::Wire(_)))
    }
}

/// The Yosys commands that mark each cell with its stage, and each register with its name. Names of cells
/// and wires get lost in mapping; only the attribute `src` lasts.
///
/// The netlist has been through `uniquify`, which names a module after its path, here `<core>.<instance>`.
pub(super) fn marks(netlist: &Netlist, core: &str) -> String {
    let pattern = |name: &str| name.replace(['\\', '[', ']', '/'], "?");
    let mut script = String::new();
    for (module_name, module) in &netlist.modules {
        let Some(path) = module_name.strip_prefix(core).and_then(|path| path.strip_prefix('.')) else {
            continue;
        };
        let Some(stage) = stage_of(path) else { continue };
        let (inside, names) = (pattern(module_name), Names::new(module));
        script += &format!("setattr -set src \"{STAGE}{stage}\" {inside}/t:$*\n");
        for (name, cell) in &module.cells {
            let output = cell.connections.get("Q").and_then(|bits| bits.first());
            if let Some(register) = output.and_then(|&bit| names.of(bit, name)) {
                let mark = format!("{STAGE}{stage}|{REGISTER}{path}.{register}");
                script += &format!("setattr -set src \"{mark}\" {inside}/c:{}\n", pattern(name));
            }
        }
    }
    script
}

/// The names that the Verilog has for each wire of a module.
pub struct Names<'a>(HashMap<Bit, Vec<&'a str>>);

impl<'a> Names<'a> {
    pub fn new(module: &'a Module) -> Self {
        let mut names: HashMap<_, Vec<_>> = HashMap::new();
        for (name, net) in module.netnames.iter().filter(|(name, _)| !name.contains(['$', '"', '\\'])) {
            for &bit in &net.bits {
                names.entry(bit).or_default().push(name.as_str());
            }
        }
        Self(names)
    }

    /// A wire's shortest name in the instance that `cell` came from.
    pub fn of(&self, bit: Bit, cell: &str) -> Option<&'a str> {
        let cell = plain(cell);
        let instance = cell.split('$').next()?;
        let local = self.0.get(&bit)?.iter().filter(|name| name.starts_with(instance));
        local.min_by_key(|name| (name.matches('.').count(), name.len())).copied()
    }
}

/// Flattening names a cell `\a.b.name`, or `$flatten\a.\b.$name` if Yosys made it.
fn plain(cell: &str) -> String {
    cell.trim_start_matches("$flatten").replace('\\', "")
}

/// A mapped core. Logic loses its mark in mapping, and takes that of the nearest marked cell that it feeds.
pub(super) struct Stages<'a> {
    module: &'a Module,
    stages: HashMap<&'a str, &'a str>,
    registers: HashMap<&'a str, &'a str>,
}

impl<'a> Stages<'a> {
    pub fn new(module: &'a Module, prefix: &str) -> Self {
        let mut drivers = HashMap::new();
        for (name, cell) in &module.cells {
            drivers.extend(cell.wires(true).map(|bit| (bit, name.as_str())));
        }
        // A memory keeps its name and loses its mark.
        let spread = |key: &str, from_name: fn(&'a str) -> Option<&'a str>| {
            let (mut marks, mut queue) = (HashMap::new(), VecDeque::new());
            for (name, cell) in &module.cells {
                let mark = cell.sources().find_map(|source| source.strip_prefix(key));
                if let Some(mark) = mark.or_else(|| from_name(name.strip_prefix(prefix)?)) {
                    marks.insert(name.as_str(), mark);
                    queue.push_back((cell, mark));
                }
            }
            while let Some((cell, mark)) = queue.pop_front() {
                for &driver in cell.wires(false).filter_map(|bit| drivers.get(&bit)) {
                    marks.entry(driver).or_insert_with(|| {
                        queue.push_back((&module.cells[driver], mark));
                        mark
                    });
                }
            }
            marks
        };
        let registers = spread(REGISTER, |name| stage_of(name).and(Some(name)));
        Self { module, stages: spread(STAGE, stage_of), registers }
    }

    pub fn has(&self, cell: &str) -> bool {
        self.module.cells.contains_key(cell)
    }

    pub fn stage(&self, cell: &str) -> &'a str {
        self.stages.get(cell).unwrap_or(&OTHER)
    }

    /// What the Verilog calls the register or memory that a cell is, or feeds.
    pub fn name(&self, cell: &str) -> String {
        self.registers.get(cell).copied().unwrap_or(cell).into()
    }

    /// What each stage takes, in the order of `instances`.
    pub fn usage(&self, instances: &[String], of_kind: impl Fn(&str) -> Usage) -> Vec<(String, Usage)> {
        let mut totals: HashMap<&str, Usage> = HashMap::new();
        for (name, cell) in &self.module.cells {
            let usage = of_kind(&cell.kind);
            let enabled_ffs = if cell.has_enable() { usage.ffs } else { 0 };
            *totals.entry(self.stage(name)).or_default() += Usage { enabled_ffs, ..usage };
        }
        let order = instances.iter().filter_map(|instance| stage_of(instance)).chain([OTHER]);
        let mut stages: Vec<_> =
            order.filter_map(|stage| Some((stage.into(), totals.remove(stage)?))).collect();
        let mut unlisted: Vec<_> = totals.into_iter().map(|(stage, usage)| (stage.into(), usage)).collect();
        unlisted.sort_by(|a: &(String, _), b| a.0.cmp(&b.0));
        stages.extend(unlisted);
        stages.retain(|(_, usage)| *usage != Usage::default());
        stages
    }
}
