//! Overdrive's panel-file section and its arithmetic, held to real numbers.

mod arithmetic;
mod frames;
mod lines;
mod section;
mod stores;

use tcon_spec::Design;
use tcon_spec::overdrive::Overdrive;

/// Panel files stand beside the example tables.
const PANEL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/overdrive/test.toml");
const EXAMPLE: &str = "[overdrive]\ntables = [{ file = 'published-17x17.csv', celsius = 25 }]\n";

fn design(text: &str) -> Design {
    Design::parse(PANEL, text).unwrap_or_else(|error| panic!("{error}"))
}

fn overdrive_of(design: &Design) -> Overdrive {
    design.tft().unwrap().overdrive.clone().unwrap()
}

/// A small panel with the published table and these further lines.
fn example(lines: &str) -> Design {
    design(&format!("[panel]\nwidth = 64\nheight = 32\n{EXAMPLE}{lines}"))
}
