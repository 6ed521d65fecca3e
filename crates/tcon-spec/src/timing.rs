//! `[timing]`: the raster, in pixels as the user gives it and in clocks as the core runs it.

use std::ops::RangeInclusive;

use crate::Result;
use crate::input::{Input, MAX_LANES};
use crate::plan::Plan;
use crate::ports::{Clock, Domain};
use crate::section::Section;

pub(crate) const MAX_ACTIVE: usize = 8192;
const MAX_BLANKING: usize = 8191;
/// The shortest front porch, sync and back porch.
const LEAST: [usize; 3] = [0, 1, 0];
const USUAL_REFRESH_HZ: RangeInclusive<f64> = 10.0..=1000.0;
/// No FPGA runs the core faster, and few ASIC processes would.
const FASTEST_CORE_KHZ: u64 = 1_000_000;

/// One direction of a raster, in the order it is scanned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Axis {
    pub sync: usize,
    pub back: usize,
    pub active: usize,
    pub front: usize,
}

impl Axis {
    #[inline]
    pub fn start(self) -> usize {
        self.sync + self.back
    }

    #[inline]
    pub fn end(self) -> usize {
        self.start() + self.active
    }

    #[inline]
    pub fn total(self) -> usize {
        self.end() + self.front
    }

    pub fn blanking(self) -> usize {
        self.total() - self.active
    }

    /// The same line counted in clocks. Sync keeps at least one clock, and the line never gets shorter.
    fn in_clocks(self, lanes: usize) -> Self {
        let active = self.active.div_ceil(lanes);
        let blanking = (self.total().div_ceil(lanes) - active).max(1);
        let sync = (self.sync / lanes).max(1);
        let front = (self.front / lanes).min(blanking - sync);
        Self { sync, back: blanking - sync - front, active, front }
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

/// The edge of its clock on which the panel samples. No pin of the core depends on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClockEdge {
    Rising,
    Falling,
}

#[derive(Debug, Clone)]
pub struct Timing {
    pub raster: Raster,
    /// A line in pixels, and the pixel rate, as the panel file gives them.
    pub line: Axis,
    pub pixel_khz: u64,
    /// The core's clock: the pixel rate over the pixels per clock.
    pub clock: Clock,
    pub polarity: Polarity,
    pub clock_edge: ClockEdge,
    /// The slowest frame rate that the source may send at this clock, if that is below the raster's own.
    pub min_refresh_hz: Option<f64>,
}

impl Timing {
    pub fn refresh_hz(&self) -> f64 {
        self.clock.hz as f64 / self.raster.clocks() as f64
    }

    /// The whole lines in a frame at this rate, and no fewer than the raster has.
    pub fn lines_at(&self, hz: f64) -> usize {
        let lines = (self.clock.hz as f64 / hz / self.raster.h.total() as f64).ceil() as usize;
        lines.max(self.raster.v.total())
    }

