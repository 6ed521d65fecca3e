//! The bench of the drivers, the ladder, LVDS and power sequencing.

mod array;
mod glass;
pub mod ngspice;
mod scenarios;

use tcon_spec::Design;
use tcon_spec::input::Input;
use tcon_spec::power::Power;

use crate::{Options, Peer, Script};
pub use glass::{add_glass, play_on_glass};
pub(super) use scenarios::{fit_rows, scenarios};

/// Boot from the largest EEPROM at the slowest rate is over well within this.
const LONGEST_BOOT: usize = 1 << 30;

/// None: the glass judges only runs in the panel's own raster, which [`add_glass`] marks.
pub(super) fn peers(_design: &Design, _options: &Options) -> Vec<Box<dyn Peer>> {
    Vec::new()
}

/// Brings the panel up as far as its bias. Where the bus can, it takes out the waits, which last millions of clocks.
pub(super) fn prepare(script: &mut Script) {
    let design = script.design();
    let Some(power) = design.tft().and_then(|tft| tft.power.as_ref()) else { return };
    if script.has("power_enable") {
        Power::delay_fields()[..3].iter().for_each(|name| _ = script.write(name, 0));
        script.write("power_enable", 1);
    } else if !power.enabled {
        return;
    }
    let delays = power.delays[..3].iter().map(|&ms| ms as usize * power.tick as usize).sum::<usize>();
    let boundary = 2 * Input::silence(design.timing.raster);
    // The video starts at a boundary, and the bias after it.
    script.until_rail("power_signals", LONGEST_BOOT + delays).boundary();
    script.until_rail("power_bias", delays + boundary);
}

impl Script<'_> {
    /// Asserts or releases `power_down`, at whichever level that takes.
    pub fn power_down(&mut self, is_down: bool) -> &mut Self {
        self.set("power_down", is_down != self.design().ports.is_active_low("power_down"))
    }

    fn until_rail(&mut self, rail: &str, limit: usize) -> &mut Self {
        self.until_pin(rail, u32::from(!self.design().ports.is_active_low(rail)), limit)
    }
}
