//! How much light a TFT cell passes at each voltage.

use crate::FitError;

/// The built-in curves are flat long before this.
const BUILT_IN_VOLTS: u16 = 20;

/// Points joined by a cubic that never swings beyond them.
#[derive(Debug, Clone)]
pub struct Transmittance {
    /// Volts across the cell, rising, and the light passed.
    points: Vec<(f64, f64)>,
}

impl Transmittance {
    /// Points may come in any order. Those at the same voltage, of either sign, are averaged.
    pub fn measured(points: &[(f64, f64)]) -> Result<Self, FitError> {
        let mut sorted: Vec<(f64, f64)> = points.iter().map(|&(volts, light)| (volts.abs(), light)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let average =
            |same: &[(f64, f64)]| (same[0].0, same.iter().map(|p| p.1).sum::<f64>() / same.len() as f64);
        let points: Vec<(f64, f64)> = sorted.chunk_by(|a, b| a.0 == b.0).map(average).collect();
        if points.len() < 4 {
            let problem = format!("a curve needs 4 different voltages, and there are {}", points.len());
            return Err(FitError::new(problem, "measure from black to white in steps of 0.2 V or less"));
        }
        Ok(Self { points })
    }

    /// A generic twisted-nematic cell: white at rest, half way at 2.2 V, contrast 500.
    pub fn normally_white() -> Self {
        Self::sampled(|volts| 0.002 + 0.998 / (1.0 + (volts / 2.2).powi(6)))
    }

    /// A generic in-plane or vertically aligned cell: black up to 1 V, half way at 2.7 V, contrast 1000.
    pub fn normally_black() -> Self {
        Self::sampled(|volts| {
            let turned = 1.0 - (-((volts - 1.0).max(0.0) / 2.2).powf(1.4)).exp();
            0.001 + 0.999 * (turned * std::f64::consts::FRAC_PI_2).sin().powi(2)
        })
    }

    fn sampled(light: impl Fn(f64) -> f64) -> Self {
        let volts = (0..=BUILT_IN_VOLTS * 20).map(|step| f64::from(step) / 20.0);
        Self { points: volts.map(|volts| (volts, light(volts))).collect() }
    }

    /// The lowest and the highest voltage of the curve.
    pub(crate) fn span(&self) -> [f64; 2] {
        [self.points[0].0, self.points[self.points.len() - 1].0]
    }

    /// The sign of `volts` does not matter. Beyond its ends the curve is flat.
    pub fn at(&self, volts: f64) -> f64 {
        let k =
            self.points.partition_point(|point| point.0 <= volts.abs()).clamp(1, self.points.len() - 1) - 1;
        let ((v0, t0), (v1, t1)) = (self.points[k], self.points[k + 1]);
        let x = ((volts.abs() - v0) / (v1 - v0)).clamp(0.0, 1.0);
        let bow = (1.0 - x) * self.slope(k) - x * self.slope(k + 1);
        t0 + (t1 - t0) * x * x * (3.0 - 2.0 * x) + (v1 - v0) * x * (1.0 - x) * bow
    }

    /// The harmonic mean of the chords on either side, which keeps each piece monotonic.
    fn slope(&self, k: usize) -> f64 {
        let chord =
            |k: usize| (self.points[k + 1].1 - self.points[k].1) / (self.points[k + 1].0 - self.points[k].0);
        let (before, after) = (chord(k.saturating_sub(1)), chord(k.min(self.points.len() - 2)));
        if before * after > 0.0 { 2.0 * before * after / (before + after) } else { 0.0 }
    }
}
