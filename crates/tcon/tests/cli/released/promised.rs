//! The commands, keys, ports, registers and functions of the second release are still there.

use std::collections::BTreeSet;

use tcon_sim::{Script, Sim};
use tcon_spec::Design;

use super::root;
use crate::runner::Sandbox;

/// The entries of a sample such as keys.txt: each one's name, and its words.
fn entries(sample: &str) -> Vec<(String, Vec<String>)> {
    let text = std::fs::read_to_string(root().join("second").join(sample)).unwrap().replace("\n  ", " ");
    let lines = text.lines().filter(|line| !line.starts_with('#')).map(|line| line.split_once(':').unwrap());
    lines.map(|(name, words)| (name.into(), words.split_whitespace().map(String::from).collect())).collect()
}

/// Those words of a sample that `today` does not give for their entry.
fn lost(sample: &str, today: impl Fn(&str) -> BTreeSet<String>) -> Vec<String> {
    let lost = |(name, words): (String, Vec<String>)| {
        let found = today(&name);
        words.into_iter().filter(move |word| !found.contains(word)).map(move |word| format!("{name}: {word}"))
    };
    entries(sample).into_iter().flat_map(lost).collect()
}

#[test]
fn every_command_keeps_its_options() {
    let sandbox = Sandbox::new();
    let words = |command: &str| {
        let help = sandbox.ok(&format!("{} --help", &command["tcon".len()..])).stdout;
        help.split(|c: char| !c.is_alphanumeric() && c != '-').map(String::from).collect()
    };
    assert_eq!(lost("commands.txt", words), [""; 0]);
}

#[test]
fn every_section_keeps_its_keys_and_their_named_values() {
    // Another test keeps this page up to date with the reader of panel files.
    let page = std::fs::read_to_string(root().join("../../../../docs/reference/keys.md")).unwrap();
    let page = page.replace("[[", "[").replace("]]", "]").replace("Before the first section", "`[]`");
    let keys = |section: &str| {
        let table = page.split(&format!("## `{section}`")).nth(1).and_then(|rest| rest.split("\n#").next());
        let rows =
            table.unwrap_or_default().lines().filter_map(|row| row.strip_prefix("| `")?.split_once('`'));
        let words = |(key, rest): (&str, &str)| {
            let values = rest.split('"').skip(1).step_by(2).map(|value| format!("{key}={value}"));
            Vec::from_iter(values.chain([key.into()]))
        };
        rows.flat_map(words).collect()
    };
    assert_eq!(lost("keys.txt", keys), [""; 0]);
}

#[test]
fn its_panel_files_open_and_keep_their_ports_registers_and_driver() {
    let interface = |file: &str| {
        let design = Design::load(root().join("second/panels").join(file)).unwrap();
        let mut found =
            BTreeSet::from_iter(design.ports.all().map(|(port, _)| format!("{}:{}", port.name, port.width)));
        let files = tcon_flow::export::register_files(&design);
        let [define, function] =
            [format!("#define {}_", design.name.to_uppercase()), format!(" {}_", design.name)];
        for line in files.iter().filter(|(name, _)| name.ends_with(".h")).flat_map(|(_, text)| text.lines()) {
            if let Some((name, value)) = line.strip_prefix(&define).and_then(|rest| rest.split_once(" 0x")) {
                found.insert(format!(
                    "{name}={:x}",
                    u32::from_str_radix(value.split('u').next().unwrap(), 16).unwrap()
                ));
            } else if let Some((name, _)) =
                line.split_once(&function).and_then(|(_, rest)| rest.split_once('('))
            {
                found.insert(format!("{name}()"));
            }
        }
        found
    };
    // Its drivers now bring the fail-safe, as CHANGELOG.md says, whose interrupts follow the earlier ones.
    assert_eq!(lost("interfaces.txt", interface), ["gate-array.toml: IRQ_PENDING_MASK=1f"]);
    assert!(interface("gate-array.toml").contains("IRQ_PENDING_MASK=ff"));
}

/// As its page on co-simulation had it, but on the model.
#[test]
fn its_example_of_a_bench_runs() -> anyhow::Result<()> {
    let design = Design::parse("panel.toml", "[panel]\nwidth = 800\nheight = 480\n[frc]")?;
    let mut script = Script::new(&design);
    script.shrink(16, 6).noise(1);
    script.meanwhile(40, |side| side.write("frc_bypass", 1)).noise(2);
    let run = script.boundary().read("frame_count").run(Sim::Model)?;
    assert_eq!((run.frames.len(), run.value("frame_count")), (3, 3));
    Ok(())
}
