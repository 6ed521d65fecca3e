//! Tests that run the `tcon` program. They are one program, since linking is slow.

mod calibrate;
mod check;
mod cosim;
mod eeprom;
mod flow;
mod generate;
mod grey_code;
mod init;
mod ladder;
mod library;
mod model;
mod regress;
mod report;
mod runner;
mod soundness;
