//! Gamma curves, colour error and gamut.

use anyhow::Result;
use tcon_model::colour::correct;
use tcon_panel::colorimetry::{chromaticity, xyz_from_linear_srgb};
use tcon_panel::colour::ColourError;
use tcon_spec::tft::Tft;
use tcon_spec::{CHANNELS, max_code};

use super::chart::{Axis, Chart, GREY, INK, Line, ORANGE, PRIMARIES, TEAL, heights, widths};
use super::page::{Figure, Page};
use super::tft::Glass;

const NAMES: [&str; 2] = ["no gamma, no matrix", "this design"];

pub fn figures(page: &mut Page, tft: &Tft, bits: u32, glass: &Glass) -> Result<Vec<Figure>> {
    let drives: [&dyn Fn([u16; 3]) -> [f64; 3]; 2] =
        [&|input| glass.uncorrected(bits, input), &|input| glass.corrected(tft, input)];
    let errors = drives.map(|drive| glass.display.errors(glass.target, bits, drive));
    let [before, after] = errors.each_ref().map(|errors| ColourError::in_gamut(errors));
    let meaning = format!("mean colour error against {}; {:.2} uncorrected", glass.target, before.mean);
    page.headlines.push((format!("{:.2} dE2000", after.mean), meaning));
    let spread_caption = format!(
        "The {} of {} test colours that the panel can show. This design: mean {:.2}, 95% under {:.2}, worst {:.2}.",
        after.count,
        errors[1].len(),
        after.mean,
        after.p95,
        after.worst
    );
    let greys_caption = format!("Lightness and tint together, against {} with a D65 white.", glass.target);
    Ok(vec![
        curves(tft, bits)
            .figure("Gamma curves", "The panel code for each input grey, after gamma and matrix.")?,
        greys(glass, bits, drives).figure("Error of the greys", greys_caption)?,
        spread(&errors).figure("Colour error", spread_caption)?,
        gamut(glass, bits, drives)
            .figure("Gamut", "Full red, green and blue; the small squares are the whites.")?,
    ])
}

fn curves(tft: &Tft, bits: u32) -> Chart {
    let (top, panel_top) = (max_code(bits) as u16, f64::from(max_code(tft.working.panel_bits)));
    let step = f64::from(1 << tft.working.fraction_bits);
    let mut lines = vec![Line::new("unchanged", GREY, [(0.0, 0.0), (top.into(), panel_top)])];
    for (channel, name) in CHANNELS.into_iter().enumerate() {
        let point = |code: u16| (code.into(), f64::from(correct(tft, [code; 3])[channel]) / step);
        lines.push(Line::new(name, PRIMARIES[channel], (0..=top).map(point)));
    }
    Chart::lines(input_axis(bits), Axis::new("output (panel codes)", 0.0..panel_top), lines)
}

type Drives<'a> = [&'a dyn Fn([u16; 3]) -> [f64; 3]; 2];

fn greys(glass: &Glass, bits: u32, drives: Drives) -> Chart {
    let lines = pair(|design| {
        let inputs = (0..=max_code(bits) as u16).map(|code| [code; 3]);
        let errors = glass.display.errors_of(inputs, glass.target, bits, drives[design]);
        errors.iter().map(|error| (error.input[0].into(), error.delta_e)).collect()
    });
    Chart::lines(input_axis(bits), Axis::around("error (dE2000)", 0.0..1.0, heights(&lines)), lines)
}

fn spread(errors: &[Vec<ColourError>; 2]) -> Chart {
    let lines = pair(|design| {
        let mut sorted: Vec<f64> = errors[design].iter().filter(|e| e.in_gamut).map(|e| e.delta_e).collect();
        sorted.sort_by(f64::total_cmp);
        let point = |share: usize| {
            Some((*sorted.get(sorted.len().checked_sub(1)? * share / 200)?, share as f64 / 2.0))
        };
        (0..=200).filter_map(point).collect()
    });
    let x = Axis::around("error (dE2000)", 0.0..1.0, widths(&lines));
    Chart::lines(x, Axis::new("colours within that error (%)", 0.0..100.0), lines)
}

fn gamut(glass: &Glass, bits: u32, drives: Drives) -> Chart {
    let top = max_code(bits) as u16;
    let point = |xyz: [f64; 3]| <(f64, f64)>::from(chromaticity(xyz));
    let corners = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 0]];
    let shown =
        |design: usize, lit: [u16; 3]| point(glass.display.xyz(drives[design](lit.map(|on| on * top))));
    let ideal = |lit: [u16; 3]| point(xyz_from_linear_srgb(lit.map(f64::from)));
    let mut lines = vec![Line::new("sRGB and D65", INK, corners.map(ideal))];
    lines.extend(pair(|design| corners.map(|lit| shown(design, lit)).into()));
    for ((x, y), colour) in [(ideal([1; 3]), INK), (shown(0, [1; 3]), ORANGE), (shown(1, [1; 3]), TEAL)] {
        let square = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)];
        lines.push(Line::new("", colour, square.map(|(dx, dy)| (x + dx * 0.003, y + dy * 0.006))));
    }
    let x = Axis::around("x (CIE 1931)", 0.1..0.7, widths(&lines));
    Chart::lines(x, Axis::around("y (CIE 1931)", 0.0..0.65, heights(&lines)), lines)
}

/// The line without correction and the line with it.
fn pair(points: impl Fn(usize) -> Vec<(f64, f64)>) -> Vec<Line> {
    vec![Line::new(NAMES[0], ORANGE, points(0)), Line::new(NAMES[1], TEAL, points(1))]
}

fn input_axis(bits: u32) -> Axis {
    Axis::new(format!("input grey ({bits}-bit codes)"), 0.0..max_code(bits).into())
}
