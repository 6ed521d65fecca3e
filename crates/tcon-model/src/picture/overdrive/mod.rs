//! Overdrive: a pixel that has changed since the last frame is driven past its new level.
//!
//! [`apply`] is the definition. The rest decides, clock by clock, which table is in use and whether the
//! store can be trusted for the previous frame.

mod arithmetic;
mod blocks;
pub mod codec;
mod dma;
mod line;
mod link;
mod parts;
mod selector;
mod tables;
mod timer;
mod tracker;

use tcon_spec::input::MAX_LANES;
use tcon_spec::overdrive::Overdrive;
use tcon_spec::ports::Domain;
use tcon_spec::tft::{Tft, Working};
use tcon_spec::{Design, bits};

use crate::block::{Beat, Block, Builder, Io, Net, Nets};
use crate::delay::Delay;
pub(crate) use arithmetic::{Boost, boost, least_boost};
pub use arithmetic::{Knots, Recalled, apply, interpolate, knots, level, scale};
use blocks::Codec;
pub use line::{boost_line, drive_line};
use link::Link;
use parts::Banks;
use selector::Chooser;
use tables::Tables;
use tracker::Tracker;

/// What the store keeps of one clock's pixels, the leftmost in the lowest bits.
type Levels = [u32; 24 * MAX_LANES / 32];

/// What the store knows of the previous levels of one clock's pixels.
type Recalls = [[Recalled; 3]; MAX_LANES];

enum Store {
    OnChip(Banks),
    External(Box<Link>),
}

struct Stage {
    overdrive: Overdrive,
    working: Working,
    lanes: usize,
    threshold: Net,
    tracker: Tracker,
    /// What the store keeps of the last clock's pixels.
    packed: Levels,
    store: Store,
    codec: Option<Codec>,
    chooser: Option<Chooser>,
    tables: Tables,
    to_parts: parts::Inputs,
    beside_store: Delay<Beat>,
    after_store: Delay<Beat>,
}

pub(crate) fn add(design: &Design, tft: &Tft, builder: &mut Builder) {
    let Some(overdrive) = &tft.overdrive else { return };
    if let Some(part) = builder.part {
        return parts::add(design, overdrive, part, builder);
    }
    let nets = &mut builder.nets;
    let store = match design.memory_port("overdrive") {
        Some(port) => Store::External(Box::new(Link::new(design, overdrive, port, nets))),
        None => Store::OnChip(Banks::new(overdrive)),
    };
    let stage = Stage {
        overdrive: overdrive.clone(),
        working: tft.working,
        lanes: design.input.lanes,
        threshold: nets.named("overdrive_threshold"),
        tracker: Tracker::new(overdrive.frame_clocks, nets),
        packed: Levels::default(),
        store,
        codec: overdrive.compression.map(|compression| Codec::new(compression, tft.working, &design.input)),
        chooser: overdrive.selector.as_ref().map(|selector| Chooser::new(design, selector, nets)),
        tables: Tables::new(overdrive, nets),
        to_parts: parts::Inputs::new(design, overdrive, nets),
        beside_store: Delay::new(overdrive.store_latency()),
        after_store: Delay::new(overdrive.boost_latency()),
    };
    builder.push(stage);
}

impl Stage {
    /// `{R, G, B}` per pixel.
    fn pack(&self, beat: &Beat) -> Levels {
        let (mut packed, width) = (Levels::default(), self.overdrive.stored_pixel_bits());
        for (lane, pixel) in beat.pixels[..self.lanes].iter().enumerate() {
            let tops = pixel.iter().zip(self.overdrive.stored_bits);
            let word = tops.fold(0, |word, (&value, bits)| {
                word << bits | u32::from(level(self.working, value) >> (8 - bits))
            });
            bits::set(&mut packed, lane * width as usize, width, word);
        }
        packed
    }

