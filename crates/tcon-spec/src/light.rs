//! The tables that take working values to linear light and back.

use tcon_formats::curves;

use crate::plan::Plan;
use crate::section::{Section, number, text};
use crate::tft::Working;
use crate::{CHANNELS, Result};

/// A straight piece of the encoding curve, in working steps with [`Light::SEGMENT_FRACTION_BITS`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Segment {
    pub start: u32,
    pub rise: u32,
}

#[derive(Debug, Clone)]
pub struct Light {
    /// The light of each working value.
    pub decode: [Vec<u32>; 3],
    /// 256 segments for each of [`Light::RANGE_SHIFTS`].
    pub encode: [Vec<Segment>; 3],
}

impl Light {
    /// The widest unsigned value that an 18-bit signed multiplier takes.
    pub const BITS: u32 = 17;
    pub const FULL_SCALE: u32 = (1 << Self::BITS) - 1;
    /// Light below `256 << shift` is cut into segments `1 << shift` wide: fine where the curve is steep.
    pub const RANGE_SHIFTS: [u32; 3] = [0, 5, 9];
    pub const SEGMENT_FRACTION_BITS: u32 = 4;
}

pub(crate) fn read(section: &Section, plan: &mut Plan, working: Working) -> Result<Light> {
    if working.bits() > 12 {
        let problem = format!("17 bits of light cannot keep {}-bit working values apart", working.bits());
        return Err(section.error("light", problem, "set `panel.fraction_bits` to 2, or use \"encoded\""));
    }
    let decode = read_curve(section, plan, "decode", working)?;
    let response = if section.has("encode") {
        read_curve(section, plan, "encode", working)?
    } else {
        section.record("encode", section.recorded("decode"));
        decode.clone()
    };
    let round = |curve: &Vec<f64>| curve.iter().map(|light| light.round() as u32).collect();
    Ok(Light { decode: decode.each_ref().map(round), encode: response.each_ref().map(|curve| invert(curve)) })
}

/// The light of every working value, per channel.
fn read_curve(section: &Section, plan: &mut Plan, key: &str, working: Working) -> Result<[Vec<f64>; 3]> {
    let node = section.node(key);
    if node.and_then(number).is_some() {
        let exponent = section.number(key, 1.0..=3.0, None)?;
        return Ok([(); 3].map(|()| sample(working, |x| x.powf(exponent))));
    }
    if node.and_then(text).is_none_or(|name| name.eq_ignore_ascii_case("srgb")) {
        let wanted = "\"srgb\", an exponent from 1 to 3, or the name of a curve file";
        section.read(key, wanted, Some("srgb"), text)?;
        return Ok([(); 3].map(|()| sample(working, srgb_to_light)));
    }
    let curves = curves::read(&section.file(key)?)?;
    plan.warnings.extend(curves.notes.iter().cloned());
    if let Some(channel) = (0..3).find(|&channel| curves.sample(channel, 1.0) <= curves.sample(channel, 0.0))
    {
        let problem = format!("the {} curve does not rise", CHANNELS[channel]);
        return Err(section.error(key, problem, "give the light, from 0 to 1, that each code makes"));
    }
    Ok([0, 1, 2].map(|channel| sample(working, |x| curves.sample(channel, x))))
}

fn srgb_to_light(x: f64) -> f64 {
    if x <= 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) }
}

/// Samples a curve so that each working value has at least one unit of light more than the one before.
/// A power law is flat at black, and would otherwise merge the dark greys.
fn sample(working: Working, curve: impl Fn(f64) -> f64) -> Vec<f64> {
    let (steps, top) = (working.full_scale(), f64::from(Light::FULL_SCALE));
    let mut previous = -1.0;
    let light = |value: u32| {
        let wanted = curve(f64::from(value) / f64::from(steps)) * top;
        previous = wanted.max(previous + 1.0).min(top - f64::from(steps - value));
        previous
    };
    (0..=steps).map(light).collect()
}

fn invert(curve: &[f64]) -> Vec<Segment> {
    let value_at = |light: u32| {
        let light = f64::from(light);
        let above = curve.partition_point(|&sample| sample < light).clamp(1, curve.len() - 1);
        let share = ((light - curve[above - 1]) / (curve[above] - curve[above - 1])).clamp(0.0, 1.0);
        ((above as f64 - 1.0 + share) * f64::from(1 << Light::SEGMENT_FRACTION_BITS)).round() as u32
    };
    let segment = |shift: u32, index: u32| {
        let start = value_at(index << shift);
        // The finest range has a segment for every value, so it never interpolates.
        Segment { start, rise: if shift == 0 { 0 } else { value_at((index + 1) << shift) - start } }
    };
    Light::RANGE_SHIFTS.iter().flat_map(|&shift| (0..256).map(move |index| segment(shift, index))).collect()
}
