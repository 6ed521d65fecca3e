//! Calibration and the report: tcon's bit-true model and its model of the glass, put together.

pub mod calibrate;
pub mod glass;
pub mod photographs;
mod probe;
pub mod report;

/// Hears what the user should know. It is told at once, so that an error later on loses nothing.
pub trait Listener {
    /// Something was assumed or changed.
    fn note(&self, text: &str);
    /// The result may not be what the user wants.
    fn warn(&self, text: &str);
}
