//! Holds the controller to the datasheets' bus timing.

use super::limits::{HOLD_NS, Limits, Scale};

/// Something on the bus, as every part sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    Start,
    Stop,
    Rise,
    Fall,
    /// SDA has changed while SCL is low.
    Data,
}

/// The clock at which each thing last happened.
#[derive(Default)]
struct Last {
    start: Option<u64>,
    stop: Option<u64>,
    rise: Option<u64>,
    fall: Option<u64>,
    data: Option<u64>,
}

pub(super) struct Monitor {
    pub violations: Vec<String>,
    limits: Limits,
    scale: Scale,
    last: Last,
}

impl Monitor {
    pub fn new(limits: Limits, scale: Scale) -> Self {
        Self { violations: Vec::new(), limits, scale, last: Last::default() }
    }

    /// A reset or a fault cuts pulses short, and the controller cannot be blamed for that.
    pub fn excuse(&mut self) {
        self.last = Last::default();
    }

    pub fn see(&mut self, event: Event, now: u64) {
        let limits = self.limits;
        match event {
            Event::Start => {
                self.require("tSU;STA", self.last.rise, now, limits.start_setup);
                self.require("tBUF", self.last.stop, now, limits.bus_free);
                self.last.start = Some(now);
            }
            Event::Stop => {
                self.require("tSU;STO", self.last.rise, now, limits.stop_setup);
                self.last.stop = Some(now);
            }
            Event::Rise => {
                self.require("tLOW", self.last.fall, now, limits.low);
                self.require("tSU;DAT", self.last.data, now, limits.data_setup);
                self.require("the period of SCL", self.last.rise, now, limits.period);
                self.last.rise = Some(now);
            }
            Event::Fall => {
                self.require("tHIGH", self.last.rise, now, limits.high);
                self.require("tHD;STA", self.last.start, now, limits.start_hold);
                self.last.fall = Some(now);
            }
            Event::Data => self.last.data = Some(now),
        }
    }

    /// The controller has pulled or let go of SDA.
    pub fn see_controller_data(&mut self, now: u64) {
        self.require("tHD;DAT", self.last.fall, now, HOLD_NS);
    }

    fn require(&mut self, name: &str, since: Option<u64>, now: u64, least_ns: u64) {
        let Some(clocks) = since.map(|since| now - since) else { return };
        if clocks < self.scale.at_least(least_ns) && !self.violations.iter().any(|known| known.contains(name))
        {
            let found = self.scale.ns(clocks);
            self.violations.push(format!("I2C: {name} is {found} ns at clock {now}, under {least_ns} ns"));
        }
    }
}
