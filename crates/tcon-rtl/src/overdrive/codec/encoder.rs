//! From pixels to the bits that the store keeps.

use tcon_spec::input::Input;
use tcon_spec::overdrive::Compression;
use tcon_spec::tft::Working;

use super::blocks::Blocks;
use super::colour::{Levels, Transform};
use super::quantiser::Quantiser;
use crate::hdl::*;

/// Clocks from the pixels to the quantisers' values.
const FRONT_LATENCY: usize = 6;

/// Codes blocks of 16 pixels, and delays the video by as long. A number in a name is the clock on which it holds a
/// pixel's data.
///
/// ```text
/// in -+-> levels -> fill -> YCoCg -> [pair] -> quantisers -> levels: {indices, 2 bits of the header} a pixel
///     +-------------------------- delay ---------------------> out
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
    /// The blocks' flags on their way down the pipeline, the latest in bit 0
    firsts: Pipe,
    lasts: Pipe,
    odds: Pipe,
    de_1: Pipe<bool>,
    level: Vec<Levels>,
    filled_2: Vec<Pipe>,
    transform: Vec<Transform>,
    component_5: Vec<Pipe>,
    component_6: Vec<Pipe>,
    quantiser: Vec<Quantiser>,
    /// The header, leaving from its lowest bits
    header: Pipe,
    slices: Delay,
    chroma: Vec<Wire>,
    delay: Vec<Delay>,
    _lanes: usize,
    /// The lanes of a line's last clock that have pixels
    last_lanes: Const,
    last_lane: Const,
    pairs_chroma: Const<bool>,
    starts_at: Const,
    leaves_at: Const,
    slice_bits: Const,
    index_lsb: Vec<Const>,
    header_lsb: Vec<Const>,
    lanes: Const,
}

