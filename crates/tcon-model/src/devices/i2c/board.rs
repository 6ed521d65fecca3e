//! The controller's bus: pull-ups, the EEPROM, the sensor, and faults on the wires.

use tcon_spec::Design;
use tcon_spec::i2c::{Controller, Sensor};
use tcon_spec::ports::{Pin, Pins};

use super::limits::{Limits, Scale};
use super::monitor::{Event, Monitor};
use super::noise::Ringing;
use super::parts::{Eeprom, Lm75, Part};
use crate::devices::{BusModel, Findings, Options};

/// An open-drain line, which falls at once and rises as slowly as the bus allows.
#[derive(Clone, Copy)]
struct Wire {
    level: bool,
    rising_for: u64,
}

impl Wire {
    fn settle(&mut self, is_pulled: bool, rise: u64) {
        self.rising_for = if is_pulled { 0 } else { self.rising_for + 1 };
        self.level = !is_pulled && (self.level || self.rising_for > rise);
    }
}

/// The transfer that the parts are following.
#[derive(Default)]
struct Transfer {
    /// Rises of SCL in this byte, its acknowledgement included.
    bits: u8,
    heard: u16,
    /// The part that has acknowledged its address, and whether it is read.
    selected: Option<(usize, bool)>,
    bytes: usize,
    sending: u8,
    /// Nobody answers before the next START.
    is_over: bool,
}

pub struct Board {
    pub eeprom: Option<Eeprom>,
    pub sensor: Option<Lm75>,
    /// The line is shorted to ground.
    pub scl_stuck: bool,
    pub sda_stuck: bool,
    /// How many pulses of SCL, and how many STOPs, there have been.
    pub pulses: usize,
    pub stops: usize,
    /// What the core's pads see on top of SCL and SDA. The parts see none of it.
    pub ringing: Option<[Ringing; 2]>,
    pub has_given_temperature: bool,
    /// SCL and SDA in, SCL and SDA out, reset.
    pins: [Pin; 5],
    scl: Wire,
    sda: Wire,
    rise: u64,
    valid: u64,
    now: u64,
    transfer: Transfer,
    part_pulls: bool,
    /// When the selected part next changes SDA, and whether it then pulls.
    part_next: Option<(u64, bool)>,
    /// SCL and SDA.
    core_pulled: [bool; 2],
    excused_until: u64,
    monitor: Monitor,
}

impl Board {
    /// # Panics
    /// If the design has neither an EEPROM nor a sensor.
    pub fn new(design: &Design, options: &Options) -> Self {
        let Controller { timing, eeprom, sensor } = design.i2c_controller().expect("an I2C controller");
        let (limits, scale) = (Limits::of_eeprom(timing.mode.khz), Scale { hz: design.timing.clock.hz });
        let half_degrees = 2 * i16::from(options.celsius.unwrap_or(Sensor::INITIAL_CELSIUS));
        // A design that reads faster than an LM75 converts has been warned, and is taken to have a faster part.
        let slowest = scale.at_most(Sensor::CONVERSION_MS as u64 * 1_000_000);
        let lm75 = |spec: &Sensor| Lm75::new(spec.address, half_degrees, slowest.min(spec.period_clocks));
        let names = ["m_i2c_scl_i", "m_i2c_sda_i", "m_i2c_scl_oe", "m_i2c_sda_oe", "rst"];
        let idle = Wire { level: true, rising_for: 0 };
        Self {
            eeprom: eeprom.as_ref().map(|spec| Eeprom::new(spec, options.eeprom.as_deref().unwrap_or(&[]))),
            sensor: sensor.as_ref().map(lm75),
            scl_stuck: false,
            sda_stuck: false,
            pulses: 0,
            stops: 0,
            ringing: None,
            has_given_temperature: options.celsius.is_some(),
            pins: names.map(|name| design.ports.pin(name)),
            scl: idle,
            sda: idle,
            rise: scale.at_most(limits.release()),
            valid: scale.at_most(limits.valid - limits.rise),
            now: 0,
            transfer: Transfer { is_over: true, ..Transfer::default() },
            part_pulls: false,
            part_next: None,
            core_pulled: [false; 2],
            excused_until: 0,
            monitor: Monitor::new(limits, scale),
        }
    }

    /// Whether the EEPROM is sending this byte of this reading, counted from 0.
    pub fn is_reading(&self, reading: usize, byte: usize) -> bool {
        self.eeprom.as_ref().is_some_and(|eeprom| eeprom.readings == reading + 1 && eeprom.bytes_read > byte)
    }

    /// Whether a byte has just gone without an acknowledgement, so that the STOP is next.
    pub fn awaits_stop(&self) -> bool {
        self.transfer.is_over && self.transfer.bits == 9 && !self.scl.level
    }

    /// Whether a part is pulling SDA low.
    pub fn is_part_pulling(&self) -> bool {
        self.part_pulls
    }

    /// Inverts one bit of the EEPROM, counted from the top bit of its first byte.
    pub fn flip(&mut self, bit: usize) {
        self.eeprom.iter_mut().for_each(|eeprom| eeprom.memory[bit / 8] ^= 0x80 >> (bit % 8));
    }

