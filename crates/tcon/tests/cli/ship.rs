//! `tcon synth`, `mutate` and `coverage`.
