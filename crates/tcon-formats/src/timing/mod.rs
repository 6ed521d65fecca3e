//! Video timings from an EDID, an X11 modeline or a devicetree.

pub mod devicetree;
pub mod edid;
pub mod modeline;

use std::fmt;

/// What a file says about a panel.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Panel {
    /// Printable ASCII.
    pub name: Option<String>,
    /// Bits a colour.
    pub bits: Option<u32>,
    /// Never empty, and in the file's order.
    pub modes: Vec<Mode>,
    /// An index into `modes`.
    pub preferred: usize,
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mode {
    /// Where in the file the mode stands, in printable ASCII.
    pub source: String,
    pub clock_hz: u64,
    pub horizontal: Axis,
    pub vertical: Axis,
    pub interlaced: bool,
    /// `None` where the file does not say.
    pub de_high: Option<bool>,
}

/// In pixels or in lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Axis {
    pub active: u32,
    pub front: u32,
    pub sync: u32,
    /// Negative in some EDIDs, whose sync runs on past the end of blanking.
    pub back: i32,
    /// `None` where the file does not say.
    pub sync_high: Option<bool>,
}

/// The most that a text format may give for any one length.
const MAX_LENGTH: u32 = 65_535;
const MAX_CLOCK_HZ: u64 = 100_000_000_000;

impl Axis {
    pub fn total(&self) -> u32 {
        (self.active + self.front + self.sync).saturating_add_signed(self.back)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { horizontal, vertical, source, .. } = self;
        let clock_hz = self.clock_hz as f64;
        let refresh_hz = clock_hz / f64::from(horizontal.total()) / f64::from(vertical.total());
        let scan = if self.interlaced { " interlaced" } else { "" };
        let (width, height, megahertz) = (horizontal.active, vertical.active, clock_hz / 1e6);
        write!(f, "{width}x{height}{scan} at {refresh_hz:.2} Hz, {megahertz:.3} MHz ({source})")
    }
}

/// Names go into messages and comments, where a control character could start a line of its own.
fn printable(name: &str) -> String {
    let characters = name.chars().take(64).map(|c| if c.is_ascii_graphic() { c } else { ' ' });
    characters.collect::<String>().trim().to_owned()
}
