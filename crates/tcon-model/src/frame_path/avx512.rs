//! Gamma and the matrix with AVX-512, whose byte permutes look up 64 codes at once.
//!
//! No other step gains enough from these instructions to be written twice. `make bench` shows what this one gains.
#![allow(unsafe_code, reason = "vector loads and stores")]

use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::transmute;

use super::avx2;
use super::narrow::{LOW_BITS, Narrow};
use super::shares::Shares;
use super::strip::{STRIP, Strip};

/// As [`Shares::apply`].
#[target_feature(enable = "avx2,avx512bw,avx512vbmi")]
pub fn fuse(shares: &Shares, codes: [&[u16]; 3], strip: &mut Strip) {
    match &shares.narrow {
        Some(narrow) => fuse_narrow(narrow, shares.shift, shares.full_scale as u16, codes, strip),
        None => avx2::fuse(shares, codes, strip),
    }
}

#[inline(never)]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn fuse_narrow(narrow: &Narrow, shift: u32, full_scale: u16, codes: [&[u16]; 3], strip: &mut Strip) {
    // SAFETY: a strip is aligned, its channels are whole vectors, and any bits are a vector or a word.
    let vectors = unsafe { transmute::<&mut Strip, &mut [[__m512i; STRIP / 32]; 3]>(strip) };
    for ((values, codes), curve) in vectors.iter_mut().zip(codes).zip(&narrow.curves) {
        // SAFETY: four vectors are 256 bytes.
        let [low, high] = unsafe { transmute::<[[u8; 256]; 2], [[__m512i; 4]; 2]>(*curve) };
        for (values, codes) in values.as_chunks_mut().0.iter_mut().zip(codes.chunks(64)) {
            let present = u64::MAX >> (64 - codes.len());
            let [first, second] = [0, 32].map(|at| {
                let start = codes.as_ptr().wrapping_add(at).cast();
                // SAFETY: the mask keeps the load within `codes`.
                let words = unsafe { _mm512_maskz_loadu_epi16((present >> at) as u32, start) };
                _mm512_and_si512(words, _mm512_set1_epi16(0xff))
            });
            // Packing shuffles the codes, and unpacking puts their values back in order.
            let codes = _mm512_packus_epi16(first, second);
            let (low, high) = (look_up(low, codes), look_up(high, codes));
            *values = [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)];
        }
    }

    let (shift, full_scale) = (_mm512_set1_epi32(shift as i32), _mm512_set1_epi16(full_scale as i16));
    for run in 0..STRIP / 32 {
        let factors: [[__m512i; 2]; 3] = from_fn(|channel| {
            let values = vectors[channel][run];
            let raised = _mm512_slli_epi16::<LOW_BITS>(values);
            [_mm512_unpacklo_epi16(values, raised), _mm512_unpackhi_epi16(values, raised)]
        });
        for ((values, gains), bias) in vectors.iter_mut().zip(&narrow.gains).zip(narrow.biases) {
            let [first, second] = from_fn(|half| {
                let product = |channel: usize| {
                    _mm512_madd_epi16(factors[channel][half], _mm512_set1_epi32(gains[channel]))
                };
                let sum = (0..3).map(product).fold(_mm512_set1_epi32(bias), |a, b| _mm512_add_epi32(a, b));
                _mm512_srav_epi32(sum, shift)
            });
            values[run] = _mm512_min_epu16(_mm512_packus_epi32(first, second), full_scale);
        }
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
fn look_up(table: [__m512i; 4], codes: __m512i) -> __m512i {
    let half = |at: usize| _mm512_permutex2var_epi8(table[at], codes, table[at + 1]);
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(codes), half(0), half(2))
}
