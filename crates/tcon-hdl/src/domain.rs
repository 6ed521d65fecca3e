//! Clock domains, and the crossings between them.

/// A clock and its synchronous reset. They go by the same names in every module.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Domain {
    pub clock: &'static str,
    /// A port of each module that needs it, up to one that declares a signal of this name.
    pub reset: &'static str,
    pub resets_when_high: bool,
}

impl Domain {
    /// A Verilog condition that holds during reset.
    pub(crate) fn in_reset(self) -> String {
        format!("{}{}", if self.resets_when_high { "" } else { "!" }, self.reset)
    }

    pub(crate) fn out_of_reset(self) -> String {
        Self { resets_when_high: !self.resets_when_high, ..self }.in_reset()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CrossingKind {
    Synchroniser,
    /// The dual-clock RAM of an asynchronous FIFO.
    FifoStorage,
}

/// A place where signals enter a clock domain from outside it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Crossing {
    /// Instance names joined by dots.
    pub instance: String,
    pub kind: CrossingKind,
    /// `None` for a pin that has no clock.
    pub from: Option<Domain>,
    pub to: Domain,
    pub bits: usize,
    pub purpose: String,
}
