//! The ladder's voltages, and the greys that they make on the cell.

use anyhow::Result;
use tcon_formats::Error;
use tcon_panel::colorimetry::Transfer;
use tcon_panel::ladder_fit::{Goal, Ladder};
use tcon_panel::transmittance::Transmittance;
use tcon_spec::ladder::{Network, POLARITIES};

use super::Options;
use super::chart::{Axis, Chart, GREY, Line, PALE, PRIMARIES, TEAL, blend, heights};
use super::page::{Figure, Page};
use crate::glass::{curve, is_normally_white};
use crate::probe;

/// What the glass itself is usually cut for, whatever the tables before it do.
const NATIVE: Transfer = Transfer::Power(2.2);
const OVERLAP: &str = "Where the two polarities agree, one line hides the other.";

/// A ladder and the cell that it drives.
pub struct Cell<'a> {
    network: &'a Network,
    curve: Transmittance,
    about: String,
    goal: Goal,
}

impl<'a> Cell<'a> {
    /// `None` if no curve was given and the built-in one does not suit the ladder's voltages.
    pub fn new(network: &'a Network, options: &Options) -> Result<Option<Self>> {
        let (curve, basis) = curve(options.curve, is_normally_white(network), options.listener)?;
        let about = basis.assumptions.join("; ");
        match (Goal::new(curve.clone(), NATIVE, &Ladder::pair(network)), options.curve) {
            (Ok(goal), _) => Ok(Some(Self { network, curve, about, goal })),
            (Err(error), Some(path)) => Err(Error::new(path, error.problem, error.fix).into()),
            (Err(error), None) => {
                options.listener.warn(&format!(
                    "the ladder's greys need --curve; with the built-in one, {}",
                    error.problem
                ));
                Ok(None)
            }
        }
    }

    /// For each code, the signal that gives the same light on a gamma 2.2 panel, over both polarities.
    pub fn tones(&self) -> Vec<f64> {
        let [positive, negative] = [0, 1].map(|polarity| probe::ladder(self.network, polarity, 0));
        let light: Vec<f64> =
            positive.iter().zip(negative).map(|(&p, n)| self.curve.at(p) + self.curve.at(n)).collect();
        let (black, white) = (light[0], light[light.len() - 1]);
        light.iter().map(|light| NATIVE.signal((light - black) / (white - black))).collect()
    }

    pub fn figures(&self, page: &mut Page) -> Result<[Figure; 3]> {
        page.assumptions.push(format!("ladder: {}", self.about));
        let errors = [0, 1].map(|polarity| self.goal.errors(&probe::ladder(self.network, polarity, 0)));
        let (mean, worst) = ((errors[0].mean + errors[1].mean) / 2.0, errors[0].worst.max(errors[1].worst));
        page.headlines
            .push((format!("{mean:.2} L*"), format!("mean ladder error against {NATIVE}; worst {worst:.2}")));

        let top = self.network.codes() - 1;
        let wanted = |code: f64| self.goal.wanted(code / top as f64);
        let mut greys = vec![Line::new(
            NATIVE.to_string(),
            GREY,
            (0..=top).map(|code| (code as f64, wanted(code as f64))),
        )];
        greys.extend(lines(self.network, |_, volts| self.goal.shown(volts)));
        let misses = lines(self.network, |code, volts| self.goal.shown(volts) - wanted(code));
        Ok([
            self.transmittance()
                .figure("Transmittance", "The light that the cell passes at each voltage.")?,
            over_codes(self.network, "lightness (CIE L*)", 0.0..100.0, greys)
                .figure("Lightness of each code", OVERLAP)?,
            over_codes(self.network, "error (CIE L*)", -1.0..1.0, misses)
                .figure(&format!("Error against {NATIVE}"), OVERLAP)?,
        ])
    }

    fn transmittance(&self) -> Chart {
        let used = probe::ladder(self.network, 0, 0);
        let span = 1.2 * used.iter().copied().fold(0.0, f64::max);
        let passed = |volts: f64| (volts, self.curve.at(volts) * 100.0);
        let whole = Line::new("the cell", GREY, (0..=200).map(|step| passed(f64::from(step) / 200.0 * span)));
        let lines =
            vec![whole, Line::new("the part that the ladder uses", TEAL, used.into_iter().map(passed))];
        let y = Axis::around("transmittance (%)", 0.0..1.0, heights(&lines));
        Chart::lines(Axis::new("across the cell (V)", 0.0..span), y, lines)
    }
}

pub fn voltages(network: &Network) -> Result<Figure> {
    let chart =
        over_codes(network, "from the common electrode (V)", 0.0..0.0, lines(network, |_, volts| volts));
    chart.figure("Ladder voltages", format!("From the bit-true model; {} segments.", network.segments()))
}

fn over_codes(network: &Network, title: &str, least: std::ops::Range<f64>, lines: Vec<Line>) -> Chart {
    let x = Axis::new("grey (panel codes)", 0.0..(network.codes() - 1) as f64);
    Chart::lines(x, Axis::around(title, least, heights(&lines)), lines)
}

/// `height` takes a code and its volts. The nominal set comes last, so that it lies on top.
fn lines(network: &Network, height: impl Fn(f64, f64) -> f64) -> Vec<Line> {
    let line = |set: usize, polarity: usize| {
        let colour = PRIMARIES[2 * polarity];
        let (name, colour) = match (set, polarity) {
            (0, _) => (POLARITIES[polarity], colour),
            (1, 0) => ("the other trim sets", blend(colour, PALE, 0.7)),
            _ => ("", blend(colour, PALE, 0.7)),
        };
        let volts = probe::ladder(network, polarity, set).into_iter().enumerate();
        Line::new(name, colour, volts.map(|(code, volts)| (code as f64, height(code as f64, volts))))
    };
    (0..network.sets()).rev().flat_map(|set| [line(set, 1), line(set, 0)]).collect()
}
