//! The tcon cores in rust-hdl, and their Verilog.
