//! `[failsafe]`: what the core shows when its input stops or has the wrong geometry.

use crate::Result;
use crate::bits_for;
use crate::plan::Plan;
use crate::registers::{Access, Field};
use crate::section::Section;
use crate::timing::Raster;

#[derive(Debug, Clone)]
pub struct Failsafe {
    /// In clocks.
    pub timeout: usize,
    pub timeout_bits: u32,
}

pub(crate) fn read(section: &Section, plan: &mut Plan, raster: Raster) -> Result<Failsafe> {
    section.allow(&["show", "timeout_lines"])?;
    let show_pattern = section.choice("show", &[("black", false), ("pattern", true)], Some("black"))?;
    let least = raster.v.blanking() + 2;
    let lines = section.int("timeout_lines", least..=65_535, Some(least.max(raster.v.total())))?;
    let timeout = lines * raster.h.total();
    let timeout_bits = bits_for(timeout).max(24);
    let control = vec![
        Field::setting("failsafe_bypass", 1, 0, "Pass the input on whatever its state"),
        Field::setting("failsafe_pattern", 1, 0, "Show the test pattern, not black")
            .at(1)
            .reset(show_pattern),
    ];
    plan.registers.add(0x01c0, "failsafe_control", control);
    let purpose = "Clocks without an edge of DE after which the input counts as stopped";
    plan.registers
        .add_word(0x01c4, Field::setting("failsafe_timeout", timeout_bits, 0, purpose).reset(timeout as u32));
    let status = vec![
        Field::new("failsafe_active", 1, Access::Status, "The input is not usable now"),
        Field::new("failsafe_stopped", 1, Access::Sticky, "The input has stopped").at(1),
        Field::new("failsafe_geometry", 1, Access::Sticky, "A line or a frame had the wrong length").at(2),
    ];
    plan.registers.add(0x01c8, "failsafe_status", status);
    Ok(Failsafe { timeout, timeout_bits })
}
