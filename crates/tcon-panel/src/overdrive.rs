//! Overdrive tables for a [`Crystal`], and how well a drive lands on it. Levels are 8-bit codes.

use crate::Summary;
use crate::crystal::Crystal;

/// The level that takes a pixel from `previous` to `current` in one frame, or the end of the range if none
/// does.
pub fn ideal_drive(crystal: &Crystal, frame_ms: f64, previous: f64, current: f64) -> f64 {
    if previous == current {
        return current;
    }
    let limit = limit(previous, current);
    let arrives =
        |drive: f64| (crystal.land(previous, drive, frame_ms) - current) * (current - previous) >= 0.0;
    // A measured crystal may be slower under a harder drive, so look for the gentlest that arrives.
    let mut short = current;
    for step in 1..=32 {
        let mut enough = current + (limit - current) * f64::from(step) / 32.0;
        if arrives(enough) {
            for _ in 0..16 {
                let middle = (short + enough) / 2.0;
                *(if arrives(middle) { &mut enough } else { &mut short }) = middle;
            }
            return enough;
        }
        short = enough;
    }
    limit
}

fn limit(previous: f64, current: f64) -> f64 {
    if current > previous { 255.0 } else { 0.0 }
}

/// The drive at each pair of `knots`: rows are the current level, columns the previous one.
pub fn table(crystal: &Crystal, frame_ms: f64, knots: &[f64]) -> Vec<Vec<f64>> {
    let row = |&current: &f64| {
        knots.iter().map(|&previous| ideal_drive(crystal, frame_ms, previous, current)).collect()
    };
    knots.iter().map(row).collect()
}

/// Where pixels are one frame after a change, over every pair of different 8-bit levels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Landing {
    /// Distance from the target, for the transitions that the hardest drive could finish in a frame.
    pub with_headroom: Summary,
    /// The same for every transition.
    pub all: Summary,
    /// Distance beyond the target, for every transition; zero where it falls short.
    pub overshoot: Summary,
}

impl Landing {
    /// `drive` gives the level written for a previous and a current level.
    pub fn measure(crystal: &Crystal, frame_ms: f64, drive: impl Fn(u8, u8) -> f64) -> Self {
        let mut misses: Vec<(f64, bool)> = Vec::new();
        for previous in 0..=u8::MAX {
            let from = f64::from(previous);
            let [lowest, highest] = [0.0, 255.0].map(|limit| crystal.land(from, limit, frame_ms));
            for current in (0..=u8::MAX).filter(|&current| current != previous) {
                let to = f64::from(current);
                let beyond =
                    (crystal.land(from, drive(previous, current), frame_ms) - to) * (to - from).signum();
                misses.push((beyond, (lowest..=highest).contains(&to)));
            }
        }
        Self {
            with_headroom: misses
                .iter()
                .filter(|(_, headroom)| *headroom)
                .map(|(miss, _)| miss.abs())
                .collect(),
            all: misses.iter().map(|(miss, _)| miss.abs()).collect(),
            overshoot: misses.iter().map(|(miss, _)| miss.max(0.0)).collect(),
        }
    }
}

/// A pixel's level as it goes from one grey to another and stays there.
#[derive(Debug, Clone)]
pub struct Step {
    /// [`Self::SAMPLES`] a frame, from the moment of the change.
    pub levels: Vec<f64>,
}

impl Step {
    pub const SAMPLES: usize = 16;

    /// The first frame is written with `drive`, and the rest with `to`.
    pub fn new(crystal: &Crystal, frame_ms: f64, [from, to]: [f64; 2], drive: f64, frames: usize) -> Self {
        let mut levels = vec![from];
        for frame in 0..frames {
            let (start, drive) = (levels[levels.len() - 1], if frame == 0 { drive } else { to });
            let after = |sample: usize| frame_ms * sample as f64 / Self::SAMPLES as f64;
            levels.extend((1..=Self::SAMPLES).map(|sample| crystal.land(start, drive, after(sample))));
        }
        Self { levels }
    }

    /// What an eye that follows the moving edge sees, `samples` behind it: the mean of one frame's time.
    pub fn seen(&self, samples: isize) -> f64 {
        let level =
            |back: isize| self.levels[(samples - back).clamp(0, self.levels.len() as isize - 1) as usize];
        (0..Self::SAMPLES as isize).map(level).sum::<f64>() / Self::SAMPLES as f64
    }
}
