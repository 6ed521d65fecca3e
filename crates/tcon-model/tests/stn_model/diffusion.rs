use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tcon_model::stn::Picture;
use tcon_spec::stn::Stn;
use tcon_spec::{Design, Frame, max_code};

const WIDTH: usize = 48;
const HEIGHT: usize = 40;
const CODES: [&str; 5] = ["[7, 5, 3]", "[6, 4, 3, 2]", "[12, 10, 6, 3]", "[8, 4, 2, 1]", "[24, 21, 12, 6]"];

struct Core {
    stn: Stn,
    bits: u32,
}

impl Core {
    fn new(bits: u32, keys: &str) -> Self {
        let text = format!(
            "panel = {{ kind = 'stn', width = {WIDTH}, height = {HEIGHT} }}\ninput.bits = {bits}\n[stn]\n{keys}"
        );
        Self { stn: Design::parse("panel.toml", &text).unwrap().stn().unwrap().clone(), bits }
    }

    fn greys(&self, input: impl Fn(usize, usize) -> u32) -> Vec<u32> {
        let frame = Frame::from_fn(WIDTH, HEIGHT, self.bits, |x, y| [input(x, y) as u16; 3]);
        let picture = Picture::new(&self.stn, &frame);
        (0..WIDTH * HEIGHT).map(|at| self.stn.code.grey_of(picture.code(at % WIDTH, at / WIDTH))).collect()
    }

    /// How far the mean of a flat field is from what was asked for, in grey steps.
    fn flat_error(&self, code: u32) -> f64 {
        mean(&self.greys(|_, _| code)) - f64::from(code * self.stn.code.top) / f64::from(max_code(self.bits))
    }
}

fn mean(greys: &[u32]) -> f64 {
    f64::from(greys.iter().sum::<u32>()) / greys.len() as f64
}

#[test]
fn flat_fields_keep_their_mean_within_a_quarter_of_a_step() {
    for (bits, weights) in
        CODES.map(|code| (8, code)).into_iter().chain([(6, CODES[0]), (6, CODES[2]), (10, CODES[0])])
    {
        let core = Core::new(bits, &format!("weights = {weights}"));
        let worst = (0..=max_code(bits)).map(|code| core.flat_error(code).abs()).fold(0.0, f64::max);
        println!("{bits} bits, {weights}: {worst:.3}");
        assert!(worst < 0.25, "{bits} bits, {weights}: {worst}");
    }
}

#[test]
fn reached_greys_black_and_white_get_no_dots_even_beside_dithered_areas() {
    for weights in CODES {
        let core = Core::new(8, &format!("weights = {weights}"));
        let top = core.stn.code.top;
        for grey in core.stn.code.reached() {
            let inside = |x: usize, y: usize| x >= 8 && y >= 8;
            let greys = core.greys(|x, y| if inside(x, y) { (grey * 255 + top / 2) / top } else { 24 });
            let dots = (0..greys.len()).filter(|at| inside(at % WIDTH, at / WIDTH) && greys[*at] != grey);
            assert_eq!(dots.count(), 0, "{weights}, grey {grey}");
        }
    }
}

#[test]
fn only_the_binary_baseline_saturates_early() {
    let means = |keys| [238, 247, 255].map(|code| mean(&Core::new(8, keys).greys(|_, _| code)));
    assert_eq!(means("grey_code = 'binary-diffusion'"), [14.0; 3]);
    let [low, middle, high] = means("");
    assert!(low + 0.4 < middle && middle + 0.4 < high && high == 15.0, "{low} {middle} {high}");
}

#[test]
fn plain_frame_modulation_rounds() {
    let core = Core::new(8, "grey_code = 'frame-modulation'");
    assert_eq!(core.greys(|x, _| 5 * x as u32)[..8], [0, 0, 1, 1, 1, 2, 2, 2]);
}

#[test]
fn error_does_not_go_round_the_ends_of_a_line() {
    // Code 24 is just under the middle between greys 0 and 3, so a sixteenth of its own error would lift it.
    let core = Core::new(8, "");
    for places in [[(WIDTH - 1, 0), (0, 1)], [(0, 0), (WIDTH - 1, 0)], [(WIDTH - 1, 0), (0, 2)]] {
        assert_eq!(
            mean(&core.greys(|x, y| if places.contains(&(x, y)) { 24 } else { 0 })),
            0.0,
            "{places:?}"
        );
    }
    assert!(mean(&core.greys(|x, y| if x < 2 && y == 0 { 24 } else { 0 })) > 0.0);
}

#[test]
fn a_saturated_area_leaves_no_error_behind() {
    for keys in ["", "grey_code = 'binary-diffusion'"] {
        let core = Core::new(8, keys);
        let alone = core.greys(|_, _| 100);
        for saturated in [0, 255] {
            let after = core.greys(|_, y| if y < HEIGHT - 4 { saturated } else { 100 });
            assert_eq!(after[WIDTH * (HEIGHT - 4)..], alone[..WIDTH * 4], "{keys}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    #[test]
    fn no_pixel_strays_further_than_the_widest_gap(
        weights in prop::collection::vec(1_u32..32, 1..=8),
        codes in prop::collection::vec(prop_oneof![Just(0), Just(255), 0_u32..256], 37),
    ) {
        let core = Core::new(8, &format!("weights = {weights:?}"));
        let input = |x: usize, y: usize| codes[(x / 3 + y / 5 * 7) % codes.len()];
        let (top, gap) = (f64::from(core.stn.code.top), f64::from(core.stn.code.widest_gap()));
        for (at, grey) in core.greys(input).into_iter().enumerate() {
            let asked = f64::from(input(at % WIDTH, at / WIDTH)) * top / 255.0;
            prop_assert!((f64::from(grey) - asked).abs() <= gap + 0.125);
        }
    }
}
