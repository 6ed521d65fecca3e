//! The timing of the on-chip store of two frames.

/// Clocks from a write on the store's ports until the edge that ends at the memory.
pub const WRITE_LATENCY: usize = 2;

/// Clocks from a read address to its data. Reads and writes keep their order.
pub const READ_LATENCY: usize = 5;
