//! The `drivers` stage.

use tcon_spec::tft::Tft;

use crate::hdl::*;

pub(crate) fn add(_design: &Design, _tft: &Tft, _top: &mut Assembly) {}
