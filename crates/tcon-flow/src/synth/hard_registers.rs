//! Moves the flip-flops around an ECP5's multipliers and behind its block RAMs into those blocks' own registers.
//!
//! Vendors' tools do this, and Yosys does not. It saves the flip-flops, and takes the slow block out of the paths
//! that have routing, which may be long because the blocks lie in a few rows.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};
use serde_json::{Map, Value as Json, json};

type Cells = Map<String, Json>;

/// With more multipliers than this, only the products move. Many blocks are spread along their rows, and the
/// flip-flops between two of them must then stay free to bridge the distance.
pub(super) const MOST_MULTIPLIERS: usize = 24;

/// A multiplier's input register to its output, in ns, for speed grades 6, 7 and 8.
const MULTIPLIER_NS: [f64; 3] = [3.864, 3.455, 3.045];
/// A block RAM's clock to its unregistered output, likewise.
const RAM_NS: [f64; 3] = [5.830, 5.046, 4.263];

/// The paths that now lie between two registers of one block. nextpnr does not time them, so each is given the delay
/// that nextpnr has for the same block without the second register.
#[derive(Debug, Clone, Default)]
pub struct InnerPaths(Vec<(String, [f64; 3])>);

impl InnerPaths {
    /// The highest rate that they allow the clock for whose net, by any of its names, `is_clock` holds.
    pub fn most_mhz(&self, speed_grade: u32, is_clock: impl Fn(&str) -> bool) -> f64 {
        let own = self.0.iter().filter(|(net, _)| is_clock(net));
        own.map(|(_, ns)| 1000.0 / ns[speed_grade as usize - 6]).fold(f64::INFINITY, f64::min)
    }
}

/// Yosys's JSON netlist with the module `top` rewritten.
pub fn absorb(netlist: &str, top: &str) -> Result<(String, InnerPaths)> {
    let mut netlist: Json = serde_json::from_str(netlist).context("cannot read Yosys's netlist")?;
    let module = &mut netlist["modules"][top];
    let ports = Vec::from_iter(entries(&module["ports"]).flat_map(|(_, port)| wires(&port["bits"])));
    let cells =
        module["cells"].as_object_mut().with_context(|| format!("Yosys's netlist has no module {top}"))?;
    let mut inner = Vec::new();
    if cells.values().filter(|cell| cell["type"] == "MULT18X18D").count() > MOST_MULTIPLIERS {
        absorb_outputs(cells, &["MULT18X18D"], &ports, &mut inner);
    } else {
        let multipliers = absorb_outputs(cells, &["MULT18X18D", "DP16KD"], &ports, &mut inner);
        absorb_operands(cells, &ports, &multipliers, &mut inner);
    }
    inner.sort_by(|a, b| a.partial_cmp(b).expect("the delays are numbers"));
    inner.dedup();
    let named = entries(&module["netnames"]).flat_map(|(name, net)| {
        let own = inner.iter().filter(move |(clock, _)| net["bits"] == json!([clock]));
        own.map(move |(_, ns)| (name.clone(), *ns))
    });
    let paths = InnerPaths(named.collect());
    Ok((netlist.to_string(), paths))
}

/// When a flip-flop loads.
#[derive(Clone, PartialEq)]
struct Clocking {
    clock: Json,
    enable: Json,
}

impl Clocking {
    /// `None` unless the cell is a flip-flop on the rising edge that starts at 0 and has no reset.
    fn of(cell: &Json) -> Option<Self> {
        let (pins, parameters) = (&cell["connections"], &cell["parameters"]);
        // Yosys pads a text that could be read as a number.
        let setting = |name: &str| parameters[name].as_str().map(str::trim);
        let is_plain = cell["type"] == "TRELLIS_FF"
            && pins.get("LSR").is_none_or(|bits| *bits == json!(["0"]))
            && setting("LSRMUX") != Some("INV")
            && setting("LSRMODE") != Some("PRLD")
            && setting("CLKMUX") == Some("CLK")
            && setting("REGSET") == Some("RESET");
        let enable = match setting("CEMUX") {
            Some("CE") => pins.get("CE")?.clone(),
            Some("1") | None => json!(["1"]),
            _ => return None,
        };
        is_plain.then(|| Self { clock: pins["CLK"].clone(), enable })
    }
}

/// The flip-flops behind some of a block's outputs.
struct Followers {
    clocking: Clocking,
    /// Each used output, with the name of its flip-flop.
    registers: Vec<(String, String)>,
}

