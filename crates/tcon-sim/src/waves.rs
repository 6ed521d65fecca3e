//! VCD files: the RTL's pins, the outputs that the model expects, and signals from inside.
//!
//! Inputs change as their clock falls, and everything else as a clock rises.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tcon_formats::output;
use tcon_spec::ports::{Clock, Domain, Pin, Port, Ports};
use vcd::{IdCode, ReferenceIndex, TimescaleUnit, Value, VarType};

use crate::simulator::Signal;

/// Which part of a run goes into a VCD.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Window {
    Cycles(Range<u64>),
    /// A frame begins where the one before it ends, so its blanking comes first.
    Frames(Range<u64>),
}

#[derive(Debug, Clone)]
pub struct Waves {
    pub path: PathBuf,
    pub window: Window,
    /// Adds the internal signals whose path contains this. The build must have probes.
    pub internal: Option<String>,
}

/// One tick, and when it happened.
pub(crate) struct Sample<'a> {
    pub clock: Clock,
    pub time_ps: u64,
    /// Frame, x, y, cycle, and whether the outputs differ.
    pub marks: [u32; 5],
    pub expected: &'a [u32],
    pub actual: &'a [u32],
    pub unknown: &'a [u32],
    pub probes: &'a [u32],
}

const MARKS: [(&str, u32); 5] = [("frame", 32), ("x", 16), ("y", 16), ("cycle", 32), ("mismatch", 1)];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Clock(Domain),
    Input(Domain),
    Actual,
    Expected,
    Mark,
    Probe,
}

struct Trace {
    id: IdCode,
    width: u32,
    source: Source,
    words: Range<usize>,
    /// The value last written, then its unknown bits.
    shown: Vec<u32>,
}

impl Trace {
    fn show(&mut self, value: &[u32], unknown: &[u32], text: &mut Vec<u8>) -> io::Result<()> {
        if self.shown.iter().eq(value.iter().chain(unknown)) {
            return Ok(());
        }
        self.shown.clear();
        self.shown.extend(value.iter().chain(unknown));
        let is_set = |words: &[u32], bit: u32| {
            words.get(bit as usize / 32).is_some_and(|word| word >> (bit % 32) & 1 == 1)
        };
        let level = |bit: u32| if is_set(unknown, bit) { Value::X } else { is_set(value, bit).into() };
        let mut writer = vcd::Writer::new(text);
        match self.width {
            1 => writer.change_scalar(self.id, level(0)),
            width => {
                // A reader pads a vector with zeros, unless it starts with an X.
                let top = (0..width).rev().find(|&bit| level(bit) != Value::V0).unwrap_or(0);
                let end = (top + 1 + u32::from(level(top) == Value::X)).min(width);
                writer.change_vector(self.id, (0..end).rev().map(level))
            }
        }
    }
}

pub(crate) struct Recorder {
    path: PathBuf,
    file: output::Writer,
    traces: Vec<Trace>,
    /// Changes by time. A slow clock's falling edge comes to light after a fast clock's later edges.
    pending: BTreeMap<u64, Vec<u8>>,
    longest_period_ps: u64,
}

impl Recorder {
    pub fn create(path: &Path, ports: &Ports, clocks: &[Clock], signals: &[Signal]) -> Result<Self> {
        let mut recorder = Self {
            path: path.into(),
            file: output::Writer::create(path)?,
            traces: Vec::new(),
            pending: BTreeMap::new(),
            longest_period_ps: clocks.iter().map(|clock| clock.period_ps()).max().unwrap_or(0),
        };
        recorder.declare(ports, signals).with_context(|| recorder.trouble())?;
        Ok(recorder)
    }

    pub fn record(&mut self, sample: &Sample) -> Result<()> {
        self.add(sample).with_context(|| self.trouble())
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush(u64::MAX).with_context(|| self.trouble())?;
        Ok(self.file.finish()?)
    }

    fn trouble(&self) -> String {
        format!("{}: cannot write the waveform", self.path.display())
    }

