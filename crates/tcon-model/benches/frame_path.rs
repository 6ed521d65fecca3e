//! The frame path against ffmpeg's `lutrgb,colorchannelmixer` on 1080p, as ratios within one run.

use std::error::Error;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use tcon_model::{FramePath, Isa};
use tcon_spec::{Design, Frame};

const FRAMES: usize = 40;
const ROUNDS: usize = 12;
const MEGAPIXELS: f64 = 1920.0 * 1080.0 * FRAMES as f64 / 1e6;

const COLOUR: &str = "[panel]\nwidth = 1920\nheight = 1080\n[gamma]\nexponent = [0.9, 1.0, 1.1]\n[frc]\n[matrix]\n\
    rows = [[0.9535, 0.0412, 0.062, 2.4], [-0.0717, 1.1813, -0.0851, -15.0], [0.0456, -0.1423, 1.1649, -16.1]]\n";

const FILTERS: &str = "lutrgb=r=gammaval(0.9):g=gammaval(1.0):b=gammaval(1.1),colorchannelmixer=\
    0.9535:0.0412:0.062:0:-0.0717:1.1813:-0.0851:0:0.0456:-0.1423:1.1649:0";

/// Runs `FRAMES` frames.
type Work = Box<dyn FnMut()>;

/// The seconds that each takes. Taking turns, and the best of each, keeps other work out of the ratios.
fn race(mut works: Vec<Work>) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; works.len()];
    for _ in 0..ROUNDS {
        for (work, best) in works.iter_mut().zip(&mut best) {
            let start = Instant::now();
            work();
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}

fn ffmpeg(format: &str, filters: &str) -> Work {
    let graph = format!("trim=end_frame=1,format={format},loop={}:1,{filters}", FRAMES - 1);
    let mut command = Command::new("ffmpeg");
    command
        .args("-v error -nostdin -threads 1 -filter_threads 1 -f lavfi -i testsrc2=s=1920x1080".split(' '));
    command.args(["-vf", &graph, "-frames:v", &FRAMES.to_string()]);
    command.args("-vsync passthrough -f null -".split(' '));
    Box::new(move || assert!(command.status().expect("ffmpeg is installed").success()))
}

/// Two frames, which take turns, from a code for each frame, place and random byte.
fn clip(code: impl Fn(usize, [usize; 3], u8) -> u8) -> [Frame; 2] {
    let mut state = 1_u32;
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    };
    [0, 1].map(|frame| {
        Frame::from_fn(1920, 1080, 8, |x, y| {
            [0, 1, 2].map(|channel| code(frame, [x, y, channel], random()).into())
        })
    })
}

/// Tiles of shaded colour with grain, panning by eight pixels a frame.
fn scene(frame: usize, [x, y, channel]: [usize; 3], random: u8) -> u8 {
    let x = x + 8 * frame;
    let tile = (x / 96 * 37 + y / 60 * 91) * (channel + 1) % 200;
    (tile + x % 96 / 3 + y % 60 / 4) as u8 + random % 8
}

fn tcon(mut path: FramePath, inputs: [Frame; 2]) -> Work {
    let mut output = path.process(&inputs[0]);
    Box::new(move || {
        (0..FRAMES).for_each(|frame| path.process_into(&inputs[frame % 2], black_box(&mut output)))
    })
}

/// Half as much again as each change.
fn overdrive_table() -> String {
    let knots = || (0..17).map(|knot| (16 * knot).min(255));
    let row = |current: i32| {
        knots().map(move |previous| (current + (current - previous) / 2).clamp(0, 255).to_string())
    };
    knots().map(|current| row(current).collect::<Vec<_>>().join(",") + "\n").collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("od.csv"), overdrive_table())?;
    let panel = folder.path().join("panel.toml");
    let colour = Design::parse(&panel, COLOUR)?;
    let boosted = Design::parse(
        &panel,
        &format!("{COLOUR}[overdrive]\ntables = [{{ file = \"od.csv\", celsius = 25 }}]"),
    )?;

    // Noise is the worst case, as it reads all over every table.
    let (noise, scene) = (clip(|_, _, random| random), clip(scene));
    let alone = |design: &Design| FramePath::new(design).with_threads(1);
    let with_isa = |isa: Isa| {
        let name = format!("gamma, matrix, FRC: noise, one thread, {}", isa.name());
        (name, tcon(alone(&colour).with_isa(isa), noise.clone()))
    };
    let others = [
        ("gamma, matrix, FRC: noise, every core", tcon(FramePath::new(&colour), noise.clone())),
        ("with overdrive: panning scene, one thread", tcon(alone(&boosted), scene)),
        ("with overdrive: noise, one thread", tcon(alone(&boosted), noise.clone())),
        ("with overdrive: noise, every core", tcon(FramePath::new(&boosted), noise.clone())),
    ];
    let others = others.map(|(name, work)| (name.into(), work));
    let (names, paths): (Vec<String>, Vec<Work>) =
        Isa::available().into_iter().map(with_isa).chain(others).unzip();
    let references = ["rgb24", "gbrp"].map(|format| [ffmpeg(format, FILTERS), ffmpeg(format, "null")]);
    let seconds = race(references.into_iter().flatten().chain(paths).collect());

    // ffmpeg is not charged for what the same command takes with no filter.
    let reference = (seconds[0] - seconds[1]).min(seconds[2] - seconds[3]);
    let report = |what: &str, seconds: f64| {
        println!("{what:48} {:6.0} Mpixel/s {:5.1} x", MEGAPIXELS / seconds, reference / seconds);
    };
    report("ffmpeg, one thread, the quicker pixel format", reference);
    names.iter().zip(&seconds[4..]).for_each(|(name, &seconds)| report(name, seconds));
    Ok(())
}
