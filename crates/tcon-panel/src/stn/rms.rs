//! Adds up the voltage across every pixel: its row's minus its column's.

use tcon_formats::Frame;
use tcon_spec::stn::{Period, Stn};

/// What each cell of the glass saw in one frame, row by row. An RGB pixel is three cells.
#[derive(Debug, Clone, PartialEq)]
pub struct Rms {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub volts: Vec<f64>,
    /// The mean voltage, which the next frame has to cancel.
    pub dc: Vec<f64>,
    /// The RMS voltages of black and of white: the lowest and the highest that the drive can give.
    pub range: [f64; 2],
}

impl Rms {
    /// From 0 to 1 for each cell, for an ideal crystal that is linear in the mean square over `range`.
    pub fn brightness(&self) -> impl Iterator<Item = f64> {
        let [black, white] = self.range.map(|volts| volts * volts);
        self.volts.iter().map(move |volts| ((volts * volts - black) / (white - black)).clamp(0.0, 1.0))
    }

    /// The brightness as 8-bit codes.
    pub fn picture(&self) -> Frame {
        // A grey that lies midway between two codes must not go either way with the rounding of its sum.
        let codes: Vec<u16> = self.brightness().map(|light| (light * 255.0 + 1e-6).round() as u16).collect();
        Frame::from_fn(self.width, self.height, 8, |x, y| {
            [0, 1, 2].map(|channel| codes[(y * self.width + x) * self.channels + channel % self.channels])
        })
    }
}

/// Time integrals of the voltage and of its square.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    volts: f64,
    squares: f64,
}

/// A frame that is being added up.
#[derive(Debug, Clone)]
pub struct Exposure {
    stn: Stn,
    amplitudes: Vec<f64>,
    clocks: f64,
    /// What a cell of each column would see if its row were never selected.
    columns: Vec<Sums>,
    /// What each cell's selections add to that.
    cells: Vec<Sums>,
}

impl Exposure {
    pub fn new(stn: &Stn) -> Self {
        Self {
            stn: stn.clone(),
            amplitudes: stn.code.amplitudes(),
            clocks: 0.0,
            columns: vec![Sums::default(); stn.columns()],
            cells: vec![Sums::default(); stn.columns() * stn.height],
        }
    }

    /// The frame that `periods` make.
    pub fn of(stn: &Stn, periods: impl IntoIterator<Item = Period>) -> Rms {
        let mut exposure = Self::new(stn);
        periods.into_iter().for_each(|period| exposure.add(&period));
        exposure.finish()
    }

    /// A code that selects no supply or no level gives the middle level.
    pub fn add(&mut self, period: &Period) {
        let Stn { selection, voltages, height, .. } = self.stn;
        let scale = self.amplitudes.get(period.amplitude).copied().unwrap_or(0.0);
        let level = |&code: &u8| selection.column_levels().get(usize::from(code)).copied().unwrap_or(0.0);
        let columns: Vec<f64> =
            period.columns.iter().map(|code| level(code) * voltages.column * scale).collect();
        let time = period.clocks as f64;
        self.clocks += time;
        for (sums, column) in self.columns.iter_mut().zip(&columns) {
            sums.volts -= time * column;
            sums.squares += time * column * column;
        }
        let first = period.group.saturating_mul(selection.group_rows()).min(height);
        let rows = self.cells.chunks_mut(self.columns.len()).skip(first).take(selection.group_rows());
        for (place, cells) in rows.enumerate() {
            let row = voltages.row * if period.signs >> place & 1 == 1 { scale } else { -scale };
            for (sums, column) in cells.iter_mut().zip(&columns) {
                sums.volts += time * row;
                sums.squares += time * row * (row - 2.0 * column);
            }
        }
    }

    /// Ends the frame and starts the next.
    pub fn finish(&mut self) -> Rms {
        let time = std::mem::take(&mut self.clocks).max(1.0);
        let pairs = || self.cells.iter().zip(self.columns.iter().cycle());
        let rms = Rms {
            width: self.stn.width,
            height: self.stn.height,
            channels: self.stn.channels,
            volts: pairs()
                .map(|(cell, column)| ((cell.squares + column.squares) / time).max(0.0).sqrt())
                .collect(),
            dc: pairs().map(|(cell, column)| (cell.volts + column.volts) / time).collect(),
            range: [self.stn.voltages.off[0], self.stn.voltages.on[1]],
        };
        self.cells.fill(Sums::default());
        self.columns.fill(Sums::default());
        rms
    }
}
