//! Other people's real files, from the folder that TCON_CORPUS names.

use std::fs;
use std::path::{Path, PathBuf};

use tcon_formats::frames::{Frames, Shape};
use tcon_formats::overdrive::Rows;
use tcon_formats::timing::{Axis, devicetree, edid};
use tcon_formats::{curves, ladder, overdrive, readings, response};

use crate::assert_refused;

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let corpus = std::env::var_os("TCON_CORPUS").expect("TCON_CORPUS names the folder of real files");
    let paths = fs::read_dir(Path::new(&corpus).join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    assert!(!paths.is_empty(), "no .{extension} files in {folder}");
    paths
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

/// The detailed timings that edid-decode printed.
fn decoded_timings(report: &str) -> Vec<(u64, Axis, Axis)> {
    let lines: Vec<Vec<&str>> = report.lines().map(|line| line.split_whitespace().collect()).collect();
    let timings = lines.windows(3).filter(|lines| lines[1].first() == Some(&"Hfront"));
    let timing = |lines: &[Vec<&str>]| {
        let (width, height) = lines[0].iter().find_map(|word| word.split_once('x')).unwrap();
        let megahertz: f64 = lines[0].windows(2).find(|pair| pair[1] == "MHz").unwrap()[0].parse().unwrap();
        let axis = |active: &str, words: &[&str]| Axis {
            active: active.parse().unwrap(),
            front: words[1].parse().unwrap(),
            sync: words[3].parse().unwrap(),
            back: words[5].parse().unwrap(),
            sync_high: Some(words[7] == "P"),
        };
        ((megahertz * 1e6).round() as u64, axis(width, &lines[1]), axis(height, &lines[2]))
    };
    timings.map(timing).collect()
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn edid_timings_and_depths_equal_edid_decodes() {
    for path in files("edid", "txt") {
        let report = fs::read_to_string(&path).unwrap();
        let panel = edid::read(&path.with_extension("bin")).unwrap();
        let timings: Vec<_> =
            panel.modes.iter().map(|mode| (mode.clock_hz, mode.horizontal, mode.vertical)).collect();
        assert_eq!(timings, decoded_timings(&report), "{path:?}");
        let depth =
            report.lines().find_map(|line| line.trim().strip_prefix("Bits per primary color channel: "));
        assert_eq!(
            panel.modes[0].depth.map(|depth| depth[0]),
            depth.map(|bits| bits.parse().unwrap()),
            "{path:?}"
        );
        assert_eq!(edid::read(&path).unwrap(), panel, "{path:?}");
        assert!(panel.name.unwrap().starts_with(&stem(&path)[..7]));
    }
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn devicetree_nodes_run_at_about_60_hz() {
    for path in files("timing", "txt") {
        let mode = devicetree::read(&path, Default::default()).unwrap().modes.remove(0);
        let refresh = mode.clock_hz / u64::from(mode.horizontal.total() * mode.vertical.total());
        assert!((58..=61).contains(&refresh), "{path:?}: {mode}");
    }
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn calibrations_rise_from_black_to_white() {
    for path in [files("cal", "cal"), files("icc", "icc")].concat() {
        if stem(&path).ends_with("NO_VCGT") {
            assert_refused(curves::read(&path), "no vcgt");
            continue;
        }
        let curves = curves::read(&path).unwrap();
        for channel in 0..3 {
            let [black, grey, white] = [0.0, 0.5, 1.0].map(|x| curves.sample(channel, x));
            assert!(black < 0.1 && (0.25..0.7).contains(&grey) && white > 0.7, "{path:?}");
        }
    }
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn cubes_are_read_or_refused_by_cause() {
    for path in files("cube", "cube") {
        let curves = curves::read(&path);
        match stem(&path) {
            "aces_proxy10" | "ocio_iridas_1d" => assert_refused(curves, "no display curve"),
            "resolve_logc_1d_plus_3d" => assert_refused(curves, "3D"),
            "lgtv_1024" => assert!(curves.unwrap().notes[0].contains("not monotonic")),
            _ => assert!(
                (0..3).all(|channel| (curves.as_ref().unwrap().sample(channel, 0.4) - 0.4).abs() < 1e-9)
            ),
        }
    }
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn shipping_overdrive_tables_have_previous_rows() {
    for path in files("overdrive", "csv") {
        assert_eq!(
            overdrive::read(&path, None).unwrap(),
            overdrive::read(&path, Some(Rows::Previous)).unwrap()
        );
    }
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn measurements_are_read_whole() {
    for path in files("ti3", "ti3") {
        let read = readings::read(&path).unwrap();
        assert!(
            read.patches.len() > 400
                && read.calibration.is_some()
                && matches!(read.unit, readings::Unit::WhiteAt(_))
        );
    }
    for path in files("ladder", "csv") {
        assert_eq!(ladder::read(&path).unwrap().iter().sum::<f64>().round(), 30_370.0);
    }
    for path in files("response", "csv") {
        match response::read(&path) {
            refused if stem(&path).contains("raw") => assert_refused(refused, "raw photodiode"),
            read => assert_eq!(
                read.unwrap().transitions.len(),
                if stem(&path).contains("11level") { 110 } else { 30 }
            ),
        }
    }
}

#[test]
#[ignore = "corpus: needs TCON_CORPUS"]
fn pictures_of_every_kind_decode() {
    let read = |path: &Path| {
        let frames =
            Frames::open(&[path.display().to_string()], Shape { width: 32, height: 32, bits: 10 }, None);
        frames.unwrap().map(Result::unwrap).collect::<Vec<_>>()
    };
    for path in [files("pngsuite", "png"), files("photos", "png"), files("video", "y4m")].concat() {
        let frames = read(&path);
        assert_eq!(frames.len(), if stem(&path).starts_with("rav1e") { 5 } else { 1 });
        assert!(frames[0].planes.iter().flatten().any(|&code| code > 0), "{path:?}");
        if let Some(kind) = stem(&path).strip_prefix("basi") {
            assert_eq!(frames, read(&path.with_file_name(format!("basn{kind}.png"))), "{path:?}");
        }
    }
}
