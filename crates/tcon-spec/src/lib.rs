//! Turns a tcon panel file into a checked design.
