//! The closed loop around the model: it plays a [`Script`] and records every pin on every tick.

mod cover;
mod pictures;
mod registers;
mod rig;
mod script;
mod stage;
mod timing;
mod tracks;

use anyhow::Result;
use tcon_formats::Frame;
use tcon_model::Model;
pub use tcon_model::devices::start_up::POWER_UP_CLOCKS;
pub use tcon_model::devices::{BusModel, BusModels, Findings, NoMonitor, Options, RgbMonitor, VideoMonitor};
use tcon_model::devices::{axi_lite, dbi, paced, start_up, stream, video};
use tcon_spec::ports::{Domain, Pin, Pins};

use crate::Failure;
use crate::schedule::Schedule;
pub use dbi::Action as DbiAction;
pub use registers::Read;
pub use rig::Rig;
pub use script::Script;
use stage::StageUnderTest;
pub use stream::Transfer;
use tracks::{Sources, Tracks};
pub use video::Beat;

/// Ticks are gathered in this many words, which stay in this core's cache, and copied on in one go. Writing each
/// to memory that the RTL's core has read would hold the model up on every tick.
const BATCH_WORDS: usize = 4096;

/// What came of a script.
pub struct Run {
    /// The video monitor's pictures, unless they were streamed elsewhere.
    pub frames: Vec<Frame>,
    pub reads: Vec<Read>,
    pub bus_models: BusModels,
    pub findings: Findings,
    /// Edges of the pixel clock, the power-up reset included.
    pub cycles: u64,
    /// The ticks that went into the waveform.
    pub recorded: u64,
    /// The [covers](Script::cover) that were not reached, if the script allows that.
    pub missed_corners: Vec<String>,
}

impl Run {
    /// What each read of this field gave.
    pub fn values(&self, name: &str) -> Vec<i64> {
        self.reads.iter().filter(|read| read.name == name).map(|read| read.value).collect()
    }

    /// What the last read of this field gave.
    ///
    /// # Panics
    /// If the script did not read it.
    pub fn value(&self, name: &str) -> i64 {
        self.values(name).pop().unwrap_or_else(|| panic!("the script did not read {name}"))
    }

    pub fn bus_model<P: BusModel>(&self) -> &P {
        self.bus_models.get()
    }
}

struct Oscillator {
    domain: Domain,
    is_pixel: bool,
    /// What of the script's own it clocks.
    sources: Sources,
    clock: Pin,
    /// The reset pin, and its active level.
    reset: Option<(Pin, bool)>,
    edges: u64,
    /// The bus models that follow it, by index.
    followers: Vec<usize>,
}

pub(crate) struct Bench {
    model: Model,
    stage: Option<StageUnderTest>,
    pins: Pins,
    oscillators: Vec<Oscillator>,
    schedule: Schedule,
    tracks: Tracks,
    bus_models: BusModels,
    allows_violations: bool,
    allows_missed_corners: bool,
    powered: bool,
    is_resting: bool,
    /// The pixel clocks still to run once the script is over, so that the pipeline empties.
    tail: usize,
    batch: Vec<u32>,
    frames: Vec<Frame>,
}

impl Bench {
    pub fn new(script: Script) -> Self {
        let stage = script.stage_under_test().as_ref().and_then(StageUnderTest::new);
        let Script { design, clocks, options, steps, bus_models, video_monitor, allows_violations, .. } =
            script;
        let mut pins = Pins::new(&design.ports);
        let oscillators = clocks.iter().map(|clock| Oscillator {
            domain: clock.domain,
            is_pixel: clock.domain == Domain::PIXEL,
            sources: Sources::on(design, clock.domain),
            clock: design.ports.pin(clock.domain.clock),
            reset: clock.domain.reset.map(|reset| (design.ports.pin(reset.pin), reset.is_active_high)),
            edges: 0,
            followers: (0..bus_models.0.len())
                .filter(|&index| bus_models.0[index].follows(clock.domain))
                .collect(),
        });
        let mut bench = Self {
            model: Model::with_tap(design, options.tap),
            stage,
            oscillators: oscillators.collect(),
            schedule: Schedule::new(clocks.iter().map(|clock| clock.period_ps())),
            tracks: Tracks::new(design, options.seed, steps, video_monitor, &mut pins),
            pins,
            bus_models,
            allows_violations,
            allows_missed_corners: script.allows_missed_corners,
            powered: false,
            is_resting: false,
            tail: design.latency + 16,
            batch: Vec::new(),
            frames: Vec::new(),
        };
        bench.set_resets(true);
        bench
    }

    pub fn is_over(&self) -> bool {
        self.tail == 0
    }

    pub fn cycles(&self) -> u64 {
        self.oscillators.iter().find(|clock| clock.is_pixel).map_or(0, |clock| clock.edges)
    }

