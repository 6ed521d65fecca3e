//! Overdrive: a pixel that has changed since the last frame is driven past its new level.

mod booster;
mod builder;
mod codec;
mod dma;
mod extender;
mod link;
mod scaler;
mod selector;
mod stage;
mod store;
mod timer;
mod tracker;

use tcon_spec::memory::Client;
use tcon_spec::overdrive::{BANKS, Overdrive, SELECTOR};
use tcon_spec::tft::Tft;

use crate::hdl::*;
use builder::Builder;
use codec::{Blocks, Decoder, Encoder};
use dma::Dma;
use link::Link;
use selector::Chooser;
use stage::Stage;
use store::{Levels, OnChip, Wait};
use timer::Timer;
use tracker::Tracker;

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    let Some(overdrive) = &tft.overdrive else { return };
    let clock_bits = overdrive.clock_bits(design);
    match top.name {
        BANKS => {
            top.add(BANKS, OnChip::new(design, overdrive, clock_bits));
            return;
        }
        SELECTOR => {
            let about = About::module(SELECTOR, "Overdrive's coefficient selector.");
            top.describe(about.latency("a few clocks for each temperature zone that it passes"));
            return add_selector(design, overdrive, top);
        }
        _ => {}
    }
    let (is_compressed, is_external) = (overdrive.compression.is_some(), overdrive.is_external);
    top.describe(About::new("overdrive").docs_of(include_str!("mod.rs")).diagram([
        (!is_compressed, "video:   in -> levels -> boosters -> out"),
        (is_compressed, "video:   in -> encoder -> wait -> decoder -> boosters -> out"),
        (!is_external, "store:   this frame -> banks -> the frame before"),
        (is_external, "store:   this frame -> link -> write_fifo -> memory"),
        (is_external, "         memory -> read_fifo -> link -> the frame before"),
        (is_external, "         dma asks the memory for the bursts of both"),
        (true, "control: in -> tracker -> the store"),
        (overdrive.selector.is_some(), "setting: selector -> wanted"),
        (overdrive.builds_tables(), "table:   builder -> the boosters' cells"),
    ]));
    let (lanes, latency) = (design.input.lanes, overdrive.store_latency());
    if let Some(compression) = overdrive.compression {
        top.stage("encoder", compression.encode_latency(), Encoder::new(design, tft.working, compression));
        top.add("blocks", Blocks::new(compression));
        let tracker = top.add("tracker", Tracker::new(overdrive));
        tracker.wire("in_de", "in_block");
        top.stage("wait", latency, Wait::new(tft.working.bits(), 3 * lanes, latency));
    } else {
        top.add("tracker", Tracker::new(overdrive));
        top.stage("levels", latency, Levels::new(design, tft.working, overdrive));
    }
    match design.memory_port("overdrive") {
        Some(port) => add_external(port, clock_bits, top),
        None => _ = top.add("banks", OnChip::new(design, overdrive, clock_bits)),
    }
    if let Some(compression) = overdrive.compression {
        top.divert("previous", "coded");
        top.divert("recalled", "is_coded");
        top.stage("decoder", compression.decode_latency(), Decoder::new(design, tft.working, compression));
    }
    add_selector(design, overdrive, top);
    if overdrive.builds_tables() {
        top.add("builder", Builder::new(design, overdrive));
    }
    top.stage("boosters", overdrive.boost_latency(), Stage::new(design, tft.working, overdrive));
}

fn add_external(port: &Client, clock_bits: u32, top: &mut Assembly) {
    let (pixel, memory) = (clock_of(Domain::PIXEL), clock_of(port.clock.domain));
    let Client { word_bits, fifo_words, burst_words, .. } = *port;
    top.add("link", Link::new(port, clock_bits));
    let writes = AsyncFifo::of_bursts(
        "overdrive_write",
        word_bits,
        fifo_words,
        pixel,
        memory,
        Bursts::Read(burst_words),
    );
    top.add("write_fifo", writes)
        .wire("write_clear", "clear_fifos")
        .wire("write", "write_word")
        .wire("full", "write_full")
        .wire("read_clear", "halt_ack")
        .wire("has_burst", "has_data")
        .wire("reserve", "overdrive_write_grant")
        .wire("read", "overdrive_write_fetch")
        .wire("read_data", "overdrive_write_data");
    let reads = AsyncFifo::of_bursts(
        "overdrive_read",
        word_bits,
        fifo_words,
        memory,
        pixel,
        Bursts::Written(burst_words),
    );
    top.add("read_fifo", reads)
        .wire("write_clear", "halt_ack")
        .wire("has_burst", "has_room")
        .wire("reserve", "overdrive_read_grant")
        .wire("write", "keeps_word")
        .wire("write_data", "overdrive_read_data")
        .wire("read_clear", "clear_fifos")
        .wire("read", "read_word")
        .wire("empty", "read_empty");
    top.add("dma", Dma::new(port));
}

fn add_selector(design: &Design, overdrive: &Overdrive, top: &mut Assembly) {
    if let Some(selector) = &overdrive.selector {
        if selector.bands.len() > 1 {
            top.add("timer", Timer::new(selector));
        }
        top.add("selector", Chooser::new(design, selector)).wire("celsius", selector.thermometer);
    }
}
