//! Outliers on a curve of transmittance against voltage.
//!
//! A cell's light moves one way, and turns back only gently, past its peak. The longest chain of points that
//! does so sheds runs of bad readings. A single point is then left out if no line through its neighbours
//! comes near it.

use super::{Outlier, Screened, median};
use crate::FitError;
use crate::colorimetry::lightness;

/// With fewer points a bend cannot be told from a fault.
const LEAST_POINTS: usize = 7;
/// In shares of the brightest light: how far the curve may turn back in a volt, and between two points.
const TURN_A_VOLT: f64 = 0.15;
const MOST_TURN: f64 = 0.12;
const LEAST_NOISE: f64 = 0.004;
const SPREADS: f64 = 8.0;
/// In CIE L*. A smaller fault does less harm than a ladder's own straight segments.
const LEAST_MISS: f64 = 1.5;
/// The median roughness past which the curve is too noisy to follow.
const POOR: f64 = 0.01;
const LONGEST_RUN: usize = 256;

#[derive(Clone, Copy)]
struct Point {
    index: usize,
    volts: f64,
    light: f64,
}

/// Each point is volts and light. No voltage may be there twice.
pub fn screen_curve(points: &[(f64, f64)]) -> Result<Screened, FitError> {
    let (mut outliers, mut roughest, mut is_checked) = (Vec::new(), 0.0_f64, false);
    for sign in [1.0, -1.0] {
        let point =
            |(index, &(volts, light)): (usize, &(f64, f64))| Point { index, volts: sign * volts, light };
        let mut side: Vec<Point> =
            points.iter().enumerate().map(point).filter(|point| point.volts >= 0.0).collect();
        side.sort_by(|a, b| a.volts.total_cmp(&b.volts));
        let middles = side.windows(3).map(|three| median(&[three[0].light, three[1].light, three[2].light]));
        let top = middles.fold(0.0, f64::max);
        if side.len() < LEAST_POINTS || top <= 0.0 {
            continue;
        }
        side.iter_mut().for_each(|point| point.light /= top);
        let roughness = roughness(&side);
        let kept = sound_points(&side, LEAST_NOISE.max(SPREADS * roughness));
        for point in &side {
            if let Err(after) = kept.binary_search_by(|other| other.volts.total_cmp(&point.volts)) {
                let beside = &kept[after.saturating_sub(1)..kept.len().min(after + 1)];
                let beside: Vec<String> =
                    beside.iter().map(|other| format!("{:.3}", other.light * top)).collect();
                let (volts, light) = points[point.index];
                let reason =
                    format!("{light:.3} at {volts} V lies off the curve, beside {}", beside.join(" and "));
                outliers.push(Outlier { index: point.index, reason });
            }
        }
        (roughest, is_checked) = (roughest.max(roughness), true);
    }
    // 0 V belongs to both polarities.
    outliers.sort_by_key(|outlier| outlier.index);
    outliers.dedup_by_key(|outlier| outlier.index);
    let mut screened = Screened::new(outliers, points.len())?;
    if !is_checked {
        screened
            .doubts
            .push("the points are too few to check against each other; measure in steps of 0.2 V".into());
    } else if roughest > POOR {
        screened.doubts.push(format!(
            "half of the points lie {:.1}% of full light or more off a smooth curve, so a fit cannot be trusted; \
             average several sweeps, or take finer steps",
            roughest * 100.0
        ));
    }
    Ok(screened)
}

/// The median distance of a point from the cubic through its four neighbours.
fn roughness(points: &[Point]) -> f64 {
    let miss = |p: &[Point]| (through(&[p[0], p[1], p[3], p[4]], p[2].volts) - p[2].light).abs();
    median(&points.windows(5).map(miss).collect::<Vec<_>>())
}

