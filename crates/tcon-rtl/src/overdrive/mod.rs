//! Overdrive: a pixel that has changed since the last frame is driven past its new level.
//!
//! ```text
//! in -+-> levels ------------- delay -------------> boosters -> out
//!     |     | on the chip:  banks                    ^     ^
//!     |     +-> or:  link <-> FIFOs <-> master       |     |
//!     |               ^  +------- previous ----------+   cells
//!     +--> tracker ---+                 selector -> builder -+
//! ```

mod booster;
mod builder;
mod fifo;
mod link;
mod master;
mod scaler;
mod selector;
mod stage;
mod store;
mod tracker;

use tcon_spec::overdrive::{Axi, Overdrive};
use tcon_spec::tft::Tft;

use crate::hdl::*;
use builder::Builder;
use fifo::Fifo;
use link::Link;
use master::Master;
use selector::Chooser;
use stage::Stage;
use store::{Levels, OnChip};
use tracker::Tracker;

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    let Some(overdrive) = &tft.overdrive else { return };
    top.describe(About::new("overdrive").docs_of(include_str!("mod.rs")));
    top.add("tracker", Tracker::new(overdrive));
    top.stage("levels", overdrive.store_latency(), Levels::new(design, tft.working, overdrive));
    let clock_bits = overdrive.stored_pixel_bits() * design.input.lanes as u32;
    match &overdrive.axi {
        Some(axi) => add_external(axi, clock_bits, top),
        None => _ = top.add("banks", OnChip::new(overdrive, clock_bits)),
    }
    if let Some(selector) = &overdrive.selector {
        top.add("selector", Chooser::new(design, selector)).wire("celsius", selector.thermometer);
    }
    if overdrive.builds_tables() {
        top.add("builder", Builder::new(design, overdrive));
    }
    top.stage("boosters", Overdrive::BOOST_LATENCY, Stage::new(design, tft.working, overdrive));
}

fn add_external(axi: &Axi, clock_bits: u32, top: &mut Assembly) {
    let word_bits = clock_bits * axi.clocks_per_word as u32;
    top.add("link", Link::new(axi, clock_bits));
    for (way, to_memory) in [("write", true), ("read", false)] {
        let fifo = top.add(&format!("{way}_fifo"), Fifo::new(axi, word_bits, to_memory));
        // Link and master know a FIFO's ports as `write_<port>` and `read_<port>`.
        fifo.rewire(|port| Some(format!("{way}_{port}")));
        fifo.wire("pixel_clear", "clear_fifos").wire("memory_clear", "halt_ack");
    }
    top.add("master", Master::new(axi, word_bits));
}
