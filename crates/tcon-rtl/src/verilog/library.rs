//! The modules of one design, each kept once.

use rust_hdl_core::ast::Verilog;
use tcon_spec::ports::Domain;

use super::elaborate::elaborate;
use super::scope::Scope;
use super::simplify::simplify;
use super::{print, text};

#[derive(Debug, Clone)]
pub struct Port {
    pub name: String,
    pub bits: usize,
    pub is_output: bool,
}

/// What it takes to instantiate a module.
#[derive(Debug, Clone)]
pub struct Interface {
    pub module: String,
    /// Clocks and resets go by the same names in every module.
    pub clocks: Vec<&'static str>,
    pub ports: Vec<Port>,
}

pub const DOMAINS: [Domain; 3] = [Domain::PIXEL, tcon_spec::overdrive::Axi::DOMAIN, Domain::REFERENCE];

pub fn clock_ports() -> impl Iterator<Item = &'static str> {
    DOMAINS.into_iter().flat_map(|domain| [Some(domain.clock), domain.reset.map(|reset| reset.pin)]).flatten()
}

struct Module {
    /// The name that its block asked for.
    wanted: String,
    name: String,
    purpose: String,
    definition: String,
}

pub struct Library {
    prefix: String,
    modules: Vec<Module>,
}

impl Library {
    pub fn new(prefix: &str) -> Self {
        Self { prefix: prefix.into(), modules: Vec::new() }
    }

    /// Adds a block and everything in it. It runs on `domain` unless it says otherwise.
    pub fn add(&mut self, scope: &Scope, domain: Domain) -> Interface {
        let domain = scope.domain.unwrap_or(domain);
        let children = scope.children.iter().map(|child| self.add(child, domain)).collect();
        let netlist = elaborate(scope, domain, children);
        let printed = match &scope.logic {
            Verilog::Custom(code) => print::primitive(&netlist, code),
            _ => print::module(&simplify(netlist)),
        };
        let mut ports: Vec<Port> = Vec::new();
        for part in scope.ports() {
            match ports.last_mut() {
                Some(port) if port.name == part.name => port.bits += part.shape.bits,
                _ => ports.push(Port {
                    name: part.name.clone(),
                    bits: part.shape.bits,
                    is_output: part.role.is_output(),
                }),
            }
        }
        Interface { module: self.name_of(scope, printed.definition), clocks: printed.clocks, ports }
    }

    /// Blocks of one name that differ are numbered. A memory's name keeps its ending.
    fn name_of(&mut self, scope: &Scope, definition: String) -> String {
        let namesakes = || self.modules.iter().filter(|module| module.wanted == scope.module);
        if let Some(same) = namesakes().find(|module| module.definition == definition) {
            return same.name.clone();
        }
        let number = match namesakes().count() {
            0 => String::new(),
            earlier => format!("_{}", earlier + 1),
        };
        let ending = ["_ram", "_rom"].into_iter().find(|ending| scope.module.ends_with(ending)).unwrap_or("");
        let name =
            format!("{}_{}{number}{ending}", self.prefix, &scope.module[..scope.module.len() - ending.len()]);
        assert!(self.modules.iter().all(|module| module.name != name), "two modules are named {name}");
        let (wanted, purpose) = (scope.module.clone(), scope.purpose.clone());
        self.modules.push(Module { wanted, name: name.clone(), purpose, definition });
        name
    }

    /// File names and texts, each module after those it uses.
    pub fn files(&self) -> Vec<(String, String)> {
        let file = |module: &Module| text::file(&module.name, &module.purpose, &module.definition);
        self.modules.iter().map(|module| (format!("{}.v", module.name), file(module))).collect()
    }
}
