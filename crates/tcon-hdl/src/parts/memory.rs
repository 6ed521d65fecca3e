//! RAMs and ROMs. They print as raw Verilog, since rust-hdl has no arrays.

use crate::prelude::*;
use crate::verilog::{Layout, Primitive};
use crate::{Domain, bits_for};

/// A memory with synchronous ports, in the form that synthesis infers.
#[derive(LogicBlock, Default)]
pub struct Memory {
    about: About,
    /// Write enable; ignored during reset
    #[group = "Write port"]
    pub write: In<bool>,
    /// The address to write
    pub write_address: In,
    /// The value to store at write_address
    pub write_data: In,
    /// Read enable; `read_data` holds while it is low
    #[group = "Read port"]
    pub read: In<bool>,
    /// The address to read
    pub read_address: In,
    /// The word at read_address, one clock later
    pub read_data: OutPipe,
    primitive: Primitive,
}

impl Memory {
    /// Undefined until written.
    pub fn ram(name: &str, bits: u32, depth: usize) -> Self {
        Self::new(name, Layout { bits, depth, is_writable: true, ..Layout::default() })
    }

    /// A RAM that an FPGA's configuration fills.
    pub fn preloaded(name: &str, bits: u32, contents: Vec<Word>) -> Self {
        Self::new(
            name,
            Layout { bits, depth: contents.len(), contents, is_writable: true, ..Layout::default() },
        )
    }

    /// An array that an FPGA's configuration fills.
    pub fn initialised_rom(name: &str, bits: u32, contents: Vec<Word>) -> Self {
        Self::new(name, Layout { bits, depth: contents.len(), contents, ..Layout::default() })
    }

    /// A `case` statement, for flows that ignore `initial`.
    pub fn case_rom(name: &str, bits: u32, contents: Vec<Word>) -> Self {
        Self::new(
            name,
            Layout { bits, depth: contents.len(), contents, is_case_table: true, ..Layout::default() },
        )
    }

    /// The storage of an asynchronous FIFO, whose pointers must keep the two ports apart.
    pub fn dual_clock(mut self, write: Domain, read: Domain) -> Self {
        self.layout().domains = Some([write, read]);
        self
    }

    pub fn with_read_enable(mut self) -> Self {
        self.layout().has_read_enable = true;
        Self { read: In::bit(), ..self }
    }

    fn layout(&mut self) -> &mut Layout {
        let Primitive::Memory(layout) = &mut self.primitive else { unreachable!("a memory has a layout") };
        layout
    }

    fn new(name: &str, layout: Layout) -> Self {
        let Layout { bits, depth, is_writable, .. } = layout;
        let address = In::new(bits_for(depth - 1));
        let (kind, collisions) = match is_writable {
            true => ("ram", " A word that is read on the clock on which it is written is undefined."),
            false => ("rom", ""),
        };
        Self {
            about: About::new(format!("{name}_{kind}"))
                .note(format!("{depth} words of {bits} bits.{collisions}"))
                .latency("1 clock from read_address to read_data"),
            write: In::bit().when(is_writable),
            write_address: address.clone().when(is_writable),
            write_data: In::new(bits).when(is_writable),
            read: In::bit().when(false),
            read_address: address,
            read_data: OutPipe::new(bits),
            primitive: Primitive::Memory(layout),
        }
    }
}

impl Logic for Memory {
    fn update(&mut self) {}
}
