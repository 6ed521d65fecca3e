//! Overdrive: a pixel that has changed since the last frame is driven past its new level.
//!
//! ```text
//! in -+-> levels ------------ delay --------------> boosters -> out
//!     |     | on the chip:  store                    ^     ^
//!     |     +-> or:  link <-> queues <-> master      |     |
//!     |               ^  +------- previous ----------+   cells
//!     +--> tracker ---+                 selector -> builder -+
//! ```

mod booster;
mod builder;
mod link;
mod master;
mod queue;
mod scaler;
mod selector;
mod stage;
mod store;
mod tracker;

use tcon_spec::overdrive::{Axi, Overdrive};
use tcon_spec::tft::Tft;

use tcon_spec::ports::Reset;

use crate::hdl::*;
use builder::Builder;
use link::Link;
use master::Master;
use queue::Queue;
use selector::Chooser;
use stage::Stage;
use store::{Levels, OnChip};
use tracker::Tracker;

/// The ports by which the parts meet. Each one's net is `overdrive_<port>`.
const SHARED: &[&str] = &[
    "waiting",
    "storing",
    "take",
    "last",
    "recall",
    "address",
    "bank",
    "upset",
    "levels",
    "previous",
    "recalled",
    "close",
    "parked",
    "sound",
    "wanted",
    "cell_write",
    "cell_address",
    "cell_data",
    "table_bank",
    "has_table",
];

/// A queue's ports. Link and master know them as `write_<port>` and `read_<port>`.
const QUEUE_PORTS: [&str; 8] =
    ["pixel_advance", "blocked", "aligned", "claim", "memory_advance", "has_burst", "data_in", "data_out"];

/// Connects those of the shared ports that a part has.
macro_rules! join {
    ($part:expr) => {
        SHARED.iter().fold($part, |part, port| part.wire(port, &format!("overdrive_{port}")))
    };
}

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    let Some(overdrive) = &tft.overdrive else { return };
    join!(top.add("overdrive_tracker", Tracker::new(overdrive)));
    join!(top.stage(
        "overdrive_store",
        overdrive.store_latency(),
        Levels::new(design, tft.working, overdrive)
    ));
    let clock_bits = overdrive.stored_pixel_bits() * design.input.lanes as u32;
    match &overdrive.axi {
        Some(axi) => add_external(axi, clock_bits, top),
        None => {
            join!(top.add("overdrive_banks", OnChip::new(overdrive, clock_bits)));
        }
    }
    if let Some(selector) = &overdrive.selector {
        join!(top.add("overdrive_selector", Chooser::new(design, selector)))
            .wire("pin_de", "in_de")
            .wire("pin_data", "in_data")
            .wire("celsius", selector.thermometer);
    }
    if overdrive.builds_tables() {
        join!(top.add("overdrive_builder", Builder::new(design, overdrive)));
    }
    join!(top.stage("overdrive", Overdrive::BOOST_LATENCY, Stage::new(design, tft.working, overdrive)));
}

fn add_external(axi: &Axi, clock_bits: u32, top: &mut Assembly) {
    let word_bits = clock_bits * axi.clocks_per_word as u32;
    let queue_ports =
        || ["write", "read"].into_iter().flat_map(|way| QUEUE_PORTS.map(|port| format!("{way}_{port}")));
    let link = join!(top.add("overdrive_link", Link::new(axi, clock_bits)));
    queue_ports()
        .fold(link, |part, port| part.wire(&port, &format!("overdrive_{port}")))
        .wire("clear", "overdrive_clear")
        .wire("resetting", Reset::PIXEL.pin);
    for (way, to_memory) in [("write", true), ("read", false)] {
        let queue = top.add(&format!("overdrive_{way}_queue"), Queue::new(axi, word_bits, to_memory));
        (QUEUE_PORTS.iter().fold(queue, |part, port| part.wire(port, &format!("overdrive_{way}_{port}"))))
            .wire("pixel_clear", "overdrive_clear")
            .wire("memory_clear", "overdrive_parked");
    }
    let master = join!(top.add("overdrive_master", Master::new(axi, word_bits)));
    queue_ports()
        .fold(master, |part, port| part.wire(&port, &format!("overdrive_{port}")))
        .wire("out_of_reset", Axi::RESET.pin);
}

/// Marks the flip-flops of a synchroniser, so that tools keep them together and leave them as they are.
const SYNCHRONISER: &str = "ASYNC_REG = \"TRUE\"";
