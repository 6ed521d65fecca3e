//! The STN core.

use tcon_spec::stn::Stn;

use crate::hdl::*;

pub(crate) fn add(_design: &Design, _stn: &Stn, _top: &mut Assembly) {}
