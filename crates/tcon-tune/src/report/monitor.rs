//! Where the monitor's regions lie, and what they sign.

use plotters::style::RGBColor;
use tcon_formats::Frame;
use tcon_model::monitor::signatures;
use tcon_spec::Design;
use tcon_spec::monitor::Monitor;

use super::chart::{GREY, INK, ORANGE, PALE, PRIMARIES, TEAL};
use super::page::Figure;
use super::picture::block_side;

pub fn figure(design: &Design, monitor: &Monitor, input: &Frame) -> Figure {
    let colours = [ORANGE, TEAL, PRIMARIES[0], PRIMARIES[1], PRIMARIES[2], GREY, PALE, INK]
        .map(|RGBColor(r, g, b)| [r, g, b]);
    let side = block_side(input);
    let (width, height) = (input.width.div_ceil(side), input.height.div_ceil(side));
    let thickness = width.div_ceil(240);
    let picture = Frame::from_fn(width, height, 8, |x, y| {
        let margin = |edges: [usize; 4]| {
            let [left, top, right, bottom] = [0, 1, 2, 3].map(|at| (edges[at] - at / 2) / side);
            Some(
                x.checked_sub(left)?
                    .min(y.checked_sub(top)?)
                    .min(right.checked_sub(x)?)
                    .min(bottom.checked_sub(y)?),
            )
        };
        let margins = || monitor.regions.iter().map(|region| margin(region.edges));
        let dimming = if margins().any(|margin| margin.is_some()) { 0 } else { 1 };
        match margins().position(|margin| margin.is_some_and(|margin| margin < thickness)) {
            Some(region) => colours[region].map(u16::from),
            None => input
                .pixel(x * side, y * side)
                .map(|code| (u32::from(code) << 8 >> input.bits >> dimming) as u16),
        }
    });
    let key = |(at, signature): (usize, u32)| {
        let verdict = match monitor.regions[at].signature {
            Some(reference) if reference == signature => ", as its reference",
            Some(_) => ", unlike its reference",
            None => "",
        };
        (format!("{at}: {signature:#010x}{verdict}"), colours[at])
    };
    let keys = signatures(design, input).into_iter().enumerate().map(key).collect();
    Figure {
        keys,
        ..Figure::picture(
            "Regions",
            "Each with its signature, for as long as the input stays at this picture.",
            &picture,
        )
    }
}
