//! Watches the input for silence and for lines or frames of the wrong length.

use tcon_spec::{Design, max_code};

use crate::block::{Beat, Block, Builder, Io, Net};

#[derive(Default)]
struct State {
    was_de: bool,
    /// Positions in the raster that the timing registers describe.
    column: u32,
    row: u32,
    has_pixels: bool,
    /// Until the first boundary, a short line or frame is only the rest of one that reset cut.
    synced: bool,
    /// Clocks left until the input counts as stopped.
    timeout_left: i64,
    /// On the clock after a boundary: whether the frame before it had all its lines.
    ended: Option<bool>,
    frame_is_clean: bool,
    /// Clocks since a line began.
    period: u32,
}

struct Monitor {
    counter_mask: u32,
    columns: [Net; 2],
    rows: [Net; 2],
    timeout: Net,
    first_timeout: i64,
    active: Net,
    stopped: Net,
    geometry: Net,
    /// How early a line may start, where that matters.
    slack: Option<u32>,
    line: Net,
    line_period_ok: Net,
    refused: Net,
    slow: Net,
    state: State,
}

pub(crate) fn add(design: &Design, builder: &mut Builder) {
    let (Some(failsafe), Some(pattern)) = (&design.failsafe, &design.pattern) else { return };
    let line_period_ok = builder.nets.declare("failsafe_line_period_ok", 1);
    let line = builder.nets.named_or("timing_h_total", 0);
    let net = |name: &str| builder.nets.named(name);
    let monitor = Monitor {
        counter_mask: max_code(pattern.counter_bits),
        columns: [net("timing_h_active_start"), net("timing_h_active_end")],
        rows: [net("timing_v_active_start"), net("timing_v_active_end")],
        timeout: net("failsafe_timeout"),
        first_timeout: failsafe.timeout as i64,
        active: net("failsafe_active"),
        stopped: net("failsafe_stopped"),
        geometry: net("failsafe_geometry"),
        slack: design.line_slack().map(|slack| slack as u32),
        line,
        line_period_ok,
        refused: net("failsafe_refused"),
        slow: net("failsafe_slow"),
        state: State::default(),
    };
    builder.push(monitor);
}

impl Block for Monitor {
    fn step(&mut self, beat: &mut Beat, io: &mut Io) {
        let (nets, now) = (&mut io.nets, &self.state);
        let (rose, fell) = (beat.de && !now.was_de, !beat.de && now.was_de);
        let line_is_full = now.column == nets.get(self.columns[1]);
        let frame_is_full = now.row == nets.get(self.rows[1]);
        let frame_ends = beat.sof && now.has_pixels;
        let is_first = beat.sof || !now.has_pixels;
        let too_long = (beat.de && line_is_full) || (rose && !is_first && frame_is_full);
        let too_short = (fell && !line_is_full) || (frame_ends && !frame_is_full);
        let is_period_ok = nets.is_high(self.line_period_ok);
        let misplaced = (rose && !is_period_ok) || (beat.sof && beat.de && !rose);
        if let Some(slack) = self.slack {
            let is_time = (now.period + slack + 1) & self.counter_mask >= nets.get(self.line);
            nets.set(self.line_period_ok, !rose && (is_period_ok || is_time));
        }
        let was_wrong = nets.is_high(self.geometry) || nets.is_high(self.slow);
        nets.set(
            self.geometry,
            too_long || nets.is_high(self.refused) || ((too_short || misplaced) && now.synced),
        );
        nets.set(self.stopped, now.timeout_left < 0);
        if was_wrong || nets.is_high(self.stopped) {
            nets.set(self.active, true);
        } else if now.ended == Some(true) && now.frame_is_clean {
            nets.set(self.active, false);
        }
        self.state = State {
            was_de: beat.de,
            column: if beat.de { (now.column + 1) & self.counter_mask } else { nets.get(self.columns[0]) },
            row: (if is_first { nets.get(self.rows[0]) } else { now.row } + u32::from(rose))
                & self.counter_mask,
            has_pixels: beat.de || !is_first,
            period: if rose { 1 } else { (now.period + 1) & self.counter_mask },
            synced: now.synced || beat.sof,
            timeout_left: if rose || fell {
                nets.get(self.timeout).into()
            } else {
                (now.timeout_left - 1).max(-1)
            },
            ended: beat.sof.then_some(frame_ends && frame_is_full),
            frame_is_clean: now.ended.is_some() || (now.frame_is_clean && !was_wrong),
        };
    }

    fn reset(&mut self, _: &mut Io) {
        self.state = State { timeout_left: self.first_timeout, ..State::default() };
    }
}
