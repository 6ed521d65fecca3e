//! The types that logic computes with.
//!
//! Rust only checks the logic's types and never runs it, so these know nothing of widths.

/// A number of any width.
pub type Word = i128;

/// What a signal can hold: a `Word`, a `bool` or an enum made by `states!`.
pub trait Value: Copy + Default {
    /// `None` where each signal has to say.
    const BITS: Option<u32>;
    /// The type's name, then its states'.
    const NAMES: &[&str] = &[];

    fn word(self) -> Word;
}

impl Value for Word {
    const BITS: Option<u32> = None;

    fn word(self) -> Word {
        self
    }
}

impl Value for bool {
    const BITS: Option<u32> = Some(1);

    fn word(self) -> Word {
        self.into()
    }
}

/// An enum for a state machine. The first state is the one after reset.
#[macro_export]
macro_rules! states {
    ($(#[$doc:meta])* $visibility:vis $name:ident { $first:ident $(, $rest:ident)* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq)]
        $visibility enum $name {
            #[default]
            $first,
            $($rest),*
        }

        impl $crate::prelude::Value for $name {
            const BITS: Option<u32> = Some((Self::NAMES.len() - 2).ilog2() + 1);
            const NAMES: &[&str] = &[stringify!($name), stringify!($first), $(stringify!($rest)),*];

            fn word(self) -> $crate::prelude::Word {
                self as $crate::prelude::Word
            }
        }
    };
}

/// The methods of rust-hdl's bit vectors.
pub trait WordBits: Into<Word> {
    fn get_bit(self, index: usize) -> bool {
        self.into() >> index & 1 == 1
    }

    fn get_bits<const N: usize>(self, low: usize) -> Word {
        self.into() >> low & ((1 << N) - 1)
    }

    /// Whether an odd number of bits is set.
    fn xor(self) -> bool {
        self.into().count_ones() % 2 == 1
    }

    /// For use as an index.
    fn index(self) -> usize {
        self.into() as usize
    }
}

impl WordBits for Word {}

/// Makes a number of a flag or of a loop's index.
pub trait ToBits {
    fn to_bits(self) -> Word;
}

impl ToBits for bool {
    fn to_bits(self) -> Word {
        self.into()
    }
}

impl ToBits for usize {
    fn to_bits(self) -> Word {
        self as Word
    }
}
