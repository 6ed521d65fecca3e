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

/// The level that a store of `bits` bits gives back: its bits repeated, so that white stays white.
#[inline]
pub fn recalled(bits: u32, level: u8) -> u8 {
    let kept = u16::from(level) >> (8 - bits) << (8 - bits);
    (kept | kept >> bits) as u8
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
    } else if along_current >= along_previous {
        (corner(1, 0) - corner(0, 0), corner(1, 0) - corner(1, 1))
    } else {
        (corner(1, 1) - corner(0, 1), corner(0, 0) - corner(0, 1))
    };
    let product =
        |slope: i32, weight: i32| (slope * weight) >> (Overdrive::WEIGHT_BITS - Overdrive::PRODUCT_BITS);
    let sum = product(a, along_current) + product(-b, along_previous);
    corner(0, 0) + ((sum + (1 << (Overdrive::PRODUCT_BITS - 1))) >> Overdrive::PRODUCT_BITS)
}

/// The boost in levels, from one channel's knots, for a pixel that goes from `previous` to `current`.
#[inline]
pub fn boost(
    overdrive: &Overdrive,
    knots: &Knots,
    channel: usize,
    threshold: u8,
    previous: u8,
    current: u8,
) -> i32 {
    let bits = overdrive.stored_bits[channel];
    // The store cannot tell which of these levels it was.
    let lost = ((1 << (8 - bits)) - 1) as u8;
    let is_still = current.clamp(previous & !lost, previous | lost).abs_diff(current) <= threshold;
    let previous = recalled(bits, previous);
    // As published, still pixels go through the table too. Any threshold cures that.
    let is_exempt = overdrive.spares_still_pixels() || threshold > 0;
    if is_still && is_exempt {
        return 0;
    }
    interpolate(overdrive, &knots[channel], previous, current) - i32::from(current)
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
