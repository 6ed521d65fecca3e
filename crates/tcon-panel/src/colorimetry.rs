//! sRGB, CIE XYZ, CIELAB and the CIEDE2000 colour difference. White is D65 with Y = 1.

use std::array::from_fn;
use std::fmt;

/// From linear sRGB, derived from the primaries' and D65's chromaticities.
pub(crate) const SRGB_TO_XYZ: [[f64; 3]; 3] = [
    [0.412_390_799, 0.357_584_339, 0.180_480_788],
    [0.212_639_006, 0.715_168_679, 0.072_192_315],
    [0.019_330_819, 0.119_194_780, 0.950_532_152],
];
const XYZ_TO_SRGB: [[f64; 3]; 3] = [
    [3.240_969_942, -1.537_383_178, -0.498_610_760],
    [-0.969_243_636, 1.875_967_502, 0.041_555_057],
    [0.055_630_080, -0.203_976_959, 1.056_971_514],
];
pub const D65: [f64; 3] = [0.950_455_926, 1.0, 1.089_057_751];

/// How a video signal stands for light, both from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transfer {
    Srgb,
    Power(f64),
}

impl Transfer {
    pub fn light(self, signal: f64) -> f64 {
        match self {
            Self::Srgb if signal <= 0.04045 => signal / 12.92,
            Self::Srgb => ((signal + 0.055) / 1.055).powf(2.4),
            Self::Power(exponent) => signal.powf(exponent),
        }
    }

    /// Light outside 0 to 1 is clipped.
    pub fn signal(self, light: f64) -> f64 {
        let light = light.clamp(0.0, 1.0);
        match self {
            Self::Srgb if light <= 0.04045 / 12.92 => light * 12.92,
            Self::Srgb => 1.055 * light.powf(1.0 / 2.4) - 0.055,
            Self::Power(exponent) => light.powf(1.0 / exponent),
        }
    }
}

impl fmt::Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Srgb => f.write_str("sRGB"),
            Self::Power(exponent) => write!(f, "gamma {exponent}"),
        }
    }
}

pub(crate) fn multiply(rows: &[[f64; 3]; 3], vector: [f64; 3]) -> [f64; 3] {
    rows.map(|row| row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
}

pub(crate) fn invert(rows: &[[f64; 3]; 3]) -> Option<[[f64; 3]; 3]> {
    // nalgebra reads and writes these as columns, and the two transpositions cancel.
    nalgebra::Matrix3::from(*rows).try_inverse().map(Into::into)
}

pub fn xyz_from_linear_srgb(rgb: [f64; 3]) -> [f64; 3] {
    multiply(&SRGB_TO_XYZ, rgb)
}

pub fn linear_srgb_from_xyz(xyz: [f64; 3]) -> [f64; 3] {
    multiply(&XYZ_TO_SRGB, xyz)
}

/// CIE L*, from 0 to 100, of a luminance relative to white.
pub fn lightness(luminance: f64) -> f64 {
    if luminance > 216.0 / 24389.0 { 116.0 * luminance.cbrt() - 16.0 } else { luminance * 24389.0 / 27.0 }
}

/// CIE 1931 x and y.
pub fn chromaticity(xyz: [f64; 3]) -> [f64; 2] {
    let sum = xyz.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    [xyz[0] / sum, xyz[1] / sum]
}

pub fn lab(xyz: [f64; 3]) -> [f64; 3] {
    let [x, y, z] = from_fn(|k| lightness(xyz[k] / D65[k]));
    [y, (x - y) * 500.0 / 116.0, (y - z) * 200.0 / 116.0]
}

/// CIEDE2000 between two CIELAB colours, with all three weights at 1.
pub fn delta_e_2000(first: [f64; 3], second: [f64; 3]) -> f64 {
    let vividness = |chroma: f64| (chroma.powi(7) / (chroma.powi(7) + 25f64.powi(7))).sqrt();
    let stretch = 1.5 - 0.5 * vividness((first[1].hypot(first[2]) + second[1].hypot(second[2])) / 2.0);
    let polar =
        |[_, a, b]: [f64; 3]| ((a * stretch).hypot(b), b.atan2(a * stretch).to_degrees().rem_euclid(360.0));
    let ((c1, h1), (c2, h2)) = (polar(first), polar(second));

    // Hues that are exactly opposite must not be wrapped by a rounding error. A grey needs no special
    // case: its zero chroma cancels every term that depends on hue.
    let wraps = (h2 - h1).abs() > 180.0 + 1e-9;
    let turn = if wraps { h2 - h1 - 360f64.copysign(h2 - h1) } else { h2 - h1 };
    let hue = (h1 + turn / 2.0).rem_euclid(360.0);
    let chroma = (c1 + c2) / 2.0;
    let from_mid_grey = ((first[0] + second[0]) / 2.0 - 50.0).powi(2);

    let cos = |degrees: f64| degrees.to_radians().cos();
    let hue_weight = 1.0 - 0.17 * cos(hue - 30.0) + 0.24 * cos(2.0 * hue) + 0.32 * cos(3.0 * hue + 6.0)
        - 0.20 * cos(4.0 * hue - 63.0);
    let dl = (second[0] - first[0]) / (1.0 + 0.015 * from_mid_grey / (20.0 + from_mid_grey).sqrt());
    let dc = (c2 - c1) / (1.0 + 0.045 * chroma);
    let dh = 2.0 * (c1 * c2).sqrt() * (turn / 2.0).to_radians().sin() / (1.0 + 0.015 * chroma * hue_weight);
    let blue_twist = 60.0 * (-((hue - 275.0) / 25.0).powi(2)).exp();
    let rotation = -2.0 * vividness(chroma) * blue_twist.to_radians().sin();
    (dl * dl + dc * dc + dh * dh + rotation * dc * dh).sqrt()
}

/// Lightness, chroma and hue errors, weighted as in CIE94. Their length is close to CIEDE2000, and
/// unlike it they are smooth in `shown`, which a least-squares search needs.
pub(crate) fn residuals(wanted: [f64; 3], shown: [f64; 3]) -> [f64; 3] {
    let [dl, da, db] = from_fn(|k| shown[k] - wanted[k]);
    let chroma = (wanted[1] * wanted[1] + wanted[2] * wanted[2]).sqrt();
    let (cos, sin) = if chroma > 1e-9 { (wanted[1] / chroma, wanted[2] / chroma) } else { (1.0, 0.0) };
    [dl, (da * cos + db * sin) / (1.0 + 0.045 * chroma), (db * cos - da * sin) / (1.0 + 0.015 * chroma)]
}
