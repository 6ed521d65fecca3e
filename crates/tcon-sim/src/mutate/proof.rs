//! Proving that a fault changes nothing.
//!
//! The fault's stage, with the other stages' control logic, is set beside a copy of what the fault reaches. Both get
//! the same inputs and the same power-up state, of any value. Yosys's ABC must then show that nothing which leaves the
//! copy ever differs. Memories count as outside, so their ports must agree and what they give may be anything.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::Result;
use serde_json::{Map, Value, json};
use tcon_spec::Design;

use super::faults::{Fault, Mode};
use crate::POWER_UP_CLOCKS;
use crate::synth::workshop::Workshop;

/// ABC's last and strongest engine gives up after this long. Its others count conflicts.
const SECONDS: u32 = 8;

/// Those others can take many minutes, so an attempt is stopped after this long.
const LONGEST_ATTEMPT: Duration = Duration::from_secs(90);

/// A larger circuit would only use that time up, so Yosys refuses it.
const MOST_GATES: usize = 60_000;

/// The flip-flops that the copy may have on any path from the fault. A small copy is far easier to prove, and a large one
/// gives the difference more room to die out.
const DEPTHS: [usize; 4] = [1, 2, 4, 12];

/// A cell of another stage with no more outputs than this is taken for control logic.
const CONTROL_BITS: usize = 4;

/// Far above the numbers of Yosys's own bits.
const FIRST_NEW_BIT: u64 = 1 << 28;

/// Clocks in which the power-up values run out of a data path that has no reset. A design whose pins showed them would
/// have failed its vectors.
const FLUSH_CLOCKS: usize = 24;

