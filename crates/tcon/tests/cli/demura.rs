//! `tcon calibrate demura`, on an invented panel.

use tcon_formats::demura::{Offsets, to_csv};
use tcon_sim::Random;

use crate::runner::{Sandbox, assert_has};

const WIDTH: usize = 480;
const HEIGHT: usize = 272;
const PANEL: &str = "[panel]\nwidth = 480\nheight = 272\n";
const FIELDS: &str = "16=16.pgm 32=32.pgm 64=64.pgm 128=128.pgm 255=255.pgm";

/// Blobs, a dark band along one edge and steps between source chips, all stronger in the dark.
fn light(x: usize, y: usize, level: f64) -> f64 {
    let (x, y) = (x as f64, y as f64);
    let blob = |at: [f64; 2], radius: f64| (-((x - at[0]).hypot(y - at[1]) / radius).powi(2)).exp();
    let error =
        0.105 * blob([120.0, 90.0], 70.0) - 0.08 * blob([350.0, 170.0], 55.0) - 0.06 * (-y / 30.0).exp()
            + 0.008 * ((x / 120.0).floor() % 2.0);
    (level / 255.0).powf(2.2) * (1.0 + error * (1.3 - 0.3 * level / 255.0))
}

/// With a fifth of vignetting in the corners, and 1% of noise.
fn photograph(sandbox: &Sandbox, name: &str, seed: u64, scene: impl Fn(usize, usize) -> f64) {
    let mut random = Random::new(seed);
    let sample = |at: usize| {
        let (x, y) = (at % WIDTH, at / WIDTH);
        let lens = 1.0 - 0.2 * ((x as f64 - 240.0).hypot(y as f64 - 136.0) / 276.0).powi(2);
        let normal = (0..12).map(|_| random.below(1001) as f64 / 1000.0).sum::<f64>() - 6.0;
        ((40_000.0 * scene(x, y) * lens * (1.0 + 0.01 * normal)) as u16).to_be_bytes()
    };
    let header = format!("P5 {WIDTH} {HEIGHT} 65535\n").into_bytes();
    sandbox.write(name, [header, (0..WIDTH * HEIGHT).flat_map(sample).collect()].concat());
}

fn photographed(panel: &str) -> Sandbox {
    let sandbox = Sandbox::with_panel(panel);
    photograph(&sandbox, "lens.pgm", 0, |_, _| 1.0);
    for level in [16, 32, 64, 128, 255_u8] {
        let exposure = (255.0 / f64::from(level)).powf(2.2);
        photograph(&sandbox, &format!("{level}.pgm"), level.into(), |x, y| {
            exposure * light(x, y, level.into())
        });
    }
    sandbox
}

/// The RMS error of each pixel's light, in percent, over 16 frames of `tcon model`.
fn unevenness(sandbox: &Sandbox, panel: &str, level: u8) -> f64 {
    sandbox.write(
        "flat.pgm",
        [format!("P5 {WIDTH} {HEIGHT} 255\n").into_bytes(), vec![level; WIDTH * HEIGHT]].concat(),
    );
    let codes = sandbox.command(&format!("model {panel} flat.pgm --frames 16 -o -")).output().unwrap().stdout;
    assert_eq!(codes.len(), 16 * 3 * WIDTH * HEIGHT);
    let mean_light = |at: usize| {
        let frames = codes.chunks(3 * WIDTH * HEIGHT);
        frames.map(|frame| light(at % WIDTH, at / WIDTH, frame[3 * at + 1].into())).sum::<f64>()
    };
    let lights = Vec::from_iter((0..WIDTH * HEIGHT).map(mean_light));
    let mean = lights.iter().sum::<f64>() / lights.len() as f64;
    100.0
        * (lights.iter().map(|light| (light / mean - 1.0).powi(2)).sum::<f64>() / lights.len() as f64).sqrt()
}

