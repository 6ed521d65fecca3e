//! Bit-true, cycle-accurate models of the tcon cores.
