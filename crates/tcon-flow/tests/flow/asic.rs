//! The build for an ASIC needs no initial value.

use std::fs;

use tcon_spec::{Design, presets};

use crate::root;

#[test]
fn with_wrappers_nothing_has_an_initial_value_and_only_wrappers_hold_arrays() {
    let every_stage = root().join("examples/every-stage/1-lane.toml");
    let texts = presets::ALL.iter().map(|(_, text)| text.to_string());
    for text in texts.chain([fs::read_to_string(&every_stage).unwrap().replace("read_from", "# ")]) {
        let section = if text.contains("[verilog]") { "" } else { "[verilog]" };
        let design =
            Design::parse(&every_stage, &format!("{text}\n{section}\nmemories = 'wrappers'")).unwrap();
        for (name, verilog) in tcon_rtl::generate(&design) {
            let is_wrapper = name.ends_with("_ram.v") || name.ends_with("_rom.v");
            for line in verilog
                .lines()
                .map(|line| line.split("//").next().unwrap().rsplit("*)").next().unwrap().trim())
            {
                let words: Vec<&str> = line.split_whitespace().collect();
                let is_register = words.contains(&"reg");
                assert!(
                    !(words.contains(&"initial") || is_register && words.contains(&"=")),
                    "{name}: {line}"
                );
                assert!(is_wrapper || !(is_register && line.ends_with("];")), "{name}: {line}");
            }
        }
    }
}
