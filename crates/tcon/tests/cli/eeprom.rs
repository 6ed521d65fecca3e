//! `tcon eeprom`.
