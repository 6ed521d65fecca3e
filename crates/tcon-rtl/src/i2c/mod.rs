//! The I2C target, and the controller that boots from an EEPROM and reads a sensor.
//!
//! ```text
//! s_i2c_* -> line -> listener -> target ----------------> registers
//! m_i2c_* -> line -> reader -+-> loader, judged by boot -> registers
//!                            +-> thermometer ------------> sensor_celsius
//! ```
//!
//! The timers here count up from zero and stop at the first count that has all the bits of their limit.
//! That is the limit itself, and it takes far fewer LUTs than a load or a whole comparison.

mod boot;
mod controller;
mod line;
pub(crate) mod listener;
mod loader;
mod reader;
mod target;
mod thermometer;

use crate::hdl::*;

pub(crate) fn add(design: &Design, top: &mut Assembly) {
    let Some(i2c) = &design.i2c else { return };
    top.describe(
        About::new("i2c").docs_of(include_str!("mod.rs")).latency("set by the bus; SCL is never stretched"),
    );
    if let Some(target) = &i2c.target {
        top.add("i2c_target", target::Target::new(target));
    }
    if let Some(controller) = &i2c.controller {
        top.add("i2c_controller", controller::Controller::new(controller));
    }
}
