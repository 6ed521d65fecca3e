//! A liquid crystal's voltage-transmittance curve, from CSV.

use std::path::Path;

use crate::sheet::{Column, Sheet, Table};
use crate::{Error, Result, text};

const FORM: &str = "use the header `volts,transmittance`, with fractions of 1, or `volts,transmittance (%)`";
const VOLTAGE: &[&str] = &["volts", "volt", "voltage", "v", "vrms", "mv", "u"];
const LIGHT: &[&str] =
    &["transmittance", "transmission", "t", "tr", "luminance", "lv", "brightness", "intensity"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub line: usize,
    pub volts: f64,
    /// From 0 to 1.
    pub fraction: f64,
}

/// With the volts rising.
///
/// Values above 1 with no stated scale, such as luminances, are taken relative to the brightest.
pub fn read(path: &Path) -> Result<Vec<Point>> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Vec<Point>> {
    let sheet = Sheet::parse(path, &text::decode_table(path, bytes)?)?;
    let is_header =
        |columns: &[Column]| columns.len() > 1 && columns.iter().any(|c| is_voltage(c) || is_light(c));
    let named = sheet.table_under(is_header)?;
    let table = named.map_or_else(|| sheet.table_by_position(), Ok)?;
    let (voltage, light) = columns(&table)?;
    let volts_per_unit = voltage.unit_scale(&[("mv", 1e-3), ("millivolts", 1e-3)]).unwrap_or(1.0);
    let (voltages, lights) = (table.numbers(voltage)?, table.numbers(light)?);
    let is_percent = light.words.last().is_some_and(|word| word == "percent" || word == "pct");
    let peak = lights.iter().copied().fold(1.0, f64::max);
    let scale = light.stated_scale().or(is_percent.then_some(100.0)).unwrap_or(peak);

    let mut points = Vec::new();
    for ((&row, voltage), value) in table.rows.iter().zip(voltages).zip(lights) {
        let (volts, fraction) = (voltage * volts_per_unit, value / scale);
        if volts.abs() > 100.0 {
            let fix = "give volts, up to 100, or head the column `voltage (mV)`";
            return Err(table.row_error(row, format!("the voltage is {volts} V"), fix));
        }
        // A measured curve's noise may pass its ends a little.
        if !(-0.02..=1.02).contains(&fraction) {
            return Err(table.row_error(row, format!("{light} is {value}, outside 0 to {scale}"), FORM));
        }
        points.push((row, volts, fraction.clamp(0.0, 1.0)));
    }
    points.sort_by(|a, b| a.1.total_cmp(&b.1));
    if let Some(pair) = points.windows(2).find(|pair| pair[0].1 == pair[1].1) {
        let problem = format!("{} V is also on line {}", pair[0].1, pair[0].0.line);
        return Err(table.row_error(pair[1].0, problem, "give one sweep, with one row a voltage"));
    }
    if points.len() < 2 {
        return Err(Error::new(path, "the curve has only one point", "give a sweep from dark to bright"));
    }
    Ok(points.into_iter().map(|(row, volts, fraction)| Point { line: row.line, volts, fraction }).collect())
}

fn columns<'a>(table: &'a Table) -> Result<(&'a Column, &'a Column)> {
    match (table.find_by(is_voltage)?, table.find_by(is_light)?, table.columns.as_slice()) {
        (Some(voltage), Some(light), _) if voltage.index != light.index => Ok((voltage, light)),
        (Some(voltage), None, pair @ [_, _]) => Ok((voltage, &pair[1 - voltage.index])),
        (None, Some(light), pair @ [_, _]) => Ok((&pair[1 - light.index], light)),
        (None, None, [voltage, light]) => Ok((voltage, light)),
        _ => Err(table.header_error("the table needs one column of volts and one of transmittance", FORM)),
    }
}

fn is_voltage(column: &Column) -> bool {
    column.is(VOLTAGE) || column.words.iter().any(|word| word.starts_with("volt"))
}

fn is_light(column: &Column) -> bool {
    column.is(LIGHT) || column.words.iter().any(|word| word.starts_with("transmi"))
}
