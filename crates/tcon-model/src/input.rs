//! From the video pins to the stream: finds the frame boundaries and keeps pixels clear of them.

use tcon_spec::Design;
use tcon_spec::input::Input;
use tcon_spec::ports::Pin;

use crate::block::{Beat, Block, Builder, Io};
use crate::delay::Delay;

struct Receiver {
    input: Input,
    controls: [Pin; 3],
    data: Pin,
    /// How long after a pixel, and after a boundary, the core makes a boundary itself.
    gap: usize,
    silence: usize,
    sampled: Beat,
    out: Beat,
    patience: usize,
}

pub(crate) fn add(design: &Design, builder: &mut Builder) {
    let (input, raster) = (design.input.clone(), design.timing.raster);
    let silence = Input::silence(raster);
    builder.push(Receiver {
        controls: ["in_de", "in_hs", "in_vs"].map(|name| design.ports.pin(name)),
        data: design.ports.pin("in_data"),
        gap: if input.de_only { Input::frame_gap(raster) } else { silence },
        silence,
        input,
        sampled: Beat::default(),
        out: Beat::default(),
        patience: silence,
    });
}

impl Block for Receiver {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        *beat = self.out;
        let Beat { de, vs, .. } = self.sampled;
        let sof = (!self.input.de_only && vs && !self.out.vs) || (self.patience == 0 && !de);
        self.patience = match (de, sof) {
            (true, _) => self.gap,
            (false, true) => self.silence,
            (false, false) => self.patience - 1,
        };
        self.out = Beat { sof, ..self.sampled };

        let polarity = self.input.polarity;
        self.sampled.de = io.pins.is_high(self.controls[0]) != polarity.de_low;
        self.sampled.hs = io.pins.is_high(self.controls[1]) != polarity.hs_low;
        self.sampled.vs = io.pins.is_high(self.controls[2]) != polarity.vs_low;
        for (lane, pixel) in self.sampled.pixels[..self.input.lanes].iter_mut().enumerate() {
            *pixel = io.pins.pixel(self.data, self.input.bits, lane);
        }
    }

    fn reset(&mut self, _io: &mut Io) {
        (self.sampled, self.out, self.patience) = (Beat::default(), Beat::default(), self.silence);
    }
}

/// Drops pixels that come while the stages are changing their settings.
struct Gate {
    guard: usize,
    closed_for: usize,
    delay: Delay<Beat>,
}

pub(crate) fn add_gate(design: &Design, builder: &mut Builder) {
    builder.push(Gate { guard: design.guard, closed_for: 0, delay: Delay::new(1) });
}

impl Block for Gate {
    fn step(&mut self, beat: &mut Beat, _io: &mut Io) {
        self.closed_for = if beat.sof { self.guard } else { self.closed_for.saturating_sub(1) };
        beat.de &= self.closed_for == 0;
        self.delay.shift(beat);
    }

    fn reset(&mut self, _io: &mut Io) {
        self.closed_for = 0;
        self.delay.reset();
    }
}
