//! The STN core's Verilog, judged by what its pins put on the glass.

use tcon_formats::Frame;
use tcon_formats::frames::{Frames, Shape};
use tcon_model::stn::Picture;
use tcon_panel::stn::{Exposure, Glass, Rms};
use tcon_sim::{BusModel, Cosim, Options, Random, Script, Sim};
use tcon_spec::Design;
use tcon_spec::ports::{Pin, Pins};
use tcon_verify::pictures;
use tcon_verify::rig;

const EQUAL: &str = "levels = 3\nthree_level = 'published'";
const RATIO: &str = "levels = 3\nthree_level = 'published-ratio'";
const VIRTUAL: &str = "levels = 3";
const ONE_LINE: &str = "selection = 'one-line'";

/// `keys` start in `[stn]`. The input has one clock of blanking in a line.
fn panel(width: usize, height: usize, colour: &str, keys: &str) -> Design {
    // Most tests send one picture and watch it for several scans.
    let last = if keys.contains("[failsafe]") { "" } else { "failsafe.show = 'last'" };
    crate::design(&format!(
        "{last}\npanel = {{ kind = 'stn', width = {width}, height = {height}, colour = '{colour}' }}\n\
         timing = {{ h_front = 0, h_sync = 1, h_back = 0, v_front = 0, v_sync = 1, v_back = 4 }}\n[stn]\n{keys}"
    ))
}

/// Keeps every frame that the glass shows.
struct Camera {
    glass: Glass,
    frames: Vec<Rms>,
}

impl BusModel for Camera {
    fn observe(&mut self, pins: &Pins) {
        self.frames.extend(self.glass.tick(pins));
    }
}

fn filmed(design: &Design) -> Script<'_> {
    let mut script = rig::script(design);
    script.attach(Camera { glass: Glass::new(design.stn().unwrap(), &design.ports), frames: Vec::new() });
    script
}

fn film(script: &mut Script, frames: usize, sim: Sim) -> Vec<Rms> {
    let limit = (frames + 2) * script.design().stn().unwrap().frame_clocks();
    let run = script.until(limit, move |camera: &Camera| camera.frames.len() >= frames).run(sim).unwrap();
    run.bus_model::<Camera>().frames.clone()
}

fn noise(design: &Design, count: usize) -> Vec<Frame> {
    let mut random = Random::new(11);
    (0..count).map(|_| random.frame(pictures::input_shape(design))).collect()
}

fn defined(design: &Design, frame: &Frame) -> Rms {
    let stn = design.stn().unwrap();
    Exposure::of(stn, Picture::new(stn, frame).scan(stn))
}

fn is_same(a: &Rms, b: &Rms) -> bool {
    a.volts.iter().zip(&b.volts).all(|(a, b)| (a - b).abs() < 1e-9)
}

fn assert_no_dc(frames: &[Rms]) {
    assert!(frames[0].dc.iter().any(|volts| volts.abs() > 1e-3), "one frame alone has DC");
    for pair in frames.chunks_exact(2) {
        assert!(pair[0].dc.iter().zip(&pair[1].dc).all(|(a, b)| (a + b).abs() < 1e-9));
    }
}

/// Between them: every selection, grey code, colour and depth, and sizes that fill no word and no group.
fn variants() -> Vec<Design> {
    vec![
        panel(13, 7, "mono", ""),
        panel(
            5,
            4,
            "rgb",
            &format!("{VIRTUAL}\nweights = [12, 10, 6, 3]\npixels_per_shift = 2\n[input]\nbits = 10"),
        ),
        panel(
            6,
            5,
            "mono",
            &format!("{EQUAL}\ngrey_code = 'binary-diffusion'\npixels_per_shift = 1\n[input]\nbits = 6"),
        ),
        panel(
            17,
            3,
            "rgb",
            &format!("{RATIO}\nweights = [1]\npixels_per_shift = 16\n[verilog]\nmemories = 'wrappers'"),
        ),
        panel(4, 2, "mono", &format!("{ONE_LINE}\ngrey_code = 'frame-modulation'\n[input]\nmode = 'de'")),
        panel(
            9,
            6,
            "mono",
            "row_functions = ['++++', '+-+-', '++--', '+--+']\n[registers]\naxi_lite = false",
        ),
    ]
}

