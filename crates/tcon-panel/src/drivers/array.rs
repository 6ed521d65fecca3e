//! A gate shift register that is built into the glass.
//!
//! A stage that is set passes its clock to its row. Its output sets the stage half the clocks further on, and resets
//! the one as far back. STV sets the first stages; the reset pin, or without one STV, clears the last.

use std::collections::BTreeSet;

use tcon_spec::drivers::{Control, GateArray};
use tcon_spec::ports::{Pin, Pins, Ports};

use super::violation::{Log, Rule};

#[derive(Debug, Clone)]
pub(super) struct Array {
    wiring: GateArray,
    rows: usize,
    /// Each STV, each clock and any reset, with whether it is active low.
    pins: Vec<(Pin, bool)>,
    holds: [Pin; 2],
    /// Which of `pins` were active a clock ago, and the first hold clock's level.
    before: u32,
    held: Option<bool>,
    /// Stages count from the first dummy.
    set: BTreeSet<usize>,
    on: Vec<usize>,
}

/// What one clock did.
#[derive(Default)]
pub(super) struct Change {
    pub opened: bool,
    pub closed_rows: Vec<usize>,
    /// A clock has fallen or an STV has risen, so the columns' line is no longer a row's own.
    pub spends_line: bool,
}

impl Array {
    pub fn new(ports: &Ports, wiring: &GateArray, active_low: u32, rows: usize) -> Self {
        let pin = |(name, control): (&str, Control)| (ports.pin(name), active_low & control.mask() != 0);
        Self {
            wiring: wiring.clone(),
            rows,
            pins: wiring.pulsed_pins().into_iter().map(pin).collect(),
            holds: GateArray::HOLD_PINS.map(|name| ports.pin(name)),
            before: 0,
            held: None,
            set: BTreeSet::new(),
            on: Vec::new(),
        }
    }

    pub fn drop_tokens(&mut self) {
        self.set.clear();
    }

    pub fn has_open_row(&self) -> bool {
        self.on.iter().any(|&stage| self.row_of(stage).is_some())
    }

    fn row_of(&self, stage: usize) -> Option<usize> {
        stage.checked_sub(self.wiring.dummies[0]).filter(|&row| row < self.rows)
    }

    pub fn step(&mut self, pins: &Pins, has_signals: bool, log: &mut Log) -> Change {
        let is_active = |&(pin, is_low): &(Pin, bool)| has_signals && pins.is_high(pin) != is_low;
        let now = self.pins.iter().rfold(0, |levels, pin| levels << 1 | u32::from(is_active(pin)));
        let before = std::mem::replace(&mut self.before, now);
        let (count, reach, stvs) = (self.wiring.clocks, self.wiring.reach(), self.wiring.stv_leads.len());
        let clocks_of = |levels: u32| levels >> stvs & ((1 << count) - 1);
        let clocks = clocks_of(now);
        self.check_holds(pins, has_signals, clocks != 0, log);
        if now == before {
            return Change::default();
        }
        if clocks & clocks >> reach != 0 {
            log.note(Rule::GateClocksOverlap);
        }

        let [first_row, after] = self.wiring.dummies;
        let stages = first_row + self.rows + after;
        let last = stages.saturating_sub(reach);
        let starts = now & !before & 1 == 1;
        if self.wiring.has_reset && now >> (stvs + count) != 0 {
            self.set.clear();
        } else if starts && !self.wiring.has_reset {
            self.set.retain(|&stage| stage < last);
        }
        if let Some(&stage) = self.set.range(reach..last.max(reach)).next().filter(|_| starts) {
            log.note(Rule::TwoTokens { row: stage.saturating_sub(first_row) });
        }
        let is_clocked = |stage: &usize| clocks >> ((stage + count * first_row - first_row) % count) & 1 == 1;
        let on = Vec::from_iter(self.set.iter().copied().filter(is_clocked));
        for &stage in &on {
            self.set.extend(Some(stage + reach).filter(|&next| next < stages));
            self.set.remove(&stage.wrapping_sub(reach));
        }
        self.set.extend((0..reach.min(stages)).filter(|stage| now >> (stage % stvs) & 1 == 1));
        let was_on = std::mem::replace(&mut self.on, on);
        Change {
            opened: self.on.iter().any(|stage| !was_on.contains(stage)),
            closed_rows: was_on
                .iter()
                .filter(|stage| !self.on.contains(stage))
                .filter_map(|&stage| self.row_of(stage))
                .collect(),
            spends_line: starts || clocks_of(before) & !clocks != 0,
        }
    }

    /// Exactly one of the two must hold the idle rows low, and a swap lets go of them for a moment.
    fn check_holds(&mut self, pins: &Pins, has_signals: bool, is_scanning: bool, log: &mut Log) {
        let [first, second] = self.holds.map(|pin| pins.is_high(pin));
        let swaps = self.held.replace(first).is_some_and(|before| before != first);
        if has_signals && (first == second || (swaps && is_scanning)) {
            log.note(Rule::HoldClocks);
        }
    }
}
