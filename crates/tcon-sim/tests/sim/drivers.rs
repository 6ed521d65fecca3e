//! The drivers, the ladder, LVDS and power sequencing.