#[test]
fn every_variant_shows_the_defined_picture_without_dc() {
    for design in variants() {
        let frame = &noise(&design, 1)[0];
        let shown = film(filmed(&design).frame(frame), 2, Sim::Icarus);
        assert!(shown.iter().all(|rms| is_same(rms, &defined(&design, frame))), "{}", design.settings);
        assert_no_dc(&shown);
    }
}

#[test]
fn a_cells_mean_square_voltage_is_linear_in_its_grey() {
    for design in variants().iter().filter(|design| !design.stn().unwrap().selection.is_split()) {
        let (stn, frame) = (design.stn().unwrap(), &noise(design, 1)[0]);
        let lines = (stn.groups() * stn.selection.phases()) as f64;
        let gain = (lines.sqrt() + 1.0) / (lines.sqrt() - 1.0) - 1.0;
        let picture = Picture::new(stn, frame);
        for (at, volts) in defined(design, frame).volts.into_iter().enumerate() {
            let grey = stn.code.grey_of(picture.code(at % stn.columns(), at / stn.columns()));
            let expected = 2.0 * (1.0 + gain * f64::from(grey) / f64::from(stn.code.top)).sqrt();
            assert!((volts - expected).abs() < 1e-9, "{volts} for {expected}: {}", design.settings);
        }
    }
}

#[test]
fn no_scan_shows_two_pictures_and_no_error_passes_between_frames() {
    for scan_hz in ["", "scan_hz = 2"] {
        let design = panel(13, 7, "mono", scan_hz);
        let count = 7 * design.stn().unwrap().frame_clocks() / design.timing.raster.clocks();
        let sent = noise(&design, count);
        let alone: Vec<Rms> = sent.iter().map(|frame| defined(&design, frame)).collect();
        let shown = film(filmed(&design).frames(&sent), 8, Sim::Icarus);
        let which = |rms| alone.iter().position(|other| is_same(rms, other)).expect("one whole picture");
        let order: Vec<usize> = shown.iter().map(which).collect();
        assert!(order.chunks(2).is_sorted_by(|a, b| a[0] == a[1] && a[1] < b[0]), "{order:?}");
        assert_no_dc(&shown);
    }
}

#[test]
fn a_stop_and_new_settings_wait_for_the_end_of_a_pair() {
    let design = panel(13, 7, "mono", "");
    let scan = design.stn().unwrap().frame_clocks();
    let mut script = filmed(&design);
    script
        .noise(1)
        .idle(design.stn().unwrap().clearing_clocks() + scan / 2)
        .write("stn_period", 30)
        .write("stn_row_functions", 0x935f)
        .boundary();
    script.idle(2 * scan).write("stn_enable", 0).boundary().expect("stn_scanning", 1);
    let run = script.poll("stn_scanning", 0, 4 * scan).idle(scan).run(Sim::Icarus).unwrap();
    let shown = &run.bus_model::<Camera>().frames;
    assert_eq!(shown.len(), 4);
    assert!(is_same(&shown[0], &shown[3]));
    assert_no_dc(shown);
}

#[test]
fn by_default_the_glass_is_refreshed_with_black_before_the_video_and_after_it() {
    let design = panel(13, 7, "mono", "[failsafe]");
    let design = crate::design(&design.text().replace("[failsafe]", ""));
    let (frame, scan) = (&noise(&design, 1)[0], design.stn().unwrap().frame_clocks());
    let mut script = filmed(&design);
    script.idle(4 * scan).frames(vec![frame; 6 * scan / design.timing.raster.clocks()]).idle(6 * scan);
    let shown = script.run(Sim::Icarus).unwrap().bus_model::<Camera>().frames.clone();
    let sources = [&Frame::black(13, 7, 8), frame].map(|frame| defined(&design, frame));
    let mut order = Vec::from_iter(shown.iter().map(|rms| sources.iter().position(|own| is_same(rms, own))));
    order.dedup();
    assert!(shown.len() >= 14 && order == [Some(0), Some(1), Some(0)], "{} {order:?}", shown.len());
    assert_no_dc(&shown);
}

