//! The top module: instances whose ports meet wherever they have the same name.

use std::collections::HashMap;

use rust_hdl_core::prelude::Block;
use tcon_spec::Design;
use tcon_spec::ports::Domain;

use super::library::{Interface, Library};
use super::operand::literal;
use super::scope::Scope;
use super::text::{self, Body, PortLine, range};

const CONTROLS: [&str; 4] = ["de", "hs", "vs", "sof"];

pub struct Part {
    name: String,
    interface: Interface,
    /// The net of each port.
    nets: Vec<String>,
}

impl Part {
    /// Connects a port, if the block has it, to a net of another name.
    pub fn wire(&mut self, port: &str, net: &str) -> &mut Self {
        if let Some(at) = self.interface.ports.iter().position(|known| known.name == port) {
            self.nets[at] = net.into();
        }
        self
    }

    fn has(&self, port: &str) -> bool {
        self.interface.ports.iter().any(|known| known.name == port)
    }
}

pub struct Assembly<'a> {
    design: &'a Design,
    library: Library,
    parts: Vec<Part>,
    /// The nets of the stream as the last stage left it, by `de`, `hs`, `vs`, `sof` and `data`.
    stream: HashMap<&'static str, String>,
    defaults: HashMap<String, u32>,
}

impl<'a> Assembly<'a> {
    pub fn new(design: &'a Design) -> Self {
        let stream = ["de", "hs", "vs", "data"].map(|part| (part, format!("in_{part}"))).into();
        Self {
            design,
            library: Library::new(&design.name),
            parts: Vec::new(),
            stream,
            defaults: HashMap::new(),
        }
    }

    /// Adds `u_<name>`. Whichever of `in_de`, `in_hs`, `in_vs`, `in_sof` and `in_data` it has get the stream.
    pub fn add(&mut self, name: &str, block: impl Block) -> &mut Part {
        let interface = self.library.add(&Scope::of(&block), Domain::PIXEL);
        let nets = interface.ports.iter().map(|port| port.name.clone()).collect();
        let mut part = Part { name: name.into(), interface, nets };
        for (signal, net) in &self.stream {
            part.wire(&format!("in_{signal}"), net);
        }
        self.parts.push(part);
        self.parts.last_mut().expect("just added")
    }

    /// Adds a block that the stream passes through, by its `out_data`. Each of `out_de`, `out_hs`, `out_vs`
    /// and `out_sof` that it lacks is delayed beside it by `latency` clocks.
    pub fn stage(&mut self, name: &str, latency: usize, block: impl Block) -> &mut Part {
        let at = self.parts.len();
        self.add(name, block);
        let delayed: Vec<&str> =
            CONTROLS.into_iter().filter(|c| !self.parts[at].has(&format!("out_{c}"))).collect();
        if latency > 0 && !delayed.is_empty() {
            let name = format!("{name}_sync");
            self.add(&name, crate::sync::Sync::new(&name, &delayed, latency));
        }
        for signal in CONTROLS.into_iter().chain(["data"]) {
            let (port, net) = (format!("out_{signal}"), format!("{name}_out_{signal}"));
            for part in self.parts[at..].iter_mut().filter(|part| part.has(&port)) {
                part.wire(&port, &net);
                self.stream.insert(signal, net.clone());
            }
        }
        &mut self.parts[at]
    }

    /// The value of a net that nothing drives.
    pub fn default(&mut self, net: &str, value: u32) {
        self.defaults.insert(net.into(), value);
    }

    /// Every file of the design; the top comes last.
    pub fn finish(self, purpose: &str) -> Vec<(String, String)> {
        let pins = || self.design.ports.all().map(|(port, _)| port);
        let mut driven: Vec<(&str, usize)> =
            pins().filter(|pin| !pin.is_output).map(|pin| (pin.name.as_str(), pin.width as usize)).collect();
        let mut body = Body::default();
        for (_, net, bits) in self.connections(true) {
            assert!(driven.iter().all(|(known, _)| *known != net), "`{net}` has two drivers");
            driven.push((net, bits));
            if self.design.ports.find(net).is_none() {
                body.line(0, &format!("wire {:8}{net};", range(bits)));
            }
        }
        let outputs =
            pins().filter(|pin| pin.is_output).map(|pin| ("the top", pin.name.as_str(), pin.width as usize));
        let mut read: Vec<&str> =
            self.parts.iter().flat_map(|part| part.interface.clocks.iter().copied()).collect();
        for (reader, net, bits) in self.connections(false).chain(outputs) {
            match driven.iter().find(|(known, _)| *known == net) {
                Some(&(_, width)) => {
                    assert!(width == bits, "`{net}` has {width} bits and {reader} takes {bits}")
                }
                None => assert!(self.defaults.contains_key(net), "nothing drives `{net}` for {reader}"),
            }
            read.push(net);
        }
        for Part { name, interface, nets } in &self.parts {
            let mut connections: Vec<_> =
                interface.clocks.iter().map(|&port| (port.into(), port.into())).collect();
            for (port, net) in interface.ports.iter().zip(nets) {
                let is_driven = driven.iter().any(|(known, _)| known == net);
                let value =
                    if is_driven { net.clone() } else { literal(self.defaults[net].into(), port.bits) };
                connections.push((port.name.clone(), value));
            }
            body.instance(&interface.module, &format!("u_{name}"), &connections);
        }
        let unread = driven.iter().filter(|(net, _)| !read.contains(net)).map(|(net, _)| net.to_string());
        body.unused(&unread.collect::<Vec<_>>());

        let (top, mut files) = (self.design.top(), self.library.files());
        files.push((
            format!("{top}.v"),
            text::file(&top, purpose, &text::definition(&self.port_lines(), body)),
        ));
        files
    }

    /// Part, net and width of every output, or of every input.
    fn connections(&self, outputs: bool) -> impl Iterator<Item = (&str, &str, usize)> {
        self.parts.iter().flat_map(move |part| {
            let ports = part
                .interface
                .ports
                .iter()
                .zip(&part.nets)
                .filter(move |(port, _)| port.is_output == outputs);
            ports.map(|(port, net)| (part.name.as_str(), net.as_str(), port.bits))
        })
    }

    fn port_lines(&self) -> Vec<PortLine> {
        let mut previous = "";
        let mut lines = Vec::new();
        for (port, _) in self.design.ports.all() {
            let direction = if port.is_output { "output" } else { "input" };
            let comment = if port.purpose == previous { String::new() } else { port.purpose.clone() };
            lines.push(PortLine {
                comment,
                ..PortLine::new(direction, "wire", port.width as usize, &port.name)
            });
            previous = &port.purpose;
        }
        lines
    }
}
