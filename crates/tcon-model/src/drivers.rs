//! The `drivers` stage.

use tcon_spec::Design;
use tcon_spec::tft::Tft;

use crate::block::Builder;

pub(crate) fn add(_design: &Design, _tft: &Tft, _builder: &mut Builder) {}
