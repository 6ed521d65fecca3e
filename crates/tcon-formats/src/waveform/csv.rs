//! Tables of samples: those of sigrok, of Vivado's ILA, and any other with a row of names and a row for each sample.

use std::io::BufRead;
use std::path::Path;

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::{Body, Event, Header, Listener, Signal, Value, hertz, split_range};
use crate::{Error, Result};

/// It starts again where an ILA has stopped recording and waited for its next trigger.
const WINDOW_COLUMN: &str = "Sample in Window";
const PICOSECOND: f64 = 1e-12;

#[derive(Clone, Copy)]
enum Radix {
    /// Hexadecimal or binary, where the count of digits or a prefix leaves no doubt.
    Unstated,
    BitsPerDigit(u32),
    Decimal,
}

pub(super) struct Table<R> {
    reader: Reader<R>,
    /// The row that is next.
    row: ByteRecord,
    lines_before: usize,
    /// Each column's name, width and radix.
    columns: Vec<(String, u32, Radix)>,
    /// The first column has the time in seconds.
    has_seconds: bool,
}

pub(super) fn open<R: BufRead>(path: &Path, input: R, lines_before: usize) -> Result<(Header, Table<R>)> {
    let reader = ReaderBuilder::new().has_headers(false).flexible(true).from_reader(input);
    let mut table =
        Table { reader, row: ByteRecord::new(), lines_before, columns: Vec::new(), has_seconds: false };
    let (mut header, mut channels) = (Header::default(), Vec::new());
    while table.advance(path)? && table.row[0].starts_with(b";") {
        let comment = table.cells().join(",");
        match comment.trim_start_matches([';', ' ']).split_once(':') {
            Some(("Samplerate", rate)) => header.sample_hz = hertz(rate),
            Some((key, names)) if key.starts_with("Channels") => {
                channels = names.split(',').map(|name| name.trim().into()).collect()
            }
            _ => {}
        }
    }
    let mut names = table.cells();
    if names.len() < 2 || names.iter().all(|name| name.parse::<f64>().is_ok()) {
        let fix = "give a VCD or FST file, or a table with commas whose first row names the signals";
        return Err(table.error(path, "this is no waveform: there is no row of names".into(), fix));
    }
    // By default sigrok heads a column with its unit, and lists the names in a comment.
    let has_time = names.len() == channels.len() + 1 || names[0].to_lowercase().starts_with("time");
    if names.iter().any(|name| name == "logic") && names.len() == channels.len() + usize::from(has_time) {
        names.splice(usize::from(has_time).., channels);
    }
    table.has_seconds = names[0].to_lowercase().replace(' ', "") == "time[s]";
    header.has_bare_rows = !has_time && header.sample_hz.is_none();
    header.may_be_sampled = table.has_seconds || !has_time;
    // sigrok's own column of times comes with rows left out, and in a unit that depends on its version.
    header.time_unit =
        if has_time { table.has_seconds.then_some(PICOSECOND) } else { header.sample_hz.map(f64::recip) };

    let mut radixes = Vec::new();
    if table.advance(path)? && table.row[0].starts_with(b"Radix") {
        radixes = table.cells();
        table.advance(path)?;
    }
    for (net, name) in names.iter().enumerate() {
        let (scope, reference) = name.rsplit_once('/').unwrap_or(("", name));
        let width = split_range(reference).1.map_or(1, |(_, width)| width);
        header.signals.push(Signal::new(scope.replace('/', "."), reference, width, net));
        let radix = match radixes.get(net).map(|radix| radix.to_uppercase()).as_deref() {
            Some("BINARY") => Radix::BitsPerDigit(1),
            Some("OCTAL") => Radix::BitsPerDigit(3),
            Some("HEX") => Radix::BitsPerDigit(4),
            Some("UNSIGNED" | "SIGNED") => Radix::Decimal,
            _ => Radix::Unstated,
        };
        table.columns.push((name.clone(), width, radix));
    }
    header.nets = names.len();
    Ok((header, table))
}

