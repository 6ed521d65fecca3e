//! Finding the table in a sheet: its header, its units and its rows of data.

use std::collections::BTreeMap;

use super::{Column, Row, Sheet, looks_numeric};
use crate::text::quoted;
use crate::{Error, Result};

/// How far down a header is looked for.
const MAX_TITLE_ROWS: usize = 200;
const UNITS: &[&str] = &[
    "-", "%", "s", "ms", "us", "µs", "v", "mv", "volts", "ohm", "ohms", "kohm", "kohms", "ω", "kω", "rgb",
    "code", "codes", "cd/m2", "cd/m²", "nits",
];

pub struct Table<'a> {
    sheet: &'a Sheet<'a>,
    header_line: usize,
    pub columns: Vec<Column>,
    /// Never empty.
    pub rows: Vec<&'a Row>,
    pub notes: Vec<String>,
}

impl Sheet<'_> {
    /// The table under the row whose names `is_header` accepts, if there is such a row.
    pub fn table_under(&self, is_header: impl Fn(&[Column]) -> bool) -> Result<Option<Table<'_>>> {
        let is_match = |row: &Row| row.numbers() == 0 && is_header(&columns_of(row));
        let Some(mut at) = self.rows.iter().take(MAX_TITLE_ROWS).position(is_match) else { return Ok(None) };
        // A title or a row of group names may use the same words as the header below it.
        let above_data = self.rows[at..].iter().take(MAX_TITLE_ROWS).take_while(|row| row.numbers() == 0);
        let widest =
            above_data.enumerate().filter(|(_, row)| is_match(row)).max_by_key(|(_, row)| row.cells.len());
        at += widest.map_or(0, |(offset, _)| offset);

        let (header, mut below) = (&self.rows[at], &self.rows[at + 1..]);
        let mut columns = columns_of(header);
        if let Some(units) = below.first().and_then(units_of) {
            for (column, unit) in
                columns.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty() && unit != "-")
            {
                column.unit = unit;
            }
            below = &below[1..];
        }
        self.table(header.line, columns, below).map(Some)
    }

    /// The block of numbers in a sheet with no known header. Every row is as wide as the columns.
    pub fn table_by_position(&self) -> Result<Table<'_>> {
        let (start, width) = self.block()?;
        let above = start.checked_sub(1).map(|index| &self.rows[index]);
        let columns = match above {
            Some(header) if header.cells.len() == width => columns_of(header),
            _ => (0..width).map(|index| Column::new(index, "")).collect(),
        };
        let mut table = self.table(above.unwrap_or(&self.rows[start]).line, columns, &self.rows[start..])?;
        if let Some(row) = above.filter(|row| !row.is_aside()) {
            let start = quoted(&row.cells.join(","));
            table
                .notes
                .push(format!("line {} ({start}) is taken as a heading; columns go by position", row.line));
        }
        Ok(table)
    }

    /// The first row of the sheet's numbers, and the usual width of their rows.
    pub fn block(&self) -> Result<(usize, usize)> {
        let mut widths = BTreeMap::<usize, usize>::new();
        for row in self.rows.iter().filter(|row| row.numbers() > 0 && !row.is_aside()) {
            *widths.entry(row.cells.len()).or_default() += 1;
        }
        let width = widths.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width);
        let is_data = |row: &Row| {
            let is_full = row.cells.len() == width && row.numbers() > 0;
            !row.is_aside() && (is_full || 2 * row.numbers() > row.cells.len())
        };
        let start = self.rows.iter().position(is_data);
        let none =
            || Error::new(self.path, "the file holds no table of numbers", "check that it is the right file");
        Ok((start.ok_or_else(none)?, width))
    }

    fn table<'a>(&'a self, header_line: usize, columns: Vec<Column>, below: &'a [Row]) -> Result<Table<'a>> {
        let rows = below.iter().filter(|row| !row.is_aside()).collect();
        let table = Table { sheet: self, header_line, columns, rows, notes: Vec::new() };
        if table.rows.is_empty() {
            return Err(table.header_error("there is a header but no rows of data", "export the table again"));
        }
        // A spare number means that cells have shifted; spare words are someone's remark.
        let width = table.columns.len();
        if let Some(row) =
            table.rows.iter().find(|row| row.cells.iter().skip(width).any(|c| looks_numeric(c)))
        {
            let problem = format!("the row has {} cells, but the table has {width} columns", row.cells.len());
            let fix =
                "name every column; if the commas are decimal, write points or separate with semicolons";
            return Err(table.row_error(row, problem, fix));
        }
        Ok(table)
    }
}

impl Table<'_> {
    /// The column with one of these names, if there is one.
    pub fn find(&self, names: &[&str]) -> Result<Option<&Column>> {
        self.find_by(|column| column.is(names))
    }

    pub fn find_by(&self, is_wanted: impl Fn(&Column) -> bool) -> Result<Option<&Column>> {
        let mut found = self.columns.iter().filter(|column| is_wanted(column));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => {
                Err(self.header_error(format!("{first} and {second} mean the same"), "remove or rename one"))
            }
            (first, _) => Ok(first),
        }
    }

    pub fn require(&self, names: &[&str], fix: &str) -> Result<&Column> {
        self.find(names)?.ok_or_else(|| self.header_error(format!("there is no `{}` column", names[0]), fix))
    }

    pub fn number(&self, row: &Row, column: &Column) -> Result<f64> {
        self.sheet.number(row, column.index, column, &column.unit)
    }

    pub fn numbers(&self, column: &Column) -> Result<Vec<f64>> {
        self.rows.iter().map(|row| self.number(row, column)).collect()
    }

    pub fn header_error(&self, problem: impl Into<String>, fix: &str) -> Error {
        Error::new(self.sheet.path, problem, fix).at_line(self.header_line)
    }

    pub fn row_error(&self, row: &Row, problem: impl Into<String>, fix: &str) -> Error {
        Error::new(self.sheet.path, problem, fix).at_line(row.line)
    }
}

fn columns_of(header: &Row) -> Vec<Column> {
    header.cells.iter().enumerate().map(|(index, title)| Column::new(index, title)).collect()
}

fn units_of(row: &Row) -> Option<Vec<String>> {
    let unit = |cell: &String| {
        let lower = cell.to_lowercase();
        let bare = lower.trim_matches(['(', ')', '[', ']']);
        let is_unit = bare.is_empty() || lower.starts_with(['(', '[']) || UNITS.contains(&bare);
        is_unit.then(|| bare.to_owned())
    };
    row.cells.iter().map(unit).collect()
}
