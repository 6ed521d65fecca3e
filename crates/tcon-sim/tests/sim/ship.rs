//! Synthesis, mutation and coverage.