    fn declare(&mut self, ports: &Ports, signals: &[Signal]) -> io::Result<()> {
        let mut writer = vcd::Writer::new(&mut self.file);
        writer.version(tcon_spec::export::BANNER)?;
        writer.timescale(1, TimescaleUnit::PS)?;
        let mut scope: Vec<String> = Vec::new();
        let mut add = |path: &str, width: u32, source: Source, start: usize| {
            let mut names: Vec<&str> = path.split('.').collect();
            let name = names.pop().unwrap_or_default();
            while scope.len() > names.len() || scope[..] != names[..scope.len()] {
                scope.pop();
                writer.upscope()?;
            }
            for inner in &names[scope.len()..] {
                scope.push(inner.to_string());
                writer.add_module(inner)?;
            }
            let bits = (width > 1).then(|| ReferenceIndex::Range(width as i32 - 1, 0));
            let id = writer.add_var(VarType::Wire, width, name, bits)?;
            let words = start..start + width.div_ceil(32) as usize;
            self.traces.push(Trace { id, width, source, words, shown: Vec::new() });
            io::Result::Ok(())
        };
        for (index, (name, width)) in MARKS.into_iter().enumerate() {
            add(&format!("tcon.{name}"), width, Source::Mark, index)?;
        }
        for (port, Pin { start, .. }) in ports.all() {
            add(&format!("tcon.rtl.{}", port.name), port.width, source_of(port), *start)?;
        }
        for (port, Pin { start, .. }) in ports.outputs() {
            add(&format!("tcon.model.{}", port.name), port.width, Source::Expected, *start)?;
        }
        let mut start = 0;
        for Signal { path, width } in signals {
            add(&format!("tcon.{path}"), *width, Source::Probe, start)?;
            start += width.div_ceil(32) as usize;
        }
        scope.iter().try_for_each(|_| writer.upscope())?;
        writer.enddefinitions()
    }

    fn add(&mut self, sample: &Sample) -> io::Result<()> {
        let (domain, rise_ps) = (sample.clock.domain, sample.time_ps);
        let (mut at_fall, mut at_rise) = (Vec::new(), Vec::new());
        for trace in &mut self.traces {
            let words = trace.words.clone();
            match trace.source {
                Source::Clock(own) if own == domain => {
                    trace.show(&[0], &[], &mut at_fall)?;
                    // A stopped clock has its ticks, with no edge in them.
                    trace.show(&sample.expected[words], &[], &mut at_rise)?;
                }
                Source::Input(own) if own == domain => {
                    trace.show(&sample.expected[words], &[], &mut at_fall)?
                }
                Source::Clock(_) | Source::Input(_) => {}
                Source::Actual => {
                    let unknown = sample.unknown.get(words.clone()).unwrap_or_default();
                    trace.show(&sample.actual[words], unknown, &mut at_rise)?;
                }
                Source::Expected => trace.show(&sample.expected[words], &[], &mut at_rise)?,
                Source::Mark => trace.show(&sample.marks[words], &[], &mut at_rise)?,
                Source::Probe => trace.show(&sample.probes[words], &[], &mut at_rise)?,
            }
        }
        for (time, text) in
            [(rise_ps.saturating_sub(sample.clock.period_ps() / 2), at_fall), (rise_ps, at_rise)]
        {
            self.pending.entry(time).or_default().extend(text);
        }
        self.flush(rise_ps.saturating_sub(self.longest_period_ps))
    }

    fn flush(&mut self, before_ps: u64) -> io::Result<()> {
        while let Some(changes) = self.pending.first_entry().filter(|entry| *entry.key() < before_ps) {
            vcd::Writer::new(&mut self.file).timestamp(*changes.key())?;
            self.file.write_all(&changes.remove())?;
        }
        Ok(())
    }
}

fn source_of(port: &Port) -> Source {
    match port {
        port if port.is_clock() => Source::Clock(port.domain),
        port if port.is_output => Source::Actual,
        port => Source::Input(port.domain),
    }
}
