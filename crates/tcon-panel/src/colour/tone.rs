//! One channel's light against its code: smooth, and rising whatever its parameters are.

pub(super) const KNOTS: usize = 17;
/// The spline is raised to this power, so a typical panel needs a nearly straight one.
const EXPONENT: f64 = 2.2;

/// A quadratic spline, given by the logarithm of its slope at each knot. It maps 0 to 0 and 1 to 1,
/// and runs on straight past 1.
#[derive(Debug, Clone)]
pub(super) struct Tone {
    slopes: [f64; KNOTS],
    heights: [f64; KNOTS],
    knots: [f64; KNOTS],
    exponent: f64,
}

impl Tone {
    pub(super) fn new(log_slopes: &[f64]) -> Self {
        // Panels stray furthest from a power law near black, so the knots crowd there.
        let knots: [f64; KNOTS] = std::array::from_fn(|k| (k as f64 / (KNOTS - 1) as f64).powf(1.5));
        let slopes: [f64; KNOTS] = std::array::from_fn(|k| log_slopes[k].exp());
        let mut heights = [0.0; KNOTS];
        for k in 1..KNOTS {
            heights[k] = heights[k - 1] + (knots[k] - knots[k - 1]) * (slopes[k] + slopes[k - 1]) / 2.0;
        }
        let top = heights[KNOTS - 1];
        let [slopes, heights] = [slopes, heights].map(|values| values.map(|value| value / top));
        Self { slopes, heights, knots, exponent: EXPONENT }
    }

    pub(super) fn power(exponent: f64) -> Self {
        Self { exponent, ..Self::new(&[0.0; KNOTS]) }
    }

    pub(super) fn light(&self, code: f64) -> f64 {
        let k = self.knots.partition_point(|&knot| knot <= code).saturating_sub(1);
        let run = (code - self.knots[k]).max(0.0);
        let bend = match self.slopes.get(k + 1) {
            Some(next) => (next - self.slopes[k]) / (self.knots[k + 1] - self.knots[k]),
            None => 0.0,
        };
        (self.heights[k] + run * (self.slopes[k] + bend * run / 2.0)).powf(self.exponent)
    }

    /// The inverse of [`Self::light`], clipped to codes from 0 to 1.
    pub(super) fn code(&self, light: f64) -> f64 {
        let height = light.clamp(0.0, 1.0).powf(1.0 / self.exponent);
        let k = self.heights.partition_point(|&knot| knot <= height).clamp(1, KNOTS - 1) - 1;
        let (slope, rise) = (self.slopes[k], height - self.heights[k]);
        let bend = (self.slopes[k + 1] - slope) / (self.knots[k + 1] - self.knots[k]);
        self.knots[k] + 2.0 * rise / (slope + (slope * slope + 2.0 * bend * rise).max(0.0).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_inverts_light_on_a_crooked_curve() {
        let tone = Tone::new(&std::array::from_fn::<_, KNOTS, _>(|k| (k as f64 * 1.7).sin()));
        for code in (0..=100).map(|step| f64::from(step) / 100.0) {
            assert!((tone.code(tone.light(code)) - code).abs() < 1e-9, "{code}");
        }
        assert!((tone.light(1.0) - 1.0).abs() < 1e-12 && tone.light(1.1) > 1.0);
    }
}
