//! From a design and a board's facts to a bitstream.

mod file;
mod flow;
mod pins;
mod plan;
mod pll;
mod top;

pub use file::{Board, Family};
pub use flow::{Built, Timed, build};
pub use plan::Plan;

/// Every build says so.
pub const DISCLAIMER: &str =
    "No bitstream of tcon's has run on a board: check the wiring and the levels first.";
