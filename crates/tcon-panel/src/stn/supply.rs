//! What a grey code asks of the power supply.

use tcon_spec::stn::{GreyCode, Selection, Voltages};

/// One-line voltages over the sub-frames: Vs on the rows and Vd on the columns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Supply {
    pub vs_max: f64,
    pub vd_max: f64,
    /// From the lightest sub-frame to the heaviest.
    pub vs_swing: f64,
    pub vd_swing: f64,
}

impl Supply {
    /// `rows` is at least 2, and `threshold` is the RMS voltage of black.
    pub fn new(code: &GreyCode, rows: usize, threshold: f64) -> Self {
        let selection = Selection::OneLine;
        let Voltages { row, column, .. } =
            Voltages::new(selection, rows, selection.best_bias(rows), 1.0, threshold);
        let amplitudes = code.amplitudes();
        let peak = amplitudes.iter().copied().fold(0.0, f64::max);
        let swing = peak - amplitudes.iter().copied().fold(peak, f64::min);
        Self { vs_max: row * peak, vd_max: column * peak, vs_swing: row * swing, vd_swing: column * swing }
    }
}
