//! The `overdrive` stage.

use tcon_spec::Design;
use tcon_spec::tft::Tft;

use crate::block::Builder;

pub(crate) fn add(_design: &Design, _tft: &Tft, _builder: &mut Builder) {}

/// Overdrive for the frame path. Rows are worked on by several threads at once.
pub(crate) struct Booster {}

impl Booster {
    pub fn new(design: &Design) -> Option<Self> {
        design.tft()?.overdrive.as_ref().map(|_| Self {})
    }

    /// Boosts one row of working values in place, and leaves in `stored` what the next frame needs.
    pub fn row(&self, _channel: usize, _values: &mut [u16], _stored: &mut [u16], _first_frame: bool) {}
}
