//! How evenly a panel is lit: maps of relative luminance, and their fit to a grid of knots.

use nalgebra::DMatrix;

/// Samples that cover the active area evenly, row by row.
#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f64>,
}

/// Ties each knot to its neighbours, with the weight of this many samples. It settles only knots that few samples reach.
const STIFFNESS: f64 = 0.02;

impl Field {
    pub fn from_fn(width: usize, height: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        Self { width, height, values: (0..width * height).map(|at| value(at % width, at / width)).collect() }
    }

    pub fn at(&self, x: usize, y: usize) -> f64 {
        self.values[y * self.width + x]
    }

    pub fn mean(&self) -> f64 {
        self.values.iter().sum::<f64>() / self.values.len() as f64
    }

    /// With a mean of 1.
    pub fn relative(mut self) -> Self {
        let mean = self.mean();
        self.values.iter_mut().for_each(|value| *value /= mean);
        self
    }

    /// The RMS distance from the mean, as a share of it.
    pub fn unevenness(&self) -> f64 {
        let mean = self.mean();
        (self.values.iter().map(|value| (value / mean - 1.0).powi(2)).sum::<f64>() / self.values.len() as f64)
            .sqrt()
    }

    /// The means of blocks, up to this many across and down.
    pub fn averaged(&self, [across, down]: [usize; 2]) -> Self {
        let (across, down) = (across.clamp(1, self.width), down.clamp(1, self.height));
        Self::from_fn(across, down, |x, y| {
            let (columns, rows) = (
                x * self.width / across..(x + 1) * self.width / across,
                y * self.height / down..(y + 1) * self.height / down,
            );
            let count = (columns.len() * rows.len()) as f64;
            rows.flat_map(|y| columns.clone().map(move |x| self.at(x, y))).sum::<f64>() / count
        })
    }

    /// The knots, `spacing` pixels apart on a panel of `size`, whose bilinear surface is nearest in least squares.
    pub fn fit(&self, size: [usize; 2], spacing: usize, [columns, rows]: [usize; 2]) -> Self {
        // The basis is separable, so the fit is one along the rows and then one down the columns.
        let across = fit_lines(&self.values, self.width, size[0], spacing, columns);
        let knots = fit_lines(across.transpose().as_slice(), self.height, size[1], spacing, rows);
        Self::from_fn(columns, rows, |x, y| knots[(y, x)])
    }
}

/// One column of knots for each line of `length` samples.
fn fit_lines(samples: &[f64], length: usize, pixels: usize, spacing: usize, knots: usize) -> DMatrix<f64> {
    let weights = |at: usize| {
        let place = (((at as f64 + 0.5) * pixels as f64 / length as f64 - 0.5) / spacing as f64).max(0.0);
        let left = (place as usize).min(knots - 2);
        [(left, 1.0 - (place - left as f64)), (left + 1, place - left as f64)]
    };
    let weights = Vec::from_iter((0..length).map(weights));
    let ties = (1..knots).map(|right| [(right - 1, STIFFNESS.sqrt()), (right, -STIFFNESS.sqrt())]);
    let mut normal = DMatrix::zeros(knots, knots);
    for pair in weights.iter().copied().chain(ties) {
        pair.iter().for_each(|(row, a)| pair.iter().for_each(|(column, b)| normal[(*row, *column)] += a * b));
    }
    let mut sums = DMatrix::zeros(knots, samples.len() / length);
    for (line, samples) in samples.chunks(length).enumerate() {
        for (sample, pair) in samples.iter().zip(&weights) {
            pair.iter().for_each(|(knot, weight)| sums[(*knot, line)] += weight * sample);
        }
    }
    normal.cholesky().expect("the ties leave no knot free").solve(&sums)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bilinear_surface_gives_back_its_knots_at_any_resolution() {
        let surface = |x: f64, y: f64| 1.0 + 0.002 * x - 0.001 * y + 1e-5 * x * y;
        for scale in [1, 3] {
            let place = |at: usize| (at as f64 + 0.5) / scale as f64 - 0.5;
            let field = Field::from_fn(64 * scale, 48 * scale, |x, y| surface(place(x), place(y)));
            let knots = field.fit([64, 48], 16, [5, 4]);
            for (x, y) in (0..20).map(|at| (at % 5, at / 5)) {
                assert!((knots.at(x, y) - surface(16.0 * x as f64, 16.0 * y as f64)).abs() < 5e-4, "{x} {y}");
            }
        }
    }
}
