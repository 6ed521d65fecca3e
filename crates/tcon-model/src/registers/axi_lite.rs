//! The AXI4-Lite port: one transfer at a time, accepted only once the bus has answered.

use tcon_spec::Design;
use tcon_spec::ports::Pin;

use crate::block::{Io, Net, Nets};

const SLVERR: u32 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Requesting,
    Accepting,
    Responding,
}

/// The pins of one direction.
struct Side {
    address: Pin,
    ready: Vec<Pin>,
    response: Pin,
    response_valid: Pin,
    response_ready: Pin,
}

pub(super) struct AxiLite {
    /// Reading, then writing.
    sides: [Side; 2],
    arvalid: Pin,
    awvalid: Pin,
    wvalid: Pin,
    wstrb: Pin,
    wdata: Pin,
    rdata: Pin,
    request: Net,
    is_write: Net,
    ack: Net,
    bus_rdata: Net,
    bus_error: Net,
    state: State,
}

impl AxiLite {
    pub fn new(design: &Design, nets: &mut Nets) -> Self {
        let pin = |name: &str| design.ports.pin(&format!("s_axil_{name}"));
        let side = |address: &str, ready: &[&str], letter: &str| Side {
            address: pin(address),
            ready: ready.iter().map(|name| pin(name)).collect(),
            response: pin(&format!("{letter}resp")),
            response_valid: pin(&format!("{letter}valid")),
            response_ready: pin(&format!("{letter}ready")),
        };
        Self {
            sides: [side("araddr", &["arready"], "r"), side("awaddr", &["awready", "wready"], "b")],
            arvalid: pin("arvalid"),
            awvalid: pin("awvalid"),
            wvalid: pin("wvalid"),
            wstrb: pin("wstrb"),
            wdata: pin("wdata"),
            rdata: pin("rdata"),
            request: nets.named("axil_req"),
            is_write: nets.named("axil_we"),
            ack: nets.named("axil_ack"),
            bus_rdata: nets.named("bus_rdata"),
            bus_error: nets.named("bus_error"),
            state: State::Idle,
        }
    }

    /// The address and the data on offer.
    pub fn payload(&self, io: &Io, is_write: bool) -> (u32, u32) {
        (io.pins.get(self.sides[usize::from(is_write)].address), io.pins.get(self.wdata))
    }

    pub fn step(&mut self, io: &mut Io) {
        let is_write = io.nets.is_high(self.is_write);
        let side = &self.sides[usize::from(is_write)];
        match self.state {
            State::Idle => self.begin(io, is_write),
            State::Requesting if io.nets.is_high(self.ack) => {
                io.nets.set(self.request, false);
                if !is_write {
                    io.pins.set(self.rdata, io.nets.get(self.bus_rdata));
                }
                let failed = io.nets.is_high(self.bus_error);
                self.accept(io, is_write, failed);
            }
            State::Accepting => {
                side.ready.iter().for_each(|&pin| io.pins.set(pin, false));
                io.pins.set(side.response_valid, true);
                self.state = State::Responding;
            }
            State::Responding if io.pins.is_high(side.response_ready) => {
                io.pins.set(side.response_valid, false);
                self.state = State::Idle;
            }
            State::Requesting | State::Responding => {}
        }
    }

    /// When both directions wait they take turns.
    fn begin(&mut self, io: &mut Io, last_was_write: bool) {
        let can_read = io.pins.is_high(self.arvalid);
        let is_write =
            io.pins.is_high(self.awvalid) && io.pins.is_high(self.wvalid) && !(can_read && last_was_write);
        if !is_write && !can_read {
            return;
        }
        io.nets.set(self.is_write, is_write);
        if is_write && io.pins.get(self.wstrb) != 0xf {
            self.accept(io, true, true);
        } else {
            io.nets.set(self.request, true);
            self.state = State::Requesting;
        }
    }

    fn accept(&mut self, io: &mut Io, is_write: bool, failed: bool) {
        let side = &self.sides[usize::from(is_write)];
        side.ready.iter().for_each(|&pin| io.pins.set(pin, true));
        io.pins.set(side.response, if failed { SLVERR } else { 0 });
        self.state = State::Accepting;
    }

    pub fn reset(&mut self) {
        self.state = State::Idle;
    }
}
