//! [`Words`] in an AVX2 register.
//!
//! Every `unsafe` here rests on two things. Only [`super::process`] names the type, so the processor has AVX2. And a
//! register and an array of its size can hold any bits.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use crate::frame_path::words::{LANES, Lanes, Words};

#[derive(Clone, Copy)]
pub(super) struct Register(__m256i);

macro_rules! instructions {
    ($($name:ident: $instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(unsafe { $instruction(self.0, other.0) })
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident, $name:ident: $instruction:ident;)*) => {$(
        impl $trait for Register {
            type Output = Self;
            instructions! { $name: $instruction; }
        }
    )*};
}

operators! {
    Add, add: _mm256_add_epi16;
    Sub, sub: _mm256_sub_epi16;
    Mul, mul: _mm256_mullo_epi16;
    BitAnd, bitand: _mm256_and_si256;
}

impl Shl<u32> for Register {
    type Output = Self;
    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(unsafe { _mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }
}

impl Shr<u32> for Register {
    type Output = Self;
    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(unsafe { _mm256_sra_epi16(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }
}

impl Words for Register {
    #[inline(always)]
    fn splat(word: i16) -> Self {
        Self(unsafe { _mm256_set1_epi16(word) })
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        Self(unsafe { transmute::<Lanes, __m256i>(*lanes) })
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        unsafe { transmute::<__m256i, Lanes>(self.0) }
    }

    #[inline(always)]
    fn from_bytes(bytes: &[u8; LANES]) -> Self {
        Self(unsafe { _mm256_cvtepu8_epi16(transmute::<[u8; LANES], __m128i>(*bytes)) })
    }

    #[inline(always)]
    fn bytes(self) -> [u8; LANES] {
        unsafe {
            let (low, high) = (_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            transmute::<__m128i, [u8; LANES]>(_mm_packus_epi16(low, high))
        }
    }

    #[inline(always)]
    fn unzip(pairs: &[i32; LANES]) -> [Self; 2] {
        unsafe {
            // Packing works within each half of a register, so the quarters are loaded crosswise.
            let [a, b, c, d] = transmute::<[i32; LANES], [__m128i; 4]>(*pairs);
            let (low, high, mask) =
                (_mm256_set_m128i(c, a), _mm256_set_m128i(d, b), _mm256_set1_epi32(0xffff));
            [
                Self(_mm256_packus_epi32(_mm256_and_si256(low, mask), _mm256_and_si256(high, mask))),
                Self(_mm256_packus_epi32(_mm256_srli_epi32::<16>(low), _mm256_srli_epi32::<16>(high))),
            ]
        }
    }

    #[inline(always)]
    fn transpose(rows: &mut [Self; LANES]) {
        unsafe { transpose(rows) }
    }

    instructions! {
        min: _mm256_min_epi16;
        max: _mm256_max_epi16;
        unsigned_min: _mm256_min_epu16;
        excess_over: _mm256_subs_epu16;
        high_product: _mm256_mulhi_epi16;
        is_above: _mm256_cmpgt_epi16;
    }
}

/// Swaps two of the four squares of eight words, and then transposes each with three perfect shuffles.
#[inline(never)]
#[target_feature(enable = "avx2")]
fn transpose(rows: &mut [Register; LANES]) {
    for row in 0..8 {
        let (upper, lower) = (rows[row].0, rows[row + 8].0);
        rows[row].0 = _mm256_permute2x128_si256::<0x20>(upper, lower);
        rows[row + 8].0 = _mm256_permute2x128_si256::<0x31>(upper, lower);
    }
    for square in rows.as_chunks_mut::<8>().0 {
        for _ in 0..3 {
            let before = *square;
            for row in 0..4 {
                square[2 * row].0 = _mm256_unpacklo_epi16(before[row].0, before[row + 4].0);
                square[2 * row + 1].0 = _mm256_unpackhi_epi16(before[row].0, before[row + 4].0);
            }
        }
    }
}
