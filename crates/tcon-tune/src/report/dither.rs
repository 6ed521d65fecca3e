//! The FRC tile, frame after frame.

use anyhow::Result;
use tcon_model::frc::{Dither, Place};
use tcon_spec::tft::Tft;

use super::chart::{Axis, Chart, PALE, TEAL};
use super::page::Figure;

/// Every mode repeats after this many pixels and lines.
pub const TILE: usize = 4;
const SHOWN_FRAMES: usize = 16;
const ROW_HEIGHT: u32 = 65;

/// Every mode repeats after this many frames.
pub fn period(tft: &Tft) -> usize {
    2 << tft.working.fraction_bits
}

pub fn figure(tft: &Tft) -> Result<Figure> {
    let (dither, bits) = (Dither::of(tft), tft.working.fraction_bits);
    let steps = 1 << bits;
    let mut fractions: Vec<u16> = vec![1, steps / 4, steps / 2, 3 * steps / 4];
    fractions.dedup();
    let mut patches = Vec::new();
    for (row, &fraction) in fractions.iter().enumerate() {
        for cell in 0..SHOWN_FRAMES * TILE * TILE {
            let place = Place { x: cell % TILE, y: cell / TILE % TILE, frame: cell / (TILE * TILE) };
            let left = place.frame as f64 - 0.4 + 0.2 * place.x as f64;
            let top = row as f64 + 0.4 - 0.2 * place.y as f64;
            let colour = if dither.apply(place, fraction) > 0 { TEAL } else { PALE };
            patches.push(([(left, top), (left + 0.18, top - 0.18)], colour));
        }
    }
    let polarity =
        |frame: usize| format!("{frame} {}", if frame.is_multiple_of(2) { '+' } else { '\u{2212}' });
    let x = Axis::named("time (frames, with the drive polarity)", (0..SHOWN_FRAMES).map(polarity).collect());
    let y = Axis::named(
        "fraction (codes)",
        fractions.iter().map(|fraction| format!("{fraction}/{steps}")).collect(),
    );
    let keys = vec![("shows the code above".into(), TEAL), ("shows the code itself".into(), PALE)];
    let mode = format!("{:?}", dither.mode).to_lowercase();
    let caption = format!(
        "Mode \"{mode}\" on a flat field. A pixel that is raised more often on one polarity than on the other \
         leaves DC on the crystal; judge that over {} frames.",
        period(tft)
    );
    Chart::patches(x, y, patches, keys)
        .wide(50 + ROW_HEIGHT * fractions.len() as u32)
        .figure("The 4x4 tile over time", caption)
}
