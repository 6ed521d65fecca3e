//! What a stage is written in: the prelude of `tcon-hdl`, and the ways from a design's terms to its own.

pub use tcon_hdl::prelude::*;
pub use tcon_spec::ports::Domain;
pub use tcon_spec::{CHANNELS, Design, bits_for, max_code};

pub use crate::activity::Activity;
pub use crate::assembly::Assembly;

/// The channel of each third of a pixel on a bus, from the lowest bits up: blue, green, red.
pub const BUS_ORDER: [usize; 3] = [2, 1, 0];

/// The reset of a domain that has no reset pin, active high. The block that makes it declares it.
pub const LOCAL_RESET: &str = "local_rst";

/// The name of one channel's module: `stem` where the channels are alike and share it.
pub fn channel_name<T: PartialEq>(stem: &str, channels: &[T; 3], channel: usize) -> String {
    let are_alike = channels.iter().all(|other| *other == channels[0]);
    if are_alike { stem.into() } else { format!("{stem}_{}", CHANNELS[channel]) }
}

/// A design's clock domain, as the printer takes it.
pub fn clock_of(domain: Domain) -> tcon_hdl::Domain {
    let (reset, resets_when_high) =
        domain.reset.map_or((LOCAL_RESET, true), |reset| (reset.pin, reset.is_active_high));
    tcon_hdl::Domain { clock: domain.clock, reset, resets_when_high }
}

/// Takes a design's clock domain where `clocked_by` takes the printer's.
pub trait InDomain {
    fn domain(self, domain: Domain) -> Self;
}

impl<const ROLE: u8, T: Value> InDomain for tcon_hdl::Signal<ROLE, T> {
    fn domain(self, domain: Domain) -> Self {
        self.clocked_by(clock_of(domain))
    }
}

impl<T: Value> InDomain for Synchroniser<T> {
    fn domain(self, domain: Domain) -> Self {
        self.clocked_by(clock_of(domain))
    }
}

impl InDomain for About {
    fn domain(self, domain: Domain) -> Self {
        self.clocked_by(clock_of(domain))
    }
}

pub trait Rom {
    /// A ROM in the form that the panel file asks for.
    fn rom(design: &Design, name: &str, bits: u32, contents: Vec<Word>) -> Memory {
        match design.memory_wrappers {
            true => Memory::case_rom(name, bits, contents),
            false => Memory::initialised_rom(name, bits, contents),
        }
    }
}

impl Rom for Memory {}

pub trait LongDelay {
    /// A delay line for data, in a RAM where that saves many flip-flops. With memory wrappers it never is, because a
    /// chip has no use for so small a macro. The stage's interface must say that it `holds_delays`.
    fn long(design: &Design, bits: u32, clocks: usize) -> Delay {
        // A RAM still needs flip-flops for one word and for its addresses.
        let is_worth_it = clocks >= 6 && bits as usize * clocks >= 128;
        if is_worth_it && !design.memory_wrappers {
            Delay::in_ram(bits, clocks)
        } else {
            Delay::new(bits, clocks)
        }
    }
}

impl LongDelay for Delay {}
