//! From working values to linear light and back.

use tcon_spec::matrix::Light;

use crate::hdl::*;

#[derive(LogicBlock)]
pub struct Decoder {
    about: About,
    /// A working value
    pub value: In,
    /// `light` takes the value of the last clock
    pub enable: In<bool>,
    /// Linear light
    pub light: OutPipe,
    /// The linear light of each working value
    curve: Memory,
}

impl Decoder {
    pub fn new(design: &Design, bits: u32, light: &Light, channel: usize) -> Self {
        let (name, curve) = (channel_name("matrix_decoder", &light.decode, channel), &light.decode[channel]);
        Self {
            about: About::module(&name, "The light of a working value, in two clocks.")
                .latency("2 clocks from value to light"),
            value: In::new(bits),
            enable: In::bit(),
            light: OutPipe::new(Light::BITS),
            curve: Memory::rom(design, &name, Light::BITS, curve.iter().map(|&light| light.into()).collect()),
        }
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.curve.read_address.next = self.value.val();
        if self.enable.val() {
            self.light.next = self.curve.read_data.val();
        }
    }
}

#[derive(LogicBlock, Default)]
pub struct Encoder {
    about: About,
    /// Linear light
    pub light: In,
    /// A pixel enters or is on its way through
    pub enable: In<bool>,
    /// A working value
    pub value: OutPipe,
    /// The straight segments of the curve from light to working values
    segments: Memory,
    /// The segment that the light lies in, clock 1
    segment: Pipe,
    /// The fraction of the way along it, at clocks 1, 2 and 3
    along: Vec<Pipe>,
    /// The value at the segment's start, clock 3
    start: Pipe,
    /// The value's rise over the segment, clock 3
    rise: Pipe,
    /// The start plus the half that rounds, clock 4
    base: Pipe,
    /// The rise times the fraction, clock 4
    climb: Pipe,
    shifts: Vec<Const>,
    start_bits: Const,
    fine_bits: Const,
}

impl Encoder {
    pub fn new(design: &Design, bits: u32, light: &Light, channel: usize) -> Self {
        let (name, segments) =
            (channel_name("matrix_encoder", &light.encode, channel), &light.encode[channel]);
        let start_bits = bits + Light::SEGMENT_FRACTION_BITS;
        let rise_bits = bits_for(segments.iter().map(|segment| segment.rise as usize).max().unwrap_or(0));
        let words =
            segments.iter().map(|segment| Word::from(segment.rise) << start_bits | Word::from(segment.start));
        let purpose = "The working value of an amount of light, in five clocks: straight segments in three ranges,\n\
                       finest near black, where the curve is steep.";
        Self {
            about: About::module(&name, purpose).latency("5 clocks from light to value"),
            light: In::new(Light::BITS),
            enable: In::bit(),
            value: OutPipe::new(bits),
            segments: Memory::rom(design, &name, start_bits + rise_bits, words.collect()),
            segment: Pipe::new(bits_for(segments.len() - 1)),
            along: Pipe::new(Light::RANGE_SHIFTS[2]).each(3),
            start: Pipe::new(start_bits),
            rise: Pipe::new(rise_bits),
            base: Pipe::new(start_bits),
            climb: Pipe::new(rise_bits),
            shifts: Const::list(Light::RANGE_SHIFTS),
            start_bits: Const::of(start_bits),
            fine_bits: Const::of(Light::SEGMENT_FRACTION_BITS),
        }
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.segments.read_address.next = self.segment.val();
        if self.enable.val() {
            if self.light.val() >> 8 == 0 {
                self.segment.next = self.light.val().get_bits::<8>(0);
                self.along[0].next = 0;
            } else if self.light.val() >> (8 + self.shifts[1].val()) == 0 {
                self.segment.next = (1 << 8) | self.light.val().get_bits::<8>(self.shifts[1].val().index());
                self.along[0].next = self.light.val() << (self.shifts[2].val() - self.shifts[1].val());
            } else {
                self.segment.next = (2 << 8) | (self.light.val() >> self.shifts[2].val());
                self.along[0].next = self.light.val();
            }
            self.along[1].next = self.along[0].val();
            self.along[2].next = self.along[1].val();
            self.start.next = self.segments.read_data.val();
            self.rise.next = self.segments.read_data.val() >> self.start_bits.val();
            self.base.next = self.start.val() + (1 << (self.fine_bits.val() - 1));
            self.climb.next = (self.rise.val() * self.along[2].val()) >> self.shifts[2].val();
            self.value.next = (self.base.val() + self.climb.val()) >> self.fine_bits.val();
        }
    }
}
