//! The top module: one instance for each stage, on the video stream, the pins and the design's nets.

use tcon_hdl::prelude::{About, Clocks};
use tcon_hdl::{Part, Port, Structure};
use tcon_spec::Design;
use tcon_spec::nets::Kind;
use tcon_spec::ports::Port as Pin;

use crate::assembly::Assembly;
use crate::stream::Stream;

/// The pin that a stage's wire leads to. Pins with the stream's names are reached as `pin_<name>`.
fn pin_of<'a>(design: &'a Design, wire: &str) -> Option<&'a Pin> {
    let is_stream = Stream::input().has(wire) || Stream::output().has(wire);
    let name = wire.strip_prefix("pin_").unwrap_or(wire);
    design.ports.all().map(|(pin, _)| pin).find(|pin| pin.name == name && !is_stream)
}

/// The group and purpose of a wire that the design declares.
fn declared(design: &Design, wire: &str) -> Option<(String, String)> {
    if let Some(pin) = pin_of(design, wire) {
        return Some((format!("Pins: {}", pin.interface), pin.purpose.clone()));
    }
    let net = design.nets.find(wire)?;
    let group = match net.kind {
        Kind::Setting => "Settings",
        Kind::Status => "Status",
        Kind::TableWrite => "Table writes",
        Kind::Bus => "Register bus",
        Kind::Link => "Between stages",
    };
    Some((group.into(), net.purpose.clone()))
}

/// The module, and its block diagram.
pub fn assemble(design: &Design, mut stages: Vec<Assembly>) -> (Structure, String) {
    let ties: Vec<_> = stages.iter_mut().flat_map(|stage| std::mem::take(&mut stage.ties)).collect();
    stages.retain(|stage| !stage.is_empty());
    let read: Vec<String> = stages.iter().flat_map(Assembly::inputs).collect();
    let is_wanted = |wire: &str| pin_of(design, wire).is_some() || read.iter().any(|known| known == wire);

    let (mut parts, mut diagram, mut stream) = (Vec::new(), String::new(), Stream::input());
    for stage in stages {
        let latency = stage.latency;
        let mut part = stage.finish(&|wire| declared(design, wire), &is_wanted);
        diagram += &block(design, &part, latency, parts.is_empty());
        Stream::input().rewire(&mut part, &stream);
        if latency > 0 {
            stream = Stream::after(&part.name);
            Stream::output().rewire(&mut part, &stream);
        }
        part.rewire(|wire| Some(pin_of(design, wire)?.name.clone()));
        parts.push(part);
    }
    let Design { name, width, height, input, timing, latency, .. } = design;
    let about = About::new("top")
        .note(format!(
            "Timing controller for a {width}x{height} panel: {} pixel(s) per clock at {} MHz. {name}.md lists the \
             ports, registers and clock domain crossings. Video runs down the left of the diagram.",
            input.lanes,
            timing.clock.mhz()
        ))
        .note(format!("```\n{diagram}```"))
        .latency(format!("{} from a pixel on the input pins to the end of the pipeline", Clocks(*latency)));
    (Structure { about, ports: ports(design), parts, ties }, diagram)
}

/// A stage's lines of the diagram: on the stream or beside it, and its pins to the right.
fn block(design: &Design, stage: &Part, latency: usize, is_first: bool) -> String {
    let wires = || stage.connections().iter().map(|(_, wire)| wire.as_str());
    // The first stage's stream is the pins.
    let prefix = |wire: &str| if is_first && Stream::input().has(wire) { "pin_" } else { "" };
    let pins: Vec<&Pin> =
        wires().filter_map(|wire| pin_of(design, &format!("{}{wire}", prefix(wire)))).collect();
    let mut interfaces: Vec<String> = Vec::new();
    for pin in &pins {
        let has = |is_output: bool| {
            pins.iter().any(|other| other.interface == pin.interface && other.is_output == is_output)
        };
        let arrow = if has(true) && has(false) {
            "<->"
        } else if has(true) {
            "-->"
        } else {
            "<--"
        };
        let text = format!("{arrow} {}", pin.interface);
        if !interfaces.contains(&text) {
            interfaces.push(text);
        }
    }
    let name = &stage.name;
    let (above, body) = match latency {
        0 if wires().any(|wire| Stream::input().has(wire)) => ("", format!("  +--> [ {name} ]")),
        0 => ("", format!("  |    [ {name} ]")),
        _ => (if is_first { "" } else { "  v\n" }, format!("[ {name}: {} ]", Clocks(latency))),
    };
    let line = format!("{body:28}{}", interfaces.join(&format!("\n{:28}", "  |")));
    format!("{above}{}\n", line.trim_end())
}

fn ports(design: &Design) -> Vec<Port> {
    let port = |pin: &Pin| Port {
        name: pin.name.clone(),
        bits: pin.width as usize,
        is_signed: false,
        is_output: pin.is_output,
        purpose: format!("{}{}", pin.purpose, if pin.asynchronous { "; asynchronous" } else { "" }),
        group: pin.interface.into(),
    };
    design.ports.by_interface().into_iter().map(port).collect()
}
