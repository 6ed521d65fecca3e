//! From pixels to the bits that the store keeps.

use tcon_spec::overdrive::Compression;
use tcon_spec::tft::Working;

use super::blocks::Blocks;
use super::extremes::Extremes;
use super::levels::Levels;
use super::planner::Planner;
use super::quantiser::Quantiser;
use crate::hdl::*;

/// Clocks from the pixels to the planner's levels.
const FRONT_LATENCY: usize = 2;
/// Clocks from green's cells to the residuals of red and blue.
const PREDICT_LATENCY: usize = 2;

/// Codes blocks of 16 pixels, and delays the video by as long. Red and blue are predicted from green's cell, which
/// the decoder knows too, so green's error does not add to theirs.
///
/// ```text
/// in -+-> levels -> fill -> planner -> green's cells -> residuals -> red's and blue's cells -> levels
///     +------------------------------------- delay ----------------------------------------> out
/// ```
#[derive(LogicBlock, Default)]
pub struct Encoder {
    about: About,
    in_de: In<bool>,
    in_sof: In<bool>,
    in_data: Packed<In>,
    out_data: Packed<Out>,
    /// Each pixel as the store keeps it, one clock after `out_data`
    levels: Packed<Out>,
    blocks: Blocks,
    /// Marks a block's first clock down the pipeline, the latest in bit 0
    firsts: Pipe,
    /// Marks a block's last clock down the pipeline, the latest in bit 0
    lasts: Pipe,
    /// in_de on the last clock
    was_de: Pipe<bool>,
    level: Vec<Levels>,
    /// Green, red and blue levels of each lane; past a line's end, its last pixel's
    filled: Vec<Pipe>,
    planner: Planner,
    /// The levels, until green is divided and until the others' residuals are taken
    /// A level of the block
    waiting: Vec<Delay>,
    /// A level of the block
    divided: Vec<Delay>,
    quantiser: Vec<Quantiser>,
    /// The first level of the lane's green cell
    green_start: Vec<Pipe>,
    /// Red and blue of each lane, less their prediction, plus OFFSET
    residual: Vec<Pipe>,
    /// A residual of red or blue
    residual_delay: Vec<Delay>,
    extremes: Vec<Extremes>,
    /// For red and blue, `{halves, is_wide}`: at the residuals, at their range, and at their cells
    /// A flag of the block's plan
    flags: Vec<Delay>,
    /// Green's header
    green_header: Delay,
    /// A lane's index of green
    green_index: Vec<Delay>,
    /// Green's index over red's
    upper: Vec<Wire>,
    /// The lane's cells, packed as {green, red, blue}
    indices: Vec<Pipe>,
    /// The header, leaving from its lowest bits
    header: Pipe,
    /// A pixel as it came in
    pixel: Vec<Wire>,
    /// A pixel of the current frame
    delay: Vec<Delay>,
    /// The lanes of a line's last clock that have pixels
    last_lanes: Const,
    last_lane: Const,
    lanes: Const,
    /// The bit of `firsts` and `lasts` that is level with the planner's input
    planned_at: Const,
    /// The bit of `firsts` and `lasts` that is level with the residuals of red and blue
    predicted_at: Const,
    /// The bit of `firsts` on which the block's word is packed
    packed_at: Const,
    /// Added to a difference from green, so that it is never negative
    offset: Const,
    least_bits: Const,
    part_lsb: Vec<Const>,
    slice_bits: Const,
    flags_lsb: Const,
    header_lsb: Vec<Const>,
}