/// Gives the multipliers that now have an output register.
fn absorb_outputs(
    cells: &mut Cells,
    kinds: &[&str],
    ports: &[u64],
    inner: &mut Vec<(u64, [f64; 3])>,
) -> Vec<String> {
    let readers = readers(cells, ports);
    let mut multipliers = Vec::new();
    let is_block = |cell: &Json| kinds.iter().any(|kind| cell["type"] == *kind);
    for name in Vec::from_iter(cells.iter().filter(|(_, cell)| is_block(cell)).map(|(name, _)| name.clone()))
    {
        if cells[&name]["type"] == "MULT18X18D" {
            let Some(followers) = product_followers(&cells[&name], cells, &readers) else { continue };
            // The marks of the stage and of the register.
            let marks =
                cells[&followers.registers[0].1]["attributes"]["src"].as_str().unwrap_or_default().into();
            let Clocking { clock, enable } = replace(cells, &name, followers);
            let multiplier = &mut cells[&name];
            multiplier["attributes"]["src"] = marks;
            set_register(multiplier, "OUTPUT");
            for (port, wire) in [("CLK0", clock), ("CE0", enable), ("RST0", json!(["0"]))] {
                connect(multiplier, port, wire);
            }
            multipliers.push(name);
            continue;
        }
        // A word of 36 bits is read on port B's clock, and comes out of both ports.
        let width = cells[&name]["parameters"]["DATA_WIDTH_B"].as_str();
        let is_wide = width.is_some_and(|bits| u32::from_str_radix(bits, 2) == Ok(36));
        for sides in if is_wide { &["AB"][..] } else { &["A", "B"] } {
            let Some(followers) = word_followers(&cells[&name], sides, cells, &readers) else { continue };
            let Clocking { clock, enable } = replace(cells, &name, followers);
            for side in sides.chars() {
                cells[&name]["parameters"][format!("REGMODE_{side}")] = "OUTREG".into();
                connect(&mut cells[&name], &format!("OCE{side}"), enable.clone());
            }
            inner.extend(wires(&clock).map(|clock| (clock, RAM_NS)));
        }
    }
    multipliers
}

fn product_followers(multiplier: &Json, cells: &Cells, readers: &Readers) -> Option<Followers> {
    let is_unregistered = |(name, value): (&String, &Json)| !name.ends_with("_CLK") || value == "NONE";
    let is_tied = |pin: &str| multiplier["connections"].get(pin).is_none_or(|bits| *bits == json!(["0"]));
    let is_plain =
        entries(&multiplier["parameters"]).all(is_unregistered) && is_tied("SOURCEA") && is_tied("SOURCEB");
    let followers = followers(multiplier, |_| true, cells, readers)?;
    (is_plain && followers.registers.iter().all(|(port, _)| port.starts_with('P'))).then_some(followers)
}

/// The output register shares the clock and the reset of the port that reads, which is the last of `sides`.
fn word_followers(ram: &Json, sides: &str, cells: &Cells, readers: &Readers) -> Option<Followers> {
    let (pins, parameters, reader) = (&ram["connections"], &ram["parameters"], sides.chars().last()?);
    let is_own = |port: &str| sides.chars().any(|side| port.starts_with(&format!("DO{side}")));
    let followers = followers(ram, is_own, cells, readers)?;
    let is_plain = |side: char| {
        parameters[format!("REGMODE_{side}")] == "NOREG" && pins[format!("RST{side}")] == json!(["0"])
    };
    let is_in_step = pins[format!("CLK{reader}")] == followers.clocking.clock
        && parameters[format!("CLK{reader}MUX")] == format!("CLK{reader}");
    (is_in_step && sides.chars().all(is_plain)).then_some(followers)
}

/// `None` unless each of those outputs that is used goes to one flip-flop and nowhere else, and all load together.
fn followers(
    block: &Json,
    is_own: impl Fn(&str) -> bool,
    cells: &Cells,
    readers: &Readers,
) -> Option<Followers> {
    let (mut registers, mut clocking) = (Vec::new(), None);
    for (port, bits) in entries(&block["connections"]) {
        let users = wires(bits).next().and_then(|wire| readers.get(&wire));
        let Some(users) = users.filter(|_| is_output(block, port) && is_own(port)) else { continue };
        let [name] = &users[..] else { return None };
        let register = cells.get(name)?;
        let own = Clocking::of(register).filter(|_| register["connections"]["DI"] == *bits)?;
        (*clocking.get_or_insert(own.clone()) == own).then_some(())?;
        registers.push((port.clone(), name.clone()));
    }
    Some(Followers { clocking: clocking?, registers })
}

