//! The options that describe a panel's glass, which `calibrate` and `report` share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use tcon_panel::colorimetry::Transfer;
use tcon_tune::{Listener, glass};

use crate::terminal;

pub const CELSIUS: RangeInclusive<i64> = -40..=100;

pub struct Stderr;

impl Listener for Stderr {
    fn note(&self, text: &str) {
        terminal::note(format_args!("note: {text}"));
    }

    fn warn(&self, text: &str) {
        terminal::warn(text);
    }
}

/// How fast the liquid crystal is.
#[derive(clap::Args)]
pub struct Speed {
    /// Measured grey-to-grey times, as CSV [default: the modelled crystal]
    #[arg(long, value_name = "FILE", conflicts_with = "lag_ms")]
    response: Option<PathBuf>,
    /// A measured time runs from this percentage of the change to 100 minus it [default: 10, or 2 for a
    /// "complete" time]
    #[arg(long, value_name = "PERCENT", requires = "response", value_parser = within(0.1..=45.0))]
    threshold: Option<f64>,
    /// The modelled crystal's viscous time constant
    #[arg(long, value_name = "MS", default_value_t = 8.0, value_parser = within(0.1..=1000.0))]
    lag_ms: f64,
    /// The temperature at which the times or the lag hold
    #[arg(long, value_name = "C", default_value_t = 25, allow_negative_numbers = true,
          value_parser = clap::value_parser!(i16).range(CELSIUS))]
    measured_celsius: i16,
}

impl Speed {
    pub fn options(&self) -> glass::Speed<'_> {
        let Self { threshold, lag_ms, measured_celsius, .. } = *self;
        glass::Speed { response: self.response.as_deref(), threshold, lag_ms, measured_celsius }
    }
}

pub fn transfer(text: &str) -> Result<Transfer, String> {
    let text = text.to_lowercase();
    if text == "srgb" {
        return Ok(Transfer::Srgb);
    }
    let exponent = within(1.0..=3.0)(text.trim_start_matches("gamma").trim_start_matches(['-', ' ']));
    exponent.map(Transfer::Power).map_err(|_| "give srgb, or an exponent from 1 to 3 such as 2.2".to_owned())
}

pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let wanted = || format!("give a number from {} to {}", range.start(), range.end());
        text.parse().ok().filter(|value| range.contains(value)).ok_or_else(wanted)
    }
}
