//! Overdrive tables from CSV, with or without headers and either way round.

use std::fmt;
use std::path::Path;

use crate::sheet::{Column, Row, Sheet, looks_numeric};
use crate::{Error, Result, text};

const SIZES: [usize; 3] = [9, 17, 33];
const SQUARE: &str = "give 9x9, 17x17 or 33x33 levels, with or without one header row and one header column";

/// Which level changes from one row of a file to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    Current,
    Previous,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    /// The 8-bit level to drive, as `cells[current][previous]`.
    pub cells: Vec<Vec<u16>>,
    pub notes: Vec<String>,
}

/// With `rows` unset, the header's corner or else the numbers must settle the orientation.
pub fn read(path: &Path, rows: Option<Rows>) -> Result<Table> {
    parse(path, &text::read_bytes(path)?, rows)
}

pub fn parse(path: &Path, bytes: &[u8], rows: Option<Rows>) -> Result<Table> {
    let sheet = Sheet::parse(path, &text::decode_table(path, bytes)?)?;
    let (grid, in_header) = read_grid(path, &sheet)?;
    if let (Some(asked), Some(stated)) = (rows, in_header)
        && asked != stated
    {
        let problem = format!("the header says that rows are the {stated} level, but `rows` is \"{asked}\"");
        return Err(Error::new(path, problem, "remove `rows` from the table's entry, or correct the header"));
    }
    let by_numbers = orientation_of(&grid);
    let Some(rows) = rows.or(in_header).or(by_numbers) else {
        let problem =
            "neither a header nor the numbers settle whether rows are the current or the previous level";
        let fix = "set `rows = \"current\"` or `rows = \"previous\"` on the table's entry in the panel file";
        return Err(Error::new(path, problem, fix));
    };
    let cells = if rows == Rows::Current { grid } else { transposed(&grid) };
    let mut notes = oddities(&cells);
    if let Some(likely) = by_numbers.filter(|&likely| likely != rows) {
        notes.push(format!("rows are read as the {rows} level, but the numbers suggest the {likely} level"));
    }
    Ok(Table { cells, notes })
}

/// Rows are the current level and columns the previous one, each headed by its level.
pub fn to_csv(table: &Table) -> String {
    let size = table.cells.len();
    let levels: Vec<u16> = (0..size).map(|index| knot(index, size)).collect();
    let line =
        |label: String, cells: &[u16]| cells.iter().fold(label, |line, cell| format!("{line},{cell}")) + "\n";
    let body = levels.iter().zip(&table.cells).map(|(level, row)| line(level.to_string(), row));
    line("current\\previous".to_owned(), &levels) + &body.collect::<String>()
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Current { "current" } else { "previous" })
    }
}

/// The 8-bit level of a row or a column in a table of `size` by `size`.
pub fn knot(index: usize, size: usize) -> u16 {
    (index * 256 / (size - 1).max(1)).min(255) as u16
}

/// The levels in the file's own orientation, both axes rising, and what the corner says of the rows.
fn read_grid(path: &Path, sheet: &Sheet) -> Result<(Vec<Vec<u16>>, Option<Rows>)> {
    let (start, width) = sheet.block()?;
    let all: Vec<&Row> =
        sheet.rows[start..].iter().filter(|row| !row.is_aside() && row.numbers() > 0).collect();
    let has_header =
        all[0].cells.iter().any(|cell| corner_says(cell).is_some()) || !SIZES.contains(&all.len());
    let (header, rows) = if has_header { (Some(all[0]), &all[1..]) } else { (None, &all[..]) };
    let size = rows.len();
    let misshapen = |line: usize, width: usize| {
        let problem = format!("the table has {} rows, and this one has {width} cells", all.len());
        Error::new(path, problem, SQUARE).at_line(line)
    };
    if !SIZES.contains(&size) || width < size || (header.is_none() && width > size + 1) {
        return Err(misshapen(all[0].line, all[0].cells.len()));
    }

    // A header row marks the columns of levels, unless it merely lacks its corner cell.
    let first = match header.filter(|header| header.cells.len() > size && header.numbers() == size) {
        Some(header) => header.cells.iter().position(|cell| looks_numeric(cell)).unwrap_or(0),
        None => width - size,
    };
    let label_column = first.checked_sub(1).or((width > size).then_some(size));
    let mut grid = Vec::new();
    for row in rows {
        let is_spare = |index: usize| index >= width.max(header.map_or(0, |header| header.cells.len()));
        if row.cells.iter().enumerate().any(|(index, cell)| is_spare(index) && looks_numeric(cell)) {
            return Err(misshapen(row.line, row.cells.len()));
        }
        grid.push(
            (first..first + size).map(|index| level(path, sheet, row, index)).collect::<Result<Vec<_>>>()?,
        );
    }

    let mut corner = header.or(start.checked_sub(1).map(|above| &sheet.rows[above])).map(|row| row.cell(0));
    if let Some(header) = header {
        let shift = if header.cells.len() == size { 0 } else { first };
        let labels = (0..size).map(|index| (header, shift + index));
        if runs_downwards(path, sheet, labels.collect(), "column")? {
            grid.iter_mut().for_each(|row| row.reverse());
        }
        corner = label_column.map(|column| header.cell(column));
    }
    if let Some(column) =
        label_column.filter(|&column| rows.iter().any(|row| looks_numeric(row.cell(column))))
        && runs_downwards(path, sheet, rows.iter().map(|&row| (row, column)).collect(), "row")?
    {
        grid.reverse();
    }
    Ok((grid, corner.filter(|_| label_column.is_some()).and_then(corner_says)))
}