/// Each output takes the place of its flip-flop.
fn replace(cells: &mut Cells, block: &str, followers: Followers) -> Clocking {
    for (port, register) in followers.registers {
        let register = cells.swap_remove(&register).expect("a flip-flop follows one output");
        cells[block]["connections"][port] = register["connections"]["Q"].clone();
    }
    followers.clocking
}

/// A flip-flop that something else reads too stays where it is, and the multiplier takes a copy.
fn absorb_operands(
    cells: &mut Cells,
    ports: &[u64],
    multipliers: &[String],
    inner: &mut Vec<(u64, [f64; 3])>,
) {
    let flip_flops = cells.iter().filter(|(_, cell)| cell["type"] == "TRELLIS_FF");
    let drivers = HashMap::from_iter(
        flip_flops
            .flat_map(|(name, cell)| wires(&cell["connections"]["Q"]).map(move |wire| (wire, name.clone()))),
    );
    let mut copied = BTreeSet::new();
    for name in multipliers {
        let Some(registers) = operand_registers(&cells[name], cells, &drivers) else { continue };
        for (port, register) in registers {
            cells[name]["connections"][port] = cells[&register]["connections"]["DI"].clone();
            copied.insert(register);
        }
        ["INPUTA", "INPUTB"].into_iter().for_each(|register| set_register(&mut cells[name], register));
        inner.extend(wires(&cells[name]["connections"]["CLK0"]).map(|clock| (clock, MULTIPLIER_NS)));
    }
    let readers = readers(cells, ports);
    for register in copied {
        if !wires(&cells[&register]["connections"]["Q"]).any(|wire| readers.contains_key(&wire)) {
            cells.swap_remove(&register);
        }
    }
}

/// Each bit of both operands with its flip-flop, if all load with the output register. nextpnr cannot time a
/// multiplier that has only one of them registered.
fn operand_registers(
    multiplier: &Json,
    cells: &Cells,
    drivers: &HashMap<u64, String>,
) -> Option<Vec<(String, String)>> {
    let pins = &multiplier["connections"];
    let output = Clocking { clock: pins["CLK0"].clone(), enable: pins["CE0"].clone() };
    let is_steady = |pin: &str| wires(&pins[pin]).next().is_none();
    (is_steady("SIGNEDA") && is_steady("SIGNEDB")).then_some(())?;
    let operands =
        ['A', 'B'].into_iter().flat_map(|operand| (0..18).map(move |bit| format!("{operand}{bit}")));
    // A register starts at 0, so that is the one constant that can go through it.
    let register = |port: String| {
        let name = drivers.get(&wires(&pins[&port]).next()?)?;
        (Clocking::of(&cells[name])? == output).then(|| (port, name.clone()))
    };
    operands.filter(|port| pins[port] != json!(["0"])).map(register).collect()
}

fn set_register(multiplier: &mut Json, register: &str) {
    for (part, pin) in [("CLK", "CLK0"), ("CE", "CE0"), ("RST", "RST0")] {
        multiplier["parameters"][format!("REG_{register}_{part}")] = pin.into();
    }
}

fn connect(cell: &mut Json, port: &str, wire: Json) {
    cell["connections"][port] = wire;
    cell["port_directions"][port] = "input".into();
}

fn is_output(cell: &Json, port: &str) -> bool {
    cell["port_directions"][port] == "output"
}

fn entries(object: &Json) -> impl Iterator<Item = (&String, &Json)> {
    object.as_object().into_iter().flatten()
}

fn wires(bits: &Json) -> impl Iterator<Item = u64> {
    bits.as_array().into_iter().flatten().filter_map(Json::as_u64)
}

/// The cells that read each wire. A port of the module counts as a reader with no name.
type Readers = HashMap<u64, Vec<String>>;

fn readers(cells: &Cells, ports: &[u64]) -> Readers {
    let mut readers = Readers::new();
    for (name, cell) in cells {
        let inputs = entries(&cell["connections"]).filter(|(port, _)| !is_output(cell, port));
        inputs
            .flat_map(|(_, bits)| wires(bits))
            .for_each(|wire| readers.entry(wire).or_default().push(name.clone()));
    }
    ports.iter().for_each(|&wire| readers.entry(wire).or_default().push(String::new()));
    readers
}
