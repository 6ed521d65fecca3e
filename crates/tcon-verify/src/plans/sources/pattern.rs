//! The test plan of the pattern generator.

use tcon_spec::pattern::{Kind, Pattern};

use crate::plans::prelude::*;

test_plan! {
    |design, script| let _ = design.pattern.as_ref().filter(|_| has_bus(design))?;
    /// Every pattern, every bit of the colour and of the timing registers, and the hand-over in both directions.
    "pattern" => patterns(alone(script, &["frc"]));
    /// The generator shows a frame so slow that the deadline for refreshing every row passes in its front porch.
    "pattern-deadline", let failsafe = design.failsafe.as_ref()?, takes Waits(5 * design.timing.raster.clocks())
        => deadline(alone(script, &[]), failsafe.grace);
}

fn patterns(script: &mut Script) {
    let (design, mut random) = (script.design(), Random::new(4));
    let lanes = design.input.lanes;
    let show = |script: &mut Script, kind: Kind, [width, height]: [usize; 2]| {
        let longest = 2 * script.raster().clocks();
        script.write("update_hold", 1).shrink(width, height);
        script.write_timing().write("pattern_kind", kind as i64).write("update_hold", 0);
        let frame = script.raster().clocks();
        script.poll("update_pending", 0, longest + LONGEST_WAIT).idle(frame);
    };
    let frame = script.raster().clocks();
    script.write_timing().write("pattern_enable", 1).noise(2);
    script.poll("pattern_running", 1, frame + LONGEST_WAIT).cover_values("pattern_running", [1]);
    script.read("pattern_running");
    let colour = CHANNELS.map(|_| random.word());
    for (kind, flip) in [(Kind::Solid, 0), (Kind::Solid, !0), (Kind::Checker, 0), (Kind::Checker, !0)] {
        for (channel, code) in CHANNELS.iter().zip(colour) {
            script.write(&format!("pattern_{channel}"), code ^ flip);
        }
        show(script, kind, [36, if kind == Kind::Solid || flip != 0 { 2 } else { 34 }]);
    }
    show(script, Kind::Checker, [lanes, 50]);
    show(script, Kind::Ramp, [(1 << design.input.bits) + lanes, 1]);
    show(script, Kind::Bars, [design.width.max(36) + 4, 1]);
    // The counters' top bits, in rasters whose pins seldom change.
    let (odd, even) = ([0x555, 0xaaa, 0xaab, 0xfff], [0x2aa, 0x555, 0x55c, 0x800]);
    for (long, short, edges) in [("h", "v", odd), ("v", "h", odd), ("h", "v", even), ("v", "h", even)] {
        script.write("update_hold", 1).write("pattern_kind", 0);
        for ((name, edge), least) in Pattern::EDGES.into_iter().zip(edges).zip([0, 1, 2, 2]) {
            script.write(&format!("timing_{long}_{name}"), edge);
            script.write(&format!("timing_{short}_{name}"), least);
        }
        script.write("update_hold", 0).poll("update_pending", 0, LONGEST_WAIT);
        script.idle(2 * edges[3] as usize - 400);
    }
    show(script, Kind::Solid, [16, 6]);
    script.write("pattern_enable", 0).noise(4).expect("pattern_running", 0).boundary();
}

fn deadline(script: &mut Script, grace: usize) {
    const TIMEOUT: usize = 300;
    let design = script.design();
    let Raster { h, v } = script.shrink(design.input.lanes, 2).raster();
    let line = (grace / 32).clamp(h.total() + 64, 4000);
    let lines = grace / line;
    let active = (lines * 2 / 3).max(1);
    let slow = Raster {
        h: Axis { front: line - h.end(), ..h },
        v: Axis { sync: 1, back: 1, active, front: lines - active.min(lines) + TIMEOUT / line + 8 },
    };
    script.set_raster(slow).write_timing().write("failsafe_timeout", TIMEOUT as i64);
    script.set_raster(Raster { h, v }).noise(1);
    // Where the timing registers also place the input's pixels, that frame has changed them.
    if design.input.mode == Mode::Hv {
        script.set_raster(slow).write_timing();
    }
    script.boundary().idle(TIMEOUT + 8);
    script.write("failsafe_bypass", 0).write("failsafe_slow", 1);
    let gap = frame_gap(design).unwrap_or(0);
    let first_pixel = gap + slow.v.start() * line + h.start();
    // On a tiny panel the generator may have begun its frame earlier, so the host looks all the way.
    let due = first_pixel + grace + TIMEOUT + active;
    let lead = if due < 1000 { due } else { 100 };
    script.cover_values("failsafe_slow", [0, 1]);
    script.meanwhile(0, |side| side.video(vec![Beat { de: design.input.mode == Mode::De, ..VSYNC }]));
    script.wait(due - lead);
    (0..15 + lead / 6).for_each(|_| _ = script.read("failsafe_slow"));
}
