//! Whatever a panel file holds, it gives a design or a message with a fix: never a panic.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value as Json;
use tcon_spec::{Design, presets};
use tempfile::TempDir;

const TFT: &str = "panel.width = 640\npanel.height = 48\noverdrive.tables = [{ file = \"od.csv\" }]\n";
const TFT_SECTIONS: &str = "overdrive.selector pattern failsafe gamma matrix frc srgb power lvds drivers ladder \
                            i2c eeprom sensor";
const STN: &str = "panel.kind = \"stn\"\npanel.width = 32\npanel.height = 16\n";
const MODULE: &str = "panel.kind = \"stn\"\npanel.width = 32\npanel.height = 16\nstn.interface = \"module\"\n\
                      input.mode = \"hv\"\n";
const STREAM: &str = "panel.width = 64\npanel.height = 48\npanel.bits = [5, 6, 5]\ninput.mode = \"stream\"\n\
                      registers.clock_khz = 50000\nsupervisor.clock_khz = 100\nddc.clock_khz = 5000\n";
const EXTREMES: [&str; 19] = [
    "0",
    "1",
    "8",
    "-1",
    "255",
    "8191",
    "65535",
    "4294967295",
    "9223372036854775807",
    "1e-300",
    "1e300",
    "nan",
    "true",
    "\"\"",
    "[]",
    "[0, 0]",
    "[4294967295, 1, 1]",
    "[[]]",
    "1979-05-27",
];

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let row = |level: usize| vec![(32 * level).min(255).to_string(); 9].join(",") + "\n";
    std::fs::write(folder.path().join("od.csv"), (0..9).map(row).collect::<String>()).unwrap();
    folder
}

fn load(folder: &TempDir, text: &str) -> Option<Design> {
    let result =
        std::panic::catch_unwind(|| Design::parse(folder.path().join("panel.toml"), text).map(Box::new));
    match result.unwrap_or_else(|_| panic!("a panic on:\n{text}")) {
        Ok(design) => {
            assert!(design.timing.refresh_hz().is_finite() && design.timing.refresh_hz() > 0.0, "{text}");
            Some(*design)
        }
        Err(error) => {
            assert!(!error.problem().is_empty() && !error.fix().is_empty(), "{text}");
            None
        }
    }
}

/// A file of dotted keys, with `changes` in place of its own, and an empty table for each section left.
fn text(base: &str, sections: &str, changes: &[(&str, &str)]) -> String {
    let is_kept = |line: &&str| changes.iter().all(|(key, _)| !line.starts_with(&format!("{key} ")));
    let mut lines: Vec<String> = base.lines().filter(is_kept).map(str::to_owned).collect();
    lines.extend(changes.iter().map(|(key, value)| format!("{key} = {value}")));
    for section in sections.split_whitespace() {
        if !lines.iter().any(|line| line.starts_with(&format!("{section}."))) {
            lines.push(format!("{section} = {{}}"));
        }
    }
    lines.join("\n")
}

/// Every key that the design reads, so that a new one is tested without being listed here.
fn keys(folder: &TempDir, base: &str, sections: &str) -> Vec<String> {
    fn walk(prefix: &str, settings: &Json) -> Vec<String> {
        let Some(table) = settings.as_object() else { return vec![prefix[1..].to_owned()] };
        table.iter().flat_map(|(key, value)| walk(&format!("{prefix}.{key}"), value)).collect()
    }
    let design = Design::parse(folder.path().join("panel.toml"), &text(base, sections, &[])).unwrap();
    walk("", &design.settings)
}

#[test]
fn every_key_may_hold_any_extreme() {
    let folder = folder();
    for (base, sections) in [(TFT, TFT_SECTIONS), (STN, ""), (MODULE, ""), (STREAM, "backlight")] {
        let (keys, mut accepted) = (keys(&folder, base, sections), 0);
        for (key, value) in keys.iter().flat_map(|key| EXTREMES.map(|value| (key, value))) {
            accepted += usize::from(load(&folder, &text(base, sections, &[(key, value)])).is_some());
        }
        assert!(keys.len() > 25 && accepted > keys.len(), "{accepted} of {} keys", keys.len());
    }
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn extremes_may_come_together(changes in prop::collection::vec((any::<Index>(), 0..6_usize), 2..5)) {
        let folder = folder();
        for (base, sections) in [(TFT, TFT_SECTIONS), (STN, "")] {
            let keys = keys(&folder, base, sections);
            let changes: Vec<_> = changes.iter().map(|(key, value)| (key.get(&keys).as_str(), EXTREMES[*value])).collect();
            load(&folder, &text(base, sections, &changes));
        }
    }

    #[test]
    fn a_preset_may_be_damaged_anywhere(at in any::<Index>(), cut in 0..8_usize, new in "[ -~\né]{0,3}") {
        let folder = folder();
        for (_, preset) in presets::ALL {
            let mut bytes = preset.as_bytes().to_vec();
            let at = at.index(bytes.len());
            bytes.splice(at..(at + cut).min(bytes.len()), new.bytes());
            load(&folder, &String::from_utf8_lossy(&bytes));
        }
    }
}
