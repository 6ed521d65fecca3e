//! The row drivers' shift register, which powers up with random bits and keeps its own through a reset of the core.

use tcon_spec::ports::{Pin, Pins, Ports, Reset};
use tcon_spec::stn::Stn;

pub struct RowDrivers {
    clock: Pin,
    start: Pin,
    enable: Pin,
    reset: Pin,
    was_high: bool,
    /// The tokens that have gone in. Only with the second has the first pushed everything else out.
    tokens: usize,
}

impl RowDrivers {
    pub fn new(stn: &Stn, ports: &Ports) -> Self {
        let names =
            stn.module.map_or(["out_row_clock", "out_row_start"], |_| ["out_latch", "out_frame_start"]);
        let [clock, start] = names.map(|name| ports.pin(name));
        let (enable, reset) = (ports.pin("out_enable"), ports.pin(Reset::PIXEL.pin));
        Self { clock, start, enable, reset, was_high: false, tokens: 0 }
    }

    /// Takes the pins after one clock. True while stray bits may select rows of enabled glass.
    pub fn tick(&mut self, pins: &Pins) -> bool {
        let falls = std::mem::replace(&mut self.was_high, pins.is_high(self.clock)) && !self.was_high;
        let enters = falls && pins.is_high(self.start);
        self.tokens = if pins.is_high(self.reset) { 0 } else { self.tokens + usize::from(enters) };
        pins.is_high(self.enable) && self.tokens < 2
    }
}
