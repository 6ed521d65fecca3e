//! The I2C blocks.

use crate::hdl::*;

pub(crate) fn add(_design: &Design, _top: &mut Assembly) {}
