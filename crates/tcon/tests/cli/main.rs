//! Tests that run the `tcon` program. They are one program, since linking is slow.

mod build;
mod calibrate;
mod check;
mod cosim;
mod demura;
mod edid;
mod edited;
mod eeprom;
mod flow;
mod generate;
mod grey_code;
mod init;
mod ladder;
mod library;
mod model;
mod nothing_lost;
mod real_files;
mod receiver;
mod regress;
mod released;
mod report;
mod review;
mod runner;
mod soundness;
