//! From the store's bits to each pixel's previous levels.

use tcon_spec::overdrive::Compression;
use tcon_spec::tft::Working;

use super::COMPONENTS;
use super::blocks::Blocks;
use super::colour::{Levels, Transform};
use crate::hdl::*;

/// One component of one pixel: the middle of the cell that it was in, and whether it has left that cell.
#[derive(LogicBlock, Default)]
struct Cell {
    about: About,
    /// The block's lowest value, without its lowest bits
    pub low: In,
    /// The width of a cell
    pub step: In,
    /// The pixel's cell in the last frame
    pub index: In,
    /// The component now, two clocks after the others
    pub value: In,
    /// The middle of the cell
    pub middle: OutPipe,
    /// The value is outside the cell, by more than the tolerance
    pub has_left: OutPipe<bool>,
    /// The index times the step, as the shares of its low two bits and of the rest
    terms: Vec<Wire>,
    term_1: Vec<Pipe>,
    low_1: Pipe,
    step_1: Pipe,
    start_2: Pipe,
    step_2: Pipe,
    middle_3: Pipe,
    along_3: Pipe,
    limit_3: Pipe,
    dropped_bits: Const,
    tolerance: Const,
    _index_bits: usize,
}

impl Cell {
    fn step_bits(component: usize) -> u32 {
        bits_for(Compression::steps(component)[15] as usize)
    }

    fn new(compression: Compression, component: usize) -> Self {
        let (bits, index_bits) = (Compression::VALUE_BITS[component], compression.index_bits[component]);
        let (step_bits, low_bits) = (Self::step_bits(component), bits - Compression::DROPPED_BITS);
        Self {
            about: About::new(format!("overdrive_cell_{}", COMPONENTS[component]))
                .latency("4 clocks from index to middle"),
            low: In::new(low_bits),
            step: In::new(step_bits),
            index: In::new(index_bits),
            value: In::new(bits),
            middle: OutPipe::new(bits + 2),
            terms: Wire::new(bits + 1).each(2),
            term_1: vec![Pipe::new(bits + 1), Pipe::new(bits + 1).when(index_bits > 2)],
            low_1: Pipe::new(low_bits),
            step_1: Pipe::new(step_bits),
            start_2: Pipe::new(bits + 2),
            step_2: Pipe::new(step_bits),
            middle_3: Pipe::new(bits + 2),
            along_3: Pipe::signed(bits + 3),
            limit_3: Pipe::new(step_bits),
            dropped_bits: Const::of(Compression::DROPPED_BITS),
            tolerance: Const::of(Compression::TOLERANCE[component]),
            _index_bits: index_bits as usize,
            ..Self::default()
        }
    }
}

impl Logic for Cell {
    #[hdl_gen]
    fn update(&mut self) {
        self.terms[0].next = 0;
        self.terms[1].next = 0;
        for place in 0..self._index_bits {
            self.terms[(place + 2) / 4].next = self.terms[(place + 2) / 4].val()
                + ((self.step.val() & (0 - self.index.val().get_bit(place).to_bits())) << place);
        }
        self.term_1[0].next = self.terms[0].val();
        self.term_1[1].next = self.terms[1].val();
        self.low_1.next = self.low.val();
        self.step_1.next = self.step.val();
        self.start_2.next =
            (self.low_1.val() << self.dropped_bits.val()) + self.term_1[0].val() + self.term_1[1].val();
        self.step_2.next = self.step_1.val();
        self.middle_3.next = self.start_2.val() + (self.step_2.val() >> 1);
        self.along_3.next = self.value.val() - self.start_2.val();
        self.limit_3.next = self.step_2.val() + self.tolerance.val();
        self.middle.next = self.middle_3.val();
        self.has_left.next =
            self.along_3.val() < 0 - self.tolerance.val() || self.along_3.val() >= self.limit_3.val();
    }
}

