use std::process::Command;

use crate::runner::{Sandbox, assert_has, expect};

fn panel([width, height, khz, h_front, v_front]: [u32; 5], rest: &str) -> Sandbox {
    Sandbox::with_panel(&format!(
        "[panel]\nwidth = {width}\nheight = {height}\n[timing]\nclock_khz = {khz}\nh_front = {h_front}\nh_sync = 33\n\
         h_back = 81\nv_front = {v_front}\nv_sync = 5\nv_back = 23\n{rest}"
    ))
}

#[test]
fn an_edid_conforms_and_reads_back_to_the_same_timing() {
    let claimed = "[panel.claimed]\nred = [0.59, 0.35]\ngreen = [0.33, 0.56]\nblue = [0.15, 0.12]\nwhite = [0.31, 0.33]";
    let cases = [
        ([1920, 1080, 148_500, 88, 4], "", 128),
        ([1366, 768, 69_500, 1023, 63], "h_sync_active = 'low'\n[input]\nbits = 6", 128),
        ([1280, 800, 71_000, 48, 3], claimed, 128),
        ([640, 480, 25_175, 16, 10], "v_sync_active = 'low'", 256),
        ([480, 272, 9000, 2, 2], claimed, 256),
        ([1920, 1080, 200_000, 1024, 64], "", 256),
        ([3840, 2160, 1_097_750, 47, 3], "[input]\nbits = 10\npixels_per_clock = 4", 256),
        ([7680, 4320, 2_068_660, 48, 3], "[input]\npixels_per_clock = 4", 256),
    ];
    for (mode, rest, length) in cases {
        let sandbox = panel(mode, rest);
        sandbox.ok("edid panel.toml -o panel.edid");
        assert_eq!(sandbox.bytes("panel.edid").len(), length, "{mode:?}");
        let checked = expect(0, Command::new("edid-decode").arg("--check").arg(sandbox.path("panel.edid")));
        assert_has(&checked.stdout, &["EDID conformity: PASS", &format!("{}x{}", mode[0], mode[1])]);
        sandbox.ok("init --edid panel.edid -o back.toml");
        let [before, after] = ["panel", "back"].map(|name| {
            let mut design = sandbox.json(&format!("check {name}.toml --json"));
            // Its default is the raster's rate, which moves a little with the pixels per clock.
            design["timing"]["min_refresh_hz"].take();
            design
        });
        assert!(before["timing"]["h_front"] == mode[3]);
        assert_eq!(before["timing"], after["timing"], "{mode:?}");
        assert_eq!(before["panel"]["claimed"]["red"].is_array(), rest == claimed);
    }
}

#[test]
fn a_calibrated_panel_states_its_target_and_its_size() {
    let claimed = "[panel.claimed]\nred = [0.68, 0.31]\ngreen = [0.26, 0.69]\nblue = [0.15, 0.05]\nwhite = [0.31, 0.33]";
    for khz in [33_260, 33_333] {
        let sandbox = panel([800, 480, khz, 40, 3], claimed);
        sandbox.write(
            "panel.toml",
            sandbox.read("panel.toml").replacen("[panel]", "[panel]\nsize_mm = [154.1, 86]", 1),
        );
        let decoded = |name: &str| {
            sandbox.ok(&format!("edid {name} -o panel.edid"));
            expect(0, Command::new("edid-decode").arg("--check").arg(sandbox.path("panel.edid"))).stdout
        };
        assert_has(&decoded("panel.toml"), &["Red  : 0.679", "154 mm x 86 mm", "15 cm x 9 cm"]);
        for (target, gamma) in [("srgb", "Gamma: 2.20"), ("2.4", "Gamma: 2.40")] {
            sandbox.ok(&format!("calibrate colour panel.toml --target {target} -o tuned.toml"));
            assert_has(&decoded("tuned.toml"), &["Red  : 0.639", gamma]);
        }
        assert_has(&sandbox.ok("init --edid panel.edid").stdout, &["size_mm = [154, 86]"]);
    }
}

#[test]
fn a_porch_of_nothing_is_named() {
    assert_has(&panel([800, 480, 33_000, 0, 3], "").ok("edid panel.toml -o a.edid").stderr, &["porch is 0"]);
    let sandbox = panel([800, 480, 33_333, 0, 3], "");
    sandbox.refuses("edid panel.toml -o a.edid", &["panel.toml", "front porch of 0", "fix"]);
    assert!(!sandbox.path("a.edid").exists());
}
