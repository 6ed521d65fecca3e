//! `tcon model clip.y4m -o -` against ffmpeg's like filters on the same 1080p clip, as ratios within one run.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const TCON: &str = env!("CARGO_BIN_EXE_tcon");
const FRAMES: usize = 60;
const ROUNDS: usize = 6;
const MEGAPIXELS: f64 = 1920.0 * 1080.0 * FRAMES as f64 / 1e6;

const COLOUR: &str = "[panel]\nwidth = 1920\nheight = 1080\n[gamma]\nexponent = [0.9, 1.0, 1.1]\n[frc]\n[matrix]\n\
    rows = [[0.9535, 0.0412, 0.062, 2.4], [-0.0717, 1.1813, -0.0851, -15.0], [0.0456, -0.1423, 1.1649, -16.1]]\n";

const FILTERS: &str = "format=rgb24,lutrgb=r=gammaval(0.9):g=gammaval(1.0):b=gammaval(1.1),colorchannelmixer=\
    0.9535:0.0412:0.062:0:-0.0717:1.1813:-0.0851:0:0.0456:-0.1423:1.1649:0";

/// Runs a command that must succeed, with its output thrown away, and gives its seconds.
fn run(folder: &Path, program: &str, arguments: &str, is_on_one_core: bool) -> f64 {
    let pinned = if is_on_one_core { &["taskset", "--cpu-list", "0"][..] } else { &["env"] };
    let mut command = Command::new(pinned[0]);
    command
        .args(&pinned[1..])
        .arg(program)
        .args(arguments.split(' '))
        .current_dir(folder)
        .stdout(Stdio::null());
    let start = Instant::now();
    let output = command.output().expect("util-linux is installed");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    start.elapsed().as_secs_f64()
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
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    fs::write(folder.join("od.csv"), overdrive_table())?;
    fs::write(folder.join("colour.toml"), COLOUR)?;
    fs::write(
        folder.join("boosted.toml"),
        format!("{COLOUR}[overdrive]\ntables = [{{ file = 'od.csv', celsius = 25 }}]"),
    )?;
    fs::copy(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/walkthrough/readings.csv"),
        folder.join("readings.csv"),
    )?;
    run(folder, TCON, "init --preset 1920x1080 -o calibrated.toml", false);
    run(folder, TCON, "calibrate colour calibrated.toml readings.csv -o calibrated.toml", false);
    // Grain makes the lookups spread over their tables, as a camera's pictures do.
    let source = "-f lavfi -i testsrc2=s=1920x1080,noise=alls=12:allf=t";
    run(folder, "ffmpeg", &format!("-v error {source} -frames:v {FRAMES} -pix_fmt yuv420p clip.y4m"), false);

    let model = |panel: &str| format!("model {panel}.toml clip.y4m -o -");
    let reference =
        format!("-v error -nostdin -threads 1 -filter_threads 1 -i clip.y4m -vf {FILTERS} -f rawvideo -");
    let works = [
        ("ffmpeg", "ffmpeg", reference, true),
        ("gamma, matrix, FRC", TCON, model("colour"), true),
        ("as `calibrate colour` writes it", TCON, model("calibrated"), true),
        ("with overdrive", TCON, model("boosted"), true),
        ("with overdrive, on every core", TCON, model("boosted"), false),
        ("linear light, on every core", TCON, model("calibrated"), false),
    ];
    // Taking turns, and the best of each, keeps other work out of the ratios.
    let mut best = works.each_ref().map(|_| f64::INFINITY);
    for _ in 0..ROUNDS {
        for ((_, program, arguments, is_on_one_core), best) in works.iter().zip(&mut best) {
            *best = best.min(run(folder, program, arguments, *is_on_one_core));
        }
    }
    for ((name, ..), seconds) in works.iter().zip(best) {
        println!("{name:34} {:6.0} Mpixel/s {:5.1} x", MEGAPIXELS / seconds, best[0] / seconds);
    }
    let pictures = format!("model colour.toml clip.y4m --frames {} -o pictures", FRAMES / 4);
    let [one, every] = [true, false].map(|is_on_one_core| {
        (0..ROUNDS).map(|_| run(folder, TCON, &pictures, is_on_one_core)).fold(f64::INFINITY, f64::min)
    });
    println!("PNG output on every core is {:.1} times as fast as on one", one / every);
    Ok(())
}
