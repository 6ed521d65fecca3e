//! The definition of overdrive for a line of pixels, with any store.

use tcon_spec::overdrive::{Compression, Overdrive};

use super::arithmetic::{Knots, Recalled, least_boost};
use super::codec::{self, Pixel};

/// The levels to drive when one line follows another, with the panel file's threshold.
pub fn drive_line(overdrive: &Overdrive, knots: &Knots, before: &[Pixel], now: &[Pixel]) -> Vec<Pixel> {
    let drive = |(boosts, now): ([i32; 3], &Pixel)| {
        [0, 1, 2].map(|channel| (i32::from(now[channel]) + boosts[channel]).clamp(0, 255) as u8)
    };
    boost_line(overdrive, knots, before, now).into_iter().zip(now).map(drive).collect()
}

/// Their boosts, in levels and before any clamp.
pub fn boost_line(overdrive: &Overdrive, knots: &Knots, before: &[Pixel], now: &[Pixel]) -> Vec<[i32; 3]> {
    let mut recalled = Vec::new();
    for (before, now) in before.chunks(Compression::BLOCK).zip(now.chunks(Compression::BLOCK)) {
        match overdrive.compression {
            Some(compression) => {
                recalled.extend(codec::decode(compression, &codec::encode(compression, before), now));
            }
            None => recalled.extend(before.iter().zip(now).map(|(before, now)| {
                [0, 1, 2].map(|at| Recalled::from_top_bits(overdrive.stored_bits[at], before[at], now[at]))
            })),
        }
    }
    let boost = |(previous, now): ([Recalled; 3], &Pixel)| {
        [0, 1, 2].map(|channel| {
            let Recalled { level, spread } = previous[channel];
            let least = least_boost(overdrive, &knots[channel], overdrive.threshold, level, now[channel]);
            least.extended(overdrive, spread)
        })
    };
    recalled.into_iter().zip(now).map(boost).collect()
}
