//! `tcon calibrate grey-code`.
