//! Holds the core to what reaches the glass and the rails. It knows neither the model nor the RTL.

use std::cell::Cell;
use std::rc::Rc;

use tcon_formats::Frame;
use tcon_panel::dc::Integrator;
use tcon_panel::drivers::{Glass, Rule};
use tcon_panel::rails::{CLOCK_LOSS_MS, Rails};
use tcon_spec::bringup::Card;
use tcon_spec::frc::Mode;
use tcon_spec::ports::{Pin, Pins};
use tcon_spec::{Design, input};

use tcon_sim::{BusModel, Findings, VideoMonitor};

/// The clean frame, counted from 1, that must be right on the glass.
pub const RECOVERY_FRAMES: usize = 6;

/// The DC that a rhythm may leave, as a share of the sub-pixel's largest code. What has not cancelled when the
/// rhythm stops comes to about a tenth; a polarity that is locked to it gives a third or more.
const MOST_DC: f64 = 0.25;
const MOST_VIOLATIONS: usize = 8;
/// Boot from the largest EEPROM at the slowest rate is over within this.
const LONGEST_BOOT_MS: u64 = 20_000;

/// What the source waits for.
#[derive(Default)]
pub struct Progress {
    pub awaits_power: Cell<bool>,
    pub awaits_picture: Cell<bool>,
}

/// The rules that the design's sections promise. Times are in periods of the pixel clock.
struct Promises {
    frame: u64,
    longest_wait: Option<u64>,
    /// A reset cannot leave a second token.
    one_token: bool,
    no_dc: bool,
    /// Only the input can bring a picture.
    needs_input: bool,
    longest_power_up: u64,
    longest_picture: u64,
    /// Pins that must have this level once the clock has been away for this long.
    safe_without_clock: Vec<(Pin, bool, u64)>,
    /// FRC moves a code by one, which in 5 bits is up to 9 of a picture's 8-bit codes.
    tolerance: u16,
    /// The same video gives the same picture, as it does unless a test card moves.
    is_still: bool,
}

impl Promises {
    fn of(design: &Design) -> Self {
        let (frame, tft) = (design.timing.raster.clocks() as u64, design.tft());
        let clocks = |ms: u64| ms * design.timing.clock.hz / 1000;
        let (power, drivers) =
            (tft.and_then(|tft| tft.power.as_ref()), tft.and_then(|tft| tft.drivers.as_ref()));
        let delays: u64 = power
            .iter()
            .flat_map(|power| power.delays.into_iter().chain(power.pwm_lead))
            .map(u64::from)
            .sum();
        let safe = design.interlock.iter().filter(|mask| mask.step == 0 && design.supervisor.is_some());
        let frc = tft.and_then(|tft| tft.frc.as_ref());
        let commands =
            tft.and_then(|tft| tft.spi.as_ref()).zip(power).map(|(spi, power)| spi.clocks(power.tick));
        let card = tft.and_then(|tft| tft.bringup.as_ref()).map(|bringup| bringup.card);
        let is_still = card != Some(Card::Moving);
        Self {
            frame,
            is_still,
            longest_wait: design
                .failsafe
                .as_ref()
                .map(|failsafe| (3 * failsafe.frame + failsafe.frame.max(failsafe.timeout)) as u64)
                .or(design.makes_raster().then_some(4 * frame)),
            one_token: power.is_some() || drivers.is_some_and(|drivers| drivers.flush_after_reset),
            no_dc: is_still && frc.is_none_or(|frc| frc.mode != Mode::Published),
            needs_input: !design.fills_in() && design.pattern.as_ref().is_none_or(|pattern| !pattern.enabled),
            longest_power_up: clocks(2 * delays + 4 + design.eeprom().map_or(0, |_| LONGEST_BOOT_MS))
                + 2 * commands.unwrap_or(0) as u64
                + 16 * frame,
            longest_picture: design.stn().map_or(2 * frame, |stn| 8 * frame + 8 * stn.frame_clocks() as u64)
                + 64,
            safe_without_clock: safe
                .map(|mask| (design.ports.pin(mask.pin), mask.level_in_reset, clocks(CLOCK_LOSS_MS)))
                .collect(),
            tolerance: match tft.filter(|_| frc.is_some()) {
                Some(tft) if tft.working.is_narrow => 9,
                dithered => u16::from(dithered.is_some()),
            },
        }
    }
}

pub struct Judge {
    promises: Promises,
    progress: Rc<Progress>,
    glass: Option<Glass>,
    /// The panel of a design that has no drivers.
    video_monitor: Box<dyn VideoMonitor>,
    rails: Option<Rails>,
    reset: Pin,
    clock_lost: Option<Pin>,
    de: (Pin, bool),
    now: u64,
    stopped_for: u64,
    has_had_input: bool,
    has_been_reset: bool,
    /// When each row was last charged, unless the panel has been off since.
    charged_at: Vec<Option<u64>>,
    is_scanning: bool,
    dc: Option<Integrator>,
    /// When the source began to wait for the power, or the judge for a picture.
    waits_since: Option<u64>,
    /// The first picture, from before any fault.
    reference: Option<Frame>,
    fault: String,
    faults: usize,
    pictures: usize,
    longest_wait: u64,
    worst_dc: f64,
    violations: Vec<String>,
}

