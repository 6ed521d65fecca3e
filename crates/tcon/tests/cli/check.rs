//! `tcon check`, and what all commands share.

use crate::runner::{Sandbox, assert_has};

#[test]
fn check_prints_the_design_and_its_defaults() {
    let sandbox = Sandbox::with_panel("name = \"demo\"\n[panel]\nwidth = 800\nheight = 480");
    assert_has(&sandbox.ok("check panel.toml").stdout, &["demo_top: 800x480 TFT", "latency: ", "bits = 8"]);
    let json = sandbox.json("check panel.toml --json");
    assert_eq!((&json["panel"]["bits"], &json["timing"]["h_sync"]), (&8.into(), &32.into()));
    assert!(json["derived"]["latency_clocks"].as_u64().unwrap() > 0);
    assert_eq!(json["derived"]["ports"][0]["name"], "clk");
}

#[test]
fn warnings_stay_out_of_the_json() {
    let sandbox = Sandbox::with_panel("[panel]\nwidth = 3840\nheight = 2160");
    assert_has(&sandbox.ok("check panel.toml --json").stderr, &["warning: panel.toml: the core's clock"]);
    assert_eq!(sandbox.json("check panel.toml --json")["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn a_wrong_panel_file_gets_its_line_key_and_fix() {
    let sandbox = Sandbox::with_panel("[panel]\nwidht = 800\nheight = 480");
    for command in ["check", "generate -o out", "vectors -o out"] {
        sandbox.refuses(&format!("{command} panel.toml"), &["panel.toml:2", "widht", "fix: ", "`width`"]);
    }
    assert!(!sandbox.path("out").exists());
    sandbox.refuses("check absent.toml", &["absent.toml"]);
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&Sandbox::new().ok(&format!("completions {shell}")).stdout, &["regress", "vcd-frames"]);
    }
}
