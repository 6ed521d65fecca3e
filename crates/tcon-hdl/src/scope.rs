//! A block's signals, children and logic, gathered from its struct.

use rust_hdl_core::ast::{Verilog, VerilogExpression, VerilogStatement};
use rust_hdl_core::logic::Logic;

use crate::about::About;
use crate::port::grouped;
use crate::verilog::{Primitive, Shape};
use crate::{Domain, Port};

/// A struct of signals and children; `#[derive(LogicBlock)]` makes one.
pub trait Block: Logic {
    const DOC: &'static str;

    fn declare_members(&self, scope: &mut Scope);
}

/// What a block's field can be.
pub trait Member {
    fn declare(&self, place: Place, scope: &mut Scope);
}

/// Where a member stands in its block.
#[derive(Debug, Clone, Default)]
pub struct Place {
    /// As rust-hdl spells it: the field, and `$index` for each `Vec` around it.
    pub(crate) path: String,
    /// In the Verilog. The parts of a packed port share theirs.
    pub(crate) name: String,
    pub(crate) purpose: String,
    pub(crate) group: String,
}

impl Place {
    pub(crate) fn element(&self, index: usize) -> Self {
        Self {
            path: format!("{}${index}", self.path),
            name: format!("{}_{index}", self.name),
            ..self.clone()
        }
    }
}

impl<B: Block> Member for B {
    fn declare(&self, place: Place, scope: &mut Scope) {
        scope.children.push((place, Scope::of(self)));
    }
}

impl<M: Member> Member for Vec<M> {
    fn declare(&self, place: Place, scope: &mut Scope) {
        for (index, member) in self.iter().enumerate() {
            let element = place.element(index);
            member.declare(
                if self.len() > 1 { element } else { Place { path: element.path, ..place.clone() } },
                scope,
            );
        }
    }
}

impl Member for About {
    fn declare(&self, _place: Place, scope: &mut Scope) {
        scope.about = self.clone();
    }
}

impl Member for Primitive {
    fn declare(&self, _place: Place, scope: &mut Scope) {
        scope.primitive = Some(self.clone());
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    In,
    Out,
    Wire,
    Reg,
    Pipe,
    OutReg,
    OutPipe,
    Const,
    /// The domain's reset, read as data.
    Reset,
}

impl Role {
    /// A const generic cannot be an enum, so a signal's type holds its index here.
    pub(crate) const ALL: [Self; 9] = [
        Self::In,
        Self::Out,
        Self::Wire,
        Self::Reg,
        Self::Pipe,
        Self::OutReg,
        Self::OutPipe,
        Self::Const,
        Self::Reset,
    ];

    pub fn is_output(self) -> bool {
        matches!(self, Self::Out | Self::OutReg | Self::OutPipe)
    }

    pub fn is_port(self) -> bool {
        self == Self::In || self.is_output()
    }

    pub fn is_clocked(self) -> bool {
        matches!(self, Self::Reg | Self::Pipe | Self::OutReg | Self::OutPipe)
    }

    pub fn has_reset(self) -> bool {
        matches!(self, Self::Reg | Self::OutReg)
    }
}

/// What a signal's methods say of it.
#[derive(Debug, Clone, Default)]
pub struct Traits {
    pub name: Option<String>,
    pub purpose: Option<String>,
    pub group: Option<String>,

    pub reset_name: Option<String>,
    pub domain: Option<Domain>,
    pub initial: Option<i128>,
    pub is_unshared: bool,
    pub is_hex: bool,
    pub keeps_branches: bool,
}

#[derive(Debug, Clone)]
pub struct Declared {
    pub place: Place,
    pub role: Role,
    /// No bits: absent.
    pub shape: Shape,
    pub is_flag: bool,
    /// A state's type and its values; otherwise empty.
    pub states: &'static [&'static str],
    pub value: i128,
    pub traits: Traits,
}

/// One block, ready to print.
#[derive(Default)]
pub struct Scope {
    pub about: About,
    pub(crate) signals: Vec<Declared>,
    pub(crate) children: Vec<(Place, Scope)>,
    pub(crate) logic: Vec<VerilogStatement>,
    pub(crate) primitive: Option<Primitive>,
    group: &'static str,
}

impl Scope {
    pub fn of<B: Block>(block: &B) -> Self {
        let mut scope = Self::default();
        block.declare_members(&mut scope);
        let kind = std::any::type_name::<B>();
        assert!(!scope.about.name.is_empty(), "{kind} needs a field made by About::new");
        let notes = std::mem::replace(&mut scope.about.text, B::DOC.into());
        scope.about = scope.about.note(notes);
        if let Verilog::Combinatorial(logic) = block.hdl() {
            scope.logic = logic;
        }
        scope
    }

    #[doc(hidden)]
    pub fn declare(&mut self, field: &str, doc: &str, group: &'static str, member: &impl Member) {
        if !group.is_empty() {
            self.group = group;
        }
        let (purpose, group) = (doc.replace('\n', " "), self.group.into());
        member.declare(Place { path: field.into(), name: field.into(), purpose, group }, self);
    }

    pub fn ports(&self) -> Vec<Port> {
        let mut ports: Vec<Port> = Vec::new();
        for Declared { place, role, shape, .. } in &self.signals {
            match ports.last_mut() {
                _ if !role.is_port() || shape.bits == 0 => {}
                Some(port) if port.name == place.name => {
                    (port.bits, port.is_signed) = (port.bits + shape.bits, false);
                }
                _ => ports.push(Port {
                    name: place.name.clone(),
                    bits: shape.bits,
                    is_signed: shape.signed,
                    is_output: role.is_output(),
                    purpose: place.purpose.clone(),
                    group: place.group.clone(),
                }),
            }
        }
        grouped(ports)
    }

    /// Puts `child` inside this block as `u_<name>`, and brings its ports out. Inputs of one name are shared.
    pub fn embed(&mut self, name: &str, child: &impl Block) {
        let child = Self::of(child);
        let signal = |path: String| VerilogExpression::Signal(path);
        self.logic
            .push(VerilogStatement::Comment(format!("# {}", child.about.summary().trim_end_matches('.'))));
        for port in child.signals.iter().filter(|port| port.role.is_port() && port.shape.bits > 0) {
            let shared =
                self.signals.iter().find(|own| own.place.name == port.place.name && own.shape.bits > 0);
            let own =
                shared.map_or_else(|| format!("{name}_{}", port.place.name), |own| own.place.path.clone());
            if shared.is_none() {
                let role = if port.role.is_output() { Role::Out } else { Role::In };
                let place = Place { path: own.clone(), ..port.place.clone() };
                self.signals.push(Declared { place, role, ..port.clone() });
            }
            let inner = format!("{name}${}", port.place.path);
            let (target, value) = if port.role.is_output() { (own, inner) } else { (inner, own) };
            self.logic.push(VerilogStatement::Assignment(signal(format!("{target}$next")), signal(value)));
        }
        self.children.push((Place { path: name.into(), name: name.into(), ..Place::default() }, child));
    }
}
