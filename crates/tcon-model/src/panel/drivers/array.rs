//! Gate on array: a scan of one step a line, which the lines of video time where there are any.

use tcon_spec::drivers::{Control, Drivers, GateArray};
use tcon_spec::ports::Pin;
use tcon_spec::tft::Tft;
use tcon_spec::{Design, max_code};

use super::{Events, drive};
use crate::block::{Io, Net, Nets};

/// What the hardware works out a clock ahead.
#[derive(Clone, Copy, Default)]
struct Flags {
    high_lines: i64,
    last_clock: u32,
    rise_is_due: bool,
    fall_is_due: bool,
    line_is_over: bool,
    has_rows_due: bool,
    is_leading: bool,
    has_begun: bool,
    has_pulses: bool,
    is_over: bool,
    stv_is_due: [bool; 2],
    swap_is_due: bool,
}

#[derive(Clone, Copy, Default)]
struct State {
    flags: Flags,
    /// Clocks, less one, until the scan of the last boundary is to start.
    wait: Option<i64>,
    is_scanning: bool,
    is_flushing: bool,
    is_fresh: bool,
    rows_due: u32,
    time: u32,
    is_open: bool,
    /// The next step's number, in which the clock of that row rises.
    step: i64,
    pulses_left: i64,
    /// A bit for each clock.
    high: u32,
    stv_left: [u32; 2],
    is_final: bool,
    is_awake: bool,
    has_ended: bool,
    scans: u32,
    is_swapped: bool,
}

pub(super) struct Array {
    array: GateArray,
    time_bits: u32,
    row_mask: u32,
    flushes: bool,
    active_low_in_reset: u32,
    pins: Vec<(Pin, Control)>,
    holds: [Pin; 2],
    events: Events,
    /// By the names in [`Self::new`].
    settings: [Net; 11],
    leads: Vec<Net>,
    halted: Net,
    rails: Option<Net>,
    late: Net,
    state: State,
}

impl Array {
    pub fn new(design: &Design, tft: &Tft, drivers: &Drivers, nets: &mut Nets) -> Option<Self> {
        let array = drivers.array.clone()?;
        let settings = [
            "active_low",
            "rows",
            "gate_start",
            "gate_end",
            "goa_line",
            "goa_delay",
            "goa_high_lines",
            "goa_stv_lines",
            "goa_dummies_before",
            "goa_dummies_after",
            "goa_swap_frames",
        ];
        Some(Self {
            time_bits: drivers.time_bits,
            row_mask: max_code(drivers.row_bits),
            active_low_in_reset: drivers.active_low,
            flushes: drivers.flush_after_reset,
            pins: array
                .pulsed_pins()
                .into_iter()
                .map(|(pin, control)| (design.ports.pin(pin), control))
                .collect(),
            holds: GateArray::HOLD_PINS.map(|pin| design.ports.pin(pin)),
            events: Events::new(nets, drivers),
            settings: settings.map(|name| nets.named(&format!("drivers_{name}"))),
            leads: GateArray::LEAD_FIELDS[..array.stv_leads.len()]
                .iter()
                .map(|name| nets.named(name))
                .collect(),
            halted: nets.named_if(design.supervisor.is_some(), "supervisor_tripped"),
            rails: tft.power.as_ref().map(|_| nets.named("power_rails")),
            late: nets.named("drivers_goa_late"),
            state: State::default(),
            array,
        })
    }

    /// A frame that starts now would be driven.
    pub fn is_ready(&self) -> bool {
        let State { is_scanning, is_fresh, is_flushing, wait, .. } = self.state;
        !is_flushing && if is_scanning { is_fresh } else { wait.is_some() }
    }

    fn drive(&self, io: &mut Io, active_low: u32) {
        let State { stv_left, high, is_final, is_awake, is_scanning, .. } = self.state;
        let stvs = stv_left[..self.leads.len()].iter().map(|&left| left > 0);
        let levels = stvs.chain((0..self.array.clocks).map(|clock| high >> clock & 1 == 1)).chain([is_final]);
        for (&pin, is_high) in self.pins.iter().zip(levels) {
            drive(io, pin, active_low, is_high && is_awake && is_scanning);
        }
    }

    fn drive_holds(&self, io: &mut Io) {
        io.pins.set(self.holds[0], !self.state.is_swapped);
        io.pins.set(self.holds[1], self.state.is_swapped);
    }

