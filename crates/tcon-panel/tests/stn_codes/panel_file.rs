use tcon_spec::stn::Selection;
use tcon_spec::{Design, Result};

fn parse(height: usize, rest: &str) -> Result<Design> {
    Design::parse("panel.toml", &format!("[panel]\nkind = 'stn'\nwidth = 320\nheight = {height}\n{rest}"))
}

#[test]
fn kind_and_size_are_enough() {
    let design = parse(240, "").unwrap();
    let stn = design.stn().unwrap();
    assert_eq!((stn.selection, stn.fraction_bits), (Selection::FiveLevel, 4));
    assert_eq!(stn.code.weights, [7, 5, 3]);
    assert_eq!(stn.row_functions, [0b1110, 0b1011, 0b1101, 0b0111]);
    assert_eq!(design.warnings, [""; 0]);
    let fact = |key| design.facts.iter().find(|fact| fact.key == key).unwrap().value.as_f64().unwrap();
    assert_eq!(
        format!("{:.3} {:.3} {:.5}", fact("vr"), fact("vc"), fact("on_off_ratio")),
        "11.326 1.462 1.06677"
    );
}

#[test]
fn three_levels_mean_the_virtual_row_and_the_published_method_warns() {
    let warns =
        |rows, rest| parse(rows, rest).unwrap().warnings.iter().any(|text| text.contains("no margin"));
    assert_eq!(parse(240, "[stn]\nlevels = 3").unwrap().stn().unwrap().selection, Selection::VirtualRow);
    assert!(!warns(240, "[stn]\nlevels = 3"));
    let published = "[stn]\nlevels = 3\nthree_level = 'published'";
    assert_eq!([4, 16, 240].map(|rows| warns(rows, published)), [false, true, true]);
}

#[test]
fn the_baselines_have_binary_weights() {
    let code =
        |name| parse(240, &format!("[stn]\ngrey_code = '{name}'")).unwrap().stn().unwrap().code.clone();
    assert_eq!(code("binary-diffusion").missing(), [1, 3, 5, 7, 9, 11, 13, 15]);
    let modulated = code("frame-modulation");
    let shown =
        |bit| (0..modulated.sub_frames()).filter(|&index| modulated.bit_in(index) == bit).count() as u32;
    assert_eq!([0, 1, 2, 3].map(shown), *modulated.weights);
    assert_eq!(modulated.amplitudes(), [1.0]);
}

#[test]
fn wrong_settings_are_refused_by_name() {
    let cases = [
        (481, "", "from 2 to 480"),
        (240, "[input]\npixels_per_clock = 2", "set it to 1"),
        (240, "[stn]\nweights = [200, 56]", "sum is at most 255"),
        (240, "[stn]\nweights = [3, 0]", "above 0"),
        (240, "[stn]\nweights = []", "1 to 8"),
        (240, "[stn]\ngreys = 32", "calibrate grey-code"),
        (240, "[stn]\ngrey_code = 'frame-modulation'\nweights = [1]", "has no effect"),
        (240, "[stn]\nthree_level = 'published'", "unless `levels` is 3"),
        (240, "[stn]\nselection = 'one-line'\nlevels = 3", "has no effect"),
        (240, "[stn]\nrow_functions = ['++++', '+-+-', '++--', '+-+-']", "phases 2 and 4"),
        (240, "[stn]\nrow_functions = ['++++', '+-+-', '++--', '+--']", "four signs"),
        (240, "[stn]\nscan_hz = 200", "at most 58.50"),
        (240, "[stn]\nweight = [1]", "did you mean `weights`"),
    ];
    for (height, rest, expected) in cases {
        let message = parse(height, rest).unwrap_err().to_string();
        assert!(message.contains(expected), "{rest}: {message}");
    }
}
