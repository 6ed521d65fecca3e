//! `tcon model clip.y4m -o -` against ffmpeg's like filters on the same 1080p clip, as ratios within one run.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use tcon_formats::Frame;
use tcon_formats::demura::{self, Offsets};
use tcon_model::{FramePath, Isa};
use tcon_spec::Design;

const TCON: &str = env!("CARGO_BIN_EXE_tcon");
const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples");
const FRAMES: usize = 60;
const ROUNDS: usize = 6;
const MEGAPIXELS: f64 = 1920.0 * 1080.0 * FRAMES as f64 / 1e6;

const COLOUR: &str = "[panel]\nwidth = 1920\nheight = 1080\n[gamma]\nexponent = [0.9, 1.0, 1.1]\n[frc]\n[matrix]\n\
    rows = [[0.9535, 0.0412, 0.062, 2.4], [-0.0717, 1.1813, -0.0851, -15.0], [0.0456, -0.1423, 1.1649, -16.1]]\n";

const FILTERS: &str = "format=rgb24,lutrgb=r=gammaval(0.9):g=gammaval(1.0):b=gammaval(1.1),colorchannelmixer=\
    0.9535:0.0412:0.062:0:-0.0717:1.1813:-0.0851:0:0.0456:-0.1423:1.1649:0";

/// Runs a command that must succeed, with its output thrown away, and gives its seconds. On one core those are of
/// processor time, which other work on the machine changes least.
fn run(folder: &Path, program: &str, arguments: &str, is_on_one_core: bool) -> f64 {
    let (format, pinned) = if is_on_one_core { ("%3U %3S", "taskset --cpu-list 0") } else { ("%3R", "") };
    let mut command = Command::new("bash");
    command
        .args(["-c", &format!("time {pinned} \"$@\""), "bash", program])
        .args(arguments.split(' '))
        .envs([("TIMEFORMAT", format), ("LC_ALL", "C")])
        .current_dir(folder)
        .stdout(Stdio::null());
    let output = command.output().expect("bash is installed");
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {said}");
    let times = said.lines().last().unwrap_or_default().split(' ');
    times.map(|seconds| seconds.parse::<f64>().expect("bash gives its times last")).sum()
}

/// Blotches of a few levels, on the grid that `calibrate demura` uses by default.
fn demura_table(channels: usize) -> String {
    let (columns, rows, planes) = (1920 / 16 + 1, 1080 / 16 + 2, vec![16, 32, 64, 128, 255]);
    let map = |map: usize| {
        let depth = f64::from(planes[map % planes.len()]) / 40.0;
        let offset =
            |knot: usize| ((knot % columns + map) as f64 / 7.0).sin() * ((knot / columns) as f64 / 5.0).cos();
        (0..columns * rows).map(|knot| depth * offset(knot)).collect()
    };
    let maps = (0..channels * planes.len()).map(map).collect();
    demura::to_csv(&Offsets { spacing: 16, columns, rows, planes, maps })
}

/// The seconds that the stages alone take for the clip's length, on a band that stays in the cache.
fn stages_alone(design: &Design, isa: Isa, band: &Frame) -> f64 {
    let (mut path, mut output) =
        (FramePath::new(design).with_isa(isa).with_threads(1), Frame::black(0, 0, 1));
    let frame = |_| {
        let start = Instant::now();
        for mut share in path.next_frame([design.width, design.height]) {
            while !share.lines().is_empty() {
                share.process(band, &mut output);
            }
        }
        start.elapsed().as_secs_f64()
    };
    (0..FRAMES).map(frame).fold(f64::INFINITY, f64::min) * FRAMES as f64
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
    let boosted = format!("{COLOUR}[overdrive]\ntables = [{{ file = 'od.csv', celsius = 25 }}]\n");
    fs::write(folder.join("compressed.toml"), format!("{boosted}stored = '2:1'"))?;
    fs::write(folder.join("boosted.toml"), boosted)?;
    for (name, channels) in [("demura", 1), ("tinted", 3)] {
        fs::write(folder.join(format!("{name}.csv")), demura_table(channels))?;
        fs::write(folder.join(format!("{name}.toml")), format!("{COLOUR}[demura]\nfile = '{name}.csv'"))?;
    }
    fs::copy(format!("{EXAMPLES}/walkthrough/readings.csv"), folder.join("readings.csv"))?;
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
        ("with demura", TCON, model("demura"), true),
        ("with demura for each channel", TCON, model("tinted"), true),
        ("with a 2:1 store", TCON, model("compressed"), true),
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
    let design = Design::parse("colour.toml", COLOUR)?;
    let band = Frame::from_fn(1920, 4, 8, |x, y| [3, 5, 7].map(|step| ((x * step + y) % 256) as u16));
    let alone =
        Vec::from_iter(Isa::available().into_iter().map(|isa| (isa, stages_alone(&design, isa, &band))));
    // The command has used the last, and decoding and output would be the same with the others.
    let rest = best[1] - alone.last().map_or(0.0, |(_, seconds)| *seconds);
    for (isa, seconds) in alone {
        println!("gamma, matrix, FRC with the stages in {isa:?}: about {:.1} x", best[0] / (rest + seconds));
    }
    let pictures = format!("model colour.toml clip.y4m --frames {} -o pictures", FRAMES / 4);
    let [one, every] = [true, false].map(|is_on_one_core| {
        (0..ROUNDS).map(|_| run(folder, TCON, &pictures, is_on_one_core)).fold(f64::INFINITY, f64::min)
    });
    println!("PNG output on every core is {:.1} times as fast as on one", one / every);
    fs::write(
        folder.join("panel.toml"),
        fs::read_to_string(format!("{EXAMPLES}/typical-tft/1-lane.toml"))?
            .replace("../", &format!("{EXAMPLES}/")),
    )?;
    let report = run(folder, TCON, "report panel.toml pattern:gradient", true);
    println!("`tcon report` on the typical TFT takes {report:.1} s");
    Ok(())
}
