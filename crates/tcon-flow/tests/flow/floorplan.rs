//! The floorplan keeps together the blocks that work together, on sites that nextpnr knows.

use std::process::Command;

use serde_json::{Map, Value, json};
use tcon_flow::synth::floorplan::pin_blocks;

use crate::run;

fn netlist(cells: Map<String, Value>) -> String {
    json!({ "modules": { "top": { "attributes": { "top": 1 }, "cells": cells, "netnames": {} } } })
        .to_string()
}

fn cell(kind: &str, [input, output]: [(&str, Vec<usize>); 2]) -> Value {
    json!({
        "type": kind, "attributes": {}, "parameters": {},
        "port_directions": { input.0: "input", output.0: "output" },
        "connections": { input.0: input.1, output.0: output.1 },
    })
}

fn unconnected(multipliers: usize, rams: usize) -> String {
    let kinds = [["MULT18X18D"].repeat(multipliers), ["DP16KD"].repeat(rams)].concat();
    let cell = |kind| json!({ "type": kind, "attributes": {}, "parameters": {}, "connections": {} });
    netlist(kinds.into_iter().enumerate().map(|(at, kind)| (format!("block{at}"), cell(kind))).collect())
}

#[test]
fn multipliers_that_feed_each_other_through_flip_flops_lie_side_by_side() {
    const RINGS: usize = 36;
    // Rings of four, whose names are mixed up with each other's.
    let mut cells = Map::new();
    for at in 0..4 * RINGS {
        let (operand, product, next) = (2 + 2 * at, 3 + 2 * at, 2 + 2 * ((at + RINGS) % (4 * RINGS)));
        cells.insert(format!("m{at:03}"), cell("MULT18X18D", [("A0", vec![operand]), ("P0", vec![product])]));
        cells.insert(format!("f{at:03}"), cell("TRELLIS_FF", [("DI", vec![product]), ("Q", vec![next])]));
    }
    let pinned: Value =
        serde_json::from_str(&pin_blocks(&netlist(cells), "top", "85k", 1).unwrap().unwrap()).unwrap();
    let place = |at: usize| {
        let site =
            pinned["modules"]["top"]["cells"][format!("m{:03}", at % (4 * RINGS))]["attributes"]["BEL"]
                .as_str();
        Vec::from_iter(site.unwrap().split('/').take(2).map(|part| part[1..].parse::<i64>().unwrap()))
    };
    for at in 0..4 * RINGS {
        let (own, next) = (place(at), place(at + RINGS));
        // The rows are 24 tiles apart and 115 long.
        assert!((own[0] - next[0]).abs() + (own[1] - next[1]).abs() <= 25, "{own:?} feeds {next:?}");
    }
}

#[test]
fn nextpnr_takes_a_full_device_of_each_size_and_one_block_more_is_left_to_it() {
    // From the family's data sheet.
    for (size, multipliers, rams) in [("25k", 28, 56), ("45k", 72, 108), ("85k", 156, 208)] {
        let pin = |multipliers, rams| pin_blocks(&unconnected(multipliers, rams), "top", size, 1).unwrap();
        assert_eq!(
            [pin(multipliers + 1, rams), pin(multipliers, rams + 1), pin(24, rams)],
            [None, None, None]
        );
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("pinned.json"), pin(multipliers, rams).unwrap()).unwrap();
        let arguments = format!("--{size} --json pinned.json --no-route");
        let log = run(Command::new("yowasp-nextpnr-ecp5").args(arguments.split(' ')).current_dir(&folder));
        assert!(log.contains(&format!("Placed {} cells based on constraints", multipliers + rams)), "{log}");
    }
}