impl Encoder {
    pub fn new(design: &Design, working: Working, compression: Compression) -> Self {
        let input = &design.input;
        let (lanes, range) = (input.lanes, compression.range_latency());
        let [green, other] = [0, 1].map(|component| Quantiser::latency(compression, component));
        let predicted_at = FRONT_LATENCY + Planner::latency(compression) + green + PREDICT_LATENCY;
        let latency = predicted_at + range + other;
        assert_eq!(latency, compression.encode_latency());
        let (bits, dropped) = (Compression::VALUE_BITS[1], Compression::DROPPED_BITS[1]);
        let delays = |count: usize, bits: u32, clocks: usize| {
            (0..count).map(|_| Delay::long(design, bits, clocks)).collect()
        };
        let field_bits = |component: usize| Compression::low_bits(component) + Compression::STEP_CODE_BITS;
        let after_green = PREDICT_LATENCY + range + other;
        Self {
            about: About::new("overdrive_encoder"),
            in_data: In::new(working.bits()).times(3 * lanes),
            out_data: Out::new(working.bits()).times(3 * lanes),
            levels: Out::new(compression.pixel_bits()).times(lanes),
            blocks: Blocks::new(compression),
            firsts: Pipe::new(latency as u32),
            lasts: Pipe::new(predicted_at as u32),
            level: (0..lanes).map(|_| Levels::new(working)).collect(),
            filled: Pipe::new(8).each(3 * lanes),
            planner: Planner::new(compression, lanes),
            waiting: delays(3 * lanes, 8, Planner::latency(compression) + Quantiser::VALUES_AFTER),
            divided: (0..3 * lanes)
                .map(|part| Delay::new(8, green - Quantiser::VALUES_AFTER + usize::from(part % 3 > 0)))
                .collect(),
            quantiser: (0..3).map(|component| Quantiser::new(compression, lanes, component)).collect(),
            green_start: Pipe::new(8).each(lanes),
            residual: Pipe::new(bits).each(2 * lanes),
            residual_delay: delays(2 * lanes, bits, range + Quantiser::VALUES_AFTER),
            extremes: (0..2).map(|_| Extremes::new(compression, "residual", bits, dropped)).collect(),
            flags: [green + 1, range + 1, other]
                .repeat(2)
                .into_iter()
                .map(|clocks| Delay::new(2, clocks))
                .collect(),
            green_header: Delay::new(field_bits(0), after_green),
            green_index: delays(lanes, compression.most_bits(0), after_green),
            upper: Wire::new(compression.most_bits(0) + compression.least_bits(1)).each(lanes),
            indices: Pipe::new(compression.pixel_bits() - Compression::HEADER_SLICE_BITS).each(lanes),
            header: Pipe::new(32),
            pixel: Wire::new(3 * working.bits()).each(lanes),
            delay: delays(lanes, 3 * working.bits(), latency),
            part_lsb: Const::list((0..3).map(|part| part * working.bits())),
            last_lanes: Const::of(lanes - input.spare_lanes),
            last_lane: Const::of(lanes - 1),
            lanes: Const::of(lanes),
            planned_at: Const::of(FRONT_LATENCY - 1),
            predicted_at: Const::of(predicted_at - 1),
            packed_at: Const::of(latency - 1),
            offset: Const::of(Compression::OFFSET),
            least_bits: Const::of(compression.least_bits(1)),
            slice_bits: Const::of(Compression::HEADER_SLICE_BITS),
            flags_lsb: Const::of(field_bits(1)),
            header_lsb: Const::list(Compression::HEADER_LSB),
            ..Self::default()
        }
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        for lane in 0..self.delay.len() {
            self.pixel[lane].next = (self.in_data[3 * lane + 2].val() << self.part_lsb[2].val())
                | (self.in_data[3 * lane + 1].val() << self.part_lsb[1].val())
                | self.in_data[3 * lane].val();
            self.delay[lane].d.next = self.pixel[lane].val();
        }
        for part in 0..self.in_data.len() {
            self.out_data[part].next = self.delay[part / 3].q.val() >> self.part_lsb[part % 3].val();
            self.level[part / 3].values[(part + 2) % 3].next = self.in_data[part].val();
        }
        self.blocks.in_de.next = self.in_de.val();
        self.blocks.in_sof.next = self.in_sof.val();
        self.firsts.next = (self.firsts.val() << 1) | self.blocks.is_first.val().to_bits();
        self.lasts.next = (self.lasts.val() << 1) | self.blocks.is_last.val().to_bits();
        self.was_de.next = self.in_de.val();

        comment!("A line's last pixel fills up its block.");
        for part in 0..self.filled.len() {
            if !self.was_de.val() {
                self.filled[part].next = self.filled[3 * self.last_lane.val().index() + part % 3].val();
            } else if part.to_bits() >= 3 * self.last_lanes.val() && !self.in_de.val() {
                self.filled[part].next = self.level[self.last_lanes.val().index() - 1].levels[part % 3].val();
            } else {
                self.filled[part].next = self.level[part / 3].levels[part % 3].val();
            }
            self.planner.levels[part].next = self.filled[part].val();
            self.waiting[part].d.next = self.filled[part].val();
            self.divided[part].d.next = self.waiting[part].q.val();
        }

        comment!("# Green");
        self.planner.is_first.next = self.firsts.val().get_bit(self.planned_at.val().index());
        self.planner.is_last.next = self.lasts.val().get_bit(self.planned_at.val().index());
        self.quantiser[0].low.next = self.planner.green_low.val();
        self.quantiser[0].range.next = self.planner.green_range.val();
        self.quantiser[0].more_bits.next =
            ((!self.planner.is_wide[0].val() && !self.planner.is_wide[1].val()).to_bits() << 1)
                | (self.planner.is_wide[0].val() ^ self.planner.is_wide[1].val()).to_bits();
        self.green_header.d.next = self.quantiser[0].header.val();
        for lane in 0..self.indices.len() {
            self.quantiser[0].values[lane].next = self.waiting[3 * lane].q.val();
            self.green_start[lane].next =
                self.divided[3 * lane].q.val() - self.quantiser[0].remainders[lane].val();
            self.green_index[lane].d.next = self.quantiser[0].indices[lane].val();
        }

        comment!("# Red and blue");
        for at in 0..self.residual.len() {
            self.residual[at].next = (self.offset.val() | self.divided[at / 2 * 3 + 1 + at % 2].q.val())
                - (self.green_start[at / 2].val() >> (self.flags[at % 2 * 3].q.val() >> 1));
            self.extremes[at % 2].values[at / 2].next = self.residual[at].val();
            self.residual_delay[at].d.next = self.residual[at].val();
            self.quantiser[1 + at % 2].values[at / 2].next = self.residual_delay[at].q.val();
        }
        for own in 0..2 {
            self.flags[3 * own].d.next =
                (self.planner.halves[own].val().to_bits() << 1) | self.planner.is_wide[own].val().to_bits();
            self.flags[3 * own + 1].d.next = self.flags[3 * own].q.val();
            self.flags[3 * own + 2].d.next = self.flags[3 * own + 1].q.val();
            self.extremes[own].is_first.next = self.firsts.val().get_bit(self.predicted_at.val().index());
            self.extremes[own].is_last.next = self.lasts.val().get_bit(self.predicted_at.val().index());
            self.quantiser[1 + own].low.next = self.extremes[own].low.val();
            self.quantiser[1 + own].range.next = self.extremes[own].range.val();
            self.quantiser[1 + own].more_bits.next = self.flags[3 * own + 1].q.val();
        }

        comment!("# Each pixel's indices, over two bits of the header");
        if self.firsts.val().get_bit(self.packed_at.val().index()) {
            self.header.next = (((self.flags[5].q.val() << self.flags_lsb.val())
                | self.quantiser[2].header.val())
                << self.header_lsb[2].val())
                | (((self.flags[2].q.val() << self.flags_lsb.val()) | self.quantiser[1].header.val())
                    << self.header_lsb[1].val())
                | self.green_header.q.val();
        } else {
            self.header.next = self.header.val() >> (self.slice_bits.val() * self.lanes.val());
        }
        for lane in 0..self.indices.len() {
            self.upper[lane].next = ((self.green_index[lane].q.val() << self.least_bits.val())
                << (self.flags[2].q.val() & 1))
                | self.quantiser[1].indices[lane].val();
            self.indices[lane].next = ((self.upper[lane].val() << self.least_bits.val())
                << (self.flags[5].q.val() & 1))
                | self.quantiser[2].indices[lane].val();
            self.levels[lane].next = (self.indices[lane].val() << self.slice_bits.val())
                | ((self.header.val() >> (lane.to_bits() * self.slice_bits.val())) & 3);
        }
    }
}
