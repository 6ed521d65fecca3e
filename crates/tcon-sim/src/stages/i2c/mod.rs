//! The bench of the I2C target, the EEPROM boot and the sensor.

mod board;
mod host;
mod limits;
mod monitor;
mod noise;
mod parts;
mod scenarios;

use tcon_spec::Design;
use tcon_spec::i2c::{Controller, Eeprom as EepromSpec, Target};
use tcon_spec::ports::{Pin, Pins};

use crate::{Findings, Options, Peer, Script};
pub use board::Board;
pub use host::{Host, Reply};
pub(super) use noise::Burst;
pub use parts::{Eeprom, Lm75};
pub(super) use scenarios::scenarios;

fn target(design: &Design) -> Option<&Target> {
    design.i2c.as_ref()?.target.as_ref()
}

/// The steps of a script that wait for the two buses.
pub trait I2cSteps {
    /// Lets `queue` give the [`Host`] transfers, and waits until they are over.
    fn i2c(&mut self, queue: impl FnOnce(&mut Host) + 'static) -> &mut Self;

    /// Waits until boot has ended, well or badly.
    fn until_booted(&mut self) -> &mut Self;

    /// Waits until the core has read the sensor this many times since power-up.
    fn until_sensed(&mut self, readings: usize) -> &mut Self;
}

impl I2cSteps for Script<'_> {
    fn i2c(&mut self, queue: impl FnOnce(&mut Host) + 'static) -> &mut Self {
        // The host's queue runs out whatever the core does.
        self.with(queue).until(usize::MAX, Host::is_idle)
    }

    fn until_booted(&mut self) -> &mut Self {
        let Some(Controller { timing, eeprom: Some(eeprom), .. }) = self.design().i2c_controller() else {
            panic!("the core has no EEPROM");
        };
        // Twice the bits of the whole part leaves time for the writes.
        let attempt = eeprom.delay_clocks as usize + 2 * 9 * eeprom.bytes * timing.bit_clocks() as usize;
        self.until_pin("boot_done", 1, 2 * usize::from(EepromSpec::ATTEMPTS) * attempt)
    }

    fn until_sensed(&mut self, readings: usize) -> &mut Self {
        await_sensor(self, readings, |_| false);
        self
    }
}

/// Tells the user how the boot from their image went.
struct Witness {
    done: Pin,
    error: Pin,
    clocks: u64,
    outcome: Option<bool>,
}

impl Peer for Witness {
    fn observe(&mut self, pins: &Pins) {
        if self.outcome.is_none() {
            self.clocks += 1;
            self.outcome = pins.is_high(self.done).then(|| !pins.is_high(self.error));
        }
    }

    fn finish(&mut self, findings: &mut Findings) {
        let verdict = |is_good| {
            if is_good { "loaded the image" } else { "refused the image and kept its built-in values" }
        };
        let note = |is_good| format!("boot: the core {} after {} clocks", verdict(is_good), self.clocks);
        findings.notes.extend(self.outcome.map(note));
    }
}

pub(super) fn peers(design: &Design, options: &Options) -> Vec<Box<dyn Peer>> {
    let mut peers: Vec<Box<dyn Peer>> = Vec::new();
    if target(design).is_some() {
        peers.push(Box::new(Host::new(design, options.seed)));
    }
    if design.i2c_controller().is_some() {
        peers.push(Box::new(Board::new(design, options)));
    }
    if design.eeprom().is_some() && options.eeprom.is_some() {
        let [done, error] = ["boot_done", "boot_error"].map(|name| design.ports.pin(name));
        peers.push(Box::new(Witness { done, error, clocks: 0, outcome: None }));
    }
    peers
}

/// A reading takes long to come, so it is awaited only if the user has given a temperature.
pub(super) fn prepare(script: &mut Script) {
    let Some(controller) = script.design().i2c_controller() else { return };
    if controller.eeprom.is_some() {
        script.until_booted();
    }
    if controller.sensor.is_some() {
        await_sensor(script, 1, |board| !board.has_given_temperature);
    }
}

fn await_sensor(script: &mut Script, readings: usize, is_needless: fn(&Board) -> bool) {
    let Some(Controller { timing, sensor: Some(sensor), .. }) = script.design().i2c_controller() else {
        panic!("the core has no sensor");
    };
    let bit = timing.bit_clocks() as usize;
    let has_read = move |board: &Board| board.sensor.as_ref().is_some_and(|lm75| lm75.readings >= readings);
    let limit = (readings + 1) * (sensor.period_clocks as usize + 100 * bit);
    script.until(limit, move |board| is_needless(board) || has_read(board)).wait(bit);
}
