//! Gamma and the matrix on a strip of pixels.

use tcon_spec::Design;
use tcon_spec::matrix::{Light, Matrix};
use tcon_spec::tft::{Rounding, Tft};

use super::{STRIP, Strip};
use crate::{gamma, matrix};

/// The entries of a table: those of the deepest input. Others repeat, so that no index needs a check.
pub const CODES: usize = 1024;

pub const LIGHTS: usize = 1 << Light::BITS;

/// The bits of a wide share that are added apart, each in a field with room for the carries.
pub const LOW_BITS: u32 = 8;
pub const LOW_FIELD_BITS: u32 = LOW_BITS + 2;

/// Gamma and matrix in one: what each code of each input channel adds to the three sums.
#[repr(C, align(64))]
pub struct Shares {
    /// First, so that it is aligned. The fourth word fills a vector. Red's shares include the bias.
    pub tables: [[[i32; 4]; CODES]; 3],
    pub shift: u32,
    pub full_scale: u16,
    rounding: Rounding,
    #[cfg(target_arch = "x86_64")]
    pub narrow: Option<super::avx512::Narrow>,
}

pub enum Colour {
    Fused(Box<Shares>),
    Wide(Box<WideShares>),
    /// With no matrix.
    Curves(Box<[[u16; CODES]; 3]>),
}

/// As [`Shares`], for sums that pass 32 bits or are in linear light.
#[repr(C, align(64))]
pub struct WideShares {
    /// Each share less its [`LOW_BITS`]. The fourth word holds those, so that no sum needs 64 bits.
    pub tables: [[[i32; 4]; CODES]; 3],
    pub shift: u32,
    pub full_scale: i32,
    rounding: Rounding,
    /// The working value of every amount of light. Channels that are alike share a table, which spares the cache.
    encoders: Vec<Box<[u16; LIGHTS]>>,
}

impl Colour {
    pub fn new(design: &Design, tft: &Tft) -> Self {
        let corrects = tft.corrects_colour();
        let entry = |channel: usize, at: usize| match (
            corrects,
            design.input.format.carried(channel, at as u16 % (1 << design.input.bits)),
        ) {
            (true, code) => gamma::apply(&tft.gamma, tft.working, channel, code),
            (false, code) => gamma::bypass(&tft.gamma, tft.working, code),
        };
        let curves = [0, 1, 2].map(|channel| std::array::from_fn(|at| entry(channel, at)));
        match tft.matrix.as_ref().filter(|_| corrects) {
            Some(matrix) if Shares::suit(matrix) => Self::Fused(Box::new(Shares::new(&curves, matrix))),
            Some(matrix) => Self::Wide(Box::new(WideShares::new(&curves, matrix))),
            None => Self::Curves(Box::new(curves)),
        }
    }

    /// From codes to working values. `fuse` and `fuse_wide` do a whole strip as the shares' own `apply` would.
    #[inline(always)]
    pub fn apply(
        &self,
        codes: [&[u16]; 3],
        strip: &mut Strip,
        fuse: impl Fn(&Shares, [&[u16]; 3], &mut Strip),
        fuse_wide: impl Fn(&WideShares, [&[u16]; 3], &mut Strip),
    ) {
        match self {
            Self::Fused(shares) => {
                fuse(shares, codes, strip);
                avoid_ties(shares.rounding, strip);
            }
            Self::Wide(shares) => {
                fuse_wide(shares, codes, strip);
                avoid_ties(shares.rounding, strip);
            }
            Self::Curves(curves) => {
                for ((values, codes), curve) in strip.0.iter_mut().zip(codes).zip(&**curves) {
                    values
                        .iter_mut()
                        .zip(codes)
                        .for_each(|(value, &code)| *value = curve[usize::from(code) % CODES]);
                }
            }
        }
    }
}

/// With a tie to avoid, the sums are in half steps until this is applied.
#[inline(always)]
fn avoid_ties(rounding: Rounding, strip: &mut Strip) {
    if let rounding @ Rounding { tie: Some(_) } = rounding {
        let values = strip.0.as_flattened_mut().iter_mut();
        values.for_each(|value| *value = rounding.of_halves((*value).into()) as u16);
    }
}

