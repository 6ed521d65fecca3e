//! The STN core.

use crate::Result;
use crate::design::{Core, Shared};
use crate::plan::Plan;

pub(crate) const SECTIONS: &[&str] = &["stn"];
pub(crate) const PANEL_KEYS: &[&str] = &[];

#[derive(Debug, Clone)]
pub struct Stn {}

pub(crate) fn read(_shared: &Shared, _plan: &mut Plan) -> Result<Core> {
    Ok(Core::Stn(Box::new(Stn {})))
}
