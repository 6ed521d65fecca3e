//! The passive-matrix glass, which responds to RMS voltage, and the choice of grey codes for it.

mod glass;
mod module;
mod rms;
mod rows;
pub mod search;
mod supply;

pub use glass::Glass;
pub use module::{BusTimes, Module};
pub use rms::{Exposure, Rms};
pub use rows::RowDrivers;
pub use supply::Supply;