fn sound_points(points: &[Point], noise: f64) -> Vec<Point> {
    // A lone fault goes first: the chain cannot tell it from its neighbour, if either will do.
    let mut kept = points.to_vec();
    drop_spikes(&mut kept, noise);
    let [rising, falling] = [1.0, -1.0].map(|direction| longest_chain(&kept, direction, noise));
    kept = if rising.len() >= falling.len() { rising } else { falling };
    drop_spikes(&mut kept, noise);
    kept
}

fn drop_spikes(points: &mut Vec<Point>, noise: f64) {
    const PASSES: usize = 6;
    for _ in 0..PASSES {
        let misses: Vec<f64> = (0..points.len()).map(|at| miss(points, at, noise)).collect();
        let is_worst_nearby = |at: usize| {
            misses[at.saturating_sub(3)..misses.len().min(at + 4)].iter().all(|&other| other <= misses[at])
        };
        *points = (0..points.len())
            .filter(|&at| misses[at] == 0.0 || !is_worst_nearby(at))
            .map(|at| points[at])
            .collect();
    }
}

/// How far a point lies outside all that its neighbours suggest; 0 if that is within the noise.
fn miss(points: &[Point], at: usize, noise: f64) -> f64 {
    let own = points[at];
    let is_end = at == 0 || at + 1 == points.len();
    // Where the curve bends one way it lies between the chord and the lines from either side.
    let ways: &[&[isize]] = match is_end {
        false => &[&[-1, 1], &[-2, -1], &[1, 2], &[-2, -1, 1, 2], &[-1, 1, 2], &[-2, -1, 1]],
        true => &[&[1], &[1, 2], &[2, 3], &[1, 2, 3], &[-1], &[-1, -2], &[-2, -3], &[-1, -2, -3]],
    };
    let guess = |steps: &&[isize]| {
        let others: Option<Vec<Point>> =
            steps.iter().map(|&step| points.get(at.checked_add_signed(step)?).copied()).collect();
        Some(through(&others?, own.volts))
    };
    let guesses: Vec<f64> = ways.iter().filter_map(guess).collect();
    let (low, high) = guesses.iter().fold((f64::MAX, f64::MIN), |(low, high), &g| (low.min(g), high.max(g)));
    if guesses.len() < 3 {
        return 0.0;
    }
    let nearest = own.light.clamp(low, high);
    // The less the guesses agree, the less they are worth.
    let miss = (own.light - nearest).abs() - noise - (high - low) * if is_end { 0.5 } else { 0.1 };
    let is_seen = (lightness(own.light) - lightness(nearest.max(0.0))).abs() > LEAST_MISS;
    if is_seen { miss.max(0.0) } else { 0.0 }
}

/// Lagrange's polynomial.
fn through(points: &[Point], volts: f64) -> f64 {
    let term = |own: &Point| {
        let others = points.iter().filter(|other| other.index != own.index);
        own.light * others.map(|other| (volts - other.volts) / (own.volts - other.volts)).product::<f64>()
    };
    points.iter().map(term).sum()
}

fn longest_chain(points: &[Point], direction: f64, noise: f64) -> Vec<Point> {
    // For each point, the worth of the best chain that ends there, and the point before it.
    let mut chains: Vec<(f64, Option<usize>)> = Vec::new();
    for (at, own) in points.iter().enumerate() {
        let step = |before: usize| {
            let turn = (direction * (points[before].light - own.light)).max(0.0);
            let allowed = noise + MOST_TURN.min(TURN_A_VOLT * (own.volts - points[before].volts));
            (turn <= allowed).then(|| (chains[before].0 + 1.0 - turn, Some(before)))
        };
        let best = (at.saturating_sub(LONGEST_RUN)..at).filter_map(step).max_by(|a, b| a.0.total_cmp(&b.0));
        chains.push(best.unwrap_or((1.0, None)));
    }
    let end = (0..points.len()).max_by(|&a, &b| chains[a].0.total_cmp(&chains[b].0));
    let mut chain: Vec<Point> = std::iter::successors(end, |&at| chains[at].1).map(|at| points[at]).collect();
    chain.reverse();
    chain
}
