//! Frame rate control: from working values to panel codes.

use tcon_spec::Design;
use tcon_spec::frc::{Frc, Mode};
use tcon_spec::tft::Tft;

use crate::block::{Beat, Block, Builder, FrameEnd, Io, Net};
use crate::delay::Delay;

const BAYER: [[u16; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// Where and when a pixel is shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub x: usize,
    pub y: usize,
    pub frame: usize,
}

/// The panel code that shows a working value.
#[inline]
pub fn apply(mode: Mode, fraction_bits: u32, place: Place, value: u16) -> u16 {
    (value + offset(mode, fraction_bits, place)) >> fraction_bits
}

/// What is added before the fraction bits are dropped; always less than one code.
#[inline]
pub fn offset(mode: Mode, fraction_bits: u32, Place { x, y, frame }: Place) -> u16 {
    let rank = |bits: u32| BAYER[y % 4][x % 4] >> (4 - bits);
    // Counting with the bits reversed spreads a pixel's raised frames evenly.
    let reversed = |count: usize, bits: u32| (count as u16).reverse_bits() >> (16 - bits);
    match mode {
        Mode::Off => 1 << (fraction_bits - 1),
        Mode::Spatial => rank(fraction_bits),
        // The even frames go through every offset, and so do the odd ones: no DC.
        Mode::Temporal => rank(fraction_bits) ^ reversed(frame / 2, fraction_bits) ^ (frame % 2) as u16,
        Mode::Published => (2 * (rank(2) ^ reversed(frame, 2)) + 1) << fraction_bits >> 3,
    }
}

/// The mode after reset.
pub fn initial_mode(tft: &Tft) -> Mode {
    tft.frc.as_ref().map_or(Mode::Off, |frc| frc.mode)
}

struct Stage {
    lanes: usize,
    fraction_bits: u32,
    bypass: Net,
    mode: Net,
    place: Place,
    frame_end: FrameEnd,
    delay: Delay<Beat>,
}

pub(crate) fn add(design: &Design, tft: &Tft, builder: &mut Builder) {
    let stage = Stage {
        lanes: design.input.lanes,
        fraction_bits: tft.working.fraction_bits,
        bypass: builder.nets.named("frc_bypass"),
        mode: builder.nets.named("frc_mode"),
        place: Place::default(),
        frame_end: FrameEnd::default(),
        delay: Delay::new(Frc::LATENCY),
    };
    builder.push(stage);
}

impl Block for Stage {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let place = &mut self.place;
        if beat.de {
            let mode = if io.nets.is_high(self.bypass) {
                Mode::Off
            } else {
                Mode::ALL[io.nets.get(self.mode) as usize]
            };
            for pixel in &mut beat.pixels[..self.lanes] {
                *pixel = pixel.map(|value| apply(mode, self.fraction_bits, *place, value));
                place.x += 1;
            }
        } else {
            place.y = if beat.sof { 0 } else { place.y + usize::from(place.x > 0) };
            place.x = 0;
        }
        place.frame += usize::from(self.frame_end.step(beat));
        self.delay.shift(beat);
    }

    fn reset(&mut self, _io: &mut Io) {
        (self.place, self.frame_end) = Default::default();
        self.delay.reset();
    }
}
