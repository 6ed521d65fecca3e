//! What a panel's data sheet asks of its supplies, checked on the pins alone.

use tcon_spec::Design;
use tcon_spec::ports::{Pin, Pins, Switch};
use tcon_spec::power::Power;

/// The supervisor must have acted after this long without a pixel clock.
pub const CLOCK_LOSS_MS: u64 = 2;

/// `power_down` has passed its synchroniser and stopped the PWM after this many clocks.
const PWM_STOPS: u64 = 6;

/// Times are in periods of the pixel clock, whether or not it runs.
#[derive(Debug, Clone)]
pub struct Rails {
    pins: [Switch; 4],
    down: Switch,
    reset: Pin,
    clock_lost: Option<Pin>,
    pwm: Option<Switch>,
    /// The least time before each rail comes on, and before each of the lower three goes off.
    before_on: [u64; 4],
    before_off: [u64; 3],
    /// The longest that the supply may be on alone while the clock runs: before the signals, and after.
    longest_alone: [u64; 2],
    off_after_reset: bool,
    /// The longest that the way down may take, on request and without a clock.
    longest_down: u64,
    longest_without_clock: Option<u64>,
    now: u64,
    levels: [bool; 4],
    changed_at: [Option<u64>; 4],
    alone_for: u64,
    asked_for: u64,
    stopped_for: u64,
}

impl Rails {
    /// `None` for a design without `[power]`.
    pub fn new(design: &Design) -> Option<Self> {
        let (power, ports) = (design.tft()?.power.as_ref()?, &design.ports);
        let clocks = |ms: u64| ms * design.timing.clock.hz / 1000;
        let [off, signals, bias, backlight, down @ ..] = power.delays.map(|ms| clocks(ms.into()));
        let down_ms: u64 = power.delays[4..].iter().map(|&ms| u64::from(ms)).sum();
        // The video stops with the clock, so the supply's limit holds, unless the least times of the rails are longer.
        let least_ms = CLOCK_LOSS_MS + u64::from(power.delays[4] + power.delays[5]) + 1;
        let without_clock_ms = least_ms.max(power.limits[1].into()).min(CLOCK_LOSS_MS + down_ms + 1);
        Some(Self {
            pins: Power::RAILS.map(|rail| ports.switch(rail)),
            down: ports.switch("power_down"),
            reset: ports.pin("rst"),
            clock_lost: ports.find("clock_lost"),
            pwm: ports.find("backlight_pwm").map(|_| ports.switch("backlight_pwm")),
            before_on: [off, signals, bias, backlight],
            before_off: down,
            longest_alone: power.limits.map(|ms| clocks(ms.into())),
            off_after_reset: power.off_after_reset,
            longest_down: down_ms * u64::from(power.tick) + 3 * design.timing.raster.clocks() as u64 + 32,
            longest_without_clock: design.supervisor.as_ref().map(|_| clocks(without_clock_ms)),
            now: 0,
            levels: [false; 4],
            changed_at: [None; 4],
            alone_for: 0,
            asked_for: 0,
            stopped_for: 0,
        })
    }

    /// Supply, signals, bias and backlight.
    pub fn levels(&self) -> [bool; 4] {
        self.levels
    }

    pub fn longest_down(&self) -> u64 {
        self.longest_down
    }

    /// Takes one period, and says which rule it breaks.
    pub fn step(&mut self, pins: &Pins, has_edge: bool) -> Option<String> {
        let (levels, in_reset) = (self.pins.map(|pin| pin.is_on(pins)), pins.is_high(self.reset));
        self.now += 1;
        self.asked_for = if self.down.is_on(pins) { self.asked_for + u64::from(has_edge) } else { 0 };
        self.stopped_for = if has_edge { 0 } else { self.stopped_for + 1 };
        self.alone_for = if levels[0] && !levels[1] { self.alone_for + u64::from(has_edge) } else { 0 };
        let before = std::mem::replace(&mut self.levels, levels);
        let mut broken = None;
        if levels != before {
            let earlier = self.changed_at;
            (0..4).filter(|&at| levels[at] != before[at]).for_each(|at| self.changed_at[at] = Some(self.now));
            broken = (0..4)
                .filter(|&at| levels[at] != before[at] && !in_reset)
                // With no clock there is no picture left for the bias to hold while the backlight fades.
                .filter(|&at| at != 2 || levels[at] || !self.clock_lost.is_some_and(|pin| pins.is_high(pin)))
                .find_map(|at| self.too_soon(at, earlier[0]));
        }
        if in_reset && !self.off_after_reset {
            self.changed_at[0] = None;
        }
        broken.or_else(|| self.wrong_state(pins))
    }

    fn too_soon(&self, rail: usize, supply_fell_at: Option<u64>) -> Option<String> {
        let (since, least, verb) = match (self.levels[rail], rail) {
            (true, 0) => (supply_fell_at?, self.before_on[0], "comes on"),
            (true, _) => (self.changed_at[rail - 1]?, self.before_on[rail], "comes on"),
            (false, 3) => return None,
            (false, _) => (self.changed_at[rail + 1]?, self.before_off[rail], "goes off"),
        };
        let (name, waited) = (Power::RAILS[rail], self.now - since);
        // The supervisor's edges fall between the samples.
        (waited + 1 < least)
            .then(|| format!("{name} {verb} after a wait of {waited} clocks, and {least} are needed"))
    }

    fn wrong_state(&self, pins: &Pins) -> Option<String> {
        let [has_supply, _, has_bias, is_lit] = self.levels;
        let had_signals = self.changed_at[1] > self.changed_at[0];
        // The PWM leads the enable, but some lamps have no enable, so it keeps the enable's least time too.
        let has_settled = self.changed_at[2].is_some_and(|at| self.now - at >= self.before_on[3]);
        let may_lead = has_bias && has_settled && self.asked_for <= PWM_STOPS;
        if let Some(rail) = (1..4).find(|&rail| self.levels[rail] && !self.levels[rail - 1]) {
            Some(format!("{} is on while {} is off", Power::RAILS[rail], Power::RAILS[rail - 1]))
        } else if !is_lit && !may_lead && self.pwm.is_some_and(|pwm| pwm.is_on(pins)) {
            Some("backlight_pwm runs while power_backlight is neither on nor about to be".into())
        } else if self.alone_for > self.longest_alone[usize::from(had_signals)] {
            let side = if had_signals { "after" } else { "before" };
            Some(format!("the supply is on alone for {} clocks {side} the signals", self.alone_for))
        } else if has_supply && self.asked_for > self.longest_down {
            Some(format!("the supply is still on {} clocks after power_down", self.asked_for))
        } else if has_supply && self.longest_without_clock.is_some_and(|longest| self.stopped_for > longest) {
            Some(format!("the supply is still on {} clocks after the pixel clock stopped", self.stopped_for))
        } else {
            None
        }
    }
}
