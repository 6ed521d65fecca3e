//! The bench of the STN core.

mod scenarios;
mod viewer;

use tcon_spec::Design;

use crate::{Options, Peer, Screen, Script};
pub(super) use scenarios::scenarios;

pub(super) fn peers(_design: &Design, _options: &Options) -> Vec<Box<dyn Peer>> {
    Vec::new()
}

pub(super) fn prepare(_script: &mut Script) {}

/// The glass of an STN design.
pub(super) fn screen(design: &Design) -> Box<dyn Screen> {
    Box::new(viewer::Viewer::new(design, design.stn().expect("a core that is not TFT is STN")))
}
