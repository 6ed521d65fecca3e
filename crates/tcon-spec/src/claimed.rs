//! `[panel.claimed]`: the panel's colours as its maker states them. No hardware depends on them.

use tcon_formats::timing::Colour;

use crate::section::{Section, list, number};
use crate::{CHANNELS, Result};

pub(crate) fn read(panel: &Section) -> Result<Option<Colour>> {
    let Some(section) = panel.section("claimed")? else { return Ok(None) };
    section.allow(&[&CHANNELS[..], &["white", "gamma"]].concat())?;
    let point = |key: &str| -> Result<[f64; 2]> {
        let is_pair = |xy: &Vec<f64>| xy.len() == 2 && xy.iter().all(|value| (0.0..=1.0).contains(value));
        let xy =
            section.read(key, "[x, y], each from 0 to 1", None, |node| list(node, number).filter(is_pair))?;
        Ok([xy[0], xy[1]])
    };
    let colour = Colour {
        primaries: [point("red")?, point("green")?, point("blue")?],
        white: point("white")?,
        gamma: section.has("gamma").then(|| section.number("gamma", 1.0..=3.55, None)).transpose()?,
    };
    if !colour.is_plausible() {
        let fix = "give CIE 1931 x and y, with red, green and blue around the white";
        return Err(panel.error("claimed", "no display has these primaries and this white", fix));
    }
    Ok(Some(colour))
}
