//! What a compressed frame store costs: the boost that it gives against that of a whole one.

use plotters::style::RGBColor;
use tcon_formats::Frame;
use tcon_model::FramePath;
use tcon_spec::tft::Tft;
use tcon_spec::{Core, Design, max_code};

use super::Scene;
use super::chart::{INK, ORANGE, blend};
use super::page::{Figure, Page};
use super::picture::block_side;

/// A lone picture is moved by this many pixels.
const PAN: usize = 4;
/// In 8-bit levels.
const PLAIN_ERROR: f64 = 16.0;

pub fn figure(page: &mut Page, design: &Design, tft: &Tft, Scene { last, previous, .. }: &Scene) -> Figure {
    let panned = Frame::from_fn(last.width, last.height, last.bits, |x, y| {
        last.pixel((x + PAN).min(last.width - 1), y)
    });
    let (mut whole, mut stages) = (design.clone(), tft.clone());
    stages.overdrive.iter_mut().for_each(|overdrive| overdrive.compression = None);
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
    page.headlines.push((psnr.clone(), "overdrive from the compressed store, against a whole one".into()));

    let shade = |error: f64| {
        let RGBColor(r, g, b) = blend(INK, ORANGE, error / PLAIN_ERROR);
        [r, g, b]
    };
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
    let keys =
        [0.0, PLAIN_ERROR / 2.0, PLAIN_ERROR].map(|error| (format!("{error} levels"), shade(error))).into();
    Figure { keys, ..Figure::picture("Error in the boost", caption, &map) }
}
