//! What each input should look like on a given panel, and how far from that it looks.

use tcon_spec::max_code;

use super::Display;
use crate::Summary;
use crate::colorimetry::{Transfer, delta_e_2000, lab, xyz_from_linear_srgb};

/// Test colours per channel: every 15th 8-bit code. A correction is fitted on another grid.
const TEST_LEVELS: u8 = 18;

/// The error of one test colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ColourError {
    pub input: [u16; 3],
    /// Whether some code would show this colour exactly.
    pub in_gamut: bool,
    pub delta_e: f64,
}

impl Display {
    /// Runs a grid of colours of `bits` bits through `drive`, which gives their panel codes.
    pub fn errors(
        &self,
        transfer: Transfer,
        bits: u32,
        drive: impl Fn([u16; 3]) -> [f64; 3],
    ) -> Vec<ColourError> {
        let top = f64::from(max_code(bits));
        let inputs = grid(TEST_LEVELS).map(|rgb| rgb.map(|signal| (signal * top).round() as u16));
        self.errors_of(inputs, transfer, bits, drive)
    }

    /// Compares what the panel shows with sRGB primaries under `transfer`. Luminance is relative to what it
    /// shows for white.
    pub fn errors_of(
        &self,
        inputs: impl Iterator<Item = [u16; 3]>,
        transfer: Transfer,
        bits: u32,
        drive: impl Fn([u16; 3]) -> [f64; 3],
    ) -> Vec<ColourError> {
        let top = max_code(bits) as u16;
        let shown_white = self.xyz(drive([top; 3]))[1].max(f64::MIN_POSITIVE);
        let best_white = self.white_luminance();
        let relative = |xyz: [f64; 3]| lab(xyz.map(|k| k / shown_white));
        let error = |input: [u16; 3]| {
            let linear = input.map(|code| transfer.light(f64::from(code) / f64::from(top)));
            let delta_e =
                delta_e_2000(relative(self.target(linear, shown_white)), relative(self.xyz(drive(input))));
            ColourError { input, in_gamut: self.can_show(self.target(linear, best_white)), delta_e }
        };
        inputs.map(error).collect()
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

impl ColourError {
    /// The errors of the colours that the panel could show exactly.
    pub fn in_gamut(errors: &[Self]) -> Summary {
        errors.iter().filter(|error| error.in_gamut).map(|error| error.delta_e).collect()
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