impl Judge {
    pub fn new(design: &Design, progress: Rc<Progress>) -> Self {
        Self {
            promises: Promises::of(design),
            progress,
            glass: Glass::new(design),
            video_monitor: crate::video_monitor(design, None),
            rails: Rails::new(design),
            reset: design.ports.pin("rst"),
            clock_lost: design.ports.find("clock_lost"),
            de: match design.input.mode {
                input::Mode::Stream => (design.ports.pin("s_axis_tvalid"), false),
                input::Mode::Dbi => (design.ports.pin("dbi_cs_n"), true),
                input::Mode::Hv => (design.ports.pin("in_vs"), design.input.polarity.vs_low),
                _ => (design.ports.pin("in_de"), design.input.polarity.de_low),
            },
            now: 0,
            stopped_for: 0,
            has_had_input: false,
            has_been_reset: false,
            charged_at: vec![None; design.height],
            is_scanning: false,
            dc: None,
            waits_since: None,
            reference: None,
            fault: "power-up".into(),
            faults: 0,
            pictures: 0,
            longest_wait: 0,
            worst_dc: 0.0,
            violations: Vec::new(),
        }
    }

    /// Names the fault that has just ended.
    pub fn blame(&mut self, fault: String) {
        (self.fault, self.faults) = (fault, self.faults + 1);
    }

    pub fn await_power(&mut self) {
        self.progress.awaits_power.set(true);
        self.waits_since = Some(self.now);
    }

    pub fn expect_picture(&mut self) {
        self.progress.awaits_picture.set(true);
    }

    /// The next picture must be right.
    pub fn take_picture(&mut self) {
        self.video_monitor.frame_sent();
        self.waits_since = Some(self.now);
    }

    pub fn start_dc(&mut self) {
        let codes = self.glass.as_ref().map(|glass| &glass.picture().codes).filter(|_| self.promises.no_dc);
        self.dc = codes.map(|codes| Integrator::new(codes.width, codes.height));
    }

    /// A row that was charged only a few times says nothing of DC. The rule on waits covers it.
    pub fn end_dc(&mut self, least_charges: usize) {
        let Some(dc) = self.dc.take() else { return };
        let shares =
            dc.imbalances(least_charges).map(|cell| (cell.codes / f64::from(cell.peak.max(1)), cell));
        let Some((share, cell)) = shares.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        self.worst_dc = self.worst_dc.max(share);
        if share > MOST_DC {
            self.object(format!(
                "{:.3} codes of DC at x {}, y {}, whose largest code is {}",
                cell.codes, cell.x, cell.y, cell.peak
            ));
        }
    }

    fn object(&mut self, problem: String) {
        let rule = |text: &str| String::from_iter(text.chars().filter(|c| c.is_alphabetic()).take(24));
        let is_new = self
            .violations
            .iter()
            .all(|known| rule(&known["misbehaving source: ".len()..]) != rule(&problem));
        if is_new && self.violations.len() < MOST_VIOLATIONS {
            self.violations
                .push(format!("misbehaving source: {problem} (cycle {}, after {})", self.now, self.fault));
        }
    }

    fn watch_supplies(&mut self, pins: &Pins, has_edge: bool) -> bool {
        self.now += 1;
        self.stopped_for = if has_edge { 0 } else { self.stopped_for + 1 };
        if let Some(problem) = self.rails.as_mut().and_then(|rails| rails.step(pins, has_edge)) {
            self.object(problem);
        }
        let is_unsafe =
            |(pin, level, limit): (Pin, bool, u64)| self.stopped_for >= limit && pins.is_high(pin) != level;
        if self.promises.safe_without_clock.iter().copied().any(is_unsafe) {
            self.object(format!(
                "the glass is still driven {CLOCK_LOSS_MS} ms after the pixel clock stopped"
            ));
        }
        let [_, _, has_bias, is_lit] = self.rails.as_ref().map_or([true; 4], Rails::levels);
        self.has_had_input |= pins.is_high(self.de.0) != self.de.1;
        if self.rails.is_some() && is_lit && self.promises.needs_input && !self.has_had_input {
            self.object("the backlight is on, and there has been no video".into());
        }
        self.has_been_reset |= self.has_had_input && pins.is_high(self.reset);
        let runs =
            has_edge && !pins.is_high(self.reset) && !self.clock_lost.is_some_and(|pin| pins.is_high(pin));
        if std::mem::replace(&mut self.is_scanning, runs && has_bias) && !self.is_scanning {
            self.end_waits();
        }
        runs && is_lit
    }

    fn end_wait(&mut self, row: usize, next: Option<u64>) {
        let Some(since) = std::mem::replace(&mut self.charged_at[row], next) else { return };
        let (waited, frame) = (self.now - since, self.promises.frame as f64);
        self.longest_wait = self.longest_wait.max(waited);
        if self.promises.longest_wait.is_some_and(|longest| waited > longest) {
            self.object(format!("row {row} keeps one charge for {:.1} frame times", waited as f64 / frame));
        }
    }

