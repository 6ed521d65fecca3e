//! `[lvds]`: the output as 7:1 words.

use crate::Result;
use crate::design::Shared;
use crate::plan::Plan;
use crate::tft::Working;

#[derive(Debug, Clone)]
pub struct Lvds {}

pub(crate) fn read(shared: &Shared, _plan: &mut Plan, _working: Working) -> Result<Option<Lvds>> {
    shared.root.forbid(&["lvds"], "in this build")?;
    Ok(None)
}
