//! `[i2c]`, `[eeprom]` and `[sensor]`: the target, boot and the thermometer.

use crate::Result;
use crate::design::Shared;
use crate::plan::Plan;

pub(crate) const SECTIONS: &[&str] = &["i2c", "eeprom", "sensor"];

#[derive(Debug, Clone)]
pub struct I2c {}

pub(crate) fn read(shared: &Shared, _plan: &mut Plan) -> Result<Option<I2c>> {
    shared.root.forbid(&["i2c"], "in this build")?;
    Ok(None)
}