    /// The lines without DE, and two to spare, when a source stretches its blanking to this rate.
    pub fn blanking_lines_at(&self, hz: f64) -> usize {
        self.lines_at(hz) - self.raster.v.active + 2
    }
}

/// Checks the keys of `[timing]` and reads the polarity, which `[input]` takes as its default.
pub(crate) fn read_polarity(section: &Section) -> Result<Polarity> {
    let axes = ["h_front", "h_sync", "h_back", "h_total", "v_front", "v_sync", "v_back", "v_total"];
    let rates = ["clock_khz", "refresh_hz", "min_refresh_hz", "clock_edge"];
    section.allow(&[&rates[..], &axes, &Polarity::KEYS].concat())?;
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
    plan.warnings.extend(rounding_note(pixels, raster.h, input.lanes));
    let khz = read_pixel_rate(section, plan, raster, input.lanes, refresh)?;
    let clock = Clock { domain: Domain::PIXEL, hz: khz * 1000 / input.lanes as u64 };
    if clock.mhz() > 170.0 {
        let advice =
            if input.lanes < MAX_LANES { "; more `input.pixels_per_clock` would lower it" } else { "" };
        plan.warnings
            .push(format!("the core's clock is {:.1} MHz, beyond a small FPGA{advice}", clock.mhz()));
    }
    let edges = [("rising", ClockEdge::Rising), ("falling", ClockEdge::Falling)];
    let clock_edge = section.choice("clock_edge", &edges, Some("rising"))?;
    let mut timing =
        Timing { raster, line: pixels, pixel_khz: khz, clock, polarity, clock_edge, min_refresh_hz: None };
    timing.min_refresh_hz = read_min_refresh(section, timing.refresh_hz())?;
    if section.has("clock_khz") {
        plan.warnings.extend(odd_refresh(khz, timing.refresh_hz(), raster.clocks()));
    }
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

/// Says what became of porches and a sync that are no whole number of clocks.
fn rounding_note(pixels: Axis, clocks: Axis, lanes: usize) -> Option<String> {
    let given = [pixels.front, pixels.sync, pixels.back];
    let built = [clocks.front, clocks.sync, clocks.back].map(|part| part * lanes);
    let (line, wanted) = (clocks.total() * lanes, pixels.total());
    let total =
        if line == wanted { String::new() } else { format!(", and a line of {wanted} becomes {line}") };
    (built != given || line != wanted).then(|| {
        let [given, built] = [given, built].map(|[front, sync, back]| format!("{front}, {sync} and {back}"));
        format!(
            "at {lanes} pixels per clock, `timing.h_front`, `h_sync` and `h_back` of {given} become {built}{total}"
        )
    })
}

/// In kHz. Only the default of 60 Hz gives way to the fastest clock; a rate that the file asks for is refused.
fn read_pixel_rate(section: &Section, plan: &mut Plan, raster: Raster, lanes: usize, hz: f64) -> Result<u64> {
    let most = FASTEST_CORE_KHZ * lanes as u64;
    let mut derived = ((raster.clocks() * lanes) as f64 * hz / 1000.0).ceil() as u64;
    let key = ["clock_khz", "refresh_hz"].into_iter().find(|key| section.has(key));
    if key.is_none() && derived > most {
        let slowed = hz * most as f64 / derived as f64;
        plan.warnings
            .push(format!("{hz} Hz would take a clock of over 1 GHz, so the raster runs at {slowed:.1} Hz"));
        derived = most;
    }
    let khz = section.int("clock_khz", 1..=u64::from(u32::MAX), Some(derived))?;
    let Some(key) = key.filter(|_| khz > most) else { return Ok(khz) };
    let frames = khz as f64 * 1000.0 / (raster.clocks() * lanes) as f64;
    let problem = format!(
        "the core's clock would be {:.1} GHz, and 1 GHz is the most",
        khz as f64 / lanes as f64 / 1e6
    );
    let fix = match khz.div_ceil(FASTEST_CORE_KHZ).next_power_of_two() {
        _ if frames > *USUAL_REFRESH_HZ.end() => {
            format!("the unit is kHz: for {khz} Hz, write {}", khz / 1000)
        }
        needed if needed <= MAX_LANES as u64 => format!("set `input.pixels_per_clock` to {needed} or more"),
        _ => format!("lower it: even {MAX_LANES} pixels per clock cannot carry that"),
    };
    Err(section.error(key, problem, fix))
}

fn read_min_refresh(section: &Section, own_hz: f64) -> Result<Option<f64>> {
    // Data sheets and EDIDs round, so 60 will do for a raster of 59.94 Hz.
    let hz = section.number("min_refresh_hz", own_hz.min(1.0)..=own_hz.ceil() + 1.0, Some(own_hz))?;
    Ok((hz < own_hz).then_some(hz))
}

/// The usual cause is a clock in the wrong unit.
fn odd_refresh(khz: u64, hz: f64, clocks: usize) -> Option<String> {
    // A raster this small is a test bench's, which runs at any rate.
    let is_too_fast = hz > *USUAL_REFRESH_HZ.end() && clocks >= 320 * 200;
    let (meant, unit) = if is_too_fast { (hz / 1000.0, "Hz") } else { (hz * 1000.0, "MHz") };
    let hint = match USUAL_REFRESH_HZ.contains(&meant) {
        true => format!("; for {khz} {unit}, write {}", if is_too_fast { khz / 1000 } else { khz * 1000 }),
        false => String::new(),
    };
    (is_too_fast || hz < *USUAL_REFRESH_HZ.start())
        .then(|| format!("`timing.clock_khz` = {khz} gives {hz:.2} frames a second{hint}"))
}

fn read_axis(section: &Section, letter: &str, default: Axis) -> Result<Axis> {
    let keys = ["front", "sync", "back"].map(|part| format!("{letter}_{part}"));
    let read = |defaults: [usize; 3]| -> Result<[usize; 3]> {
        let part = |at: usize| section.int(&keys[at], LEAST[at]..=MAX_BLANKING, Some(defaults[at]));
        Ok([part(0)?, part(1)?, part(2)?])
    };
    let mut parts = read([default.front, default.sync, default.back])?;
    let (key, active) = (format!("{letter}_total"), default.active);
    if section.has(&key) {
        let total = section.int(&key, active + 1..=active + 3 * MAX_BLANKING, None)?;
        let given = keys.each_ref().map(|key| section.has(key));
        let shared = share_blanking(total - active, parts, given).ok_or_else(|| {
            let named: Vec<String> =
                (0..3).filter(|&at| given[at]).map(|at| format!("`{}` {}", keys[at], parts[at])).collect();
            let problem = format!(
                "{total} leaves {} for blanking after {active} active, which does not fit {}",
                total - active,
                if named.is_empty() { "the porches' limit".into() } else { named.join(", ") }
            );
            let fix = format!(
                "a total is active + front + sync + back; if the datasheet counts the sync within the back \
                 porch, leave `{letter}_back` out"
            );
            section.error(&key, problem, fix)
        })?;
        parts = read(shared)?;
    }
    let [front, sync, back] = parts;
    let axis = Axis { front, sync, back, active };
    section.record(&key, axis.total());
    Ok(axis)
}

/// Front, sync and back that add up to `blanking`. Of those not `given`, the last takes what is left, and the
/// others keep their defaults, or shrink in proportion where those would not fit.
fn share_blanking(blanking: usize, mut parts: [usize; 3], given: [bool; 3]) -> Option<[usize; 3]> {
    // A sync is rarely what a datasheet leaves to be worked out, so the porches come after it.
    let open: Vec<usize> = [1, 0, 2].into_iter().filter(|&at| !given[at]).collect();
    let mut left = blanking.checked_sub((0..3).filter(|&at| given[at]).map(|at| parts[at]).sum())?;
    let (room, wanted) = (left, open.iter().map(|&at| parts[at]).sum::<usize>());
    for (index, &at) in open.iter().enumerate() {
        let is_last = index + 1 == open.len();
        parts[at] = if is_last { left } else { parts[at] * room.min(wanted) / wanted }.max(LEAST[at]);
        left = left.checked_sub(parts[at])?;
    }
    (left == 0 && parts.iter().all(|&part| part <= MAX_BLANKING)).then_some(parts)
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
