//! Resistors and trims that give a gamma-voltage ladder a target gamma. Errors are in CIE L*.

use std::ops::RangeInclusive;

use tcon_spec::ladder::Network;

use crate::colorimetry::{Transfer, lightness};
use crate::least_squares::minimise;
use crate::transmittance::Transmittance;
use crate::{FitError, Summary};

/// Without -32, which has no mirror image on the other polarity.
const TRIMS: RangeInclusive<i8> = -31..=31;
/// Rounding in a panel file or a data sheet, not a gap in the measurements.
const SPAN_SLACK_VOLTS: f64 = 0.01;
const E24: [u8; 24] =
    [10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91];

/// The resistor values to choose from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Series {
    E24,
    E96,
    /// Any whole number of ohms, as on a chip.
    Any,
}

/// One polarity's ladder, from black to white.
#[derive(Debug, Clone, PartialEq)]
pub struct Ladder {
    /// The first and last taps, in volts from the common electrode.
    pub ends: [f64; 2],
    pub ohms: Vec<f64>,
    /// One for each inner tap.
    pub trims: Vec<i8>,
    /// What one step of trim adds to a tap.
    pub step_volts: f64,
    /// Where each code lies along the ladder: 2.5 is half way from tap 2 to tap 3.
    pub positions: Vec<f64>,
}

impl Ladder {
    /// A design's positive and negative ladder, with the nominal set of trims.
    pub fn pair(network: &Network) -> [Self; 2] {
        network.sides.each_ref().map(|side| Self {
            ends: side.volts.map(|volts| volts - network.common_volts),
            ohms: side.ohms.clone(),
            trims: side.trims[0].clone(),
            step_volts: network.step_volts(),
            positions: network.positions(),
        })
    }

    /// Each code's volts from the common electrode.
    pub fn volts(&self) -> Vec<f64> {
        self.between(&self.taps())
    }

    fn taps(&self) -> Vec<f64> {
        let mut taps = divide(self.ends, &self.ohms);
        for (tap, &trim) in taps[1..].iter_mut().zip(&self.trims) {
            *tap += f64::from(trim) * self.step_volts;
        }
        taps
    }

    fn between(&self, taps: &[f64]) -> Vec<f64> {
        let volts = |&position: &f64| {
            let k = (position as usize).min(taps.len() - 2);
            taps[k] + (taps[k + 1] - taps[k]) * (position - k as f64)
        };
        self.positions.iter().map(volts).collect()
    }
}

fn divide([first, last]: [f64; 2], ohms: &[f64]) -> Vec<f64> {
    let total: f64 = ohms.iter().sum();
    (0..=ohms.len()).map(|k| first + (last - first) * ohms[..k].iter().sum::<f64>() / total).collect()
}

/// The light wanted from each code. Both polarities share one goal, since any difference between them
/// is flicker.
#[derive(Debug, Clone)]
pub struct Goal {
    curve: Transmittance,
    transfer: Transfer,
    black: f64,
    white: f64,
}

impl Goal {
    /// Black and white are what the ladders' ends give, averaged over the polarities.
    pub fn new(curve: Transmittance, transfer: Transfer, ladders: &[Ladder; 2]) -> Result<Self, FitError> {
        let [low, high] = curve.span();
        for ends in ladders.iter().map(|ladder| ladder.ends) {
            if ends[0] * ends[1] < 0.0 {
                return Err(FitError::new(
                    "a ladder crosses the common voltage, so its greys would turn back",
                    "keep both ends of each ladder on one side of the common voltage",
                ));
            }
            let measured = low - SPAN_SLACK_VOLTS..=high + SPAN_SLACK_VOLTS;
            if let Some(volts) = ends.map(f64::abs).iter().find(|volts| !measured.contains(volts)) {
                return Err(FitError::new(
                    format!(
                        "the ladder puts {volts:.2} V on the cell, and the curve covers {low} V to {high} V"
                    ),
                    "measure the whole range in volts from the common electrode, or move the ladder's ends",
                ));
            }
        }
        let [black, white] =
            [0, 1].map(|end| ladders.iter().map(|l| curve.at(l.ends[end]) / 2.0).sum::<f64>());
        if white <= 2.0 * black {
            return Err(FitError::new(
                format!(
                    "the curve passes {black:.3} at the ladder's black end and {white:.3} at its white end"
                ),
                "swap the ends: a normally white cell needs the most voltage at code 0, and a normally black one the least",
            ));
        }
        Ok(Self { curve, transfer, black, white })
    }

    /// The L* wanted at a fraction of full scale.
    pub fn wanted(&self, signal: f64) -> f64 {
        lightness((self.black + (self.white - self.black) * self.transfer.light(signal)) / self.white)
    }

    /// The L* shown at a voltage.
    pub fn shown(&self, volts: f64) -> f64 {
        lightness(self.curve.at(volts) / self.white)
    }

    /// Over the volts of every code, from black to white.
    pub fn errors(&self, volts: &[f64]) -> Summary {
        self.misses(volts).into_iter().map(f64::abs).collect()
    }

    fn misses(&self, volts: &[f64]) -> Vec<f64> {
        let top = (volts.len() - 1) as f64;
        volts
            .iter()
            .enumerate()
            .map(|(code, &volts)| self.shown(volts) - self.wanted(code as f64 / top))
            .collect()
    }

