//! From rust-hdl's syntax tree to Verilog-2001 that a person can read and a linter accepts.
//!
//! rust-hdl's own printer leaves widths and signs to Verilog's rules, which differ from Rust's. This one
//! gives every operand its exact width.
//!
//! ```text
//! block -> scope -> elaborate -> simplify -> print -> library -> files
//! ```

mod assembly;
mod elaborate;
mod expr;
mod library;
mod netlist;
mod operand;
mod path;
mod print;
mod scope;
mod simplify;
#[cfg(test)]
mod tests;
mod text;

pub use assembly::Assembly;
pub use scope::Role;
