//! Levenberg-Marquardt with a forward-difference Jacobian, for the small dense problems of the fits.

use nalgebra::{DMatrix, DVector};

const MAX_STEPS: usize = 60;
const PROBE: f64 = 1e-6;
/// A step that gains less than this share of the cost ends the search.
const NEGLIGIBLE_GAIN: f64 = 1e-4;

/// The parameters near `start` with the least sum of squared residuals. Never worse than `start`.
pub(crate) fn minimise(start: Vec<f64>, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let evaluate = |at: &DVector<f64>| DVector::from_vec(residuals(at.as_slice()));
    let mut best = DVector::from_vec(start);
    let mut errors = evaluate(&best);
    let mut damping = 1e-3;
    for _ in 0..MAX_STEPS {
        let jacobian = jacobian(best.as_slice(), &errors, &residuals);
        let transposed = jacobian.transpose();
        let (normal, gradient) = (&transposed * &jacobian, &transposed * &errors);
        let cost = errors.norm_squared();
        let improved = (0..12).find_map(|_| {
            let mut damped = normal.clone();
            damped.set_diagonal(&normal.diagonal().map(|d| d * (1.0 + damping) + 1e-12));
            damping *= 10.0;
            let trial = &best - damped.cholesky()?.solve(&gradient);
            let trial_errors = evaluate(&trial);
            // A cost that is not a number fails this test too.
            (trial_errors.norm_squared() < cost).then_some((trial, trial_errors))
        });
        let Some(step) = improved else { break };
        (best, errors) = step;
        damping /= 100.0;
        if cost - errors.norm_squared() < NEGLIGIBLE_GAIN * cost {
            break;
        }
    }
    best.data.into()
}

/// `errors` are the residuals `at` those parameters.
pub(crate) fn jacobian(
    at: &[f64],
    errors: &DVector<f64>,
    residuals: impl Fn(&[f64]) -> Vec<f64>,
) -> DMatrix<f64> {
    let mut jacobian = DMatrix::zeros(errors.len(), at.len());
    for k in 0..at.len() {
        let mut probe = at.to_vec();
        probe[k] += PROBE;
        jacobian.set_column(k, &((DVector::from_vec(residuals(&probe)) - errors) / PROBE));
    }
    jacobian
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_rosenbrock_valley() {
        let found = minimise(vec![-1.2, 1.0], |p| vec![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]]);
        assert!(found.iter().all(|p| (p - 1.0).abs() < 1e-4), "{found:?}");
    }
}
