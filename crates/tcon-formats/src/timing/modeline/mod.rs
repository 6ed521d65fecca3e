//! Timings as a line or a few of text: X11's modelines, a Raspberry Pi's settings and fbset's modes.

mod fbset;
mod raspberry;
mod x11;

use std::path::Path;

use super::{Axis, MAX_CLOCK_HZ, MAX_LENGTH, Panel};
use crate::text::quoted;
use crate::{Error, Result};

/// The content decides the form. `origin` stands for a file's name in messages.
pub fn parse(origin: &Path, text: &str) -> Result<Panel> {
    let text = text.replace(['\u{201c}', '\u{201d}'], "\"").replace(['\u{2212}', '\u{2013}'], "-");
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let lower = text.to_ascii_lowercase();
    let code = Vec::from_iter(lower.lines().filter_map(|line| line.split('#').next()));
    let has = |wanted: &[&str]| {
        code.iter().flat_map(|line| line.split_whitespace()).any(|word| wanted.contains(&word))
    };
    if code.iter().any(|line| ["dpi_", "hdmi_"].iter().any(|start| line.contains(&format!("{start}timings"))))
    {
        raspberry::parse(&code).map_err(|problem| Error::new(origin, problem, raspberry::FORM))
    } else if has(&["geometry", "timings", "-g", "-t", "--geometry", "--timings"]) {
        fbset::parse(&code).map_err(|problem| Error::new(origin, problem, fbset::FORM))
    } else {
        x11::parse(origin, &text)
    }
}

/// A problem, for which the form of the text is the fix.
type Parsed<T> = std::result::Result<T, String>;

fn whole(word: &str) -> Parsed<u32> {
    let number = word.strip_prefix("0x").map_or(word.parse(), |digits| u32::from_str_radix(digits, 16));
    number.map_err(|_| format!("{} is no whole number", quoted(word)))
}

/// From the active length, the front porch, the sync and the back porch.
fn axis(lengths: [u32; 4], sync_high: bool) -> Parsed<Axis> {
    let [active, front, sync, back] = lengths;
    if active == 0 || lengths.iter().any(|&length| length > MAX_LENGTH) {
        return Err(format!("{active} with blanking of {front}, {sync} and {back} is no side of a picture"));
    }
    Ok(Axis { active, front, sync, back: back as i32, sync_high: Some(sync_high) })
}

fn checked_clock(hz: u64) -> Parsed<u64> {
    let is_clock = (1000..=MAX_CLOCK_HZ / 20).contains(&hz);
    is_clock.then_some(hz).ok_or_else(|| format!("the clock is {hz} Hz, outside 1 kHz to 5 GHz"))
}
