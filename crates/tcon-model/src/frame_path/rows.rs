//! The colour path on planar rows, in loops that a compiler turns into vector code.
//!
//! Everything here is inlined into its caller, and so compiled once for each instruction set.

use tcon_spec::frc::Mode;
use tcon_spec::matrix::Matrix;
use tcon_spec::tft::{Tft, Working};
use tcon_spec::{Design, max_code};

use crate::frc::{self, Place};
use crate::overdrive::Booster;
use crate::{gamma, matrix};

/// The entries of the table for the deepest input.
pub const TABLE_SIZE: usize = 1024;

/// Gamma for one channel, repeated up to the full size so that no index needs a check.
pub struct Table {
    pub entries: [u16; TABLE_SIZE],
    pub code_bits: u32,
}

/// Consecutive rows of each plane.
pub struct Band<'a> {
    pub input: [&'a [u16]; 3],
    pub output: [&'a mut [u16]; 3],
    /// Empty without overdrive.
    pub stored: [&'a mut [u16]; 3],
    pub width: usize,
    pub top: usize,
    pub frame: usize,
    pub is_first: bool,
}

enum Mixer {
    /// Every sum fits 32 bits. The last column is the bias.
    Narrow {
        rows: [[i32; 4]; 3],
        shift: u32,
        full_scale: i32,
    },
    General(Matrix),
}

pub struct Rows {
    tables: [Table; 3],
    mixer: Option<Mixer>,
    booster: Option<Booster>,
    mode: Mode,
    working: Working,
}

impl Mixer {
    fn new(matrix: &Matrix) -> Self {
        let largest_sum = |row: &[i32; 4]| {
            let gain: i64 = row[..3].iter().map(|&coefficient| i64::from(coefficient).abs()).sum();
            gain * i64::from(matrix.full_scale) + matrix::bias(matrix, *row).abs()
        };
        if matrix.light.is_some() || matrix.rows.iter().any(|row| largest_sum(row) > i32::MAX.into()) {
            return Self::General(matrix.clone());
        }
        let rows = matrix.rows.map(|row| [row[0], row[1], row[2], matrix::bias(matrix, row) as i32]);
        Self::Narrow { rows, shift: matrix.fraction_bits, full_scale: matrix.full_scale as i32 }
    }

    #[inline(always)]
    fn mix(&self, [red, green, blue]: &mut [&mut [u16]; 3]) {
        let pixels = red.iter_mut().zip(green.iter_mut()).zip(blue.iter_mut());
        match *self {
            Self::Narrow { rows, shift, full_scale } => {
                for ((red, green), blue) in pixels {
                    let [r, g, b] = [i32::from(*red), i32::from(*green), i32::from(*blue)];
                    // Wrapping arithmetic has no overflow checks to keep the loop from being vectorised.
                    let mix = |row: [i32; 4]| {
                        let pair = row[0].wrapping_mul(r).wrapping_add(row[1].wrapping_mul(g));
                        let sum = pair.wrapping_add(row[2].wrapping_mul(b)).wrapping_add(row[3]);
                        sum.wrapping_shr(shift).min(full_scale).max(0) as u16
                    };
                    (*red, *green, *blue) = (mix(rows[0]), mix(rows[1]), mix(rows[2]));
                }
            }
            Self::General(ref matrix) => {
                for ((red, green), blue) in pixels {
                    [*red, *green, *blue] = matrix::apply(matrix, [*red, *green, *blue]);
                }
            }
        }
    }
}

impl Rows {
    pub fn new(design: &Design, tft: &Tft) -> Self {
        let (code_bits, corrects) = (design.input.bits, tft.corrects_colour());
        let entry =
            |channel: usize, index: usize| match (corrects, (index as u32 & max_code(code_bits)) as u16) {
                (true, code) => gamma::apply(&tft.gamma, tft.working, channel, code),
                (false, code) => gamma::bypass(&tft.gamma, tft.working, code),
            };
        Self {
            tables: [0, 1, 2]
                .map(|channel| Table { entries: std::array::from_fn(|at| entry(channel, at)), code_bits }),
            mixer: tft.matrix.as_ref().filter(|_| corrects).map(Mixer::new),
            booster: Booster::new(design),
            mode: frc::initial_mode(tft),
            working: tft.working,
        }
    }

    pub fn boosts(&self) -> bool {
        self.booster.is_some()
    }

    pub fn output_bits(&self) -> u32 {
        self.working.panel_bits
    }

    /// Each row goes through every stage while it is in the cache.
    #[inline(always)]
    pub fn process(&self, mut band: Band, look_up: impl Fn(&Table, &[u16], &mut [u16])) {
        for line in 0..band.input[0].len() / band.width {
            let span = line * band.width..(line + 1) * band.width;
            let mut values = band.output.each_mut().map(|plane| &mut plane[span.clone()]);
            for (channel, row) in values.iter_mut().enumerate() {
                look_up(&self.tables[channel], &band.input[channel][span.clone()], row);
            }
            if let Some(mixer) = &self.mixer {
                mixer.mix(&mut values);
            }
            let offset = |x: usize| Place { x, y: band.top + line, frame: band.frame };
            let offsets =
                std::array::from_fn(|x| frc::offset(self.mode, self.working.fraction_bits, offset(x)));
            for (channel, row) in values.into_iter().enumerate() {
                if let Some(booster) = &self.booster {
                    booster.row(channel, row, &mut band.stored[channel][span.clone()], band.is_first);
                }
                dither(row, &offsets, self.working.fraction_bits);
            }
        }
    }
}

#[inline(always)]
pub fn look_up(table: &Table, codes: &[u16], values: &mut [u16]) {
    for (value, &code) in values.iter_mut().zip(codes) {
        *value = table.entries[usize::from(code) % TABLE_SIZE];
    }
}

/// The offsets repeat every four pixels; a run of 32 fills the widest vector.
#[inline(always)]
fn dither(row: &mut [u16], offsets: &[u16; 32], fraction_bits: u32) {
    let add = |run: &mut [u16]| {
        for (value, offset) in run.iter_mut().zip(offsets) {
            *value = value.wrapping_add(*offset).wrapping_shr(fraction_bits);
        }
    };
    let (runs, rest) = row.as_chunks_mut::<32>();
    for run in runs {
        add(run);
    }
    add(rest);
}
