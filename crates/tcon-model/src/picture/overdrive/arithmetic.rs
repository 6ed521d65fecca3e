//! The definition of overdrive for one sub-pixel.

use tcon_spec::overdrive::{Coefficients, Interpolation, Overdrive};
use tcon_spec::tft::Working;

/// A working table, per channel: the level to drive at `current * size + previous`.
pub type Knots = [Vec<u8>; 3];

/// The 8-bit level of a working value.
#[inline]
pub fn level(working: Working, value: u16) -> u8 {
    let top = value >> (working.bits() - 8);
    // A 6-bit panel's white would otherwise be level 252.
    (top + if working.panel_bits < 8 { top >> 6 } else { 0 }) as u8
}

/// What a store knows of a sub-pixel's previous level: that it lay in some run of levels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Recalled {
    /// The nearest of them to the current level.
    pub level: u8,
    /// [`Overdrive::spread`] of the run.
    pub spread: u8,
}

impl Recalled {
    #[inline]
    pub(super) fn among(levels: u32, nearest: u8) -> Self {
        Self { level: nearest, spread: Overdrive::spread(levels) as u8 }
    }

    /// From a store that keeps this many top bits.
    #[inline]
    pub(super) fn from_top_bits(bits: u32, previous: u8, current: u8) -> Self {
        let lost = ((1 << (8 - bits)) - 1) as u8;
        Self::among(1 << (8 - bits), current.clamp(previous & !lost, previous | lost))
    }
}

/// The boost from one previous level, in levels.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Boost {
    pub levels: i16,
    /// How far the table falls across the cell there, along the previous level.
    pub fall: u8,
}

impl Boost {
    /// The boost from the nearest level of a run is the least that can be right. This adds what the table would give
    /// from the run's middle, but never more than as much again. So the result lies between none and twice the right
    /// boost, and is never further from it than none is. What rounding could take away is not added again, so that
    /// this also holds for the codes of a panel with fewer than 8 bits.
    #[inline]
    pub fn extended(self, overdrive: &Overdrive, spread: u8) -> i32 {
        let halves =
            if spread == 0 { 0 } else { i32::from(self.fall) << spread >> (overdrive.cell_bits() + 1) };
        let (least, extra) = (i32::from(self.levels), (halves + 1) >> 1);
        let margin = i32::from(overdrive.rounded_levels);
        least + (least - least.clamp(-margin, margin)).clamp(-extra, extra)
    }
}

/// One knot of a working table, from the table's `drive` and the level `still` on its diagonal.
pub fn scale(coefficients: Coefficients, published: bool, drive: u8, still: u8) -> u8 {
    let polynomial = |d: i64| {
        let fraction = Coefficients::SUM_FRACTION_BITS;
        let shift = Coefficients::GAMMA_FRACTION_BITS - Coefficients::BETA_FRACTION_BITS;
        let curve = coefficients.beta + ((coefficients.gamma * d * d) >> shift);
        let even = (curve * d * d) >> (Coefficients::BETA_FRACTION_BITS - fraction);
        let odd = (coefficients.alpha * d) >> (Coefficients::ALPHA_FRACTION_BITS - fraction);
        (odd + even + (1 << (fraction - 1))) >> fraction
    };
    let d = i64::from(drive) - i64::from(still);
    let boost = if published { polynomial(d) } else { d.signum() * polynomial(d.abs()).max(0) };
    (i64::from(still) + boost).clamp(0, 255) as u8
}

/// The working table of a setting, from the panel file's tables.
pub fn knots(overdrive: &Overdrive, setting: usize) -> Knots {
    scale_table(overdrive, setting, &overdrive.tables[overdrive.setting(setting).table].levels)
}

pub(super) fn scale_table(overdrive: &Overdrive, setting: usize, table: &Knots) -> Knots {
    let (size, coefficients) = (overdrive.size, overdrive.setting(setting).coefficients);
    let published = overdrive.selector.as_ref().is_some_and(|selector| selector.published);
    table.each_ref().map(|levels| {
        let knot = |at: usize| scale(coefficients, published, levels[at], levels[at / size * (size + 1)]);
        (0..levels.len()).map(knot).collect()
    })
}

