//! `tcon host`: on the simulated core, and through a pseudo-terminal to a core that stays running.

use std::io::{Read, Write};
use std::sync::mpsc;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};
use tcon_formats::Frame;
use tcon_formats::demura::{Offsets, to_csv};
use tcon_host::{Line, Simulated};
use tcon_model::FramePath;
use tcon_model::devices::{RgbMonitor, VideoMonitor};
use tcon_sim::{Build, BusModel, Random, Rtl, Simulator};
use tcon_spec::Design;
use tcon_spec::ports::Pins;

use crate::runner::{Sandbox, assert_has};

const PANEL: &str = "name = 'lcd'\n[panel]\nwidth = 16\nheight = 6\n\
    [timing]\nclock_khz = 400\nh_front = 4\nh_sync = 4\nh_back = 4\nv_front = 2\nv_sync = 2\nv_back = 2\n\
    [uart]\nclock_khz = 921.6\nsource_meter = true\n[pattern]\n[bringup]\n[matrix]\n[gamma]\nbuild = 'ram'\n";

type Change = Box<dyn FnOnce(&mut Simulated) + Send>;

/// The far end of a pseudo-terminal.
struct Bench<'a> {
    sandbox: &'a Sandbox,
    device: String,
    changes: mpsc::Sender<Change>,
}

impl Bench<'_> {
    #[track_caller]
    fn run(&self, status: i32, action: &str) -> String {
        let printed = self.sandbox.run(status, &format!("host panel.toml --port {} {action}", self.device));
        printed.stdout + &printed.stderr
    }

    /// Changes the core's surroundings or looks at them, and lets it run for a while.
    fn with<T: Send + 'static>(&self, change: impl FnOnce(&mut Simulated) -> T + Send + 'static) -> T {
        let (sender, result) = mpsc::channel();
        let change = move |core: &mut Simulated| {
            let result = change(core);
            core.pause(Duration::from_millis(20)).unwrap();
            sender.send(result).unwrap();
        };
        self.changes.send(Box::new(change)).unwrap();
        result.recv().unwrap()
    }

    /// The different frames that the pins have carried since the last call, in order.
    fn frames(&self) -> Vec<Frame> {
        self.with(|core| std::mem::take(&mut core.bus_models().get_mut::<Camera>().frames))
    }
}

struct Camera {
    monitor: RgbMonitor,
    frames: Vec<Frame>,
}

impl BusModel for Camera {
    fn observe(&mut self, pins: &Pins) {
        let frame = self.monitor.observe(pins).filter(|frame| self.frames.last() != Some(frame));
        self.frames.extend(frame);
    }
}

/// Runs the Verilog of `core` behind a pseudo-terminal. One byte in `damage` has a bit turned over, either way.
fn serve(sandbox: &Sandbox, core: &str, damage: usize, test: impl FnOnce(&Bench) + Send) {
    let design = Design::load(sandbox.path(core)).unwrap();
    let simulator = Simulator::verilator(&Rtl::generate(&design), &Build::for_frames_of(&design)).unwrap();
    let mut core = Simulated::new(&design, &simulator).unwrap();
    let monitor = RgbMonitor::new(&design, design.tft().unwrap(), None);
    core.bus_models().0.push(Box::new(Camera { monitor, frames: Vec::new() }));
    let (mut master, slave) = TTYPort::pair().unwrap();
    let ((changes, wanted), mut random) = (mpsc::channel::<Change>(), Random::new(3));
    let mut damaged = |bytes: &[u8]| {
        Vec::from_iter(bytes.iter().map(|byte| byte ^ u8::from(random.one_in(damage)) << random.below(8)))
    };
    let bench = Bench { sandbox, device: slave.name().unwrap(), changes };
    std::thread::scope(|scope| {
        let client = scope.spawn(move || test(&bench));
        let mut silent_steps = 0;
        while !client.is_finished() {
            wanted.try_iter().for_each(|change| change(&mut core));
            // Time stands still once the line has been silent for a while, which spares the processor.
            let is_running = silent_steps < 15;
            master.set_timeout(Duration::from_millis(if is_running { 0 } else { 5 })).unwrap();
            let mut bytes = [0; 1024];
            let count = master.read(&mut bytes).unwrap_or(0);
            core.send(&damaged(&bytes[..count])).unwrap();
            if is_running || count > 0 {
                let reply = core.receive(Duration::from_micros(200)).unwrap();
                master.write_all(&damaged(&reply)).unwrap();
                silent_steps = if count + reply.len() > 0 { 0 } else { silent_steps + 1 };
            }
        }
    });
}

const NEVER: usize = 1 << 30;

