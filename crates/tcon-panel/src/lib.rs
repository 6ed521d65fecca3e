//! Models of the glass for tcon: driver chips, liquid crystal, colorimetry and fits.

pub mod drivers;
pub mod stn;
