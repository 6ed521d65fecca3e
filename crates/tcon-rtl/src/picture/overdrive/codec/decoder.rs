//! From the store's bits to each pixel's previous levels.

use tcon_spec::overdrive::{Compression, Overdrive};
use tcon_spec::tft::Working;

use super::blocks::Blocks;
use super::cells::Cells;
use super::levels::Levels;
use crate::hdl::*;

/// Gives each sub-pixel the nearest level that it can have had, and delays the video until then.
///
/// So one that stays as it was never gets a boost, whatever happens to its other channels and to the rest of its
/// block. A number in a name is the clock, counted from a block's whole header, on which it holds a pixel's data.
#[derive(LogicBlock, Default)]
pub struct Decoder {
    about: About,
    in_de: In<bool>,
    in_sof: In<bool>,
    in_data: Packed<In>,
    out_data: Packed<Out>,
    /// Each pixel of the frame before, as the store kept it
    coded: Packed<In>,
    /// `coded` is valid
    is_coded: In<bool>,
    /// Of the levels that each sub-pixel can have had in the frame before, the nearest to its own
    previous: Packed<Out>,
    /// For blue, green and red: how many levels those are, as the extender takes it
    spreads: Packed<Out>,
    /// `previous` is valid
    recalled: Out<bool>,
    blocks: Blocks,
    /// This clock's bits of the header, two from each lane
    slices: Wire,
    /// The header, arriving in its highest bits
    arriving: Pipe,
    /// `arriving` holds a whole header
    has_arrived: Pipe<bool>,
    /// Every word of the block so far was valid
    is_whole: Pipe<bool>,
    /// The block's header, held for the length of a block
    header_1: Pipe,
    /// The block is valid, from clock 1 in bit 0
    valid: Pipe,
    /// A lane's stored indices
    index_delay: Vec<Delay>,
    /// For red and blue: the index has taken a bit from green's
    is_wide_1: Vec<Wire>,
    /// For red and blue: half of green is added back, from clock 2 in bit 0
    halves: Vec<Pipe>,
    /// Green's index over red's
    upper_1: Vec<Wire>,
    /// Each pixel's cell: green, red and blue of each lane
    index_2: Vec<Pipe>,
    /// A sub-pixel of the current frame
    early: Vec<Delay>,
    /// A sub-pixel of the current frame
    late: Vec<Delay>,
    level: Vec<Levels>,
    cells: Vec<Cells>,
    lanes: Const,
    slice_bits: Const,
    least_bits: Const,
    flags_lsb: Const,
    header_lsb: Vec<Const>,
    /// Added to a difference from green, so that it is never negative
    offset: Const,
}

