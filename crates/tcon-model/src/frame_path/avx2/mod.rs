//! The frame path with AVX2.
#![allow(unsafe_code, reason = "vector loads and stores")]

mod words;

use std::arch::x86_64::*;
use std::hint::black_box;
use std::mem::{MaybeUninit, transmute};

use super::booster::{PAIRS, Pairs};
use super::colour::Fuse;
use super::rows::{Band, Rows};
use super::shares::{LIGHTS, Shares, Table, Tables};
use super::strip::{CODES, STRIP, Strip};

#[target_feature(enable = "avx2")]
pub fn process(rows: &Rows, band: Band, fuse: Fuse) {
    rows.process::<words::Register>(band, fuse, |table, pairs, drives| fetch(table, pairs, drives));
}

/// Inserts each entry straight into a vector, which saves storing it and is quicker than a gather.
#[inline(never)]
#[target_feature(enable = "avx2")]
pub fn fetch(table: &[u8; PAIRS], pairs: &Pairs, drives: &mut [u8; STRIP]) {
    for (drives, pairs) in drives.as_chunks_mut().0.iter_mut().zip(pairs.as_chunks::<16>().0) {
        let mut run = _mm_setzero_si128();
        macro_rules! insert {
            ($($at:literal)*) => {$(
                // SAFETY: the two are within `pairs`. One load for both is quicker than two.
                let two = unsafe { pairs.as_ptr().cast::<u32>().add($at).read_unaligned() };
                run = _mm_insert_epi8::<{ 2 * $at }>(run, table[usize::from(two as u16)].into());
                run = _mm_insert_epi8::<{ 2 * $at + 1 }>(run, table[(two >> 16) as usize].into());
            )*};
        }
        insert!(0 1 2 3 4 5 6 7);
        // SAFETY: a vector is 16 bytes.
        *drives = unsafe { transmute::<__m128i, [u8; 16]>(run) };
    }
}

/// A whole strip of codes. Those at the end of a line are filled up with zeros in `part`.
#[inline(always)]
fn padded<'a>(codes: &'a [u16], part: &'a mut Option<[u16; STRIP]>) -> &'a [u16; STRIP] {
    codes.first_chunk().unwrap_or_else(|| {
        let part = part.insert([0; STRIP]);
        part[..codes.len()].copy_from_slice(codes);
        part
    })
}

/// Fills the strip with each share's place, in units of 8 bytes: the largest scale of an address.
#[inline(always)]
fn with_places<'a, T>(codes: [&[u16]; 3], strip: &'a mut Strip) -> &'a mut Strip {
    let place = |code: u16| code % CODES as u16 * (size_of::<[T; 4]>() / 8) as u16;
    for (places, codes) in strip.0.iter_mut().zip(codes) {
        let mut part = None;
        places.iter_mut().zip(padded(codes, &mut part)).for_each(|(own, &code)| *own = place(code));
    }
    // Loading them from memory is quicker than taking them out of vectors, which the compiler would prefer.
    black_box(strip)
}

/// The three shares of pixel `2 * pair + at`.
///
/// # Safety
/// The pixel is in the strip, and still has the places that [`with_places`] gave it for `T`. `V` is a vector of four.
#[inline(always)]
unsafe fn shares_of<T, V>(table: &Table<T>, strip: &Strip, pair: usize, at: usize) -> [V; 3] {
    [0, 1, 2].map(|channel: usize| {
        // SAFETY: the strip is aligned, and the pixel is in it.
        let two = unsafe { strip.0[channel].as_ptr().cast::<u32>().add(pair + at / 2).read() };
        let place = (two >> (16 * (at % 2))) as u16 as usize;
        // SAFETY: a place is that of an entry of the table, which is aligned.
        unsafe { table.0[channel].as_ptr().cast::<u64>().add(place).cast::<V>().read() }
    })
}

/// As [`Shares::apply`].
#[target_feature(enable = "avx2")]
pub fn fuse(shares: &Shares, codes: [&[u16]; 3], strip: &mut Strip) {
    match &shares.tables {
        Tables::Plain(table) => fuse_plain(shares, table, with_places::<i32>(codes, strip)),
        Tables::Wide(table) => fuse_wide(shares, table, with_places::<i64>(codes, strip)),
    }
}