impl<R: BufRead> Table<R> {
    fn advance(&mut self, path: &Path) -> Result<bool> {
        let read = self.reader.read_byte_record(&mut self.row);
        read.map_err(|error| super::unreadable(path, error.into()))
    }

    fn cells(&self) -> Vec<String> {
        self.row.iter().map(|cell| String::from_utf8_lossy(cell).trim().into()).collect()
    }

    fn error(&self, path: &Path, problem: String, fix: &str) -> Error {
        let line = self.row.position().map_or(1, |position| position.line() as usize);
        Error::new(path, problem, fix).at_line(self.lines_before + line)
    }

    fn number(&self, column: usize) -> Option<f64> {
        str::from_utf8(self.row.get(column)?)
            .ok()?
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
    }
}

impl<R: BufRead> Body for Table<R> {
    fn read(&mut self, path: &Path, wanted: &[bool], listener: &mut Listener) -> Result<()> {
        let window = self.columns.iter().position(|(name, ..)| name == WINDOW_COLUMN);
        let (start, mut now, mut rows, mut digits) = (self.number(0), 0, 0, Vec::new());
        while !self.row.is_empty() {
            if self.row.len() != self.columns.len() {
                let problem = format!("this row has {} of {} columns", self.row.len(), self.columns.len());
                return Err(self.error(path, problem, "the file may be cut off; export it again"));
            }
            let seconds =
                || Some(((self.number(0)? - start?) / PICOSECOND).round()).filter(|&time| time >= now as f64);
            let time = if self.has_seconds { seconds().map(|time| time as u64) } else { Some(rows) };
            now = time.ok_or_else(|| {
                self.error(path, "the time is no number, or goes back".into(), "export the capture again")
            })?;
            let is_new_window = rows > 0 && window.is_some_and(|column| self.number(column) == Some(0.0));
            let mut goes_on = listener(Event::Time(now)) && (!is_new_window || listener(Event::Gap));
            for (net, (name, width, radix)) in self.columns.iter().enumerate().filter(|&(net, _)| wanted[net])
            {
                let cell = self.row[net].trim_ascii();
                if binary(cell, *width as usize, *radix, &mut digits).is_none() {
                    let problem = format!("`{:.40}` is no value of {name}", String::from_utf8_lossy(cell));
                    let fix = "write a bus as NAME[7:0], in hexadecimal or binary with all its digits, or state its radix in a row as Vivado does";
                    return Err(self.error(path, problem, fix));
                }
                goes_on = goes_on && listener(Event::Change(net, Value(&digits)));
            }
            rows += 1;
            if !goes_on || !self.advance(path)? {
                break;
            }
        }
        Ok(())
    }
}

/// Leaves a cell's bits in `digits`. `None` unless it is a number that fits the width.
fn binary(cell: &[u8], width: usize, radix: Radix, digits: &mut Vec<u8>) -> Option<()> {
    let (cell, bits) = match (cell.strip_prefix(b"0x"), radix) {
        (Some(rest), _) => (rest, 4),
        (None, Radix::BitsPerDigit(bits)) => (cell, bits),
        (None, Radix::Unstated) if cell.len() == width => (cell, 1),
        (None, Radix::Unstated) => (cell, (cell.len() == width.div_ceil(4)).then_some(4)?),
        (None, Radix::Decimal) => {
            let number: i128 = str::from_utf8(cell).ok()?.parse().ok()?;
            // Above the width, a number that fits has only its sign.
            (width < 127 && (number >> width == 0 || number >> (width - 1) == -1)).then_some(())?;
            digits.clear();
            digits.extend((0..width).rev().map(|bit| b'0' + (number >> bit & 1) as u8));
            return Some(());
        }
    };
    digits.clear();
    for &digit in cell {
        let value =
            if b"xXzZ".contains(&digit) { None } else { Some(char::from(digit).to_digit(1 << bits)?) };
        digits.extend((0..bits).rev().map(|bit| value.map_or(b'x', |value| b'0' + (value >> bit & 1) as u8)));
    }
    let spare = digits.len().saturating_sub(width);
    (!digits.is_empty() && digits.drain(..spare).all(|digit| digit != b'1')).then_some(())
}