impl Encoder {
    pub fn new(input: &Input, working: Working, compression: Compression) -> Self {
        let (lanes, latency) = (input.lanes, compression.encode_latency());
        assert_eq!(latency + 1, FRONT_LATENCY + Quantiser::latency(compression, lanes));
        let components = || (0..lanes).flat_map(|_| Compression::VALUE_BITS.map(Pipe::new)).collect();
        let starts_at = FRONT_LATENCY + Quantiser::tree_latency(lanes) - 1;
        let slices_bits = Compression::HEADER_SLICE_BITS * lanes as u32;
        Self {
            about: About::new("overdrive_encoder"),
            in_data: In::new(working.bits()).times(3 * lanes),
            out_data: Out::new(working.bits()).times(3 * lanes),
            levels: Out::new(compression.pixel_bits()).times(lanes),
            blocks: Blocks::new(compression),
            firsts: Pipe::new(starts_at as u32 + 1),
            lasts: Pipe::new(starts_at as u32 + 4),
            odds: Pipe::new(latency as u32 + 1).when(compression.pairs_chroma && lanes == 1),
            level: (0..lanes).map(|_| Levels::new(working)).collect(),
            filled_2: Pipe::new(8).each(3 * lanes),
            transform: (0..lanes).map(|_| Transform::new()).collect(),
            component_5: components(),
            component_6: components(),
            quantiser: (0..3).map(|component| Quantiser::new(compression, lanes, component)).collect(),
            header: Pipe::new(32),
            slices: Delay::new(slices_bits, compression.index_bits[0] as usize + 1),
            chroma: Wire::new(compression.pixel_bits() - compression.index_lsb(1)).each(lanes),
            delay: (0..3 * lanes).map(|_| Delay::new(working.bits(), latency)).collect(),
            _lanes: lanes,
            last_lanes: Const::of(lanes - input.spare_lanes),
            last_lane: Const::of(lanes - 1),
            pairs_chroma: Const::flag(compression.pairs_chroma),
            starts_at: Const::of(starts_at),
            leaves_at: Const::of(latency),
            slice_bits: Const::of(Compression::HEADER_SLICE_BITS),
            index_lsb: Const::list((0..3).map(|component| compression.index_lsb(component))),
            header_lsb: Const::list((0..3).map(Compression::header_lsb)),
            lanes: Const::of(lanes),
            ..Self::default()
        }
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        for part in 0..self.delay.len() {
            self.delay[part].d.next = self.in_data[part].val();
            self.out_data[part].next = self.delay[part].q.val();
            self.level[part / 3].values[part % 3].next = self.in_data[part].val();
        }
        self.blocks.in_de.next = self.in_de.val();
        self.blocks.in_sof.next = self.in_sof.val();
        self.firsts.next = (self.firsts.val() << 1) | self.blocks.is_first.val().to_bits();
        self.lasts.next = (self.lasts.val() << 1) | self.blocks.is_last.val().to_bits();
        self.odds.next = (self.odds.val() << 1) | self.blocks.is_odd.val().to_bits();
        self.de_1.next = self.in_de.val();

        comment!("A line's last pixel fills up its block.");
        for part in 0..self.filled_2.len() {
            if !self.de_1.val() {
                self.filled_2[part].next = self.filled_2[3 * self.last_lane.val().index() + part % 3].val();
            } else if part.to_bits() >= 3 * self.last_lanes.val() && !self.in_de.val() {
                self.filled_2[part].next =
                    self.level[self.last_lanes.val().index() - 1].levels[part % 3].val();
            } else {
                self.filled_2[part].next = self.level[part / 3].levels[part % 3].val();
            }
            self.transform[part / 3].levels[part % 3].next = self.filled_2[part].val();
            self.component_5[part].next = self.transform[part / 3].components[part % 3].val();
            self.component_6[part].next = self.component_5[part].val();
            self.quantiser[part % 3].values[part / 3].next = self.component_6[part].val();
        }
        if self.pairs_chroma.val() {
            comment!("A pair has the Co of its first pixel and the Cg of its second.");
            if self.lanes.val() > 1 {
                for lane in 0..self._lanes {
                    self.component_6[3 * lane + 1].next = self.component_5[3 * (lane / 2 * 2) + 1].val();
                    self.component_6[3 * lane + 2].next =
                        self.component_5[3 * ((lane | 1) % self.levels.len()) + 2].val();
                }
            } else if self.odds.val().get_bit(4) {
                self.component_6[1].next = self.component_6[1].val();
            } else {
                self.component_6[2].next = self.transform[0].components[2].val();
            }
        }

        for component in 0..3 {
            self.quantiser[component].starts.next = self.firsts.val().get_bit(self.starts_at.val().index());
            self.quantiser[component].ends.next = self.lasts.val().get_bit(self.starts_at.val().index() + 1);
        }
        if self.lasts.val().get_bit(self.starts_at.val().index() + 3) {
            self.header.next = (self.quantiser[2].header.val() << self.header_lsb[2].val())
                | (self.quantiser[1].header.val() << self.header_lsb[1].val())
                | self.quantiser[0].header.val();
        } else {
            self.header.next = self.header.val() >> (self.slice_bits.val() * self.lanes.val());
        }
        self.slices.d.next = self.header.val();
        for lane in 0..self._lanes {
            if !self.pairs_chroma.val() {
                self.chroma[lane].next = (self.quantiser[2].indices[lane].val()
                    << (self.index_lsb[2].val() - self.index_lsb[1].val()))
                    | self.quantiser[1].indices[lane].val();
            } else if lane.to_bits() & 1 == 1 || self.odds.val().get_bit(self.leaves_at.val().index()) {
                self.chroma[lane].next = self.quantiser[2].indices[lane].val();
            } else {
                self.chroma[lane].next = self.quantiser[1].indices[lane].val();
            }
            self.levels[lane].next = (self.chroma[lane].val() << self.index_lsb[1].val())
                | (self.quantiser[0].indices[lane].val() << self.index_lsb[0].val())
                | ((self.slices.q.val() >> (lane.to_bits() * self.slice_bits.val())) & 3);
        }
    }
}
