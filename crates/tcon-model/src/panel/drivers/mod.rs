//! Source and gate timing.
//!
//! The source side follows the start of each line. Everything else follows a timer that starts as the line's
//! last word leaves, and so runs on through the next line, or through the blanking after the last.

mod array;
mod balance;
mod buffer;
mod inverter;
mod source;

use tcon_spec::Design;
use tcon_spec::drivers::{Control, Drivers, Inversion};
use tcon_spec::ports::Pin;
use tcon_spec::tft::Tft;

use crate::block::{Beat, Block, Builder, Io, Net, Nets};
use array::Array;
use balance::{Balance, ScanStatus};
use buffer::Buffer;
use source::Source;

/// The polarity on even video, before any slip. `column` counts sub-pixels, and `frame` the frames that were driven.
pub fn is_positive(inversion: Inversion, frame: usize, row: usize, column: usize) -> bool {
    let flips = match inversion {
        Inversion::Frame => 0,
        Inversion::Line => row,
        Inversion::TwoLine => row / 2,
        Inversion::Column => column,
        Inversion::Dot => row + column,
    };
    (frame + flips).is_multiple_of(2)
}

/// The settings of a pulse's start and end.
type EdgeNets = [Net; 2];

fn edge_nets(nets: &mut Nets, pulse: &str) -> EdgeNets {
    ["start", "end"].map(|edge| nets.named(&format!("drivers_{pulse}_{edge}")))
}

fn drive(io: &mut Io, (pin, control): (Pin, Control), active_low: u32, is_active: bool) {
    io.pins.set(pin, is_active != (active_low & control.mask() != 0));
}

pub(crate) fn add(design: &Design, tft: &Tft, builder: &mut Builder) {
    let Some(drivers) = &tft.drivers else { return };
    let control = |control: Control| (design.ports.pin(control.port()), control);
    let nets = &mut builder.nets;
    let active_low = nets.named("drivers_active_low");
    let source = Source::new(design, drivers, tft.working.panel_bits, nets);
    let rows = Rows {
        drivers: drivers.clone(),
        pins: drivers.controls()[Control::Load as usize..].iter().copied().map(control).collect(),
        array: Array::new(design, tft, drivers, nets),
        alternate: design.ports.pin("source_alternate"),
        common: design.ports.find(Drivers::COMMON_PIN),
        directions: drivers
            .wiring
            .direction_pins
            .iter()
            .map(|&(pin, level)| (design.ports.pin(pin), level))
            .collect(),
        active_low,
        edges: ["load", "stv", "cpv", "gate"].map(|pulse| edge_nets(nets, pulse)),
        pol_edge: nets.named("drivers_pol"),
        inversion: nets.named("drivers_inversion"),
        row_count: nets.named("drivers_rows"),
        skipped: nets.named("drivers_skipped"),
        events: Events::new(nets, drivers),
        frame_span: design.timing.raster.clocks().next_power_of_two() as i64,
        inverts: nets.named("phase_inverts"),
        frame_dropped: nets.named("drivers_frame_dropped"),
        swap: nets.named("drivers_swap"),
        generator: nets.named_if(design.pattern.is_some(), "pattern_running"),
        halted: nets.named_if(design.supervisor.is_some(), "supervisor_tripped"),
        rails: tft.power.as_ref().map(|_| nets.named("power_rails")),
        state: RowState::default(),
    };
    builder.push(Stage { buffer: Buffer::new(drivers, design.input.lanes), source, rows });
    crate::source_bus::tap(design, tft, builder);
}

/// The line buffer changes the video for this stage alone.
struct Stage {
    buffer: Option<Buffer>,
    source: Source,
    rows: Rows,
}

impl Block for Stage {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let mut buffered = self.buffer.as_mut().map(|buffer| buffer.step(beat));
        let beat = buffered.as_mut().unwrap_or(beat);
        self.source.step(beat, io);
        self.rows.step(beat, io);
    }

    fn reset(&mut self, io: &mut Io) {
        self.buffer.iter_mut().for_each(Buffer::reset);
        self.source.reset(io);
        self.rows.reset(io);
    }
}

/// What the rows tell the ladder.
#[derive(Clone, Copy)]
pub(crate) struct Events {
    /// A line's data has ended, and `time` is 0.
    pub row_start: Net,
    /// The frame boundary, in step with `row_start`.
    pub frame_start: Net,
    /// Clocks since `row_start`. It stops at the first value that no setting can hold.
    pub time: Net,
    /// The LOAD pin becomes active at the next edge, and `positive` is what it finds on POL.
    pub latch: Net,
    pub positive: Net,
}

