//! Chooses vector instructions at run time.

use super::rows::{Band, Rows, look_up};

/// An instruction set that this processor has. Each gives the same pictures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Isa(Kind);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    /// From the slowest to the fastest.
    pub fn available() -> Vec<Self> {
        let kinds = [
            (Kind::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx512, is_x86_feature_detected!("avx512bw")),
        ];
        kinds.into_iter().filter(|(_, present)| *present).map(|(kind, _)| Self(kind)).collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Kind::Portable))
    }

    pub fn name(self) -> String {
        format!("{:?}", self.0).to_lowercase()
    }

    #[allow(unsafe_code)]
    pub(super) fn process(self, rows: &Rows, band: Band) {
        match self.0 {
            Kind::Portable => rows.process(band, look_up),
            // SAFETY: only `available` makes an `Isa`, and only of what the processor has.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::avx2(rows, band) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::avx512(rows, band) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86 {
    use std::arch::x86_64::{
        __m512i, _mm512_mask_blend_epi16, _mm512_permutex2var_epi16, _mm512_set1_epi16,
        _mm512_test_epi16_mask,
    };
    use std::mem::transmute;

    use super::super::rows::{Band, Rows, Table, look_up};

    #[target_feature(enable = "avx2")]
    pub fn avx2(rows: &Rows, band: Band) {
        rows.process(band, look_up);
    }

    #[target_feature(enable = "avx512bw")]
    pub fn avx512(rows: &Rows, band: Band) {
        rows.process(band, |table, codes, values| match table.code_bits {
            ..=8 => permute(table, codes, values),
            _ => look_up(table, codes, values),
        });
    }

    /// 256 entries fit in eight registers, where a permute is far quicker than a gather.
    #[target_feature(enable = "avx512bw")]
    fn permute(table: &Table, codes: &[u16], values: &mut [u16]) {
        // SAFETY: a vector is 32 words, and any bits are a value of either type.
        let vector = |words: [u16; 32]| unsafe { transmute::<[u16; 32], __m512i>(words) };
        let parts: [__m512i; 8] = std::array::from_fn(|part| vector(table.entries.as_chunks().0[part]));
        let ((code_runs, last_codes), (value_runs, last_values)) =
            (codes.as_chunks(), values.as_chunks_mut());
        for (codes, values) in code_runs.iter().zip(value_runs) {
            let codes = vector(*codes);
            let quarter = |at: usize| _mm512_permutex2var_epi16(parts[2 * at], codes, parts[2 * at + 1]);
            let choose = |bit: i16, clear: __m512i, set: __m512i| {
                _mm512_mask_blend_epi16(_mm512_test_epi16_mask(codes, _mm512_set1_epi16(bit)), clear, set)
            };
            let found = choose(128, choose(64, quarter(0), quarter(1)), choose(64, quarter(2), quarter(3)));
            // SAFETY: as above.
            *values = unsafe { transmute::<__m512i, [u16; 32]>(found) };
        }
        look_up(table, last_codes, last_values);
    }
}
