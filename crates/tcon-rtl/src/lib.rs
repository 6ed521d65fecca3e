//! tcon's hardware, in rust-hdl, and the Verilog made from it.

// `#[hdl_gen]` drops the guard of a match arm, so an `if` in an arm must stay one.
#![allow(clippy::collapsible_match)]

mod activity;
mod assembly;
mod control_delay;
mod crc;
mod frame_store;
mod hdl;
mod stage;
mod top;
mod video;

tcon_spec::stages!(modules pub(crate));

pub use stage::purpose_of;
pub use tcon_hdl::{Crossing, CrossingKind, MemoryInstance};
use tcon_hdl::{Library, Summary};
use tcon_spec::Design;
use tcon_spec::export::BANNER;

/// A design's Verilog, and what printing it has shown.
pub struct Hardware {
    /// The name and text of every file, each after those it uses.
    pub files: Vec<(String, String)>,
    /// The stages, as lines of ASCII.
    pub diagram: String,
    /// Every place where a signal enters a clock domain from outside it.
    pub crossings: Vec<Crossing>,
    pub memories: Vec<MemoryInstance>,
}

impl Hardware {
    /// The same design gives the same text.
    pub fn of(design: &Design) -> Self {
        let (top, diagram) = match &design.alone {
            Some(alone) => (stage::alone(design, alone), String::new()),
            None => top::assemble(design),
        };
        let mut library = library(design.whole());
        let Summary { crossings, memories, .. } = library.add(&top);
        memories.iter().for_each(|memory| _ = stage::purpose_of(design, memory));
        Self { files: library.files(), diagram, crossings, memories }
    }
}

/// The name and text of every Verilog file, each after those it uses.
pub fn generate(design: &Design) -> Vec<(String, String)> {
    Hardware::of(design).files
}

fn library(design: &Design) -> Library {
    let preamble = format!("// {BANNER}\n// SPDX-License-Identifier: {}\n", env!("CARGO_PKG_LICENSE"));
    let domains = design.clocks.iter().map(|clock| hdl::clock_of(clock.domain)).collect();
    Library::new(&design.name, &preamble, domains)
}
