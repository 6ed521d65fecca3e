//! Colorimetry, the liquid crystal and the fits, against published figures and independent arithmetic.

mod colorimetry;
mod colour;
mod crystal;
mod ladder;