/// Gives each pixel that has changed its previous levels, and delays the video until then.
///
/// A pixel has changed if it has left a cell that it was in. So one that stays as it was never gets a boost,
/// whatever happens to the rest of its block. A number in a name is the clock, counted from a block's whole header,
/// on which it holds a pixel's data.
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
    /// The levels of the frame before
    previous: Packed<OutPipe>,
    /// For each lane: `previous` is valid, and the pixel has changed
    recalled: Packed<OutPipe<bool>>,
    blocks: Blocks,
    slices: Wire,
    /// The header, arriving in its highest bits
    arriving: Pipe,
    has_arrived: Pipe<bool>,
    /// Every word of the block so far was valid
    is_whole: Pipe<bool>,
    header_1: Pipe,
    /// The block is valid, from clock 1 in bit 0
    valid: Pipe,
    odds: Pipe,
    index_delay: Vec<Delay>,
    index_2: Vec<Pipe>,
    /// With paired chroma on one lane, that of the pixel before
    chroma_3: Pipe,
    chroma_1: Vec<Wire>,
    chroma_2: Vec<Wire>,
    low_2: Vec<Pipe>,
    step_2: Vec<Pipe>,
    code_1: Vec<Wire>,
    early: Vec<Delay>,
    late: Vec<Delay>,
    level: Vec<Levels>,
    transform: Vec<Transform>,
    cell: Vec<Cell>,
    is_odd_6: Vec<Wire<bool>>,
    has_changed_7: Vec<Pipe<bool>>,
    orange_7: Vec<Pipe>,
    green_7: Vec<Pipe>,
    purple_7: Vec<Pipe>,
    has_changed_8: Vec<Pipe<bool>>,
    level_8: Vec<Pipe>,
    _lanes: usize,
    lanes: Const,
    pairs_chroma: Const<bool>,
    odd_at: Const,
    slice_bits: Const,
    code_bits: Const,
    index_lsb: Vec<Const>,
    header_lsb: Vec<Const>,
    chroma_steps: Vec<Const>,
    grey: Const,
}

