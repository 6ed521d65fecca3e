//! Gamma curves from ArgyllCMS `.cal`, ICC `vcgt`, 1D `.cube` and CSV, told apart by content.

mod csv;
mod cube;
mod icc;

use std::path::Path;

use crate::{Error, Result, cgats, text};

/// How far past 0 or 1 a value may lie and still count as rounding.
const ROUNDING: f64 = 1e-4;
const CHANNELS: [&str; 3] = ["red", "green", "blue"];

/// One curve from input to output for each of red, green and blue.
#[derive(Debug, Clone, PartialEq)]
pub struct Curves {
    channels: [Curve; 3],
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
enum Curve {
    /// At least two (input, output) points, with inputs rising.
    Points(Vec<(f64, f64)>),
    Power {
        gamma: f64,
        black: f64,
        white: f64,
    },
}

pub fn read(path: &Path) -> Result<Curves> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Curves> {
    if icc::is_profile(bytes) {
        return icc::parse(path, bytes);
    }
    let text = text::decode_table(path, bytes)?;
    let has_extension = |name: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(name));
    if cgats::is_cgats(&text) {
        let tables = cgats::parse(path, &text)?;
        if tables[0].has_field("XYZ_X") {
            let fix = "fit curves to them with `tcon calibrate colour`";
            return Err(Error::new(path, "the file holds colorimeter readings, not curves", fix));
        }
        from_cal(path, &tables[0])
    } else if cube::is_cube(&text) || has_extension("cube") {
        cube::parse(path, &text)
    } else {
        csv::parse(path, &text)
    }
}

/// The CSV of three curves of equal length, each evenly spaced from black to white.
pub fn to_csv([red, green, blue]: &[Vec<f64>; 3]) -> String {
    let steps = red.len() - 1;
    let row = |at: usize| format!("{at},{:.8},{:.8},{:.8}\n", red[at], green[at], blue[at]);
    format!("input (0-{steps}),red,green,blue\n") + &(0..=steps).map(row).collect::<String>()
}

impl Curves {
    /// The output of channel 0, 1 or 2 for the input `x`. Both run from 0 to 1.
    pub fn sample(&self, channel: usize, x: f64) -> f64 {
        let x = x.clamp(0.0, 1.0);
        let output = match self.channels[channel] {
            Curve::Points(ref points) => interpolate(points, x),
            Curve::Power { gamma, black, white } => black + (white - black) * x.powf(gamma),
        };
        output.clamp(0.0, 1.0)
    }

    fn new(channels: [Curve; 3], mut notes: Vec<String>) -> Self {
        for (name, curve) in CHANNELS.iter().zip(&channels) {
            let Curve::Points(points) = curve else { continue };
            let (mut peak, mut fall, mut place) = (0.0_f64, 0.0, 0.0);
            for &(input, output) in points {
                peak = peak.max(output);
                if peak - output > fall {
                    (fall, place) = (peak - output, input);
                }
            }
            // Measured curves wobble; less than half an 8-bit code is not worth a word.
            if fall > 0.5 / 255.0 {
                notes.push(format!(
                    "the {name} curve is not monotonic: at input {place:.3} it lies {:.1}% of full scale \
                     below an earlier point, so a ramp will not look smooth",
                    fall * 100.0
                ));
            }
        }
        Self { channels, notes }
    }

    /// Each row is a line number and then input, red, green and blue as fractions.
    fn from_rows(path: &Path, mut rows: Vec<(usize, [f64; 4])>, notes: Vec<String>) -> Result<Self> {
        if rows.len() < 2 {
            let problem = format!("a curve needs at least 2 points, and this has {}", rows.len());
            return Err(Error::new(path, problem, "give at least the black and the white point"));
        }
        if rows[0].1[0] > rows[rows.len() - 1].1[0] {
            rows.reverse();
        }
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].1[0] >= pair[1].1[0]) {
            let problem = format!("the input repeats or turns back, against line {}", pair[0].0);
            return Err(Error::new(path, problem, "sort the rows by input, one row each").at_line(pair[1].0));
        }
        for ((line, [input, ..]), end) in [(rows[0], 0.0), (rows[rows.len() - 1], 1.0)] {
            if (input - end).abs() > ROUNDING {
                let problem = format!("the inputs stop at {input:.4} of full scale, not at {end}");
                return Err(Error::new(path, problem, "give the curve from black to white").at_line(line));
            }
        }
        for (line, [_, outputs @ ..]) in &rows {
            if let Some(channel) = outputs.iter().position(|&output| !is_fraction(output)) {
                let (name, output) = (CHANNELS[channel], outputs[channel]);
                let problem = format!("the {name} output is {output:.4} of full scale, outside 0 to 1");
                return Err(Error::new(path, problem, "keep outputs between black and white").at_line(*line));
            }
        }
        let curve =
            |channel: usize| Curve::Points(rows.iter().map(|(_, row)| (row[0], row[channel])).collect());
        Ok(Self::new([1, 2, 3].map(curve), notes))
    }
}

pub(crate) fn from_cal(path: &Path, table: &cgats::Table) -> Result<Curves> {
    let mut notes = Vec::new();
    if table.keyword("TV_OUTPUT_ENCODING").is_some_and(|value| value.eq_ignore_ascii_case("yes")) {
        notes
            .push("the curves were made for video levels (16 to 235), and are used at full range".to_owned());
    }
    Curves::from_rows(path, table.numbers(path, ["RGB_I", "RGB_R", "RGB_G", "RGB_B"])?, notes)
}

fn is_fraction(value: f64) -> bool {
    (-ROUNDING..=1.0 + ROUNDING).contains(&value)
}

fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let above = points.partition_point(|&(input, _)| input <= x).clamp(1, points.len() - 1);
    let ((x0, y0), (x1, y1)) = (points[above - 1], points[above]);
    let weight = ((x - x0) / (x1 - x0)).clamp(0.0, 1.0);
    y0 * (1.0 - weight) + y1 * weight
}
