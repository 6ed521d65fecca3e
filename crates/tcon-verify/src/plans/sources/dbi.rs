//! The test plan of the DBI input.

use tcon_sim::DbiAction as Action;
use tcon_spec::dbi::{Dbi, command};
use tcon_spec::memory::Memory;

use crate::plans::prelude::*;

test_plan! {
    |design, script| let built = design.dbi.as_ref()?;
    /// Windows in each pixel format and address mode, which wrap, hang over the panel's edge and are carried on.
    "dbi-windows" => windows(alone(script, &[]), built);
    /// Sleep, display off, inversion, brightness, both kinds of TE, makers' own commands, and each reset.
    "dbi-commands" => commands(alone(script, &[]), built);
    /// A host that stops within a byte, a parameter and a pixel, and one that sends every command with noise after it.
    "dbi-faults" => faults(alone(script, &[]), built);
    /// The external memory is reset while the host writes, and the core is reset while the memory is cleared.
    "dbi-memory", let memory = design.memory.as_ref().filter(|_| built.is_external)? => resets(alone(script, &[]), memory);
    /// A picture through the feed's register, with turns that are repeated and skipped, beside a host on the bus.
    "dbi-feed", if has(design, "dbi_feed_turn") => feed(alone(script, &[]), built);
    /// The host goes on while the pixel clock stands still. The overrun is flagged, and the next frame is whole.
    "dbi-overrun", if has_bus(design) => overrun(alone(script, &[]), built);
}

fn send(script: &mut Script, code: u8, parameters: &[u8]) {
    script.send(Action::command(code, parameters));
}

fn noise(script: &mut Script, dbi: &Dbi, random: &mut Random, code: u8, bytes: usize) {
    let bytes = Vec::from_iter((0..bytes).map(|_| random.below(256) as u8));
    script.send([Action::Command(code)]).send(Action::pixels(dbi.bus, &bytes));
}

fn windows(script: &mut Script, dbi: &Dbi) {
    let (design, mut random) = (script.design(), Random::new(34));
    cover_lines(script, 12);
    for mode in 0..16_u8 {
        send(script, command::ADDRESS_MODE, &[mode << 5 | mode & 8]);
        send(script, command::PIXEL_FORMAT, &[[0x55, 0x66, 0x77][usize::from(mode % 3)]]);
        // A small raster shows the start of the frame buffer, so each window lies at the panel's top left.
        let bounds = |size: usize, is_flipped: bool| match is_flipped {
            true => [size.saturating_sub(3), size],
            false => [usize::from(mode & 8 == 0), 3],
        };
        let [across, down] = [bounds(design.width, mode & 2 != 0), bounds(design.height, mode & 4 != 0)];
        script.send(if mode & 1 == 0 { Action::window(across, down) } else { Action::window(down, across) });
        noise(script, dbi, &mut random, command::WRITE, 30);
        noise(script, dbi, &mut random, command::WRITE_ON, 24);
        script.show();
    }
    for bit in 0..16 {
        script.send(Action::window([1 << bit, 0], [0, 1 << bit]));
        noise(script, dbi, &mut random, command::WRITE, 12);
        script.send(Action::window([0, 1 << bit], [1 << bit, 0]));
        noise(script, dbi, &mut random, command::WRITE, 12);
    }
    script.show();
}

fn commands(script: &mut Script, dbi: &Dbi) {
    let mut random = Random::new(35);
    script.cover_edges("dbi_te", 6).noise(1);
    let settings: [(u8, &[u8]); 14] = [
        (command::TEARING_ON, &[0]),
        (command::INVERSION_ON, &[]),
        (command::BRIGHTNESS, &[0x5a, 0]),
        (command::DISPLAY_OFF, &[]),
        (command::DISPLAY_ON, &[]),
        (command::TEARING_ON, &[1]),
        (command::SLEEP, &[]),
        (command::BRIGHTNESS, &[0xa5]),
        (command::WAKE, &[]),
        (0xb1, &[command::SLEEP, command::SOFT_RESET]),
        (command::PIXEL_FORMAT, &[0x33]),
        (command::INVERSION_OFF, &[]),
        (command::TEARING_OFF, &[]),
        (command::SOFT_RESET, &[]),
    ];
    for (round, (code, parameters)) in settings.into_iter().enumerate() {
        send(script, code, parameters);
        script.try_write("failsafe_pattern", round % 4 == 3).show().get("dbi_status");
    }
    for by_pin in [false, true] {
        settings[..3].iter().for_each(|(code, parameters)| send(script, *code, parameters));
        send(script, command::ADDRESS_MODE, &[0xe8]);
        match by_pin {
            true => script.sent().pulse("dbi_reset_n", 0, 1).idle(8),
            false => script.send([Action::Command(command::SOFT_RESET)]),
        };
        // Sleep and display off each hide the other.
        send(script, if by_pin { command::DISPLAY_ON } else { command::WAKE }, &[]);
        script.show().send(Action::WAKE);
        noise(script, dbi, &mut random, command::WRITE_ON, 12);
        script.show().get("dbi_status");
    }
}

