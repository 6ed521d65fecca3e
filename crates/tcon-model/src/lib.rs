//! The golden models of tcon's cores: integers only, and no knowledge of the RTL.
//!
//! [`Model`] is cycle-accurate. [`FramePath`] is the fast one for pictures. The plain functions in each
//! stage's module, joined by [`colour::pixel`], are the definition that both are held to.

mod block;
pub mod colour;
mod delay;
mod frame_path;
pub mod frame_store;
pub mod stn;

macro_rules! modules {
    (front: [$($front:ident),*], tft: [$($stage:ident $(($($earlier:ident),*))?: $type:ty,)*],) => {
        $(pub mod $front;)*
        $(pub mod $stage;)*
    };
}
tcon_spec::stages!(modules);

use tcon_spec::ports::{Domain, Pin, Pins, Reset};
use tcon_spec::{Core, Design};

use block::{Beat, Builder, Io};
pub use frame_path::{FramePath, Isa, Share};

/// Red, green and blue.
pub type Rgb = [u16; 3];

/// A whole core, clock by clock.
pub struct Model {
    blocks: Vec<Box<dyn block::Block>>,
    interlock: Option<interlock::Interlock>,
    io: Io,
    input_words: usize,
    clk: Pin,
    rst: Pin,
    /// Each further clock, with a block that it steps.
    other_clocks: Vec<(Pin, usize)>,
    pixel_outputs: Vec<Pin>,
}

impl Model {
    pub fn new(design: &Design) -> Self {
        let mut builder = Builder::new(design);
        add_blocks(design, &mut builder);
        let ports = &design.ports;
        let pixel_outputs = ports.outputs().filter(|(port, _)| port.domain == Domain::PIXEL);
        let domains = builder.blocks.iter().map(|block| block.other_domain()).enumerate();
        let mut model = Self {
            other_clocks: domains.filter_map(|(at, domain)| Some((ports.pin(domain?.clock), at))).collect(),
            blocks: builder.blocks,
            interlock: builder.interlock,
            io: Io { pins: Pins::new(ports), nets: builder.nets },
            input_words: ports.input_words(),
            clk: ports.pin(Domain::PIXEL.clock),
            rst: ports.pin(Reset::PIXEL.pin),
            pixel_outputs: pixel_outputs.map(|(_, pin)| *pin).collect(),
        };
        model.reset();
        model
    }

    /// Takes the inputs before one clock edge from `pins` and leaves the outputs after it there.
    pub fn step(&mut self, pins: &mut Pins) {
        let (inputs, outputs) = pins.0.split_at_mut(self.input_words);
        self.io.pins.0[..self.input_words].copy_from_slice(inputs);
        if self.io.pins.is_high(self.clk) {
            if self.io.pins.is_high(self.rst) {
                self.reset();
            } else {
                let mut beat = Beat::default();
                self.blocks.iter_mut().for_each(|block| block.step(&mut beat, &mut self.io));
            }
        } else {
            for &(clock, block) in &self.other_clocks {
                if self.io.pins.is_high(clock) {
                    self.blocks[block].step_other(&mut self.io);
                }
            }
        }
        self.io.nets.settle();
        outputs.copy_from_slice(&self.io.pins.0[self.input_words..]);
        self.interlock.iter().for_each(|interlock| interlock.apply(&self.io.nets, pins));
    }

    fn reset(&mut self) {
        self.pixel_outputs.iter().for_each(|&pin| self.io.pins.words_mut(pin).fill(0));
        self.io.nets.reset();
        self.blocks.iter_mut().for_each(|block| block.reset(&mut self.io));
        self.io.nets.settle();
    }
}

/// The blocks, in the order in which the stream passes them.
fn add_blocks(design: &Design, builder: &mut Builder) {
    macro_rules! add {
        (front: [$($front:ident),*], tft: [$($stage:ident $(($($earlier:ident),*))?: $type:ty,)*],) => {
            $($front::add(design, builder);)*
            match &design.core {
                Core::Tft(tft) => {
                    $($stage::add(design, tft, builder);)*
                }
                Core::Stn(stn) => stn::add(design, stn, builder),
            }
        };
    }
    tcon_spec::stages!(add);
}
