//! The STN core.

use tcon_spec::Design;
use tcon_spec::stn::Stn;

use crate::block::Builder;

pub(crate) fn add(_design: &Design, _stn: &Stn, _builder: &mut Builder) {}
