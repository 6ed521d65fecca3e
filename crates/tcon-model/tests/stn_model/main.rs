//! The definition of the STN core, against the properties that it should have.

mod diffusion;
mod levels;