fn level(path: &Path, sheet: &Sheet, row: &Row, index: usize) -> Result<u16> {
    let value = sheet.number(row, index, &Column::new(index, ""), "")?;
    if value.fract() == 0.0 && (0.0..=255.0).contains(&value) {
        return Ok(value as u16);
    }
    let problem = format!("column {} is {value}, which is no whole number from 0 to 255", index + 1);
    Err(Error::new(path, problem, "give the 8-bit level to drive, not a boost or a deeper code")
        .at_line(row.line))
}

/// Checks an axis's labels: the knots' levels or their indices, in either direction.
fn runs_downwards(path: &Path, sheet: &Sheet, cells: Vec<(&Row, usize)>, axis: &str) -> Result<bool> {
    let size = cells.len();
    let label = |&(row, index): &(&Row, usize)| sheet.number(row, index, &format!("the {axis} label"), "");
    let mut labels = cells.iter().map(label).collect::<Result<Vec<f64>>>()?;
    let is_downwards = labels[0] > labels[size - 1];
    if is_downwards {
        labels.reverse();
    }
    let step = 256 / (size - 1);
    let follows =
        |wanted: &dyn Fn(usize) -> usize| labels.iter().enumerate().all(|(i, &l)| l == wanted(i) as f64);
    if follows(&|i| knot(i, size).into()) || follows(&|i| i * step) || follows(&|i| i) || follows(&|i| i + 1)
    {
        return Ok(is_downwards);
    }
    let (found, last) = (format!("{}, {}, {}", labels[0], labels[1], labels[2]), labels[size - 1]);
    let problem =
        format!("the {axis} labels {found} ... {last} are not the levels 0, {step}, {} ... 255", 2 * step);
    let fix =
        format!("resample the table to those levels; or, if these are no labels, remove the spare {axis}");
    Err(Error::new(path, problem, fix).at_line(cells[0].0.line))
}

/// A corner such as `current\previous` or `from/to` names the rows first.
fn corner_says(corner: &str) -> Option<Rows> {
    let lower = corner.to_lowercase();
    let mut levels = lower.split(|c: char| !c.is_alphabetic()).filter_map(|word| match word {
        "current" | "cur" | "curr" | "to" | "end" | "target" | "new" => Some(Rows::Current),
        "previous" | "prev" | "from" | "start" | "old" => Some(Rows::Previous),
        _ => None,
    });
    let (rows, columns) = (levels.next()?, levels.next()?);
    (rows != columns && !lower.contains("col") && !lower.contains(['→', '↓'])).then_some(rows)
}

/// Overdrive pushes past the current level, away from the previous one. Read the wrong way round,
/// a table falls short of it nearly everywhere.
fn orientation_of(grid: &[Vec<u16>]) -> Option<Rows> {
    let size = grid.len();
    let share_falling_short = |cells: &[Vec<u16>]| {
        let falls_short = |&(current, previous): &(usize, usize)| {
            let (drive, still) = (cells[current][previous], cells[current][current]);
            if current > previous { drive < still } else { drive > still }
        };
        positions(size).filter(falls_short).count() as f64 / (size * (size - 1)) as f64
    };
    match (share_falling_short(grid), share_falling_short(&transposed(grid))) {
        (..0.25, 0.75..) => Some(Rows::Current),
        (0.75.., ..0.25) => Some(Rows::Previous),
        _ => None,
    }
}

fn oddities(cells: &[Vec<u16>]) -> Vec<String> {
    let size = cells.len();
    let level = |index: usize| knot(index, size);
    let mut notes = Vec::new();
    let off_diagonal: Vec<usize> = (0..size).filter(|&index| cells[index][index] != level(index)).collect();
    if let Some(&first) = off_diagonal.first() {
        notes.push(format!(
            "the diagonal is off the identity in {} of {size} cells, first at level {}, which holds {}",
            off_diagonal.len(),
            level(first),
            cells[first][first]
        ));
    }
    let turns_back = |&(current, previous): &(usize, usize)| {
        let drive = cells[current][previous];
        (current > 0 && drive < cells[current - 1][previous])
            || (previous > 0 && drive > cells[current][previous - 1])
    };
    let turning: Vec<(usize, usize)> = positions(size).filter(turns_back).collect();
    if let Some(&(current, previous)) = turning.first() {
        notes.push(format!(
            "the table is not monotonic in {} of {} cells, first at current {}, previous {}",
            turning.len(),
            size * size,
            level(current),
            level(previous)
        ));
    }
    notes
}

fn positions(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size * size).map(move |index| (index / size, index % size))
}

fn transposed(grid: &[Vec<u16>]) -> Vec<Vec<u16>> {
    (0..grid.len()).map(|column| grid.iter().map(|row| row[column]).collect()).collect()
}
