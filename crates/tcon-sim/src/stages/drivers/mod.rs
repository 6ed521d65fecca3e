//! The bench of the drivers, the ladder, LVDS and power sequencing.

mod array;
mod glass;
pub mod ngspice;
mod scenarios;

use tcon_spec::Design;
use tcon_spec::input::Input;

use crate::{Options, Peer, Script};
pub use glass::add_glass;
pub(super) use scenarios::{fit_rows, scenarios};

/// Boot from the largest EEPROM at the slowest rate is over well within this.
const LONGEST_BOOT: usize = 1 << 30;

/// None: the glass judges only runs in the panel's own raster, which [`add_glass`] marks.
pub(super) fn peers(_design: &Design, _options: &Options) -> Vec<Box<dyn Peer>> {
    Vec::new()
}

/// Brings the panel's signals up. Where the bus can, it takes out the waits, which last millions of clocks.
pub(super) fn prepare(script: &mut Script) {
    let design = script.design();
    let Some(power) = design.tft().and_then(|tft| tft.power.as_ref()) else { return };
    let mut wait = power.clocks_to_signals();
    if script.has("power_enable") {
        script.write("power_supply_to_signals_ms", 0).write("power_signals_to_bias_ms", 0);
        if power.off_after_reset {
            script.write("power_off_ms", 0);
        }
        script.write("power_enable", 1);
        wait = 4;
    } else if !power.enabled {
        return;
    }
    script.until_pin("power_supply", 1, LONGEST_BOOT).wait(wait).boundary();
    script.until_pin("power_signals", 1, 2 * Input::silence(design.timing.raster));
}
