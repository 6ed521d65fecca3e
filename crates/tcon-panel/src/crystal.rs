//! How a TFT pixel moves from one grey to another. Levels are 8-bit codes, as real numbers.

use crate::FitError;

/// The activation energy of the rotational viscosity, 0.35 eV, over Boltzmann's constant. It about
/// doubles the lag for each 15 degrees of cooling near room temperature.
const ACTIVATION_KELVIN: f64 = 4062.0;
/// The span over which the capacitance is taken as proportional to V + 3.
const VOLTS: [f64; 2] = [1.0, 4.0];
const MAX_TRANSITIONS: usize = 2000;

/// One measured change of grey.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transition {
    pub from: f64,
    pub to: f64,
    pub milliseconds: f64,
}

/// A liquid crystal at one temperature.
#[derive(Debug, Clone)]
pub struct Crystal {
    law: Law,
    celsius: f64,
    /// The viscosity, relative to that at the temperature the law was stated for.
    slowness: f64,
}

#[derive(Debug, Clone)]
enum Law {
    Charge {
        lag_ms: f64,
        normally_white: bool,
    },
    /// `milliseconds` holds each transition's time constant.
    Measured(Vec<Transition>),
}

impl Crystal {
    /// A pixel that holds its charge while the crystal turns with time constant `lag_ms`. Codes are
    /// evenly spaced from 1 V to 4 V.
    pub fn modelled(lag_ms: f64, celsius: f64, normally_white: bool) -> Self {
        Self { law: Law::Charge { lag_ms, normally_white }, celsius, slowness: 1.0 }
    }

    /// A pixel that nears its drive exponentially. Each time runs from `threshold` of the way to
    /// `1 - threshold`: 0.1 for the usual 10% to 90%.
    pub fn measured(transitions: &[Transition], threshold: f64, celsius: f64) -> Result<Self, FitError> {
        let time_constants = ((1.0 - threshold) / threshold).ln();
        let lags: Vec<Transition> = transitions
            .iter()
            .filter(|t| t.from != t.to && t.milliseconds > 0.0)
            .map(|t| Transition { milliseconds: t.milliseconds / time_constants, ..*t })
            .collect();
        check_count(lags.len())?;
        for (rises, name) in [(true, "rising"), (false, "falling")] {
            if !lags.iter().any(|t| (t.to > t.from) == rises) {
                return Err(FitError::new(
                    format!("there is no {name} transition with a time above zero"),
                    "measure both directions: a crystal rises and falls at different speeds",
                ));
            }
        }
        Ok(Self { law: Law::Measured(lags), celsius, slowness: 1.0 })
    }

    /// The same crystal at another temperature, by Arrhenius's law.
    pub fn at_celsius(&self, celsius: f64) -> Self {
        let viscosity = |celsius: f64| (ACTIVATION_KELVIN / (celsius + 273.15)).exp();
        let slowness = self.slowness * viscosity(celsius) / viscosity(self.celsius);
        Self { law: self.law.clone(), celsius, slowness }
    }

    /// The level of a pixel at `from`, `milliseconds` after it is written once with `drive`.
    pub fn land(&self, from: f64, drive: f64, milliseconds: f64) -> f64 {
        if from == drive {
            return from;
        }
        let time = milliseconds / self.slowness;
        match &self.law {
            &Law::Charge { lag_ms, normally_white } => {
                let [black, white] = if normally_white { [VOLTS[1], VOLTS[0]] } else { VOLTS };
                let volts = |level: f64| black + (white - black) * level / 255.0;
                (turn(volts(from), volts(drive), time / lag_ms) - black) / (white - black) * 255.0
            }
            Law::Measured(lags) => drive + (from - drive) * (-time / nearby_lag(lags, from, drive)).exp(),
        }
    }
}

pub(crate) fn check_count(transitions: usize) -> Result<(), FitError> {
    if transitions <= MAX_TRANSITIONS {
        return Ok(());
    }
    let problem = format!("{transitions} transitions are more than the limit of {MAX_TRANSITIONS}");
    Err(FitError::new(problem, "keep at most 33 grey levels, and average any repeats"))
}

/// The crystal's state u, named by the steady voltage that would hold it there, after `lags` time constants.
///
/// The charge is fixed when the pixel is written, so its voltage is V = drive (start + 3) / (u + 3), and
/// du/dt = V - u. Partial fractions integrate that to an implicit form, which is iterated here.
fn turn(start: f64, drive: f64, lags: f64) -> f64 {
    let rest = (-3.0 + (9.0 + 4.0 * drive * (start + 3.0)).sqrt()) / 2.0;
    let other_root = -3.0 - rest;
    let gap = (rest - start) * (-lags * (rest - other_root) / (rest + 3.0)).exp();
    (0..8).fold(rest - gap, |u, _| {
        rest - gap * ((start - other_root) / (u - other_root)).powf(rest / (rest + 3.0))
    })
}

/// The time constants measured in the same direction, weighted by the inverse fourth power of distance.
fn nearby_lag(lags: &[Transition], from: f64, to: f64) -> f64 {
    let (mut sum, mut weights) = (0.0, 0.0);
    for lag in lags.iter().filter(|lag| (lag.to > lag.from) == (to > from)) {
        let weight = ((lag.from - from).powi(2) + (lag.to - to).powi(2) + 1e-6).powi(-2);
        sum += weight * lag.milliseconds;
        weights += weight;
    }
    sum / weights
}
