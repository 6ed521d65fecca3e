//! Gamma and the matrix as three table lookups and a sum.

use std::array::from_fn;

use tcon_spec::matrix::{Light, Matrix};
use tcon_spec::tft::Rounding;
use wide::{i32x4, i64x4};

#[cfg(target_arch = "x86_64")]
use super::narrow::Narrow;
use super::strip::{CODES, STRIP, Strip};
use crate::matrix;

pub const LIGHTS: usize = 1 << Light::BITS;

/// What each code of each input channel adds to the matrix's three sums. The fourth word fills a vector. Red's shares
/// include the bias.
#[repr(C, align(64))]
pub struct Table<T>(pub [[[T; 4]; CODES]; 3]);

pub enum Tables {
    Plain(Box<Table<i32>>),
    /// The sums pass 32 bits or are in linear light. They are scaled so that the result is their upper half.
    Wide(Box<Table<i64>>),
}

pub struct Shares {
    pub tables: Tables,
    /// From a plain sum to its result.
    pub shift: u32,
    pub full_scale: i32,
    pub rounding: Rounding,
    /// The working value of every amount of light. Channels that are alike share a table, which spares the cache.
    encoders: Vec<Box<[u16; LIGHTS]>>,
    #[cfg(target_arch = "x86_64")]
    pub narrow: Option<Narrow>,
}

fn is_wide(matrix: &Matrix) -> bool {
    let largest_sum = |row: &[i32; 4]| {
        let gain: i64 = row[..3].iter().map(|&coefficient| i64::from(coefficient).abs()).sum();
        gain * i64::from(matrix.full_scale) + matrix::bias(matrix, *row).abs()
    };
    matrix.light.is_some() || matrix.rows.iter().any(|row| largest_sum(row) > i32::MAX.into())
}

impl Shares {
    pub fn new(curves: &[[u16; CODES]; 3], matrix: &Matrix) -> Self {
        let half_bits = u32::from(matrix.rounding.tie.is_some());
        let (is_wide, shift) = (is_wide(matrix), matrix.fraction_bits - half_bits);
        let share = |channel: usize, code: usize, row: usize| {
            let (value, Some(&row)) = (curves[channel][code], matrix.rows.get(row)) else { return 0 };
            let value =
                matrix.light.as_ref().map_or(value.into(), |light| light.decode[channel][usize::from(value)]);
            i64::from(row[channel]) * i64::from(value)
                + if channel == 0 { matrix::bias(matrix, row) } else { 0 }
        };
        let encoder = |segments: &Vec<_>| {
            let values = Vec::from_iter((0..LIGHTS as u32).map(|light| matrix::encode(segments, light)));
            values.try_into().expect("there is one for each amount of light")
        };
        let mut encoders: Vec<_> = matrix.light.iter().flat_map(|light| &light.encode).map(encoder).collect();
        if encoders.windows(2).all(|pair| pair[0] == pair[1]) {
            encoders.truncate(1);
        }
        Self {
            tables: match is_wide {
                false => Tables::Plain(Table::new(&share, |share| share as i32)),
                true => Tables::Wide(Table::new(&share, |share| share << (32 - shift))),
            },
            shift,
            full_scale: (matrix.full_scale << half_bits) as i32,
            rounding: matrix.rounding,
            encoders,
            #[cfg(target_arch = "x86_64")]
            narrow: Narrow::new(curves, matrix).filter(|_| !is_wide),
        }
    }

    /// `None` unless the sums are in linear light.
    pub fn encoder(&self, row: usize) -> Option<&[u16; LIGHTS]> {
        self.encoders.get(row).or(self.encoders.first()).map(|table| &**table)
    }

    /// From a strip of codes to its working values, on any processor.
    pub fn apply(&self, codes: [&[u16]; 3], strip: &mut Strip) {
        let (mut sums, most) = ([[0; 4]; STRIP], i32x4::splat(self.full_scale));
        let clamped = |sum: i32x4| sum.min(most).max(i32x4::ZERO).to_array();
        match &self.tables {
            Tables::Plain(table) => table.add_up(codes, &mut sums, |[red, green, blue]| {
                clamped((i32x4::new(red) + i32x4::new(green) + i32x4::new(blue)) >> self.shift)
            }),
            Tables::Wide(table) => table.add_up(codes, &mut sums, |[red, green, blue]| {
                let sum = (i64x4::new(red) + i64x4::new(green) + i64x4::new(blue)).to_array();
                clamped(i32x4::new(sum.map(|sum| (sum >> 32) as i32)))
            }),
        }
        for (row, values) in strip.0.iter_mut().enumerate() {
            let levels = values.iter_mut().zip(&sums).map(|(value, sum)| (value, sum[row]));
            match self.encoder(row) {
                Some(table) => levels.for_each(|(value, level)| *value = table[level as usize % LIGHTS]),
                None => levels.for_each(|(value, level)| *value = level as u16),
            }
        }
    }
}

impl<T: Copy + Default> Table<T> {
    /// `share` takes the channel, the code and the row.
    fn new(share: &dyn Fn(usize, usize, usize) -> i64, word: impl Fn(i64) -> T) -> Box<Self> {
        let mut table = Box::new(Self([[[T::default(); 4]; CODES]; 3]));
        for (at, words) in table.0.as_flattened_mut().iter_mut().enumerate() {
            *words = from_fn(|row| word(share(at / CODES, at % CODES, row)));
        }
        table
    }

    fn add_up(
        &self,
        codes: [&[u16]; 3],
        sums: &mut [[i32; 4]; STRIP],
        result: impl Fn([[T; 4]; 3]) -> [i32; 4],
    ) {
        let share = |channel: usize, code: u16| self.0[channel][usize::from(code) % CODES];
        for (((sum, &red), &green), &blue) in sums.iter_mut().zip(codes[0]).zip(codes[1]).zip(codes[2]) {
            *sum = result([share(0, red), share(1, green), share(2, blue)]);
        }
    }
}
