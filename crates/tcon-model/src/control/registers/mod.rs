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
mod bridge;
mod file;

use tcon_spec::Design;
use tcon_spec::ports::Domain;
use tcon_spec::registers::BusClock;

use crate::block::{BackDoor, Beat, Block, Builder, Io, Net, Nets};
use axi_lite::AxiLite;
use bridge::Bridge;
use file::File;

#[derive(Debug, Clone, Copy, Default)]
struct Transfer {
    is_write: bool,
    address: u32,
    data: u32,
    /// A bit for each byte that a write leaves alone.
    skipped: u32,
}

#[derive(Debug, Clone, Copy, Default)]
struct Answer {
    data: u32,
    failed: bool,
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
    port: Port,
}

enum Port {
    /// Another block, which drives the nets.
    Nets,
    AxiLite(AxiLite),
    Bridged(Bridge),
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
            port: match (*name, design.registers.bus_clock) {
                ("axil", Some(clock)) => Port::Bridged(Bridge::new(design, clock)),
                ("axil", None) => Port::AxiLite(AxiLite::new(design)),
                _ => Port::Nets,
            },
        }
    };
    let bus = Bus {
        hosts: design.registers.hosts.iter().map(host).collect(),
        rdata: nets.named("bus_rdata"),
        error: nets.named("bus_error"),
        file: File::new(design, nets),
        phase: Phase::Idle,
        granted: 0,
        transfer: Transfer::default(),
    };
    builder.push(bus);
}

impl Host {
    fn request(&self, io: &Io) -> Option<Transfer> {
        match &self.port {
            Port::AxiLite(port) => port.request(io),
            Port::Bridged(bridge) => bridge.request(),
            Port::Nets => io.nets.is_high(self.request).then(|| Transfer {
                is_write: io.nets.is_high(self.is_write),
                address: io.nets.get(self.address) & !3,
                data: io.nets.get(self.data),
                skipped: 0,
            }),
        }
    }
}

impl BackDoor for Bus {
    fn read(&self, address: u32, nets: &Nets) -> Option<u32> {
        self.file.read(address, nets).or_else(|| self.file.read_table(address))
    }

    fn write(&mut self, address: u32, data: u32, nets: &mut Nets) -> bool {
        let (transfer, is_free) = (
            Transfer { is_write: true, address, data, skipped: 0 },
            self.phase == Phase::Idle && !self.file.is_updating(),
        );
        if is_free && self.file.write_table(transfer, nets).is_none() {
            self.file.write(transfer, nets);
        }
        is_free
    }
}

impl Block for Bus {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let is_updating = beat.sof || self.file.is_updating();
        let access = (self.phase == Phase::Access).then_some(self.transfer);
        let result = self.file.step(beat.sof, access, &mut io.nets);
        self.phase = match self.phase {
            Phase::Idle => match (0..self.hosts.len()).find_map(|at| Some((at, self.hosts[at].request(io)?)))
            {
                Some(request) => {
                    (self.granted, self.transfer) = request;
                    Phase::Decode
                }
                None => Phase::Idle,
            },
            Phase::Decode => Phase::Select,
            Phase::Select => {
                self.file.set_up(self.transfer, &mut io.nets);
                Phase::Wait
            }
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
        // The AXI4-Lite port is the first host.
        let host = &mut self.hosts[0];
        let answer = || Answer { data: io.nets.get(self.rdata), failed: io.nets.is_high(self.error) };
        let answer = io.nets.is_high(host.ack).then(answer);
        match &mut host.port {
            Port::AxiLite(port) => port.step(answer, io),
            Port::Bridged(bridge) => bridge.serve(answer, false),
            Port::Nets => {}
        }
    }

    fn reset(&mut self, io: &mut Io) {
        self.phase = Phase::Idle;
        self.file.reset();
        match &mut self.hosts[0].port {
            Port::AxiLite(port) => port.reset(io),
            Port::Bridged(bridge) => bridge.serve(None, true),
            Port::Nets => {}
        }
    }

    fn back_door(&mut self) -> Option<&mut dyn BackDoor> {
        Some(self)
    }

    fn step_both(&mut self, beat: Option<&mut Beat>, io: &mut Io) {
        let Port::Bridged(bridge) = &mut self.hosts[0].port else { return self.step_or_reset(beat, io) };
        let before = bridge.outward[0];
        bridge.ask(io);
        self.step_or_reset(beat, io);
        if let Port::Bridged(bridge) = &mut self.hosts[0].port {
            bridge.outward[1] = before;
        }
    }

    fn other_domain(&self) -> Option<Domain> {
        matches!(self.hosts[0].port, Port::Bridged(_)).then_some(BusClock::DOMAIN)
    }

    fn step_other(&mut self, io: &mut Io) {
        if let Port::Bridged(bridge) = &mut self.hosts[0].port {
            bridge.ask(io);
        }
    }
}
