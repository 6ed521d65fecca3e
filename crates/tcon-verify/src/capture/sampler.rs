//! From changes in time to the pins at each clock edge.
//!
//! An edge sees the values from just before its time, as a flip-flop does. So it does not matter whether the outputs
//! follow the edge at once, as in a dump with no delays, or some time later.

use anyhow::{Result, ensure};
use tcon_formats::waveform::{Event, Header};
use tcon_spec::Design;
use tcon_spec::ports::{Domain, Pin, Pins};

use super::binding::Binding;
use super::{Options, count};

/// With fewer samples in a period, one may fall on each side of a short phase, or on changing data.
const LEAST_SAMPLES: f64 = 3.0;
/// Between the 4:3 of enough samples and the 3:2 of too few.
const MOST_UNEVEN: f64 = 1.4;

pub(super) struct Edge<'a> {
    pub pins: &'a Pins,
    /// The bits that are X or Z. They are 0 in `pins`.
    pub unknown: &'a Pins,
    /// The clocks that have an edge now, the pixel clock first.
    pub domains: &'a [Domain],
    /// The edges of the pixel clock before this one.
    pub cycle: u64,
    pub follows_gap: bool,
    seconds: Option<f64>,
}

impl Edge<'_> {
    pub fn is_pixel_clock(&self) -> bool {
        self.domains[0] == Domain::PIXEL
    }

    pub fn is_unknown(&self, pin: Pin) -> bool {
        self.unknown.words(pin).iter().any(|&word| word != 0)
    }

    /// Where a viewer finds it.
    pub fn place(&self) -> String {
        let time = self.seconds.map(|seconds| format!(", at {:.3} ns", seconds * 1e9));
        format!("cycle {}{}", self.cycle, time.unwrap_or_default())
    }
}

type OnEdge<'a> = dyn FnMut(&Edge) -> Result<()> + 'a;

