//! `tcon calibrate demura`, on an invented panel.

use tcon_formats::demura::{Offsets, to_csv};
use tcon_sim::Random;

use crate::runner::{Sandbox, assert_has, expect};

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
fn a_flat_field_is_wanted_unless_the_user_says_that_none_is_needed() {
    let sandbox = photographed(PANEL);
    sandbox.refuses("calibrate demura panel.toml 64=64.pgm", &["vignetting", "--flat", "--no-flat"]);
    assert_has(&sandbox.ok("calibrate demura panel.toml 64=64.pgm --no-flat").stdout, &["as --no-flat says"]);
}

const SMALL: &str = "[panel]\nwidth = 64\nheight = 32\n";

/// The codes of a small panel whose light has an RMS error of 5%, with noise of this much either way.
fn small(noise: f64, code: impl Fn(f64) -> f64) -> Vec<u16> {
    let mut random = Random::new(1);
    let light = |at: usize| {
        let mura = if at % 64 < 32 { 0.95 } else { 1.05 };
        code(0.5 * mura * (1.0 + noise * (random.below(2001) as f64 / 1000.0 - 1.0))).round() as u16
    };
    (0..64 * 32).map(light).collect()
}

fn big_endian(codes: &[u16]) -> Vec<u8> {
    codes.iter().flat_map(|code| code.to_be_bytes()).collect()
}

#[test]
fn a_photograph_is_read_as_its_tags_say() {
    let sandbox = Sandbox::with_panel(SMALL);
    let png = |top: f64, exponent: f64, tag: &dyn Fn(&mut png::Info)| {
        let codes = small(0.01, |light| top * light.powf(1.0 / exponent));
        let (mut info, mut file) = (png::Info::with_size(64, 32), Vec::new());
        info.bit_depth = if top > 255.0 { png::BitDepth::Sixteen } else { png::BitDepth::Eight };
        tag(&mut info);
        let samples =
            if top > 255.0 { big_endian(&codes) } else { codes.iter().map(|&code| code as u8).collect() };
        png::Encoder::with_info(&mut file, info)
            .unwrap()
            .write_header()
            .unwrap()
            .write_image_data(&samples)
            .unwrap();
        file
    };
    let profile = moxcms::ColorProfile::new_gray_with_gamma(1.8).encode().unwrap();
    let mut tiff = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut tiff).unwrap();
    let mut picture = encoder.new_image::<tiff::encoder::colortype::Gray16>(64, 32).unwrap();
    picture.encoder().write_tag(tiff::tags::Tag::IccProfile, &profile[..]).unwrap();
    picture.write_data(&small(0.01, |light| 65_535.0 * light.powf(1.0 / 1.8))).unwrap();
    for (file, options) in [
        (png(65_535.0, 2.25, &|info| info.srgb = Some(png::SrgbRenderingIntent::Perceptual)), ""),
        (png(255.0, 1.0, &|info| info.source_gamma = Some(png::ScaledFloat::new(1.0))), ""),
        (png(65_535.0, 1.8, &|info| info.icc_profile = Some(profile.clone().into())), ""),
        (png(65_535.0, 1.0, &|_| {}), ""),
        (png(255.0, 1.0, &|info| info.source_gamma = Some(png::ScaledFloat::new(0.45))), "--encoding linear"),
        (tiff.into_inner(), ""),
    ] {
        sandbox.write("photo", file);
        let found =
            sandbox.json(&format!("calibrate demura panel.toml 128=photo --no-flat --json {options}"));
        assert!((found["levels"][0]["before_percent"].as_f64().unwrap() - 5.0).abs() < 0.2, "{found}");
    }
    sandbox.write("photo", png(255.0, 1.0, &|_| {}));
    sandbox.refuses("calibrate demura panel.toml 128=photo --no-flat", &["no tag", "--encoding linear"]);
}

#[test]
fn clipping_is_found_wherever_the_camera_s_white_lies() {
    let sandbox = Sandbox::with_panel(SMALL);
    let run = |status: i32, codes: Vec<u16>| {
        sandbox.write("photo.pgm", [b"P5 64 32 65535\n".to_vec(), big_endian(&codes)].concat());
        let said = sandbox.run(status, "calibrate demura panel.toml 128=photo.pgm --no-flat").stderr;
        assert_eq!(said.contains("clipped"), status == 2, "{said}");
    };
    // 12 bits at either end of the word, less a black level, and a 14-bit camera's own white.
    for (white, scale) in [(4095.0, 1.0), (4095.0, 16.0), (3839.0, 1.0), (15_871.0, 4.0)] {
        for (exposure, status) in [(1.8, 0), (1.91, 2), (3.0, 2)] {
            run(status, small(0.01, |light| scale * (white * exposure * light).round().min(white)));
        }
    }
    run(0, small(0.0, |light| 40_000.0 * light));
}

#[test]
fn a_memory_cap_is_a_refusal_that_leaves_nothing_behind() {
    let sandbox = Sandbox::with_panel("[panel]\nwidth = 128\nheight = 64\n");
    let codes = Vec::from_iter((0..3000 * 1500).map(|at| 100 + (at % 3000 / 500) as u8));
    sandbox.write("photo.pgm", [b"P5 3000 1500 255\n".to_vec(), codes].concat());
    sandbox.write("tmp/kept", "");
    let script = "ulimit -v 200000; exec \"$0\" calibrate demura panel.toml 128=photo.pgm --flat photo.pgm \
                  --encoding linear --per-channel -o tuned.toml";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_tcon")]).env("TMPDIR", sandbox.path("tmp"));
    assert_has(&expect(2, shell.current_dir(sandbox.path(""))).stderr, &["MiB of memory"]);
    assert_eq!(["", "tmp"].map(|folder| std::fs::read_dir(sandbox.path(folder)).unwrap().count()), [3, 1]);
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
        sandbox.refuses(&format!("calibrate demura panel.toml {arguments} --no-flat -o tuned.toml"), words);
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
