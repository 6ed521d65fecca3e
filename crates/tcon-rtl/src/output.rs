//! The parallel video pins, and the CRC of what they carry.

use tcon_spec::pixel::PixelFormat;
use tcon_spec::tft::Tft;

use crate::hdl::*;

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    let (format, lanes) = (tft.working.format(), design.input.lanes);
    top.describe(About::new("output").docs_of(include_str!("output.rs")));
    let part =
        top.stage("output_pins", Tft::OUTPUT_LATENCY, Output::new(design, format.bits() * lanes as u32));
    for signal in ["de", "hs", "vs", "data"] {
        part.wire(&format!("pin_{signal}"), &format!("pin_out_{signal}"));
    }
    if !design.registers.hosts.is_empty() {
        top.add("output_crc", Checksum::new(format, lanes));
    }
}

#[derive(LogicBlock, Default)]
struct Output {
    about: About,
    in_de: In<bool>,
    in_hs: In<bool>,
    in_vs: In<bool>,
    in_data: In,
    pin_de: OutReg<bool>,
    pin_hs: OutReg<bool>,
    pin_vs: OutReg<bool>,
    pin_data: OutReg,
    out_data: Out,
    de_low: Const<bool>,
    hs_low: Const<bool>,
    vs_low: Const<bool>,
}

impl Output {
    fn new(design: &Design, bits: u32) -> Self {
        let polarity = design.timing.polarity;
        let purpose =
            "The flip-flops of the video pins. Data is zero outside DE, so nothing undefined ever leaves.";
        Self {
            about: About::module("output_pins", purpose),
            in_data: In::new(bits),
            pin_de: OutReg::bit().reset(polarity.de_low),
            pin_hs: OutReg::bit().reset(polarity.hs_low),
            pin_vs: OutReg::bit().reset(polarity.vs_low),
            pin_data: OutReg::new(bits),
            out_data: Out::new(bits),
            de_low: Const::flag(polarity.de_low),
            hs_low: Const::flag(polarity.hs_low),
            vs_low: Const::flag(polarity.vs_low),
            ..Self::default()
        }
    }
}

impl Logic for Output {
    #[hdl_gen]
    fn update(&mut self) {
        self.pin_de.next = self.in_de.val() ^ self.de_low.val();
        self.pin_hs.next = self.in_hs.val() ^ self.hs_low.val();
        self.pin_vs.next = self.in_vs.val() ^ self.vs_low.val();
        if self.in_de.val() {
            self.pin_data.next = self.in_data.val();
        } else {
            self.pin_data.next = 0;
        }
        self.out_data.next = self.pin_data.val();
    }
}

#[derive(LogicBlock, Default)]
struct Checksum {
    about: About,
    in_de: In<bool>,
    in_sof: In<bool>,
    in_data: In,
    frame_crc: OutReg,
    frame_count: OutReg,
    has_pixels: Reg<bool>,
    was_de: Reg<bool>,
    frame_ended: Reg<bool>,
    data_effect: Wire,
    state_effect: Wire,
    pending: Pipe,
    state: Reg,
    data_taps: Vec<Const>,
    state_taps: Vec<Const>,
}

/// The CRC-32 register after `message`, whose bytes go in lowest bit first.
fn advance(state: u32, message: &[u8]) -> u32 {
    let shift = |state: u32| state >> 1 ^ if state & 1 == 1 { 0xedb8_8320 } else { 0 };
    message.iter().fold(state, |state, &byte| (0..8).fold(state ^ u32::from(byte), |state, _| shift(state)))
}

/// For each bit of the register, the inputs that flip it. The CRC is linear, so each is tried alone.
fn taps(inputs: u32, effect: impl Fn(u32) -> u32) -> Vec<Const> {
    let effects: Vec<u32> = (0..inputs).map(effect).collect();
    let mask = |bit: u32| {
        effects.iter().rev().fold(0, |mask: Word, effect| mask << 1 | Word::from(effect >> bit & 1))
    };
    Const::list((0..32).map(mask))
}

impl Checksum {
    fn new(format: PixelFormat, lanes: usize) -> Self {
        // One clock of data as a PPM file holds it.
        let message = |data: u128| -> Vec<u8> {
            let words = [0, 32, 64, 96].map(|lsb| (data >> lsb) as u32);
            let codes = (0..lanes).flat_map(|lane| format.unpack(&words, lane));
            codes
                .flat_map(|code| code.to_be_bytes().into_iter().skip(usize::from(format.code_bits() <= 8)))
                .collect()
        };
        let data_bits = format.bits() * lanes as u32;
        let purpose = "The CRC-32 of each frame's bytes as a PPM file holds them. The data's share is worked out a\n\
                       clock early, which leaves only the state's in the loop.";
        Self {
            about: About::module("output_crc", purpose)
                .latency("2 clocks from a frame boundary to frame_crc"),
            in_data: In::new(data_bits),
            frame_crc: OutReg::new(32),
            frame_count: OutReg::new(16),
            data_effect: Wire::new(32),
            state_effect: Wire::new(32),
            pending: Pipe::new(32),
            state: Reg::new(32).reset(u32::MAX),
            data_taps: taps(data_bits, |bit| advance(0, &message(1 << bit))),
            state_taps: taps(32, |bit| advance(1 << bit, &message(0))),
            ..Self::default()
        }
    }
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        self.data_effect.next = 0;
        self.state_effect.next = 0;
        for place in 0..self.state_taps.len() {
            self.data_effect.next = self.data_effect.val()
                | ((self.in_data.val() & self.data_taps[place].val()).xor().to_bits() << place);
            self.state_effect.next = self.state_effect.val()
                | ((self.state.val() & self.state_taps[place].val()).xor().to_bits() << place);
        }
        self.pending.next = self.data_effect.val();
        self.was_de.next = self.in_de.val();
        self.has_pixels.next = !self.in_sof.val() && (self.has_pixels.val() || self.in_de.val());
        self.frame_ended.next = self.in_sof.val() && self.has_pixels.val();
        if self.frame_ended.val() {
            self.frame_crc.next = !self.state.val();
            self.frame_count.next = self.frame_count.val() + 1;
            self.state.next = -1;
        } else if self.was_de.val() {
            self.state.next = self.state_effect.val() ^ self.pending.val();
        }
    }
}
