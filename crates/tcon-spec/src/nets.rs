//! The wires between stages. Each is declared once, as a register field or with `Plan::link`, and the model and
//! the RTL may use no others.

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

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Net {
    pub name: String,
    pub kind: Kind,
    pub width: u32,
    /// Its value in reset.
    pub reset: u32,
    pub purpose: String,
}

impl Net {
    pub(crate) fn new(name: &str, kind: Kind, width: u32, purpose: &str) -> Self {
        Self { name: name.into(), kind, width, reset: 0, purpose: purpose.into() }
    }
}

/// Every net of a design.
#[derive(Debug, Clone, Default)]
pub struct Nets(Vec<Net>);

impl Nets {
    pub(crate) fn new(map: &RegisterMap, links: Vec<Net>) -> Self {
        let mut nets = links;
        nets.extend(map.fields().flat_map(|(_, field)| of_field(field)));
        nets.extend(map.fixed.iter().flat_map(of_field));
        nets.extend(map.windows.iter().flat_map(of_window));
        nets.extend(map.hosts.iter().flat_map(|host| of_host(host)));
        if !map.hosts.is_empty() {
            nets.push(Net::new("bus_rdata", Kind::Bus, 32, "The word read; comes with the host's ack"));
            nets.push(Net::new(
                "bus_error",
                Kind::Bus,
                1,
                "The access was refused; comes with the host's ack",
            ));
        }
        let mut names = Vec::from_iter(nets.iter().map(|net| &net.name));
        names.sort();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            panic!("the net `{}` is declared twice", pair[0]);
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

fn of_field(field: &Field) -> Vec<Net> {
    let net = |name: &str, kind: Kind, lead: &str| Net {
        reset: field.reset,
        ..Net::new(name, kind, field.width, &format!("{lead}{}", field.purpose))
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
        ("we", 1, "Write enable"),
        ("index", window.index_bits, "The entry to write"),
        ("value", window.width, window.purpose.as_str()),
    ];
    parts.map(|(part, width, purpose)| {
        Net::new(&format!("{}_{part}", window.name), Kind::TableWrite, width, purpose)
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
    parts.map(|(part, width, purpose)| Net::new(&format!("{host}_{part}"), Kind::Bus, width, purpose))
}
