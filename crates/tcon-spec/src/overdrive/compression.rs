//! `overdrive.stored = "2:1"` and `"3:1"`: the layout of a compressed block. docs/overdrive-compression.md has the method.

use crate::Result;
use crate::design::Shared;
use crate::section::Section;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Compression {
    /// Of Y, Co and Cg.
    pub index_bits: [u32; 3],
    /// Even pixels keep only Co and odd ones only Cg, and each lends it to the other.
    pub pairs_chroma: bool,
    /// The clocks that a block takes.
    pub clocks: usize,
}

impl Compression {
    /// Pixels in a block. A line's last block is filled up with its last pixel.
    pub const BLOCK: usize = 16;
    /// Each pixel carries this much of its block's header, in its lowest bits.
    pub const HEADER_SLICE_BITS: u32 = 2;
    /// Of Y, and of Co and Cg, which are raised by [`Self::GREY`].
    pub const VALUE_BITS: [u32; 3] = [8, 9, 9];
    pub const GREY: u32 = 256;
    /// A block's lowest value is kept without this many bits.
    pub const DROPPED_BITS: u32 = 2;
    pub const STEP_CODE_BITS: u32 = 4;
    /// How far outside its cell a value still counts as unchanged: what two levels of each channel can add up to.
    pub const TOLERANCE: [u32; 3] = [2, 4, 4];
    const CHROMA_STEPS: [u32; 16] = [1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 42, 60, 88, 128];

    pub(super) fn new(ratio: u32, lanes: usize) -> Self {
        let index_bits = if ratio == 2 { [5, 3, 2] } else { [4, 2, 2] };
        Self { index_bits, pairs_chroma: ratio == 3, clocks: Self::BLOCK / lanes }
    }

    pub fn pixel_bits(self) -> u32 {
        self.index_lsb(2) + self.index_bits[2]
    }

    /// Where a component's index lies in a pixel's bits.
    pub fn index_lsb(self, component: usize) -> u32 {
        let below = if self.pairs_chroma { component.min(1) } else { component };
        Self::HEADER_SLICE_BITS + self.index_bits[..below].iter().sum::<u32>()
    }

    /// Where a component's step code lies in the header. Its lowest value follows.
    pub fn header_lsb(component: usize) -> u32 {
        Self::VALUE_BITS[..component]
            .iter()
            .map(|bits| bits - Self::DROPPED_BITS + Self::STEP_CODE_BITS)
            .sum()
    }

    /// The width of a cell, for each code.
    pub fn steps(component: usize) -> [u32; 16] {
        if component == 0 { std::array::from_fn(|code| code as u32 + 1) } else { Self::CHROMA_STEPS }
    }

    /// Clocks from a pixel to its coded bits, less one.
    pub fn encode_latency(self) -> usize {
        let lane_bits = (Self::BLOCK / self.clocks).ilog2() as usize;
        self.clocks + lane_bits + self.index_bits[0] as usize + 9
    }

    /// Clocks from a pixel's coded bits to its previous levels.
    pub fn decode_latency(self) -> usize {
        self.clocks + 9
    }

    /// The clocks that a line of this many takes in the store.
    pub fn padded(self, clocks: usize) -> usize {
        clocks.next_multiple_of(self.clocks)
    }

    /// A line's last block runs on into the blanking, and must end before the next line or frame begins.
    pub(super) fn check_blanking(self, section: &Section, shared: &Shared) -> Result<()> {
        let (h, v) = (shared.timing.raster.h, shared.timing.raster.v);
        let (needed, room) =
            (self.padded(h.active) - h.active, if v.front == 0 { h.front } else { h.blanking() });
        if room >= needed {
            return Ok(());
        }
        let problem = format!("a line's last block needs {needed} clocks of blanking, and there are {room}");
        Err(section.error("stored", problem, "lengthen `timing.h_front`"))
    }
}
