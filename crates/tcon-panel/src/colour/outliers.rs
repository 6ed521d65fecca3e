//! Finds the colorimeter readings that the others contradict.
//!
//! A fit that gives little weight to large errors names the suspects. Each reading is then judged by its
//! studentised residual: the root of what it adds to the cost of a plain fit. Unlike its bare error, that
//! neither hides a reading that bends the fit to itself, nor condemns one that the others cannot predict.

use nalgebra::{DVector, Matrix3, Vector3};

use super::fit::{Patch, Problem, assemble, brightest, check_coverage, first_guess, reach};
use crate::FitError;
use crate::colorimetry::{delta_e_2000, lab};
use crate::least_squares::{jacobian, minimise};
use crate::outliers::{Outlier, Screened, median};

/// In dE. A reading is left out if it misses by more than this, and by more than [`SPREADS`] medians.
const LEAST_MISS: f64 = 2.5;
const SPREADS: f64 = 6.0;
/// The error at which Cauchy's loss has halved a reading's weight.
const SOFT_FROM: f64 = 1.5;
const MAX_ROUNDS: usize = 12;
/// Median errors, in dE, past which the readings fit a panel poorly, and not at all.
const POOR: f64 = 1.0;
const HOPELESS: f64 = 4.0;

pub fn screen(patches: &[Patch]) -> Result<Screened, FitError> {
    check_coverage(patches)?;
    let (mut parameters, white) = sturdy_guess(patches)?;
    let problem = Problem::new(patches, reach(patches), white);
    let count = patches.len();
    parameters = minimise(parameters, |at| softened(problem.errors(at), count));
    let limit = |misses: &[f64]| LEAST_MISS.max(SPREADS * median(misses));
    let mut misses = lengths(&problem.errors(&parameters), count);
    let first_limit = limit(&misses);
    let mut kept: Vec<bool> = misses.iter().map(|&miss| miss <= first_limit).collect();
    for _ in 0..MAX_ROUNDS {
        parameters = minimise(parameters, |at| masked(problem.errors(at), &kept));
        misses = studentised(&problem, &parameters, &kept);
        let limit = limit(&misses);
        let cleared: Vec<usize> = (0..count).filter(|&p| !kept[p] && misses[p] <= limit).collect();
        // One bad reading raises the errors of those around it, so only the worst goes in a round.
        let worst = (0..count)
            .filter(|&p| kept[p] && misses[p] > limit)
            .max_by(|&a, &b| misses[a].total_cmp(&misses[b]));
        match worst {
            Some(worst) => kept[worst] = false,
            None if cleared.is_empty() => break,
            None => cleared.into_iter().for_each(|p| kept[p] = true),
        }
    }

    let typical = median(&misses);
    if typical > HOPELESS {
        return Err(FitError::new(
            format!("the readings fit no panel: half of them miss the best one by more than {typical:.1} dE"),
            "check that each row's RGB is the patch that was measured, and that the backlight held steady",
        ));
    }
    let display = assemble(&parameters, reach(patches), white);
    let outlier = |index: usize| {
        let (read, fitted) = (patches[index].xyz, display.xyz(patches[index].codes));
        let [a, b] = [read, fitted].map(|xyz| lab(xyz.map(|k| k / white)));
        let reason = format!(
            "it is {:.1} dE2000 from what the other readings give, with Y {:.2} against {:.2}",
            delta_e_2000(a, b),
            read[1],
            fitted[1]
        );
        Outlier { index, reason }
    };
    let mut screened = Screened::new((0..count).filter(|&p| !kept[p]).map(outlier).collect(), count)?;
    if typical > POOR {
        screened.doubts.push(format!(
            "half of the readings miss the fit by more than {typical:.1} dE, so it cannot be trusted; \
             let the backlight warm up, turn off its dimming, and measure again"
        ));
    }
    Ok(screened)
}

/// The first guess by least absolute errors, and its white, which no single reading can move far.
fn sturdy_guess(patches: &[Patch]) -> Result<(Vec<f64>, f64), FitError> {
    let (reach, mut white) = (reach(patches), brightest(patches));
    let mut weights = vec![1.0; patches.len()];
    for _ in 0..30 {
        let display = assemble(&first_guess(patches, &weights, reach, white)?, reach, white);
        white = Some(display.xyz(reach)[1]).filter(|&white| white > 0.0).unwrap_or(white);
        for (weight, patch) in weights.iter_mut().zip(patches) {
            let miss = (Vector3::from(display.xyz(patch.codes)) - Vector3::from(patch.xyz)).norm() / white;
            *weight = miss.max(0.01).powf(-0.5);
        }
    }
    Ok((first_guess(patches, &weights, reach, white)?, white))
}

fn lengths(errors: &[f64], count: usize) -> Vec<f64> {
    errors.chunks(3).take(count).map(|three| Vector3::from_column_slice(three).norm()).collect()
}

/// Scales each patch's errors so that their squares add up to Cauchy's loss.
fn softened(mut errors: Vec<f64>, count: usize) -> Vec<f64> {
    for three in errors.chunks_mut(3).take(count) {
        let square = three.iter().map(|error| (error / SOFT_FROM).powi(2)).sum::<f64>().max(1e-12);
        let scale = (square.ln_1p() / square).sqrt();
        three.iter_mut().for_each(|error| *error *= scale);
    }
    errors
}

fn masked(mut errors: Vec<f64>, kept: &[bool]) -> Vec<f64> {
    errors.chunks_mut(3).zip(kept).filter(|(_, kept)| !**kept).for_each(|(three, _)| three.fill(0.0));
    errors
}

/// `parameters` are the plain fit to the patches that are `kept`.
fn studentised(problem: &Problem, parameters: &[f64], kept: &[bool]) -> Vec<f64> {
    let errors = DVector::from_vec(problem.errors(parameters));
    let slopes = jacobian(parameters, &errors, |at| problem.errors(at));
    let mut used = slopes.clone();
    (0..kept.len()).filter(|&p| !kept[p]).for_each(|p| used.rows_mut(3 * p, 3).fill(0.0));
    let Some(normal) = (used.transpose() * &used).cholesky() else {
        return lengths(errors.as_slice(), kept.len());
    };
    let spread = &slopes * normal.inverse();
    let miss = |p: usize| {
        let leverage = Matrix3::from_fn(|a, b| spread.row(3 * p + a).dot(&slopes.row(3 * p + b)));
        let variance = Matrix3::identity() + if kept[p] { -leverage } else { leverage };
        let error: Vector3<f64> = errors.fixed_rows::<3>(3 * p).into();
        // The fit stops just short of its best, which must not count against a reading that stands alone.
        let inverse = (variance + Matrix3::identity() * 1e-3).try_inverse();
        inverse.map_or(error.norm(), |inverse| error.dot(&(inverse * error)).abs().sqrt())
    };
    (0..kept.len()).map(miss).collect()
}
