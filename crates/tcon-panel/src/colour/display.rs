//! The colour that a panel shows for each code.
//!
//! `XYZ = black + primaries * (light + stray(light))`, where each channel's light follows its own tone
//! curve. The stray light holds what tables and a matrix cannot undo exactly, so that the error left by
//! a correction is not flattered: primaries whose hue drifts with level, and channels that load each other.

use std::array::from_fn;

use tcon_formats::timing::Colour;

use super::tone::Tone;
use crate::colorimetry::{D65, SRGB_TO_XYZ, invert, multiply};

/// Per channel: two drift terms from each other channel, and one term for each pair of channels.
pub(super) const STRAY_TERMS: usize = 7;

/// A panel as fitted to its readings. XYZ is in the readings' own unit.
#[derive(Debug, Clone)]
pub struct Display {
    pub(super) black: [f64; 3],
    pub(super) primaries: [[f64; 3]; 3],
    pub(super) tones: [Tone; 3],
    pub(super) stray: [[f64; STRAY_TERMS]; 3],
    /// A channel's light is 1 at this code.
    pub(super) reach: [f64; 3],
}

impl Display {
    pub const USUAL_GAMMA: f64 = 2.2;

    /// A stand-in for a panel that was not measured: sRGB primaries, D65, gamma 2.2 and contrast 1000.
    pub fn generic() -> Self {
        Self {
            black: D65.map(|k| k * 0.001),
            primaries: SRGB_TO_XYZ.map(|row| row.map(|k| k * 0.999)),
            tones: from_fn(|_| Tone::power(Self::USUAL_GAMMA)),
            stray: [[0.0; STRAY_TERMS]; 3],
            reach: [1.0; 3],
        }
    }

    /// The panel that its maker describes, with a white of Y = 1 and a contrast of 1000.
    pub fn claimed(colour: &Colour) -> Self {
        let xyz = |[x, y]: [f64; 2]| [x, y, 1.0 - x - y];
        let white = xyz(colour.white).map(|k| k / colour.white[1]);
        let hues: [[f64; 3]; 3] = from_fn(|k| colour.primaries.map(|primary| xyz(primary)[k]));
        let shares = multiply(&invert(&hues).expect("plausible primaries span a triangle"), white);
        Self {
            black: white.map(|k| k * 0.001),
            primaries: hues.map(|row| from_fn(|c| row[c] * shares[c] * 0.999)),
            tones: from_fn(|_| Tone::power(colour.gamma.unwrap_or(Self::USUAL_GAMMA))),
            ..Self::generic()
        }
    }

    pub fn xyz(&self, codes: [f64; 3]) -> [f64; 3] {
        let light = from_fn(|c| self.light(c, codes[c]));
        let stray = self.stray_light(light);
        let lit = multiply(&self.primaries, from_fn(|c| light[c] + stray[c]));
        from_fn(|k| self.black[k] + lit[k])
    }

    /// The highest code of each channel that was measured. Above it the model is a guess.
    pub fn reach(&self) -> [f64; 3] {
        self.reach
    }

    /// The luminance of the brightest D65 white within [`Self::reach`].
    pub fn white_luminance(&self) -> f64 {
        let mut luminance = self.xyz(self.reach)[1];
        for _ in 0..30 {
            luminance /= self.light_for(D65.map(|k| k * luminance)).into_iter().fold(f64::MIN, f64::max);
        }
        luminance
    }

    pub(super) fn light(&self, channel: usize, code: f64) -> f64 {
        self.tones[channel].light(code.clamp(0.0, 1.0) / self.reach[channel])
    }

    /// The light that each channel must give for a colour: outside 0 to 1 if the panel cannot show it.
    pub(super) fn light_for(&self, xyz: [f64; 3]) -> [f64; 3] {
        let Some(inverse) = invert(&self.primaries) else { return [f64::NAN; 3] };
        let total = multiply(&inverse, from_fn(|k| xyz[k] - self.black[k]));
        // Stray light is small, so taking it off again and again converges.
        (0..20).fold(total, |light, _| {
            let stray = self.stray_light(light);
            from_fn(|c| total[c] - stray[c])
        })
    }

    pub(super) fn codes_for(&self, xyz: [f64; 3]) -> [f64; 3] {
        let light = self.light_for(xyz);
        from_fn(|c| self.tones[c].code(light[c]) * self.reach[c])
    }

    fn stray_light(&self, light: [f64; 3]) -> [f64; 3] {
        // Polynomials run wild outside their data, so they are held at its edge.
        let light = light.map(|light| light.clamp(0.0, 1.0));
        let drift = light.map(|light| [light * (1.0 - light.sqrt()), light * (1.0 - light)]);
        from_fn(|c| {
            let (a, b) = ((c + 1) % 3, (c + 2) % 3);
            let pairs = [light[c] * light[a], light[c] * light[b], light[a] * light[b]];
            let terms = [drift[a][0], drift[a][1], drift[b][0], drift[b][1], pairs[0], pairs[1], pairs[2]];
            terms.iter().zip(&self.stray[c]).map(|(term, weight)| term * weight).sum()
        })
    }
}
