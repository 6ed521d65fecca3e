//! The front end, the registers and the colour path.
