//! The test points of overdrive's tables, and of the selector that chooses among them.

use tcon_model::Rgb;
use tcon_model::overdrive::level;
use tcon_spec::frc::Mode::Spatial;
use tcon_spec::overdrive::{Choice, Overdrive, Selector, Source};

use super::{await_table, cover_active, start};
use crate::plans::pictures::{codes, corrected, dithered, lay_out};
use crate::plans::prelude::*;
use crate::steps::overdrive::{SELECTOR_CLOCKS, send_in_blanking, send_pixels, shrink};

pub fn every_cell(script: &mut Script, tft: &Tft, built: &Overdrive) {
    let (design, cell) = (dithered(script, Spatial, &["overdrive"]).design(), 1 << built.cell_bits());
    let has_bus = script.has("overdrive_bypass");
    let value = |code: u16| corrected(script, tft, [code; 3]);
    let levels = Vec::from_iter(codes(design).map(|code| value(code).map(|value| level(tft.working, value))));
    let nearest = |wanted: usize| {
        let distance =
            |code: u16, channel: usize| usize::from(levels[usize::from(code)][channel]).abs_diff(wanted);
        [0, 1, 2].map(|channel| codes(design).min_by_key(|&code| distance(code, channel)).unwrap_or(0))
    };
    // Near two opposite corners, so that a cell on the diagonal sees a change too.
    let points =
        Vec::from_iter((0..built.size - 1).map(|at| [1, cell - 2].map(|along| nearest(at * cell + along))));
    let pairs =
        points.iter().flat_map(|from| points.iter().flat_map(move |to| [(from[0], to[1]), (from[1], to[0])]));
    let (previous, current): (Vec<Rgb>, Vec<Rgb>) = pairs.unzip();

    let lanes = design.input.lanes;
    if has_bus {
        let clocks = built.frame_clocks.min(previous.len());
        script.write("overdrive_bypass", 0).write("overdrive_threshold", 0);
        shrink(script, clocks.min(32) * lanes, clocks / clocks.min(32));
    } else {
        script.set_raster(design.timing.raster).warm_up();
    }
    let [previous, current] = [previous, current].map(|pixels| lay_out(script, &pixels, [lanes, 1]));
    let mut settings =
        Vec::from_iter(0..if script.has("overdrive_setting") { Selector::SETTINGS } else { 1 });
    settings.sort_by_key(|&number| (built.setting(number).table, -built.setting(number).coefficients.alpha));
    settings.dedup_by_key(|number| built.setting(*number).table);
    cover_active(script);
    let has_copy = script.has("overdrive_load") && !design.memory_wrappers;
    for is_loaded in [false, true].into_iter().take(1 + usize::from(has_copy)) {
        for &setting in &settings {
            if script.has("overdrive_setting") {
                script.write("overdrive_source", Source::Register as i64).write("overdrive_automatic", 0);
                script.write("overdrive_setting", setting as i64);
            }
            if is_loaded {
                script.write("overdrive_load", 1);
            }
            // One table may have to be finished before the next is begun.
            for _ in 0..2 * usize::from(built.builds_tables() && has_bus) {
                script.boundary().idle(built.build_clocks());
            }
            script.boundary().frames(previous.iter().zip(&current).flat_map(<[_; 2]>::from));
        }
    }
    script.boundary().try_read("overdrive_active");
}

/// Two frames that take the pixels through the table's knots, as many of them as there are pixels for.
fn visit_knots(script: &mut Script, overdrive: &Overdrive, first: usize) {
    let (shape, size) = (script.shape(), overdrive.size);
    for stride in [1, size] {
        let frame = Frame::from_fn(shape.width, shape.height, shape.bits, |x, y| {
            let knot = (first + y * shape.width + x) / stride % size;
            let level = (knot << overdrive.cell_bits()).min(255) as u32;
            [(level * max_code(shape.bits)).div_ceil(255) as u16; 3]
        });
        script.frame(&frame);
    }
}

pub fn settings(script: &mut Script, overdrive: &Overdrive) {
    script.write("overdrive_source", Source::Register as i64).write("overdrive_automatic", 0);
    script.cover_values("overdrive_shown", 0..Selector::SETTINGS as i64);
    for setting in 0..Selector::SETTINGS {
        script.write("overdrive_setting", setting as i64).read("overdrive_pending");
        await_table(script, overdrive);
        visit_knots(script, overdrive, setting * overdrive.size.pow(2) / Selector::SETTINGS);
        script.read("overdrive_shown").read("overdrive_pending");
    }
    // A table that is computed while frames pass must not show before it is complete.
    script.write("overdrive_setting", 2).noise(2);
}

