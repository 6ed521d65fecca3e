//! Ports, wires, flip-flops and constants, as rust-hdl atoms.

use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::{
    Atom, AtomKind, Block, Constraint, Logic, PinConstraint, Probe, TypeDescriptor, TypeKind, VCDValue,
    VerilogLiteral,
};
use tcon_spec::ports::Domain;

use super::value::{Value, Word};
use crate::verilog::Role;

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

#[derive(Clone)]
pub struct Signal<const ROLE: u8, T> {
    pub next: T,
    bits: Option<u32>,
    is_signed: bool,
    /// Atoms have no other place for what the Verilog printer needs to know.
    notes: Vec<(&'static str, String)>,
}

/// A flag or a state. A `Word` left like this is an error.
impl<const ROLE: u8, T: Value> Default for Signal<ROLE, T> {
    fn default() -> Self {
        Self { next: T::default(), bits: T::BITS, is_signed: false, notes: Vec::new() }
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
    pub fn val(&self) -> T {
        self.next
    }

    /// The value in reset, and the value of an absent signal; zero unless set.
    pub fn reset(self, value: impl TryInto<T>) -> Self {
        let Ok(next) = value.try_into() else { panic!("a constant is too large") };
        Self { next, ..self }
    }

    /// Unless `present`, the signal is left out: it reads as its reset value and ignores assignments.
    pub fn when(self, present: bool) -> Self {
        Self { bits: if present { self.bits } else { Some(0) }, ..self }
    }

    /// Its name in the Verilog, in place of the field's.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.note("name", name.into())
    }

    /// The clock of these flip-flops, where it is not the block's.
    pub fn domain(self, domain: Domain) -> Self {
        self.note("clock", domain.clock.into())
    }

    /// A Verilog attribute, such as `ASYNC_REG = "TRUE"`.
    pub fn attribute(self, text: &str) -> Self {
        self.note("attribute", text.into())
    }

    /// If `wanted`, keeps synthesis from merging these flip-flops with others that hold the same value.
    pub fn unshared(self, wanted: bool) -> Self {
        if wanted { self.note("unshared", String::new()) } else { self }
    }

    /// Separate signals, `name_0` and on.
    pub fn each(self, count: usize) -> Vec<Self> {
        vec![self; count]
    }

    /// One port of `count` parts, the first in the lowest bits.
    pub fn times(self, count: usize) -> Packed<Self> {
        Packed(self.each(count))
    }

    fn note(mut self, key: &'static str, value: String) -> Self {
        self.notes.push((key, value));
        self
    }
}

/// A block's module name and the comment above it. Every block has one.
pub type About = Signal<{ Role::About as u8 }, bool>;

impl About {
    pub fn module(name: &str, purpose: &str) -> Self {
        Self::bit().named(name).note("purpose", purpose.into())
    }
}

impl<const ROLE: u8, T: Value> Atom for Signal<ROLE, T> {
    fn bits(&self) -> usize {
        self.bits.unwrap_or(0) as usize
    }

    /// Whether it was given a width.
    fn connected(&self) -> bool {
        self.bits.is_some()
    }

    fn changed(&self) -> bool {
        false
    }

    fn kind(&self) -> AtomKind {
        AtomKind::LocalSignal
    }

    fn descriptor(&self) -> TypeDescriptor {
        let (name, kind) = match T::NAMES {
            [name, states @ ..] => {
                (*name, TypeKind::Enum(states.iter().map(|state| state.to_string()).collect()))
            }
            [] if self.is_signed => ("word", TypeKind::Signed(self.bits())),
            [] => (if T::BITS.is_some() { "bool" } else { "word" }, TypeKind::Bits(self.bits())),
        };
        TypeDescriptor { name: name.into(), kind }
    }

    fn vcd(&self) -> VCDValue {
        VCDValue::String(self.next.word().to_string())
    }

    fn id(&self) -> usize {
        ROLE.into()
    }

    fn verilog(&self) -> VerilogLiteral {
        (self.next.word() as u128).into()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        let custom = |(key, value): &(&str, String)| Constraint::Custom(format!("{key}={value}"));
        self.notes.iter().map(|note| PinConstraint { index: 0, constraint: custom(note) }).collect()
    }
}

impl<const ROLE: u8, T: Value> Logic for Signal<ROLE, T> {
    fn update(&mut self) {}
}

impl<const ROLE: u8, T: Value> Block for Signal<ROLE, T> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_atom(name, self);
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

impl<S: Block> Logic for Packed<S> {
    fn update(&mut self) {}
}

impl<S: Block> Block for Packed<S> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_namespace(name, self);
        self.0.accept(name, probe);
        probe.visit_end_namespace(name, self);
    }
}
