//! `[power]`: the order in which the panel is switched on and off.

use crate::design::Shared;
use crate::plan::Plan;
use crate::ports::Port;
use crate::registers::{Access, Field};
use crate::tft::Working;
use crate::{Result, bits_for, max_code};

/// The key, default and meaning of each delay: on the way up before each rail, then on the way down after it.
const DELAYS: [(&str, u32, &str); 7] = [
    ("off_ms", 500, "from supply off until it may come on again"),
    ("supply_to_signals_ms", 10, "from supply on to signals on"),
    ("signals_to_bias_ms", 20, "from signals on to bias on"),
    ("bias_to_backlight_ms", 200, "from bias on to backlight on"),
    ("signals_to_supply_ms", 10, "from signals off to supply off"),
    ("bias_to_signals_ms", 20, "from bias off to signals off"),
    ("backlight_to_bias_ms", 200, "from backlight off to bias off"),
];

#[derive(Debug, Clone)]
pub struct Power {
    /// The panel comes up after reset, with no register written.
    pub enabled: bool,
    /// On the way down the glass is written with the top code, not with 0.
    pub clear_to_white: bool,
    /// The power-up after a reset waits for `off_ms` too.
    pub off_after_reset: bool,
    /// On the way down, the clocks after which the signals stop waiting for a frame boundary.
    pub boundary_patience: usize,
    /// A frame with this many lines is a picture, for which the backlight may come on.
    pub picture_lines: usize,
    /// Clocks in a millisecond, and the width of their counter.
    pub tick: u32,
    pub tick_bits: u32,
    /// In milliseconds, in the order of [`Self::delay_fields`].
    pub delays: [u32; 7],
}

impl Power {
    pub const LATENCY: usize = 1;
    pub const DELAY_BITS: u32 = 12;
    /// The output pins, in the order in which they come on.
    pub const RAILS: [&str; 4] = ["power_supply", "power_signals", "power_bias", "power_backlight"];

    /// The waits with 0 to 3 rails on and another to come, then those with 1 to 3 on and another to go.
    pub fn delay_fields() -> [String; 7] {
        DELAYS.map(|(key, ..)| format!("power_{key}"))
    }

    /// Clocks after `power_supply` rises from which a frame boundary turns the signals on.
    pub fn clocks_to_signals(&self) -> usize {
        self.delays[1] as usize * self.tick as usize + 4
    }
}

pub(crate) fn read(shared: &Shared, plan: &mut Plan, _working: Working) -> Result<Option<Power>> {
    let Some(section) = shared.root.section("power")? else { return Ok(None) };
    section
        .allow(&[&["enabled", "clear_to", "off_after_reset"][..], &DELAYS.map(|(key, ..)| key)].concat())?;
    let enabled = section.flag("enabled", true)?;
    let clear_to_white = section.choice("clear_to", &[("black", false), ("white", true)], Some("black"))?;
    let mut delays = [0; 7];
    for (delay, (key, default, _)) in delays.iter_mut().zip(DELAYS) {
        *delay = section.int(key, 0..=max_code(Power::DELAY_BITS), Some(default))?;
    }
    let tick = shared.timing.clock.hz.div_ceil(1000).max(2) as u32;
    let raster = shared.timing.raster;
    let power = Power {
        enabled,
        clear_to_white,
        off_after_reset: section.flag("off_after_reset", shared.root.has("supervisor"))?,
        boundary_patience: 3 * raster.clocks(),
        picture_lines: raster.v.active.min(4),
        tick,
        tick_bits: bits_for(2 * tick as usize),
        delays,
    };
    let up: u32 = delays[1..4].iter().sum();
    plan.fact("power_up_ms", up, format!("power-up: {up} ms and up to a frame from supply to backlight"));

    plan.stage(Power::LATENCY);
    let purposes = [
        "Switches the panel's logic supply on",
        "Enables the pads of every other pin that goes to the panel",
        "Switches the source and gate voltages on",
        "Switches the backlight on",
    ];
    let down = Port::input("power_down", 1, "Takes the panel down for as long as it is high");
    plan.interface("Power sequencing", [down.asynchronous()]);
    plan.interface(
        "Power sequencing",
        Power::RAILS.iter().zip(purposes).map(|(rail, purpose)| Port::output(rail, 1, purpose)),
    );
    plan.link("power_lit", 1, "The backlight is on, and stays on for two more clocks");
    add_registers(plan, &power);
    Ok(Some(power))
}

fn add_registers(plan: &mut Plan, power: &Power) {
    let map = &mut plan.registers;
    let control = vec![
        Field::new("power_enable", 1, Access::Immediate, "1 brings the panel up, 0 takes it down")
            .reset(power.enabled),
        Field::new("power_rails", 4, Access::Status, "From the lowest bit: supply, signals, bias, backlight")
            .at(4),
    ];
    map.add(0x0700, "power_control", control);
    let tick =
        Field::new("power_tick", power.tick_bits, Access::Immediate, "Clocks in a millisecond; at least 2");
    map.add_word(0x0704, tick.reset(power.tick));
    for (index, name) in Power::delay_fields().iter().enumerate() {
        let purpose = format!("Milliseconds {}", DELAYS[index].2);
        let field = Field::new(name, Power::DELAY_BITS, Access::Immediate, &purpose);
        map.add_word(0x0708 + 4 * index as u32, field.reset(power.delays[index]));
    }
}