pub fn selection(script: &mut Script, overdrive: &Overdrive, selector: &Selector) {
    let settle = |script: &mut Script| {
        // With DE alone, a boundary needs a frame to end.
        let frames = usize::from(script.design().input.mode == Mode::De);
        await_table(script, overdrive).idle(SELECTOR_CLOCKS).noise(frames).boundary().read("overdrive_shown");
    };
    script.write("overdrive_source", Source::Register as i64).write("overdrive_automatic", 1);
    script.write("overdrive_taste", 0).write("overdrive_video", 0);
    if script.has("overdrive_celsius") {
        // To each edge of each threshold and past it. A change shows as a table on its way.
        let (down, hysteresis) = (selector.thresholds.iter(), selector.hysteresis);
        let falling = down.clone().map(|threshold| (threshold - hysteresis, -1));
        let rising = down.rev().map(|threshold| (threshold + hysteresis, 1));
        script.write("overdrive_celsius", 127);
        for (edge, past) in falling.chain(rising) {
            script.write("overdrive_celsius", edge.clamp(-128, 127));
            settle(script);
            script.write("overdrive_celsius", (edge + past).clamp(-128, 127));
            script.idle(4).read("overdrive_pending");
        }
        script.write("overdrive_celsius", Selector::ROOM_CELSIUS);
    }
    for (taste, video) in [(-4, 0), (3, 1), (-1, 0), (1, 1), (2, 0)] {
        script.write("overdrive_taste", taste).write("overdrive_video", video);
        settle(script);
    }

    let fixed = |setting: u32| Choice { automatic: false, setting, taste: 0, video: false };
    let choices = [fixed(5), Choice { automatic: true, setting: 0, taste: -2, video: true }, fixed(2)];
    script.write("overdrive_source", Source::Pins as i64).cover_values("overdrive_shown", [5, 2]);
    for choice in choices {
        script.set("overdrive_select", choice.code());
        settle(script);
    }
    // The fourth value is no source of its own.
    settle(script.write("overdrive_source", 3).set("overdrive_select", fixed(6).code()));
    script.write("overdrive_source", Source::Blanking as i64);
    for choice in choices {
        send_in_blanking(script, choice);
        settle(script);
    }
    // None of these may count: a wrong key, a wrong check, and a code between two lines.
    for bit in 0..18 {
        let mut key = Selector::BLANKING_KEY;
        key[bit / 6] ^= 1 << (bit % 6);
        send_pixels(script, [key, [0, 0x3f, 0]]);
    }
    (1..6).for_each(|bit| send_pixels(script, [Selector::BLANKING_KEY, [0, 0x3f ^ 1 << bit, 0]]));
    let raster = script.raster();
    let late_line = (raster.v.end() - 2).max(raster.v.start()) * raster.h.total() + raster.h.end();
    script.meanwhile(late_line, |side| {
        send_in_blanking(side, fixed(7));
        side
    });
    script.noise(2).read("overdrive_pending").read("overdrive_shown");

    // Within a threshold's hysteresis, the zone after reset shows.
    if script.has("overdrive_celsius") {
        script.write("overdrive_celsius", 127).idle(SELECTOR_CLOCKS).reset(2);
        settle(start(script, overdrive));
    }
}

pub fn refresh(script: &mut Script, overdrive: &Overdrive, selector: &Selector) {
    script.write("overdrive_source", Source::Register as i64).write("overdrive_automatic", 1);
    shrink(script, 1, 1);
    let (own, slower) = (script.raster().clocks(), &selector.bands[1..]);
    let down = slower.iter().flat_map(|band| [band.enters_over, band.enters_over + 1]);
    let up = slower.iter().rev().flat_map(|band| [band.stays_over + 1, band.stays_over]);
    script.noise(2).cover_values("overdrive_pending", [1]);
    for clocks in down.chain(up) {
        script.noise(1).meanwhile(own, |side| side.read("overdrive_shown").read("overdrive_pending"));
        script.wait(clocks.saturating_sub(own));
    }
    script.noise(1).read("overdrive_pending");
    await_table(script, overdrive).noise(2).read("overdrive_shown");
}

pub fn loading(script: &mut Script, overdrive: &Overdrive) {
    let mut random = Random::new(5);
    let (knots, top) = (overdrive.size * overdrive.size, max_code(overdrive.table_word_bits()));
    let first = overdrive.setting(overdrive.initial_setting()).table * knots;
    // Without initial contents, every knot must be written before any is used.
    if script.design().memory_wrappers {
        script.load("overdrive_table", 0, overdrive.table_words());
    }
    script.cover_values("overdrive_pending", [1, 0]);
    for count in [81, 27] {
        let words: Vec<u32> = (0..count).map(|_| random.word() & top).collect();
        script.load("overdrive_table", first + knots - count, words);
        await_table(script, overdrive).noise(2).read("overdrive_pending").write("overdrive_load", 1);
        script.noise(1).read("overdrive_pending");
        await_table(script, overdrive).noise(3).read("overdrive_pending");
    }
}
