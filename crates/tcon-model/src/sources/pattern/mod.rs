//! The free-running generator, and the switch between it and the input.

mod frame_filter;

use tcon_spec::pattern::{Kind, Pattern};
use tcon_spec::{CHANNELS, Design, max_code};

use crate::Rgb;
use crate::block::{Beat, Block, Builder, Io, Net, Nets};
use crate::delay::Delay;
use frame_filter::{Entry, FrameFilter, Switch};

/// What a pattern's pixels depend on besides their place.
#[derive(Debug, Clone, Copy)]
struct Picture {
    kind: Kind,
    colour: Rgb,
    bits: u32,
    bar_width: usize,
}

impl Picture {
    /// The pattern that the panel file asks for.
    fn new(design: &Design, pattern: &Pattern) -> Self {
        Self {
            kind: pattern.kind,
            colour: pattern.colour,
            bits: design.input.bits,
            bar_width: pattern.bar_width,
        }
    }

    fn pixel(&self, x: usize, y: usize) -> Rgb {
        const BARS: [Rgb; 8] =
            [[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]];
        let top = max_code(self.bits) as u16;
        match self.kind {
            Kind::Solid => self.colour,
            Kind::Bars => BARS[x / self.bar_width % 8].map(|is_on| is_on * top),
            Kind::Ramp => [x as u16 & top; 3],
            Kind::Checker if (x ^ y) >> Pattern::SQUARE_BITS & 1 == 0 => self.colour,
            Kind::Checker => [0; 3],
        }
    }
}

/// A beat without its pixels.
#[derive(Clone, Copy, Default)]
pub(crate) struct Controls {
    pub de: bool,
    hs: bool,
    vs: bool,
    pub sof: bool,
}

#[derive(Default)]
struct State {
    /// The generator is asked for, by the register or by the fail-safe.
    wanted: bool,
    /// The fail-safe asked for it, and for black.
    black: bool,
    running: bool,
    /// Clocks and lines since the start of sync.
    position: [u32; 2],
    on_last_line: bool,
    x: usize,
    y: usize,
    on_input: bool,
}

pub(crate) struct Generator {
    picture: Picture,
    lanes: usize,
    counter_mask: u32,
    edges: [[Net; 4]; 2],
    enable: Net,
    starts_enabled: bool,
    kind: Net,
    colour: [Net; 3],
    running: Net,
    /// Active, bypass, pattern.
    failsafe: [Net; 3],
    state: State,
    /// `None` while the generator is parked.
    controls: Delay<Option<Controls>>,
    /// What the counters gave on the last clock.
    pub scanned: Controls,
    painted: Option<Beat>,
    switched: Beat,
    frame_filter: Option<FrameFilter>,
}

pub(crate) fn add(design: &Design, builder: &mut Builder) {
    // A source that makes the raster has the generator in it.
    if let (Some(pattern), false) = (&design.pattern, design.makes_raster()) {
        let generator = generator(design, pattern, builder);
        builder.push(generator);
    }
}

pub(crate) fn generator(design: &Design, pattern: &Pattern, builder: &mut Builder) -> Generator {
    let failsafe = ["failsafe_active", "failsafe_bypass", "failsafe_pattern"]
        .map(|name| builder.nets.named_if(design.failsafe.is_some(), name));
    let net = |name: &str| builder.nets.named(name);
    Generator {
        picture: Picture::new(design, pattern),
        lanes: design.input.lanes,
        counter_mask: max_code(pattern.counter_bits),
        edges: ["h", "v"].map(|axis| Pattern::EDGES.map(|edge| net(&format!("timing_{axis}_{edge}")))),
        enable: net("pattern_enable"),
        starts_enabled: pattern.enabled,
        kind: net("pattern_kind"),
        colour: CHANNELS.map(|channel| net(&format!("pattern_{channel}"))),
        running: net("pattern_running"),
        failsafe,
        state: State::default(),
        controls: Delay::new(2),
        scanned: Controls::default(),
        painted: None,
        switched: Beat::default(),
        frame_filter: design
            .failsafe
            .as_ref()
            .map(|built| FrameFilter::new(built, pattern.counter_bits, &mut builder.nets)),
    }
}

impl Generator {
    /// With this many more clocks between its raster and its pixels.
    pub fn delayed(self, clocks: usize) -> Self {
        Self { controls: Delay::new(2 + clocks), ..self }
    }

