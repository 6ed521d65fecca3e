//! The `vcgt` tag of an ICC profile: the curves that a graphics card would be loaded with.

use std::path::Path;

use super::{Curve, Curves, is_fraction};
use crate::{Error, Result};

const TAG_COUNT_AT: usize = 128;

pub(super) fn is_profile(bytes: &[u8]) -> bool {
    bytes.get(36..40) == Some(b"acsp")
}

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Curves> {
    let damaged = |part: &str| {
        Error::new(path, format!("the profile's {part} is damaged or cut short"), "export or copy it again")
    };
    let entries = integer(bytes, TAG_COUNT_AT, 4)
        .and_then(|count| bytes.get(TAG_COUNT_AT + 4..)?.get(..count.checked_mul(12)?))
        .ok_or_else(|| damaged("tag table"))?;
    let Some(entry) = entries.chunks_exact(12).find(|entry| entry.starts_with(b"vcgt")) else {
        let fix =
            "use the .cal file of the same calibration, or a profile saved with its calibration embedded";
        return Err(Error::new(path, "the profile has no vcgt tag, so it holds no calibration curves", fix));
    };
    let tag = || bytes.get(integer(entry, 4, 4)?..)?.get(..integer(entry, 8, 4)?)?.strip_prefix(b"vcgt");
    let channels = tag().and_then(|tag| match integer(tag, 4, 4)? {
        0 => table(&tag[8..]),
        1 => formula(&tag[8..]),
        _ => None,
    });
    Ok(Curves::new(channels.ok_or_else(|| damaged("vcgt tag"))?, Vec::new()))
}

fn table(body: &[u8]) -> Option<[Curve; 3]> {
    let (channels @ (1 | 3), length @ 2.., size @ (1 | 2)) =
        (integer(body, 0, 2)?, integer(body, 2, 2)?, integer(body, 4, 2)?)
    else {
        return None;
    };
    let curve = |channel: usize| {
        let point = |index: usize| {
            let code = integer(body, 6 + (channel % channels * length + index) * size, size)?;
            Some((index as f64 / (length - 1) as f64, code as f64 / f64::from((1 << (8 * size)) - 1)))
        };
        (0..length).map(point).collect::<Option<_>>().map(Curve::Points)
    };
    Some([curve(0)?, curve(1)?, curve(2)?])
}

fn formula(body: &[u8]) -> Option<[Curve; 3]> {
    let curve = |channel: usize| {
        let fixed = |index: usize| Some(integer(body, 12 * channel + 4 * index, 4)? as f64 / 65_536.0);
        let (gamma, black, white) = (fixed(0)?, fixed(1)?, fixed(2)?);
        (gamma > 0.0 && is_fraction(black) && is_fraction(white)).then_some(Curve::Power {
            gamma,
            black,
            white,
        })
    };
    Some([curve(0)?, curve(1)?, curve(2)?])
}

/// Big-endian and unsigned.
fn integer(bytes: &[u8], at: usize, size: usize) -> Option<usize> {
    Some(bytes.get(at..at + size)?.iter().fold(0, |value, &byte| value << 8 | usize::from(byte)))
}
