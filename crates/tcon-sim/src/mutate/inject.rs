//! Building faults into one model, each behind a value of a select input. They go into Yosys's JSON netlist.

use anyhow::{Context, Result};
use serde_json::{Value, json};
use tcon_spec::Design;

use super::faults::{Fault, Mode};
use crate::synth::workshop::Workshop;

/// The input that turns one fault on: 0 for none, then the faults in the order given.
pub(super) const SELECT: &str = "mutant";
pub(super) const SELECT_BITS: u32 = 16;

/// Verilator works out whatever an input can reach three times in a tick, so the select is read only at power-up.
const KEEPER: &str = "mutant_keeper";

/// The Verilog of the netlist that [`candidates`](super::faults::candidates) left in the workshop, with `faults`
/// behind [`SELECT`].
pub(super) fn verilog(workshop: &Workshop, design: &Design, faults: &[Fault]) -> Result<String> {
    let mut netlist: Value = serde_json::from_str(&workshop.read("elaborated.json")?)?;
    let mut module = Module::new(&mut netlist["modules"][design.top()]);
    for (select, fault) in (1..).zip(faults) {
        module.add(fault, select).with_context(|| format!("{}: cannot make {fault}", fault.signal))?;
    }
    workshop.write("mutants.json", &netlist.to_string())?;
    workshop
        .yosys("inject", "read_json mutants.json\nopt_clean -purge\nwrite_verilog -noattr mutants.v\n")?;
    let range = format!("[{}:0]", SELECT_BITS - 1);
    let keeper =
        format!("module {KEEPER} (input {range} D, output reg {range} Q);\ninitial Q = D;\nendmodule\n");
    Ok(workshop.read("mutants.v")? + &keeper)
}

struct Module<'a> {
    json: &'a mut Value,
    /// Far above the numbers of Yosys's own bits.
    next_bit: u64,
    select: Vec<Value>,
}

impl<'a> Module<'a> {
    fn new(json: &'a mut Value) -> Self {
        let mut module = Self { json, next_bit: 1 << 28, select: Vec::new() };
        let [pins, select] = [(); 2].map(|()| module.bits(SELECT_BITS as usize));
        module.json["ports"][SELECT] = json!({ "direction": "input", "bits": pins });
        module.json["cells"]["keeper"] = json!({ "type": KEEPER, "connections": { "D": pins, "Q": select } });
        Self { select, ..module }
    }

    fn bits(&mut self, count: usize) -> Vec<Value> {
        self.next_bit += count as u64;
        (self.next_bit - count as u64..self.next_bit).map(Value::from).collect()
    }

    fn operate(&mut self, kind: &str, a: &[Value], b: &[Value], y: &[Value]) {
        let widths = json!({ "A_SIGNED": 0, "B_SIGNED": 0, "A_WIDTH": a.len(), "B_WIDTH": b.len(), "Y_WIDTH": y.len() });
        let name = format!("$fault{}", self.bits(1)[0]);
        self.json["cells"][name] =
            json!({ "type": kind, "parameters": widths, "connections": { "A": a, "B": b, "Y": y } });
    }

    /// A bit that is the comparison `kind` of these bits with a number.
    fn compare(&mut self, kind: &str, bits: &[Value], number: u128) -> Value {
        let number = Vec::from_iter((0..bits.len()).map(|bit| Value::from((number >> bit & 1).to_string())));
        let result = self.bits(1);
        self.operate(kind, bits, &number, &result);
        result[0].clone()
    }

    /// Passes the whole port through an operator with a mask, which simulates faster than one bit taken out.
    fn add(&mut self, fault: &Fault, select: u128) -> Option<()> {
        let cell = &self.json["cells"][&fault.cell];
        let bits = |port: &str| cell["connections"][port].as_array().cloned();
        let port = if matches!(fault.mode, Mode::Word(_)) { "DATA" } else { &fault.port };
        let (outer, address, is_output) =
            (bits(port)?, bits("ADDR"), cell["port_directions"][port] == "output");
        let (kind, comparison, rest) = match fault.mode {
            Mode::Inverted | Mode::Word(_) => ("$xor", "$eq", "0"),
            Mode::StuckHigh => ("$or", "$eq", "0"),
            Mode::StuckLow => ("$and", "$ne", "1"),
        };
        let (mut mask, selector) = (vec![Value::from(rest); outer.len()], self.select.clone());
        if let Mode::Word(word) = fault.mode {
            let place = [selector, address?].concat();
            mask.fill(self.compare(comparison, &place, (word as u128) << SELECT_BITS | select));
        } else {
            mask[fault.bit] = self.compare(comparison, &selector, select);
        }
        let inner = self.bits(outer.len());
        let (from, to) = if is_output { (&inner, &outer) } else { (&outer, &inner) };
        self.operate(kind, from, &mask, to);
        self.json["cells"][&fault.cell]["connections"][port] = inner.into();
        Some(())
    }
}