/// Adds up each pixel's shares in one vector, then turns 16 such into a vector of each channel.
#[inline(never)]
#[target_feature(enable = "avx2")]
fn fuse_plain(shares: &Shares, table: &Table<i32>, strip: &mut Strip) {
    let (shift, full_scale) =
        (_mm256_set1_epi32(shares.shift as i32), _mm256_set1_epi16(shares.full_scale as i16));
    for run in 0..STRIP / 16 {
        let sum = |at: usize| {
            // SAFETY: the run's places are not yet replaced by its values.
            let [red, green, blue] = unsafe { shares_of(table, strip, 8 * run, at) };
            _mm_add_epi32(_mm_add_epi32(red, green), blue)
        };
        // The upper half of each vector is eight pixels on from the lower.
        let pixel = |at: usize| _mm256_srav_epi32(_mm256_set_m128i(sum(at + 8), sum(at)), shift);
        let two = |at: usize| _mm256_packus_epi32(pixel(at), pixel(at + 1));
        let mingle = |a: __m256i, b: __m256i| (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b));
        let ((even, odd), (later_even, later_odd)) = (mingle(two(0), two(2)), mingle(two(4), two(6)));
        let ((red_green, blue), (later_red_green, later_blue)) =
            (mingle(even, odd), mingle(later_even, later_odd));
        let channels = [
            _mm256_unpacklo_epi64(red_green, later_red_green),
            _mm256_unpackhi_epi64(red_green, later_red_green),
            _mm256_unpacklo_epi64(blue, later_blue),
        ];
        for (values, channel) in strip.0.iter_mut().zip(channels) {
            // SAFETY: a vector is 16 words, and any bits are a word.
            values.as_chunks_mut().0[run] =
                unsafe { transmute::<__m256i, [u16; 16]>(_mm256_min_epu16(channel, full_scale)) };
        }
    }
}

/// Adds up each pixel's shares in one vector, clamps the results of two at a time, and then encodes each channel.
#[inline(never)]
#[target_feature(enable = "avx2")]
fn fuse_wide(shares: &Shares, table: &Table<i64>, strip: &mut Strip) {
    /// Where the result of a pixel's row lies, among those of a run.
    const fn place(at: usize, row: usize) -> usize {
        at / 2 * 8 + row / 2 * 4 + at % 2 * 2 + row % 2
    }
    let most = _mm256_set1_epi32(shares.full_scale.min(LIGHTS as i32 - 1));
    let mut levels = [MaybeUninit::<__m256i>::uninit(); STRIP / 2];
    for (run, levels) in levels.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        for (pair, levels) in levels.iter_mut().enumerate() {
            let [first, second] = [0, 1].map(|at| {
                // SAFETY: the strip has a place for each pixel.
                let [red, green, blue] = unsafe { shares_of(table, strip, 4 * run + pair, at) };
                _mm256_castsi256_ps(_mm256_add_epi64(_mm256_add_epi64(red, green), blue))
            });
            let uppers = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(first, second));
            levels.write(_mm256_max_epi32(_mm256_min_epi32(uppers, most), _mm256_setzero_si256()));
        }
    }
    // SAFETY: every vector has been written, and is eight words.
    let runs = unsafe { &*black_box(&raw const levels).cast::<[[u32; 32]; STRIP / 8]>() };
    for (row, values) in strip.0.iter_mut().enumerate() {
        let runs = values.as_chunks_mut::<8>().0.iter_mut().zip(runs);
        let Some(encoder) = shares.encoder(row) else {
            runs.for_each(|(values, levels)| {
                *values = std::array::from_fn(|at| levels[place(at, row)] as u16)
            });
            continue;
        };
        for (values, levels) in runs {
            let mut run = _mm_setzero_si128();
            macro_rules! insert {
                ($($at:literal)*) => {$(
                    // SAFETY: each level is under `LIGHTS`.
                    let value = unsafe { *encoder.get_unchecked(levels[place($at, row)] as usize) };
                    run = _mm_insert_epi16::<$at>(run, value.into());
                )*};
            }
            insert!(0 1 2 3 4 5 6 7);
            // SAFETY: a vector is eight words.
            *values = unsafe { transmute::<__m128i, [u16; 8]>(run) };
        }
    }
}
