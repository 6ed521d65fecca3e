//! The interface of overdrive, and those of its two named parts.

use super::{Overdrive, Selector};
use crate::Design;
use crate::interface::{Interface, Video};
use crate::ports::Port;
use crate::tft::Tft;

/// The dual frame buffer, and the coefficient selector.
pub const BANKS: &str = "overdrive_banks";
pub const SELECTOR: &str = "overdrive_selector";

const FRAMES: (&str, &str) = ("overdrive_frames", "A tile of the two frames");

pub(crate) fn interface(design: &Design, tft: &Tft) -> Option<Interface> {
    let (video, overdrive) = (Video::working(design, tft), tft.overdrive.as_ref()?);
    let selector = overdrive.selector.as_ref();
    let stage = Interface::filter(video, video)
        .holds(FRAMES.0, FRAMES.1)
        .holds("overdrive_cells", "The table in use, four knots to a word")
        .holds("overdrive_tables", "The tables from which that is built")
        .holds_delays()
        .holds("fifo", "A FIFO to or from the external memory")
        .reads(selector.map(|selector| selector.thermometer))
        .uses_pins_if(selector.is_some(), blanking_pins(design))
        .on_memory(design.memory_port("overdrive"))
        .with_part((!overdrive.is_external).then(|| banks(design, overdrive)))
        .with_part(selector.map(|selector| choosing(design, selector)));
    Some(stage)
}

/// The selector listens for codes in the blanking, which only the input pins still carry.
fn blanking_pins(design: &Design) -> impl Iterator<Item = &'static str> {
    ["in_de", "in_data"].into_iter().filter(|_| design.input.is_plain())
}

fn banks(design: &Design, overdrive: &Overdrive) -> Interface {
    let bits = overdrive.clock_bits(design);
    let previous =
        Port::output("previous", bits, "What the other bank held at that place, five clocks after recall");
    let ports = [
        Port::input("take", 1, "Store this clock's levels"),
        Port::input("recall", 1, "Fetch the levels that these pixels had in the frame before"),
        Port::input("address", overdrive.address_bits(), "The pixels' place in a bank"),
        Port::input("bank", 1, "The bank being written"),
        Port::input("levels", bits, "This clock's pixels, as the store keeps them"),
        Port { valid_with: Some("recalled".into()), ..previous },
        Port::output("recalled", 1, "recall, five clocks later"),
    ];
    Interface::part(BANKS, "overdrive", ports).holds(FRAMES.0, FRAMES.1)
}

fn choosing(design: &Design, selector: &Selector) -> Interface {
    let ports = [
        Port::input("waiting", 1, "High from a frame boundary to the frame's first pixel"),
        Port::output("wanted", 3, "The setting whose table should be in use"),
    ];
    Interface::part(SELECTOR, "overdrive", ports)
        .reads(["source", "automatic", "setting", "taste", "video"].map(|name| format!("overdrive_{name}")))
        .reads([selector.thermometer])
        .uses_pins_if(true, blanking_pins(design).chain(["overdrive_select"]))
}
