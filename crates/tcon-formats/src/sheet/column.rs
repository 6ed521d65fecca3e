//! A column's name and unit, whatever their case, spacing and punctuation.

use std::fmt;

use crate::text::{finite, quoted};

const CODE_BITS: [u32; 6] = [6, 8, 10, 12, 14, 16];

pub struct Column {
    pub index: usize,
    /// As the file spells it.
    pub title: String,
    /// The lower-case words of the name, without the unit.
    pub words: Vec<String>,
    /// In lower case: what stands in brackets, after a slash or in a row of units.
    pub unit: String,
}

impl Column {
    pub fn new(index: usize, title: &str) -> Self {
        let lower = title.to_lowercase();
        let (name, unit) = match lower.split_once(['(', '[', '/']) {
            Some((name, rest)) => (name, rest.split([')', ']']).next().unwrap_or_default()),
            None => lower.strip_suffix('%').map_or((lower.as_str(), ""), |name| (name, "%")),
        };
        // A byte that could not be decoded may be the micro of a unit, so it stays in its word.
        let is_letter = |c: char| c.is_alphanumeric() || c == char::REPLACEMENT_CHARACTER;
        let words = name.split(|c| !is_letter(c)).filter(|word| !word.is_empty());
        Self {
            index,
            title: title.to_owned(),
            words: words.map(str::to_owned).collect(),
            unit: unit.trim().to_owned(),
        }
    }

    /// `names` are in lower case, with nothing between their words.
    pub fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.words.concat().as_str())
    }

    /// Looks the unit up, or else the name's last word, as in `time_ms`.
    pub fn unit_scale(&self, scales: &[(&str, f64)]) -> Option<f64> {
        let scale = |unit: &String| scales.iter().find(|(name, _)| name == unit).map(|&(_, scale)| scale);
        scale(&self.unit).or_else(|| scale(self.words.last()?))
    }

    /// The full scale that the header states, as in `(%)`, `(0-1023)`, `(10 bit)` or `/1023`.
    pub fn stated_scale(&self) -> Option<f64> {
        let unit = self.unit.replace(' ', "");
        if matches!(unit.as_str(), "%" | "percent" | "pct") {
            return Some(100.0);
        }
        if let Some(bits) = unit.trim_end_matches('s').strip_suffix("bit") {
            let bits: u32 = bits.trim_end_matches('-').parse().ok().filter(|bits| (1..=16).contains(bits))?;
            return Some(f64::from((1 << bits) - 1));
        }
        let end = ["0-", "0..", "0to"].iter().find_map(|start| unit.strip_prefix(start));
        finite(end.unwrap_or(&unit)).filter(|&scale| scale >= 1.0)
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "column {}", self.index + 1)?;
        if self.title.is_empty() { Ok(()) } else { write!(f, " ({})", quoted(&self.title)) }
    }
}

/// `peak` itself, if it is the top code of a usual depth.
pub fn code_scale(peak: f64) -> Option<f64> {
    CODE_BITS.iter().any(|bits| f64::from((1 << bits) - 1) == peak).then_some(peak)
}
