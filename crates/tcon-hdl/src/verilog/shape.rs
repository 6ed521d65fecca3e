//! The width and sign of a value.

/// The fewest bits known to hold a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape {
    pub bits: usize,
    pub signed: bool,
}

impl Shape {
    pub fn unsigned(bits: usize) -> Self {
        Self { bits, signed: false }
    }

    pub fn signed_bits(self) -> usize {
        self.bits + usize::from(!self.signed)
    }

    /// The smallest shape that holds both.
    pub fn union(self, other: Self) -> Self {
        if self.signed || other.signed {
            Self { bits: self.signed_bits().max(other.signed_bits()), signed: true }
        } else {
            Self::unsigned(self.bits.max(other.bits))
        }
    }

    /// The least and the most that it holds, if an `i128` does too.
    pub fn range(self) -> Option<(i128, i128)> {
        let span = 1_i128 << Some(self.bits).filter(|&bits| bits < 127)?;
        Some(if self.signed { (-span / 2, span / 2 - 1) } else { (0, span - 1) })
    }
}
