//! No command loses a user's edits, one of its inputs, or a file of another kind.

use crate::cosim::PANEL;
use crate::generate::contents;
use crate::regress::with_vectors;
use crate::runner::{Sandbox, assert_has};

#[test]
fn an_edited_file_is_saved_before_it_is_replaced() {
    let sandbox = Sandbox::with_panel(PANEL);
    for (command, files) in [
        ("generate panel.toml -o rtl", &["rtl/demo_top.v", "rtl/demo.f", "rtl/demo.sdc"]),
        ("vectors panel.toml -o v", &["v/replay_tb.v", "v/top/vectors.hex", "v/vectors.toml"]),
    ] {
        sandbox.ok(command);
        for file in files {
            let fresh = sandbox.read(file);
            for copy in ["edited", "edited-2"].map(|ending| format!("{file}.{ending}")) {
                sandbox.write(file, format!("{fresh}# {copy}\n"));
                assert_has(&sandbox.ok(command).stderr, &[&format!("saved as {copy}\n")]);
                assert_eq!(
                    (sandbox.read(file), sandbox.read(&copy)),
                    (fresh.clone(), format!("{fresh}# {copy}\n"))
                );
            }
            // Neither converted line ends nor a new panel file is an edit.
            sandbox.write(file, fresh.replace('\n', "\r\n"));
        }
        assert_eq!(sandbox.ok(command).stderr, "");
        sandbox.write("other.toml", PANEL.replace("bits = 6", "bits = 8"));
        assert_eq!(sandbox.ok(&command.replace("panel.toml", "other.toml")).stderr, "");
    }
}

#[test]
fn no_output_replaces_an_input_or_a_file_of_another_kind() {
    let sandbox = with_vectors();
    sandbox.write("more.toml", "panel = { width = 64, height = 48 }\n[ladder]\n[eeprom]");
    sandbox.write("notes.txt", "Mine.\n");
    sandbox.ok("generate panel.toml -o rtl");
    sandbox.ok("model panel.toml pattern:bars -o frames");
    for name in ["a.png", "b.png", "misnamed.vcd"] {
        sandbox.write(name, sandbox.bytes("frames/frame-0000.png"));
    }
    std::os::unix::fs::symlink("a.png", sandbox.path("link.vcd")).unwrap();
    let before = contents(&sandbox.path("."));
    let commands = [
        "cosim panel.toml a.png --vcd",
        "cosim panel.toml a.png --diff",
        "regress vectors --rtl rtl --junit",
        "regress vectors --set top --vcd",
        "init --preset 480x272 -o",
        "eeprom more.toml -o",
        "ladder more.toml -o",
    ];
    for command in commands {
        for file in
            ["a.png", "b.png", "misnamed.vcd", "link.vcd", "rtl/demo_top.v", "vectors/top/vectors.hex"]
        {
            sandbox.refuses(&format!("{command} {file}"), &[file, "would replace"]);
        }
        for file in ["panel.toml", "more.toml", "notes.txt"].iter().filter(|_| !command.starts_with("init")) {
            sandbox.refuses(&format!("{command} {file}"), &[file, "would replace"]);
        }
    }
    sandbox.refuses("cosim panel.toml --vcd a.png b.png", &["a.png", "a picture"]);
    sandbox.refuses("report panel.toml a.png -o b.png", &["b.png", "a picture"]);
    for command in ["model", "cosim"] {
        sandbox.refuses(&format!("{command} panel.toml frames/frame-0000.png -o frames"), &["an input"]);
    }
    assert!(contents(&sandbox.path(".")) == before);
}

#[test]
#[ignore = "signoff: three runs of Yosys"]
fn synth_keeps_edited_verilog_that_is_in_its_way() {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.ok("generate panel.toml -o rtl");
    let edited = sandbox.read("rtl/demo_top.v") + "// Mine.\n";
    sandbox.write("rtl/demo_top.v", &edited);
    let command = "synth panel.toml --target ice40 --seeds 0 -o .";
    sandbox.ok(&format!("{command} --rtl rtl"));
    assert_eq!(sandbox.read("rtl/demo_top.v"), edited);
    assert_has(&sandbox.ok(command).stderr, &["saved as ./rtl/demo_top.v.edited"]);
    assert_eq!(sandbox.read("rtl/demo_top.v.edited"), edited);
    assert!(!sandbox.ok(command).stderr.contains("saved"));
}