pub(super) struct Sampler<'a> {
    binding: &'a Binding,
    /// The values and the unknown bits: with the changes of this time so far, and without them.
    now: [Pins; 2],
    before: [Pins; 2],
    /// Each clock in the capture, and the level that its edge leads to.
    clocks: Vec<(Domain, Pin, bool)>,
    /// The words of the other inputs.
    inputs: Vec<usize>,
    inputs_lead: bool,
    /// There is no clock pin, and each row is one clock.
    rows_are_clocks: bool,
    time: Option<u64>,
    time_unit: Option<f64>,
    sample_hz: Option<f64>,
    may_be_sampled: bool,
    design_hz: f64,
    has_gap: bool,
    domains: Vec<Domain>,
    last_edge: Option<u64>,
    /// The shortest period, the longest, their sum and their number.
    periods: [u64; 4],
    pub edges: u64,
    /// Edges at whose very time an input changed.
    pub edges_with_inputs: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(design: &Design, header: &Header, binding: &'a Binding, options: &Options) -> Result<Self> {
        let has_clock = binding.find(design, Domain::PIXEL.clock).is_some();
        ensure!(
            has_clock || header.has_bare_rows,
            "the capture has no signal clk, and nothing else says when to sample\n  \
             fix: name the pixel clock, as in --pin clk=D0"
        );
        let clock = |domain: Domain| {
            Some((
                domain,
                binding.find(design, domain.clock)?,
                !(options.falling_edge && domain == Domain::PIXEL),
            ))
        };
        let mut clocks = Vec::from_iter(design.clocks.iter().filter_map(|own| clock(own.domain)));
        clocks.sort_by_key(|(domain, ..)| *domain != Domain::PIXEL);
        let inputs = design.ports.inputs().filter(|(port, _)| !port.is_clock());

        // An input that is not captured is idle, and an I2C line is then pulled up.
        let mut idle = Pins::new(&design.ports);
        for (port, pin) in design.ports.inputs() {
            if ["scl_i", "sda_i"].iter().any(|line| port.name.ends_with(line)) {
                idle.set(*pin, true);
            }
        }
        idle.0.iter_mut().zip(&binding.present).for_each(|(word, present)| *word &= !present);
        let start = [idle, Pins(binding.present.clone())];
        Ok(Self {
            binding,
            now: start.clone(),
            before: start,
            clocks,
            inputs: inputs.flat_map(|(_, pin)| pin.start..pin.start + pin.words).collect(),
            inputs_lead: options.inputs_lead,
            rows_are_clocks: !has_clock,
            time: None,
            time_unit: header.time_unit,
            sample_hz: header.sample_hz,
            may_be_sampled: header.may_be_sampled,
            design_hz: design.timing.clock.hz as f64,
            has_gap: false,
            domains: Vec::new(),
            last_edge: None,
            periods: [u64::MAX, 0, 0, 0],
            edges: 0,
            edges_with_inputs: 0,
        })
    }

    pub fn take(&mut self, event: Event, on_edge: &mut OnEdge) -> Result<()> {
        match event {
            Event::Time(time) if self.time == Some(time) => {}
            Event::Time(time) => {
                self.close(on_edge)?;
                self.time = Some(time);
            }
            Event::Change(net, value) => {
                for &(index, place) in &self.binding.places[net] {
                    let level = value.bit(index);
                    for (pins, is_set) in self.now.iter_mut().zip([level == Some(true), level.is_none()]) {
                        let word = &mut pins.0[place / 32];
                        *word = *word & !(1 << (place % 32)) | u32::from(is_set) << (place % 32);
                    }
                }
            }
            Event::Gap => self.has_gap = true,
        }
        Ok(())
    }

    /// All changes of the present time have come.
    pub fn close(&mut self, on_edge: &mut OnEdge) -> Result<()> {
        self.domains.clear();
        if self.rows_are_clocks && self.time.is_some() {
            self.domains.push(Domain::PIXEL);
            self.catch_up();
        }
        for &(domain, pin, leads_to) in &self.clocks {
            let level = |[pins, unknown]: &[Pins; 2]| (!unknown.is_high(pin)).then(|| pins.is_high(pin));
            match (level(&self.before), level(&self.now)) {
                (Some(old), Some(new)) if old != new && new == leads_to => self.domains.push(domain),
                (Some(_), None) => self.has_gap = true,
                _ => {}
            }
        }
        if !self.domains.is_empty() {
            self.give_edge(on_edge)?;
        }
        self.catch_up();
        Ok(())
    }

    fn catch_up(&mut self) {
        self.before.iter_mut().zip(&self.now).for_each(|(before, now)| before.0.copy_from_slice(&now.0));
    }

    fn give_edge(&mut self, on_edge: &mut OnEdge) -> Result<()> {
        let has_changed = |&word: &usize| self.before[0].0[word] != self.now[0].0[word];
        self.edges_with_inputs += u64::from(self.inputs.iter().any(has_changed));
        for (before, now) in self.before.iter_mut().zip(&self.now).filter(|_| self.inputs_lead) {
            self.inputs.iter().for_each(|&word| before.0[word] = now.0[word]);
        }
        let (time, follows_gap) = (self.time.unwrap_or(0), std::mem::take(&mut self.has_gap));
        let ([pins, unknown], seconds) = (&self.before, self.time_unit.map(|unit| unit * time as f64));
        let edge = Edge { pins, unknown, domains: &self.domains, cycle: self.edges, follows_gap, seconds };
        if follows_gap {
            self.last_edge = None;
        }
        if edge.is_pixel_clock() {
            self.edges += 1;
            if let Some(last) = self.last_edge.replace(time) {
                let ([least, most, sum, number], period) = (self.periods, time - last);
                self.periods = [least.min(period), most.max(period), sum + period, number + 1];
            }
        }
        on_edge(&edge)
    }

    /// The mean rate of the pixel clock.
    pub fn clock_hz(&self) -> Option<f64> {
        let [_, _, sum, number] = self.periods;
        self.time_unit.filter(|_| sum > 0).map(|unit| number as f64 / (sum as f64 * unit))
    }

    /// Why edges may have been missed, and the fix.
    pub fn undersampling(&self) -> Option<String> {
        if self.rows_are_clocks {
            return None;
        }
        let Some(sample_hz) = self.sample_hz else { return self.unevenness() };
        // A clock above half the sample rate looks like a slower one, so the panel file's rate counts too.
        let shortest = self.time_unit.map(|unit| (self.periods[0] as f64 * unit * sample_hz).round());
        let samples = shortest.unwrap_or(f64::MAX).min(sample_hz / self.design_hz);
        (samples < LEAST_SAMPLES).then(|| {
            format!(
                "the capture is undersampled: at {} MHz a clock has {samples:.1} samples, and {LEAST_SAMPLES} are needed \
                 to be sure of each edge\n  fix: sample faster, or slow the clock and put its rate in `timing.clock_khz`",
                sample_hz / 1e6
            )
        })
    }

    /// Of a table that does not state its rate. With three samples to a clock or more, two periods differ by a third at most.
    fn unevenness(&self) -> Option<String> {
        let [least, most, _, number] = self.periods;
        let ratio = most as f64 / least as f64;
        (self.may_be_sampled && number > 0 && ratio > MOST_UNEVEN).then(|| {
            format!(
                "the capture may be undersampled: clk's longest period is {ratio:.1} times its shortest\n  \
                 fix: sample faster; or, if the clock does pause, state the rate in a first row `; Samplerate: 100 MHz`"
            )
        })
    }

    pub fn summary(&self) -> String {
        if self.rows_are_clocks {
            return format!("read {}, each taken as one clock", count(self.edges, "row"));
        }
        let mut text = format!("read {} of clk", count(self.edges, "edge"));
        let [least, most, ..] = self.periods;
        if let Some(unit) = self.time_unit.filter(|_| most / 2 >= least) {
            let [least, most] = [least, most].map(|period| period as f64 * unit * 1e9);
            text += &format!(", whose period runs from {least:.3} to {most:.3} ns");
        }
        if self.edges_with_inputs > 0 {
            let side = if self.inputs_lead { "before" } else { "after" };
            text += &format!("; inputs that change at the time of an edge are taken to change {side} it");
        }
        text
    }
}