#[test]
fn three_percent_of_mura_falls_under_half_a_percent() {
    let sandbox = photographed(PANEL);
    let printed = sandbox.ok(&format!("calibrate demura panel.toml {FIELDS} --flat lens.pgm -o tuned.toml"));
    assert!(!printed.stderr.contains("warning"), "{}", printed.stderr);
    for level in [16, 24, 48, 100, 200, 255] {
        let [before, after] = ["panel.toml", "tuned.toml"].map(|panel| unevenness(&sandbox, panel, level));
        println!("level {level}: {before:.2}% before, {after:.2}% after");
        assert!(before > 3.0 && after < 0.5, "level {level}: {before} before, {after} after");
    }
    sandbox.ok("report tuned.toml pattern:grey --field 64=64.pgm --flat lens.pgm -o report.html");
    assert_has(&sandbox.read("report.html"), &["Demura", "before", "after"]);
}

#[test]
fn without_a_flat_field_the_lens_is_warned_of_and_does_harm() {
    let sandbox = photographed(PANEL);
    let printed = sandbox.ok(&format!("calibrate demura panel.toml {FIELDS} -o tuned.toml"));
    assert_has(&printed.stderr, &["warning", "--flat", "vignetting"]);
    assert!(unevenness(&sandbox, "tuned.toml", 128) > unevenness(&sandbox, "panel.toml", 128));
}

#[test]
fn unfit_photographs_and_tables_are_refused() {
    let sandbox = photographed(PANEL);
    photograph(&sandbox, "clipped.pgm", 1, |_, _| 1.7);
    photograph(&sandbox, "bezel.pgm", 1, |x, _| if x < 12 { 0.05 } else { 1.0 });
    sandbox.write("square.pgm", [b"P5 90 90 255\n".to_vec(), vec![99; 8100]].concat());
    for (arguments, words) in [
        ("64=clipped.pgm", &["clipped.pgm", "shorter exposure"][..]),
        ("64=bezel.pgm", &["bezel.pgm", "active area"]),
        ("64=square.pgm", &["square.pgm", "480x272"]),
        ("64=64.pgm 64=32.pgm", &["two photographs"]),
        ("64.pgm", &["128=grey.png"]),
        ("64=64.pgm --planes 20,255", &["power of two"]),
    ] {
        sandbox.refuses(&format!("calibrate demura panel.toml {arguments} -o tuned.toml"), words);
    }
    assert!(!sandbox.path("tuned.toml").exists());
    sandbox.write("panel.toml", format!("{PANEL}[demura]\nfile = 'table.csv'"));
    for (table, words) in [
        ("channel,level,y,x0,x16\nall,255,0,1,1\nall,255,16,1,1\n", "needs 31 x 18"),
        ("channel,level,y,x0,x16\nall,255,0,1,1\nall,255,32,1,1\n", "16 is due"),
        ("channel,level,y,x0,x16\nred,255,0,1,1\n", "channels do not match"),
    ] {
        sandbox.write("table.csv", table);
        sandbox.refuses("check panel.toml", &["table.csv", words]);
    }
}

#[test]
fn the_vectors_of_a_core_with_no_bus_catch_one_wrong_knot() {
    let sandbox = Sandbox::with_panel(&format!(
        "{PANEL}[frc]\n[demura]\nfile = 'table.csv'\n[registers]\naxi_lite = false"
    ));
    let table = |odd: f64| {
        let map = (0..31 * 18).map(|knot| if knot == 8 * 31 + 12 { odd } else { -2.0 }).collect();
        to_csv(&Offsets {
            spacing: 16,
            columns: 31,
            rows: 18,
            planes: vec![128, 255],
            maps: vec![vec![0.0; 31 * 18], map],
        })
    };
    sandbox.write("table.csv", table(-2.0));
    sandbox.ok("vectors panel.toml -o vectors");
    sandbox.write("table.csv", table(-25.0));
    sandbox.ok("generate panel.toml -o rtl");
    sandbox.run(1, "regress vectors --rtl rtl --set demura-tables");
}
