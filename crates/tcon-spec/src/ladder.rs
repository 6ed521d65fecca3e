//! `[ladder]`: the gamma-voltage ladder and its trims.

use crate::Result;
use crate::design::Shared;
use crate::drivers::Drivers;
use crate::plan::Plan;
use crate::tft::Working;

#[derive(Debug, Clone)]
pub struct Ladder {}

pub(crate) fn read(
    shared: &Shared,
    _plan: &mut Plan,
    _working: Working,
    _drivers: Option<&Drivers>,
) -> Result<Option<Ladder>> {
    shared.root.forbid(&["ladder"], "in this build")?;
    Ok(None)
}
