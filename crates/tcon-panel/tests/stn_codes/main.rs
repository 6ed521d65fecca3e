//! STN grey codes and voltages, against the published figures.

mod codes;
mod panel_file;
