//! Chooses vector instructions at run time.

use super::booster::fetch;
use super::rows::{Band, Rows};
use super::shares::Shares;
use super::words::Portable;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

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
            (Kind::Avx512, is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi")),
        ];
        kinds.into_iter().filter(|(_, present)| *present).map(|(kind, _)| Self(kind)).collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Kind::Portable))
    }

    #[allow(unsafe_code)]
    pub(super) fn process(self, rows: &Rows, band: Band) {
        match self.0 {
            Kind::Portable => rows
                .process::<Portable>(band, Shares::apply, |table, pairs, drives| fetch(table, pairs, drives)),
            // SAFETY: only `available` makes an `Isa`, and only of what the processor has.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe {
                avx2::process(rows, band, |shares, codes, strip| avx2::fuse(shares, codes, strip))
            },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe {
                avx2::process(rows, band, |shares, codes, strip| avx512::fuse(shares, codes, strip))
            },
        }
    }
}
