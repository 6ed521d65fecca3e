//! `tcon ladder`.
