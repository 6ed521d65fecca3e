//! Shifts each line into the source chips.

use std::collections::VecDeque;

use bitvec::prelude::*;
use tcon_spec::Design;
use tcon_spec::drivers::{Control, Drivers};
use tcon_spec::input::MAX_LANES;
use tcon_spec::ports::{Pin, Pins};

use super::inverter::Inverter;
use super::{EdgeNets, drive, edge_nets};
use crate::Rgb;
use crate::block::{Beat, Block, Io, Net, Nets};

#[derive(Default)]
struct SourceState {
    was_de: bool,
    /// Clocks since the line began, for as long as STH may last.
    age: Option<u32>,
    hclk: bool,
    sth: bool,
}

pub(super) struct Source {
    lanes: usize,
    bits: u32,
    word_clocks: usize,
    pins: [(Pin, Control); 2],
    data: Pin,
    active_low: Net,
    active_low_in_reset: u32,
    sth_edges: EdgeNets,
    /// The pixels that wait for STH to go ahead, oldest first.
    waiting: VecDeque<[Rgb; MAX_LANES]>,
    inverter: Option<Inverter>,
    state: SourceState,
}

impl Source {
    pub fn new(design: &Design, drivers: &Drivers, bits: u32, nets: &mut Nets) -> Self {
        Self {
            lanes: design.input.lanes,
            bits,
            word_clocks: drivers.word_clocks,
            pins: [Control::Hclk, Control::Sth].map(|control| (design.ports.pin(control.port()), control)),
            data: design.ports.pin("source_data"),
            active_low: nets.named("drivers_active_low"),
            active_low_in_reset: drivers.active_low,
            sth_edges: edge_nets(nets, "sth"),
            waiting: vec![Default::default(); drivers.data_start() + 1].into(),
            inverter: Inverter::new(&design.ports, drivers, bits),
            state: SourceState::default(),
        }
    }

    fn put_word(&mut self, pins: &mut Pins) {
        let word = match &mut self.inverter {
            Some(inverter) => &mut inverter.plain[..],
            None => pins.words_mut(self.data),
        };
        let pixels = self.waiting.iter().take(self.word_clocks).flat_map(|clock| &clock[..self.lanes]);
        let slots = word.view_bits_mut::<Lsb0>().chunks_mut(3 * self.bits as usize);
        for (pixel, slot) in pixels.zip(slots) {
            slot.store_le(pixel.iter().fold(0, |packed, &code| packed << self.bits | u32::from(code)));
        }
    }

    fn drive(&self, io: &mut Io, active_low: u32) {
        drive(io, self.pins[0], active_low, self.state.hclk);
        drive(io, self.pins[1], active_low, self.state.sth);
    }
}

impl Block for Source {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        self.drive(io, io.nets.get(self.active_low));
        if self.word_clocks == 1 || !self.state.hclk {
            self.put_word(&mut io.pins);
        }
        self.inverter.iter_mut().for_each(|inverter| inverter.step(&mut io.pins));
        self.waiting.pop_front();
        self.waiting.push_back(beat.pixels);

        let begins = beat.de && !self.state.was_de;
        let age = if begins { Some(0) } else { self.state.age };
        let [start, end] = self.sth_edges.map(|edge| io.nets.get(edge));
        self.state = SourceState {
            was_de: beat.de,
            age: age.map(|age| age + 1).filter(|age| age >> Drivers::STH_BITS == 0),
            hclk: !begins && !self.state.hclk,
            sth: age.is_some_and(|age| age != end && (self.state.sth || age == start)),
        };
    }

    fn reset(&mut self, io: &mut Io) {
        self.waiting.iter_mut().for_each(|clock| *clock = Default::default());
        self.inverter.iter_mut().for_each(Inverter::reset);
        self.state = SourceState::default();
        self.drive(io, self.active_low_in_reset);
    }
}
