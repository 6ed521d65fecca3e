//! Runs tcon's Verilog against its models and vectors.
