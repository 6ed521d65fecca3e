//! Overdrive for the frame path: the boost of every pair of levels, worked out in advance.

use tcon_spec::Design;
use tcon_spec::tft::Working;

use super::arithmetic::{boost, knots, level};

/// One entry per pair of levels, and one more so that a 32-bit gather may start at the last.
type Boosts = [i16; (1 << 16) + 1];

/// Rows are worked on by several threads at once.
pub(crate) struct Booster {
    working: Working,
    /// In working steps, at `previous << 8 | current`. Channels that are alike share one, to spare the cache.
    tables: Vec<Box<Boosts>>,
    table_of: [usize; 3],
}

impl Booster {
    pub fn new(design: &Design) -> Option<Self> {
        let tft = design.tft()?;
        let overdrive = tft.overdrive.as_ref().filter(|overdrive| overdrive.enabled)?;
        let knots = knots(overdrive, overdrive.initial_setting());
        let mut tables: Vec<Box<Boosts>> = Vec::new();
        let table_of = [0, 1, 2].map(|channel| {
            let mut table = Box::new([0; (1 << 16) + 1]);
            for pair in 0..=u16::MAX {
                let [previous, current] = pair.to_be_bytes();
                let levels = boost(overdrive, &knots, channel, overdrive.threshold, previous, current);
                table[usize::from(pair)] = (levels << (tft.working.bits() - 8)) as i16;
            }
            tables.iter().position(|known| *known == table).unwrap_or_else(|| {
                tables.push(table);
                tables.len() - 1
            })
        });
        Some(Self { working: tft.working, tables, table_of })
    }

    /// Boosts one row of working values in place, and leaves in `stored` what the next frame needs.
    pub fn row(&self, channel: usize, values: &mut [u16], stored: &mut [u16], first_frame: bool) {
        if first_frame {
            stored
                .iter_mut()
                .zip(values)
                .for_each(|(kept, value)| *kept = level(self.working, *value).into());
            return;
        }
        let table = &*self.tables[self.table_of[channel]];
        let done = self.vector_part(table, values, stored);
        let full_scale = self.working.full_scale() as i32;
        for (value, kept) in values[done..].iter_mut().zip(&mut stored[done..]) {
            let current = level(self.working, *value);
            let boost = table[usize::from(*kept << 8) | usize::from(current)];
            *kept = current.into();
            *value = (i32::from(*value) + i32::from(boost)).clamp(0, full_scale) as u16;
        }
    }

    /// Does as much of a row as the processor's vector instructions can, and says how much that was.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    fn vector_part(&self, table: &Boosts, values: &mut [u16], stored: &mut [u16]) -> usize {
        if !is_x86_feature_detected!("avx2") {
            return 0;
        }
        // SAFETY: the processor has AVX2.
        unsafe { with_avx2(self.working, table, values, stored) }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn vector_part(&self, _table: &Boosts, _values: &mut [u16], _stored: &mut [u16]) -> usize {
        0
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[allow(unsafe_code)]
fn with_avx2(working: Working, table: &Boosts, values: &mut [u16], stored: &mut [u16]) -> usize {
    use std::arch::x86_64::*;

    let to_top = _mm_cvtsi32_si128(working.bits() as i32 - 8);
    let to_stretch = _mm_cvtsi32_si128(if working.panel_bits < 8 { 6 } else { 16 });
    let (zero, full_scale) = (_mm256_setzero_si256(), _mm256_set1_epi16(working.full_scale() as i16));
    let mut done = 0;
    for (values, stored) in values.chunks_exact_mut(16).zip(stored.chunks_exact_mut(16)) {
        // SAFETY: each chunk is 32 bytes. An index has 16 bits, and the table has an entry beyond the last.
        unsafe {
            let value = _mm256_loadu_si256(values.as_ptr().cast());
            let previous = _mm256_loadu_si256(stored.as_ptr().cast());
            let top = _mm256_srl_epi16(value, to_top);
            let current = _mm256_add_epi16(top, _mm256_srl_epi16(top, to_stretch));
            let pairs = _mm256_or_si256(_mm256_slli_epi16::<8>(previous), current);
            let gather = |indices| _mm256_i32gather_epi32::<2>(table.as_ptr().cast(), indices);
            let even = gather(_mm256_blend_epi16::<0xaa>(pairs, zero));
            let odd = gather(_mm256_srli_epi32::<16>(pairs));
            let boost = _mm256_blend_epi16::<0xaa>(even, _mm256_slli_epi32::<16>(odd));
            let sum = _mm256_min_epi16(_mm256_max_epi16(_mm256_adds_epi16(value, boost), zero), full_scale);
            _mm256_storeu_si256(values.as_mut_ptr().cast(), sum);
            _mm256_storeu_si256(stored.as_mut_ptr().cast(), current);
        }
        done += 16;
    }
    done
}
