//! Fits a [`Display`] to readings, and tests the fit on readings that it has not seen.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use nalgebra::DMatrix;

use super::display::{Display, STRAY_TERMS};
use super::tone::{KNOTS, Tone};
use crate::colorimetry::{D65, chromaticity, delta_e_2000, invert, lab, residuals};
use crate::least_squares::minimise;
use crate::{FitError, Summary};

const MIN_COLOURS: usize = 16;
const MAX_PATCHES: usize = 20_000;
const MIN_LEVELS: usize = 4;
const FOLDS: usize = 5;
/// What a step of 1 in a tone curve's log slope costs, in dE. It decides only where patches are few.
const SMOOTHING: f64 = 1.0;
/// Likewise for a stray-light weight of 1.
const STRAY_COST: f64 = 5.0;
/// The powers of its code with which a channel's light may rise. Codes that are light give 1; twice encoded, 4.8.
const EXPONENTS: RangeInclusive<f64> = 1.25..=4.0;
const CHANNELS: [&str; 3] = ["red", "green", "blue"];

// The parameters are black, the primaries, the tone curves and the stray-light weights, in that order.
const FIRST_TONE: usize = 12;
const FIRST_STRAY: usize = FIRST_TONE + 3 * KNOTS;
const PARAMETERS: usize = FIRST_STRAY + 3 * STRAY_TERMS;

/// One reading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    /// What reached the panel, after any calibration that was loaded.
    pub codes: [f64; 3],
    pub xyz: [f64; 3],
}

impl Display {
    pub fn fit(patches: &[Patch]) -> Result<Self, FitError> {
        check_coverage(patches)?;
        let display = fit_within(patches, reach(patches))?;
        let white = display.white_luminance();
        let light = display.light_for(D65.map(|k| k * white));
        if white > 2.0 * display.black[1].max(0.0) && light.iter().all(|&light| light > 0.02 && light < 1.001)
        {
            return display.check_plausible().map(|()| display);
        }
        Err(FitError::new(
            "no mix of the measured red, green and blue gives a D65 white",
            "check that the columns are R, G, B and X, Y, Z (not xyY or Lab), and that each row is one patch",
        ))
    }

    /// The model is supple enough to fit mislabelled readings well, so a small error proves nothing about them.
    fn check_plausible(&self) -> Result<(), FitError> {
        for (channel, name) in CHANNELS.iter().enumerate() {
            let exponents = [0.25, 0.5, 0.75]
                .map(|share: f64| self.light(channel, share * self.reach[channel]).log(share));
            let (least, most) = (*EXPONENTS.start(), *EXPONENTS.end());
            if exponents.iter().all(|&own| own < least) || exponents.iter().all(|&own| own > most) {
                return Err(FitError::new(
                    format!("the readings give {name} a gamma of {:.1}, which no panel has", exponents[1]),
                    "check that R, G and B are the codes that were sent, not measured light, and that X, Y and Z \
                     are linear light",
                ));
            }
        }
        let primaries = from_fn(|channel| chromaticity(self.primaries.map(|row| row[channel])));
        let [red, green, blue]: [[f64; 2]; 3] = primaries;
        if red[0] > green[0].max(blue[0]) && green[1] > red[1] && red[1] > blue[1] {
            return Ok(());
        }
        let place = |[x, y]: [f64; 2]| format!("({x:.2}, {y:.2})");
        Err(FitError::new(
            format!(
                "the readings put red at {}, green at {} and blue at {}, which no panel does",
                place(red),
                place(green),
                place(blue)
            ),
            "check the order of the columns; if the panel is wired in another order, set `output.order` and measure again",
        ))
    }
}

/// dE2000 between each reading and a fit made without it, by five-fold cross-validation. Repeats of a
/// colour are left out together.
pub fn held_out_errors(patches: &[Patch]) -> Result<Summary, FitError> {
    check_coverage(patches)?;
    let (reach, white) = (reach(patches), brightest(patches));
    let colours = number_colours(patches);
    let mut errors = Vec::new();
    for fold in 0..FOLDS {
        let (unseen, seen): (Vec<Patch>, Vec<Patch>) =
            patches.iter().partition(|patch| colours[&key(patch)] % FOLDS == fold);
        let display = fit_within(&seen, reach)?;
        let relative = |xyz: [f64; 3]| lab(xyz.map(|k| k / white));
        errors.extend(unseen.iter().map(|p| delta_e_2000(relative(p.xyz), relative(display.xyz(p.codes)))));
    }
    Ok(errors.into_iter().collect())
}

fn key(patch: &Patch) -> [u16; 3] {
    patch.codes.map(|code| (code * 4095.0).round() as u16)
}

/// Numbers the distinct colours from dark to light, so that every fold spans the whole range.
fn number_colours(patches: &[Patch]) -> BTreeMap<[u16; 3], usize> {
    let mut keys: Vec<[u16; 3]> = patches.iter().map(key).collect();
    keys.sort_by_key(|key| (key.iter().map(|&code| u32::from(code)).sum::<u32>(), *key));
    keys.dedup();
    keys.into_iter().zip(0..).collect()
}

pub(super) fn reach(patches: &[Patch]) -> [f64; 3] {
    from_fn(|c| patches.iter().map(|patch| patch.codes[c]).fold(0.0, f64::max))
}

pub(super) fn brightest(patches: &[Patch]) -> f64 {
    patches.iter().map(|patch| patch.xyz[1]).fold(0.0, f64::max)
}

