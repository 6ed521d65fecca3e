//! What a stage is written in: rust-hdl's `#[hdl_gen]` logic over signals whose widths are set at run time.
//!
//! Expressions mean what they mean on integers of any size; a value is cut to width only when it is
//! assigned. `docs/adding-a-stage.md` has the rules.

mod delay;
mod memory;
mod signal;
mod value;

pub use delay::Delay;
pub use memory::Memory;
pub use rust_hdl_core::logic::Logic;
pub use rust_hdl_core::prelude::{LogicBlock, hdl_gen};
// The code that rust-hdl's macros write names these modules.
pub use rust_hdl_core::{ast, block, logic, probe};
pub use signal::{About, Const, In, Out, OutPipe, OutReg, Packed, Pipe, Reg, Wire};
pub use tcon_spec::ports::Domain;
pub use tcon_spec::{CHANNELS, Design, bits_for, max_code};
pub(crate) use value::states;
pub use value::{ToBits, Value, Word, WordBits};

pub use crate::verilog::Assembly;

/// The channel of each third of a pixel on a bus, from the lowest bits up: blue, green, red.
pub const BUS_ORDER: [usize; 3] = [2, 1, 0];

/// The name of one channel's module: `stem` where the channels are alike and share it.
pub fn channel_name<T: PartialEq>(stem: &str, channels: &[T; 3], channel: usize) -> String {
    let are_alike = channels.iter().all(|other| *other == channels[0]);
    if are_alike { stem.into() } else { format!("{stem}_{}", CHANNELS[channel]) }
}

/// A comment in the Verilog, above the statement that follows.
macro_rules! comment {
    ($text:literal) => {};
}
pub(crate) use comment;
