//! What a stage shows to the rest of the core. The model and the RTL of a stage are both held to it.
//!
//! A stage's `read` claims its pins, registers and links from the `Plan`, and its `interface` adds the video that it
//! takes and gives and the other stages' nets that it uses. `wiring` then checks that the stages fit together.

use std::fmt;

use crate::Design;
use crate::pixel::PixelFormat;
use crate::ports::{Domain, Port};
use crate::tft::Tft;

/// The signals of the video stream, each a port as `in_<name>` and `out_<name>`. All but the last are controls.
pub const SIGNALS: [(&str, &str); 5] = [
    ("de", "Data enable"),
    ("hs", "Horizontal sync, active high"),
    ("vs", "Vertical sync, active high"),
    ("sof", "Frame boundary: high for one clock, in blanking"),
    ("data", "{R, G, B} per pixel, leftmost pixel in the lowest bits"),
];

/// The headings of the stream's ports.
pub const VIDEO_IN: &str = "Video in";
pub const VIDEO_OUT: &str = "Video out";

/// What the numbers in a pixel mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Samples {
    /// The source's codes.
    Input,
    /// Panel codes with fraction bits.
    Working,
    /// Panel codes.
    Panel,
    /// Panel codes in the order of the output pins, and zero outside DE.
    Pins,
}

/// The type of the video stream at one place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Video {
    pub samples: Samples,
    pub format: PixelFormat,
    /// Pixels per clock.
    pub lanes: usize,
}

impl Video {
    pub fn input(design: &Design) -> Self {
        Self::of(design, Samples::Input, PixelFormat::plain(design.input.bits))
    }

    pub fn working(design: &Design, tft: &Tft) -> Self {
        Self::of(design, Samples::Working, PixelFormat::plain(tft.working.bits()))
    }

    pub fn panel(design: &Design, tft: &Tft) -> Self {
        Self::of(design, Samples::Panel, PixelFormat { order: [0, 1, 2], ..tft.working.format() })
    }

    pub fn pins(design: &Design, tft: &Tft) -> Self {
        Self::of(design, Samples::Pins, tft.working.format())
    }

    fn of(design: &Design, samples: Samples, format: PixelFormat) -> Self {
        Self { samples, format, lanes: design.input.lanes }
    }

    /// The width of one clock's pixels.
    pub fn bits(self) -> u32 {
        self.format.bits() * self.lanes as u32
    }

    /// Red, green and blue of one lane of `in_data` or `out_data`, each at its own depth.
    pub fn pixel(self, words: &[u32], lane: usize) -> [u32; 3] {
        let Self { format, .. } = self;
        let lsb = |channel: usize| lane * format.bits() as usize + format.lsb(channel) as usize;
        [0, 1, 2].map(|channel| crate::bits::get(words, lsb(channel), format.depths[channel]))
    }

    /// The width of one of [`SIGNALS`].
    pub fn width_of(self, signal: &str) -> u32 {
        if signal == "data" { self.bits() } else { 1 }
    }
}

impl fmt::Display for Video {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let samples = match self.samples {
            Samples::Input => "input codes",
            Samples::Working => "working values",
            Samples::Panel => "panel codes",
            Samples::Pins => "panel codes in pin order",
        };
        let [red, green, blue] = self.format.depths;
        write!(f, "{samples} of {red}-{green}-{blue} bits, {} pixel(s) per clock", self.lanes)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Interface {
    pub name: &'static str,
    /// The video at its input, and which of [`SIGNALS`] it takes. A stage that takes no `data` fits anywhere.
    pub takes: Option<Video>,
    pub signals: Vec<&'static str>,
    /// The video at its output. A stage that gives none only watches the stream.
    pub gives: Option<Video>,
    /// Clocks from video in to video out. A source counts from its pins, or from its raster.
    pub latency: usize,
    pub clocks: Vec<Domain>,
    /// The core's pins that it reads or drives, apart from clocks and resets.
    pub pins: Vec<String>,
    /// The nets that it reads, and those that it drives.
    pub reads: Vec<String>,
    pub drives: Vec<String>,
    /// The kinds of on-chip memory that it may hold: a part of their modules' names, and what they are for.
    pub memories: Vec<(&'static str, &'static str)>,
    /// Pieces of the stage that can be taken alone too.
    pub parts: Vec<Interface>,
    /// Of a part: the stage that it is in, and its ports to the rest of that stage.
    pub within: Option<&'static str>,
    pub inner: Vec<Port>,
    /// Of a part: it has no state and few inputs, so a run goes through all their values.
    pub is_swept: bool,
    /// Nets that it claimed, and that are on none of its ports.
    pub(crate) unconnected: Vec<String>,
}

impl Interface {
    /// A stage that the video does not reach.
    pub(crate) fn beside() -> Self {
        Self { clocks: vec![Domain::PIXEL], ..Self::default() }
    }

    /// A stage at which the video begins.
    pub(crate) fn source(gives: Video, latency: usize) -> Self {
        Self { gives: Some(gives), latency, ..Self::beside() }
    }

    /// A stage that the video passes through. In a TFT's pipeline its latency is what it reserved in the `Plan`.
    pub(crate) fn filter(takes: Video, gives: Video) -> Self {
        Self { gives: Some(gives), ..Self::watching(takes, &SIGNALS.map(|(signal, _)| signal)) }
    }

