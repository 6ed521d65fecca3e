//! Which keys the random panel files have, and the few files that have them all between them.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use tcon_spec::Design;
use toml::Value;

/// Another test keeps this page up to date with the reader of panel files.
const MANUAL: &str = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/keys.md"));

/// What it costs to build a design, in the units of [`cost`].
const BUILD_COST: u64 = 30_000;

/// Every key is drawn. Of these, not every value is.
const PARTLY_DRAWN: [&str; 2] = [
    // It changes no logic, and only tells `tcon build` what it cannot drive.
    "panel.interface",
    // Ten sizes, of which those drawn have each way of addressing a byte.
    "eeprom.part",
];

/// Each key as in `frc.mode`, and each value that has a name as in `frc.mode=spatial`.
pub fn documented() -> BTreeSet<String> {
    let (mut section, mut found) = (String::new(), BTreeSet::new());
    for line in MANUAL.lines() {
        let Some((start, name)) = line.split_once('`').zip(line.split('`').nth(1)) else { continue };
        if start.0.starts_with("##") {
            section = format!("{}.", name.trim_matches(['[', ']']));
        } else if start.0 == "| " {
            let (key, takes) = (format!("{section}{name}"), line.split(" | ").nth(1).unwrap());
            if takes.starts_with('"') && !PARTLY_DRAWN.contains(&key.as_str()) {
                found.extend(takes.split('"').skip(1).step_by(2).map(|value| format!("{key}={value}")));
            }
            found.insert(key);
        }
    }
    found
}

/// Those of `wanted` that the design's file has.
pub fn drawn(design: &Design, wanted: &BTreeSet<String>) -> BTreeSet<String> {
    fn walk(path: &str, value: &Value, found: &mut BTreeSet<String>) {
        found.insert(path.into());
        match value {
            Value::Table(table) => {
                table.iter().for_each(|(key, value)| walk(&format!("{path}.{key}"), value, found))
            }
            Value::Array(items) => items.iter().for_each(|item| walk(path, item, found)),
            Value::String(name) => _ = found.insert(format!("{path}={name}")),
            _ => {}
        }
    }
    let mut found = BTreeSet::new();
    design
        .text()
        .parse::<toml::Table>()
        .unwrap()
        .iter()
        .for_each(|(key, value)| walk(key, value, &mut found));
    &found & wanted
}

/// About the ticks that a design's runs take, in units of a few frames or milliseconds.
pub fn cost(design: &Design) -> u64 {
    let ticks_per_second: u64 = design.clocks.iter().map(|clock| clock.hz).sum();
    ticks_per_second * design.timing.raster.clocks() as u64 / design.timing.clock.hz + ticks_per_second / 2000
}

/// The places of a few cheap designs that have every key between them, and as many of the named values as they can.
pub fn cover<'a>(designs: impl Iterator<Item = &'a Design>) -> Vec<usize> {
    let (mut missing, mut chosen) = (documented(), Vec::new());
    let (all, costs): (Vec<_>, Vec<_>) =
        designs.map(|design| (drawn(design, &missing), cost(design))).unzip();
    loop {
        let gain = |at: &usize| {
            let keys = all[*at].intersection(&missing).filter(|name| !name.contains('=')).count();
            let gain = (keys + all[*at].intersection(&missing).count()) as u64;
            (keys > 0).then(|| ((gain << 32) / (BUILD_COST + costs[*at]), Reverse(*at)))
        };
        let Some(best) = (0..all.len()).filter(|at| gain(at).is_some()).max_by_key(gain) else {
            return chosen;
        };
        missing = &missing - &all[best];
        chosen.push(best);
    }
}
