//! Line and toggle coverage of the vectors.
