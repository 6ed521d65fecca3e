//! The registers and the bus that their hosts share.
//!
//! ```text
//! phase        Idle  Decode  Select  Wait  Access  Collect  Answer  Idle
//! <host>_req   ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾_____
//! <host>_ack   _____________________________________________‾‾‾‾‾‾‾‾_____   with bus_rdata and bus_error
//! ```
//!
//! `Wait` lasts for as long as a frame boundary is handing settings to the stages.

mod axi_lite;
mod file;

use tcon_spec::Design;

use crate::block::{Beat, Block, Builder, Io, Net};
use axi_lite::AxiLite;
use file::File;

#[derive(Debug, Clone, Copy, Default)]
struct Transfer {
    is_write: bool,
    address: u32,
    data: u32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Idle,
    Decode,
    Select,
    Wait,
    Access,
    /// What was read, or `None` for an error.
    Collect(Option<u32>),
    Answer,
}

struct Host {
    request: Net,
    is_write: Net,
    address: Net,
    data: Net,
    ack: Net,
    /// The AXI4-Lite host hands its address and data on straight from the pins.
    pins: Option<AxiLite>,
}

struct Bus {
    hosts: Vec<Host>,
    rdata: Net,
    error: Net,
    file: File,
    phase: Phase,
    granted: usize,
    transfer: Transfer,
}

pub(crate) fn add(design: &Design, builder: &mut Builder) {
    if design.registers.hosts.is_empty() {
        return;
    }
    let nets = &mut builder.nets;
    let host = |name: &&str| {
        let [request, is_write, address, data, ack] =
            ["req", "we", "addr", "wdata", "ack"].map(|part| nets.named(&format!("{name}_{part}")));
        Host {
            request,
            is_write,
            address,
            data,
            ack,
            pins: (*name == "axil").then(|| AxiLite::new(design, nets)),
        }
    };
    let bus = Bus {
        hosts: design.registers.hosts.iter().map(host).collect(),
        rdata: nets.named("bus_rdata"),
        error: nets.named("bus_error"),
        file: File::new(&design.registers, nets),
        phase: Phase::Idle,
        granted: 0,
        transfer: Transfer::default(),
    };
    builder.push(bus);
}

impl Host {
    fn transfer(&self, io: &Io) -> Transfer {
        let is_write = io.nets.is_high(self.is_write);
        let (address, data) = match &self.pins {
            Some(axi_lite) => axi_lite.payload(io, is_write),
            None => (io.nets.get(self.address), io.nets.get(self.data)),
        };
        Transfer { is_write, address: address & !3, data }
    }
}

impl Block for Bus {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let is_updating = beat.sof || self.file.is_updating();
        let access = (self.phase == Phase::Access).then_some(self.transfer);
        let result = self.file.step(beat.sof, access, &mut io.nets);
        self.phase = match self.phase {
            Phase::Idle => match self.hosts.iter().position(|host| io.nets.is_high(host.request)) {
                Some(host) => {
                    (self.granted, self.transfer) = (host, self.hosts[host].transfer(io));
                    Phase::Decode
                }
                None => Phase::Idle,
            },
            Phase::Decode => Phase::Select,
            Phase::Select => Phase::Wait,
            Phase::Wait if is_updating => Phase::Wait,
            Phase::Wait => Phase::Access,
            Phase::Access => Phase::Collect(result),
            Phase::Collect(read) => {
                io.nets.set(self.rdata, read.unwrap_or(0));
                io.nets.set(self.error, read.is_none());
                io.nets.set(self.hosts[self.granted].ack, true);
                Phase::Answer
            }
            Phase::Answer => {
                io.nets.set(self.hosts[self.granted].ack, false);
                Phase::Idle
            }
        };
        self.hosts.iter_mut().filter_map(|host| host.pins.as_mut()).for_each(|axi_lite| axi_lite.step(io));
    }

    fn reset(&mut self, _io: &mut Io) {
        self.phase = Phase::Idle;
        self.file.reset();
        self.hosts.iter_mut().filter_map(|host| host.pins.as_mut()).for_each(AxiLite::reset);
    }
}
