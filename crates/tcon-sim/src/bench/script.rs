//! Describing a run.

use std::any::TypeId;
use std::collections::VecDeque;

use anyhow::Result;
use tcon_formats::Frame;
use tcon_formats::frames::Shape;
use tcon_spec::ports::{Clock, Domain, Pins};
use tcon_spec::timing::Raster;
use tcon_spec::{Design, max_code};

use super::VideoMonitor;
use super::cover::Cover;
use super::dbi;
use super::registers::Request;
use super::rig::Rig;
use super::start_up::WARM_UP_FRAMES;
use super::stream::Transfer;
use super::video::{self, Beat, Scan};
use super::{BusModel, BusModels, Options};
use crate::Random;
use crate::vectors::Generated;

type Action = Box<dyn FnOnce(&mut Pins, &mut BusModels)>;
type Condition = Box<dyn FnMut(&Pins, &BusModels) -> bool>;

pub(super) enum Step {
    Idle(usize),
    Video(Box<dyn Iterator<Item = Beat>>),
    /// The same for a frame on parallel pins, which is most of a long run.
    Scan(Scan),
    /// On a stream this waits, as `FrameSync` does, so that the frame has been shown.
    FrameSent,
    FrameSync,
    Transfers(Vec<Transfer>),
    Send(Vec<dbi::Action>),
    Sent,
    Show,
    UntilShown,
    RepeatUntilShown(Frame, Raster),
    /// Whether the video monitor's pictures are dropped from here on.
    Hide(bool),
    StopClock(bool),
    /// Whether what follows counts as one long wait.
    Sample(bool),
    Play(Box<dyn Iterator<Item = Result<Frame>>>, Raster),
    Bus(Request),
    Act(Action),
    /// With the corner, in words.
    Cover(String, Cover),
    Until {
        what: String,
        limit: usize,
        condition: Condition,
    },
    Fork(VecDeque<Step>),
}

/// What happens to a core after its power-up reset, step by step.
///
/// Each step begins on the clock after the one before it ends, and the video is idle unless a step
/// sends some; [`Script::meanwhile`] overlaps steps. Times are in pixel clocks. Naming a pin, field or
/// bus model that the design lacks panics.
pub struct Script<'a> {
    pub(crate) design: &'a Design,
    pub(crate) clocks: Vec<Clock>,
    pub(crate) options: Options,
    rig: Rig,
    /// Its vectors are signed whatever their length, with these inputs from the bench.
    pub signed: Option<Generated>,
    /// The bus models that it has put on the pins, changes or waits for.
    depended_on: Vec<TypeId>,
    pub(super) steps: VecDeque<Step>,
    pub(super) bus_models: BusModels,
    pub(super) video_monitor: Box<dyn VideoMonitor>,
    pub(super) allows_violations: bool,
    pub(super) allows_missed_corners: bool,
    /// What the timing registers hold, if that is known.
    pub(super) programmed: Option<Raster>,
    pub(super) raster: Raster,
    pub(super) random: Random,
    /// How many frames of patterns it has sent.
    pub(super) drawn: usize,
}

impl<'a> Script<'a> {
    /// An empty script on the [bare rig](Rig::BARE). `tcon_verify::rig::script` gives one with a model of every device
    /// that the core expects on its pins.
    pub fn new(design: &'a Design) -> Self {
        Self::on(Rig::BARE, design, &Options::default())
    }

    pub fn on(rig: Rig, design: &'a Design, options: &Options) -> Self {
        Self {
            design,
            clocks: design.clocks.clone(),
            options: options.clone(),
            rig,
            signed: None,
            depended_on: Vec::new(),
            steps: VecDeque::new(),
            bus_models: BusModels((rig.bus_models)(design, options)),
            video_monitor: (rig.video_monitor)(design, options.tap),
            allows_violations: false,
            allows_missed_corners: false,
            programmed: Some(design.timing.raster),
            raster: design.timing.raster,
            random: Random::new(!options.seed),
            drawn: 0,
        }
    }

