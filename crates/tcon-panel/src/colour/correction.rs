//! The tables and the matrix that bring a [`Display`] to sRGB primaries and a D65 white.
//!
//! Greys come first, since a tinted grey is what people notice: the tables are solved so that every grey
//! is exact, and each row of the matrix keeps the sum that white needs. The matrix's other six numbers
//! are fitted to the colours inside the panel's gamut. In linear light there are curves on both sides of
//! the matrix: the first look after the greys, which frees the second to bend for the colours as well.

use std::array::from_fn;

use super::Display;
use super::target::grid;
use crate::FitError;
use crate::colorimetry::{Transfer, invert, lab, multiply, residuals};
use crate::least_squares::minimise;

/// A multiple of 255 and close to 1023, so 8-bit codes fall on entries and 10-bit ones nearly do.
const TABLE_STEPS: usize = 1020;
const FIT_LEVELS: u8 = 12;
/// The hardware's range.
const MAX_COEFFICIENT: f64 = 8.0;
const MIX_TERMS: usize = 6;
const BEND_TERMS: usize = 3;

/// Each channel's values at evenly spaced inputs, rising within 0 to 1.
pub type Curves = [Vec<f64>; 3];

/// What the matrix acts on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Gamma tables, then the matrix on panel codes.
    Encoded,
    /// Decode, the matrix on light, then the inverse of the panel's response.
    Linear,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Correction {
    /// From the input to the matrix: the gamma tables, or in linear light the decoding curves.
    pub tables: Curves,
    /// There are no offsets: black stays black.
    pub matrix: [[f64; 3]; 3],
    /// Light against panel code, when the matrix acts on light.
    pub response: Option<Curves>,
}

impl Correction {
    pub fn fit(display: &Display, transfer: Transfer, order: Order) -> Result<Self, FitError> {
        let white = display.white_luminance();
        let greys: Vec<[f64; 3]> = steps()
            .map(|signal| display.codes_for(display.target([transfer.light(signal); 3], white)))
            .collect();
        let responses: Curves = from_fn(|c| response(display, transfer, &greys, c));
        let build = |parameters: &[f64]| Self::keeping_greys(order, &greys, &responses, parameters);

        let samples: Vec<([f64; 3], [f64; 3])> = grid(FIT_LEVELS)
            .map(|input| (input, display.target(input.map(|signal| transfer.light(signal)), white)))
            .filter(|&(_, xyz)| display.can_show(xyz))
            .map(|(input, xyz)| (input, lab(xyz.map(|k| k / white))))
            .collect();
        let free = MIX_TERMS + if order == Order::Linear { 3 * BEND_TERMS } else { 0 };
        let correction = build(&minimise(vec![0.0; free], |parameters| {
            let trial = build(parameters);
            let shown = |input: [f64; 3]| lab(display.xyz(trial.apply(input)).map(|k| k / white));
            let errors = samples.iter().flat_map(|&(input, wanted)| residuals(wanted, shown(input)));
            // Whatever the colours in gamut leave open stays near zero.
            errors.chain(parameters.iter().copied()).collect()
        }));
        if correction.matrix.as_flattened().iter().all(|coefficient| coefficient.abs() < MAX_COEFFICIENT) {
            return Ok(correction);
        }
        Err(FitError::new(
            format!("the panel's primaries are so pale that the matrix would pass {MAX_COEFFICIENT}"),
            "check the readings of pure red, green and blue",
        ))
    }

    /// The correction with these free parameters that drives each grey with its codes in `greys`.
    fn keeping_greys(order: Order, greys: &[[f64; 3]], responses: &Curves, parameters: &[f64]) -> Self {
        let (mix, bends) = (unit_rows(parameters), &parameters[MIX_TERMS..]);
        let response: Option<Curves> = (order == Order::Linear).then(|| {
            from_fn(|c| {
                bend(&responses[c], look_up(&responses[c], greys[TABLE_STEPS][c]), &bends[c * BEND_TERMS..])
            })
        });
        let leaving_matrix =
            |&codes: &[f64; 3]| response.as_ref().map_or(codes, |curves| through(curves, codes));
        let greys: Vec<[f64; 3]> = greys.iter().map(leaving_matrix).collect();
        let white = greys[TABLE_STEPS];
        let unmix = invert(&mix).unwrap_or([[f64::NAN; 3]; 3]);
        let entering_matrix = |grey: &[f64; 3]| multiply(&unmix, from_fn(|c| grey[c] / white[c]));
        let tables = from_fn(|c| rising(greys.iter().map(|grey| entering_matrix(grey)[c])));
        Self { tables, matrix: from_fn(|c| mix[c].map(|share| share * white[c])), response }
    }

    /// The panel codes for an input, in real arithmetic.
    pub fn apply(&self, input: [f64; 3]) -> [f64; 3] {
        let mixed = multiply(&self.matrix, through(&self.tables, input)).map(|value| value.clamp(0.0, 1.0));
        self.response.as_ref().map_or(mixed, |response| from_fn(|c| look_back(&response[c], mixed[c])))
    }
}

fn through(curves: &Curves, values: [f64; 3]) -> [f64; 3] {
    from_fn(|c| look_up(&curves[c], values[c]))
}

fn steps() -> impl Iterator<Item = f64> {
    (0..=TABLE_STEPS).map(|step| step as f64 / TABLE_STEPS as f64)
}

/// The matrix with these six entries off its diagonal whose rows each sum to 1.
fn unit_rows(m: &[f64]) -> [[f64; 3]; 3] {
    [[1.0 - m[0] - m[1], m[0], m[1]], [m[2], 1.0 - m[2] - m[3], m[3]], [m[4], m[5], 1.0 - m[4] - m[5]]]
}

/// Scales a response by a smooth factor that is 1 from `white` up.
fn bend(response: &[f64], white: f64, terms: &[f64]) -> Vec<f64> {
    rising(response.iter().map(|&light| {
        let depth = (1.0 - (light / white).sqrt()).max(0.0);
        light * terms[..BEND_TERMS].iter().rev().fold(0.0, |sum, term| (sum + term) * depth).exp()
    }))
}

/// A channel's light against its code, as it acts within a grey. Above white's code there is no grey to
/// go by, so the channel's own tone curve continues it.
fn response(display: &Display, transfer: Transfer, greys: &[[f64; 3]], channel: usize) -> Vec<f64> {
    let codes = rising(greys.iter().map(|grey| grey[channel]));
    let white = codes[TABLE_STEPS];
    let tone = |code: f64| display.light(channel, code) / display.light(channel, 1.0);
    rising(steps().map(|code| match code < white {
        true => transfer.light(look_back(&codes, code)) * tone(white),
        false => tone(code),
    }))
}

fn rising(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut highest = 0.0;
    values
        .map(|value| {
            highest = value.clamp(0.0, 1.0).max(highest);
            highest
        })
        .collect()
}

fn look_up(table: &[f64], at: f64) -> f64 {
    let position = at.clamp(0.0, 1.0) * TABLE_STEPS as f64;
    let k = (position as usize).min(TABLE_STEPS - 1);
    table[k] + (table[k + 1] - table[k]) * (position - k as f64)
}

/// Where a rising table first reaches `value`.
fn look_back(table: &[f64], value: f64) -> f64 {
    match table.partition_point(|&entry| entry < value) {
        0 => 0.0,
        k if k > TABLE_STEPS => 1.0,
        k => (k as f64 - (table[k] - value) / (table[k] - table[k - 1])) / TABLE_STEPS as f64,
    }
}
