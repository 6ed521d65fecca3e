//! `[overdrive]`: tables, selector and frame store.

use crate::Result;
use crate::design::Shared;
use crate::plan::Plan;
use crate::tft::Working;

#[derive(Debug, Clone)]
pub struct Overdrive {}

pub(crate) fn read(shared: &Shared, _plan: &mut Plan, _working: Working) -> Result<Option<Overdrive>> {
    shared.root.forbid(&["overdrive"], "in this build")?;
    Ok(None)
}