    /// A stage that takes some of the video's signals, and leaves the video as it is.
    pub(crate) fn watching(takes: Video, signals: &[&'static str]) -> Self {
        Self { takes: Some(takes), ..Self::timed_by(signals) }
    }

    /// A stage that takes some of the video's controls, and no pixels.
    pub(crate) fn timed_by(signals: &[&'static str]) -> Self {
        Self { signals: signals.into(), ..Self::beside() }
    }

    /// A part of the stage `within`.
    pub(crate) fn part(
        name: &'static str,
        within: &'static str,
        inner: impl IntoIterator<Item = Port>,
    ) -> Self {
        let inner = inner.into_iter().map(|port| Port { interface: "Within the stage", ..port }).collect();
        Self { name, within: Some(within), inner, ..Self::beside() }
    }

    pub(crate) fn with_part(mut self, part: Option<Self>) -> Self {
        self.parts.extend(part);
        self
    }

    pub(crate) fn holds(mut self, name: &'static str, purpose: &'static str) -> Self {
        self.memories.push((name, purpose));
        self
    }

    /// It may keep long delay lines in RAM.
    pub(crate) fn holds_delays(self) -> Self {
        self.holds("ring_ram", "A delay line")
    }

    pub(crate) fn latency(self, latency: usize) -> Self {
        Self { latency, ..self }
    }

    /// For a stage that does not run on the pixel clock. The clocks of its own pins and nets are added.
    pub(crate) fn without_pixel_clock(self) -> Self {
        Self { clocks: Vec::new(), ..self }
    }

    /// Nets beside its own settings, which it reads in any case.
    pub(crate) fn reads(self, nets: impl IntoIterator<Item = impl ToString>) -> Self {
        self.reads_if(true, nets)
    }

    pub(crate) fn reads_if(mut self, is_so: bool, nets: impl IntoIterator<Item = impl ToString>) -> Self {
        self.reads.extend(names(is_so, nets));
        self
    }

    /// Nets beside its own status fields and links, which it drives in any case.
    pub(crate) fn drives(self, nets: impl IntoIterator<Item = impl ToString>) -> Self {
        self.drives_if(true, nets)
    }

    pub(crate) fn drives_if(mut self, is_so: bool, nets: impl IntoIterator<Item = impl ToString>) -> Self {
        self.drives.extend(names(is_so, nets));
        self
    }

    /// Nets that it claimed for another stage, or that this design leaves unbuilt.
    pub(crate) fn leaves(self, nets: impl IntoIterator<Item = impl ToString>) -> Self {
        self.leaves_if(true, nets)
    }

    pub(crate) fn leaves_if(mut self, is_so: bool, nets: impl IntoIterator<Item = impl ToString>) -> Self {
        self.unconnected.extend(names(is_so, nets));
        self
    }

    /// Pins that it did not claim: inputs of another stage, or for a part those of its own stage.
    pub(crate) fn uses_pins_if(mut self, is_so: bool, pins: impl IntoIterator<Item = impl ToString>) -> Self {
        self.pins.extend(names(is_so, pins));
        self
    }

    /// The ports of its module: clocks and resets, the video, pins and nets. A pin with the name of one of the
    /// stream's signals is `pin_<name>`, except on the source whose video it carries.
    pub fn ports(&self, design: &Design) -> Vec<Port> {
        let pins = || design.ports.by_interface().into_iter();
        let is_timing =
            |port: &&Port| (port.is_clock() || port.is_reset()) && self.clocks.contains(&port.domain);
        let mut ports = Vec::from_iter(pins().filter(is_timing).cloned());
        for (signal, purpose) in SIGNALS.into_iter().filter(|(signal, _)| self.signals.contains(signal)) {
            let width = self.takes.map_or(1, |video| video.width_of(signal));
            ports.push(Port { interface: VIDEO_IN, ..Port::input(&format!("in_{signal}"), width, purpose) });
        }
        for (video, (signal, purpose)) in
            self.gives.iter().flat_map(|video| SIGNALS.map(|signal| (video, signal)))
        {
            let valid_with = (signal == "data" && video.samples != Samples::Pins).then(|| "out_de".into());
            let port = Port::output(&format!("out_{signal}"), video.width_of(signal), purpose);
            ports.push(Port { interface: VIDEO_OUT, valid_with, ..port });
        }
        let own = pins().filter(|port| self.pins.contains(&port.name));
        ports.extend(own.map(|port| Port { name: self.port_of_pin(&port.name), ..port.clone() }));
        for net in design.nets.all().iter().filter(|net| self.has_net(&net.name)) {
            ports.push(Port {
                is_output: self.drives.contains(&net.name),
                domain: net.domain.unwrap_or_default(),
                interface: net.kind.heading(),
                valid_with: net.valid_with.clone(),
                ..Port::input(&net.name, net.width, &net.purpose)
            });
        }
        ports.extend(self.inner.iter().cloned());
        ports
    }

    /// The name that one of the core's pins has on this stage's module.
    pub fn port_of_pin(&self, pin: &str) -> String {
        let signal = pin.strip_prefix("in_").or(pin.strip_prefix("out_"));
        let is_source = self.takes.is_none() && self.gives.is_some();
        let collides = !is_source && SIGNALS.iter().any(|(known, _)| Some(*known) == signal);
        if collides { format!("pin_{pin}") } else { pin.into() }
    }

    /// What the memory in this module is for, if the stage declares it.
    pub fn purpose_of_memory(&self, module: &str) -> Option<&'static str> {
        self.memories.iter().find(|(name, _)| module.contains(name)).map(|(_, purpose)| *purpose)
    }

    /// Whether the net is on one of its ports.
    pub fn has_net(&self, name: &str) -> bool {
        self.reads.iter().chain(&self.drives).any(|net| net == name)
    }
}

fn names(is_so: bool, nets: impl IntoIterator<Item = impl ToString>) -> impl Iterator<Item = String> {
    nets.into_iter().filter(move |_| is_so).map(|net| net.to_string())
}
