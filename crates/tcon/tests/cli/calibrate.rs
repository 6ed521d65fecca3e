//! `tcon calibrate`.
