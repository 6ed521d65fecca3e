//! The bench of the STN core.

use tcon_spec::ports::Pins;
use tcon_spec::{Design, Frame};

use super::Scenario;
use crate::{Options, Peer, Screen, Script};

/// What stands on this stage's pins in every run. Called for every design, built with the stage or not.
pub(super) fn peers(_design: &Design, _options: &Options) -> Vec<Box<dyn Peer>> {
    Vec::new()
}

/// The steps that must come before a user's first picture.
pub(super) fn prepare(_script: &mut Script) {}

/// This stage's vector sets, if the design builds it.
pub(super) fn scenarios(_design: &Design) -> Vec<Scenario<'_>> {
    Vec::new()
}

/// The glass of an STN design.
pub(super) fn screen(_design: &Design) -> Box<dyn Screen> {
    struct Dark;
    impl Screen for Dark {
        fn observe(&mut self, _pins: &Pins) -> Option<Frame> {
            None
        }
    }
    Box::new(Dark)
}
