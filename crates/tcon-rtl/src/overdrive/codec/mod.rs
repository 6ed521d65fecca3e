//! The compressed store's coder and decoder. To the store, a block is so many more clocks of narrower pixels.

mod blocks;
mod colour;
mod decoder;
mod encoder;
mod quantiser;

pub use blocks::Blocks;
pub use decoder::Decoder;
pub use encoder::Encoder;

const COMPONENTS: [&str; 3] = ["y", "co", "cg"];
