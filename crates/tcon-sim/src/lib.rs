//! Runs tcon's Verilog against its models and vectors.
//!
//! A [`Script`] is played in a closed loop around the model. The ticks that come of it are replayed on
//! the RTL, or stored as [`vectors`], and every output is compared on every one.
//!
//! ```
//! use tcon_sim::{Script, Sim};
//!
//! let design = tcon_spec::Design::parse("panel.toml", "[panel]\nwidth = 16\nheight = 6")?;
//! let run = Script::new(&design).shrink(16, 6).noise(2).boundary().read("frame_count").run(Sim::Model)?;
//! assert_eq!((run.frames.len(), run.value("frame_count")), (2, 2));
//! # anyhow::Ok(())
//! ```

pub mod bands;
mod bench;
mod check;
mod cosim;
pub mod coverage;
mod failure;
pub mod junit;
pub mod misbehave;
pub mod mutate;
mod packing;
pub mod pictures;
mod position;
mod random;
pub mod regress;
mod schedule;
mod simulator;
pub mod stages;
mod subjects;
pub mod vectors;
mod waves;

pub use bench::{Beat, Findings, Options, POWER_UP_CLOCKS, Peer, Peers, Read, Run, Screen, Script, Transfer};
pub use check::{Alignment, Checker};
pub use cosim::Cosim;
pub use failure::Failure;
pub use random::Random;
pub use simulator::{Build, Device, Outputs, Signal, Sim, Simulator};
pub use tcon_flow::rtl::{Latency, Tie};
pub use tcon_flow::{Rtl, Sources, abandon, generate, scratch, tool};
use tcon_flow::{folder, parallel, synth};
pub use waves::{Waves, Window};
