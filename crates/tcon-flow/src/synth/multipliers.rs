//! Moves the flip-flops behind an ECP5's multipliers into the multipliers' own output registers.
//!
//! Vendors' tools do this, and Yosys does not. Without it a path has routing on both sides of a multiplier, whose
//! row may be far from its logic. Moving the input flip-flops in as well made nextpnr's results worse.

use std::collections::HashMap;

use anyhow::{Context, Result};
use serde_json::{Map, Value as Json, json};

/// The cells that read each wire. A port of the module counts as a reader with no name.
type Readers = HashMap<u64, Vec<String>>;

/// The netlist with the module `top` rewritten.
pub(crate) fn absorb_registers(netlist: &str, top: &str) -> Result<String> {
    let mut netlist: Json = serde_json::from_str(netlist).context("cannot read Yosys's netlist")?;
    let module = &mut netlist["modules"][top];
    let readers = readers(module);
    let cells =
        module["cells"].as_object_mut().with_context(|| format!("Yosys's netlist has no module {top}"))?;
    let multipliers = cells.iter().filter(|(_, cell)| cell["type"] == "MULT18X18D");
    let moves = Vec::from_iter(
        multipliers.filter_map(|(name, cell)| Some((name.clone(), output_registers(cell, cells, &readers)?))),
    );
    for (name, registers) in moves {
        for (port, register) in registers {
            let register = cells.swap_remove(&register).expect("a flip-flop follows one output");
            let multiplier = &mut cells[&name];
            multiplier["connections"][port] = register["connections"]["Q"].clone();
            // The marks of the stage and of the register.
            multiplier["attributes"]["src"] =
                register["attributes"]["src"].as_str().unwrap_or_default().into();
            multiplier["parameters"]["REG_OUTPUT_CLK"] = "CLK0".into();
            let clock = register["connections"]["CLK"].clone();
            for (port, wire) in [("CLK0", clock), ("CE0", json!(["1"])), ("RST0", json!(["0"]))] {
                multiplier["connections"][port] = wire;
                multiplier["port_directions"][port] = "input".into();
            }
        }
    }
    Ok(netlist.to_string())
}

fn entries(object: &Json) -> impl Iterator<Item = (&String, &Json)> {
    object.as_object().into_iter().flatten()
}

fn wires(bits: &Json) -> impl Iterator<Item = u64> {
    bits.as_array().into_iter().flatten().filter_map(Json::as_u64)
}

fn readers(module: &Json) -> Readers {
    let mut readers = Readers::new();
    for (name, cell) in entries(&module["cells"]) {
        let inputs =
            entries(&cell["connections"]).filter(|(port, _)| cell["port_directions"][port] != "output");
        inputs
            .flat_map(|(_, bits)| wires(bits))
            .for_each(|wire| readers.entry(wire).or_default().push(name.clone()));
    }
    let ports = entries(&module["ports"]).flat_map(|(_, port)| wires(&port["bits"]));
    ports.for_each(|wire| readers.entry(wire).or_default().push(String::new()));
    readers
}

/// Each used output with its flip-flop, if all of them go to plain flip-flops of one clock and nowhere else.
fn output_registers(
    multiplier: &Json,
    cells: &Map<String, Json>,
    readers: &Readers,
) -> Option<Vec<(String, String)>> {
    let is_unregistered = |(name, value): (&String, &Json)| !name.ends_with("_CLK") || value == "NONE";
    entries(&multiplier["parameters"]).all(is_unregistered).then_some(())?;
    let (mut registers, mut clock) = (Vec::new(), None);
    for (port, bits) in entries(&multiplier["connections"]) {
        let users = wires(bits).next().and_then(|wire| readers.get(&wire));
        let Some(users) = users.filter(|_| multiplier["port_directions"][port] == "output") else { continue };
        let [name] = &users[..] else { return None };
        let (register, is_product) = (cells.get(name)?, port.starts_with('P'));
        let (pins, parameters) = (&register["connections"], &register["parameters"]);
        let is_tied = |pin: &str, level: &str| pins.get(pin).is_none_or(|bits| *bits == json!([level]));
        let is_plain = register["type"] == "TRELLIS_FF"
            && pins["DI"] == *bits
            && is_tied("LSR", "0")
            && is_tied("CE", "1")
            && parameters["CEMUX"] != "INV"
            && parameters["LSRMUX"] != "INV"
            && parameters["CLKMUX"] == "CLK"
            && parameters["REGSET"] == "RESET";
        (is_product && is_plain && *clock.get_or_insert(&pins["CLK"]) == &pins["CLK"]).then_some(())?;
        registers.push((port.clone(), name.clone()));
    }
    Some(registers)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A multiplier whose bits 10 and 11 go through flip-flops to 20 and 21, after `change`.
    fn absorbed(change: impl FnOnce(&mut Json)) -> Json {
        let register = |from: u64| {
            json!({
                "type": "TRELLIS_FF",
                "parameters": { "CLKMUX": "CLK", "REGSET": "RESET" },
                "port_directions": { "Q": "output" },
                "connections": { "CLK": [2], "DI": [from], "LSR": ["0"], "Q": [from + 10] },
            })
        };
        let multiplier = json!({
            "type": "MULT18X18D",
            "port_directions": { "P0": "output", "P1": "output", "P2": "output" },
            "connections": { "A0": [3], "P0": [10], "P1": [11], "P2": [12] },
        });
        let cells = json!({ "product": multiplier, "low": register(10), "high": register(11) });
        let mut module = json!({ "ports": { "y": { "bits": [20, 21] } }, "cells": cells });
        change(&mut module);
        let netlist = absorb_registers(&json!({ "modules": { "top": module } }).to_string(), "top").unwrap();
        serde_json::from_str::<Json>(&netlist).unwrap()["modules"]["top"]["cells"].take()
    }

    #[test]
    fn each_bit_takes_the_place_of_its_flip_flop() {
        let cells = absorbed(|_| {});
        let pins = ["P0", "P1", "CLK0", "CE0", "RST0"].map(|pin| &cells["product"]["connections"][pin][0]);
        assert_eq!(json!(pins), json!([20, 21, 2, "1", "0"]));
        assert!(cells["product"]["parameters"]["REG_OUTPUT_CLK"] == "CLK0" && entries(&cells).count() == 1);
    }

    #[test]
    fn one_bit_that_would_behave_otherwise_keeps_them_all() {
        for (part, key, value) in [
            ("connections", "CE", json!([5])),
            ("connections", "LSR", json!([5])),
            ("connections", "CLK", json!([5])),
            ("parameters", "CLKMUX", json!("INV")),
            ("parameters", "REGSET", json!("SET")),
        ] {
            let cells = absorbed(|module| module["cells"]["high"][part][key] = value);
            assert_eq!(entries(&cells).count(), 3, "{key}");
        }
        for unregistered in [10, 12] {
            let cells = absorbed(|module| module["ports"]["z"] = json!({ "bits": [unregistered] }));
            assert_eq!(entries(&cells).count(), 3);
        }
    }
}