#[test]
fn short_frames_are_dropped_and_the_frame_after_a_reset_is_right() {
    let design = panel(13, 7, "mono", "");
    let (sent, shape) = (noise(&design, 2), pictures::input_shape(&design));
    let mut script = filmed(&design);
    for wrong in [Shape { width: 8, ..shape }, Shape { height: 6, ..shape }] {
        script.frame(&Random::new(1).frame(wrong)).boundary().expect("stn_short", 1).write("stn_short", 1);
    }
    script.expect("stn_pictures", 0).expect("stn_scanning", 0).frame(&sent[0]);
    script.meanwhile(100, |script| script.reset(1)).frames(&sent).expect("stn_short", 0);
    assert!(is_same(&film(&mut script, 1, Sim::Icarus)[0], &defined(&design, &sent[1])));
}

/// The signs and the level of each of 16 columns, at every latch.
struct Counts {
    pins: [Pin; 3],
    seen: Vec<(u32, u64)>,
}

impl BusModel for Counts {
    fn observe(&mut self, pins: &Pins) {
        let [latch, rows, columns] = self.pins;
        if pins.is_high(latch) {
            self.seen.push((
                pins.get(rows),
                u64::from(pins.words(columns)[1]) << 32 | u64::from(pins.get(columns)),
            ));
        }
    }
}

#[test]
fn the_mismatch_counter_is_right_for_all_256_inputs() {
    let design = panel(16, 4, "mono", "weights = [1]\npixels_per_shift = 16");
    let pins = ["out_latch", "out_rows", "out_columns"].map(|name| design.ports.pin(name));
    let mut script = rig::script(&design);
    script.attach(Counts { pins, seen: Vec::new() });
    script.frame(&Frame::from_fn(16, 4, 8, |x, y| [255 * (x as u16 >> y & 1); 3])).idle(200);
    let run = script.write("stn_row_functions", 0x935f).boundary().idle(400).run(Sim::Icarus).unwrap();
    let mut all_signs = 0;
    for &(signs, levels) in &run.bus_model::<Counts>().seen {
        all_signs |= 1 << signs;
        for pixels in 0..16 {
            let differing = (0..4).filter(|row| pixels >> row & 1 != signs >> row & 1).count();
            assert_eq!(levels >> (3 * pixels) & 7, differing as u64, "{pixels:04b} against {signs:04b}");
        }
    }
    assert_eq!(all_signs, 0xffff);
}

/// The darkest on pixel over the brightest off pixel, in columns that have only odd or only even groups.
fn measured_ratio(width: usize, keys: &str, sim: Sim) -> String {
    let design = panel(width, 240, "mono", &format!("weights = [1]\n{keys}"));
    let groups = [0b0000, 0b0001, 0b0011, 0b1111];
    let is_on = |x: usize, y: usize| groups[if y < 4 { x % 4 } else { (x + x / 4) % 4 }] >> (y % 4) & 1 == 1;
    let frame = Frame::from_fn(width, 240, 8, |x, y| [255 * u16::from(is_on(x, y)); 3]);
    let volts = film(filmed(&design).frame(&frame), 1, sim).remove(0).volts;
    let cells = |on| {
        volts
            .iter()
            .enumerate()
            .filter(move |(at, _)| is_on(at % width, at / width) == on)
            .map(|cell| *cell.1)
    };
    let ratio = cells(true).fold(f64::MAX, f64::min) / cells(false).fold(0.0, f64::max);
    assert!((ratio - design.stn().unwrap().voltages.on_off_ratio()).abs() < 1e-9, "`check` is off: {keys}");
    format!("{ratio:.4}")
}

