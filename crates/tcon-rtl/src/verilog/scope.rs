//! A block's signals, children and logic, as rust-hdl's visitor reports them.

use rust_hdl_core::prelude::{Atom, Block, Constraint, Probe, TypeKind, VCDValue, Verilog};
use tcon_spec::ports::Domain;

use super::expr::Shape;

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
    About,
}

impl Role {
    const ALL: [Self; 9] = [
        Self::In,
        Self::Out,
        Self::Wire,
        Self::Reg,
        Self::Pipe,
        Self::OutReg,
        Self::OutPipe,
        Self::Const,
        Self::About,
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

#[derive(Debug, Clone)]
pub struct Declared {
    /// The field, and `$index` for each `Vec` around it.
    pub path: String,
    /// In the Verilog. The parts of a packed port share theirs.
    pub name: String,
    pub role: Role,
    /// No bits: absent.
    pub shape: Shape,
    pub is_flag: bool,
    /// The names of a state's type and values.
    pub states: Option<(String, Vec<String>)>,
    pub value: i128,
    pub domain: Option<Domain>,
    pub attribute: Option<String>,
    pub is_unshared: bool,
}

#[derive(Default)]
pub struct Scope {
    pub path: String,
    pub module: String,
    pub purpose: String,
    pub domain: Option<Domain>,
    pub signals: Vec<Declared>,
    pub children: Vec<Scope>,
    pub logic: Verilog,
}

impl Scope {
    pub fn of(block: &dyn Block) -> Self {
        let mut collector = Collector { open: vec![Self::default()], packed: None };
        block.accept("", &mut collector);
        collector.open.remove(0).children.remove(0)
    }

    pub fn ports(&self) -> impl Iterator<Item = &Declared> {
        self.signals.iter().filter(|signal| signal.role.is_port() && signal.shape.bits > 0)
    }
}

struct Collector {
    open: Vec<Scope>,
    packed: Option<String>,
}

impl Collector {
    fn scope(&mut self) -> &mut Scope {
        self.open.last_mut().expect("the outermost scope is never closed")
    }
}

fn note(atom: &dyn Atom, key: &str) -> Option<String> {
    atom.constraints().into_iter().rev().find_map(|note| match note.constraint {
        Constraint::Custom(text) => Some(text.strip_prefix(key)?.strip_prefix('=')?.to_string()),
        _ => None,
    })
}

impl Probe for Collector {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.open.push(Scope { path: name.into(), logic: node.hdl(), ..Scope::default() });
    }

    fn visit_end_scope(&mut self, name: &str, _node: &dyn Block) {
        let scope = self.open.pop().expect("scopes nest");
        assert!(!scope.module.is_empty(), "the block `{name}` needs a field made by About::module");
        self.scope().children.push(scope);
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.packed = Some(name.into());
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.packed = None;
    }

    fn visit_atom(&mut self, path: &str, atom: &dyn Atom) {
        let role = Role::ALL[atom.id()];
        let domain = note(atom, "clock")
            .and_then(|clock| super::library::DOMAINS.into_iter().find(|d| d.clock == clock));
        let default_name =
            self.packed.as_deref().filter(|_| role.is_port()).unwrap_or(path).replace('$', "_");
        let scope = self.scope();
        if role == Role::About {
            scope.module = note(atom, "name").unwrap_or_default();
            (scope.purpose, scope.domain) = (note(atom, "purpose").unwrap_or_default(), domain);
            return;
        }
        assert!(atom.connected(), "{}: `{path}` was given no width or value", scope.module);
        let descriptor = atom.descriptor();
        let VCDValue::String(value) = atom.vcd() else { panic!("`{path}` is not one of tcon's signals") };
        scope.signals.push(Declared {
            path: path.into(),
            name: note(atom, "name").unwrap_or(default_name),
            role,
            shape: Shape { bits: atom.bits(), signed: matches!(descriptor.kind, TypeKind::Signed(_)) },
            is_flag: descriptor.name == "bool",
            states: match descriptor.kind {
                TypeKind::Enum(states) => Some((descriptor.name, states)),
                _ => None,
            },
            value: value.parse().expect("a signal prints its value in decimal"),
            domain,
            attribute: note(atom, "attribute"),
            is_unshared: note(atom, "unshared").is_some(),
        });
    }
}
