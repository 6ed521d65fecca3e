//! Frames through the cycle model, with the bench's own devices on its pins.
//!
//! Between two frames the sources stand still, with the next frame boundary about to leave them. A host's accesses are
//! made then, so however many there are, the fail-safe sees no pause and a stream loses no frame.

use std::sync::Arc;

use tcon_formats::Frame;
use tcon_spec::Design;
use tcon_spec::ports::Pin;

use super::error::{Error, ErrorKind, Result};
use super::input_shape;
use super::stepper::Stepper;
use super::surroundings::Surroundings;
use crate::devices::axi_lite::Transfer;
use crate::devices::start_up::{self, POWER_UP_CLOCKS, Step, WARM_UP_FRAMES};
use crate::devices::video::{Beat, Scan};
use crate::devices::{Options, RgbMonitor, StnMonitor, VideoMonitor};

/// A picture comes within this many frame boundaries. A change between the generator and the input adds boundaries of
/// its own, and may cut a frame short.
const MOST_BOUNDARIES: usize = 6;

/// A frame ends within this many of the panel file's frame times, even if the timing registers have lengthened it.
const LONGEST_FRAME: usize = 16;

pub(super) struct Clocked {
    pub stepper: Stepper,
    design: Arc<Design>,
    around: Surroundings,
    monitor: Box<dyn VideoMonitor + Send>,
    scan: Scan,
    is_scanning: bool,
    picture: Option<Frame>,
    /// The clocks for which the warm-up's pixels are still on their way out.
    hidden_for: usize,
    /// Pixels have left the sources since the last boundary did, and the latest of them this many clocks ago.
    is_in_frame: bool,
    since_pixel: usize,
    /// A boundary leaves the sources on the next clock.
    is_at_boundary: bool,
    is_paused: bool,
}

impl Clocked {
    /// Brings the core up, with these of its inputs set from the start.
    pub fn new(design: &Arc<Design>, options: &Options, given: &[(Pin, Vec<u32>)]) -> Result<Self> {
        let mut stepper = Stepper::new(design, options.tap);
        given.iter().for_each(|(pin, words)| stepper.pins.words_mut(*pin).copy_from_slice(words));
        let shape = input_shape(design);
        let black = Frame::black(shape.width, shape.height, shape.bits);
        let mut clocked = Self {
            around: Surroundings::new(design, options, &mut stepper.pins),
            stepper,
            design: Arc::clone(design),
            monitor: match &design.core {
                tcon_spec::Core::Tft(tft) => Box::new(RgbMonitor::new(design, tft, options.tap)),
                tcon_spec::Core::Stn(stn) => Box::new(StnMonitor::new(design, stn)),
            },
            scan: Scan::new(black.clone(), design.timing.raster, design.input.lanes),
            is_scanning: false,
            picture: None,
            hidden_for: 0,
            is_in_frame: false,
            since_pixel: usize::MAX,
            is_at_boundary: false,
            is_paused: false,
        };
        clocked.around.power_up(&mut clocked.stepper, POWER_UP_CLOCKS)?;
        start_up::steps(design, options).into_iter().try_for_each(|step| clocked.take(step))?;
        clocked.idle(start_up::before_first_frame(design).unwrap_or(0))?;
        let warms_up = start_up::needs_warm_up(design, options);
        if warms_up && design.dbi.is_some() {
            // As on the bench, the frames are joined, and end with a refresh. A clock more could cost another
            // refresh, which would put FRC a frame ahead.
            let scan = |_| Scan::new(black.clone(), design.timing.raster, design.input.lanes);
            clocked.send_beats((0..WARM_UP_FRAMES).flat_map(scan))?;
            return Ok(clocked);
        }
        if warms_up {
            (0..WARM_UP_FRAMES).try_for_each(|_| clocked.send_scan())?;
            clocked.hidden_for = design.latency;
        }
        if design.makes_raster() {
            clocked.run_to_boundary()?;
            clocked.drain()?;
            clocked.hidden_for = 0;
        }
        clocked.take_picture();
        Ok(clocked)
    }

