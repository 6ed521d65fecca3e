//! The wires between stages. Each is declared once, as a register field or with `Plan::link`, and the model and
//! the RTL may use no others.

use crate::ports::Domain;
use crate::registers::{ADDRESS_BITS, Access, Field, RegisterMap, Window};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// From the register file to a stage.
    Setting,
    /// From a stage to the register file.
    Status,
    /// A write to a table, from the register file.
    TableWrite,
    /// Between the register file and one of its hosts.
    Bus,
    /// From one stage to another.
    Link,
}

impl Kind {
    /// Over the ports that carry such nets.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Setting => "Settings",
            Self::Status => "Status",
            Self::TableWrite => "Table writes",
            Self::Bus => "Register bus",
            Self::Link => "Between stages",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Net {
    pub name: String,
    pub kind: Kind,
    pub width: u32,
    /// Its value in reset.
    pub reset: u32,
    pub purpose: String,
    /// The stage that declared it.
    pub owner: &'static str,
    /// The clock on which it changes, if that is not the pixel clock.
    pub domain: Option<Domain>,
    /// The net that must be high for this one to mean anything.
    pub valid_with: Option<String>,
    /// No stage drives it, as it is fixed or the core has no host, so it keeps its value in reset.
    pub is_constant: bool,
}

impl Net {
    pub(crate) fn new(owner: &'static str, name: &str, kind: Kind, width: u32, purpose: &str) -> Self {
        let (name, purpose) = (name.into(), purpose.into());
        Self {
            name,
            kind,
            width,
            reset: 0,
            purpose,
            owner,
            domain: None,
            valid_with: None,
            is_constant: false,
        }
    }

    pub fn words(&self) -> usize {
        self.width.div_ceil(32) as usize
    }

    /// The register file drives it, unless it is constant.
    pub fn is_from_registers(&self) -> bool {
        matches!(self.kind, Kind::Setting | Kind::TableWrite)
    }
}

/// Every net of a design.
#[derive(Debug, Clone, Default)]
pub struct Nets(Vec<Net>);

impl Nets {
    pub(crate) fn new(map: &RegisterMap, links: Vec<Net>) -> Self {
        let mut nets = links;
        nets.extend(map.fields().flat_map(|(register, field)| of_field(register.stage, field)));
        nets.extend(map.windows.iter().flat_map(of_window));
        nets.iter_mut().for_each(|net| net.is_constant = net.is_from_registers() && map.hosts.is_empty());
        for (stage, field) in &map.fixed {
            nets.extend(of_field(stage, field).into_iter().map(|net| Net { is_constant: true, ..net }));
        }
        nets.extend(map.hosts.iter().flat_map(|host| of_host(host)));
        if !map.hosts.is_empty() {
            // The boot loader only writes.
            let reader = map.hosts.iter().find(|host| !["axil", "boot"].contains(host)).or(map.hosts.last());
            let answer = [
                of_bus("bus_rdata", 32, "The word read; comes with the host's ack"),
                of_bus("bus_error", 1, "The access was refused; comes with the host's ack"),
            ];
            nets.extend(
                answer.map(|net| Net { valid_with: reader.map(|host| format!("{host}_ack")), ..net }),
            );
        }
        Self(nets)
    }

    pub fn all(&self) -> &[Net] {
        &self.0
    }

    pub fn find(&self, name: &str) -> Option<&Net> {
        self.0.iter().find(|net| net.name == name)
    }
}

fn of_field(stage: &'static str, field: &Field) -> Vec<Net> {
    let net = |name: &str, kind: Kind, lead: &str| Net {
        reset: field.reset,
        ..Net::new(stage, name, kind, field.width, &format!("{lead}{}", field.purpose))
    };
    match &field.access {
        Access::Constant => Vec::new(),
        Access::Status => vec![net(&field.name, Kind::Status, "")],
        Access::Sticky => vec![net(&field.name, Kind::Status, "Sets a sticky bit: ")],
        Access::Immediate => vec![net(&field.name, Kind::Setting, "")],
        Access::Frame(taps) => taps.iter().map(|tap| net(&tap.signal, Kind::Setting, "")).collect(),
        Access::Request(tap) => vec![net(&tap.signal, Kind::Setting, "One clock at a frame boundary: ")],
    }
}

fn of_window(window: &Window) -> [Net; 3] {
    let parts = [
        ("we", 1, "Write enable; set the index and value a clock before"),
        ("index", window.index_bits, "The entry to write"),
        ("value", window.width, window.purpose.as_str()),
    ];
    parts.map(|(part, width, purpose)| {
        let net =
            Net::new(window.stage, &format!("{}_{part}", window.name), Kind::TableWrite, width, purpose);
        Net { valid_with: (part != "we").then(|| format!("{}_we", window.name)), ..net }
    })
}

fn of_host(host: &str) -> [Net; 5] {
    let parts = [
        ("req", 1, "Asks for an access; held, with we, addr and wdata, until ack"),
        ("we", 1, "1 writes, 0 reads"),
        ("addr", ADDRESS_BITS, "Byte address"),
        ("wdata", 32, "The word to write"),
        ("ack", 1, "High for one clock when the access is done"),
    ];
    parts.map(|(part, width, purpose)| Net {
        valid_with: match part {
            "we" | "addr" => Some(format!("{host}_req")),
            "wdata" => Some(format!("{host}_we")),
            _ => None,
        },
        ..of_bus(&format!("{host}_{part}"), width, purpose)
    })
}

fn of_bus(name: &str, width: u32, purpose: &str) -> Net {
    Net::new("registers", name, Kind::Bus, width, purpose)
}
