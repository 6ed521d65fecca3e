//! From a design and a board's facts to a bitstream.

mod adapt;
mod constraints;
mod file;
mod flow;
mod gowin;
mod pins;
mod plan;
mod pll;
mod top;
mod wiring;

pub use file::{Board, Family};
pub use flow::{Built, Timed, build};
pub use plan::Plan;

/// Every build says so.
pub const DISCLAIMER: &str =
    "No bitstream of tcon's has run on a board: check the wiring and the levels first.";
