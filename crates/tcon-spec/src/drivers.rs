//! `[drivers]`: source and gate timing.

use crate::Result;
use crate::design::Shared;
use crate::plan::Plan;
use crate::tft::Working;

#[derive(Debug, Clone)]
pub struct Drivers {}

pub(crate) fn read(shared: &Shared, _plan: &mut Plan, _working: Working) -> Result<Option<Drivers>> {
    shared.root.forbid(&["drivers"], "in this build")?;
    Ok(None)
}
