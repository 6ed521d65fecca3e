//! The passive-matrix glass, which responds to RMS voltage.
