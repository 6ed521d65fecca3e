//! The bench of the STN core.

mod scenarios;
mod viewer;

use tcon_panel::stn::RowDrivers;
use tcon_spec::Design;
use tcon_spec::ports::Pins;

use crate::{Findings, Options, Peer, Screen, Script};
pub(super) use scenarios::scenarios;

/// Fails a run in which the glass is enabled before its row drivers have been cleared.
struct Rows {
    drivers: RowDrivers,
    has_shown_stray_rows: bool,
}

impl Peer for Rows {
    fn observe(&mut self, pins: &Pins) {
        self.has_shown_stray_rows |= self.drivers.tick(pins);
    }

    fn finish(&mut self, findings: &mut Findings) {
        let problem = "glass: out_enable is high before a frame has cleared the row drivers";
        findings.violations.extend(self.has_shown_stray_rows.then(|| problem.into()));
    }
}

pub(super) fn peers(design: &Design, _options: &Options) -> Vec<Box<dyn Peer>> {
    let rows = |stn| Rows { drivers: RowDrivers::new(stn, &design.ports), has_shown_stray_rows: false };
    design.stn().into_iter().map(|stn| Box::new(rows(stn)) as _).collect()
}

pub(super) fn prepare(_script: &mut Script) {}

/// The glass of an STN design.
pub(super) fn screen(design: &Design) -> Box<dyn Screen> {
    Box::new(viewer::Viewer::new(design, design.stn().expect("a core that is not TFT is STN")))
}