impl WideShares {
    fn new(curves: &[[u16; CODES]; 3], matrix: &Matrix) -> Self {
        let share = |channel: usize, value: u16| {
            let value =
                matrix.light.as_ref().map_or(value.into(), |light| light.decode[channel][usize::from(value)]);
            let bias = |row: [i32; 4]| if channel == 0 { matrix::bias(matrix, row) } else { 0 };
            let sums = matrix.rows.map(|row| i64::from(row[channel]) * i64::from(value) + bias(row));
            let [red, green, blue] = sums.map(|sum| (sum >> LOW_BITS) as i32);
            let pack = |word: i32, &sum: &i64| word << LOW_FIELD_BITS | sum as i32 & ((1 << LOW_BITS) - 1);
            [red, green, blue, sums.iter().rev().fold(0, pack)]
        };
        let encoder = |segments: &Vec<_>| {
            let values = Vec::from_iter((0..LIGHTS as u32).map(|light| matrix::encode(segments, light)));
            values.try_into().expect("there is one for each amount of light")
        };
        let mut encoders: Vec<_> = matrix.light.iter().flat_map(|light| &light.encode).map(encoder).collect();
        if encoders.windows(2).all(|pair| pair[0] == pair[1]) {
            encoders.truncate(1);
        }
        let tables = [0, 1, 2].map(|channel| curves[channel].map(|value| share(channel, value)));
        let half_bits = u32::from(matrix.rounding.tie.is_some());
        Self {
            tables,
            shift: matrix.fraction_bits - half_bits - LOW_BITS,
            full_scale: (matrix.full_scale << half_bits) as i32,
            rounding: matrix.rounding,
            encoders,
        }
    }

    /// `None` unless the sums are in linear light.
    pub fn encoder(&self, row: usize) -> Option<&[u16; LIGHTS]> {
        self.encoders.get(row).or(self.encoders.first()).map(|table| &**table)
    }

    pub fn apply(&self, codes: [&[u16]; 3], strip: &mut Strip) {
        let mut sums = [[0; 4]; STRIP];
        let share = |channel: usize, code: u16| &self.tables[channel][usize::from(code) % CODES];
        for (((sum, &red), &green), &blue) in sums.iter_mut().zip(codes[0]).zip(codes[1]).zip(codes[2]) {
            let (red, green, blue) = (share(0, red), share(1, green), share(2, blue));
            let word = |at: usize| red[at] + green[at] + blue[at];
            let carry = |row: usize| word(3).wrapping_shr(LOW_BITS + LOW_FIELD_BITS * row as u32) & 3;
            *sum = std::array::from_fn(|row| (word(row) + carry(row)).wrapping_shr(self.shift));
        }
        for (row, values) in strip.0.iter_mut().enumerate() {
            let encoder = self.encoder(row);
            for (value, sum) in values.iter_mut().zip(&sums) {
                let level = sum[row].min(self.full_scale).max(0);
                *value = encoder.map_or(level as u16, |table| table[level as usize % LIGHTS]);
            }
        }
    }
}

impl Shares {
    fn suit(matrix: &Matrix) -> bool {
        let largest_sum = |row: &[i32; 4]| {
            let gain: i64 = row[..3].iter().map(|&coefficient| i64::from(coefficient).abs()).sum();
            gain * i64::from(matrix.full_scale) + matrix::bias(matrix, *row).abs()
        };
        matrix.light.is_none() && matrix.rows.iter().all(|row| largest_sum(row) <= i32::MAX.into())
    }

    fn new(curves: &[[u16; CODES]; 3], matrix: &Matrix) -> Self {
        let share = |channel: usize, value: u16| {
            let bias = |row: [i32; 4]| if channel == 0 { matrix::bias(matrix, row) as i32 } else { 0 };
            let [red, green, blue] = matrix.rows.map(|row| row[channel] * i32::from(value) + bias(row));
            [red, green, blue, 0]
        };
        let tables = [0, 1, 2].map(|channel| curves[channel].map(|value| share(channel, value)));
        let half_bits = u32::from(matrix.rounding.tie.is_some());
        Self {
            tables,
            shift: matrix.fraction_bits - half_bits,
            full_scale: (matrix.full_scale << half_bits) as u16,
            rounding: matrix.rounding,
            #[cfg(target_arch = "x86_64")]
            narrow: super::avx512::Narrow::new(curves, matrix),
        }
    }

    pub fn apply(&self, codes: [&[u16]; 3], strip: &mut Strip) {
        let mut sums = [[0; 4]; STRIP];
        let share = |channel: usize, code: u16| &self.tables[channel][usize::from(code) % CODES];
        for (((sum, &red), &green), &blue) in sums.iter_mut().zip(codes[0]).zip(codes[1]).zip(codes[2]) {
            let (red, green, blue) = (share(0, red), share(1, green), share(2, blue));
            *sum = std::array::from_fn(|row| {
                red[row].wrapping_add(green[row]).wrapping_add(blue[row]).wrapping_shr(self.shift)
            });
        }
        for (row, values) in strip.0.iter_mut().enumerate() {
            for (value, sum) in values.iter_mut().zip(&sums) {
                *value = sum[row].min(self.full_scale.into()).max(0) as u16;
            }
        }
    }
}