    pub fn design(&self) -> &'a Design {
        self.design
    }

    /// The design whose ticks the run gives, if that is one stage alone.
    pub(crate) fn stage_under_test(&self) -> Option<Design> {
        self.options
            .stage
            .map(|name| self.design.alone(name).unwrap_or_else(|[problem, _]| panic!("{problem}")))
    }

    /// Those of the script's clocks that `design` has.
    pub(crate) fn clocks_of(&self, design: &Design) -> Vec<Clock> {
        self.clocks.iter().copied().filter(|clock| design.ports.find(clock.domain.clock).is_some()).collect()
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    pub(super) fn then(&mut self, step: Step) -> &mut Self {
        self.steps.push_back(step);
        self
    }

    /// Puts a bus model on the pins for the whole run, in place of any of its type.
    pub fn attach<P: BusModel>(&mut self, bus_model: P) -> &mut Self {
        self.bus_models.remove::<P>();
        self.bus_models.0.push(Box::new(bus_model));
        self.depend_on::<P>()
    }

    /// Puts bus models on the pins that drive after all others.
    pub(crate) fn attach_last(&mut self, bus_models: Vec<Box<dyn BusModel>>) {
        self.bus_models.0.extend(bus_models);
    }

    fn depend_on<P: BusModel>(&mut self) -> &mut Self {
        self.depended_on.push(TypeId::of::<P>());
        self
    }

    /// Whether the run depends on this bus model in particular, where any other that keeps the rules might do.
    pub fn depends_on<P: BusModel>(&self) -> bool {
        self.depended_on.contains(&TypeId::of::<P>())
    }

    pub fn without<P: BusModel>(&mut self) -> &mut Self {
        self.bus_models.remove::<P>();
        self
    }

    pub fn video_monitor(&mut self, video_monitor: impl VideoMonitor + 'static) -> &mut Self {
        self.video_monitor = Box::new(video_monitor);
        self
    }

    /// Runs a clock at another rate than the design's, for the whole run.
    pub fn clock(&mut self, domain: Domain, hz: u64) -> &mut Self {
        self.clocks.iter_mut().filter(|clock| clock.domain == domain).for_each(|clock| clock.hz = hz);
        self
    }

    /// Leaves the bus models' violations in the result, where they would otherwise fail the run.
    pub fn allow_violations(&mut self) -> &mut Self {
        self.allows_violations = true;
        self
    }

    /// The raster of the frames that follow; at first the design's.
    pub fn raster(&self) -> Raster {
        self.raster
    }

    /// Where the timing registers place the pixels, this writes them.
    pub fn set_raster(&mut self, raster: Raster) -> &mut Self {
        self.raster = raster;
        self.follow_raster()
    }

    /// Sets a raster of this many pixels with about the least blanking that the core accepts.
    pub fn shrink(&mut self, width: usize, height: usize) -> &mut Self {
        self.set_raster(video::small_raster(self.design, width, height))
    }

    /// The frames that fill the raster.
    pub fn shape(&self) -> Shape {
        let input = &self.design.input;
        Shape { width: input.width_of(self.raster.h.active), height: self.raster.v.active, bits: input.bits }
    }

    /// Lets every stage get ready to show a picture: booted, powered and so on. What the video monitor shows
    /// meanwhile is left out of the run's pictures.
    pub fn prepare(&mut self) -> &mut Self {
        (self.rig.prepare)(self.then(Step::Hide(true)));
        self.unhide()
    }

    /// A stream's raster has frames of its own on their way out, up to the next that the script can fill.
    fn unhide(&mut self) -> &mut Self {
        if !self.design.makes_raster() {
            return self.then(Step::Hide(false));
        }
        if self.design.dbi.is_some() {
            self.send(dbi::Action::WAKE).sent();
        }
        let latency = self.design.latency;
        self.frame_sync().meanwhile(latency, |side| side.then(Step::Hide(false)))
    }

    /// As [`Script::prepare`], for frames in the design's raster. If the wait may have tripped the fail-safe,
    /// black frames bring the input back.
    pub fn warm_up(&mut self) -> &mut Self {
        self.then(Step::Hide(true)).await_core();
        if !self.needs_warm_up() {
            return self.unhide();
        }
        let (Shape { width, height, bits }, raster, lanes) =
            (self.shape(), self.raster, self.design.input.lanes);
        let black = move |_| Scan::new(Frame::black(width, height, bits), raster, lanes);
        self.then(Step::Video(Box::new((0..WARM_UP_FRAMES).flat_map(black))));
        // A stream runs ahead of the raster, so its last black frame may not even have begun to come out.
        if self.design.stream.is_some() {
            return self.unhide();
        }
        self.meanwhile(self.design.latency, |side| side.then(Step::Hide(false)))
    }

    fn await_core(&mut self) {
        (self.rig.prepare)(self);
        (self.rig.before_first_frame)(self);
    }

    /// Whether [`Script::warm_up`] sends frames of its own.
    pub fn needs_warm_up(&self) -> bool {
        let mut trial = Self::on(self.rig, self.design, &self.options);
        trial.await_core();
        self.design.fills_in() && !trial.steps.is_empty()
    }

    pub fn idle(&mut self, clocks: usize) -> &mut Self {
        self.then(Step::Idle(clocks))
    }

    /// Sets an input of up to 32 bits, which keeps the value.
    pub fn set(&mut self, name: &str, value: impl Into<i64>) -> &mut Self {
        let found = self.design.ports.inputs().find(|(port, _)| port.name == name);
        let (port, pin) = found.unwrap_or_else(|| panic!("the core has no input {name}"));
        let (pin, value) = (*pin, value.into() as u32 & max_code(port.width.min(32)));
        self.then(Step::Act(Box::new(move |pins, _| pins.set(pin, value))));
        if (name, value) == ("rst", 0) {
            self.programmed = Some(self.design.timing.raster);
            self.follow_raster();
        }
        self
    }

    /// Asserts or releases an input, at whichever level that takes.
    pub fn set_active(&mut self, name: &str, is_active: bool) -> &mut Self {
        self.set(name, is_active != self.design.ports.is_active_low(name))
    }

    /// Holds an input of one bit at this level for so many clocks, and then at the other.
    pub fn pulse(&mut self, name: &str, level: u32, clocks: usize) -> &mut Self {
        self.set(name, level).idle(clocks).set(name, 1 - level)
    }

    /// Asserts the reset of every clock domain. [`Script::set`] can assert one alone.
    pub fn reset(&mut self, clocks: usize) -> &mut Self {
        self.set_resets(true).idle(clocks).set_resets(false)
    }

    fn set_resets(&mut self, asserted: bool) -> &mut Self {
        // The pixel clock's comes last, since its end may be followed by writes.
        for reset in self.clocks.clone().iter().rev().filter_map(|clock| clock.domain.reset) {
            self.set(reset.pin, asserted == reset.is_active_high);
        }
        self
    }

    /// The pixel clock misses this many edges. Time goes on for the other clocks and for the other steps.
    pub fn stop_clock(&mut self, clocks: usize) -> &mut Self {
        self.then(Step::StopClock(true)).idle(clocks).then(Step::StopClock(false))
    }

    /// Changes a bus model at this point of the run.
    pub fn with<P: BusModel>(&mut self, change: impl FnOnce(&mut P) + 'static) -> &mut Self {
        self.depend_on::<P>().then(Step::Act(Box::new(|_, bus_models| change(bus_models.get_mut()))))
    }

    /// Waits for a bus model. The run fails if that takes more than `limit` clocks.
    pub fn until<P: BusModel>(
        &mut self,
        limit: usize,
        mut holds: impl FnMut(&P) -> bool + 'static,
    ) -> &mut Self {
        let condition = Box::new(move |_: &Pins, bus_models: &BusModels| holds(bus_models.get()));
        self.depend_on::<P>().then(Step::Until { what: std::any::type_name::<P>().into(), limit, condition })
    }

    /// Waits for a pin. The run fails if that takes more than `limit` clocks.
    pub fn until_pin(&mut self, name: &str, value: u32, limit: usize) -> &mut Self {
        let pin = self.design.ports.pin(name);
        let condition = Box::new(move |pins: &Pins, _: &BusModels| pins.get(pin) == value);
        self.then(Step::Until { what: format!("{name} = {value}"), limit, condition })
    }

    /// As [`Script::idle`], for a time that the core only sits out. The bus models rest in such a wait.
    pub fn wait(&mut self, clocks: usize) -> &mut Self {
        let mut left = 0..clocks;
        let condition = Box::new(move |_: &Pins, _: &BusModels| left.next().is_none());
        self.then(Step::Until { what: "the time to pass".into(), limit: clocks, condition })
    }

    /// The bus models rest in the steps that `long` adds, as they do in a wait.
    pub fn sampled(&mut self, long: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        long(self.then(Step::Sample(true))).then(Step::Sample(false))
    }

    /// Puts the steps that `before` adds ahead of all others.
    pub fn first(&mut self, before: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        let mut later = std::mem::take(&mut self.steps);
        before(self).steps.append(&mut later);
        self
    }

    /// Runs the steps that `side` adds from `delay` clocks after this point, beside those that follow.
    pub fn meanwhile(&mut self, delay: usize, side: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        let main = std::mem::take(&mut self.steps);
        side(self.idle(delay));
        let fork = std::mem::replace(&mut self.steps, main);
        self.then(Step::Fork(fork))
    }
}