/// The level to drive, from one channel's knots. Only the published method can leave 0..=255.
#[inline]
pub fn interpolate(overdrive: &Overdrive, knots: &[u8], previous: u8, current: u8) -> i32 {
    plane(overdrive, knots, previous, current).0
}

/// That level, and the fall across the cell along the previous level.
#[inline]
fn plane(overdrive: &Overdrive, knots: &[u8], previous: u8, current: u8) -> (i32, i32) {
    let (size, low_bits) = (overdrive.size, overdrive.cell_bits());
    let is_triangle = overdrive.interpolation == Interpolation::Triangle;
    let locate = |level: u8| {
        let (cell, offset) = (usize::from(level >> low_bits), i32::from(level) & ((1 << low_bits) - 1));
        // The last cell is one level narrower.
        let width = (1 << low_bits) - i32::from(is_triangle && cell == size - 2);
        let one = 1 << Overdrive::WEIGHT_BITS;
        (cell, (offset * one / width).min(one - 1))
    };
    let ((row, along_current), (column, along_previous)) = (locate(current), locate(previous));
    let corner = |down: usize, right: usize| i32::from(knots[(row + down) * size + column + right]);
    let (a, b) = if !is_triangle {
        (corner(1, 0) - corner(0, 0), corner(0, 0) - corner(0, 1))
    } else if (along_current, row == size - 2) >= (along_previous, column == size - 2) {
        (corner(1, 0) - corner(0, 0), corner(1, 0) - corner(1, 1))
    } else {
        (corner(1, 1) - corner(0, 1), corner(0, 0) - corner(0, 1))
    };
    let product =
        |slope: i32, weight: i32| (slope * weight) >> (Overdrive::WEIGHT_BITS - Overdrive::PRODUCT_BITS);
    let sum = product(a, along_current) + product(-b, along_previous);
    (corner(0, 0) + ((sum + (1 << (Overdrive::PRODUCT_BITS - 1))) >> Overdrive::PRODUCT_BITS), b)
}

#[inline]
pub(crate) fn least_boost(
    overdrive: &Overdrive,
    knots: &[u8],
    threshold: u8,
    previous: u8,
    current: u8,
) -> Boost {
    let is_still = previous.abs_diff(current) <= threshold;
    // As published, still pixels go through the table too. Any threshold cures that.
    if is_still && (overdrive.spares_still_pixels() || threshold > 0) {
        return Boost::default();
    }
    let (drive, fall) = plane(overdrive, knots, previous, current);
    Boost { levels: (drive - i32::from(current)) as i16, fall: if is_still { 0 } else { fall.max(0) as u8 } }
}

/// The boost in levels, from one channel's knots, for a pixel that goes from `previous` to `current`, with a
/// store that is not compressed.
#[inline]
pub fn boost(
    overdrive: &Overdrive,
    knots: &Knots,
    channel: usize,
    threshold: u8,
    previous: u8,
    current: u8,
) -> i32 {
    let Recalled { level, spread } =
        Recalled::from_top_bits(overdrive.stored_bits[channel], previous, current);
    least_boost(overdrive, &knots[channel], threshold, level, current).extended(overdrive, spread)
}

/// A working value with a boost added. Its fraction stays.
#[inline]
pub fn boosted(working: Working, value: u16, boost: i32) -> u16 {
    (i32::from(value) + (boost << (working.bits() - 8))).clamp(0, working.full_scale() as i32) as u16
}

/// What leaves the stage when a working value follows another, with the panel file's threshold.
///
/// `knots` is [`knots`] of a setting, or a table's `levels` as they stand.
pub fn apply(
    overdrive: &Overdrive,
    working: Working,
    knots: &Knots,
    channel: usize,
    previous: u16,
    current: u16,
) -> u16 {
    let [from, to] = [previous, current].map(|value| level(working, value));
    boosted(working, current, boost(overdrive, knots, channel, overdrive.threshold, from, to))
}
