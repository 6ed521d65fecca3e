//! The I2C blocks.

use tcon_spec::Design;

use crate::block::Builder;

pub(crate) fn add(_design: &Design, _builder: &mut Builder) {}
