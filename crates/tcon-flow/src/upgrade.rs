//! Panel files of an earlier release that relied on a default which is now safer.

use std::path::Path;

use anyhow::Result;
use tcon_spec::Design;

use crate::panel_text::PanelText;

/// What earlier releases assumed of overdrive's memory. With it, every port, FIFO and address stays as it was.
pub const EARLIER_EFFICIENCY: f64 = 0.8;

/// The text with that default written out, if it opens only so. `None` if it opens as it is.
pub fn panel_file(path: &Path, text: &str) -> Result<Option<String>> {
    let Err(refusal) = Design::parse(path, text) else { return Ok(None) };
    let upgraded = PanelText::new(text).ok().and_then(|mut text| {
        text.add_below(["overdrive", "memory"], "efficiency", EARLIER_EFFICIENCY)?;
        Some(text.text()).filter(|text| Design::parse(path, text).is_ok())
    });
    Ok(Some(upgraded.ok_or(refusal)?))
}
