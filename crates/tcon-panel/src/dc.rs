//! The DC that is left on the liquid crystal.

use std::fmt;

use tcon_spec::Frame;
use tcon_spec::tft::Tft;

/// Images stick from about this much.
const WARNING_CODES: f64 = 2.0;

/// The largest mean of any sub-pixel's code, signed by its polarity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dc {
    pub codes: f64,
    pub x: usize,
    pub y: usize,
    pub frames: usize,
    /// The frames over which the design cancels DC: two, or twice the slip's.
    pub period: usize,
}

impl Dc {
    pub fn warning(&self) -> Option<String> {
        let advice = match self.period {
            2 => {
                "content that alternates frame by frame causes it, since `drivers.polarity_slip_frames` is 0"
            }
            _ => "the content changes in step with `drivers.polarity_slip_frames`, or the run is short",
        };
        (self.codes >= WARNING_CODES && self.frames >= self.period).then(|| {
            format!("{:.1} codes of DC would make images stick if this went on; {advice}", self.codes)
        })
    }
}

impl fmt::Display for Dc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { codes, x, y, frames, period } = *self;
        write!(f, "worst DC {codes:.3} codes, at x {x}, y {y}, over {frames} frames")?;
        if frames < period { write!(f, "; the slip cancels it over {period}") } else { Ok(()) }
    }
}

/// Sums frames of equal length. It counts whole periods only, or whole pairs until there is one.
#[derive(Debug, Clone)]
pub struct Meter {
    period: usize,
    frames: usize,
    sums: [Vec<i32>; 3],
    worst: Option<Dc>,
}

impl Meter {
    pub fn new(tft: &Tft) -> Self {
        Self { period: 2 * tft.slip_frames().unwrap_or(1), frames: 0, sums: Default::default(), worst: None }
    }

    /// `is_positive` is the polarity of any one sub-pixel, the same each time.
    pub fn add(&mut self, frame: &Frame, is_positive: bool) {
        let sign = if is_positive { 1 } else { -1 };
        for (sums, codes) in self.sums.iter_mut().zip(&frame.planes) {
            sums.resize(codes.len(), 0);
            sums.iter_mut()
                .zip(codes)
                .for_each(|(sum, &code)| *sum = sum.saturating_add(sign * i32::from(code)));
        }
        self.frames += 1;
        if self.frames.is_multiple_of(if self.frames < self.period { 2 } else { self.period }) {
            let most = self.sums.iter().flatten().map(|sum| sum.unsigned_abs()).max().unwrap_or(0);
            let place = |sums: &Vec<i32>| sums.iter().position(|sum| sum.unsigned_abs() == most);
            let at = self.sums.iter().find_map(place).unwrap_or(0);
            let (codes, frames, period) = (f64::from(most) / self.frames as f64, self.frames, self.period);
            self.worst = Some(Dc { codes, x: at % frame.width, y: at / frame.width, frames, period });
        }
    }

    /// `None` before the second frame.
    pub fn worst(&self) -> Option<Dc> {
        self.worst
    }
}

/// Integrates each sub-pixel's signed code over time, for rows that are charged at any moments.
#[derive(Debug, Clone)]
pub struct Integrator {
    columns: usize,
    rows: Vec<Row>,
    cells: Vec<Cell>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Row {
    first: u64,
    last: u64,
    charges: usize,
}

#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    sum: i64,
    held: i16,
    peak: u16,
}

/// One sub-pixel's DC, from its row's first charge to its last.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Imbalance {
    pub codes: f64,
    /// The largest code that it held.
    pub peak: u16,
    pub x: usize,
    pub y: usize,
}

impl Integrator {
    pub fn new(width: usize, height: usize) -> Self {
        let columns = 3 * width;
        Self { columns, rows: vec![Row::default(); height], cells: vec![Cell::default(); columns * height] }
    }

    /// `column` gives each sub-pixel's code, and whether it is positive.
    pub fn charge(&mut self, y: usize, now: u64, column: impl Fn(usize) -> (u16, bool)) {
        let row = &mut self.rows[y];
        for (at, cell) in self.cells[y * self.columns..][..self.columns].iter_mut().enumerate() {
            let (code, is_positive) = column(at);
            cell.sum += i64::from(cell.held) * (now - row.last) as i64;
            (cell.held, cell.peak) =
                (if is_positive { code as i16 } else { -(code as i16) }, cell.peak.max(code));
        }
        *row = Row {
            first: if row.charges == 0 { now } else { row.first },
            last: now,
            charges: row.charges + 1,
        };
    }

    /// Every sub-pixel of the rows that were charged at least this often, which must be twice or more.
    pub fn imbalances(&self, least_charges: usize) -> impl Iterator<Item = Imbalance> {
        self.cells.iter().enumerate().filter_map(move |(at, cell)| {
            let (x, y) = (at % self.columns / 3, at / self.columns);
            let Row { first, last, charges } = self.rows[y];
            let codes = cell.sum.abs() as f64 / (last - first) as f64;
            (charges >= least_charges).then_some(Imbalance { codes, peak: cell.peak, x, y })
        })
    }
}
