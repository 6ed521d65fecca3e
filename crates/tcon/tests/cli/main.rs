//! Tests that run the `tcon` program. They are one program, since linking is slow.

mod calibrate;
mod check;
mod eeprom;
mod flow;
mod grey_code;
mod init;
mod ladder;
mod report;
mod runner;
