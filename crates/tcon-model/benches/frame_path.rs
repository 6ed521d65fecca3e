//! The frame path against ffmpeg's `lutrgb,colorchannelmixer` on 1080p, as ratios within one run.

use std::error::Error;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use tcon_model::{FramePath, Isa};
use tcon_spec::{Design, Frame};

const FRAMES: usize = 40;
const ROUNDS: usize = 7;
const MEGAPIXELS: f64 = 1920.0 * 1080.0 * FRAMES as f64 / 1e6;

const COLOUR: &str = "[panel]\nwidth = 1920\nheight = 1080\n[gamma]\nexponent = [0.9, 1.0, 1.1]\n[frc]\n[matrix]\n\
    rows = [[0.9535, 0.0412, 0.062, 2.4], [-0.0717, 1.1813, -0.0851, -15.0], [0.0456, -0.1423, 1.1649, -16.1]]\n";

const FILTERS: &str = "lutrgb=r=gammaval(0.9):g=gammaval(1.0):b=gammaval(1.1),colorchannelmixer=\
    0.9535:0.0412:0.062:0:-0.0717:1.1813:-0.0851:0:0.0456:-0.1423:1.1649:0";

/// The quickest of several rounds, which is the one least disturbed.
fn seconds(mut round: impl FnMut()) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        round();
        start.elapsed().as_secs_f64()
    };
    (0..ROUNDS).map(timed).fold(f64::INFINITY, f64::min)
}

/// In Mpixel/s, less the time that the same command takes with no filter.
fn ffmpeg(format: &str) -> f64 {
    let run = |filters: &str| {
        let graph = format!("trim=end_frame=1,format={format},loop={}:1,{filters}", FRAMES - 1);
        let mut command = Command::new("ffmpeg");
        command.args(
            "-v error -nostdin -threads 1 -filter_threads 1 -f lavfi -i testsrc2=s=1920x1080".split(' '),
        );
        command.args([
            "-vf",
            &graph,
            "-frames:v",
            &FRAMES.to_string(),
            "-vsync",
            "passthrough",
            "-f",
            "null",
            "-",
        ]);
        seconds(|| assert!(command.status().expect("ffmpeg is installed").success()))
    };
    MEGAPIXELS / (run(FILTERS) - run("null"))
}

/// In Mpixel/s, on noise: the worst case for the tables' caching.
fn tcon(mut path: FramePath) -> f64 {
    let mut state = 1_u32;
    let mut code = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u16
    };
    let inputs = [(); 2].map(|()| Frame::from_fn(1920, 1080, 8, |_, _| [code(), code(), code()]));
    let mut output = path.process(&inputs[0]);
    let round =
        || (0..FRAMES).for_each(|frame| path.process_into(&inputs[frame % 2], black_box(&mut output)));
    MEGAPIXELS / seconds(round)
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

    let reference = ffmpeg("rgb24").max(ffmpeg("gbrp"));
    let report =
        |what: &str, speed: f64| println!("{what:44} {speed:6.0} Mpixel/s {:5.1} x", speed / reference);
    report("ffmpeg, one thread, the quicker pixel format", reference);
    for isa in Isa::available() {
        let path = FramePath::new(&colour).with_isa(isa).with_threads(1);
        report(&format!("gamma, matrix, FRC: {}, one thread", isa.name()), tcon(path));
    }
    report("gamma, matrix, FRC: every core", tcon(FramePath::new(&colour)));
    report("with overdrive: one thread", tcon(FramePath::new(&boosted).with_threads(1)));
    report("with overdrive: every core", tcon(FramePath::new(&boosted)));
    Ok(())
}
