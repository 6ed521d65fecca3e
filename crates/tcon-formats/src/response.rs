//! Measured grey-to-grey response times from CSV, such as the Open Source Response Time Tool exports.

use std::path::Path;

use crate::sheet::{Column, Row, Sheet, Table};
use crate::{Error, Result, text};

const FORM: &str = "give one row a transition, under the header `from,to,time (ms)`";
const FROM: &[&str] =
    &["from", "start", "starting", "startingrgb", "startrgb", "previous", "fromlevel", "startlevel"];
const TO: &[&str] =
    &["to", "end", "ending", "endrgb", "endingrgb", "current", "target", "tolevel", "endlevel"];
/// Where a file has several times, the first of these kinds is used.
const PREFERRED_TIMES: [&str; 3] = ["complete", "perceived", "initial"];

#[derive(Debug, Clone, PartialEq)]
pub struct Response {
    pub transitions: Vec<Transition>,
    /// The heading of the column that the times came from.
    pub time_column: String,
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transition {
    pub line: usize,
    pub from: u8,
    pub to: u8,
    pub milliseconds: f64,
    /// How far the light went past `to`, in 8-bit codes.
    pub overshoot_codes: Option<f64>,
}

pub fn read(path: &Path) -> Result<Response> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Response> {
    let sheet = Sheet::parse(path, &text::decode_table(path, bytes)?)?;
    let Some(table) = sheet.table_under(|columns| columns.iter().any(|c| c.is(FROM) || c.is(TO)))? else {
        return Err(if sheet.rows.iter().any(|row| row.numbers() > 100) {
            let fix = "process it in the tool that recorded it, and give the table of response times";
            Error::new(
                path,
                "this is a raw photodiode capture: rows of light samples, not response times",
                fix,
            )
        } else {
            Error::new(path, "no header names the start and end levels", FORM)
        });
    };
    let (from, to) = (table.require(FROM, FORM)?, table.require(TO, FORM)?);
    let mut notes = Vec::new();
    let time = time_column(&table, &mut notes)?;
    let Some(to_milliseconds) = milliseconds_per_unit(time) else {
        return Err(
            table.header_error(format!("{time} gives no unit of time"), "add (ms), (us) or (s) to it")
        );
    };
    let overshoot = overshoot_column(&table, &mut notes)?;

    let mut transitions = Vec::new();
    for row in &table.rows {
        let (from, to) = (level(&table, row, from)?, level(&table, row, to)?);
        if from == to {
            continue;
        }
        let milliseconds = table.number(row, time)? * to_milliseconds;
        if milliseconds <= 0.0 || milliseconds > 10_000.0 {
            let fix = "give a time above 0 and up to 10 s, or remove the row";
            return Err(table.row_error(row, format!("{time} is {milliseconds} ms"), fix));
        }
        let codes = |column: &Column| {
            let codes_per_unit = if is_percent(column) { f64::from(to) / 100.0 } else { 1.0 };
            Ok(table.number(row, column)? * codes_per_unit)
        };
        transitions.push(Transition {
            line: row.line,
            from,
            to,
            milliseconds,
            overshoot_codes: overshoot.map(codes).transpose()?,
        });
    }
    if transitions.is_empty() {
        return Err(table.header_error("no row goes from one level to another", FORM));
    }
    Ok(Response { transitions, time_column: time.title.clone(), notes })
}

fn time_column<'a>(table: &'a Table, notes: &mut Vec<String>) -> Result<&'a Column> {
    let is_time = |column: &&Column| {
        let is_named_so =
            mentions(column, "time") && !mentions(column, "timestamp") || mentions(column, "gtg");
        (is_named_so || milliseconds_per_unit(column).is_some()) && !mentions(column, "overshoot")
    };
    let times: Vec<&Column> = table.columns.iter().filter(is_time).collect();
    let plain = times.iter().find(|column| column.is(&["time", "timems", "responsetime", "responsetimems"]));
    let preferred =
        PREFERRED_TIMES.iter().find_map(|kind| times.iter().find(|column| mentions(column, kind)));
    match (times.as_slice(), plain.or(preferred)) {
        ([], _) => Err(table.header_error("there is no column of response times", FORM)),
        ([only], _) => Ok(only),
        (_, Some(chosen)) => {
            notes.push(format!(
                "of {} columns of times, {} is used",
                times.len(),
                text::quoted(&chosen.title)
            ));
            Ok(chosen)
        }
        ([first, second, ..], None) => {
            let problem = format!("both {first} and {second} hold times");
            Err(table.header_error(problem, "name the one to use `time (ms)`"))
        }
    }
}

fn overshoot_column<'a>(table: &'a Table, notes: &mut Vec<String>) -> Result<Option<&'a Column>> {
    if let Some(in_codes) = table.find_by(|column| mentions(column, "overshoot") && !is_percent(column))? {
        return Ok(Some(in_codes));
    }
    let Some(in_percent) = table.find_by(|column| mentions(column, "overshoot"))? else { return Ok(None) };
    // The tool's "Overshoot RGB (%)" is a share of the end level. Others may mean the step, or light.
    let is_known = mentions(in_percent, "rgb");
    let reading =
        if is_known { "read as a percentage of the end level" } else { "not used: give it in codes" };
    notes.push(format!("{} is {reading}", text::quoted(&in_percent.title)));
    Ok(is_known.then_some(in_percent))
}

fn level(table: &Table, row: &Row, column: &Column) -> Result<u8> {
    let value = table.number(row, column)?;
    if value.fract() == 0.0 && (0.0..=255.0).contains(&value) {
        return Ok(value as u8);
    }
    Err(table.row_error(row, format!("{column} is {value}"), "give levels as whole numbers from 0 to 255"))
}

fn milliseconds_per_unit(column: &Column) -> Option<f64> {
    column.unit_scale(&[
        ("ms", 1.0),
        ("milliseconds", 1.0),
        ("us", 1e-3),
        ("µs", 1e-3),
        ("μs", 1e-3),
        ("s", 1e3),
    ])
}

fn is_percent(column: &Column) -> bool {
    column.unit.contains('%') || ["%", "percent", "pct"].iter().any(|word| mentions(column, word))
}

fn mentions(column: &Column, word: &str) -> bool {
    column.title.to_lowercase().contains(word)
}