pub(super) fn check_coverage(patches: &[Patch]) -> Result<(), FitError> {
    const MEASURE: &str = "measure black, and ramps of at least 5 steps in red, green, blue and grey";
    if patches.len() > MAX_PATCHES {
        let problem = format!("{} patches are more than the limit of {MAX_PATCHES}", patches.len());
        return Err(FitError::new(problem, "keep a few thousand, spread over all colours"));
    }
    let colours = number_colours(patches).len();
    if colours < MIN_COLOURS {
        let problem = format!("a fit needs {MIN_COLOURS} different colours, and there are {colours}");
        return Err(FitError::new(problem, MEASURE));
    }
    for (c, name) in CHANNELS.iter().enumerate() {
        let mut levels: Vec<u16> = patches.iter().map(|patch| key(patch)[c]).collect();
        levels.sort_unstable();
        levels.dedup();
        if levels.len() < MIN_LEVELS {
            let problem =
                format!("a fit needs {MIN_LEVELS} levels of {name}, and there are {}", levels.len());
            return Err(FitError::new(problem, MEASURE));
        }
        let reach = reach(patches)[c];
        if reach < 0.5 {
            let problem = format!("{name} is measured only up to {:.0}% of full scale", reach * 100.0);
            return Err(FitError::new(
                problem,
                "measure up to full scale, and check the scale of the RGB columns",
            ));
        }
        // A loaded calibration makes a grey ramp's channels differ a little, which tells them apart no better.
        let stands_out =
            |patch: &Patch| (1..3).any(|k| (patch.codes[c] - patch.codes[(c + k) % 3]).abs() > 0.35);
        if !patches.iter().any(stands_out) {
            return Err(FitError::new(
                format!("no patch sets {name} apart from the other channels"),
                MEASURE,
            ));
        }
    }
    if brightest(patches) <= 0.0 {
        return Err(FitError::new("every patch has Y = 0", "check that the meter faced the panel"));
    }
    Ok(())
}

fn fit_within(patches: &[Patch], reach: [f64; 3]) -> Result<Display, FitError> {
    let white = brightest(patches);
    let weights = vec![1.0; patches.len()];
    let problem = Problem::new(patches, reach, white);
    let found = minimise(first_guess(patches, &weights, reach, white)?, |at| problem.errors(at));
    Ok(assemble(&found, reach, white))
}

/// What the fit makes small.
pub(super) struct Problem {
    /// Each patch's codes and CIELAB.
    wanted: Vec<([f64; 3], [f64; 3])>,
    reach: [f64; 3],
}

impl Problem {
    pub fn new(patches: &[Patch], reach: [f64; 3], white: f64) -> Self {
        Self {
            wanted: patches.iter().map(|patch| (patch.codes, lab(patch.xyz.map(|k| k / white)))).collect(),
            reach,
        }
    }

    /// Three for each patch, and then the costs of an odd shape.
    pub fn errors(&self, parameters: &[f64]) -> Vec<f64> {
        let display = assemble(parameters, self.reach, 1.0);
        let mut errors = Vec::with_capacity(3 * self.wanted.len() + PARAMETERS);
        for &(codes, wanted) in &self.wanted {
            errors.extend(residuals(wanted, lab(display.xyz(codes))));
        }
        for tone in parameters[FIRST_TONE..FIRST_STRAY].chunks(KNOTS) {
            errors.extend(tone.windows(2).map(|pair| SMOOTHING * (pair[1] - pair[0])));
            // A tone curve is normalised, so nothing else fixes the common scale of its slopes.
            errors.push(tone.iter().sum());
        }
        errors.extend(parameters[FIRST_STRAY..].iter().map(|weight| STRAY_COST * weight));
        errors
    }
}

/// Black and the primaries by linear least squares, taking every channel for gamma 2.2.
pub(super) fn first_guess(
    patches: &[Patch],
    weights: &[f64],
    reach: [f64; 3],
    white: f64,
) -> Result<Vec<f64>, FitError> {
    let light = DMatrix::from_fn(patches.len(), 4, |p, c| match c {
        3 => weights[p],
        _ => weights[p] * (patches[p].codes[c] / reach[c]).powf(2.2),
    });
    let xyz = DMatrix::from_fn(patches.len(), 3, |p, k| weights[p] * patches[p].xyz[k] / white);
    let solved = light.tr_mul(&light).cholesky().map(|normal| normal.solve(&light.tr_mul(&xyz)));
    let primaries = solved.map(|solved| from_fn(|k| from_fn(|c| solved[(c, k)])));
    let Some(primaries) = primaries.filter(|primaries| invert(primaries).is_some()) else {
        return Err(FitError::new(
            "the readings do not tell red, green and blue apart",
            "measure several levels of each primary alone",
        ));
    };
    let mut parameters = vec![0.0; PARAMETERS];
    parameters[3..FIRST_TONE].copy_from_slice(primaries.as_flattened());
    Ok(parameters)
}

pub(super) fn assemble(parameters: &[f64], reach: [f64; 3], unit: f64) -> Display {
    Display {
        black: from_fn(|k| parameters[k] * unit),
        primaries: from_fn(|k| from_fn(|c| parameters[3 + 3 * k + c] * unit)),
        tones: from_fn(|c| Tone::new(&parameters[FIRST_TONE + c * KNOTS..])),
        stray: from_fn(|c| from_fn(|term| parameters[FIRST_STRAY + c * STRAY_TERMS + term])),
        reach,
    }
}