const RATIOS: [(&str, &str); 5] =
    [("", "1.0668"), (ONE_LINE, "1.0668"), (VIRTUAL, "1.0576"), (EQUAL, "0.8612"), (RATIO, "0.8777")];

#[test]
fn the_pins_give_the_on_off_ratios_of_240_rows() {
    for (keys, expected) in RATIOS {
        // Five shifts make a period long enough for whole clocks to meet the split's ratio.
        assert_eq!(
            measured_ratio(5, &format!("pixels_per_shift = 1\n{keys}"), Sim::Icarus),
            expected,
            "{keys}"
        );
    }
}

#[test]
#[ignore = "signoff: five Verilator builds"]
fn the_pins_of_a_320x240_core_give_the_same_ratios() {
    for (keys, expected) in RATIOS {
        assert_eq!(measured_ratio(320, keys, Sim::Verilator), expected, "{keys}");
    }
}

#[test]
#[ignore = "signoff: the largest panel"]
fn a_640x480_colour_panel_shows_the_defined_picture_without_dc() {
    let design = panel(640, 480, "rgb", "weights = [12, 10, 6, 3]");
    let frame = &noise(&design, 1)[0];
    let shown = film(filmed(&design).frame(frame), 2, Sim::Verilator);
    assert!(is_same(&shown[0], &defined(&design, frame)));
    assert_no_dc(&shown);
}

#[test]
#[ignore = "signoff: a Verilator build of the preset"]
fn the_photograph_in_the_docs_is_what_the_pins_show_and_looks_like_its_input() {
    let design = crate::design(tcon_spec::presets::find("stn-320x240").unwrap());
    let [input, published] = ["input", "five-levels"].map(|name| {
        let path = format!("{}/../../docs/images/stn-{name}.png", env!("CARGO_MANIFEST_DIR"));
        Frames::open(&[path], pictures::input_shape(&design), None).unwrap().next().unwrap().unwrap()
    });
    let shown = film(filmed(&design).frame(&input), 1, Sim::Verilator)[0].picture();
    assert!(shown == published);
    for (left, top) in (0..320).step_by(8).flat_map(|x| (0..240).step_by(8).map(move |y| (x, y))) {
        let sum = |frame: &Frame| (0..64).map(|at| frame.pixel(left + at % 8, top + at / 8)[0]).sum::<u16>();
        // A grey step is 17 codes.
        assert!(sum(&shown).abs_diff(sum(&input)) < 64 * 17 / 4, "the block at {left}, {top}");
    }
}

#[test]
fn the_video_monitor_gives_each_inputs_picture_whatever_the_rates() {
    let extras =
        ["", "scan_hz = 2", "[failsafe]", "[input]\nmode = 'de'"].map(|keys| panel(13, 7, "mono", keys));
    let fast_scan = crate::design("panel = { kind = 'stn', width = 8, height = 4 }\nstn.scan_hz = 500");
    for design in extras.into_iter().chain([fast_scan]) {
        let sent = noise(&design, 6);
        let expected: Vec<Frame> = sent.iter().map(|frame| defined(&design, frame).picture()).collect();
        let run = pictures::clock_by_clock(
            &design,
            &Options::default(),
            sent.into_iter().map(Ok),
            Cosim::default(),
        );
        assert_eq!(run.unwrap().frames, expected, "{}", design.settings);
    }
}

#[test]
#[ignore = "signoff: the checked-in vectors run the same sets on fewer designs"]
fn the_vector_sets_pass_on_every_variant() {
    for design in variants() {
        for (name, mut script) in tcon_verify::plans::scripts(&design) {
            script.run(Sim::Icarus).unwrap_or_else(|error| panic!("{name}: {error}\n{}", design.settings));
        }
    }
}

#[test]
fn every_point_reaches_its_corner_on_every_variant() {
    let mut missed = Vec::new();
    for (at, design) in variants().iter().enumerate() {
        for (name, mut script) in tcon_verify::plans::scripts(design) {
            missed.extend(script.run(Sim::Model).err().map(|error| format!("variant {at}, {name}: {error}")));
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}
