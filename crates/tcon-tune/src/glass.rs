//! A panel's glass, from measurements or built in, as calibration and the report share it.

use std::path::Path;

use anyhow::Result;
use tcon_formats::readings::{self, Readings, Unit};
use tcon_formats::timing::{Colour, edid};
use tcon_formats::{Error, response, text, transmittance};
use tcon_panel::FitError;
use tcon_panel::colour::{self, Display, Patch};
use tcon_panel::crystal::{Crystal, Transition};
use tcon_panel::outliers::{Screened, screen_curve, screen_times};
use tcon_panel::transmittance::Transmittance;
use tcon_spec::ladder::Network;

use crate::Listener;

/// Says what was left out of a file and why, and gives those lines. `line` is that of a measurement.
fn tell(
    path: &Path,
    screened: Result<Screened, FitError>,
    line: impl Fn(usize) -> usize,
    listener: &dyn Listener,
) -> Result<(Screened, Vec<usize>), Error> {
    let screened = screened.map_err(|error| error.in_file(path))?;
    let mut lines = Vec::new();
    for outlier in &screened.outliers {
        lines.push(line(outlier.index));
        listener.warn(&format!(
            "{}: line {} is left out: {}",
            path.display(),
            line(outlier.index),
            outlier.reason
        ));
    }
    screened.doubts.iter().for_each(|doubt| listener.warn(&format!("{}: {doubt}", path.display())));
    lines.sort_unstable();
    Ok((screened, lines))
}

/// What a result rests on.
pub(crate) struct Basis {
    pub assumptions: Vec<String>,
    /// The lines of the measurements that were left out.
    pub left_out: Vec<usize>,
}

impl Basis {
    fn new(mut assumptions: Vec<String>, left_out: Vec<usize>) -> Self {
        let lines: Vec<String> = left_out.iter().map(usize::to_string).collect();
        match &lines[..] {
            [] => {}
            [line] => assumptions.push(format!("the reading on line {line} is wrong, and it is left out")),
            _ => assumptions
                .push(format!("the readings on lines {} are wrong, and they are left out", lines.join(", "))),
        }
        Self { assumptions, left_out }
    }
}

/// A panel's colours, fitted to colorimeter readings or as its maker claims them.
pub(crate) struct Colours {
    pub display: Display,
    /// Those that were fitted. A claim has none.
    pub patches: Vec<Patch>,
    /// What a Y of 1 stands for, if the file says.
    pub cd_m2_per_y: Option<f64>,
    pub basis: Basis,
}

impl Colours {
    /// From readings or from an EDID.
    pub fn read(path: &Path, listener: &dyn Listener) -> Result<Self> {
        let bytes = text::read_bytes(path)?;
        match edid::claimed_colour(path, &bytes)? {
            Some(colour) => Ok(Self::claimed(&colour)),
            None => Self::measured(path, &readings::parse(path, &bytes)?, listener),
        }
    }

    pub fn claimed(colour: &Colour) -> Self {
        let mut assumptions = vec![
            "the primaries and the white are the maker's claim, not a measurement of this panel".to_owned(),
            match colour.gamma {
                Some(gamma) => format!("each channel has the claimed gamma of {gamma}"),
                None => {
                    format!("each channel has a gamma of {}, since none is claimed", Display::USUAL_GAMMA)
                }
            },
        ];
        assumptions.push("the contrast is 1000".into());
        let basis = Basis::new(assumptions, Vec::new());
        Self { display: Display::claimed(colour), patches: Vec::new(), cd_m2_per_y: None, basis }
    }

    pub fn is_claimed(&self) -> bool {
        self.patches.is_empty()
    }

