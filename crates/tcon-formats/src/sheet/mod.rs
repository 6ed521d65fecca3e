//! The one reader for CSV, in the forms that people and spreadsheets save it.
//!
//! A [`Sheet`] is the file's rows of cells. A [`Table`] is the part of it under a header.

mod column;
mod number;
mod table;

use std::path::Path;

use crate::{Error, Result};
pub use column::{Column, code_scale};
use number::Marks;
pub use number::looks_numeric;
pub use table::Table;

const MAX_CELLS: usize = 1_000_000;
/// In order of preference where two split the file equally well. A space stands for any run of spaces.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
const SAMPLE_BYTES: usize = 32 << 10;

pub struct Sheet<'a> {
    path: &'a Path,
    /// Blank rows are left out.
    pub rows: Vec<Row>,
    marks: Marks,
}

pub struct Row {
    pub line: usize,
    /// Trimmed, and without the empty cells at the row's end.
    pub cells: Vec<String>,
}

impl<'a> Sheet<'a> {
    pub fn parse(path: &'a Path, text: &str) -> Result<Self> {
        let text: String = text.chars().map(plain).collect();
        let (separator, body) =
            stated_separator(&text).unwrap_or_else(|| (best_separator(path, &text), &text));
        let mut rows = split(path, body, separator)?;
        // A table need not start in a spreadsheet's first column.
        let indent = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        let margin = rows.iter().filter(|row| row.cells.len() > 1).map(indent).min();
        let margin =
            margin.filter(|&margin| rows.iter().all(|row| indent(row) >= margin || row.numbers() == 0));
        for row in &mut rows {
            row.cells.drain(..indent(row).min(margin.unwrap_or(0)));
        }
        let marks = Marks::survey(rows.iter().flat_map(|row| &row.cells), separator);
        Ok(Self { path, rows, marks })
    }

    /// The number in one cell. `place` names the cell in a message; `unit` may follow the number.
    pub fn number(&self, row: &Row, index: usize, place: &dyn std::fmt::Display, unit: &str) -> Result<f64> {
        self.marks.read(row.cell(index), unit).map_err(|(problem, fix)| {
            Error::new(self.path, format!("{place} {problem}"), fix).at_line(row.line)
        })
    }
}

impl Row {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// How many cells are meant as numbers.
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| looks_numeric(cell)).count()
    }

    /// A comment, a tool's settings as JSON, or a spreadsheet's summary: no part of the data.
    pub fn is_aside(&self) -> bool {
        let is_summary = |cell: &String| {
            let label = cell.trim_end_matches(':');
            ["total", "totals", "sum", "average", "mean"].iter().any(|word| label.eq_ignore_ascii_case(word))
        };
        let opens_json = |cell: &String| cell.starts_with("{\"");
        let first = self.cell(0);
        (first.starts_with('#') && !looks_numeric(first))
            || first.starts_with("//")
            || (self.cells.iter().any(opens_json) && 4 * self.numbers() < self.cells.len())
            || self.cells.iter().any(is_summary)
    }
}

/// Full-width forms and typeset signs, as their ASCII selves.
fn plain(character: char) -> char {
    match character {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{202f}' | '\u{3000}' => ' ',
        _ => character,
    }
}

/// Excel's `sep=;` first line. Its line end stays in the body, to keep the line numbers.
fn stated_separator(text: &str) -> Option<(u8, &str)> {
    let (first, body) = text.split_at(text.find('\n')?);
    match first.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some((*separator, body)),
        _ => None,
    }
}

/// The separator that gives the most cells holding a number.
fn best_separator(path: &Path, text: &str) -> u8 {
    let end = (0..=SAMPLE_BYTES.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let score = |&separator: &u8| {
        let rows = split(path, &text[..end], separator).unwrap_or_default();
        let cells = rows.iter().filter(|row| row.cells.len() > 1).flat_map(|row| &row.cells);
        // Spaces also stand between words, and between a number and its unit.
        let is_plausible = separator != b' '
            || rows.last().is_some_and(|row| {
                row.numbers() == row.cells.len() || !row.cells.concat().contains([',', ';', '\t'])
            });
        if is_plausible { cells.filter(|cell| number::is_number(cell)).count() } else { 0 }
    };
    match SEPARATORS.iter().rev().map(|separator| (score(separator), *separator)).max_by_key(|best| best.0) {
        Some((1.., separator)) => separator,
        _ => SEPARATORS[..3].iter().copied().find(|&s| text.contains(char::from(s))).unwrap_or(b','),
    }
}

fn split(path: &Path, text: &str, separator: u8) -> Result<Vec<Row>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let has_odd_quote = text.matches('"').count() % 2 == 1;
    let (mut rows, mut cell_count, mut record) = (Vec::new(), 0, csv::StringRecord::new());
    let unreadable = |error: csv::Error| Error::new(path, error.to_string(), "save the sheet as CSV again");
    while reader.read_record(&mut record).map_err(unreadable)? {
        // A record's position is that of the blank lines before it.
        let line = record.position().map_or(1, |position| {
            let rest = &text.as_bytes()[position.byte() as usize..];
            position.line() as usize + rest.iter().take_while(|&&byte| byte == b'\n').count()
        });
        if has_odd_quote && record.as_slice().contains('\n') {
            return Err(Error::new(path, "a quote is never closed", "close it or remove it").at_line(line));
        }
        cell_count += record.len();
        if cell_count > MAX_CELLS {
            let problem = format!("the sheet has more than the limit of {MAX_CELLS} cells");
            return Err(Error::new(path, problem, "keep only the table that is wanted").at_line(line));
        }
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim());
        let mut cells: Vec<String> =
            cells.filter(|cell| separator != b' ' || !cell.is_empty()).map(str::to_owned).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            rows.push(Row { line, cells });
        }
    }
    Ok(rows)
}
