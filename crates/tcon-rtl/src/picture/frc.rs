//! Frame rate control: from working values to panel codes.

use tcon_spec::frc::{Frc, Mode, Tile};
use tcon_spec::tft::Tft;

use crate::hdl::*;

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    let (lanes, working, dithers) = (design.input.lanes, tft.working, tft.frc.is_some());
    let fraction_bits = working.fraction_bits;
    let is_balanced = tft.frc.as_ref().is_some_and(|frc| frc.tile == Tile::Balanced);
    // Two fraction bits use only the top of the Bayer matrix, which repeats every two pixels.
    let tile_bits = if is_balanced { 2 } else { fraction_bits.div_ceil(2) };
    let purpose = "Adds an offset of less than one code and drops the fraction. A value with no fraction is never\n\
                   raised, so full scale cannot overflow.";
    let depths = || (0..lanes).flat_map(|_| BUS_ORDER.map(|channel| working.format().depths[channel]));
    let stage = Stage {
        about: About::module("frc", purpose),
        in_sof: In::bit().when(dithers),
        in_data: In::new(working.bits()).times(3 * lanes),
        out_data: depths().map(OutPipe::new).collect(),
        frc_bypass: In::bit().when(dithers),
        frc_mode: In::new(2).when(dithers),
        x: Pipe::new(tile_bits).when(dithers && lanes < 1 << tile_bits),
        y: Reg::new(tile_bits).when(dithers),
        phase_frame: In::new(fraction_bits + 1).when(dithers),
        mode: Wire::new(2),
        reversed: Wire::new(fraction_bits + 1),
        rank_mask: Pipe::new(fraction_bits),
        rank_xor: Pipe::new(fraction_bits),
        uses_balanced_tile: Pipe::bit().when(is_balanced),
        column: Wire::new(2).each(lanes),
        rank: Wire::new(fraction_bits).each(lanes),
        offset: Pipe::new(fraction_bits).each(lanes),
        value: depths().map(|depth| Pipe::new(depth + fraction_bits)).collect(),
        is_short: depths().map(|depth| Const::flag(depth < working.panel_bits)).collect(),
        mode_off: Const::of(Mode::Off as u32),
        mode_spatial: Const::of(Mode::Spatial as u32),
        mode_temporal: Const::of(Mode::Temporal as u32),
        mode_published: Const::of(Mode::Published as u32),
        lanes: Const::of(lanes),
        fraction_bits: Const::of(fraction_bits),
        _frame_bits: fraction_bits as usize + 1,
        ..Stage::default()
    };
    top.stage("frc", Frc::LATENCY, stage);
}

#[derive(LogicBlock, Default)]
struct Stage {
    about: About,
    in_de: In<bool>,
    in_sof: In<bool>,
    in_data: Packed<In>,
    out_data: Packed<OutPipe>,
    frc_bypass: In<bool>,
    frc_mode: In,
    phase_frame: In,
    /// in_de on the last clock
    was_de: Reg<bool>,
    /// The first lane's column within the dither tile
    x: Pipe,
    /// The line's row within the dither tile
    y: Reg,
    /// frc_mode, or MODE_OFF in bypass
    mode: Wire,
    /// phase_frame with its bits in reverse order
    reversed: Wire,
    /// The bits of the rank that this mode uses
    rank_mask: Pipe,
    /// XORed into the masked rank: the frame's step, or the half that rounds
    rank_xor: Pipe,
    /// The mode uses the balanced tile; the published mode uses Bayer's
    uses_balanced_tile: Pipe<bool>,
    /// The lane's column within the tile
    column: Vec<Wire>,
    /// The pixel's threshold in the tile
    rank: Vec<Wire>,
    /// What is added to the pixel's fractions, at clock 1
    offset: Vec<Pipe>,
    /// A sub-pixel's code and fraction, at clock 1; in each pixel the order is blue, green, red
    value: Vec<Pipe>,
    is_short: Vec<Const<bool>>,
    /// Pixels in a clock
    lanes: Const,
    /// frc_mode: rounding only
    mode_off: Const,
    /// frc_mode: a fixed dither tile
    mode_spatial: Const,
    /// frc_mode: a tile that changes with the frame
    mode_temporal: Const,
    /// frc_mode: the published 2x2 method
    mode_published: Const,
    fraction_bits: Const,
    _frame_bits: usize,
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_de.next = self.in_de.val();
        if self.in_de.val() {
            self.x.next = self.x.val() + self.lanes.val();
        } else {
            self.x.next = 0;
        }
        if self.in_sof.val() {
            self.y.next = 0;
        } else if self.was_de.val() && !self.in_de.val() {
            self.y.next = self.y.val() + 1;
        }

