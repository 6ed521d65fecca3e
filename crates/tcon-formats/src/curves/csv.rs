//! Curves from a sheet: an optional input column, then one output column or three.

use std::path::Path;

use super::{Curves, ROUNDING};
use crate::sheet::{Column, Sheet, Table, code_scale};
use crate::{Error, Result};

const INPUT: &[&str] = &["input", "in", "x", "index", "i", "rgbi", "inputcode", "inputlevel", "codein"];
/// These name the input only when there is another column to be the output.
const EITHER: &[&str] = &["code", "level", "grey", "gray", "greylevel", "graylevel"];
const OUTPUT: &[&str] = &["output", "out", "y", "value", "outputcode", "outputlevel", "codeout"];
const COLOURS: [&[&str]; 3] = [
    &["red", "r", "rgbr", "rout", "outr", "redout", "outputred"],
    &["green", "g", "rgbg", "gout", "outg", "greenout", "outputgreen"],
    &["blue", "b", "rgbb", "bout", "outb", "blueout", "outputblue"],
];
const FORM: &str = "use the header input,red,green,blue (the input may be left out), or input,output";

pub(super) fn parse(path: &Path, text: &str) -> Result<Curves> {
    let sheet = Sheet::parse(path, text)?;
    let is_output = |column: &Column| column.is(OUTPUT) || COLOURS.iter().any(|names| column.is(names));
    let (table, is_named) = match sheet.table_under(|columns| columns.iter().any(is_output))? {
        Some(table) => (table, true),
        None => (sheet.table_by_position()?, false),
    };
    let (input, outputs) = if is_named { by_name(&table)? } else { by_position(path, &table)? };

    let steps = (table.rows.len() - 1).max(1) as f64;
    let (inputs, input_scale) = match input {
        Some(column) => {
            let values = table.numbers(column)?;
            let peak = values.iter().copied().fold(0.0, f64::max);
            let usual =
                code_scale(peak).or([1.0, 100.0].into_iter().find(|end| (peak - end).abs() <= ROUNDING));
            let scale =
                column.stated_scale().or(usual).ok_or_else(|| unclear(path, "inputs", "input", peak))?;
            (values, scale)
        }
        None => ((0..table.rows.len()).map(|index| index as f64).collect(), steps),
    };

    let values = [table.numbers(outputs[0])?, table.numbers(outputs[1])?, table.numbers(outputs[2])?];
    let peak = values.iter().flatten().copied().fold(0.0, f64::max);
    // A white a little under the input's own full scale is a calibrated white on that same scale.
    let shares_input_scale =
        (input.is_some() || code_scale(steps).is_some()) && input_scale / 2.0 < peak && peak <= input_scale;
    let inferred = (peak <= 1.0 + ROUNDING).then_some(1.0).or(shares_input_scale.then_some(input_scale));
    let common = outputs.iter().find_map(|column| column.stated_scale()).or(inferred).or(code_scale(peak));
    let common = common.ok_or_else(|| unclear(path, "outputs", "red", peak))?;
    let scales = outputs.map(|column| column.stated_scale().unwrap_or(common));

    let mut notes = table.notes.clone();
    // With no inputs to check against, a lost row shows only in the count.
    if input.is_none() && code_scale(steps).is_none() {
        notes.push(format!("the {} points are spaced evenly from black to white", table.rows.len()));
    }
    if common != 1.0 && outputs.iter().all(|column| column.stated_scale().is_none()) {
        notes.push(format!("the outputs are read as running from 0 to {common}"));
    }
    let rows = table.rows.iter().enumerate().map(|(index, row)| {
        let [red, green, blue] = [0, 1, 2].map(|channel| values[channel][index] / scales[channel]);
        (row.line, [inputs[index] / input_scale, red, green, blue])
    });
    Curves::from_rows(path, rows.collect(), notes)
}

type Layout<'a> = (Option<&'a Column>, [&'a Column; 3]);

fn by_name<'a>(table: &'a Table) -> Result<Layout<'a>> {
    let outputs = if COLOURS.iter().any(|names| table.columns.iter().any(|column| column.is(names))) {
        let colour = |channel: usize| table.require(COLOURS[channel], FORM);
        [colour(0)?, colour(1)?, colour(2)?]
    } else {
        [table.require(OUTPUT, FORM)?; 3]
    };
    if let Some(input) = table.find(INPUT)?.or(table.find(EITHER)?) {
        return Ok((Some(input), outputs));
    }
    // Passing over a column of numbers that may be the input would space the points evenly in error.
    let is_spare = |column: &&Column| outputs.iter().all(|output| output.index != column.index);
    match table.columns.iter().filter(is_spare).find(|column| table.numbers(column).is_ok()) {
        Some(first) if first.index == 0 => Ok((Some(first), outputs)),
        Some(other) => Err(table.header_error(format!("it is unclear whether {other} is the input"), FORM)),
        None => Ok((None, outputs)),
    }
}

fn by_position<'a>(path: &Path, table: &'a Table) -> Result<Layout<'a>> {
    match table.columns.as_slice() {
        [only] if only.is(INPUT) => Err(table.header_error("there is no `output` column", FORM)),
        [output] => Ok((None, [output; 3])),
        [input, output] => Ok((Some(input), [output; 3])),
        [red, green, blue] => Ok((None, [red, green, blue])),
        [input, red, green, blue] => Ok((Some(input), [red, green, blue])),
        columns => {
            let problem = format!("the table has {} columns, and a curve has 1 to 4", columns.len());
            Err(Error::new(path, problem, FORM).at_line(table.rows[0].line))
        }
    }
}

fn unclear(path: &Path, what: &str, column: &str, peak: f64) -> Error {
    let problem = format!("the scale is ambiguous: the {what} reach {peak}, which is no usual full scale");
    let fix =
        format!("state it in the header, as in `{column} (0-1023)` or `{column} (%)`, or use fractions of 1");
    Error::new(path, problem, fix)
}
