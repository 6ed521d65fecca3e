//! Readers and writers for the files that tcon's users bring.

mod error;
mod frame;

pub use error::{Error, Result};
pub use frame::Frame;
