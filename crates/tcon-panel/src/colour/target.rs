//! What each input should look like on a given panel, and how far from that it looks.

use super::Display;
use crate::colorimetry::{Transfer, delta_e_2000, lab, xyz_from_linear_srgb};

/// Test colours per channel: every 15th 8-bit code. A correction is fitted on another grid.
const TEST_LEVELS: u8 = 18;

/// The error of one test colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ColourError {
    pub input: [u8; 3],
    /// Whether some code would show this colour exactly.
    pub in_gamut: bool,
    pub delta_e: f64,
}

impl Display {
    /// Runs a grid of 8-bit colours through `drive`, which gives their panel codes, and compares what the
    /// panel shows with sRGB primaries under `transfer`. Luminance is relative to what it shows for white.
    pub fn errors(
        &self,
        transfer: Transfer,
        drive: impl FnOnce(&[[u8; 3]]) -> Vec<[f64; 3]>,
    ) -> Vec<ColourError> {
        let inputs: Vec<[u8; 3]> =
            grid(TEST_LEVELS).map(|rgb| rgb.map(|s| (s * 255.0).round() as u8)).collect();
        let shown: Vec<[f64; 3]> = drive(&inputs).into_iter().map(|codes| self.xyz(codes)).collect();
        let shown_white = shown[inputs.len() - 1][1].max(f64::MIN_POSITIVE);
        let best_white = self.white_luminance();
        let relative = |xyz: [f64; 3]| lab(xyz.map(|k| k / shown_white));
        let error = |(&input, &shown): (&[u8; 3], &[f64; 3])| {
            let linear = input.map(|code| transfer.light(f64::from(code) / 255.0));
            let delta_e = delta_e_2000(relative(self.target(linear, shown_white)), relative(shown));
            ColourError { input, in_gamut: self.can_show(self.target(linear, best_white)), delta_e }
        };
        inputs.iter().zip(&shown).map(error).collect()
    }

    /// The XYZ to aim at for a linear sRGB colour. The panel's black is faded in towards the dark end:
    /// aiming at a true black would crush every grey darker than the panel's own.
    pub(super) fn target(&self, linear: [f64; 3], white_luminance: f64) -> [f64; 3] {
        let xyz = xyz_from_linear_srgb(linear);
        std::array::from_fn(|k| xyz[k] * white_luminance + self.black[k] * (1.0 - xyz[1]))
    }

    pub(super) fn can_show(&self, xyz: [f64; 3]) -> bool {
        // Black and white lie on the boundary itself.
        self.light_for(xyz).iter().all(|light| (-1e-6..=1.0 + 1e-6).contains(light))
    }
}

/// The duty that dims a white of `white_cd_m2` to `wanted_cd_m2`; none if it is too dim already.
pub fn backlight_duty(white_cd_m2: f64, wanted_cd_m2: f64) -> Option<f64> {
    (white_cd_m2 >= wanted_cd_m2).then(|| wanted_cd_m2 / white_cd_m2)
}

/// Evenly spaced colours, from black to white.
pub(super) fn grid(levels: u8) -> impl Iterator<Item = [f64; 3]> {
    let levels = u32::from(levels);
    (0..levels.pow(3))
        .map(move |n| [n / levels / levels, n / levels % levels, n % levels])
        .map(move |steps| steps.map(|step| f64::from(step) / f64::from(levels - 1)))
}
