//! Outliers among response times.
//!
//! Real times differ twofold between neighbouring changes, and climb steeply towards black on a vertically
//! aligned cell. So a time far from its neighbours' median is only a suspect, and is cleared if any trusted
//! neighbour comes near it.

use super::{Outlier, Screened, median};
use crate::FitError;
use crate::crystal::{Transition, check_count};

const NEIGHBOURS: usize = 8;
/// With fewer changes than this in its direction, a time cannot be judged.
const LEAST_NEIGHBOURS: usize = 4;
/// The factor that sets a time apart, in smooth measurements and in rough ones.
const FACTORS: [f64; 2] = [2.0, 3.0];
const SPREADS: f64 = 6.0;
/// The median factor between a time and its neighbours, past which the times are mostly noise.
const POOR: f64 = 1.6;

pub fn screen_times(transitions: &[Transition]) -> Result<Screened, FitError> {
    let count = transitions.len();
    check_count(count)?;
    let logs: Vec<f64> = transitions.iter().map(|t| t.milliseconds.ln()).collect();
    let nearest: Vec<Vec<usize>> = (0..count).map(|index| by_distance(transitions, index)).collect();
    let around = |index: usize, trusted: &[bool]| -> Vec<f64> {
        nearest[index]
            .iter()
            .filter(|&&other| trusted[other])
            .take(NEIGHBOURS)
            .map(|&other| logs[other])
            .collect()
    };
    let everyone = vec![true; count];
    let stray = |index: usize| match nearest[index].len() {
        ..LEAST_NEIGHBOURS => 0.0,
        _ => (logs[index] - median(&around(index, &everyone))).abs(),
    };
    let strays: Vec<f64> = (0..count).map(stray).collect();
    let typical = median(&strays);
    let limit = (SPREADS * typical).clamp(FACTORS[0].ln(), FACTORS[1].ln());
    let mut trusted: Vec<bool> = strays.iter().map(|&stray| stray <= limit).collect();
    while let Some(cleared) = (0..count).find(|&index| {
        let is_near = |&other: &usize| trusted[other] && (logs[other] - logs[index]).abs() <= limit;
        !trusted[index] && nearest[index].iter().take(LEAST_NEIGHBOURS).any(is_near)
    }) {
        trusted[cleared] = true;
    }

    let outlier = |index: usize| {
        let Transition { from, to, milliseconds } = transitions[index];
        let usual = median(&around(index, &trusted)).exp();
        let reason =
            format!("{from} to {to} takes {milliseconds:.2} ms, and the changes nearest to it {usual:.2}");
        Outlier { index, reason }
    };
    let mut screened =
        Screened::new((0..count).filter(|&index| !trusted[index]).map(outlier).collect(), count)?;
    if typical > POOR.ln() {
        screened.doubts.push(format!(
            "half of the times differ from their neighbours' by a factor of {:.1} or more, so tables made from \
             them cannot be trusted; average several runs, with the backlight's PWM off",
            typical.exp()
        ));
    }
    if nearest.iter().any(|others| others.len() < LEAST_NEIGHBOURS) {
        screened.doubts.push(
            "the times are too few to check against each other; measure between 4 greys or more".into(),
        );
    }
    Ok(screened)
}

/// The other changes in the same direction, the nearest first.
fn by_distance(transitions: &[Transition], index: usize) -> Vec<usize> {
    let own = transitions[index];
    let is_alike =
        |&(at, other): &(usize, &Transition)| at != index && (other.to > other.from) == (own.to > own.from);
    let distance = |(at, other): (usize, &Transition)| ((other.from - own.from).hypot(other.to - own.to), at);
    let mut others: Vec<(f64, usize)> =
        transitions.iter().enumerate().filter(is_alike).map(distance).collect();
    others.sort_by(|a, b| a.0.total_cmp(&b.0));
    others.into_iter().take(8 * NEIGHBOURS).map(|(_, at)| at).collect()
}
