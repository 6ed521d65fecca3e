//! Finds the flattest weights that reach enough of the greys.

use std::cmp::Ordering;

use tcon_spec::stn::{GreyCode, MAX_GREYS, MAX_WEIGHTS};

use crate::FitError;

/// The paper allows this many missed greys in a row, and as many in all where a code could reach every one.
const ALLOWED: u32 = 2;

#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub greys: u32,
    pub bits: u32,
    /// The most greys that may be missed in all. By default, as few as the bits allow, but at least 2.
    pub max_missing: Option<u32>,
    /// The most that may be missed in a row, with the same default.
    pub max_run: Option<u32>,
    /// How many codes to give at most.
    pub keep: usize,
}

#[derive(Debug, Clone)]
pub struct Ranking {
    pub max_missing: u32,
    pub max_run: u32,
    /// Best first, never empty, each with falling weights.
    pub codes: Vec<GreyCode>,
}

/// Ranks by the ratio of the largest weight to the smallest, then by the largest step between neighbours.
pub fn search(request: Request) -> Result<Ranking, FitError> {
    let Request { greys, bits, .. } = request;
    if !(2..=MAX_GREYS).contains(&greys) {
        return Err(FitError::new(
            format!("{greys} greys are not possible"),
            format!("use 2 to {MAX_GREYS}"),
        ));
    }
    let most_bits = (greys - 1).min(MAX_WEIGHTS as u32);
    if !(1..=most_bits).contains(&bits) {
        let problem = format!("{greys} greys cannot be made of {bits} weights");
        return Err(FitError::new(problem, format!("use 1 to {most_bits} bits")));
    }
    let least_run = (greys - 1).div_ceil((1 << bits) - 1) - 1;
    let least_missing = greys.saturating_sub(1 << bits);
    let max_run = request.max_run.unwrap_or(least_run.max(ALLOWED)).min(greys);
    let max_missing = request.max_missing.unwrap_or(least_missing.max(ALLOWED)).min(greys);
    let keep = request.keep.max(1);
    let mut walk = Walk { top: greys - 1, bits, max_missing, max_run, keep, best: Vec::new() };
    walk.extend(&mut Vec::new(), 1);
    if walk.best.is_empty() {
        let problem = format!(
            "no {bits} weights for {greys} greys miss at most {max_missing} in all and {max_run} in a row"
        );
        let fix = format!("allow {least_missing} in all and {least_run} in a row, or use more bits");
        return Err(FitError::new(problem, fix));
    }
    let falling = |rising: &Vec<u32>| GreyCode::weighted(&rising.iter().rev().copied().collect::<Vec<_>>());
    Ok(Ranking { max_missing, max_run, codes: walk.best.iter().filter_map(falling).collect() })
}

/// A depth-first walk over rising weights.
struct Walk {
    top: u32,
    bits: u32,
    max_missing: u32,
    max_run: u32,
    keep: usize,
    best: Vec<Vec<u32>>,
}

impl Walk {
    /// Bit g of `sums` is 1 if `weights` reach grey g. The sums are symmetric, so the lower half is enough.
    fn extend(&mut self, weights: &mut Vec<u32>, sums: u128) {
        let total: u32 = weights.iter().sum();
        let open = self.bits - weights.len() as u32;
        if (reached(sums, total) << open) + self.max_missing <= self.top {
            return;
        }
        if open == 0 {
            let place = self.best.partition_point(|other| rank(other, weights).is_lt());
            self.best.insert(place, weights.clone());
            self.best.truncate(self.keep);
            return;
        }
        let rest = self.top - total;
        let least = if open == 1 { rest } else { weights.last().copied().unwrap_or(1) };
        // Nothing later can fill the gap between the sum so far and the next weight.
        let most = (rest / open).min(total + self.max_run + 1);
        // Heavy first: flat codes are found early and then cut the rest short.
        for weight in (least..=most).rev() {
            let heaviest = (rest - weight).div_ceil((open - 1).max(1)).max(weight);
            if self.is_beaten(heaviest, weights.first().copied().unwrap_or(weight)) {
                break;
            }
            // Greys missed below this weight stay missed, and so do their mirror images.
            let settled = weight.min(self.top.div_ceil(2));
            if 2 * (settled - count_below(sums, settled)) > self.max_missing {
                continue;
            }
            weights.push(weight);
            self.extend(weights, sums | sums.checked_shl(weight).unwrap_or(0));
            weights.pop();
        }
    }

    fn is_beaten(&self, heaviest: u32, lightest: u32) -> bool {
        self.best.get(self.keep - 1).is_some_and(|last| heaviest * last[0] > last[last.len() - 1] * lightest)
    }
}

fn count_below(sums: u128, limit: u32) -> u32 {
    sums.checked_shl(u128::BITS - limit).unwrap_or(0).count_ones()
}

/// How many greys from 0 to `total` are reached.
fn reached(sums: u128, total: u32) -> u32 {
    count_below(sums, total.div_ceil(2)) + count_below(sums, total / 2 + 1)
}

fn rank(a: &[u32], b: &[u32]) -> Ordering {
    let step = |weights: &[u32]| weights.windows(2).map(|pair| pair[1] - pair[0]).max();
    let by_ratio = (a[a.len() - 1] * b[0]).cmp(&(b[b.len() - 1] * a[0]));
    by_ratio.then(step(a).cmp(&step(b))).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}
