//! The colour path on planar rows, in [`Words`] and in loops that a compiler turns into vector code.
//!
//! Everything here is inlined into its caller, and so compiled once for each instruction set.

use tcon_spec::Design;
use tcon_spec::tft::{Tft, Working};

use super::block_booster::BlockBooster;
use super::booster::{self, Booster, PAIRS, Pairs};
use super::colour::{Colour, Fuse};
use super::demura::{self, Corrector};
use super::strip::{STRIP, Strip, prefetch};
use super::words::Words;
use crate::frc::{Dither, Place, in_own_codes};

/// How far ahead of the work memory is asked for, in pixels.
const AHEAD: usize = 4 * STRIP;

/// FRC's pattern repeats after this many pixels, across and down.
const TILE: usize = 4;

/// Consecutive rows of each plane.
pub struct Band<'a> {
    pub input: [&'a [u16]; 3],
    pub output: [&'a mut [u16]; 3],
    /// [`Rows::stored_bytes`] for each line.
    pub stored: [&'a mut [u8]; 3],
    pub width: usize,
    pub top: usize,
    pub is_first: bool,
    pub workspace: &'a mut Workspace,
}

/// What a thread keeps from band to band of one frame.
pub struct Workspace {
    /// Past the end of a line a strip holds earlier values, which are worked on and dropped.
    strips: Vec<Strip>,
    /// FRC's, for each line of its tile.
    offsets: [[u16; STRIP]; TILE],
    knot_rows: demura::Scratch,
    plain: booster::Scratch,
}

enum Store {
    None,
    Plain(Booster),
    Blocks(Box<BlockBooster>),
}

pub struct Rows {
    colour: Colour,
    demura: Option<Corrector>,
    store: Store,
    dither: Dither,
    working: Working,
}

impl Rows {
    pub fn new(design: &Design, tft: &Tft) -> Self {
        let (working, overdrive) = (tft.working, tft.overdrive.as_ref().filter(|built| built.enabled));
        Self {
            colour: Colour::new(design, tft),
            demura: tft.demura.as_ref().and_then(|demura| Corrector::new(demura, working)),
            store: overdrive.map_or(Store::None, |overdrive| match overdrive.compression {
                Some(compression) => {
                    Store::Blocks(Box::new(BlockBooster::new(overdrive, compression, working)))
                }
                None => Store::Plain(Booster::new(overdrive, working)),
            }),
            dither: Dither::of(tft),
            working,
        }
    }

    /// What overdrive keeps of one channel of a line.
    pub fn stored_bytes(&self, width: usize) -> usize {
        match self.store {
            Store::None => 0,
            Store::Plain(_) => width,
            Store::Blocks(_) => BlockBooster::line_bytes(width),
        }
    }

    pub fn output_bits(&self) -> u32 {
        self.working.format().code_bits()
    }

    pub fn workspace(&self, width: usize, frame: usize) -> Workspace {
        let offsets = |y: usize| std::array::from_fn(|x| self.dither.offset(Place { x, y, frame }));
        Workspace {
            strips: vec![Strip([[0; STRIP]; 3]); width.div_ceil(STRIP)],
            offsets: std::array::from_fn(offsets),
            knot_rows: demura::Scratch::default(),
            plain: booster::Scratch::default(),
        }
    }

    /// The functions are the steps that a compiler does not vectorise well by itself.
    #[inline(always)]
    pub fn process<W: Words>(
        &self,
        band: Band,
        fuse: Fuse,
        fetch: impl Fn(&[u8; PAIRS], &Pairs, &mut [u8; STRIP]),
    ) {
        let Band { input, output, mut stored, width, top, is_first, workspace } = band;
        let Workspace { strips, offsets, knot_rows, plain } = workspace;
        let line_bytes = self.stored_bytes(width);
        for line in 0..input[0].len() / width {
            let (y, end) = (top + line, (line + 1) * width);
            let spans = (line * width..end).step_by(STRIP).map(|start| start..end.min(start + STRIP));
            // A whole line at a time, as gamma's and overdrive's tables push each other out of the cache.
            for (strip, span) in strips.iter_mut().zip(spans.clone()) {
                input.iter().for_each(|plane| prefetch(plane, span.start + AHEAD));
                let codes = [&input[0][span.clone()], &input[1][span.clone()], &input[2][span]];
                self.colour.apply(codes, strip, fuse);
            }
            if let Some(demura) = &self.demura {
                demura.line::<W>(y, strips, knot_rows);
            }
            if let Store::Blocks(booster) = &self.store {
                let lines = stored.each_mut().map(|plane| &mut plane[line * line_bytes..][..line_bytes]);
                booster.line::<W>(strips, width, lines, is_first);
            }
            for channel in 0..3 {
                for (strip, span) in strips.iter_mut().zip(spans.clone()) {
                    let values = &mut strip.0[channel];
                    prefetch(output[channel], span.start + width);
                    if let Store::Plain(booster) = &self.store {
                        // The lookups leave memory idle, so it can bring the next line.
                        prefetch(input[channel], span.start + width + AHEAD);
                        prefetch(stored[channel], span.start + width);
                        booster.strip(
                            channel,
                            values,
                            &mut stored[channel][span.clone()],
                            is_first,
                            plain,
                            &fetch,
                        );
                    }
                    let output = &mut output[channel][span];
                    // A loop of a known length needs no checks and no tail.
                    let mut part = None;
                    let codes = match output.first_chunk_mut() {
                        Some(whole) => whole,
                        None => part.insert([0; STRIP]),
                    };
                    dither(self.working, channel, values, &offsets[y % TILE], codes);
                    if let Some(part) = &part {
                        output.copy_from_slice(&part[..output.len()]);
                    }
                }
            }
        }
    }
}

/// As [`Dither::show`].
#[inline(always)]
fn dither(
    working: Working,
    channel: usize,
    values: &mut [u16; STRIP],
    offsets: &[u16; STRIP],
    codes: &mut [u16; STRIP],
) {
    let is_narrow = working.is_narrow;
    if is_narrow {
        values.iter_mut().for_each(|value| *value = in_own_codes(working, channel, *value));
    }
    for ((code, value), offset) in codes.iter_mut().zip(values).zip(offsets) {
        *code = value.wrapping_add(*offset).wrapping_shr(working.fraction_bits);
    }
    if is_narrow {
        let format = working.format();
        codes.iter_mut().for_each(|code| *code = format.widen(channel, *code));
    }
}