fn faults(script: &mut Script, dbi: &Dbi) {
    let mut random = Random::new(36);
    cover_lines(script, 12).noise(1);
    for bits in 1..8 {
        send(script, command::COLUMNS, &[0, 1, 0][..bits as usize % 4]);
        script.send([Action::Cut(bits)]);
        noise(script, dbi, &mut random, command::WRITE, 3 + bits as usize);
        script.send([Action::Cut(bits), Action::Pause(20)]);
    }
    script.show();
    for code in 0..=u8::MAX {
        let count = random.below(6);
        noise(script, dbi, &mut random, code, count);
    }
    script.noise(1).take_status("dbi_status");
}

fn resets(script: &mut Script, memory: &Memory) {
    let (design, frame) = (script.design(), script.raster().clocks());
    let reset = memory.clock.domain.reset.expect("a memory has a reset pin");
    let (level, least) = (reset.is_active_high.into(), design.timing.clock.spanning(2, memory.clock));
    script.cover_values("dbi_starved", [1]).noise(1);
    script
        .meanwhile(frame / 2, |side| side.pulse(reset.pin, level, least + frame))
        .noise(2)
        .get("dbi_status");
    script.pulse(reset.pin, level, least).idle(4 * least).pulse("rst", 1, 1).noise(2);
}

fn feed(script: &mut Script, dbi: &Dbi) {
    let (mut random, mut turn) = (Random::new(39), 0);
    script.cover_values("dbi_feed_taken", [3]).send([Action::Command(command::INVERSION_ON)]).sent();
    script.send([Action::Command(command::SLEEP)]).sent();
    for index in 0..max_code(Dbi::TURN_BITS) + 3 {
        if index == 64 {
            noise(script.show(), dbi, &mut random, command::WRITE, 60);
        }
        turn = Dbi::turn_after(turn);
        let turns = [turn, turn, Dbi::turn_after(Dbi::turn_after(turn))];
        for own in &turns[..if index % 16 == 0 { 3 } else { 1 }] {
            script.put("dbi_feed", own << 25 | u32::from(index == 0) << 24 | random.below(1 << 24) as u32);
        }
    }
    script.show().get("dbi_feed_taken");
}

fn overrun(script: &mut Script, dbi: &Dbi) {
    let edges = 2 * Dbi::FIFO_WORDS * dbi.bus.edges_per_word() as usize;
    let clocks = script.design().timing.clock.spanning(edges, dbi.clock);
    script.cover_values("dbi_overrun", [1, 0]).noise(1);
    noise(script, dbi, &mut Random::new(38), command::WRITE, 8 * Dbi::FIFO_WORDS);
    script.stop_clock(clocks).show().take_status("dbi_status").noise(1).get("dbi_status");
}

/// Whole frames in which every bit of the frame buffer is high once and low once. Runs of black and white keep the
/// vectors short, since the bench cannot make a host's words by itself.
pub(crate) fn raster(script: &mut Script) {
    let (Shape { width, height, bits }, mut random) = (script.shape(), Random::new(37));
    let mut is_white = false;
    let runs = Vec::from_iter((0..width * height).map(|_| {
        is_white ^= random.one_in(width.div_ceil(4));
        is_white
    }));
    let frame = |is_negative: bool| {
        let code = |x: usize, y: usize| u16::from(runs[y * width + x] != is_negative) * max_code(bits) as u16;
        Ok(Frame::from_fn(width, height, bits, |x, y| [code(x, y); 3]))
    };
    script.prepare().play([false, true].map(frame).into_iter());
}
