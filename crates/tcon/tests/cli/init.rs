//! `tcon init`.