    fn part(&mut self, index: usize) -> Option<&mut dyn Part> {
        match index {
            0 => self.eeprom.as_mut().map(|part| part as _),
            _ => self.sensor.as_mut().map(|part| part as _),
        }
    }

    fn hear(&mut self, event: Event) {
        match event {
            Event::Start | Event::Stop => {
                let (is_stop, now) = (event == Event::Stop, self.now);
                let ended = std::mem::replace(
                    &mut self.transfer,
                    Transfer { is_over: is_stop, ..Transfer::default() },
                );
                if let Some((index, is_read)) = ended.selected
                    && let Some(part) = self.part(index)
                {
                    part.end(is_stop, if is_read { ended.bytes } else { 0 }, now);
                }
                self.stops += usize::from(is_stop);
                self.part_next = Some((now, false));
            }
            Event::Rise => {
                self.pulses += 1;
                self.transfer.heard = self.transfer.heard << 1 | u16::from(self.sda.level);
                self.transfer.bits = self.transfer.bits % 9 + 1;
            }
            Event::Fall => {
                let pulls = if self.transfer.is_over { None } else { self.answer() };
                self.transfer.is_over = pulls.is_none();
                self.part_next = Some((self.now + self.valid, pulls == Some(true)));
            }
            Event::Data => {}
        }
    }

    /// Whether a part pulls SDA for the coming bit, or `None` if none takes part any more.
    fn answer(&mut self) -> Option<bool> {
        let (Transfer { bits, heard, selected, bytes, .. }, now) = (&self.transfer, self.now);
        let (bits, byte, bytes) = (*bits, *heard as u8, *bytes);
        match (bits, *selected) {
            (8, None) => {
                let index =
                    (0..2).find(|&at| self.part(at).is_some_and(|part| part.select(byte >> 1, now)))?;
                self.transfer.selected = Some((index, byte & 1 == 1));
                Some(true)
            }
            (8, Some((index, false))) => {
                // The zeros of a shorted line are not the core's writes.
                if !self.sda_stuck {
                    self.part(index)?.write(bytes, byte);
                }
                self.transfer.bytes += 1;
                Some(true)
            }
            (9, Some((_, true))) if byte & 1 == 1 => None,
            (9, Some((index, true))) => {
                self.transfer.sending = self.part(index)?.read(bytes);
                self.transfer.bytes += 1;
                Some(self.transfer.sending >> 7 == 0)
            }
            (..8, Some((index, true))) => {
                self.part(index).is_some().then_some(self.transfer.sending << bits >> 7 == 0)
            }
            _ => Some(false),
        }
    }
}

impl BusModel for Board {
    fn drive(&mut self, pins: &mut Pins) {
        let [scl_in, sda_in, scl_out, sda_out, reset] = self.pins;
        self.now += 1;
        if let Some((_, pulls)) = self.part_next.take_if(|(due, _)| *due <= self.now) {
            self.part_pulls = pulls;
        }
        let (scl_was, sda_was, core_pulls) = (self.scl.level, self.sda.level, pins.is_high(sda_out));
        self.scl.settle(pins.is_high(scl_out) || self.scl_stuck, self.rise);
        self.sda.settle(core_pulls || self.part_pulls || self.sda_stuck, self.rise);
        let [scl_pulled, sda_pulled] =
            std::mem::replace(&mut self.core_pulled, [pins.is_high(scl_out), core_pulls]);
        if sda_pulled != core_pulls {
            self.monitor.see_controller_data(self.now);
        }
        let event = match (scl_was, self.scl.level) {
            (false, true) => Some(Event::Rise),
            (true, false) => Some(Event::Fall),
            _ if sda_was == self.sda.level => None,
            (true, true) => Some(if sda_was { Event::Start } else { Event::Stop }),
            (false, false) => Some(Event::Data),
        };
        if pins.is_high(reset) || self.scl_stuck || self.sda_stuck {
            // The lines and the parts take a while to let go.
            self.excused_until = self.now + self.rise + self.valid + 2;
        }
        if self.now <= self.excused_until {
            self.monitor.excuse();
        } else {
            let is_released = scl_pulled && !pins.is_high(scl_out);
            if sda_was != self.sda.level && !scl_was {
                self.monitor.see(Event::Data, self.now);
            }
            if is_released {
                self.monitor.see_release(self.now);
            }
            event.into_iter().for_each(|event| self.monitor.see(event, self.now));
        }
        event.into_iter().for_each(|event| self.hear(event));
        let ringing = self.ringing.as_mut().filter(|_| self.scl.level);
        let [on_scl, on_sda] = ringing.map_or([false; 2], |lines| lines.each_mut().map(Ringing::inverts));
        pins.set(scl_in, self.scl.level != on_scl);
        pins.set(sda_in, self.sda.level != on_sda);
    }

    fn finish(&mut self, findings: &mut Findings) {
        findings.violations.append(&mut self.monitor.violations);
        if self.eeprom.as_ref().is_some_and(|eeprom| eeprom.was_written) {
            findings.violations.push("I2C: the core wrote to the EEPROM".into());
        }
        if self.sensor.as_ref().is_some_and(|sensor| sensor.was_written) {
            findings.violations.push("I2C: the core wrote to a register of the sensor".into());
        }
    }
}
