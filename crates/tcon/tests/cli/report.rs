//! `tcon report`.
