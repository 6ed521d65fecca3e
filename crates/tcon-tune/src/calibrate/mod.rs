//! From measurements to a tuned panel file. Each calibration edits a [`Tuned`] and gives its [`Findings`].

pub mod colour;
pub mod demura;
mod findings;
pub mod ladder;
pub mod overdrive;
mod tuned;

pub use findings::Findings;
pub use tuned::Tuned;