impl Events {
    pub fn new(nets: &mut Nets, drivers: &Drivers) -> Self {
        Self {
            row_start: nets.named("drivers_row_start"),
            frame_start: nets.named_or("drivers_frame_start", 0),
            time: nets.declare("drivers_time", 1 << drivers.time_bits),
            latch: nets.named("drivers_latch"),
            positive: nets.named("drivers_positive"),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Pulse {
    /// Whether the timer stood at the start and at the end a clock ago.
    due: [bool; 2],
    is_active: bool,
}

impl Pulse {
    fn next(self, may_start: bool, is_cut: bool, due: [bool; 2]) -> Self {
        Self { due, is_active: !is_cut && !self.due[1] && (self.is_active || (self.due[0] && may_start)) }
    }
}

/// Where the start pulse is in the gate chips, as far as the core knows.
#[derive(Clone, Copy, Default)]
struct Scan {
    /// Rows that it has yet to leave.
    rows_left: u32,
    /// The next CPV takes it off the glass.
    is_leaving: bool,
    /// CPV began a clock ago.
    has_moved: bool,
    /// The polarity of the frame that it drove, before any swap or slip.
    was_positive: bool,
    /// It may date from before the reset or the power-up.
    is_unknown: bool,
}

#[derive(Clone, Copy, Default)]
struct Frame {
    /// The next row is a frame's first.
    is_due: bool,
    is_driven: bool,
    is_positive: bool,
    /// Whether this frame, and the one that is due, take the opposite of `is_positive`.
    inverts: bool,
    next_inverts: bool,
    row: u32,
    row_has_stv: bool,
    row_has_stepped: bool,
}

#[derive(Clone, Copy, Default)]
struct RowState {
    was_de: bool,
    /// Line ends and frame boundaries on their way, the latest in bit 0.
    ends: u64,
    boundaries: u64,
    /// LOAD, STV, CPV and the gate.
    pulses: [Pulse; 4],
    pol_is_due: bool,
    alternate: bool,
    scan: Scan,
    frame: Frame,
    balance: Balance,
}

struct Rows {
    drivers: Drivers,
    /// LOAD, POL, STV, CPV and OE, of which a gate array has the first two.
    pins: Vec<(Pin, Control)>,
    array: Option<Array>,
    alternate: Pin,
    common: Option<Pin>,
    directions: Vec<(Pin, bool)>,
    active_low: Net,
    edges: [EdgeNets; 4],
    pol_edge: Net,
    inversion: Net,
    row_count: Net,
    skipped: Net,
    events: Events,
    frame_span: i64,
    inverts: Net,
    frame_dropped: Net,
    swap: Net,
    generator: Net,
    halted: Net,
    rails: Option<Net>,
    state: RowState,
}

impl Rows {
    fn drive(&self, io: &mut Io, active_low: u32) {
        let [load, stv, cpv, gate] = self.state.pulses.map(|pulse| pulse.is_active);
        let levels = [load, io.nets.is_high(self.events.positive), stv, cpv, !gate];
        for (&pin, is_active) in self.pins.iter().zip(levels) {
            drive(io, pin, active_low, is_active);
        }
        io.pins.set(self.alternate, self.state.alternate);
        if let Some(pin) = self.common {
            io.pins.set(pin, !io.nets.is_high(self.events.positive));
        }
    }

    fn step_timer(&mut self, beat: &Beat, nets: &mut Nets) {
        let (state, time) = (&mut self.state, nets.get(self.events.time));
        state.ends = state.ends << 1 | u64::from(state.was_de && !beat.de);
        state.boundaries = state.boundaries << 1 | u64::from(beat.sof);
        state.was_de = beat.de;
        let arrives = |events: u64| events >> (self.drivers.data_delay() - 2) & 1 == 1;
        nets.set(self.events.row_start, arrives(state.ends));
        nets.set(self.events.frame_start, arrives(state.boundaries));
        nets.set(self.events.time, if arrives(state.ends) { 0 } else { (time + 1).min(self.expired()) });
    }

    fn expired(&self) -> u32 {
        1 << self.drivers.time_bits
    }

    fn step_pulses(&mut self, now: &RowState, nets: &mut Nets) {
        let time = nets.get(self.events.time);
        let is_cut = nets.is_high(self.events.row_start) || time == self.expired();
        let Frame { is_driven, row_has_stv, row_has_stepped, .. } = now.frame;
        let may_start = [true, row_has_stv, !row_has_stepped, is_driven && row_has_stepped];
        self.state.pulses = std::array::from_fn(|at| {
            let is_cut = is_cut || (at == 3 && nets.is_high(self.halted));
            now.pulses[at].next(may_start[at], is_cut, self.edges[at].map(|edge| nets.get(edge) == time))
        });
        let begins = |at: usize| self.state.pulses[at].is_active && now.pulses[at].due[0] && may_start[at];
        let (loads, steps) = (begins(0), begins(2));
        nets.set(self.events.latch, loads);
        self.state.scan.has_moved = steps;
        self.state.frame.row_has_stepped |= steps;

        self.state.pol_is_due = nets.get(self.pol_edge) == time;
        // LOAD never finds a stale polarity, wherever POL's own edge is set.
        if (now.pol_is_due && !is_cut) || loads {
            let inversion = nets.get(self.inversion);
            let flips = (inversion & now.frame.row).count_ones() % 2 == 1;
            nets.set(self.events.positive, now.frame.is_positive ^ now.frame.inverts ^ flips);
            self.state.alternate = inversion & Inversion::Column as u32 != 0;
        }
    }

    fn step_scan(&mut self, now: &RowState, nets: &Nets) {
        let scan = &mut self.state.scan;
        scan.is_leaving = now.scan.rows_left <= 1 && !now.scan.has_moved;
        if now.scan.has_moved && now.frame.row_has_stv {
            (scan.rows_left, scan.was_positive) = (nets.get(self.row_count), now.frame.is_positive);
            scan.is_unknown = false;
        } else if now.scan.has_moved && !now.scan.is_leaving {
            scan.rows_left -= 1;
        }
        // The chips miss steps while their pads are disabled, and power up with random bits.
        if self.rails.is_some_and(|rails| nets.get(rails) & 2 == 0) {
            (scan.rows_left, scan.is_leaving, scan.is_unknown) = (nets.get(self.row_count), false, true);
        }
    }

    fn step_frame(&mut self, now: &RowState, nets: &mut Nets) {
        let frame = &mut self.state.frame;
        let row_starts = nets.is_high(self.events.row_start);
        let is_clear =
            self.array.as_ref().map_or(now.scan.is_leaving && !now.scan.has_moved, Array::is_ready);
        let skips = frame.is_due && !is_clear && !now.scan.is_unknown;
        nets.set(self.skipped, row_starts && skips);
        let missed_step = now.frame.row_has_stv && !now.frame.row_has_stepped;
        nets.set(self.frame_dropped, row_starts && (missed_step || skips));
        let status = ScanStatus {
            scan_starts: now.scan.has_moved && now.frame.row_has_stv,
            was_positive: now.scan.was_positive,
            rows_left: (row_starts && frame.is_due && frame.is_driven).then_some(now.scan.rows_left),
            generator_runs: nets.is_high(self.generator),
        };
        nets.set(self.swap, self.state.balance.swaps());
        self.state.balance.step(status, self.frame_span);
        if row_starts {
            (frame.row_has_stv, frame.row_has_stepped) = (frame.is_due && is_clear, false);
            frame.row = (frame.row + 1) % 4;
            if std::mem::take(&mut frame.is_due) {
                (frame.row, frame.is_driven, frame.is_positive) = (0, is_clear, !now.scan.was_positive);
                frame.inverts = frame.next_inverts;
            }
        }
        if nets.is_high(self.events.frame_start) {
            (frame.is_due, frame.next_inverts) = (true, nets.is_high(self.inverts));
        }
    }
}

impl Block for Rows {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        self.drive(io, io.nets.get(self.active_low));
        let now = self.state;
        self.step_timer(beat, &mut io.nets);
        self.step_pulses(&now, &mut io.nets);
        self.step_scan(&now, &io.nets);
        self.step_frame(&now, &mut io.nets);
        self.array.iter_mut().for_each(|array| array.step(io));
    }

    fn reset(&mut self, io: &mut Io) {
        let rows_left =
            if self.drivers.flush_after_reset { self.drivers.wiring.gate_lines as u32 } else { 0 };
        self.state = RowState {
            scan: Scan { rows_left, is_unknown: self.drivers.flush_after_reset, ..Scan::default() },
            ..RowState::default()
        };
        self.array.iter_mut().for_each(|array| array.reset(io));
        self.directions.iter().for_each(|&(pin, level)| io.pins.set(pin, level));
        self.drive(io, self.drivers.active_low);
    }
}