const MITER: &str = "\
module miter (input clk, input [`FREE-1:0] free, output differs);
    reg [7:0] age = 0;
    always @(posedge clk) age <= age + (age < `POWER_UP || age < `UNSEEN);
    wire [`SEEN-1:0] good, bad;
    pair u (.clk(clk), .first(age == 0), .powering(age < `POWER_UP), .free(free), .good(good), .bad(bad));
    assign differs = age >= `UNSEEN && good != bad;
endmodule
";

/// What becomes of the difference that a fault makes in the copy.
enum Verdict {
    DiesOut,
    Leaves,
    TooHard,
}

/// A design's flat netlist, and the stage of each cell that can have a fault.
pub(super) struct Prover<'a> {
    workshop: &'a Workshop,
    design: &'a Design,
    module: Value,
    stages: BTreeMap<&'a str, &'a str>,
}

fn ports(cell: &Value, outputs: bool) -> impl Iterator<Item = (&String, &Vec<Value>)> {
    let all = cell["connections"].as_object().into_iter().flatten();
    let wanted = all.filter(move |(port, _)| (cell["port_directions"][port] == "output") == outputs);
    wanted.filter_map(|(port, bits)| Some((port, bits.as_array()?)))
}

fn wires(cell: &Value, outputs: bool) -> impl Iterator<Item = u64> {
    ports(cell, outputs).flat_map(|(_, bits)| bits).filter_map(Value::as_u64)
}

fn is_flip_flop(cell: &Value) -> bool {
    cell["type"] == "$dff"
        && cell["parameters"]["CLK_POLARITY"].as_str().is_some_and(|bits| bits.ends_with('1'))
}

/// An operator, a multiplexer, or a plain flip-flop on a clock pin. Latches, memories and the like stay outside.
fn is_plain(cell: &Value, clocks: &BTreeSet<u64>) -> bool {
    match is_flip_flop(cell) {
        true => cell["connections"]["CLK"][0].as_u64().is_some_and(|clock| clocks.contains(&clock)),
        false => cell["connections"].get("Y").is_some() && cell["type"] != "$tribuf",
    }
}

impl<'a> Prover<'a> {
    pub fn new(workshop: &'a Workshop, design: &'a Design, candidates: &'a [Fault]) -> Result<Self> {
        let mut netlist: Value = serde_json::from_str(&workshop.read("elaborated.json")?)?;
        let stages = candidates.iter().map(|fault| (fault.cell.as_str(), fault.stage.as_str())).collect();
        Ok(Self { workshop, design, module: netlist["modules"][design.top()].take(), stages })
    }

    /// False if the fault can show, or if the proof did not close. `name` keeps parallel proofs apart.
    pub fn changes_nothing(&self, fault: &Fault, name: &str) -> Result<bool> {
        let mut depths = &DEPTHS[..];
        while let Some(&depth) = depths.get(depths.len() / 2) {
            let (smaller, larger) = (&depths[..depths.len() / 2], &depths[depths.len() / 2 + 1..]);
            depths = match self.attempt(depth, fault, &format!("{name}-{depth}"))? {
                Verdict::DiesOut => return Ok(true),
                Verdict::Leaves => larger,
                Verdict::TooHard => smaller,
            };
        }
        Ok(false)
    }

    fn attempt(&self, depth: usize, fault: &Fault, name: &str) -> Result<Verdict> {
        let Some((pair, [free, seen, unseen])) = self.pair(fault, depth) else { return Ok(Verdict::Leaves) };
        self.workshop.write(&format!("{name}.json"), &json!({ "modules": { "pair": pair } }).to_string())?;
        self.workshop.write(&format!("{name}.v"), MITER)?;
        let script = format!(
            "read_json {name}.json\nread_verilog -DFREE={free} -DSEEN={seen} -DUNSEEN={unseen} \
             -DPOWER_UP={POWER_UP_CLOCKS} {name}.v\n\
             hierarchy -check -top miter\nproc\nflatten\nopt_clean\ntechmap\nsetundef -zero -undriven -init\n\
             select -assert-max {MOST_GATES} t:*\n\
             abc -dff -script +strash;dprove,-r,-m,-j,-V,0,-T,{SECONDS};write_status,{name}.status;map\n"
        );
        let ran = self.workshop.yosys_within(LONGEST_ATTEMPT, name, &script);
        // ABC is not called if no logic is left, and then nothing is claimed. What it does after its verdict may fail.
        match self.workshop.read(&format!("{name}.status")) {
            Ok(status) if status.starts_with("snl_UNSAT") => Ok(Verdict::DiesOut),
            Ok(status) if status.starts_with("snl_SAT") => Ok(Verdict::Leaves),
            Ok(_) => Ok(Verdict::TooHard),
            Err(_) if self.workshop.read(&format!("{name}.err"))?.contains("Assertion failed") => {
                Ok(Verdict::TooHard)
            }
            Err(_) => ran.map(|has_ended| if has_ended { Verdict::Leaves } else { Verdict::TooHard }),
        }
    }

    fn pin(&self, name: &str) -> Option<u64> {
        self.module["ports"][name]["bits"][0].as_u64()
    }

    /// The stage and the faulty copy as one module, with the widths of its inputs and of what is compared, and the
    /// clocks before it is.
    fn pair(&self, fault: &Fault, depth: usize) -> Option<(Value, [usize; 3])> {
        let domains = || self.design.clocks.iter().map(|clock| clock.domain);
        let clocks = BTreeSet::from_iter(domains().filter_map(|domain| self.pin(domain.clock)));
        let cells = self.module["cells"].as_object()?;
        let is_inside = |(name, cell): &(&String, &Value)| {
            let is_own = self.stages.get(name.as_str()) == Some(&fault.stage.as_str());
            (is_own || wires(cell, true).count() <= CONTROL_BITS) && is_plain(cell, &clocks)
        };
        let inside = BTreeMap::from_iter(cells.iter().filter(is_inside));
        let reached = reach(&inside, &fault.cell, depth)?;
        let inside = feeding(&inside, &reached);

        let mut pair = Pair::default();
        let [clk, first, powering] = [(); 3].map(|()| pair.wire());
        let copies = BTreeMap::from_iter(
            reached.values().flat_map(|cell| wires(cell, true)).map(|bit| (bit, pair.wire())),
        );
        let driven = BTreeSet::from_iter(inside.values().flat_map(|cell| wires(cell, true)));
        let mut inputs = BTreeSet::from_iter(inside.values().flat_map(|cell| wires(cell, false)));
        inputs.retain(|bit| !driven.contains(bit));
        let has_one_clock = inputs.intersection(&clocks).count() < 2;
        // A clock's wire becomes the enable that says whether it has an edge.
        for bit in inputs {
            let reset =
                domains().filter_map(|domain| domain.reset).find(|reset| self.pin(reset.pin) == Some(bit));
            let at_power_up =
                reset.map(|reset| reset.is_active_high).or(clocks.contains(&bit).then_some(true));
            let later = if has_one_clock && clocks.contains(&bit) { level(true) } else { pair.free() };
            pair.choose(&powering, &at_power_up.map_or(later.clone(), level), &later, &bit.into());
        }
        for (name, &cell) in &inside {
            let mut both = vec![cell.clone()];
            if reached.contains_key(name) {
                both.push(pair.faulty(cell, &copies, (**name == fault.cell).then_some(fault))?);
            }
            let start = Vec::from_iter(wires(cell, true).filter(|_| is_flip_flop(cell)).map(|_| pair.free()));
            for cell in both {
                if is_flip_flop(&cell) {
                    pair.register(&cell, [&clk, &first], &start)
                } else {
                    pair.add(cell)
                }
            }
        }

        let pins = self.module["ports"].as_object()?.values().filter_map(|port| port["bits"].as_array());
        let mut leaving = BTreeSet::from_iter(pins.flatten().filter_map(Value::as_u64));
        let uncopied = cells.iter().filter(|(name, _)| !reached.contains_key(name));
        leaving.extend(uncopied.flat_map(|(_, cell)| wires(cell, false)));
        let (good, bad): (Vec<u64>, Vec<Value>) =
            copies.into_iter().filter(|(bit, _)| leaving.contains(bit)).unzip();
        let resets = Vec::from_iter(domains().filter_map(|domain| self.pin(domain.reset?.pin)));
        let has_reset = reached.values().flat_map(|cell| wires(cell, false)).any(|bit| resets.contains(&bit));
        // The second half of the power-up reset is compared too, since other stages may keep what they see in it.
        let unseen = if has_reset { POWER_UP_CLOCKS / 2 } else { FLUSH_CLOCKS };
        let widths = [pair.free.len(), good.len(), unseen];
        let port = |direction: &str, bits: Value| json!({ "direction": direction, "bits": bits });
        let ports = json!({
            "clk": port("input", json!([clk])), "first": port("input", json!([first])),
            "powering": port("input", json!([powering])), "free": port("input", json!(pair.free)),
            "good": port("output", json!(good)), "bad": port("output", json!(bad)),
        });
        (!widths.contains(&0)).then(|| (json!({ "ports": ports, "cells": pair.cells }), widths))
    }
}

type Cells<'a> = BTreeMap<&'a String, &'a Value>;

/// The cells that the one named influences through at most `depth` flip-flops, with itself. `None` if it is not
/// among them.
fn reach<'a>(cells: &Cells<'a>, name: &String, depth: usize) -> Option<Cells<'a>> {
    let mut readers: BTreeMap<u64, Vec<_>> = BTreeMap::new();
    for (&name, &cell) in cells {
        wires(cell, false).for_each(|bit| readers.entry(bit).or_default().push((name, cell)));
    }
    let (&name, &cell) = cells.get_key_value(name)?;
    let (mut reached, mut pending) = (BTreeMap::new(), vec![(name, cell)]);
    // A fault in a flip-flop has passed that one already.
    for _ in usize::from(is_flip_flop(cell))..=depth {
        let mut beyond = Vec::new();
        while let Some((name, cell)) = pending.pop() {
            if reached.insert(name, cell).is_none() {
                for &reader in wires(cell, true).filter_map(|bit| readers.get(&bit)).flatten() {
                    if is_flip_flop(reader.1) { &mut beyond } else { &mut pending }.push(reader);
                }
            }
        }
        pending = beyond;
    }
    Some(reached)
}

/// The cells that `ends` depend on, with those.
fn feeding<'a>(cells: &Cells<'a>, ends: &Cells<'a>) -> Cells<'a> {
    let outputs =
        cells.iter().flat_map(|(&name, &cell)| wires(cell, true).map(move |bit| (bit, (name, cell))));
    let drivers = BTreeMap::from_iter(outputs);
    let (mut found, mut pending) = (BTreeMap::new(), Vec::from_iter(ends.clone()));
    while let Some((name, cell)) = pending.pop() {
        if found.insert(name, cell).is_none() {
            pending.extend(wires(cell, false).filter_map(|bit| drivers.get(&bit).copied()));
        }
    }
    found
}

fn level(is_high: bool) -> Value {
    if is_high { "1" } else { "0" }.into()
}

#[derive(Default)]
struct Pair {
    cells: Map<String, Value>,
    free: Vec<Value>,
    wires: u64,
}

impl Pair {
    fn wire(&mut self) -> Value {
        self.wires += 1;
        (FIRST_NEW_BIT + self.wires).into()
    }

    fn free(&mut self) -> Value {
        let bit = self.wire();
        self.free.push(bit.clone());
        bit
    }

    fn add(&mut self, cell: Value) {
        self.cells.insert(format!("$cell{}", self.cells.len()), cell);
    }

    fn choose(&mut self, select: &Value, high: &Value, low: &Value, result: &Value) {
        self.add(json!({ "type": "$_MUX_", "connections": { "S": [select], "B": [high], "A": [low], "Y": [result] } }));
    }

    /// Flip-flops on the proof's one clock, which give `start` on its first step.
    fn register(&mut self, cell: &Value, [clk, first]: [&Value; 2], start: &[Value]) {
        let pins = &cell["connections"];
        for (at, start) in start.iter().enumerate() {
            let (next, held) = (self.wire(), self.wire());
            self.choose(&pins["CLK"][0], &pins["D"][at], &pins["Q"][at], &next);
            self.add(json!({ "type": "$_DFF_P_", "connections": { "C": [clk], "D": [next], "Q": [held] } }));
            self.choose(first, start, &held, &pins["Q"][at]);
        }
    }

    /// A cell on the copies of its wires.
    fn faulty(
        &mut self,
        cell: &Value,
        copies: &BTreeMap<u64, Value>,
        fault: Option<&Fault>,
    ) -> Option<Value> {
        let mut copy = cell.clone();
        for bit in copy["connections"].as_object_mut()?.values_mut().filter_map(Value::as_array_mut).flatten()
        {
            bit.as_u64().and_then(|own| copies.get(&own)).into_iter().for_each(|other| *bit = other.clone());
        }
        let Some(Fault { port, bit, mode, .. }) = fault else { return Some(copy) };
        let inner = self.wire();
        let outer = std::mem::replace(&mut copy["connections"][port][bit], inner.clone());
        let (from, to) =
            if cell["port_directions"][port] == "output" { (inner, outer) } else { (outer, inner) };
        let [high, low] = match mode {
            Mode::Inverted => [false, true],
            Mode::StuckLow => [false, false],
            Mode::StuckHigh => [true, true],
            Mode::Word(_) => return None,
        };
        self.choose(&from, &level(high), &level(low), &to);
        Some(copy)
    }
}
