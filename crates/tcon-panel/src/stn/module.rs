//! An STN module: its drivers, their bias and the glass. It sees the bus and nothing else.

use tcon_spec::ports::{Pin, Pins, Ports};
use tcon_spec::stn::{Period, Stn};

use super::{Exposure, Rms};

/// The shortest times that the bus has had, in clocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BusTimes {
    /// High or low.
    pub shift_pulse: u64,
    pub data_setup: u64,
    pub data_hold: u64,
    pub shift_to_latch: u64,
    pub latch_pulse: u64,
    pub latch_to_shift: u64,
    pub frame_setup: u64,
    pub frame_hold: u64,
}

#[derive(Clone, Copy)]
struct Line {
    pin: Pin,
    level: u32,
    changed_at: u64,
    fell_at: u64,
}

impl Line {
    /// If it has changed, for how long it had its last level.
    fn follow(&mut self, pins: &Pins, now: u64) -> Option<u64> {
        let level = pins.get(self.pin);
        (std::mem::replace(&mut self.level, level) != level).then(|| {
            self.fell_at = if level == 0 { now } else { self.fell_at };
            now - std::mem::replace(&mut self.changed_at, now)
        })
    }
}

pub struct Module {
    pub shortest: BusTimes,
    /// Data, shift, latch, frame, M and enable.
    lines: [Line; 6],
    now: u64,
    data_bits: usize,
    columns: usize,
    rows: usize,
    /// The frames that the eye takes together.
    cycle: usize,
    shifted: Vec<bool>,
    latched: Vec<bool>,
    row: usize,
    /// For how long the drivers' outputs have stood.
    held_for: usize,
    /// Frames since the display came on, and whole rows in this cycle.
    frames: usize,
    whole_rows: usize,
    exposure: Exposure,
}

impl Module {
    pub fn new(stn: &Stn, ports: &Ports) -> Self {
        let line =
            |name: &str| Line { pin: ports.pin(&format!("out_{name}")), level: 0, changed_at: 0, fell_at: 0 };
        let never = u64::MAX;
        Self {
            shortest: BusTimes {
                shift_pulse: never,
                data_setup: never,
                data_hold: never,
                shift_to_latch: never,
                latch_pulse: never,
                latch_to_shift: never,
                frame_setup: never,
                frame_hold: never,
            },
            lines: ["columns", "shift", "latch", "frame_start", "polarity", "enable"].map(line),
            // Power came long before the first clock.
            now: u64::from(u32::MAX),
            data_bits: stn.pixels_per_shift,
            columns: stn.columns(),
            rows: stn.height,
            cycle: stn.code.sub_frames(),
            shifted: Vec::new(),
            latched: Vec::new(),
            row: usize::MAX,
            held_for: 0,
            frames: 0,
            whole_rows: 0,
            exposure: Exposure::new(stn),
        }
    }

    /// Whether this is the second of a pair of cycles.
    pub fn is_in_second_cycle(&self) -> bool {
        self.frames / self.cycle % 2 == 1
    }

    /// Takes the pins after one clock, and gives a cycle of greys when a whole one has just ended.
    pub fn tick(&mut self, pins: &Pins) -> Option<Rms> {
        self.now += 1;
        let (now, was_inverted, was_on) = (self.now, self.lines[4].level == 1, self.lines[5].level == 1);
        let changes = self.lines.each_mut().map(|line| line.follow(pins, now));
        self.time(changes);
        let [data, shift, latch, frame, _, enable] = self.lines;
        let (latches, stops) = (latch.fell_at == now, enable.fell_at == now);
        if shift.fell_at == now {
            self.shifted.extend((0..self.data_bits).rev().map(|bit| data.level >> bit & 1 == 1));
        }
        if latches || stops || changes[4].is_some() {
            // M swaps the drivers' levels. An on column is at the level farther from the selected row's.
            let columns = self.latched.iter().map(|&is_on| u8::from(is_on == was_inverted)).collect();
            let (clocks, signs) = (std::mem::take(&mut self.held_for), u32::from(!was_inverted));
            self.exposure.add(&Period { clocks, amplitude: 0, group: self.row, signs, columns });
        }
        let starts = latches && frame.level == 1;
        self.frames = if stops { 0 } else { self.frames + usize::from(starts && was_on) };
        let ended = stops || starts && self.frames.is_multiple_of(self.cycle);
        let cycle = ended.then(|| (self.exposure.finish(), std::mem::take(&mut self.whole_rows)));
        if latches {
            // The column drivers are one long shift register, which keeps what came last.
            self.whole_rows += usize::from(self.shifted.len() >= self.columns && enable.level == 1);
            self.latched = self.shifted.split_off(self.shifted.len().saturating_sub(self.columns));
            self.shifted.clear();
            self.row = if starts { 0 } else { self.row.saturating_add(1) };
        }
        self.held_for += enable.level as usize;
        cycle.filter(|(_, rows)| *rows == self.cycle * self.rows).map(|(rms, _)| rms)
    }

    fn time(&mut self, changes: [Option<u64>; 6]) {
        let ([data, shift, latch, frame, ..], now, times) = (self.lines, self.now, &mut self.shortest);
        let rises = |line: Line| line.changed_at == now && line.level == 1;
        for (applies, least, time) in [
            (changes[1].is_some(), &mut times.shift_pulse, changes[1].unwrap_or(0)),
            (shift.fell_at == now, &mut times.data_setup, now - data.changed_at),
            (changes[0].is_some(), &mut times.data_hold, now - shift.fell_at),
            (rises(latch), &mut times.shift_to_latch, now - shift.changed_at),
            (latch.fell_at == now, &mut times.latch_pulse, changes[2].unwrap_or(0)),
            (rises(shift), &mut times.latch_to_shift, now - latch.changed_at),
            (latch.fell_at == now, &mut times.frame_setup, now - frame.changed_at),
            (changes[3].is_some(), &mut times.frame_hold, now - latch.fell_at),
        ] {
            *least = if applies { time.min(*least) } else { *least };
        }
    }
}
