//! Interrupts, full disks, parallel runs and long ones.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::cosim::PANEL;
use crate::generate::contents;
use crate::runner::{Sandbox, assert_has, expect};

/// Runs `tcon` on what acts like a disk with room for only `blocks` of 512 bytes in each file.
fn with_little_room(sandbox: &Sandbox, blocks: u32, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {arguments}");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_tcon")]).current_dir(sandbox.path("."));
    command
}

fn names(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten();
    entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect()
}

fn interrupt_when(mut child: Child, is_due: impl Fn() -> bool) {
    while !is_due() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before it could be interrupted");
        std::thread::sleep(Duration::from_millis(5));
    }
    expect(0, Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    assert_eq!(child.wait().unwrap().signal(), Some(2));
}

#[test]
fn a_full_disk_leaves_earlier_output_as_it_was() {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.write("other.toml", PANEL.replace("width = 16", "width = 640").replace("bits = 6", "bits = 8"));
    let commands = [
        "generate PANEL -o out/rtl",
        "vectors PANEL -o out/vectors",
        "model PANEL pattern:noise -o out/frames",
        "cosim PANEL pattern:noise --vcd out/waves.vcd",
    ];
    for command in commands {
        sandbox.ok(&command.replace("PANEL", "panel.toml"));
        let before = contents(&sandbox.path("out"));
        // The second cosim has no room to build, so it keeps to the design that is in the cache.
        let panel = if command.starts_with("cosim") { "panel.toml --seed 1" } else { "other.toml" };
        let printed = expect(2, &mut with_little_room(&sandbox, 4, &command.replace("PANEL", panel)));
        assert_has(&printed.stderr, &["out/", "cannot write"]);
        assert!(contents(&sandbox.path("out")) == before, "{command}");
    }
}

#[test]
fn an_interrupt_leaves_earlier_output_and_nothing_else() {
    let sandbox = Sandbox::with_panel(PANEL);
    for command in
        ["cosim panel.toml pattern:noise --vcd out/waves.vcd", "vectors panel.toml pattern:noise -o out"]
    {
        sandbox.ok(command);
        let before = contents(&sandbox.path("out"));
        let child = sandbox.command(&format!("{command} --frames 1000000000")).spawn().unwrap();
        interrupt_when(child, || names(&sandbox.path("out")).iter().any(|name| name.ends_with(".tmp")));
        assert!(contents(&sandbox.path("out")) == before, "{command}");
    }
}

#[test]
fn the_cache_survives_a_full_disk_an_interrupt_and_a_crowd() {
    let sandbox = Sandbox::with_panel(PANEL);
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    let folders = [("TCON_CACHE", sandbox.path("my cache")), ("TMPDIR", sandbox.path("tmp"))];
    let arguments = "cosim panel.toml pattern:noise";
    let start = || {
        sandbox
            .command(arguments)
            .envs(folders.clone())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    let built = || {
        names(&sandbox.path("my cache"))
            .into_iter()
            .filter(|name| !name.ends_with(".lock"))
            .collect::<Vec<_>>()
    };

    expect(2, with_little_room(&sandbox, 4, arguments).envs(folders.clone()));
    interrupt_when(start(), || !names(&sandbox.path("tmp")).is_empty());
    assert_eq!(built(), [""; 0]);

    for mut child in [start(), start(), start()] {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(built().len(), 3, "the design, Verilator's runtime and its header: {:?}", built());
    // With no room to build in, only the cache can make this pass.
    expect(0, with_little_room(&sandbox, 0, arguments).envs(folders.clone()));
}

/// The most memory that a run held, in megabytes.
fn peak_megabytes(sandbox: &Sandbox, arguments: &str) -> u64 {
    let mut child = sandbox.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        peak = kilobytes.unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success() && peak > 0, "{arguments}");
    peak / 1000
}

#[test]
#[ignore = "signoff: co-simulates 33 frames at 4K"]
fn ten_times_the_frames_take_no_more_memory_and_4k_fits_in_500_mb() {
    let sandbox = Sandbox::with_panel(tcon_spec::presets::find("3840x2160").unwrap());
    for command in ["model", "cosim"] {
        let [short, long] = [3, 30].map(|count| {
            peak_megabytes(&sandbox, &format!("{command} panel.toml pattern:moving --frames {count} -o out"))
        });
        println!("{command}: {short} MB for 3 frames, {long} MB for 30");
        // One plane of one frame is 17 MB, and the allocator may keep a few.
        assert!(long < 500 && long <= short + 60);
    }
}