    /// One clock with no switch behind it. Gives the beat, and whether the next one has DE.
    pub fn run(&mut self, is_wanted: bool, is_black: bool, nets: &Nets) -> (Beat, bool) {
        (self.state.wanted, self.state.black) = (is_wanted, is_black);
        let beat = self.painted.unwrap_or_default();
        self.advance(Entry::Origin, nets);
        (beat, self.painted.as_ref().is_some_and(|next| next.de))
    }

    fn advance(&mut self, entry: Entry, nets: &Nets) {
        let mut made = self.scan(entry, nets);
        self.scanned = made.unwrap_or_default();
        self.controls.shift(&mut made);
        let Controls { de, hs, vs, sof } = made.unwrap_or_default();
        match made {
            Some(_) => self.painted = Some(self.paint(Beat { de, hs, vs, sof, ..Beat::default() }, nets)),
            None => self.painted = None,
        }
        let state = &mut self.state;
        state.y = if sof { 0 } else { state.y + usize::from(!de && state.x > 0) };
        state.x = if de { state.x + self.lanes } else { 0 };
    }

    /// Moves along the raster. The generator stops only at the end of a frame.
    fn scan(&mut self, entry: Entry, nets: &Nets) -> Option<Controls> {
        let state = &mut self.state;
        if !state.running {
            (state.running, state.on_last_line) = (state.wanted && entry != Entry::Later, false);
            if let (true, Entry::AfterLine(line)) = (state.running, entry) {
                state.position = [nets.get(self.edges[0][2]), line.wrapping_sub(1) & self.counter_mask];
            }
            return None;
        }
        let [[h_sync, h_start, h_end, h_total], [v_sync, v_start, v_end, v_total]] =
            self.edges.map(|axis| axis.map(|edge| nets.get(edge)));
        // The hardware counts from one, and wraps.
        let [column, line] = state.position.map(|count| (count + 1) & self.counter_mask);
        let de = h_start < column && column <= h_end && v_start < line && line <= v_end;
        let sof = state.position == [0, 0];
        let line_ends = column >= h_total;
        let frame_ends = line_ends && state.on_last_line;
        state.on_last_line = line >= v_total && !line_ends;
        state.position = match (frame_ends, line_ends) {
            (true, _) => [0, 0],
            (false, true) => [0, state.position[1] + 1],
            (false, false) => [column, state.position[1]],
        };
        state.running = !frame_ends || state.wanted;
        Some(Controls { de, hs: column <= h_sync, vs: line <= v_sync, sof })
    }

    fn paint(&self, mut beat: Beat, nets: &Nets) -> Beat {
        let state = &self.state;
        if beat.de && !state.black {
            let kind = Kind::ALL[nets.get(self.kind) as usize];
            let picture =
                Picture { kind, colour: self.colour.map(|net| nets.get(net) as u16), ..self.picture };
            for (lane, pixel) in beat.pixels[..self.lanes].iter_mut().enumerate() {
                *pixel = picture.pixel(state.x + lane, state.y);
            }
        }
        beat
    }
}

impl Block for Generator {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let nets = &mut io.nets;
        let State { on_input, wanted: is_wanted, running: is_running, .. } = self.state;
        let is_refreshing = nets.is_high(self.enable) || self.painted.as_ref().is_some_and(|made| made.sof);
        let entry = self.frame_filter.as_mut().map(|frame_filter| {
            frame_filter.step(
                beat,
                Switch { shown: self.switched, on_input, is_wanted, is_running, is_refreshing },
                nets,
            )
        });
        self.state.on_input = self.painted.is_none() && (on_input || beat.sof);
        if !self.state.on_input {
            *beat = self.painted.unwrap_or_default();
        } else if entry.is_none() && is_wanted {
            beat.de = false;
        }
        std::mem::swap(&mut self.switched, beat);
        nets.set(self.running, self.painted.is_some());
        self.advance(entry.unwrap_or(Entry::Origin), nets);

        let state = &mut self.state;
        let [active, bypass, show_pattern] = self.failsafe.map(|net| nets.is_high(net));
        let enabled = nets.is_high(self.enable);
        // Held while the generator finishes its last frame.
        if enabled || (active && !bypass) {
            state.black = !enabled && !show_pattern;
        }
        state.wanted = enabled || (active && !bypass);
    }

    fn peek(&self, beat: &mut Beat) {
        *beat = self.switched;
    }

    fn reset(&mut self, _: &mut Io) {
        self.state = State { wanted: self.starts_enabled, on_input: true, ..State::default() };
        self.controls.reset();
        self.painted = None;
        self.switched = Beat::default();
        self.frame_filter.iter_mut().for_each(FrameFilter::reset);
    }
}
