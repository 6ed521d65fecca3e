//! Input past a stated limit is refused by name, with 1 GB of address space and 10 seconds of processor time.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::process::Command;

use tempfile::TempDir;

const PANEL: &str = "[panel]\nwidth = 64\nheight = 48\n";
/// Each reads the file `input`.
const TEXT_READERS: [&str; 9] = [
    "check input",
    "init --edid input",
    "init --dts input",
    "check gamma.toml",
    "check overdrive.toml",
    "check ladder.toml",
    "calibrate colour panel.toml input",
    "calibrate overdrive panel.toml --response input",
    "calibrate ladder panel.toml --curve input",
];

fn folder(input: impl AsRef<[u8]>) -> TempDir {
    let folder = TempDir::new().unwrap();
    let panels = [
        ("panel", ""),
        ("gamma", "[gamma]\nfile = \"input\""),
        ("overdrive", "[overdrive]\ntables = [{ file = \"input\" }]"),
        ("ladder", "[ladder]\nfile = \"input\""),
    ];
    for (name, section) in panels {
        fs::write(folder.path().join(format!("{name}.toml")), format!("{PANEL}{section}")).unwrap();
    }
    fs::write(folder.path().join("input"), input).unwrap();
    folder
}

/// Lengthens `input` to 4 GiB without writing them.
fn inflated(start: &[u8]) -> TempDir {
    let folder = folder(start);
    File::options().write(true).open(folder.path().join("input")).unwrap().set_len(4 << 30).unwrap();
    folder
}

#[track_caller]
fn assert_refused(folder: &TempDir, arguments: &str, cause: &str) {
    let capped = ["-c", "ulimit -v 1000000 && ulimit -t 10 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_tcon")];
    let output =
        Command::new("sh").args(capped).args(arguments.split(' ')).current_dir(folder).output().unwrap();
    let message = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(2) && message.contains(cause),
        "{arguments}: {}\n{message}",
        output.status
    );
}

#[test]
fn a_huge_file_is_not_read() {
    let folder = inflated(b"P6 1 1 255\n");
    TEXT_READERS.iter().for_each(|arguments| assert_refused(&folder, arguments, "limit of 8 MiB"));
    // Binary PPMs may be a clip, which has no limit.
    assert_refused(&folder, "report panel.toml input", "more samples");
    assert_refused(&folder, "calibrate demura panel.toml 64=input --no-flat", "limit of 256 MiB");
    assert_refused(&inflated(b"P3 1 1 255\n"), "report panel.toml input", "limit of 256 MiB");
    fs::rename(folder.path().join("input"), folder.path().join("vectors.toml")).unwrap();
    assert_refused(&folder, "regress .", "limit of 8 MiB");
    assert_refused(&folder, "eeprom --read vectors.toml", "64 KiB");
}

#[test]
fn an_endless_stream_is_not_read_to_its_end() {
    let folder = folder("");
    for arguments in ["check", "init --edid", "init --dts", "calibrate colour panel.toml"] {
        assert_refused(&folder, &format!("{arguments} /dev/zero"), "limit of 8 MiB");
    }
    assert_refused(&folder, "report panel.toml /dev/zero", "no picture");
}

#[test]
fn a_small_file_may_not_ask_for_much() {
    let png =
        [b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR".as_slice(), &[0, 0, 0x40, 0, 0, 0, 0x40, 0, 16, 6, 0, 0, 0]]
            .concat();
    for picture in [b"P6 16000 16000 65535\n".as_slice(), b"YUV4MPEG2 W99999 H99999 C444\nFRAME\n", &png] {
        assert_refused(&folder(picture), "model panel.toml input -o out", "past the limit");
    }
    assert_refused(&folder("LUT_1D_SIZE 4000000000\n0 0 0\n1 1 1\n"), "check gamma.toml", "2 rows");
    assert_refused(&folder(PANEL.replace("64", "4000000000")), "check input", "8192");
    assert_refused(&folder(format!("a = {}", "[".repeat(500_000))), "check input", "not valid TOML");
}

#[test]
fn a_file_within_its_size_may_not_hold_too_much() {
    let cells = folder("1,1\n".repeat(600_000));
    assert_refused(&cells, "check gamma.toml", "1000000 cells");
    assert_refused(&cells, "check input", "over 1 MiB");
    assert_refused(&folder("{".repeat(1 << 20)), "init --dts input", "100000 nodes");
    let patches = format!("R,G,B,X,Y,Z\n{}", "1,1,1,9,9,9\n".repeat(20_001));
    assert_refused(&folder(patches), "calibrate colour panel.toml input", "limit of 20000");
    let times = format!("from,to,time (ms)\n{}", "0,9,5\n".repeat(2001));
    assert_refused(&folder(times), "calibrate overdrive panel.toml --response input", "limit of 2000");
}

#[test]
fn a_run_that_would_not_fit_says_what_it_needs() {
    let folder = folder("[panel]\nwidth = 8192\nheight = 8192\nbits = 10\n[input]\nbits = 10");
    assert_refused(&folder, "cosim input pattern:grey", "MiB of memory");
}