#[test]
fn the_simulated_core_answers_every_command() {
    let sandbox = Sandbox::with_panel(PANEL);
    let host = |action: &str| format!("host panel.toml --port sim {action}");
    let status = sandbox.ok(&host("status")).stdout;
    assert_has(
        &status,
        &["0.40 MHz, as the core", "16x6 in 28x12 at 119", "the video that comes in", "nothing is wrong"],
    );
    assert_eq!(
        sandbox.ok(&host("get panel_width ID")).stdout,
        "panel_width = 16\nid = 1413677057 (0x54430001)\n"
    );
    let set = sandbox.ok(&host("set matrix_r_g=-3 bringup_order=BGR bringup_pattern=0x2")).stdout;
    assert_eq!(set, "matrix_r_g = -3\nbringup_order = 5 (bgr)\nbringup_pattern = 2 (ramps)\n");
    let refused = [
        ("get frame_cont", "did you mean `frame_count`"),
        ("set pattern_red=256", "from 0 to 255"),
        ("set frame_count=1", "is a status"),
        ("set pattern_red", "FIELD=VALUE"),
        ("colour 1,2", "R,G,B"),
    ];
    refused.into_iter().for_each(|(action, words)| sandbox.refuses(&host(action), &[words]));
    sandbox.refuses("host panel.toml --port absent status", &["absent: cannot open", "/dev/ttyUSB0"]);
}

#[test]
fn the_status_names_what_is_wrong() {
    let sandbox = Sandbox::with_panel(PANEL);
    let raster = Design::load(sandbox.path("panel.toml")).unwrap().timing.raster;
    serve(&sandbox, "panel.toml", NEVER, |bench| {
        let says = |words: &[&str]| assert_has(&bench.run(0, "status"), words);
        bench.with(move |core| core.show(Some((Frame::black(12, 5, 8), raster))));
        says(&["video in:     12x5 in 24x11", "the source sends 12x5, and the panel takes 16x6"]);
        bench.with(|core| core.show(None));
        says(&["video in:     none", "no frames do"]);
        bench.with(|core| core.source_hz = 440e3);
        // The meter may be one count out, which is under 0.1%, depending on when its window opens.
        let status = bench.run(0, "status");
        let is_near = |percent: &&str| status.contains(&format!("source clock: 0.44 MHz, +{percent}%"));
        assert!(["9.9", "10.0", "10.1"].iter().any(is_near), "{status}");
        assert_has(&status, &["`timing.clock_khz = 440`"]);
        bench.with(|core| (core.source_hz, core.is_in_reset) = (0.0, true));
        says(&["the source sends no clock", "held in reset"]);
        bench.with(|core| (core.has_clock, core.is_in_reset) = (false, false));
        says(&["pixel clock:  none", "there is no pixel clock"]);
        assert_has(&bench.run(2, "set pattern_red=1"), &["no pixel clock"]);
        sandbox.write("panel.toml", PANEL.replace("[matrix]", ""));
        bench.with(|core| core.has_clock = true);
        assert_has(&bench.run(2, "status"), &["a panel of 16x6, was not built from panel.toml"]);
    });
}

#[test]
fn a_tuning_reaches_the_pins_at_one_boundary_over_a_bad_line() {
    let sandbox = Sandbox::with_panel(PANEL);
    let tuned = PANEL.replace("[matrix]", "[matrix]\nrows = [[0.8, 0.2, 0], [0, 1, 0], [0.1, 0, 0.7]]")
        + "exponent = 1.7";
    sandbox.write("tuned.toml", &tuned);
    sandbox.write("other.toml", tuned.clone() + "\n[frc]");
    sandbox.write("built-in.toml", tuned + "\n[output]\norder = 'bgr'");
    let grey = Frame::from_fn(16, 6, 8, |_, _| [200, 100, 50]);
    let corrected = FramePath::new(&Design::load(sandbox.path("tuned.toml")).unwrap()).process(&grey);
    serve(&sandbox, "panel.toml", 3000, |bench| {
        bench.run(0, "colour 200,100,50");
        assert_eq!(bench.frames().last(), Some(&grey));
        assert_has(&bench.run(2, "apply other.toml"), &["another layout", "frc_bypass"]);
        assert_has(&bench.run(2, "apply built-in.toml"), &["`output.order` is built into"]);
        assert_has(&bench.run(0, "apply tuned.toml"), &["768 table entries"]);
        bench.with(|_| ());
        assert!(grey != corrected && bench.frames() == [grey.clone(), corrected.clone()]);
        bench.run(0, "colour off");
        assert_has(&bench.run(0, "status"), &["the video that comes in"]);
    });
}

