//! Ports, wires, flip-flops and constants.

use std::ops::{Deref, DerefMut};

use rust_hdl_core::logic::Logic;

use crate::Domain;
use crate::scope::{Declared, Member, Place, Role, Scope, Traits};
use crate::value::{Value, Word};
use crate::verilog::Shape;

pub type In<T = Word> = Signal<{ Role::In as u8 }, T>;
/// An output made by logic or by a child.
pub type Out<T = Word> = Signal<{ Role::Out as u8 }, T>;
pub type Wire<T = Word> = Signal<{ Role::Wire as u8 }, T>;
/// Flip-flops with a reset. They hold their value unless assigned.
pub type Reg<T = Word> = Signal<{ Role::Reg as u8 }, T>;
/// Flip-flops without a reset, for data that control signals qualify.
pub type Pipe<T = Word> = Signal<{ Role::Pipe as u8 }, T>;
pub type OutReg<T = Word> = Signal<{ Role::OutReg as u8 }, T>;
pub type OutPipe<T = Word> = Signal<{ Role::OutPipe as u8 }, T>;
/// Fixed when the Verilog is generated. Logic that it rules out is not emitted.
pub type Const<T = Word> = Signal<{ Role::Const as u8 }, T>;
/// True while the domain is in reset, for logic that has no reset of its own.
pub type InReset = Signal<{ Role::Reset as u8 }, bool>;

#[derive(Clone)]
pub struct Signal<const ROLE: u8, T> {
    pub next: T,
    bits: Option<u32>,
    is_signed: bool,
    traits: Traits,
}

/// A flag or a state. A `Word` left like this is an error.
impl<const ROLE: u8, T: Value> Default for Signal<ROLE, T> {
    fn default() -> Self {
        Self { next: T::default(), bits: T::BITS, is_signed: false, traits: Traits::default() }
    }
}

impl<const ROLE: u8> Signal<ROLE, Word> {
    /// With no bits the signal is absent, as with [`Self::when`].
    pub fn new(bits: u32) -> Self {
        Self { bits: Some(bits), ..Self::default() }
    }

    pub fn signed(bits: u32) -> Self {
        Self { is_signed: true, ..Self::new(bits) }
    }
}

impl<const ROLE: u8> Signal<ROLE, bool> {
    pub fn bit() -> Self {
        Self::default()
    }
}

impl Const {
    pub fn of(value: impl TryInto<Word>) -> Self {
        Self::new(0).reset(value)
    }

    pub fn list<V: TryInto<Word>>(values: impl IntoIterator<Item = V>) -> Vec<Self> {
        values.into_iter().map(Self::of).collect()
    }
}

impl Const<bool> {
    pub fn flag(value: bool) -> Self {
        Self::bit().reset(value)
    }
}

impl<const ROLE: u8, T: Value> Signal<ROLE, T> {
    pub(crate) fn sized(bits: u32) -> Self {
        assert!(T::BITS.is_none_or(|own| own == bits), "this type does not have {bits} bits");
        Self { bits: Some(bits), ..Self::default() }
    }

    pub(crate) fn resized(self, bits: u32) -> Self {
        Self { bits: Some(bits), ..self }
    }

    pub fn val(&self) -> T {
        self.next
    }

    /// The value in reset, and the value of an absent signal; zero unless set.
    pub fn reset(self, value: impl TryInto<T>) -> Self {
        let Ok(next) = value.try_into() else { panic!("a constant is too large") };
        Self { next, ..self }
    }

    /// The value at power-up, as an `initial` statement. An FPGA's configuration gives it, and an ASIC has none.
    pub fn initial(mut self, value: impl TryInto<T>) -> Self {
        let Ok(value) = value.try_into() else { panic!("a constant is too large") };
        self.traits.initial = Some(value.word());
        self
    }

    /// Unless `present`, the signal is left out: it reads as its reset value and ignores assignments.
    pub fn when(self, present: bool) -> Self {
        Self { bits: if present { self.bits } else { Some(0) }, ..self }
    }

    /// Its name in the Verilog, in place of the field's.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.traits.name = Some(name.into());
        self
    }

    /// Its description, in place of the field's doc comment.
    pub fn described(mut self, purpose: impl Into<String>) -> Self {
        self.traits.purpose = Some(purpose.into());
        self
    }

    /// The heading under which a port stands, in place of the field's.
    pub fn grouped(mut self, heading: impl Into<String>) -> Self {
        self.traits.group = Some(heading.into());
        self
    }

    /// Names the `localparam` of the reset value after `name`, in place of the signal.
    pub fn reset_named(mut self, name: impl Into<String>) -> Self {
        self.traits.reset_name = Some(name.into());
        self
    }

    /// Prints a constant or a reset value in hexadecimal.
    pub fn hex(mut self) -> Self {
        self.traits.is_hex = true;
        self
    }

    /// The clock of these flip-flops, where it is not the block's.
    pub fn clocked_by(mut self, domain: Domain) -> Self {
        self.traits.domain = Some(domain);
        self
    }

    /// If `wanted`, keeps synthesis from merging these flip-flops with others that hold the same value.
    pub fn unshared(mut self, wanted: bool) -> Self {
        self.traits.is_unshared = wanted;
        self
    }

    /// Prints a wire's `if` however simple it is, so that in simulation an X takes the `else`.
    pub fn branching(mut self) -> Self {
        self.traits.keeps_branches = true;
        self
    }

    /// Separate signals, `name_0` and on.
    pub fn each(self, count: usize) -> Vec<Self> {
        vec![self; count]
    }

    /// One port of `count` parts, the first in the lowest bits.
    pub fn times(self, count: usize) -> Packed<Self> {
        Packed(self.each(count))
    }
}

impl<const ROLE: u8, T: Value> Logic for Signal<ROLE, T> {
    fn update(&mut self) {}
}

impl<const ROLE: u8, T: Value> Member for Signal<ROLE, T> {
    fn declare(&self, place: Place, scope: &mut Scope) {
        let Some(bits) = self.bits else {
            panic!("{}: `{}` was given no width", scope.about.name, place.path)
        };
        let traits = self.traits.clone();
        scope.signals.push(Declared {
            place: Place {
                path: place.path,
                name: traits.name.clone().unwrap_or(place.name),
                purpose: traits.purpose.clone().unwrap_or(place.purpose),
                group: traits.group.clone().unwrap_or(place.group),
            },
            role: Role::ALL[usize::from(ROLE)],
            shape: Shape { bits: bits as usize, signed: self.is_signed },
            is_flag: T::BITS.is_some() && T::NAMES.is_empty(),
            states: T::NAMES,
            value: self.next.word(),
            traits,
        });
    }
}

/// The parts of one port.
#[derive(Clone, Default)]
pub struct Packed<S>(Vec<S>);

/// Parts of different widths.
impl<S> FromIterator<S> for Packed<S> {
    fn from_iter<I: IntoIterator<Item = S>>(parts: I) -> Self {
        Self(parts.into_iter().collect())
    }
}

impl<S> Deref for Packed<S> {
    type Target = [S];

    fn deref(&self) -> &[S] {
        &self.0
    }
}

impl<S> DerefMut for Packed<S> {
    fn deref_mut(&mut self) -> &mut [S] {
        &mut self.0
    }
}

impl<S: Member> Member for Packed<S> {
    fn declare(&self, place: Place, scope: &mut Scope) {
        for (index, part) in self.iter().enumerate() {
            part.declare(Place { name: place.name.clone(), ..place.element(index) }, scope);
        }
    }
}