    fn unpack(&self, beat: &Beat, levels: Levels) -> Recalls {
        let (mut recalls, width) = (Recalls::default(), self.overdrive.stored_pixel_bits());
        for (lane, pixel) in beat.pixels[..self.lanes].iter().enumerate() {
            let mut stored = bits::get(&levels, lane * width as usize, width);
            for (channel, &value) in pixel.iter().enumerate().rev() {
                let bits = self.overdrive.stored_bits[channel];
                let (previous, current) = ((stored as u8) << (8 - bits), level(self.working, value));
                recalls[lane][channel] = Recalled::from_top_bits(bits, previous, current);
                stored >>= bits;
            }
        }
        recalls
    }

    fn boost(&self, beat: &mut Beat, recalls: Recalls, knots: &Knots, threshold: u8) {
        for (pixel, recalled) in beat.pixels[..self.lanes].iter_mut().zip(recalls) {
            for ((value, previous), knots) in pixel.iter_mut().zip(recalled).zip(knots) {
                let current = level(self.working, *value);
                let least =
                    arithmetic::least_boost(&self.overdrive, knots, threshold, previous.level, current);
                let boost = least.extended(&self.overdrive, previous.spread);
                *value = arithmetic::boosted(self.working, *value, boost);
            }
        }
    }
}

impl Block for Stage {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let demand = self.tracker.demand();
        let (is_upset, stored) = match &mut self.store {
            Store::OnChip(banks) => (false, banks.step(demand, self.packed)),
            Store::External(link) => (link.is_upset(), link.step(demand, self.packed, io)),
        };
        let stored = if let Some(codec) = &mut self.codec {
            let is_upset = is_upset || codec.is_crowded();
            let coded = codec.encode(beat);
            self.tracker.step(&Beat { de: coded.is_some(), ..*beat }, is_upset, io);
            self.packed = coded.unwrap_or(self.packed);
            self.beside_store.shift(beat);
            codec.decode(beat, stored)
        } else {
            self.tracker.step(beat, is_upset, io);
            if beat.de {
                self.packed = self.pack(beat);
            }
            self.beside_store.shift(beat);
            stored.map(|levels| self.unpack(beat, levels))
        };
        if let (Some(stored), Some(knots)) = (stored, self.tables.in_use()) {
            self.boost(beat, stored, knots, io.nets.get(self.threshold) as u8);
        }
        let wanted = self.chooser.as_ref().map_or(0, Chooser::setting);
        self.tables.step(&self.overdrive, wanted, beat.sof, io);
        if let Some(chooser) = &mut self.chooser {
            chooser.step(demand.is_waiting, io);
        }
        self.after_store.shift(beat);
    }

    fn show_parts(&self, nets: &mut Nets) {
        self.to_parts.set(self.tracker.demand(), &self.packed, nets);
    }

    fn peek(&self, beat: &mut Beat) {
        *beat = self.after_store.last();
    }

    fn reset(&mut self, _io: &mut Io) {
        match &mut self.store {
            Store::OnChip(banks) => banks.reset(),
            Store::External(link) => link.reset(),
        }
        self.tracker.reset();
        self.codec.iter_mut().for_each(Codec::reset);
        self.chooser.iter_mut().for_each(Chooser::reset);
        self.tables.reset(&self.overdrive);
        self.beside_store.reset();
        self.after_store.reset();
    }

    fn step_both(&mut self, beat: Option<&mut Beat>, io: &mut Io) {
        let Store::External(link) = &mut self.store else { return self.step_or_reset(beat, io) };
        let (before, is_reset) = (link.memory_side(), beat.is_none());
        link.step_memory(io);
        self.step_or_reset(beat, io);
        if let (Store::External(link), false) = (&mut self.store, is_reset) {
            link.resample(before);
        }
    }

    fn other_domain(&self) -> Option<Domain> {
        match &self.store {
            Store::OnChip { .. } => None,
            Store::External(link) => Some(link.domain),
        }
    }

    fn step_other(&mut self, io: &mut Io) {
        if let Store::External(link) = &mut self.store {
            link.step_memory(io);
        }
    }
}
