//! Board files and demura tables of the second release still open whole. The samples are never regenerated.

use tcon_spec::Design;

use super::{panel, sources};
use crate::runner::{Sandbox, assert_has};

#[test]
fn board_files_of_format_1_keep_their_pins() {
    let sandbox = Sandbox::with_panel(&panel(40_000, 6, "[lvds]"));
    sandbox.write("whole.toml", include_str!("../../stored/board-1/whole.toml"));
    sources(&sandbox, "whole.toml");
    let pins =
        ["\"oscillator\" 4;", "\"button\" 88;", "\"led\" 15;", "\"lvds0_d0_p\" 25;", "\"lvds0_clk_n\" 32;"];
    assert_has(&sandbox.read("out/pins.cst"), &pins);

    // The board that it is like ties L2, and this file has its own use for that pin.
    sandbox.write("like.toml", include_str!("../../stored/board-1/like.toml"));
    sources(&sandbox, "like.toml");
    let pins = sandbox.read("out/pins.lpf");
    assert_has(&pins, &["\"oscillator\" SITE \"F2\"", "\"led\" SITE \"L2\"", "\"lvds0_d0_p\" SITE \"H18\""]);
    assert_eq!(pins.matches("\"L2\"").count(), 1);
}

#[test]
fn a_demura_table_keeps_every_offset() {
    let table = include_str!("../../stored/demura-1.csv");
    let sandbox = Sandbox::with_panel(
        "panel = { width = 27, height = 12 }\nfrc = {}\ndemura = { file = \"table.csv\" }",
    );
    sandbox.write("table.csv", table);
    let design = Design::load(sandbox.path("panel.toml")).unwrap();
    let offsets = &design.tft().unwrap().demura.as_ref().unwrap().offsets;

    // The file goes by channel, level and row, and the table by row, column, channel and level.
    let mut knots = Vec::new();
    for row in table.lines().skip(1).map(|line| Vec::from_iter(line.split(','))) {
        let channel = ["red", "green", "blue"].iter().position(|name| *name == row[0]).unwrap();
        let [level, y] = [row[1], row[2]].map(|number| number.parse::<u32>().unwrap());
        let steps = if level < 64 {
            16.0
        } else if level < 128 {
            8.0
        } else {
            4.0
        };
        for (x, offset) in row[3..].iter().enumerate() {
            knots.push(((y, x, channel, level), (offset.parse::<f64>().unwrap() * steps).round() as i8));
        }
    }
    knots.sort();
    assert_eq!(*offsets, Vec::from_iter(knots.into_iter().map(|(_, offset)| offset)));
}