    fn measured(path: &Path, readings: &Readings, listener: &dyn Listener) -> Result<Self> {
        let note = |note: &str| listener.note(&format!("{}: {note}", path.display()));
        readings.notes.iter().for_each(|text| note(text));
        // The panel saw each patch through the calibration that was loaded at the time.
        let codes = |rgb: [f64; 3]| match &readings.calibration {
            Some(curves) => [0, 1, 2].map(|channel| curves.sample(channel, rgb[channel])),
            None => rgb,
        };
        let all: Vec<Patch> =
            readings.patches.iter().map(|patch| Patch { codes: codes(patch.rgb), xyz: patch.xyz }).collect();
        let (screened, left_out) =
            tell(path, colour::screen(&all), |at| readings.patches[at].line, listener)?;
        let patches = screened.kept(&all);
        let display = Display::fit(&patches).map_err(|error| error.in_file(path))?;

        let fitted_white = display.xyz(codes([1.0; 3]))[1];
        let read_white =
            patches.iter().find(|patch| patch.codes == codes([1.0; 3])).map(|patch| patch.xyz[1]);
        let white = read_white.unwrap_or(fitted_white);
        let cd_m2_per_y = match readings.unit {
            Unit::CdM2 => Some(1.0),
            // The file's own scale holds even if the white that set it was a bad reading.
            Unit::WhiteAt(cd_m2) if !left_out.is_empty() => Some(cd_m2 / 100.0),
            Unit::WhiteAt(cd_m2) => Some(cd_m2 / fitted_white),
            Unit::Unstated if [1.0, 100.0].iter().all(|full| (white / full - 1.0).abs() >= 0.01) => {
                note(&format!("Y has no unit in the header; white's {white:.1} is taken as cd/m2"));
                Some(1.0)
            }
            Unit::Unstated | Unit::Relative => None,
        };
        let loaded = "the embedded calibration was loaded while measuring, and is not loaded any more";
        let assumptions = Vec::from_iter(readings.calibration.as_ref().map(|_| loaded.to_owned()));
        Ok(Self { display, patches, cd_m2_per_y, basis: Basis::new(assumptions, left_out) })
    }
}

pub(crate) const ARRHENIUS: &str =
    "viscosity follows Arrhenius's law at 0.35 eV: about double for each 15 C colder";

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
    pub(crate) fn crystal(&self, normally_white: bool, listener: &dyn Listener) -> Result<(Crystal, Basis)> {
        let celsius = self.measured_celsius;
        let Some(path) = self.response else {
            let assumes = format!(
                "a modelled, {} crystal: it holds its charge, codes span 1 V to 4 V evenly, and it lags by {} ms \
                 at {celsius} C",
                cell_name(normally_white),
                self.lag_ms
            );
            return Ok((
                Crystal::modelled(self.lag_ms, celsius.into(), normally_white),
                Basis::new(vec![assumes], Vec::new()),
            ));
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
        let all: Vec<Transition> = read.transitions.iter().map(transition).collect();
        let (screened, left_out) = tell(path, screen_times(&all), |at| read.transitions[at].line, listener)?;
        let transitions = screened.kept(&all);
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
        Ok((crystal.map_err(|error| error.in_file(path))?, Basis::new(assumes, left_out)))
    }
}

/// The curve in `path`, or a built-in one.
pub(crate) fn curve(
    path: Option<&Path>,
    normally_white: bool,
    listener: &dyn Listener,
) -> Result<(Transmittance, Basis)> {
    let Some(path) = path else {
        let curve =
            if normally_white { Transmittance::normally_white() } else { Transmittance::normally_black() };
        let about = format!("the built-in transmittance of a generic {} cell", cell_name(normally_white));
        return Ok((curve, Basis::new(vec![about], Vec::new())));
    };
    let read = transmittance::read(path)?;
    let all: Vec<(f64, f64)> = read.iter().map(|point| (point.volts, point.fraction)).collect();
    let (screened, left_out) = tell(path, screen_curve(&all), |at| read[at].line, listener)?;
    let points = screened.kept(&all);
    let curve = Transmittance::measured(&points).map_err(|error| error.in_file(path))?;
    let about = format!("the {} measured points of transmittance hold for both polarities", points.len());
    Ok((curve, Basis::new(vec![about], left_out)))
}

/// A ladder that gives code 0 the most voltage is for a cell that is white at rest.
pub(crate) fn is_normally_white(network: &Network) -> bool {
    let [first, last] = network.sides[0].volts;
    first > last
}

fn cell_name(normally_white: bool) -> &'static str {
    if normally_white { "normally white" } else { "normally black" }
}
