//! Source and gate driver chips, and the gamma-voltage ladder.
