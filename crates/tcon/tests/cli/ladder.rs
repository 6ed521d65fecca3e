use crate::runner::{Sandbox, assert_has};

const PANEL: &str = "[panel]\nwidth = 16\nheight = 6\nbits = 6\n";

#[test]
fn prints_the_voltages_and_writes_a_netlist_that_ngspice_agrees_with() {
    let sandbox =
        Sandbox::with_panel(&format!("{PANEL}[ladder]\nfile = \"string.csv\"\ntrims = [[0, 0], [5, -5]]"));
    sandbox.write("string.csv", "segment,kohm\nR0,1.5\nR1,1\nR2,1\n");
    let table = sandbox.ok("ladder panel.toml").stdout;
    let header = "code,set1_positive_uv,set1_negative_uv,set2_positive_uv,set2_negative_uv\n";
    assert_has(&table, &[header, "\n21,7500000,2500000,7550000,2450000\n"]);
    assert_eq!(table.lines().count(), 65);

    assert_has(
        &sandbox.ok("ladder panel.toml -o ladder.cir --check").stdout,
        &["agrees", "all 256 voltages"],
    );
    assert_has(&sandbox.read("ladder.cir"), &["R0 ref0 ref1 1500", "Gsink5 shifted 0 sink5 0 320u"]);
    assert_eq!(sandbox.ok("ladder panel.toml -o - --check").stdout, sandbox.read("ladder.cir"));
}

#[test]
fn ngspice_takes_the_largest_ladder() {
    let panel = format!("{}[ladder]\nohms = {:?}", PANEL.replace("bits = 6", "bits = 10"), [100; 64]);
    assert_has(&Sandbox::with_panel(&panel).ok("ladder panel.toml --check").stdout, &["all 2048 voltages"]);
}

#[test]
fn bad_trims_exit_with_1_and_a_missing_ladder_with_2() {
    let sandbox = Sandbox::with_panel(&format!("{PANEL}[ladder]\ntrims = [0, 31, -31, 0, 0, 0, 0]"));
    assert_has(&sandbox.run(1, "ladder panel.toml").stderr, &["set 1, positive: not monotonic: tap 2"]);
    Sandbox::with_panel(PANEL).refuses("ladder panel.toml", &["panel.toml", "no [ladder]"]);
}

#[test]
fn cosim_reports_what_the_glass_finds() {
    let timing = "[timing]\nh_front = 2\nh_sync = 2\nh_back = 4\nv_front = 1\nv_sync = 1\nv_back = 1\n";
    let cosim = "cosim panel.toml pattern:noise --frames 2 --sim icarus";
    let good = Sandbox::with_panel(&format!("{PANEL}{timing}[ladder]\n[power]"));
    assert_has(
        &good.ok(cosim).stdout,
        &["frame(s) rebuilt from the driver pins equal the output", "PASS: 2 frames"],
    );
    let bad = Sandbox::with_panel(&format!("{PANEL}{timing}[ladder]\ntrims = [0, 31, -31, 0, 0, 0, 0]"));
    assert_has(&bad.run(1, cosim).stderr, &["glass: clock", "not monotonic"]);
}