        if self.frc_bypass.val() {
            self.mode.next = self.mode_off.val();
        } else {
            self.mode.next = self.frc_mode.val();
        }
        self.reversed.next = 0;
        comment!("Counting with the bits reversed spreads a pixel's raised frames evenly.");
        for place in 0..self._frame_bits {
            self.reversed.next = (self.reversed.val() << 1) | self.phase_frame.val().get_bit(place).to_bits();
        }
        if self.mode.val() == self.mode_off.val() {
            comment!("Adding one half rounds.");
            self.rank_mask.next = 0;
            self.rank_xor.next = 1 << (self.fraction_bits.val() - 1);
        } else if self.mode.val() == self.mode_spatial.val() {
            self.rank_mask.next = -1;
            self.rank_xor.next = 0;
        } else if self.mode.val() == self.mode_temporal.val() {
            comment!(
                "Temporal: the even frames go through every offset and so do the odd ones, so no DC is left."
            );
            self.rank_mask.next = -1;
            self.rank_xor.next = self.reversed.val() ^ (self.phase_frame.val() & 1);
        } else {
            comment!("Published: a 2x2 tile over four frames; any lower bits are rounded.");
            self.rank_mask.next = 3 << (self.fraction_bits.val() - 2);
            self.rank_xor.next = ((((self.reversed.val() >> (self.fraction_bits.val() - 1)) << 1) | 1)
                << self.fraction_bits.val())
                >> 3;
        }
        self.uses_balanced_tile.next = self.mode.val() != self.mode_published.val();
        for lane in 0..self.rank.len() {
            self.column[lane].next = self.x.val() ^ lane.to_bits();
            if self.uses_balanced_tile.val() {
                comment!("The balanced tile: no inversion scheme correlates with its top two bits.");
                self.rank[lane].next =
                    ((((self.column[lane].val() ^ self.y.val() ^ (self.y.val() >> 1)) & 1) << 3)
                        | ((((self.column[lane].val() >> 1) ^ self.y.val()) & 1) << 2)
                        | ((self.y.val() & 1) << 1)
                        | (self.y.val() >> 1))
                        >> (4 - self.fraction_bits.val());
            } else {
                comment!("The Bayer matrix, as large as the fraction bits need.");
                self.rank[lane].next = ((((self.column[lane].val() ^ self.y.val()) & 1) << 3)
                    | ((self.y.val() & 1) << 2)
                    | (((self.column[lane].val() ^ self.y.val()) >> 1) << 1)
                    | (self.y.val() >> 1))
                    >> (4 - self.fraction_bits.val());
            }
            if self.in_de.val() {
                self.offset[lane].next = (self.rank[lane].val() & self.rank_mask.val()) ^ self.rank_xor.val();
            }
        }
        for part in 0..self.value.len() {
            if self.in_de.val() {
                if self.is_short[part].val() {
                    comment!("To 31 codes from 63: 63/128 is near enough for greys to stay neutral.");
                    self.value[part].next =
                        (((self.in_data[part].val() << 6) | 56) - self.in_data[part].val()) >> 7;
                } else {
                    self.value[part].next = self.in_data[part].val();
                }
            }
            if self.was_de.val() {
                self.out_data[part].next =
                    (self.value[part].val() + self.offset[part / 3].val()) >> self.fraction_bits.val();
            }
        }
    }
}