    fn take(&mut self, step: Step) -> Result<()> {
        match step {
            Step::AwaitPin { name, value, limit } => {
                let (pin, ports) = (self.design.ports.pin(name), &self.design.ports);
                // The wait for a rail allows for the longest boot, which is minutes here.
                if name.starts_with("power_") && ports.switch("power_down").is_on(&self.stepper.pins) {
                    return Err(ErrorKind::NoPicture.error("`power_down` keeps the panel off", "release it"));
                }
                self.idle_until(limit, name, |own| own.stepper.pins.get(pin) == value)
            }
            Step::AwaitSensor { limit, bit_clocks } => {
                self.idle_until(limit, "the sensor", |own| own.around.board.iter().all(start_up::is_sensed))?;
                self.idle(bit_clocks)
            }
            Step::Write(name, value) => {
                let (register, field) = self.design.registers.field(&name).expect("start-up knows the core");
                let master = self.around.master.as_mut().expect("start-up knows the core");
                let ticket = master.submit(Transfer::of_field(register, field, value));
                let is_answered =
                    |own: &mut Self| own.around.master.as_mut().and_then(|bus| bus.collect(ticket)).is_some();
                self.idle_until(usize::MAX, &name, is_answered)
            }
            Step::Boundary => {
                self.send_beats(start_up::BOUNDARY.into_iter())?;
                self.idle(start_up::after_boundary(&self.design))
            }
            Step::Idle(clocks) => self.idle(clocks),
        }
    }

    pub fn frame(&mut self, input: Frame) -> Result<Frame> {
        self.resume()?;
        // A parallel source is in the blanking before its next picture already, or is hidden by the generator.
        self.scan.show(input);
        if self.design.makes_raster() || !self.is_scanning {
            self.start_scan();
        }
        if self.design.stn().is_some() {
            return self.scan_glass();
        }
        if self.design.dbi.is_some() {
            return self.write_frame_buffer();
        }
        for _ in 0..MOST_BOUNDARIES {
            let had_pixels = self.run_to_boundary()?;
            if had_pixels && self.hidden_for == 0 {
                self.drain()?;
                let size = (self.design.width, self.design.height);
                if let Some(picture) =
                    self.take_picture().filter(|picture| (picture.width, picture.height) == size)
                {
                    return Ok(picture);
                }
            }
            if self.design.stream.is_some() {
                self.start_scan();
            }
        }
        Err(no_picture())
    }

    /// The host stops at the end of the first refresh that has the whole picture.
    fn write_frame_buffer(&mut self) -> Result<Frame> {
        while self.send()? {}
        self.drain()?;
        let size = (self.design.width, self.design.height);
        self.take_picture().filter(|picture| (picture.width, picture.height) == size).ok_or_else(no_picture)
    }

    /// An STN's glass is scanned at its own rate. A core with a fail-safe gets the picture again until it is shown.
    fn scan_glass(&mut self) -> Result<Frame> {
        while self.send()? {}
        while self.around.stream.as_mut().is_some_and(|source| source.awaits_frame()) {
            self.idle(1)?;
        }
        self.monitor.frame_sent();
        while self.monitor.is_behind() {
            if self.design.fills_in() { self.send_scan()? } else { self.idle(1)? }
        }
        self.picture.take().ok_or_else(no_picture)
    }

    /// Stops the sources between two frames, and lets the status registers describe the one that has ended.
    pub fn pause(&mut self) -> Result<()> {
        if self.is_paused {
            return Ok(());
        }
        if self.is_in_frame {
            self.run_to_boundary()?;
        }
        self.drain()?;
        (self.is_paused, self.hidden_for) = (true, 0);
        self.take_picture();
        self.extra_boundary()
    }

    /// Lets the writes that have been posted enter.
    pub fn flush(&mut self) -> Result<()> {
        while !self.stepper.posted.is_empty() {
            self.held_clock(false)?;
        }
        Ok(())
    }

