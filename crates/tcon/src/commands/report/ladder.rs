//! The ladder's voltages, and the greys that they make on the cell.

use anyhow::Result;
use tcon_formats::Error;
use tcon_panel::colorimetry::Transfer;
use tcon_panel::ladder_fit::{Goal, Ladder};
use tcon_panel::transmittance::Transmittance;
use tcon_spec::ladder::{Network, POLARITIES};

use super::Args;
use super::chart::{Axis, Chart, GREY, Line, PALE, PRIMARIES, TEAL, blend, heights};
use super::page::{Figure, Page};
use crate::commands::calibrate::glass::{curve, is_normally_white};
use crate::commands::calibrate::probe;

/// What the glass itself is usually cut for, whatever the tables before it do.
const NATIVE: Transfer = Transfer::Power(2.2);

/// A ladder and the cell that it drives.
pub struct Cell<'a> {
    network: &'a Network,
    curve: Transmittance,
    about: String,
    goal: Goal,
}

impl<'a> Cell<'a> {
    pub fn new(network: &'a Network, args: &Args) -> Result<Self> {
        let (curve, about) = curve(args.curve.as_deref(), is_normally_white(network))?;
        let goal = Goal::new(curve.clone(), NATIVE, &Ladder::pair(network)).map_err(|error| {
            Error::new(&args.panel, format!("`ladder.volts`: {}", error.problem), error.fix)
        })?;
        Ok(Self { network, curve, about, goal })
    }

    /// For each code, the signal that gives the same light on a gamma 2.2 panel, over both polarities.
    pub fn tones(&self) -> Vec<f64> {
        let [positive, negative] = [0, 1].map(|polarity| probe::ladder(self.network, polarity, 0));
        let light: Vec<f64> =
            positive.iter().zip(negative).map(|(&p, n)| self.curve.at(p) + self.curve.at(n)).collect();
        let (black, white) = (light[0], light[light.len() - 1]);
        light.iter().map(|light| NATIVE.signal((light - black) / (white - black))).collect()
    }

    pub fn figures(&self, page: &mut Page) -> Result<Vec<Figure>> {
        page.assumptions.push(format!("ladder: {}", self.about));
        let errors = [0, 1].map(|polarity| self.goal.errors(&probe::ladder(self.network, polarity, 0)));
        let (mean, worst) = ((errors[0].mean + errors[1].mean) / 2.0, errors[0].worst.max(errors[1].worst));
        page.headlines
            .push((format!("{mean:.2} L*"), format!("mean ladder error against {NATIVE}; worst {worst:.2}")));

        let top = (self.network.codes() - 1) as f64;
        let codes = || Axis::new("grey (panel codes)", 0.0..top);
        let volts = self.lines(|_, volts| volts);
        let span =
            volts.iter().flat_map(|line| &line.points).fold(0.0, |span: f64, point| span.max(point.1.abs()));
        let volts =
            Chart::lines(codes(), Axis::new("from the common electrode (V)", -1.1 * span..1.1 * span), volts);
        let misses = self.lines(|code, volts| self.goal.shown(volts) - self.goal.wanted(code / top));
        let misses =
            Chart::lines(codes(), Axis::around("error (CIE L*)", -1.0..1.0, heights(&misses)), misses);
        let passed = |volts: f64| (volts, self.curve.at(volts) * 100.0);
        let used = probe::ladder(self.network, 0, 0).into_iter().map(passed);
        let whole = (0..=200).map(|step| passed(f64::from(step) / 200.0 * 1.2 * span));
        let cell =
            vec![Line::new("the cell", GREY, whole), Line::new("the part that the ladder uses", TEAL, used)];
        let cell = Chart::lines(
            Axis::new("across the cell (V)", 0.0..1.2 * span),
            Axis::new("transmittance (%)", 0.0..102.0),
            cell,
        );
        let (wanted, shown) =
            (|code: f64| self.goal.wanted(code / top), self.lines(|_, volts| self.goal.shown(volts)));
        let mut greys =
            vec![Line::new(NATIVE.to_string(), GREY, shown[0].points.iter().map(|p| (p.0, wanted(p.0))))];
        greys.extend(shown);
        let greys =
            Chart::lines(codes(), Axis::around("lightness (CIE L*)", 0.0..100.0, heights(&greys)), greys);
        let same = "Where the two polarities agree, one line hides the other.";
        Ok(vec![
            volts.figure(
                "Ladder voltages",
                format!("From the bit-true model; {} segments.", self.network.segments()),
            )?,
            cell.figure("Transmittance", "The light that the cell passes at each voltage.")?,
            greys.figure("Lightness of each code", same)?,
            misses.figure(&format!("Error against {NATIVE}"), same)?,
        ])
    }

    /// `height` takes a code and its volts. The nominal set comes last, so that it lies on top.
    fn lines(&self, height: impl Fn(f64, f64) -> f64) -> Vec<Line> {
        let line = |set: usize, polarity: usize| {
            let colour = PRIMARIES[2 * polarity];
            let (name, colour) = match (set, polarity) {
                (0, _) => (POLARITIES[polarity], colour),
                (1, 1) => ("the other trim sets", blend(colour, PALE, 0.7)),
                _ => ("", blend(colour, PALE, 0.7)),
            };
            let volts = probe::ladder(self.network, polarity, set).into_iter().enumerate();
            Line::new(name, colour, volts.map(|(code, volts)| (code as f64, height(code as f64, volts))))
        };
        (0..self.network.sets()).rev().flat_map(|set| [line(set, 1), line(set, 0)]).collect()
    }
}