impl Decoder {
    pub fn new(lanes: usize, working: Working, compression: Compression) -> Self {
        let (bits, clocks) = (working.bits(), compression.clocks);
        let indices_bits = compression.pixel_bits() - Compression::HEADER_SLICE_BITS;
        let alternates = compression.pairs_chroma && lanes == 1;
        let chroma_bits = compression.pixel_bits() - compression.index_lsb(1);
        Self {
            about: About::new("overdrive_decoder"),
            in_data: In::new(bits).times(3 * lanes),
            out_data: Out::new(bits).times(3 * lanes),
            coded: In::new(compression.pixel_bits()).times(lanes),
            previous: OutPipe::new(8).times(3 * lanes),
            recalled: OutPipe::bit().times(lanes),
            blocks: Blocks::new(compression),
            slices: Wire::new(Compression::HEADER_SLICE_BITS * lanes as u32),
            arriving: Pipe::new(32),
            header_1: Pipe::new(32),
            valid: Pipe::new(8),
            odds: Pipe::new(clocks as u32 + 6).when(alternates),
            index_delay: (0..lanes).map(|_| Delay::new(indices_bits, clocks + 1)).collect(),
            index_2: Pipe::new(indices_bits).each(lanes),
            chroma_3: Pipe::new(chroma_bits).when(alternates),
            chroma_1: Wire::new(chroma_bits).each(lanes),
            chroma_2: Wire::new(chroma_bits).each(lanes),
            low_2: Compression::VALUE_BITS.map(|bits| Pipe::new(bits - Compression::DROPPED_BITS)).into(),
            step_2: (0..3).map(|component| Pipe::new(Cell::step_bits(component))).collect(),
            code_1: Wire::new(Compression::STEP_CODE_BITS).each(3),
            early: (0..3 * lanes).map(|_| Delay::new(bits, clocks + 1)).collect(),
            late: (0..3 * lanes)
                .map(|_| Delay::new(bits, compression.decode_latency() - clocks - 1))
                .collect(),
            level: (0..lanes).map(|_| Levels::new(working)).collect(),
            transform: (0..lanes).map(|_| Transform::new()).collect(),
            cell: (0..3 * lanes).map(|part| Cell::new(compression, part % 3)).collect(),
            is_odd_6: Wire::bit().each(lanes),
            has_changed_7: Pipe::bit().each(lanes),
            orange_7: Pipe::signed(12).each(lanes),
            green_7: Pipe::signed(12).each(lanes),
            purple_7: Pipe::signed(12).each(lanes),
            has_changed_8: Pipe::bit().each(lanes),
            level_8: Pipe::signed(12).each(3 * lanes),
            _lanes: lanes,
            lanes: Const::of(lanes),
            pairs_chroma: Const::flag(compression.pairs_chroma),
            odd_at: Const::of(clocks + 1),
            slice_bits: Const::of(Compression::HEADER_SLICE_BITS),
            code_bits: Const::of(Compression::STEP_CODE_BITS),
            index_lsb: Const::list(
                (0..3).map(|component| compression.index_lsb(component) - Compression::HEADER_SLICE_BITS),
            ),
            header_lsb: Const::list((0..3).map(Compression::header_lsb)),
            chroma_steps: Const::list(Compression::steps(1)),
            grey: Const::of(Compression::GREY),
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
        for lane in 0..self._lanes {
            self.slices.next = self.slices.val()
                | ((self.coded[lane].val() & 3) << (lane.to_bits() * self.slice_bits.val()));
        }
        self.arriving.next =
            ((self.slices.val() << 32) | self.arriving.val()) >> (self.slice_bits.val() * self.lanes.val());
        self.is_whole.next = self.is_coded.val() && (self.blocks.is_first.val() || self.is_whole.val());
        self.has_arrived.next = self.blocks.is_last.val();
        self.odds.next = (self.odds.val() << 1) | self.blocks.is_odd.val().to_bits();
        if self.has_arrived.val() {
            self.header_1.next = self.arriving.val();
            self.valid.next = (self.valid.val() << 1) | self.is_whole.val().to_bits();
        } else {
            self.valid.next = (self.valid.val() << 1) | (self.valid.val() & 1);
        }
        for component in 0..3 {
            self.code_1[component].next = self.header_1.val() >> self.header_lsb[component].val();
            self.low_2[component].next =
                self.header_1.val() >> (self.header_lsb[component].val() + self.code_bits.val());
        }
        self.step_2[0].next = self.code_1[0].val() + 1;
        for component in 1..3 {
            self.step_2[component].next = self.chroma_steps[self.code_1[component].val().index()].val();
        }

        comment!("# The cells, and the pixels as they are now");
        for part in 0..self.cell.len() {
            self.early[part].d.next = self.in_data[part].val();
            self.late[part].d.next = self.early[part].q.val();
            self.out_data[part].next = self.late[part].q.val();
            self.level[part / 3].values[part % 3].next = self.early[part].q.val();
            self.transform[part / 3].levels[part % 3].next = self.level[part / 3].levels[part % 3].val();
            self.cell[part].value.next = self.transform[part / 3].components[part % 3].val();
            self.cell[part].low.next = self.low_2[part % 3].val();
            self.cell[part].step.next = self.step_2[part % 3].val();
            self.cell[part].index.next = self.index_2[part / 3].val() >> self.index_lsb[part % 3].val();
        }
        for lane in 0..self._lanes {
            self.index_delay[lane].d.next = self.coded[lane].val() >> self.slice_bits.val();
            self.index_2[lane].next = self.index_delay[lane].q.val();
            self.chroma_1[lane].next = self.index_delay[lane].q.val() >> self.index_lsb[1].val();
            self.chroma_2[lane].next = self.index_2[lane].val() >> self.index_lsb[1].val();
        }
        self.chroma_3.next = self.chroma_2[0].val();
        if self.pairs_chroma.val() {
            comment!("Each pixel of a pair borrows the other's chroma.");
            if self.lanes.val() > 1 {
                for lane in 0..self._lanes {
                    self.cell[3 * lane + 1].index.next = self.chroma_2[lane / 2 * 2].val();
                    self.cell[3 * lane + 2].index.next = self.chroma_2[(lane | 1) % self.coded.len()].val();
                }
            } else if self.odds.val().get_bit(self.odd_at.val().index()) {
                self.cell[1].index.next = self.chroma_3.val();
            } else {
                self.cell[2].index.next = self.chroma_1[0].val();
            }
        }

        comment!("# Back to levels");
        for lane in 0..self._lanes {
            self.is_odd_6[lane].next =
                lane.to_bits() & 1 == 1 || self.odds.val().get_bit(self.odd_at.val().index() + 4);
            self.has_changed_7[lane].next = self.cell[3 * lane].has_left.val()
                || (self.cell[3 * lane + 1].has_left.val()
                    && !(self.pairs_chroma.val() && self.is_odd_6[lane].val()))
                || (self.cell[3 * lane + 2].has_left.val()
                    && (!self.pairs_chroma.val() || self.is_odd_6[lane].val()));
            self.orange_7[lane].next = self.cell[3 * lane + 1].middle.val() - self.grey.val();
            self.green_7[lane].next = self.cell[3 * lane + 2].middle.val() - self.grey.val();
            self.purple_7[lane].next = self.cell[3 * lane].middle.val() + (self.grey.val() >> 1)
                - (self.cell[3 * lane + 2].middle.val() >> 1);
            self.has_changed_8[lane].next = self.has_changed_7[lane].val();
            self.level_8[3 * lane].next = self.purple_7[lane].val() - (self.orange_7[lane].val() >> 1);
            self.level_8[3 * lane + 1].next = self.purple_7[lane].val() + self.green_7[lane].val();
            self.level_8[3 * lane + 2].next = self.purple_7[lane].val()
                + (self.orange_7[lane].val() >> 1)
                + (self.orange_7[lane].val() & 1);
            self.recalled[lane].next = self.valid.val().get_bit(7) && self.has_changed_8[lane].val();
        }
        for part in 0..self.level_8.len() {
            if self.level_8[part].val() < 0 {
                self.previous[part].next = 0;
            } else if self.level_8[part].val() >> 8 != 0 {
                self.previous[part].next = 255;
            } else {
                self.previous[part].next = self.level_8[part].val();
            }
        }
    }
}
