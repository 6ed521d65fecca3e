//! A source driver's resistor string, from CSV.

use std::path::Path;

use crate::sheet::{Column, Sheet, Table};
use crate::{Error, Result, text};

const FORM: &str = "give one row a segment, under a header with a column named `ohm` or `kohm`";

/// Each segment's resistance in ohms, in the file's order.
pub fn read(path: &Path) -> Result<Vec<f64>> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Vec<f64>> {
    let sheet = Sheet::parse(path, &text::decode_table(path, bytes)?)?;
    let is_resistance = |column: &Column| ohms_per_unit(column).is_some() || column.is(&["resistance", "r"]);
    let no_header = || Error::new(path, "no header names a column of resistances and their unit", FORM);
    let table = sheet.table_under(|columns| columns.iter().any(is_resistance))?.ok_or_else(no_header)?;
    let column = table.find_by(|column| ohms_per_unit(column).is_some())?;
    let Some((column, ohms_per_unit)) = column.and_then(|column| Some((column, ohms_per_unit(column)?)))
    else {
        return Err(
            table.header_error("the header does not say whether resistances are in ohm or kohm", FORM)
        );
    };
    check_taps_join(&table)?;
    let resistance = |row: &&_| {
        let ohms = table.number(row, column)? * ohms_per_unit;
        if ohms > 0.0 && ohms <= 1e9 {
            return Ok(ohms);
        }
        Err(table.row_error(
            row,
            format!("{column} is {ohms} ohm"),
            "give a resistance above 0, up to 1e9 ohm",
        ))
    };
    table.rows.iter().map(resistance).collect()
}

fn ohms_per_unit(column: &Column) -> Option<f64> {
    let last_two = column.words[column.words.len().saturating_sub(2)..].concat();
    let last = column.words.last().cloned().unwrap_or_default();
    [column.unit.replace([' ', '-'], ""), last_two, last].iter().find_map(|unit| {
        match unit.trim_end_matches('s') {
            "ohm" | "ω" => Some(1.0),
            "kohm" | "kω" | "kiloohm" | "kilohm" => Some(1e3),
            _ => None,
        }
    })
}

/// Where the file names its taps, a missing or misplaced row shows.
fn check_taps_join(table: &Table) -> Result<()> {
    let (Some(from), Some(to)) = (table.find(&["fromtap", "from"])?, table.find(&["totap", "to"])?) else {
        return Ok(());
    };
    for pair in table.rows.windows(2) {
        let (end, start) = (pair[0].cell(to.index), pair[1].cell(from.index));
        if !end.is_empty() && !start.is_empty() && !end.eq_ignore_ascii_case(start) {
            let (end, start) = (text::quoted(end), text::quoted(start));
            let problem = format!("the segment starts at {start}, but the one before it ends at {end}");
            return Err(table.row_error(pair[1], problem, "list every segment, in order along the string"));
        }
    }
    Ok(())
}
