//! `[power]`: the order in which the panel is switched on and off.

use crate::Result;
use crate::design::Shared;
use crate::plan::Plan;

#[derive(Debug, Clone)]
pub struct Power {}

pub(crate) fn read(shared: &Shared, _plan: &mut Plan) -> Result<Option<Power>> {
    shared.root.forbid(&["power"], "in this build")?;
    Ok(None)
}
