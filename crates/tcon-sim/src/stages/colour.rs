//! The bench of the front end and the colour path.

use tcon_spec::Design;

use super::Scenario;
use crate::{Options, Peer, Script};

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
