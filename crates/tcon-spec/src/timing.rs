//! `[timing]`: the raster, in pixels as the user gives it and in clocks as the core runs it.

use crate::Result;
use crate::input::Input;
use crate::plan::Plan;
use crate::ports::{Clock, Domain};
use crate::section::Section;

pub(crate) const MAX_ACTIVE: usize = 8192;
const MAX_BLANKING: usize = 8191;

/// One direction of a raster, in the order it is scanned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Axis {
    pub sync: usize,
    pub back: usize,
    pub active: usize,
    pub front: usize,
}

impl Axis {
    pub fn start(self) -> usize {
        self.sync + self.back
    }

    pub fn end(self) -> usize {
        self.start() + self.active
    }

    pub fn total(self) -> usize {
        self.end() + self.front
    }

    pub fn blanking(self) -> usize {
        self.total() - self.active
    }

    /// The same line counted in clocks. Sync keeps at least one clock, and the line never gets shorter.
    fn in_clocks(self, lanes: usize) -> Self {
        let blanking = self.blanking().div_ceil(lanes);
        let sync = (self.sync / lanes).max(1);
        let front = (self.front / lanes).min(blanking - sync);
        Self { sync, back: blanking - sync - front, active: self.active / lanes, front }
    }
}

/// Clocks along a line and lines down a frame. Both syncs start on the first clock of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Raster {
    pub h: Axis,
    pub v: Axis,
}

impl Raster {
    pub fn clocks(self) -> usize {
        self.h.total() * self.v.total()
    }
}

/// Which of the three video controls are active low.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Polarity {
    pub de_low: bool,
    pub hs_low: bool,
    pub vs_low: bool,
}

impl Polarity {
    pub(crate) const KEYS: [&str; 3] = ["de_active", "h_sync_active", "v_sync_active"];

    pub(crate) fn read(section: &Section, default: Self) -> Result<Self> {
        let read = |key: &str, low: bool| {
            section.choice(key, &[("high", false), ("low", true)], Some(if low { "low" } else { "high" }))
        };
        Ok(Self {
            de_low: read("de_active", default.de_low)?,
            hs_low: read("h_sync_active", default.hs_low)?,
            vs_low: read("v_sync_active", default.vs_low)?,
        })
    }
}

#[derive(Debug, Clone)]
pub struct Timing {
    pub raster: Raster,
    /// The core's clock: the pixel rate over the pixels per clock.
    pub clock: Clock,
    pub polarity: Polarity,
}

impl Timing {
    pub fn refresh_hz(&self) -> f64 {
        self.clock.hz as f64 / self.raster.clocks() as f64
    }
}

/// Checks the keys of `[timing]` and reads the polarity, which `[input]` takes as its default.
pub(crate) fn read_polarity(section: &Section) -> Result<Polarity> {
    let keys = ["clock_khz", "refresh_hz", "h_front", "h_sync", "h_back", "v_front", "v_sync", "v_back"];
    section.allow(&[&keys[..], &Polarity::KEYS].concat())?;
    Polarity::read(section, Polarity::default())
}

pub(crate) fn read(
    section: &Section,
    plan: &mut Plan,
    [width, height]: [usize; 2],
    input: &Input,
    polarity: Polarity,
) -> Result<Timing> {
    let refresh = if section.has("clock_khz") {
        section.forbid(&["refresh_hz"], "when `clock_khz` is given")?;
        60.0
    } else if section.has("refresh_hz") {
        section.number("refresh_hz", 1.0..=1000.0, None)?
    } else {
        60.0
    };
    let reduced = reduced_blanking(width, height, refresh);
    let pixels = read_axis(section, "h", reduced.h)?;
    let v = read_axis(section, "v", reduced.v)?;
    let raster = Raster { h: pixels.in_clocks(input.lanes), v };
    let line = raster.h.total() * input.lanes;
    if line != pixels.total() {
        plan.warnings.push(format!(
            "a line of {} pixels is no whole number of clocks; the generated raster has {line}",
            pixels.total()
        ));
    }
    let derived = ((line * v.total()) as f64 * refresh / 1000.0).ceil() as u64;
    let khz = section.int("clock_khz", 1..=8_000_000, Some(derived))?;
    let clock = Clock { domain: Domain::Pixel, hz: khz * 1000 / input.lanes as u64 };
    if clock.mhz() > 170.0 {
        let advice = if input.lanes < 4 { "; more `input.pixels_per_clock` would lower it" } else { "" };
        plan.warnings
            .push(format!("the core's clock is {:.1} MHz, beyond a small FPGA{advice}", clock.mhz()));
    }
    let timing = Timing { raster, clock, polarity };
    plan.clocks.push(clock);
    plan.fact(
        "clock_mhz",
        clock.mhz(),
        format!("clock: {} MHz at {} pixel(s) per clock", clock.mhz(), input.lanes),
    );
    let text =
        format!("raster: {} clocks x {} lines, {:.2} Hz", raster.h.total(), v.total(), timing.refresh_hz());
    plan.fact("refresh_hz", timing.refresh_hz(), text);
    Ok(timing)
}

fn read_axis(section: &Section, letter: &str, default: Axis) -> Result<Axis> {
    let read = |part: &str, least: usize, default: usize| {
        section.int(&format!("{letter}_{part}"), least..=MAX_BLANKING, Some(default))
    };
    Ok(Axis {
        front: read("front", 0, default.front)?,
        sync: read("sync", 1, default.sync)?,
        back: read("back", 0, default.back)?,
        active: default.active,
    })
}

/// VESA CVT reduced blanking, in pixels: 160 on a line and at least 460 us on a frame.
fn reduced_blanking(width: usize, height: usize, refresh: f64) -> Raster {
    let aspects = [(4, 3, 4), (16, 9, 5), (16, 10, 6), (5, 4, 7), (15, 9, 7)];
    let sync = aspects.iter().find(|(x, y, _)| width * y == height * x).map_or(10, |aspect| aspect.2);
    let line_us = (1e6 / refresh - 460.0) / height as f64;
    let blanking = ((460.0 / line_us) as usize + 1).max(3 + sync + 6);
    Raster {
        h: Axis { sync: 32, back: 80, active: width, front: 48 },
        v: Axis { sync, back: blanking - 3 - sync, active: height, front: 3 },
    }
}