impl Decoder {
    pub fn new(design: &Design, working: Working, compression: Compression) -> Self {
        let (lanes, bits, clocks) = (design.input.lanes, working.bits(), compression.clocks);
        let indices_bits = compression.pixel_bits() - Compression::HEADER_SLICE_BITS;
        Self {
            about: About::new("overdrive_decoder"),
            in_data: In::new(bits).times(3 * lanes),
            out_data: Out::new(bits).times(3 * lanes),
            coded: In::new(compression.pixel_bits()).times(lanes),
            previous: Out::new(8).times(3 * lanes),
            spreads: Out::new(Overdrive::SPREAD_BITS).times(3),
            blocks: Blocks::new(compression),
            slices: Wire::new(Compression::HEADER_SLICE_BITS * lanes as u32),
            arriving: Pipe::new(32),
            header_1: Pipe::new(32),
            valid: Pipe::new(8),
            index_delay: (0..lanes).map(|_| Delay::long(design, indices_bits, clocks + 1)).collect(),
            is_wide_1: Wire::new(1).each(2),
            halves: Pipe::new(3).each(2),
            upper_1: Wire::new(compression.most_bits(0) + compression.least_bits(1)).each(lanes),
            index_2: (0..3 * lanes).map(|part| Pipe::new(compression.most_bits(part % 3))).collect(),
            early: (0..3 * lanes).map(|_| Delay::long(design, bits, clocks + 4)).collect(),
            late: (0..3 * lanes)
                .map(|_| Delay::new(bits, compression.decode_latency() - clocks - 4))
                .collect(),
            level: (0..lanes).map(|_| Levels::new(working)).collect(),
            cells: (0..3).map(|component| Cells::new(compression, lanes, component)).collect(),
            lanes: Const::of(lanes),
            slice_bits: Const::of(Compression::HEADER_SLICE_BITS),
            least_bits: Const::of(compression.least_bits(1)),
            flags_lsb: Const::of(Compression::low_bits(1) + Compression::STEP_CODE_BITS),
            header_lsb: Const::list(Compression::HEADER_LSB),
            offset: Const::of(Compression::OFFSET),
            ..Self::default()
        }
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("# The header");
        self.blocks.in_de.next = self.in_de.val();
        self.blocks.in_sof.next = self.in_sof.val();
        self.slices.next = 0;
        for lane in 0..self.coded.len() {
            self.slices.next = self.slices.val()
                | ((self.coded[lane].val() & 3) << (lane.to_bits() * self.slice_bits.val()));
        }
        self.arriving.next =
            ((self.slices.val() << 32) | self.arriving.val()) >> (self.slice_bits.val() * self.lanes.val());
        self.is_whole.next = self.is_coded.val() && (self.blocks.is_first.val() || self.is_whole.val());
        self.has_arrived.next = self.blocks.is_last.val();
        if self.has_arrived.val() {
            self.header_1.next = self.arriving.val();
            self.valid.next = (self.valid.val() << 1) | self.is_whole.val().to_bits();
        } else {
            self.valid.next = (self.valid.val() << 1) | (self.valid.val() & 1);
        }
        self.recalled.next = self.valid.val().get_bit(7);
        for component in 0..3 {
            self.cells[component].header_1.next = self.header_1.val() >> self.header_lsb[component].val();
            self.spreads[(component + 1) % 3].next = self.cells[component].spread_8.val();
        }
        for own in 0..2 {
            self.is_wide_1[own].next =
                self.header_1.val() >> (self.header_lsb[1 + own].val() + self.flags_lsb.val());
            self.halves[own].next = (self.halves[own].val() << 1)
                | ((self.header_1.val() >> (self.header_lsb[1 + own].val() + self.flags_lsb.val() + 1)) & 1);
        }

        comment!("# The indices and the predictions");
        for lane in 0..self.coded.len() {
            self.index_delay[lane].d.next = self.coded[lane].val() >> self.slice_bits.val();
            self.upper_1[lane].next =
                (self.index_delay[lane].q.val() >> self.least_bits.val()) >> self.is_wide_1[1].val();
            self.index_2[3 * lane].next =
                (self.upper_1[lane].val() >> self.least_bits.val()) >> self.is_wide_1[0].val();
            self.index_2[3 * lane + 1].next = self.upper_1[lane].val()
                & ((self.is_wide_1[0].val() << self.least_bits.val()) | ((1 << self.least_bits.val()) - 1));
            self.index_2[3 * lane + 2].next = self.index_delay[lane].q.val()
                & ((self.is_wide_1[1].val() << self.least_bits.val()) | ((1 << self.least_bits.val()) - 1));
            self.cells[0].predictions_4[lane].next = self.offset.val();
            for own in 0..2 {
                self.cells[1 + own].predictions_4[lane].next =
                    self.cells[0].starts_4[lane].val() >> (self.halves[own].val() >> 2);
            }
        }

        comment!("# The pixels as they are now");
        for part in 0..self.early.len() {
            self.early[part].d.next = self.in_data[part].val();
            self.late[part].d.next = self.early[part].q.val();
            self.out_data[part].next = self.late[part].q.val();
            self.level[part / 3].values[(part + 2) % 3].next = self.early[part].q.val();
            self.cells[part % 3].indices_2[part / 3].next = self.index_2[part].val();
            self.cells[part % 3].levels_5[part / 3].next = self.level[part / 3].levels[part % 3].val();
            self.previous[part].next = self.cells[(part + 2) % 3].nearest_8[part / 3].val();
        }
    }
}
