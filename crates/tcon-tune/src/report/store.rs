//! What a compressed or shallow frame store costs: the boost that it gives against that of a whole one.

use plotters::style::RGBColor;
use tcon_formats::Frame;
use tcon_model::FramePath;
use tcon_model::overdrive::{drive_line, knots};
use tcon_spec::overdrive::Overdrive;
use tcon_spec::tft::Tft;
use tcon_spec::{Core, Design, max_code};

use super::Scene;
use super::chart::{INK, ORANGE, blend};
use super::page::{Figure, Page};
use super::picture::block_side;
use super::trials::{self, Trial};

/// A lone picture is moved by this many pixels.
const PAN: usize = 4;
/// In 8-bit levels.
const PLAIN_ERROR: f64 = 16.0;

fn made_whole(overdrive: &Overdrive) -> Overdrive {
    Overdrive { compression: None, stored_bits: [8; 3], ..overdrive.clone() }
}

fn shade(error: f64) -> [u8; 3] {
    let RGBColor(r, g, b) = blend(INK, ORANGE, error / PLAIN_ERROR);
    [r, g, b]
}

fn error_map(title: &str, caption: String, map: &Frame) -> Figure {
    let keys =
        [0.0, PLAIN_ERROR / 2.0, PLAIN_ERROR].map(|error| (format!("{error} levels"), shade(error))).into();
    Figure { keys, ..Figure::picture(title, caption, map) }
}

/// For the user's own picture.
pub fn figure(page: &mut Page, design: &Design, tft: &Tft, Scene { last, previous, .. }: &Scene) -> Figure {
    let panned = Frame::from_fn(last.width, last.height, last.bits, |x, y| {
        last.pixel((x + PAN).min(last.width - 1), y)
    });
    let (mut whole, mut stages) = (design.clone(), tft.clone());
    stages.overdrive = tft.overdrive.as_ref().map(made_whole);
    whole.core = Core::Tft(Box::new(stages));
    let [ours, ideal] = [design, &whole].map(|design| {
        let mut path = FramePath::new(design);
        path.process(previous.as_ref().unwrap_or(&panned));
        path.process(last)
    });
    let unit = 255.0 / f64::from(max_code(ours.bits));
    let errors = |x: usize, y: usize| {
        [0, 1, 2]
            .map(|channel| f64::from(ours.pixel(x, y)[channel].abs_diff(ideal.pixel(x, y)[channel])) * unit)
    };
    let all = || (0..last.width * last.height).flat_map(|at| errors(at % last.width, at / last.width));
    let mean_square = all().map(|error| error * error).sum::<f64>() / (3 * last.width * last.height) as f64;
    let psnr = if mean_square > 0.0 {
        format!("{:.1} dB", 10.0 * (255.0 * 255.0 / mean_square).log10())
    } else {
        "no error".into()
    };
    page.headlines.push((psnr.clone(), "overdrive from this store, against a whole one".into()));

    let side = block_side(last);
    let map = Frame::from_fn(last.width.div_ceil(side), last.height.div_ceil(side), 8, |x, y| {
        shade(errors(x * side, y * side).into_iter().fold(0.0, f64::max)).map(u16::from)
    });
    let change = if previous.is_some() {
        "the change from the frame before".into()
    } else {
        format!("a pan of {PAN} pixels")
    };
    let caption = format!("For {change}: {psnr}, and {:.0} levels at worst.", all().fold(0.0, f64::max));
    error_map("Error in the boost", caption, &map)
}

struct Outcome {
    trial: Trial,
    /// Each pixel's largest, in levels.
    errors: Vec<u8>,
    /// The RMS error against a whole store, of this store and of no overdrive.
    rms: [f64; 2],
}

impl Outcome {
    fn new(overdrive: &Overdrive, trial: Trial) -> Self {
        let (whole, table) = (made_whole(overdrive), knots(overdrive, overdrive.initial_setting()));
        let (mut errors, mut squares) = (Vec::new(), [0.0; 2]);
        for y in 0..trial.frames[0].height {
            let [before, now] = trial.frames.each_ref().map(|frame| {
                Vec::from_iter((0..frame.width).map(|x| frame.pixel(x, y).map(|level| level as u8)))
            });
            let [ours, ideal] = [overdrive, &whole].map(|store| drive_line(store, &table, &before, &now));
            for ((ours, none), ideal) in ours.into_iter().zip(now).zip(ideal) {
                let misses = [ours, none]
                    .map(|drive| [0, 1, 2].map(|channel| drive[channel].abs_diff(ideal[channel])));
                errors.push(misses[0].into_iter().fold(0, u8::max));
                for (sum, misses) in squares.iter_mut().zip(misses) {
                    *sum += misses.map(|miss| f64::from(miss).powi(2)).iter().sum::<f64>();
                }
            }
        }
        Self { trial, rms: squares.map(|sum| (sum / (3 * errors.len()) as f64).sqrt()), errors }
    }

    /// Where a whole store boosts nothing, a store that does the same has lost nothing.
    fn share(&self) -> f64 {
        if self.rms[0] == 0.0 { 0.0 } else { self.rms[0] / self.rms[1] }
    }
}

/// For each kind of trial, the one in which the store comes closest to having no overdrive.
pub fn hardest(page: &mut Page, overdrive: &Overdrive) -> Vec<Figure> {
    let outcomes = Vec::from_iter(trials::all().into_iter().map(|trial| Outcome::new(overdrive, trial)));
    let by_share =
        |a: &&Outcome, b: &&Outcome| a.share().total_cmp(&b.share()).then(a.rms[0].total_cmp(&b.rms[0]));
    if let Some(Outcome { trial, rms: [ours, none], .. }) = outcomes.iter().max_by(by_share) {
        let meaning =
            format!("RMS error of this store at its worst, on {}; {none:.2} with no overdrive", trial.kind);
        page.headlines.push((format!("{ours:.2} levels"), meaning));
    }
    let figure = |kind: &[Outcome]| {
        let Outcome { trial, errors, rms: [ours, none] } = kind.iter().max_by(by_share)?;
        let (picture, most) = (&trial.frames[1], errors.iter().max()?);
        let map = Frame::from_fn(picture.width, 2 * picture.height, 8, |x, y| {
            match y.checked_sub(picture.height) {
                None => picture.pixel(x, y),
                Some(y) => shade(errors[y * picture.width + x].into()).map(u16::from),
            }
        });
        let caption = format!(
            "The picture, {}, over its error against a whole store: {ours:.2} levels RMS and {most} at most. With no \
             overdrive the RMS error is {none:.2}.",
            trial.name
        );
        Some(error_map(&format!("The worst case: {}", trial.kind), caption, &map))
    };
    outcomes.chunk_by(|a, b| a.trial.kind == b.trial.kind).filter_map(figure).collect()
}
