//! What a panel's data sheet asks of its supplies, checked on the pins alone.

use tcon_spec::Design;
use tcon_spec::ports::{Pin, Pins};
use tcon_spec::power::Power;

/// The supervisor must have acted after this long without a pixel clock.
pub const CLOCK_LOSS_MS: u64 = 2;

/// Times are in periods of the pixel clock, whether or not it runs.
#[derive(Debug, Clone)]
pub struct Rails {
    pins: [Pin; 4],
    down: Pin,
    reset: Pin,
    pwm: Option<Pin>,
    /// The least time before each rail comes on, and before each of the lower three goes off.
    before_on: [u64; 4],
    before_off: [u64; 3],
    off_after_reset: bool,
    /// The longest that the way down may take, on request and without a clock.
    longest_down: u64,
    longest_without_clock: Option<u64>,
    now: u64,
    levels: [bool; 4],
    changed_at: [Option<u64>; 4],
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
        Some(Self {
            pins: Power::RAILS.map(|rail| ports.pin(rail)),
            down: ports.pin("power_down"),
            reset: ports.pin("rst"),
            pwm: ports.find("backlight_pwm"),
            before_on: [off, signals, bias, backlight],
            before_off: down,
            off_after_reset: power.off_after_reset,
            longest_down: down_ms * u64::from(power.tick) + 3 * design.timing.raster.clocks() as u64 + 32,
            longest_without_clock: design.supervisor.as_ref().map(|_| clocks(CLOCK_LOSS_MS + down_ms + 1)),
            now: 0,
            levels: [false; 4],
            changed_at: [None; 4],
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
        let (levels, in_reset) = (self.pins.map(|pin| pins.is_high(pin)), pins.is_high(self.reset));
        self.now += 1;
        self.asked_for = if pins.is_high(self.down) { self.asked_for + u64::from(has_edge) } else { 0 };
        self.stopped_for = if has_edge { 0 } else { self.stopped_for + 1 };
        let before = std::mem::replace(&mut self.levels, levels);
        let mut broken = None;
        if levels != before {
            let earlier = self.changed_at;
            (0..4).filter(|&at| levels[at] != before[at]).for_each(|at| self.changed_at[at] = Some(self.now));
            broken = (0..4)
                .filter(|&at| levels[at] != before[at] && !in_reset)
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
        let [has_supply, .., is_lit] = self.levels;
        if let Some(rail) = (1..4).find(|&rail| self.levels[rail] && !self.levels[rail - 1]) {
            Some(format!("{} is on while {} is off", Power::RAILS[rail], Power::RAILS[rail - 1]))
        } else if !is_lit && self.pwm.is_some_and(|pwm| pins.is_high(pwm)) {
            Some("backlight_pwm is high while power_backlight is off".into())
        } else if has_supply && self.asked_for > self.longest_down {
            Some(format!("the supply is still on {} clocks after power_down", self.asked_for))
        } else if has_supply && self.longest_without_clock.is_some_and(|longest| self.stopped_for > longest) {
            Some(format!("the supply is still on {} clocks after the pixel clock stopped", self.stopped_for))
        } else {
            None
        }
    }
}
