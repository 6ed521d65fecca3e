//! A panel's glass, from measurements or built in, as calibration and the report share it.

use std::path::Path;

use anyhow::Result;
use tcon_formats::{readings, response, transmittance};
use tcon_panel::colour::{Display, Patch};
use tcon_panel::crystal::{Crystal, Transition};
use tcon_panel::transmittance::Transmittance;
use tcon_spec::ladder::Network;

use crate::Listener;

/// A panel fitted to colorimeter readings.
pub(crate) struct Measured {
    pub display: Display,
    pub patches: Vec<Patch>,
    pub had_calibration: bool,
    /// What a Y of 1 stands for, if the file says.
    pub cd_m2_per_y: Option<f64>,
}

impl Measured {
    pub fn read(path: &Path, listener: &dyn Listener) -> Result<Self> {
        let readings = readings::read(path)?;
        readings.notes.iter().for_each(|note| listener.note(&format!("{}: {note}", path.display())));
        // The panel saw each patch through the calibration that was loaded at the time.
        let codes = |rgb: [f64; 3]| match &readings.calibration {
            Some(curves) => [0, 1, 2].map(|channel| curves.sample(channel, rgb[channel])),
            None => rgb,
        };
        let patches: Vec<Patch> =
            readings.patches.iter().map(|patch| Patch { codes: codes(patch.rgb), xyz: patch.xyz }).collect();
        let display = Display::fit(&patches).map_err(|error| error.in_file(path))?;
        let cd_m2_per_y = readings.white_cd_m2.map(|white| white / display.xyz(codes([1.0; 3]))[1]);
        Ok(Self { display, patches, had_calibration: readings.calibration.is_some(), cd_m2_per_y })
    }
}

/// How fast the liquid crystal is.
#[derive(Clone, Copy)]
pub struct Speed<'a> {
    /// Measured grey-to-grey times; without them the crystal is modelled.
    pub response: Option<&'a Path>,
    /// A measured time runs from this percentage of the change to 100 minus it.
    pub threshold: Option<f64>,
    /// The modelled crystal's viscous time constant.
    pub lag_ms: f64,
    /// The temperature at which the times or the lag hold.
    pub measured_celsius: i16,
}

impl Speed<'_> {
    /// The crystal, and what it assumes. `normally_white` matters to the modelled one only.
    pub(crate) fn crystal(
        &self,
        normally_white: bool,
        listener: &dyn Listener,
    ) -> Result<(Crystal, Vec<String>)> {
        let celsius = self.measured_celsius;
        let Some(path) = self.response else {
            let assumes = format!(
                "a modelled, {} crystal: it holds its charge, codes span 1 V to 4 V evenly, and it lags by {} ms \
                 at {celsius} C",
                cell_name(normally_white),
                self.lag_ms
            );
            return Ok((Crystal::modelled(self.lag_ms, celsius.into(), normally_white), vec![assumes]));
        };
        let read = response::read(path)?;
        read.notes.iter().for_each(|note| listener.note(&format!("{}: {note}", path.display())));
        let overshooting =
            read.transitions.iter().filter(|t| t.overshoot_codes.is_some_and(|codes| codes > 2.0));
        if let count @ 1.. = overshooting.count() {
            listener.warn(&format!(
                "{}: {count} of {} transitions overshoot by more than 2 codes, so the display's own \
                 overdrive seems to have been on and the crystal is slower than these times",
                path.display(),
                read.transitions.len()
            ));
        }
        let is_complete = read.time_column.to_lowercase().contains("complete");
        let percent = self.threshold.unwrap_or(if is_complete { 2.0 } else { 10.0 });
        let transition = |t: &response::Transition| Transition {
            from: t.from.into(),
            to: t.to.into(),
            milliseconds: t.milliseconds,
        };
        let transitions: Vec<Transition> = read.transitions.iter().map(transition).collect();
        let crystal = Crystal::measured(&transitions, percent / 100.0, celsius.into());
        let assumes = vec![
            format!(
                "the {} times were measured at {celsius} C with no overdrive, from {percent}% to {}% of each change",
                transitions.len(),
                100.0 - percent
            ),
            "a pixel nears its drive exponentially, in codes, at the speed of the nearest measured changes"
                .into(),
        ];
        Ok((crystal.map_err(|error| error.in_file(path))?, assumes))
    }
}

/// The curve in `path` or a built-in one, and a description of it.
pub(crate) fn curve(path: Option<&Path>, normally_white: bool) -> Result<(Transmittance, String)> {
    let Some(path) = path else {
        let curve =
            if normally_white { Transmittance::normally_white() } else { Transmittance::normally_black() };
        return Ok((
            curve,
            format!("the built-in transmittance of a generic {} cell", cell_name(normally_white)),
        ));
    };
    let points = transmittance::read(path)?;
    let curve = Transmittance::measured(&points).map_err(|error| error.in_file(path))?;
    Ok((curve, format!("the {} measured points of transmittance hold for both polarities", points.len())))
}

/// A ladder that gives code 0 the most voltage is for a cell that is white at rest.
pub(crate) fn is_normally_white(network: &Network) -> bool {
    let [first, last] = network.sides[0].volts;
    first > last
}

fn cell_name(normally_white: bool) -> &'static str {
    if normally_white { "normally white" } else { "normally black" }
}
