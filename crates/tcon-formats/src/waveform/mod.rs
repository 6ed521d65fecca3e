//! Waveforms from simulators and logic analysers: VCD, FST and CSV. They are read as a stream of changes, so
//! memory does not grow with the file.

mod csv;
mod fst;
mod fst_sizes;
mod vcd;

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::{Error, Result, output};

/// No bus of a core comes near this, and a simulator's dump of a whole memory may pass it.
const WIDEST_SIGNAL: u32 = 1 << 24;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signal {
    /// Names joined by dots; empty at the top.
    pub scope: String,
    /// Without its range of bits.
    pub name: String,
    /// The lowest index of that range.
    pub lsb: u32,
    pub width: u32,
    /// Signals that are one net share it. It is below [`Header::nets`].
    pub net: usize,
}

impl Signal {
    /// `reference` is as in `data`, `data[3]`, `data [7:0]` or `\data[3]`.
    fn new(scope: String, reference: &str, width: u32, net: usize) -> Self {
        let (name, bits) = split_range(reference.trim_start_matches('\\'));
        Self { scope, name: name.into(), lsb: bits.map_or(0, |(lsb, _)| lsb), width, net }
    }

    pub fn path(&self) -> String {
        if self.scope.is_empty() { self.name.clone() } else { format!("{}.{}", self.scope, self.name) }
    }
}

/// Parts `data[7:4]` or `data[4]` into the name, the lowest index and the number of bits.
pub fn split_range(reference: &str) -> (&str, Option<(u32, u32)>) {
    let parts = || {
        let (name, range) = reference.trim_end().strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':').unwrap_or((range, range));
        let [left, right] =
            [left, right].map(|end| end.trim().parse().ok().filter(|&end| end < WIDEST_SIGNAL));
        let (left, right): (u32, u32) = (left?, right?);
        Some((name.trim_end(), Some((left.min(right), left.abs_diff(right) + 1))))
    };
    parts().unwrap_or((reference.trim(), None))
}

#[derive(Debug, Clone, Default)]
pub struct Header {
    pub signals: Vec<Signal>,
    pub nets: usize,
    /// The seconds in one unit of time, if the file says.
    pub time_unit: Option<f64>,
    /// A logic analyser's rate, if the file says.
    pub sample_hz: Option<f64>,
    /// A table with no times, whose rows may each be one clock, as an ILA's are.
    pub has_bare_rows: bool,
    /// A table whose times, or whose rows, may be an analyser's samples.
    pub may_be_sampled: bool,
    /// The program that wrote the file, if it says.
    pub writer: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event<'a> {
    /// The changes that follow are at this time, which never goes back.
    Time(u64),
    Change(usize, Value<'a>),
    /// Nothing was recorded for a while.
    Gap,
}

/// A net's digits, the most significant first. There is at least one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Value<'a>(&'a [u8]);

impl Value<'_> {
    /// `None` for X, Z and VHDL's other unknown levels. As in VCD, the bits above the digits are 0 unless
    /// the top digit is unknown.
    #[inline]
    pub fn bit(self, index: usize) -> Option<bool> {
        let level = |digit: u8| match digit {
            b'0' | b'l' | b'L' => Some(false),
            b'1' | b'h' | b'H' => Some(true),
            _ => None,
        };
        match self.0.len().checked_sub(index + 1) {
            Some(at) => level(self.0[at]),
            None => level(self.0[0]).map(|_| false),
        }
    }
}

/// Takes each event, and says whether to go on.
pub type Listener<'a> = dyn FnMut(Event) -> bool + 'a;

trait Body {
    /// Of the nets that are not `wanted`, no change is given.
    fn read(&mut self, path: &Path, wanted: &[bool], listener: &mut Listener) -> Result<()>;
}

pub struct Waveform<'a> {
    pub header: Header,
    path: PathBuf,
    body: Box<dyn Body + 'a>,
}

impl<'a> Waveform<'a> {
    /// The format goes by the first bytes. All but FST may come from a pipe.
    pub fn open(path: &Path) -> Result<Self> {
        output::note_input(path);
        let mut file =
            BufReader::with_capacity(1 << 16, File::open(path).map_err(|error| unreadable(path, error))?);
        if !fst::is_fst(file.fill_buf().map_err(|error| unreadable(path, error))?) {
            return Self::parse(path, file);
        }
        let (header, body) = fst::open(path, file)?;
        Ok(Self { header, path: path.into(), body: Box::new(body) })
    }

    /// VCD or CSV.
    pub fn parse(path: &Path, mut input: impl BufRead + 'a) -> Result<Self> {
        let failed = |error| unreadable(path, error);
        if input.fill_buf().map_err(failed)?.starts_with("\u{feff}".as_bytes()) {
            input.consume(3);
        }
        // sigrok-cli prints the sample rate of a file that it converts ahead of its output.
        let (mut sample_hz, mut lines) = (None, 0);
        while input.fill_buf().map_err(failed)?.starts_with(b"META ") {
            let mut line = String::new();
            input.by_ref().take(256).read_line(&mut line).map_err(failed)?;
            sample_hz = line.strip_prefix("META samplerate:").and_then(hertz).or(sample_hz);
            lines += 1;
        }
        let refuse = |problem: &str, fix: &str| Err(Error::new(path, problem, fix));
        let (mut header, body): (_, Box<dyn Body>) = match input
            .fill_buf()
            .map_err(failed)?
            .trim_ascii_start()
        {
            [] => return refuse("the file is empty", "check that the simulator or the analyser wrote it"),
            [b'P', b'K', 3, 4, ..] => {
                let fix =
                    "export it: `sigrok-cli -i FILE.sr -O vcd`, or Vivado's `write_hw_ila_data -csv_file`";
                return refuse("this is a zip archive, as a sigrok session or an .ila file is", fix);
            }
            [0x1f, 0x8b, ..] => {
                return refuse("this is compressed", "pipe it through zcat, and name /dev/stdin");
            }
            [0xff, 0xfe, ..] => {
                return refuse("this is UTF-16, as PowerShell's `>` writes", "save it as UTF-8");
            }
            start if start.contains(&0) => {
                return refuse("this is no VCD, FST or CSV file", "export the waveform as one of those");
            }
            [b'$', ..] => {
                vcd::open(path, input, lines).map(|(header, body)| (header, Box::new(body) as _))?
            }
            _ => csv::open(path, input, lines).map(|(header, body)| (header, Box::new(body) as _))?,
        };
        header.sample_hz = header.sample_hz.or(sample_hz);
        Ok(Self { header, path: path.into(), body })
    }

    /// Gives the changes of the `wanted` nets in order. Those before a fault in the file are given too.
    pub fn read(mut self, wanted: &[bool], listener: &mut Listener) -> Result<()> {
        assert_eq!(wanted.len(), self.header.nets);
        self.body.read(&self.path, wanted, listener)
    }
}

fn unreadable(path: &Path, error: std::io::Error) -> Error {
    Error::new(path, format!("cannot read the file: {error}"), "check its name and its permissions")
}

/// A number and its unit, as in `10ps` or `24 MHz`.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (_, scale) = units.iter().find(|(name, _)| *name == unit.trim())?;
    Some(number.trim().parse::<f64>().ok()? * scale).filter(|value| value.is_normal() && *value > 0.0)
}

fn hertz(text: &str) -> Option<f64> {
    quantity(text, &[("", 1.0), ("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)])
}