    fn resume(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_paused) {
            return Ok(());
        }
        // A stage takes a few clocks to store a table's last entry.
        (0..self.design.guard).try_for_each(|_| self.held_clock(false))?;
        if self.is_at_boundary { Ok(()) } else { self.extra_boundary() }
    }

    /// A boundary with no pixels before it ends no frame, so one more does no harm.
    fn extra_boundary(&mut self) -> Result<()> {
        (0..self.design.latency + self.design.guard + 16).try_for_each(|clock| self.held_clock(clock == 0))
    }

    /// Where the front porch is shorter than the pipeline, the sources wait until the last pixel is out.
    fn drain(&mut self) -> Result<()> {
        while self.since_pixel <= self.design.latency {
            self.held_clock(false)?;
        }
        Ok(())
    }

    fn take_picture(&mut self) -> Option<Frame> {
        self.monitor.finish().or(self.picture.take())
    }

    /// Keeps the video going until a boundary is about to leave the sources, and says whether it ends a frame.
    fn run_to_boundary(&mut self) -> Result<bool> {
        for _ in 0..LONGEST_FRAME * self.design.timing.raster.clocks() {
            let had_pixels = self.is_in_frame;
            if !self.is_scanning || !self.send()? {
                match self.design.makes_raster() {
                    true => self.idle(1)?,
                    false => {
                        self.start_scan();
                        self.send()?;
                    }
                }
            }
            if self.is_at_boundary {
                return Ok(had_pixels);
            }
        }
        Err(no_picture())
    }

    fn start_scan(&mut self) {
        self.scan.restart();
        self.is_scanning = true;
    }

    fn send_beats(&mut self, mut beats: impl Iterator<Item = Beat>) -> Result<()> {
        while self.around.send(&mut beats, &mut self.stepper.pins) {
            self.clock()?;
        }
        Ok(())
    }

    fn send_scan(&mut self) -> Result<()> {
        self.start_scan();
        while self.send()? {}
        Ok(())
    }

    /// One clock of the scan. False, with no clock taken, once it is over.
    #[inline]
    fn send(&mut self) -> Result<bool> {
        self.is_scanning = self.around.send(&mut self.scan, &mut self.stepper.pins);
        if self.is_scanning {
            self.clock()?;
        }
        Ok(self.is_scanning)
    }

    fn idle(&mut self, clocks: usize) -> Result<()> {
        self.around.drive(&Beat::default(), &mut self.stepper.pins);
        (0..clocks).try_for_each(|_| self.clock())
    }

    fn idle_until(
        &mut self,
        limit: usize,
        what: &str,
        mut is_done: impl FnMut(&mut Self) -> bool,
    ) -> Result<()> {
        let mut waited = 0;
        while !is_done(self) {
            if waited == limit {
                let problem = format!("the core did not start: it waited {limit} clocks in vain for {what}");
                return Err(ErrorKind::NoPicture.error(problem, "check what the EEPROM image sets"));
            }
            self.idle(1)?;
            waited += 1;
        }
        Ok(())
    }

    #[inline]
    fn clock(&mut self) -> Result<()> {
        self.pixel_edge()?;
        let next = self.stepper.model.leaving_sources();
        self.is_at_boundary = next.sof;
        self.is_in_frame = next.de || (self.is_in_frame && !next.sof);
        if next.de {
            self.since_pixel = 0;
        }
        self.around.stream.iter_mut().for_each(|source| source.watch(&self.stepper.pins));
        Ok(())
    }

    fn held_clock(&mut self, is_boundary: bool) -> Result<()> {
        self.stepper.model.hold_sources(Some(is_boundary));
        let outcome = self.pixel_edge();
        self.stepper.model.hold_sources(None);
        outcome
    }

    /// Then the other clocks take their edges, up to the pixel clock's next.
    #[inline]
    fn pixel_edge(&mut self) -> Result<()> {
        self.around.pixel_edge(&mut self.stepper)?;
        if let Some(pixels) = self.stepper.model.tapped() {
            self.monitor.tap(pixels);
        }
        if let Some(picture) = self.monitor.observe(&self.stepper.pins) {
            self.picture = Some(picture);
        }
        self.since_pixel = self.since_pixel.saturating_add(1);
        if self.hidden_for > 0 {
            self.hidden_for -= 1;
            if self.hidden_for == 0 {
                self.take_picture();
            }
        }
        self.around.run_other_clocks(&mut self.stepper)
    }
}

fn no_picture() -> Error {
    let fix = "see that the panel is powered, and that the timing registers describe the panel's size";
    ErrorKind::NoPicture.error("the core put out no whole picture", fix)
}
