//! From colorimeter readings to gamma tables and a matrix.
//!
//! ```text
//! patches --screen, Display::fit--> Display --Correction::fit--> tables, matrix --Display::errors--> dE2000
//! ```
//!
//! Codes are fractions of full scale throughout.

mod correction;
mod display;
mod fit;
mod outliers;
mod target;
mod tone;

pub use correction::{Correction, Curves, Order};
pub use display::Display;
pub use fit::{Patch, held_out_errors};
pub use outliers::screen;
pub use target::{ColourError, backlight_duty};
