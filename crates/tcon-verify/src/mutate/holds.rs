//! The inputs of multiplexers through which a register keeps its value.
//!
//! Yosys makes one for each `if` that has no `else`. Nobody can mistype it, since it has no text, and in an FPGA or behind
//! a clock gate it has no wire either.

use std::collections::{HashMap, HashSet};

use tcon_flow::synth::netlist::{Bit, Module};

/// Each as its cell, its port and its bit.
pub(super) fn find(module: &Module) -> HashSet<(&str, &str, usize)> {
    let mut drivers: HashMap<Bit, (&str, usize)> = HashMap::new();
    for (name, cell) in module.cells.iter().filter(|(_, cell)| ["$mux", "$pmux"].contains(&&*cell.kind)) {
        drivers.extend(cell.connections["Y"].iter().enumerate().map(|(at, &bit)| (bit, (name.as_str(), at))));
    }
    let registers =
        module.cells.values().filter_map(|cell| cell.connections.get("D").zip(cell.connections.get("Q")));
    let mut holds = HashSet::new();
    for (&next, value) in registers.flat_map(|(next, value)| next.iter().zip(value)) {
        let (mut open, mut seen) = (vec![next], HashSet::new());
        while let Some(bit) = open.pop() {
            let Some(&(name, first)) = drivers.get(&bit).filter(|_| seen.insert(bit)) else { continue };
            let pins = &module.cells[name].connections;
            for port in ["A", "B"] {
                // A `case` has all its branches side by side in B.
                for (at, input) in pins[port].iter().enumerate().skip(first).step_by(pins["Y"].len()) {
                    if input == value {
                        holds.insert((name, port, at));
                    } else {
                        open.push(*input);
                    }
                }
            }
        }
    }
    holds
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_the_way_from_a_bit_back_to_itself_holds() {
        let cell = |kind: &str, pins| json!({ "type": kind, "attributes": {}, "parameters": {}, "connections": pins });
        // if (rst) q <= 0; else if (shift) q <= {q[0], in}; and elsewhere, out = pick ? q[0] : in
        let cells = json!({
            "q": cell("$dff", json!({ "D": [4, 5], "Q": [2, 3] })),
            "reset": cell("$mux", json!({ "A": [6, 7], "B": ["0", "0"], "Y": [4, 5] })),
            "enable": cell("$mux", json!({ "A": [2, 3], "B": [8, 2], "Y": [6, 7] })),
            "out": cell("$mux", json!({ "A": [8], "B": [2], "Y": [9] })),
        });
        let module: Module = serde_json::from_value(json!({ "cells": cells, "netnames": {} })).unwrap();
        assert_eq!(find(&module), HashSet::from([("enable", "A", 0), ("enable", "A", 1)]));
    }
}