    /// New resistors with about the same total, and trims that make up for their rounding.
    pub fn fit_resistors(&self, ladder: &Ladder, series: Series) -> Ladder {
        let ideal = self.ideal_shares(ladder);
        let total: f64 = ladder.ohms.iter().sum();
        // Only ratios matter, so a slightly different total may suit the series better.
        let scales: &[f64] =
            if series == Series::Any { &[1.0] } else { &[1.0, 0.99, 1.01, 0.98, 1.02, 0.97, 1.03] };
        let candidate = |scale: &f64| {
            let ohms = ideal.iter().map(|share| series.nearest(share * total * scale)).collect();
            self.trim_towards(&Ladder { ohms, trims: vec![0; ladder.trims.len()], ..ladder.clone() }, &ideal)
        };
        let best = scales.iter().map(candidate).min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)));
        best.unwrap_or_else(|| ladder.clone())
    }

    /// New trims for the resistors as they are.
    pub fn fit_trims(&self, ladder: &Ladder) -> Ladder {
        self.trim_towards(ladder, &self.ideal_shares(ladder))
    }

    /// Each segment's share of the total resistance, were there no series and no trims.
    fn ideal_shares(&self, ladder: &Ladder) -> Vec<f64> {
        // Logarithms keep every resistor positive, and so the ladder monotonic.
        let ohms = |logs: &[f64]| logs.iter().map(|log| log.exp()).collect::<Vec<f64>>();
        let ohms = ohms(&minimise(self.first_guess(ladder), |logs| {
            let mut errors = self.misses(&ladder.between(&divide(ladder.ends, &ohms(logs))));
            // Where the curve is flat, this keeps a segment from shrinking to nothing.
            errors.extend(logs.iter().map(|log| 0.02 * log));
            errors
        }));
        ohms.iter().map(|segment| segment / ohms.iter().sum::<f64>()).collect()
    }

    /// Puts every tap on the goal itself. The best fit lies a little off, to straddle each bend.
    fn first_guess(&self, ladder: &Ladder) -> Vec<f64> {
        const SCAN: usize = 1000;
        let [first, last] = ladder.ends;
        let segments = ladder.ohms.len();
        let along = |tap: usize| {
            let code = ladder.positions.partition_point(|&position| position < tap as f64);
            let wanted = self.wanted(code as f64 / (ladder.positions.len() - 1) as f64);
            let reached =
                |&step: &usize| self.shown(first + (last - first) * step as f64 / SCAN as f64) >= wanted;
            if tap == 0 { 0 } else { (0..SCAN).find(reached).filter(|_| tap < segments).unwrap_or(SCAN) }
        };
        let steps = |k: usize| along(k + 1).saturating_sub(along(k)).max(1);
        (0..segments).map(|k| ((steps(k) * segments) as f64 / SCAN as f64).ln()).collect()
    }

    /// Starts from the trims nearest the ideal taps, then improves one at a time until none can be.
    fn trim_towards(&self, ladder: &Ladder, ideal: &[f64]) -> Ladder {
        let (wanted, plain) = (divide(ladder.ends, ideal), divide(ladder.ends, &ladder.ohms));
        let nearest = |tap: usize| ((wanted[tap] - plain[tap]) / ladder.step_volts).round() as i8;
        let nearest =
            (1..ladder.ohms.len()).map(|tap| nearest(tap).clamp(*TRIMS.start(), *TRIMS.end())).collect();
        let mut best = (self.cost(ladder), ladder.clone());
        let consider = |best: &mut (f64, Ladder), trims: Vec<i8>| {
            let trial = Ladder { trims, ..ladder.clone() };
            let cost = self.cost(&trial);
            if cost < best.0 {
                *best = (cost, trial);
            }
        };
        consider(&mut best, vec![0; ladder.trims.len()]);
        consider(&mut best, nearest);
        loop {
            let before = best.0;
            for tap in 0..ladder.trims.len() {
                for step in [-1, 1] {
                    let mut trims = best.1.trims.clone();
                    trims[tap] = (trims[tap] + step).clamp(*TRIMS.start(), *TRIMS.end());
                    consider(&mut best, trims);
                }
            }
            if best.0 >= before {
                return best.1;
            }
        }
    }

    /// Infinite for taps out of order, which also keeps them between the ends.
    fn cost(&self, ladder: &Ladder) -> f64 {
        let taps = ladder.taps();
        if taps.windows(2).any(|pair| (pair[1] - pair[0]) * (ladder.ends[1] - ladder.ends[0]) <= 0.0) {
            return f64::INFINITY;
        }
        self.misses(&ladder.between(&taps)).iter().map(|miss| miss * miss).sum()
    }
}

impl Series {
    /// In whole ohms, and at least 1.
    fn nearest(self, ohms: f64) -> f64 {
        let decade = 10f64.powf(ohms.log10().floor());
        let hundredths: Vec<f64> = match self {
            Self::Any => return ohms.round().max(1.0),
            Self::E24 => E24.iter().map(|&tenths| f64::from(tenths) * 10.0).chain([1000.0]).collect(),
            Self::E96 => (0..=96).map(|k| (100.0 * 10f64.powf(f64::from(k) / 96.0)).round()).collect(),
        };
        let values = hundredths.into_iter().map(|value| value * decade / 100.0);
        let whole = values.filter(|value| (value - value.round()).abs() < 1e-6).map(f64::round);
        whole.min_by(|a, b| (a / ohms).ln().abs().total_cmp(&(b / ohms).ln().abs())).unwrap_or(1.0).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_to_values_that_can_be_bought() {
        assert_eq!([4600.0, 96.0, 2.8, 0.2].map(|ohms| Series::E24.nearest(ohms)), [4700.0, 100.0, 3.0, 1.0]);
        assert_eq!([5000.0, 331.0, 9700.0].map(|ohms| Series::E96.nearest(ohms)), [4990.0, 332.0, 9760.0]);
        assert_eq!(Series::Any.nearest(1234.4), 1234.0);
    }
}
