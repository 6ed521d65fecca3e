//! The one way for a signal to enter a clock domain.

use crate::Domain;
use crate::prelude::*;
use crate::verilog::{Primitive, Start, Synchronisation};

/// Two flip-flops that bring `d` into the domain of `clk`.
///
/// ```text
/// d --> first --> second --> q
/// ```
///
/// `first` may go metastable, and has a whole clock to settle. Each bit crosses on its own, so `d` must be
/// independent bits, a Gray code, or a value that is not trusted while it changes. It comes straight from a
/// flip-flop or a pin, since logic could glitch. Timing exceptions end at `first`.
#[derive(LogicBlock)]
pub struct Synchroniser<T: Value = Word> {
    about: About,
    /// From another clock domain, or from none
    #[group = "Data"]
    pub d: In<T>,
    /// `d`, two or three clocks later
    pub q: Out<T>,
    primitive: Primitive,
}

impl<T: Value> Synchroniser<T> {
    /// For flip-flops of the domain `from`. Reset clears it.
    pub fn from_domain(from: Domain, bits: u32) -> Self {
        Self::new(Some(from), bits)
    }

    /// For an input that has no clock. Reset clears it.
    pub fn from_pin(bits: u32) -> Self {
        Self::new(None, bits)
    }

    fn new(from: Option<Domain>, bits: u32) -> Self {
        Self {
            about: About::new("synchroniser").latency("2 clocks, or 3 if d changes close to an edge"),
            d: In::sized(bits),
            q: Out::sized(bits),
            primitive: Primitive::Synchroniser(Synchronisation {
                from,
                bits: bits as usize,
                start: Start::Reset(0),
            }),
        }
    }

    /// The value of `q` in reset.
    pub fn reset(self, value: impl Into<Word>) -> Self {
        self.starting("synchroniser", Start::Reset(value.into()))
    }

    pub fn without_reset(self) -> Self {
        self.starting("synchroniser_no_reset", Start::Unknown)
    }

    /// No reset, but a value at power-up, which an FPGA's configuration gives.
    pub fn initial(self, value: impl Into<Word>) -> Self {
        self.starting("synchroniser_initialised", Start::PowerUp(value.into()))
    }

    /// The domain of `q`, where it is not the parent's.
    pub fn clocked_by(self, domain: Domain) -> Self {
        Self { about: self.about.clocked_by(domain), ..self }
    }

    fn starting(mut self, module: &str, start: Start) -> Self {
        self.about.name = module.into();
        if let Primitive::Synchroniser(synchronisation) = &mut self.primitive {
            synchronisation.start = start;
        }
        self
    }
}

/// A placeholder for `..Self::default()`, which stops generation if it is left in place.
impl<T: Value> Default for Synchroniser<T> {
    fn default() -> Self {
        Self { about: About::default(), ..Self::new(None, T::BITS.unwrap_or(1)) }
    }
}

impl<T: Value> Logic for Synchroniser<T> {
    fn update(&mut self) {}
}
