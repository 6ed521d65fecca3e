//! The parallel video pins, and the CRC of what they carry.

use tcon_spec::input::Input;
use tcon_spec::pixel::PixelFormat;
use tcon_spec::tft::Tft;

use crate::crc::Share;
use crate::hdl::*;

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    let format = tft.working.format();
    let has_crc = !design.registers.hosts.is_empty();
    top.describe(
        About::module("output", "The parallel video pins.")
            .note_if(has_crc, "A CRC of each frame that they carry goes to the status registers."),
    );
    let part = top.stage("output_pins", Tft::OUTPUT_LATENCY, Output::new(design, format));
    for signal in ["de", "hs", "vs", "data"] {
        part.wire(&format!("pin_{signal}"), &format!("pin_out_{signal}"));
    }
    if has_crc {
        top.add("output_crc", Checksum::new(format, &design.input));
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
    /// One sub-pixel, on its way to its place on the pins
    field: Vec<Wire>,
    /// The pixels, with their channels in the order of the pins
    ordered: Wire,
    stream_lsb: Vec<Const>,
    pin_lsb: Vec<Const>,
    reorders: Const<bool>,
}

impl Output {
    fn new(design: &Design, format: PixelFormat) -> Self {
        let (polarity, lanes) = (design.timing.polarity, design.input.lanes as u32);
        let (bits, reorders) = (format.bits() * lanes, !format.order.is_sorted());
        let parts =
            || (0..lanes).filter(|_| reorders).flat_map(|lane| BUS_ORDER.map(|channel| (lane, channel)));
        let lsbs =
            |of: PixelFormat| Const::list(parts().map(|(lane, channel)| lane * of.bits() + of.lsb(channel)));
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
            field: parts().map(|(_, channel)| Wire::new(format.depths[channel])).collect(),
            ordered: Wire::new(bits).when(reorders),
            stream_lsb: lsbs(PixelFormat { order: [0, 1, 2], ..format }),
            pin_lsb: lsbs(format),
            reorders: Const::flag(reorders),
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
        self.ordered.next = 0;
        for part in 0..self.field.len() {
            self.field[part].next = self.in_data.val() >> self.stream_lsb[part].val();
            self.ordered.next = self.ordered.val() | (self.field[part].val() << self.pin_lsb[part].val());
        }
        if self.in_de.val() {
            if self.reorders.val() {
                self.pin_data.next = self.ordered.val();
            } else {
                self.pin_data.next = self.in_data.val();
            }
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
    in_data: Packed<In>,
    frame_crc: OutReg,
    frame_count: OutReg,
    /// DE has been high since the last boundary
    has_pixels: Reg<bool>,
    /// in_de on the last clock: the CRC takes that clock's pixels now
    was_de: Reg<bool>,
    /// A frame with pixels ended on the last clock
    frame_ended: Reg<bool>,
    /// What one pixel of the last clock adds to the CRC
    pending: Vec<Pipe>,
    // One for a whole clock and then, if a line's last clock has spare lanes, one for that clock.
    of_state: Vec<Share>,
    of_pixel: Vec<Share>,
    /// The CRC after this clock, not inverted
    next_state: Vec<Wire>,
    /// The frame's CRC so far, inverted as the finished CRC is
    state: Reg,
    /// The last clock's pixel as bytes, red lowest
    bytes: Pipe,
    kind: Vec<Const>,
    depth: Const,
}

impl Checksum {
    fn new(format: PixelFormat, &Input { lanes, spare_lanes, .. }: &Input) -> Self {
        // A pixel as a PPM file holds it.
        let message = |pixel: u64| -> Vec<u8> {
            let bytes = |code: u16| code.to_be_bytes().into_iter().skip(usize::from(format.code_bits() <= 8));
            format.unpack(&[pixel as u32], 0).into_iter().flat_map(bytes).collect()
        };
        let counts = || [lanes, lanes - spare_lanes].into_iter().take(1 + usize::from(spare_lanes > 0));
        // Bytes that fit in the state can go through its network, and need none of their own.
        let is_folded = lanes == 1 && format.is_plain() && format.code_bits() <= 8;
        let shared = || counts().filter(|_| !is_folded);
        let of_pixel = |later: usize| Share::of_pixel("output_crc_pixel", format.bits(), later, message);
        let method = match is_folded {
            true => "Each pixel's three bytes are added to the state, and go through its XOR network.",
            false => "Each pixel's share is worked out a clock early, outside the loop.",
        };
        Self {
            about: About::module("output_crc", "The CRC-32 of each frame's bytes as a PPM file holds them.")
                .note(method)
                .latency("2 clocks from a frame boundary to frame_crc"),
            in_data: In::new(format.bits()).times(lanes),
            frame_crc: OutReg::new(32),
            frame_count: OutReg::new(16),
            pending: Pipe::new(32).each(shared().sum()),
            next_state: Wire::new(32).each(counts().count()),
            kind: Const::list((0..shared().sum::<usize>()).map(|pixel| pixel / lanes)),
            of_state: counts()
                .map(|count| Share::of_state("output_crc_state", count * message(0).len()))
                .collect(),
            of_pixel: shared().flat_map(|count| (0..count).rev()).map(of_pixel).collect(),
            state: Reg::new(32),
            bytes: Pipe::new(24).when(is_folded),
            depth: Const::of(format.depths[0]),
            ..Self::default()
        }
    }
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        if self.in_de.val() {
            self.bytes.next = ((self.in_data[0].val() & ((1 << self.depth.val()) - 1)) << 16)
                | (((self.in_data[0].val() >> self.depth.val()) & ((1 << self.depth.val()) - 1)) << 8)
                | (self.in_data[0].val() >> (2 * self.depth.val()));
        }
        for at in 0..self.of_state.len() {
            self.of_state[at].bits.next = !self.state.val() ^ self.bytes.val();
            self.next_state[at].next = self.of_state[at].share.val();
        }
        for at in 0..self.pending.len() {
            self.of_pixel[at].bits.next = self.in_data[at % self.in_data.len()].val();
            if self.in_de.val() {
                self.pending[at].next = self.of_pixel[at].share.val();
            }
            self.next_state[self.kind[at].val().index()].next =
                self.next_state[self.kind[at].val().index()].val() ^ self.pending[at].val();
        }
        self.was_de.next = self.in_de.val();
        self.has_pixels.next = !self.in_sof.val() && (self.has_pixels.val() || self.in_de.val());
        self.frame_ended.next = self.in_sof.val() && self.has_pixels.val();
        if self.frame_ended.val() {
            self.frame_crc.next = self.state.val();
            self.frame_count.next = self.frame_count.val() + 1;
            self.state.next = 0;
        } else if self.was_de.val() {
            self.state.next = !self.next_state[0].val();
            for last in 1..self.next_state.len() {
                if !self.in_de.val() {
                    self.state.next = !self.next_state[last].val();
                }
            }
        }
    }
}
