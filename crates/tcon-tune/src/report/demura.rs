//! A flat field before and after demura.

use anyhow::Result;
use plotters::style::{RGBColor, WHITE};
use tcon_formats::Frame;
use tcon_panel::uniformity::Field;
use tcon_spec::Design;
use tcon_spec::tft::Tft;

use super::Options;
use super::chart::{ORANGE, PRIMARIES, blend};
use super::page::{Figure, Page};
use crate::photographs::{blocks, corrected, gains};

/// Without photographs, the field that the table implies at the first level is shown through it at the second.
const IMPLIED_LEVELS: [u8; 2] = [128, 112];

pub fn figures(page: &mut Page, design: &Design, tft: &Tft, options: &Options) -> Result<Vec<Figure>> {
    let (gamma, mut fields) = (options.photographs.gamma, Vec::new());
    options.photographs.each(design, false, options.listener, |_, shot| {
        fields.push((shot.level, shot.channels[0].averaged(blocks(design))));
        Ok(())
    })?;
    let source = if fields.is_empty() {
        let gains = gains(design, tft, IMPLIED_LEVELS[0], 1, gamma, blocks(design));
        fields.push((
            IMPLIED_LEVELS[1],
            Field::from_fn(gains.width, gains.height, |x, y| 1.0 / gains.at(x, y).max(0.01)).relative(),
        ));
        page.assumptions.push(
            "demura: the field is the one that the table implies, so what is left is only the stage's own error; --field gives the real one".into(),
        );
        "As the table implies it"
    } else {
        "As photographed"
    };
    page.assumptions.push(format!("demura: the panel's light rises with its level to the power {gamma}"));
    let (mut figures, mut left) = (Vec::new(), 0.0_f64);
    for (level, before) in &fields {
        let after = corrected(design, tft, *level, 1, gamma, before);
        let (span, kept) = ((2.5 * before.unevenness()).max(0.01), 100.0 * after.mean());
        left = left.max(after.unevenness());
        figures.push(map(&format!("Level {level}, before"), source, before, span));
        let how = format!("Through the bit-true demura, with {kept:.0}% of the light");
        figures.push(map(&format!("Level {level}, after"), &how, &after.relative(), span));
    }
    if !options.photographs.fields.is_empty() {
        page.headlines.push((
            format!("{:.2}%", 100.0 * left),
            "RMS luminance error after demura, at the worst level".into(),
        ));
    }
    Ok(figures)
}

/// `span` is the error that gets the strongest colour.
fn map(title: &str, how: &str, field: &Field, span: f64) -> Figure {
    let shade = |error: f64| {
        let RGBColor(r, g, b) =
            blend(WHITE, if error < 0.0 { PRIMARIES[2] } else { ORANGE }, error.abs() / span);
        [r, g, b]
    };
    let picture =
        Frame::from_fn(field.width, field.height, 8, |x, y| shade(field.at(x, y) - 1.0).map(u16::from));
    let caption = format!("{how}: {:.2}% RMS over blocks of 8x8 pixels.", 100.0 * field.unevenness());
    let keys = [-span, 0.0, span].map(|error| (format!("{:+.1}%", 100.0 * error), shade(error))).into();
    Figure { keys, ..Figure::picture(title, caption, &picture) }
}
