//! 1D `.cube` tables, in the Adobe (Iridas) and the Resolve dialect.

use std::path::Path;

use super::{CHANNELS, Curve, Curves, interpolate, is_fraction};
use crate::text::{finite, numbered_lines, quoted};
use crate::{Error, Result};

const EXPORT_1D: &str = "export a 1D LUT that takes display values from 0 to 1 to values from 0 to 1";

pub(super) fn is_cube(text: &str) -> bool {
    let is_size =
        |word: &str| ["LUT_1D_SIZE", "LUT_3D_SIZE"].iter().any(|key| word.eq_ignore_ascii_case(key));
    text.lines().any(|line| line.split_whitespace().next().is_some_and(is_size))
}

pub(super) fn parse(path: &Path, text: &str) -> Result<Curves> {
    let (mut size, mut low, mut high) = (None, [0.0; 3], [1.0; 3]);
    let (mut rows, mut notes) = (Vec::<[f64; 3]>::new(), Vec::new());
    for (line, content) in numbered_lines(text) {
        let words: Vec<&str> = content.split('#').next().unwrap_or_default().split_whitespace().collect();
        let Some((keyword, values)) = words.split_first() else { continue };
        match keyword.to_ascii_uppercase().as_str() {
            "TITLE" => {}
            "LUT_1D_SIZE" => size = Some((line, numbers::<1>(path, line, values)?[0])),
            "DOMAIN_MIN" => low = numbers(path, line, values)?,
            "DOMAIN_MAX" => high = numbers(path, line, values)?,
            "LUT_1D_INPUT_RANGE" => [low, high] = numbers(path, line, values)?.map(|end: f64| [end; 3]),
            "LUT_3D_SIZE" | "LUT_3D_INPUT_RANGE" => {
                let problem = "the file holds a 3D table, which mixes channels and so is no display curve \
                               (a 1D table beside it only shapes its input)";
                return Err(Error::new(path, problem, EXPORT_1D).at_line(line));
            }
            "LUT_IN_VIDEO_RANGE" | "LUT_OUT_VIDEO_RANGE" => {
                notes.push(format!("line {line}: the table is for video levels, and is used at full range"));
            }
            _ => rows.push(numbers(path, line, &words)?),
        }
    }
    let Some((line, size)) = size else {
        return Err(Error::new(path, "there is no LUT_1D_SIZE line", EXPORT_1D));
    };
    if rows.len() < 2 || size != rows.len() as f64 {
        let problem = format!("LUT_1D_SIZE is {size}, and the table has {} rows", rows.len());
        return Err(Error::new(path, problem, "give that many rows, and at least 2").at_line(line));
    }
    let curve = |channel: usize| {
        let outputs = rows.iter().map(|row| row[channel]);
        displayed_part(path, CHANNELS[channel], outputs.collect(), low[channel], high[channel])
    };
    let channels = [curve(0)?, curve(1)?, curve(2)?];
    if (low, high) != ([0.0; 3], [1.0; 3]) {
        notes.push("the table's domain is wider than 0 to 1; only that part of it is used".to_owned());
    }
    Ok(Curves::new(channels, notes))
}

/// A panel's input runs from 0 to 1, so that part of the domain must exist and stay in range.
fn displayed_part(path: &Path, name: &str, outputs: Vec<f64>, low: f64, high: f64) -> Result<Curve> {
    let refuse = |cause: String| Error::new(path, format!("this is no display curve: {cause}"), EXPORT_1D);
    if low > 0.0 || high < 1.0 || !(high - low).is_finite() {
        return Err(refuse(format!("its {name} domain is {low} to {high}, which does not cover 0 to 1")));
    }
    let last = (outputs.len() - 1) as f64;
    let input = |index: usize| low + (high - low) * (index as f64 / last);
    let all: Vec<(f64, f64)> =
        outputs.into_iter().enumerate().map(|(i, output)| (input(i), output)).collect();
    let mut points = vec![(0.0, interpolate(&all, 0.0))];
    points.extend(all.iter().filter(|&&(input, _)| 0.0 < input && input < 1.0));
    points.push((1.0, interpolate(&all, 1.0)));
    match points.iter().rfind(|&&(_, output)| !is_fraction(output)) {
        Some((x, y)) => Err(refuse(format!("its {name} output at input {x:.3} is {y}, outside 0 to 1"))),
        None => Ok(Curve::Points(points)),
    }
}

fn numbers<const N: usize>(path: &Path, line: usize, words: &[&str]) -> Result<[f64; N]> {
    let values: Option<Vec<f64>> = words.iter().map(|word| finite(word)).collect();
    values.and_then(|values| values.try_into().ok()).ok_or_else(|| {
        let problem = format!(
            "expected {N} number{}, found {}",
            if N == 1 { "" } else { "s" },
            quoted(&words.join(" "))
        );
        Error::new(path, problem, "write numbers with a decimal point, and spaces between them").at_line(line)
    })
}