    pub fn step(&mut self, io: &mut Io) {
        self.drive(io, io.nets.get(self.settings[0]));
        let (now, nets) = (self.state, &mut io.nets);
        let (flags, next) = (now.flags, &mut self.state);
        let [_, rows, rise, fall, line, delay, high_lines, stv_lines, before, after, swap_frames] =
            self.settings.map(|net| nets.get(net));
        let lead = |at: usize| self.leads.get(at).map(|&net| i64::from(nets.get(net)));
        let is_off = self.rails.is_some_and(|rails| nets.get(rails) & 2 == 0);
        let is_halted = nets.is_high(self.halted) || is_off;
        let has_row = nets.is_high(self.events.row_start);

        let starts = now.wait.is_some_and(|wait| wait < 0 || has_row);
        let takes_row = has_row && if now.is_scanning { flags.has_rows_due } else { now.wait.is_some() };
        let times_itself = flags.line_is_over && (flags.is_leading || !flags.has_rows_due);
        let steps = if now.is_scanning { takes_row || times_itself } else { starts };
        let is_paused = now.time >> self.time_bits != 0;
        let rises = now.is_scanning && flags.rise_is_due && !now.is_open && !steps;
        let falls = now.is_open && (flags.fall_is_due || steps || is_paused);
        let ends = falls && now.is_final;

        let wait = now.wait.filter(|_| !starts).map(|wait| wait - 1);
        next.wait = if nets.is_high(self.events.frame_start) { Some(delay.into()) } else { wait }
            .filter(|_| !is_halted);
        next.rows_due = match (takes_row, now.is_scanning) {
            (true, _) => now.rows_due.wrapping_sub(1) & self.row_mask,
            (false, true) => now.rows_due,
            (false, false) => rows,
        };
        next.is_fresh = !takes_row && (now.is_fresh || !now.is_scanning);
        next.time = if steps { 1 } else { now.time + u32::from(!is_paused) };
        next.is_open = !is_halted && (rises || (now.is_open && !falls));
        next.is_scanning = !is_halted && !ends && (now.is_scanning || starts);
        next.is_flushing = !ends && (now.is_flushing || is_off || (is_halted && now.is_scanning));
        next.is_awake = rises || (now.is_awake && now.is_scanning && !is_paused);

        let clock_of = |step: i64| 1 << step.rem_euclid(self.array.clocks as i64);
        if !now.is_scanning {
            (next.step, next.pulses_left) = (-lead(0).unwrap_or(0), (rows + after).into());
            (next.high, next.stv_left, next.is_final) = (0, [0; 2], false);
        } else if rises {
            (next.step, next.pulses_left) = (now.step + 1, now.pulses_left - i64::from(now.step >= 0));
            next.is_final = flags.is_over;
            next.high |= if flags.has_begun && flags.has_pulses { clock_of(now.step) } else { 0 };
            next.stv_left = [0, 1].map(|at| if flags.stv_is_due[at] { stv_lines } else { now.stv_left[at] });
        } else if falls {
            next.high &= (1..flags.high_lines).map(|back| clock_of(now.step - back)).sum::<u32>();
            next.stv_left = now.stv_left.map(|left| left.saturating_sub(1));
        }
        next.has_ended = ends;
        if now.has_ended {
            next.scans = if flags.swap_is_due { 1 } else { now.scans + 1 };
            next.is_swapped ^= flags.swap_is_due;
        }
        next.flags = Flags {
            high_lines: i64::from(high_lines).clamp(1, self.array.reach() as i64),
            last_clock: line.wrapping_sub(1) & max_code(self.time_bits),
            rise_is_due: !steps && now.time == rise,
            fall_is_due: now.time == fall,
            line_is_over: !steps && now.time >= flags.last_clock,
            has_rows_due: now.rows_due != 0,
            is_leading: now.step < flags.high_lines - 1,
            has_begun: -now.step <= before.into(),
            has_pulses: now.pulses_left > 0,
            is_over: now.pulses_left + flags.high_lines <= 1,
            stv_is_due: [0, 1].map(|at| lead(at) == Some(-now.step) && !now.is_flushing),
            swap_is_due: now.scans >= swap_frames,
        };
        nets.set(self.late, takes_row && now.is_fresh && flags.is_leading && !now.is_flushing);
        self.drive_holds(io);
    }

    pub fn reset(&mut self, io: &mut Io) {
        self.state = State { is_flushing: self.flushes, scans: 1, ..State::default() };
        self.drive(io, self.active_low_in_reset);
        self.drive_holds(io);
    }
}
