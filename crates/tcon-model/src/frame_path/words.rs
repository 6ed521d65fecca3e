//! A vector of 16-bit words, so that a stage is written once for every instruction set.
//!
//! Code that is generic in [`Words`] must be inlined into a function that enables the instructions. So it uses plain
//! loops, and has no vector arithmetic in a closure.

use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::cast;
use wide::{CmpGt, i16x8, i32x8, u8x16, u16x8};

pub const LANES: usize = 16;

/// A vector in memory.
pub type Lanes = [u16; LANES];

/// The words are signed unless a method says otherwise, and arithmetic wraps.
pub trait Words:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    fn splat(word: i16) -> Self;
    fn load(lanes: &Lanes) -> Self;
    fn lanes(self) -> Lanes;
    fn from_bytes(bytes: &[u8; LANES]) -> Self;
    /// Of words from 0 to 255.
    fn bytes(self) -> [u8; LANES];
    /// The lower word of each pair, and the upper.
    fn unzip(pairs: &[i32; LANES]) -> [Self; 2];
    /// Rows become lanes, and lanes rows.
    fn transpose(rows: &mut [Self; LANES]);

    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn unsigned_min(self, other: Self) -> Self;
    /// The unsigned difference, or zero.
    fn excess_over(self, other: Self) -> Self;
    /// The upper word of the product.
    fn high_product(self, other: Self) -> Self;
    /// All ones where it is, and zero elsewhere.
    fn is_above(self, other: Self) -> Self;

    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }
}

/// Two registers of NEON or SSE2, which need no check at run time. Other processors get plain loops.
#[derive(Clone, Copy)]
pub struct Portable([i16x8; 2]);

macro_rules! each_half {
    ($($name:ident($other:ty): $half:path;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let (own, other): ([$other; 2], [$other; 2]) = (cast(self.0), cast(other.0));
            Self(cast([$half(own[0], other[0]), $half(own[1], other[1])]))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident, $name:ident;)*) => {$(
        impl $trait for Portable {
            type Output = Self;
            each_half! { $name(i16x8): $trait::$name; }
        }
    )*};
}

operators! { Add, add; Sub, sub; Mul, mul; BitAnd, bitand; }

impl Shl<u32> for Portable {
    type Output = Self;
    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self([self.0[0] << bits, self.0[1] << bits])
    }
}

impl Shr<u32> for Portable {
    type Output = Self;
    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self([self.0[0] >> bits, self.0[1] >> bits])
    }
}

impl Words for Portable {
    #[inline(always)]
    fn splat(word: i16) -> Self {
        Self([i16x8::splat(word); 2])
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        Self(cast(*lanes))
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        cast(self.0)
    }

    #[inline(always)]
    fn from_bytes(bytes: &[u8; LANES]) -> Self {
        Self([i16x8::from_u8x16_low(cast(*bytes)), i16x8::from_u8x16_high(cast(*bytes))])
    }

    #[inline(always)]
    fn bytes(self) -> [u8; LANES] {
        cast(u8x16::narrow_i16x8(self.0[0], self.0[1]))
    }

    #[inline(always)]
    fn unzip(pairs: &[i32; LANES]) -> [Self; 2] {
        let ([first, second], pack) = (cast::<_, [i32x8; 2]>(*pairs), i16x8::from_i32x8_truncate);
        [Self([pack(first), pack(second)]), Self([pack(first >> 16), pack(second >> 16)])]
    }

    #[inline(never)]
    fn transpose(rows: &mut [Self; LANES]) {
        let before = *rows;
        for (down, across) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let square = i16x8::transpose(std::array::from_fn(|row| before[8 * across + row].0[down]));
            rows[8 * down..].iter_mut().zip(square).for_each(|(row, half)| row.0[across] = half);
        }
    }

    each_half! {
        min(i16x8): i16x8::min;
        max(i16x8): i16x8::max;
        unsigned_min(u16x8): u16x8::min;
        excess_over(u16x8): u16x8::saturating_sub;
        high_product(i16x8): i16x8::mul_keep_high;
        is_above(i16x8): CmpGt::cmp_gt;
    }
}
