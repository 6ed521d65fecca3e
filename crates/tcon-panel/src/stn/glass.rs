//! Row and column drivers on their glass. They see the core's output pins and nothing else.

use bitvec::prelude::*;
use tcon_spec::ports::{Pin, Pins, Ports};
use tcon_spec::stn::{Period, Stn};

use super::{Exposure, Rms};

/// A pin that acts as it falls.
struct Strobe {
    pin: Pin,
    was_high: bool,
}

impl Strobe {
    fn falls(&mut self, pins: &Pins) -> bool {
        let high = pins.is_high(self.pin);
        std::mem::replace(&mut self.was_high, high) && !high
    }
}

pub struct Glass {
    shift: Strobe,
    latch: Strobe,
    row_clock: Strobe,
    enable: Strobe,
    columns: Pin,
    rows: Pin,
    row_start: Pin,
    frame_start: Pin,
    amplitude: Pin,
    code_bits: usize,
    shift_columns: usize,
    latches_in_frame: usize,

    /// The column drivers' input register, which fills from the left.
    shifted: Vec<u8>,
    /// Where the row drivers' token is.
    group: usize,
    /// What the drivers put out now, and for how long they have.
    held: Period,
    latches: usize,
    exposure: Exposure,
}

impl Glass {
    pub fn new(stn: &Stn, ports: &Ports) -> Self {
        let strobe = |name: &str| Strobe { pin: ports.pin(name), was_high: false };
        Self {
            shift: strobe("out_shift"),
            latch: strobe("out_latch"),
            row_clock: strobe("out_row_clock"),
            enable: strobe("out_enable"),
            columns: ports.pin("out_columns"),
            rows: ports.pin("out_rows"),
            row_start: ports.pin("out_row_start"),
            frame_start: ports.pin("out_frame_start"),
            amplitude: ports.pin("out_amplitude"),
            code_bits: stn.selection.column_bits() as usize,
            shift_columns: stn.shift_columns(),
            latches_in_frame: stn.selections() * stn.periods.len(),
            shifted: Vec::new(),
            group: usize::MAX,
            held: Period::default(),
            latches: 0,
            exposure: Exposure::new(stn),
        }
    }

    /// Takes the pins after one clock, and gives a frame when a whole one has just ended.
    pub fn tick(&mut self, pins: &Pins) -> Option<Rms> {
        if self.shift.falls(pins) {
            let codes = pins.words(self.columns).view_bits::<Lsb0>().chunks(self.code_bits);
            self.shifted.extend(codes.take(self.shift_columns).map(|code| code.load_le::<u8>()));
        }
        if self.row_clock.falls(pins) {
            self.group = if pins.is_high(self.row_start) { 0 } else { self.group.saturating_add(1) };
        }
        let (latched, stopped) = (self.latch.falls(pins), self.enable.falls(pins));
        let amplitude = pins.get(self.amplitude) as usize;
        if latched || stopped || amplitude != self.held.amplitude {
            self.exposure.add(&self.held);
            (self.held.clocks, self.held.amplitude) = (0, amplitude);
        }
        let ended = stopped || latched && pins.is_high(self.frame_start);
        let frame = ended.then(|| (self.exposure.finish(), std::mem::take(&mut self.latches)));
        if latched {
            self.held.columns = std::mem::take(&mut self.shifted);
            (self.held.group, self.held.signs) = (self.group, pins.get(self.rows));
            self.latches += usize::from(pins.is_high(self.enable.pin));
        }
        if stopped {
            self.shifted.clear();
        }
        self.held.clocks += usize::from(pins.is_high(self.enable.pin));
        frame.filter(|(_, latches)| *latches == self.latches_in_frame).map(|(rms, _)| rms)
    }
}
