//! Demura offsets as CSV: a row for each channel, grey level and line of knots.
//!
//! ```text
//! channel,level,y,x0,x16,x32
//! all,64,0,-1.25,-1,0.5
//! ```

use std::collections::BTreeMap;
use std::path::Path;

use crate::sheet::{Column, Sheet, Table};
use crate::{Error, Result, text};

const FORM: &str = "write the header `channel,level,y,x0,x16,...`, as `tcon calibrate demura` does";
const CHANNELS: [&str; 4] = ["red", "green", "blue", "all"];

/// In 8-bit levels, at knots that lie `spacing` pixels apart.
#[derive(Debug, Clone, PartialEq)]
pub struct Offsets {
    pub spacing: usize,
    pub columns: usize,
    pub rows: usize,
    /// The grey levels that have offsets, rising.
    pub planes: Vec<u32>,
    /// For one channel or three, and within it for each plane: the knots, row by row.
    pub maps: Vec<Vec<f64>>,
}

pub fn read(path: &Path) -> Result<Offsets> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Offsets> {
    let sheet = Sheet::parse(path, &text::decode_table(path, bytes)?)?;
    let table = sheet.table_under(|columns| columns.iter().any(|column| column.is(&["level"])))?;
    let table = table.ok_or_else(|| Error::new(path, "no header names a column `level`", FORM))?;
    let [channel, level, y] = ["channel", "level", "y"].map(|name| table.require(&[name], FORM));
    let (channel, level, y) = (channel?, level?, y?);
    let (knots, spacing) = knot_columns(&table)?;

    let mut rows: Vec<_> =
        table.rows.iter().map(|row| Ok((table.number(row, y)?, row))).collect::<Result<_>>()?;
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut maps: BTreeMap<(usize, u32), Vec<f64>> = BTreeMap::new();
    for (y, row) in rows {
        let name = row.cell(channel.index);
        let Some(channel) = CHANNELS.iter().position(|known| known.eq_ignore_ascii_case(name)) else {
            return Err(table.row_error(
                row,
                format!("{} is no channel", text::quoted(name)),
                "use red, green, blue or all",
            ));
        };
        let level = table.number(row, level)?;
        if level.fract() != 0.0 || !(1.0..=255.0).contains(&level) {
            return Err(table.row_error(
                row,
                format!("the level is {level}"),
                "give a whole number from 1 to 255",
            ));
        }
        let map = maps.entry((channel, level as u32)).or_default();
        let due = map.len() / knots.len() * spacing;
        if y != due as f64 {
            let fix = format!("give each level one row for every {spacing} pixels, from y = 0");
            return Err(table.row_error(row, format!("y is {y}, where {due} is due"), &fix));
        }
        for column in &knots {
            map.push(table.number(row, column)?);
        }
    }
    let first = maps.keys().next().map_or(0, |key| key.0);
    let planes = Vec::from_iter(maps.keys().filter(|key| key.0 == first).map(|key| key.1));
    let channels = if first == 3 { 3..4 } else { 0..3 };
    if !channels
        .flat_map(|channel| planes.iter().map(move |&level| (channel, level)))
        .eq(maps.keys().copied())
    {
        let fix = "give `all` alone, or red, green and blue with the same levels";
        return Err(Error::new(path, "the channels do not match", fix));
    }
    let maps = Vec::from_iter(maps.into_values());
    if maps.iter().any(|map| map.len() != maps[0].len()) {
        return Err(Error::new(
            path,
            "the levels differ in their number of rows",
            "the file may be cut short; write it again",
        ));
    }
    Ok(Offsets { spacing, columns: knots.len(), rows: maps[0].len() / knots.len(), planes, maps })
}

/// The columns `x0`, `x16` and so on, and the distance between them.
fn knot_columns<'a>(table: &'a Table) -> Result<(Vec<&'a Column>, usize)> {
    let place = |column: &Column| column.title.to_lowercase().strip_prefix('x')?.trim().parse::<u16>().ok();
    let mut knots = Vec::from_iter(table.columns.iter().filter(|column| place(column).is_some()));
    knots.sort_by_key(|column| place(column));
    let spacing = knots.get(1).and_then(|column| place(column)).map_or(0, usize::from);
    let is_even =
        knots.iter().enumerate().all(|(at, column)| place(column).map(usize::from) == Some(at * spacing));
    if spacing == 0 || !is_even {
        return Err(table.header_error("the knots' columns do not run evenly from x0", FORM));
    }
    Ok((knots, spacing))
}

pub fn to_csv(offsets: &Offsets) -> String {
    let Offsets { spacing, columns, planes, maps, .. } = offsets;
    let mut text = String::from_iter(
        ["channel,level,y".into()].into_iter().chain((0..*columns).map(|at| format!(",x{}", at * spacing))),
    );
    for (at, map) in maps.iter().enumerate() {
        let channel = CHANNELS[if maps.len() == planes.len() { 3 } else { at / planes.len() }];
        for (row, knots) in map.chunks(*columns).enumerate() {
            text += &format!("\n{channel},{},{}", planes[at % planes.len()], row * spacing);
            text.extend(knots.iter().map(|offset| format!(",{}", offset + 0.0)));
        }
    }
    text + "\n"
}