    fn end_waits(&mut self) {
        (0..self.charged_at.len()).for_each(|row| self.end_wait(row, None));
    }

    /// Gives a picture when one is complete and wanted.
    fn watch_panel(&mut self, pins: &Pins, is_wanted: bool) -> Option<Frame> {
        let Some(glass) = &mut self.glass else {
            return self.video_monitor.observe(pins).filter(|_| is_wanted);
        };
        let picture = (glass.step(pins) && is_wanted).then(|| glass.picture().codes.clone());
        let rows = glass.just_charged().to_vec();
        if let Some(dc) = &mut self.dc {
            rows.iter().for_each(|&row| dc.charge(row, self.now, |column| glass.cell(column, row)));
        }
        rows.into_iter().for_each(|row| self.end_wait(row, self.is_scanning.then_some(self.now)));
        picture
    }

    fn judge_picture(&mut self, picture: Frame) {
        self.pictures += 1;
        let reference = self.reference.get_or_insert_with(|| picture.clone());
        let mut codes = picture.planes.iter().flatten().zip(reference.planes.iter().flatten());
        let is_whole = (picture.width, picture.height) == (reference.width, reference.height);
        if !is_whole || self.promises.is_still && codes.any(|(a, b)| a.abs_diff(*b) > self.promises.tolerance)
        {
            self.object(format!("the picture is wrong in clean frame {RECOVERY_FRAMES}"));
        }
    }
}

impl BusModel for Judge {
    fn observe(&mut self, pins: &Pins) {
        let is_on = self.watch_supplies(pins, true);
        let (progress, waited) = (Rc::clone(&self.progress), self.waits_since.map(|since| self.now - since));
        let picture = self.watch_panel(pins, waited.is_some() && progress.awaits_picture.get());
        let Some(waited) = waited else { return };
        if progress.awaits_power.get() {
            if !is_on && waited <= self.promises.longest_power_up {
                return;
            } else if !is_on {
                self.object("the panel does not come on".into());
            }
        } else if let Some(picture) = picture {
            self.judge_picture(picture);
        } else if waited > self.promises.longest_picture {
            self.object(format!("clean frame {RECOVERY_FRAMES} does not reach the glass"));
        } else {
            return;
        }
        self.waits_since = None;
        progress.awaits_power.set(false);
        progress.awaits_picture.set(false);
    }

    fn observe_stopped(&mut self, pins: &Pins) {
        self.watch_supplies(pins, false);
    }

    fn finish(&mut self, findings: &mut Findings) {
        self.end_waits();
        findings.violations.append(&mut self.violations);
        let mut note = format!(
            "misbehaving source: {} faults, and after each the picture was {} by clean frame {RECOVERY_FRAMES}",
            self.faults,
            if self.promises.is_still { "right" } else { "back" }
        );
        if let Some(glass) = &self.glass {
            // Lines of the wrong length break the source chips' rules too, which spoils only those lines.
            let harms = |rule: Rule| match rule {
                Rule::TwoTokens { .. } => self.promises.one_token || !self.has_been_reset,
                Rule::GateClocksOverlap | Rule::HoldClocks => true,
                Rule::StepWithGateOpen | Rule::BothBanksOn { .. } | Rule::Trims { .. } => true,
                _ => false,
            };
            let harmful = glass.violations().iter().filter(|violation| harms(violation.rule));
            findings.violations.extend(harmful.map(|violation| format!("misbehaving source: {violation}")));
            let wait = self.longest_wait as f64 / self.promises.frame as f64;
            note += &format!("\nglass: the longest wait of a row was {wait:.1} frame times");
            if self.promises.no_dc {
                note +=
                    &format!("; no rhythm left DC of over {:.0}% of a code's size", 100.0 * self.worst_dc);
            } else if self.promises.is_still {
                findings
                    .warnings
                    .push("the published FRC cycle leaves DC on any video, so DC was not judged".into());
            }
        }
        findings.notes.push(note);
        findings.pictures = self.pictures;
        let has_glass = self.glass.is_some();
        let rules = [
            ("the pixels of a test card that moves", self.promises.is_still),
            ("DC", has_glass && self.promises.no_dc),
            ("one row at a time", has_glass),
            ("one row at a time across a reset", !has_glass || self.promises.one_token),
            ("the longest wait of a row", has_glass && self.promises.longest_wait.is_some()),
            ("the rails", self.rails.is_some()),
            ("a stopped clock", self.clock_lost.is_some()),
        ];
        findings
            .unjudged
            .extend(rules.into_iter().filter(|(_, is_applied)| !is_applied).map(|(rule, _)| rule));
        if self.rails.is_some() {
            findings.notes.push("rails: always in order and on time".into());
        }
        if self.clock_lost.is_none() && (self.rails.is_some() || self.glass.is_some()) {
            findings.warnings.push(
                "without [supervisor] the gates and rails freeze when the pixel clock stops, until a reset"
                    .into(),
            );
        }
    }
}