#[test]
fn the_tables_of_demura_and_overdrive_reach_the_pins() {
    let panel = |demura: &str, overdrive: &str| {
        let table = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/overdrive");
        let overdrive = format!("loadable = true\ntables = [{{ file = '{table}/{overdrive}-17x17.csv' }}]");
        let stages = format!("[demura]\nfile = '{demura}.csv'\n[overdrive]\n{overdrive}\n");
        PANEL.replace("v_back = 2", "v_back = 16").replace("[matrix]\n[gamma]\nbuild = 'ram'\n", &stages)
    };
    let sandbox = Sandbox::with_panel(&panel("even", "published"));
    sandbox.write("tuned.toml", panel("uneven", "charge"));
    for (name, step) in [("even.csv", 0.0), ("uneven.csv", 1.25)] {
        let map = |plane| Vec::from_iter((0..6).map(|knot| step * f64::from(knot - plane)));
        let (planes, maps) = (vec![16, 32, 64, 128, 255], Vec::from_iter((0..5).map(map)));
        sandbox.write(name, to_csv(&Offsets { spacing: 8, columns: 3, rows: 2, planes, maps }));
    }
    let [before, after] = [[60; 3], [150, 100, 20]].map(|colour| Frame::from_fn(16, 6, 8, |_, _| colour));
    let shown = |file: &str| {
        let mut path = FramePath::new(&Design::load(sandbox.path(file)).unwrap());
        [&before, &after, &after].map(|frame| path.process(frame))[1..].to_vec()
    };
    let (untuned, tuned) = (shown("panel.toml"), shown("tuned.toml"));
    assert!(tuned[0] != tuned[1] && tuned[0] != untuned[0] && tuned[1] != untuned[1]);
    serve(&sandbox, "panel.toml", NEVER, |bench| {
        bench.run(0, "colour 60,60,60");
        bench.run(0, "apply tuned.toml");
        bench.with(|_| ());
        bench.frames();
        bench.run(0, "colour 150,100,20");
        bench.with(|_| ());
        assert!(bench.frames().ends_with(&tuned));
    });
}

#[test]
fn a_silent_port_and_one_that_echoes_are_told_apart() {
    let sandbox = Sandbox::with_panel(PANEL);
    for (echoes, words) in
        [(false, "nothing answers at 115200 baud"), (true, "none of them is a core's reply")]
    {
        let (mut master, slave) = TTYPort::pair().unwrap();
        let command = format!("host panel.toml --port {} status", slave.name().unwrap());
        std::thread::scope(|scope| {
            let client = scope.spawn(|| sandbox.refuses(&command, &[words]));
            while !client.is_finished() {
                let mut bytes = [0; 64];
                let count = master.read(&mut bytes).unwrap_or(0);
                master.write_all(&bytes[..count * usize::from(echoes)]).unwrap();
            }
        });
    }
}

#[test]
#[ignore = "builds and simulates a board's core, with clocks of 25 and 30 MHz"]
fn the_users_own_file_reaches_the_core_that_a_board_got() {
    let panel = PANEL.replace("clock_khz = 400", "clock_khz = 30000");
    let panel =
        panel.replace("[uart]\nclock_khz = 921.6\nsource_meter = true\n[pattern]\n[bringup]", "[lvds]");
    let panel = panel.replace("'ram'", "'rom'");
    let sandbox = Sandbox::with_panel(&panel);
    sandbox.ok("build panel.toml --board ulx3s-25f --source parallel -o out --sources-only");
    sandbox.write("tuned.toml", panel.replace("[lvds]", "[lvds]\nmapping = 'vesa-24'"));
    serve(&sandbox, "out/board-panel.toml", NEVER, |bench| {
        // Here too the meter may be one count out.
        let status = bench.run(0, "status");
        let is_near = |mhz: &&str| status.contains(&format!("source clock: {mhz} MHz, as the core expects"));
        assert!(["29.99", "30.00", "30.01"].iter().any(is_near), "{status}");
        assert_has(&status, &["16x6 in 28x12", "panel:        off"]);
        assert_has(&bench.run(0, "set lvds_invert0=4"), &["lvds_invert0 = 4"]);
        bench.run(0, "apply tuned.toml");
        assert_eq!(bench.run(0, "get lvds_invert0 lvds_vesa"), "lvds_invert0 = 0\nlvds_vesa = 1\n");
    });
}

#[test]
fn a_picture_reaches_the_frame_buffer_over_a_bad_line() {
    let sandbox = Sandbox::with_panel(
        &PANEL
            .replace("height = 6", "height = 9")
            .replace("[matrix]\n[gamma]\nbuild = 'ram'", "[input]\nmode = 'dbi'\nclock_khz = 100"),
    );
    let mut random = Random::new(34);
    let bytes = Vec::from_iter((0..16 * 9 * 3).map(|_| random.below(256) as u8));
    sandbox.write("photo.ppm", [b"P6\n16 9\n255\n", &bytes[..]].concat());
    let photo =
        Frame::from_fn(16, 9, 8, |x, y| [0, 1, 2].map(|channel| bytes[3 * (16 * y + x) + channel].into()));
    serve(&sandbox, "panel.toml", 900, |bench| {
        assert_has(&bench.run(0, "show photo.ppm"), &["showing photo.ppm"]);
        bench.with(|_| ());
        assert!(bench.frames().last() == Some(&photo));
        assert_has(&bench.run(0, "status"), &["nothing is wrong"]);
    });
    Sandbox::with_panel(PANEL)
        .refuses("host panel.toml --port sim show pattern:bars", &["no frame buffer", "--source spi"]);
}
