//! The input beside what the glass makes of it, as sRGB pictures for the reader's own screen.

use plotters::style::RGBColor;
use tcon_formats::Frame;
use tcon_model::colour::{Settled, correct};
use tcon_model::frc::{Dither, Place, in_own_codes};
use tcon_panel::Summary;
use tcon_panel::colorimetry::{Transfer, linear_srgb_from_xyz};
use tcon_spec::tft::Tft;
use tcon_spec::{Design, max_code};

use super::Scene;
use super::chart::{INK, ORANGE, blend};
use super::dither::{TILE, period};
use super::motion::{Motion, Pairs};
use super::page::Figure;
use super::tft::Glass;

const MAX_SIDE: usize = 960;
/// A dE2000 that anyone would notice.
const PLAIN_ERROR: f64 = 4.0;

pub fn figures(
    design: &Design,
    tft: &Tft,
    glass: &Glass,
    motion: &Motion,
    scene: &Scene,
    is_measured: bool,
) -> Vec<Figure> {
    let Scene { last, previous, .. } = scene;
    let white = [max_code(last.bits) as u16; 3];
    let on_glass = |white: [f64; 3], tones: &dyn Fn(usize, usize) -> [f64; 3]| {
        let light = |tones: [f64; 3]| linear_srgb_from_xyz(glass.display.xyz(tones));
        // The white is not adapted to, so that a tint shows.
        let peak = light(white).into_iter().fold(f64::MIN_POSITIVE, f64::max);
        shrunk(last, |x, y| light(tones(x, y)).map(|light| light / peak))
    };
    let corrected_white = glass.corrected(tft, white);
    let means = [0, 1, 2].map(|channel| dithered_means(tft, glass, channel));
    let stages = Settled::new(design, tft);
    let settled = |x: usize, y: usize| match &scene.charged {
        Some((sum, count)) => sum.pixel(x, y).map(|sum| {
            glass.tone(f64::from(sum) / f64::from(u32::from(*count) * max_code(tft.working.panel_bits)))
        }),
        None => {
            let values = stages.values([x, y], last.pixel(x, y));
            [0, 1, 2].map(|channel| means[channel][usize::from(values[channel])][y % TILE * TILE + x % TILE])
        }
    };
    let caption = match &scene.charged {
        Some((_, count)) => format!(
            "Rebuilt from the driver pins by the model of the glass, and averaged over {count} frame(s)."
        ),
        None => "Through the bit-true stages, settled and averaged over the FRC cycle.".into(),
    };
    let mut figures = vec![
        input(last, glass.target),
        Figure::picture("On the glass", caption, &on_glass(corrected_white, &settled)),
    ];
    if is_measured {
        let plain = on_glass(glass.uncorrected(last.bits, white), &|x, y| {
            glass.uncorrected(last.bits, last.pixel(x, y))
        });
        let caption = "The same panel with no gamma and no matrix. Colours beyond sRGB are clipped here.";
        figures.push(Figure::picture("On the glass, uncorrected", caption, &plain));
        figures.push(error_map(tft, glass, last));
    }
    if let Some(previous) = previous {
        let levels = |frame: &Frame, x: usize, y: usize| {
            correct(tft, frame.pixel(x, y))
                .map(|value| f64::from(value) * 255.0 / f64::from(tft.working.full_scale()))
        };
        let landed = |pairs: &Pairs| {
            on_glass(corrected_white, &|x, y| {
                let (from, to) = (levels(previous, x, y), levels(last, x, y));
                [0, 1, 2].map(|c| glass.tone((to[c] + pairs.shortfall(from[c], to[c])) / 255.0))
            })
        };
        let caption = "One frame time after the change from the frame before, which had settled.";
        figures.push(Figure::picture("In motion, without overdrive", caption, &landed(&motion.plain)));
        figures.push(Figure::picture(
            &format!("In motion, {}", motion.name),
            caption,
            &landed(&motion.driven),
        ));
    }
    figures
}

/// `transfer` is how the input's codes stand for light.
pub fn input(frame: &Frame, transfer: Transfer) -> Figure {
    let top = max_code(frame.bits);
    let light: Vec<f64> = (0..=top).map(|code| transfer.light(f64::from(code) / f64::from(top))).collect();
    let picture = shrunk(frame, |x, y| frame.pixel(x, y).map(|code| light[usize::from(code)]));
    let caption = format!(
        "{}x{} pixels of {} bits, as {transfer} would show them.",
        frame.width, frame.height, frame.bits
    );
    Figure::picture("Input", caption, &picture)
}

fn error_map(tft: &Tft, glass: &Glass, frame: &Frame) -> Figure {
    let side = block_side(frame);
    let (width, height) = (frame.width.div_ceil(side), frame.height.div_ceil(side));
    let inputs = (0..width * height).map(|at| frame.pixel(at % width * side, at / width * side));
    let errors =
        glass.display.errors_of(inputs, glass.target, frame.bits, |input| glass.corrected(tft, input));
    let shade = |error: f64| {
        let RGBColor(r, g, b) = blend(INK, ORANGE, error / PLAIN_ERROR);
        [r, g, b]
    };
    let map = Frame::from_fn(width, height, 8, |x, y| shade(errors[y * width + x].delta_e).map(u16::from));
    let all: Summary = errors.iter().map(|error| error.delta_e).collect();
    let caption = format!(
        "Mean {:.2} dE2000, worst {:.2}; colours beyond the panel's gamut count too.",
        all.mean, all.worst
    );
    let keys =
        [0.0, PLAIN_ERROR / 2.0, PLAIN_ERROR].map(|error| (format!("{error} dE2000"), shade(error))).into();
    Figure { keys, ..Figure::picture("Colour error that is left", caption, &map) }
}

/// For each working value and each place in the tile, the tone averaged over the FRC cycle.
fn dithered_means(tft: &Tft, glass: &Glass, channel: usize) -> Vec<[f64; TILE * TILE]> {
    let (dither, frames, top) =
        (Dither::of(tft), period(tft), f64::from(max_code(tft.working.format().depths[channel])));
    let mean = |value: u16, at: usize| {
        let place = |frame: usize| Place { x: at % TILE, y: at / TILE, frame };
        let codes =
            (0..frames).map(|frame| dither.apply(place(frame), in_own_codes(tft.working, channel, value)));
        codes.map(|code| glass.tone(f64::from(code) / top)).sum::<f64>() / frames as f64
    };
    (0..=tft.working.full_scale() as u16).map(|value| std::array::from_fn(|at| mean(value, at))).collect()
}

pub fn block_side(frame: &Frame) -> usize {
    frame.width.max(frame.height).div_ceil(MAX_SIDE)
}

/// Averages linear light over square blocks, as the eye does from further away.
fn shrunk(like: &Frame, light: impl Fn(usize, usize) -> [f64; 3]) -> Frame {
    let side = block_side(like);
    Frame::from_fn(like.width.div_ceil(side), like.height.div_ceil(side), 8, |left, top| {
        let (mut sum, mut count) = ([0.0; 3], 0.0);
        for y in top * side..like.height.min((top + 1) * side) {
            for x in left * side..like.width.min((left + 1) * side) {
                sum.iter_mut().zip(light(x, y)).for_each(|(sum, light)| *sum += light);
                count += 1.0;
            }
        }
        sum.map(|sum| (Transfer::Srgb.signal(sum / count) * 255.0).round() as u16)
    })
}