    /// Replaces `block` with the pins of up to `ticks` ticks. After an error it has those before it.
    pub fn fill(&mut self, block: &mut Vec<u32>, ticks: usize) -> Result<()> {
        block.clear();
        let outcome = self.gather(block, ticks);
        block.append(&mut self.batch);
        outcome
    }

    fn gather(&mut self, block: &mut Vec<u32>, ticks: usize) -> Result<()> {
        for _ in 0..ticks {
            if self.is_over() {
                break;
            }
            self.tick()?;
            if self.batch.len() >= BATCH_WORDS {
                block.append(&mut self.batch);
            }
            if self.is_resting && !self.is_sampled() && self.waited() == 0 {
                self.set_resting(false);
                break;
            }
        }
        Ok(())
    }

    /// The pixel clocks for which the script has only waited for a pin or a bus model.
    pub fn waited(&self) -> usize {
        self.tracks.waited()
    }

    /// Whether the script is in [sampled](Script::sampled) steps.
    pub fn is_sampled(&self) -> bool {
        self.tracks.is_sampled
    }

    pub fn is_resting(&self) -> bool {
        self.is_resting
    }

    /// Lets the bus models [rest](BusModel::rest) until the wait is over. A block ends with it.
    pub fn set_resting(&mut self, is_resting: bool) {
        self.is_resting = is_resting;
        self.bus_models.0.iter_mut().for_each(|bus_model| bus_model.rest(is_resting));
    }

    /// The pictures completed since the last call.
    pub fn take_frames(&mut self) -> Vec<Frame> {
        std::mem::take(&mut self.frames)
    }

    pub fn finish(mut self, frames: Vec<Frame>) -> Result<Run> {
        let mut findings = Findings::default();
        self.bus_models.0.iter_mut().for_each(|bus_model| bus_model.finish(&mut findings));
        if !self.allows_violations && !findings.violations.is_empty() {
            return Err(Failure::error(findings.violations.join("\n")));
        }
        let missed = self.tracks.covers.missed(&self.tracks.reads);
        if !missed.is_empty() && !self.allows_missed_corners {
            return Err(Failure::error(format!("the stimulus did not reach: {}", missed.join("; "))));
        }
        Ok(Run {
            frames,
            cycles: self.cycles(),
            recorded: 0,
            missed_corners: missed.into_iter().map(String::from).collect(),
            reads: self.tracks.reads,
            bus_models: self.bus_models,
            findings,
        })
    }

    fn set_resets(&mut self, asserted: bool) {
        for (pin, is_active_high) in self.oscillators.iter().filter_map(|oscillator| oscillator.reset) {
            self.pins.set(pin, asserted == is_active_high);
        }
    }

    #[inline]
    fn tick(&mut self) -> Result<()> {
        let next = self.schedule.advance();
        for (index, oscillator) in self.oscillators.iter().enumerate() {
            self.pins.set(oscillator.clock, index == next);
        }
        let is_pixel = self.oscillators[next].is_pixel;
        if is_pixel
            && !self.powered
            && self.oscillators.iter().all(|clock| clock.edges >= POWER_UP_CLOCKS as u64)
        {
            self.powered = true;
            self.set_resets(false);
        }
        let scripted = is_pixel && self.powered;
        if scripted && !self.tracks.drive(&mut self.pins, &mut self.bus_models)? {
            self.tail -= 1;
        }
        let oscillator = &mut self.oscillators[next];
        oscillator.edges += 1;
        let has_edge = !(is_pixel && self.tracks.is_clock_stopped);
        self.pins.set(oscillator.clock, has_edge);
        if has_edge && self.powered {
            self.tracks.follow(oscillator.sources, &mut self.pins)?;
        }
        let followers = if has_edge { &oscillator.followers[..] } else { &[] };
        for &index in followers {
            self.bus_models.0[index].drive(&mut self.pins);
        }
        if let Some(stage) = &mut self.stage
            && stage.step(&mut self.model, &self.pins, oscillator.domain, has_edge)
        {
            self.batch.extend_from_slice(&stage.pins.0);
        }
        self.model.step(&mut self.pins);
        if self.stage.is_none() {
            self.batch.extend_from_slice(&self.pins.0);
        }
        if let Some(pixels) = self.model.tapped().filter(|_| scripted && has_edge) {
            self.tracks.video_monitor.tap(pixels);
        }
        for &index in followers {
            self.bus_models.0[index].observe(&self.pins);
        }
        self.tracks.covers.observe(&self.pins, &self.bus_models);
        if !has_edge {
            self.bus_models.0.iter_mut().for_each(|bus_model| bus_model.observe_stopped(&self.pins));
        } else if scripted
            && let Some(frame) = self.tracks.video_monitor.observe(&self.pins)
            && !self.tracks.is_hidden
            && self.tracks.wants_picture()
        {
            self.frames.push(frame);
        }
        if self.is_over() && self.tracks.wants_picture() {
            self.frames.extend(self.tracks.video_monitor.finish());
        }
        Ok(())
    }
}
