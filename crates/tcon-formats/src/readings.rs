//! Colorimeter readings: ArgyllCMS `.ti3`, or CSV of RGB beside XYZ or xyY.

use std::path::Path;

use crate::curves::{self, Curves};
use crate::sheet::{Column, Row, Sheet, Table, code_scale};
use crate::{Error, Result, cgats, text};

const FORM: &str = "give a .ti3 file, or a CSV with the header R,G,B,X,Y,Z or R,G,B,x,y,Lv";
const RGB: [&[&str]; 3] = [&["r", "red", "rgbr"], &["g", "green", "rgbg"], &["b", "blue", "rgbb"]];
const XYZ: [&[&str]; 3] = [&["x", "xyzx", "ciex"], &["y", "xyzy", "ciey"], &["z", "xyzz", "ciez"]];

#[derive(Debug, Clone, PartialEq)]
pub struct Readings {
    pub patches: Vec<Patch>,
    /// The curves that stood between `rgb` and the panel while it was measured.
    pub calibration: Option<Curves>,
    pub unit: Unit,
    pub notes: Vec<String>,
}

/// What the file says of the scale of XYZ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    CdM2,
    /// White had this luminance in cd/m2, and was scaled to 100.
    WhiteAt(f64),
    Relative,
    Unstated,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Patch {
    pub line: usize,
    /// From 0 to 1.
    pub rgb: [f64; 3],
    /// On the file's own scale, which is often Y = 100 at white.
    pub xyz: [f64; 3],
}

pub fn read(path: &Path) -> Result<Readings> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Readings> {
    let text = text::decode_table(path, bytes)?;
    if let Some("CTI1" | "CTI2") = cgats::identifier(&text).as_deref() {
        return Err(patch_list(path));
    }
    if cgats::is_cgats(&text) { from_cgats(path, &text) } else { from_sheet(path, &text) }
}

fn patch_list(path: &Path) -> Error {
    let problem =
        "this is a list of patches to measure (.ti1 or .ti2): its XYZ are predictions, not readings";
    Error::new(
        path,
        problem,
        "measure it with ArgyllCMS's dispread or DisplayCAL, and give the .ti3 of readings",
    )
}

fn from_cgats(path: &Path, text: &str) -> Result<Readings> {
    let tables = cgats::parse(path, text)?;
    let table = &tables[0];
    if table.has_field("RGB_I") {
        return Err(Error::new(path, "the file holds calibration curves, not readings", FORM));
    }
    let originator = table.keyword("ORIGINATOR").unwrap_or_default().to_lowercase();
    if originator.contains("targen") && cgats::identifier(text).as_deref() != Some("CTI3") {
        return Err(patch_list(path));
    }
    let mut notes = Vec::new();
    if originator.contains("fakeread") {
        notes.push("fakeread worked these readings out from a profile; no meter took them".to_owned());
    }
    if let Some(class) = table.keyword("DEVICE_CLASS").filter(|class| !class.eq_ignore_ascii_case("display"))
    {
        notes.push(format!(
            "its DEVICE_CLASS is {}, so the readings may not be a display's",
            text::quoted(class)
        ));
    }
    let rows = table.numbers(path, ["RGB_R", "RGB_G", "RGB_B", "XYZ_X", "XYZ_Y", "XYZ_Z"])?;
    let rows = rows.into_iter().map(|(line, [r, g, b, x, y, z])| (line, [r, g, b], [x, y, z]));
    let patches = patches(path, rows.collect(), 100.0)?;
    let calibration = tables.iter().find(|table| table.has_field("RGB_I"));
    let calibration = calibration.map(|table| curves::from_cal(path, table)).transpose()?;
    let stated =
        table.keyword("LUMINANCE_XYZ_CDM2").and_then(|xyz| text::finite(xyz.split_whitespace().nth(1)?));
    let is_absolute =
        table.keyword("NORMALIZED_TO_Y_100").is_some_and(|value| value.eq_ignore_ascii_case("no"));
    let relative = stated.filter(|&white| white > 0.0).map_or(Unit::Relative, Unit::WhiteAt);
    Ok(Readings { patches, calibration, unit: if is_absolute { Unit::CdM2 } else { relative }, notes })
}

fn from_sheet(path: &Path, text: &str) -> Result<Readings> {
    let sheet = Sheet::parse(path, text)?;
    let is_header =
        |columns: &[Column]| RGB.iter().any(|names| columns.iter().any(|column| column.is(names)));
    let no_header = || Error::new(path, "no header names the R, G and B columns", FORM);
    let table = sheet.table_under(is_header)?.ok_or_else(no_header)?;
    let rgb = [table.require(RGB[0], FORM)?, table.require(RGB[1], FORM)?, table.require(RGB[2], FORM)?];
    let (colour, is_xyy) = colour_columns(&table)?;
    let three = |row: &Row, [a, b, c]: [&Column; 3]| -> Result<[f64; 3]> {
        Ok([table.number(row, a)?, table.number(row, b)?, table.number(row, c)?])
    };
    let mut rows = Vec::new();
    for row in &table.rows {
        let xyz = match three(row, colour)? {
            xyz if !is_xyy => xyz,
            [_, 0.0, _] => [0.0; 3],
            [x, luminance, y] if x >= 0.0 && y >= 1e-3 && x + y <= 1.001 => {
                [x / y * luminance, luminance, (1.0 - x - y) / y * luminance]
            }
            [x, _, y] => return Err(table.row_error(row, format!("x {x}, y {y} is no chromaticity"), FORM)),
        };
        rows.push((row.line, three(row, rgb)?, xyz));
    }

    if rgb_is_light(&rows) {
        let problem = "R, G and B follow X, Y and Z in a straight line, so they are measured light, as in HCFR's \
                       exports, and not the codes that were sent";
        return Err(
            table.header_error(problem, "put the codes of each patch in those columns, or give a .ti3")
        );
    }
    let peak = rows.iter().flat_map(|&(_, rgb, _)| rgb).fold(0.0, f64::max);
    let usual = code_scale(peak).or([1.0, 100.0].contains(&peak).then_some(peak));
    let Some(scale) = rgb.iter().find_map(|column| column.stated_scale()).or(usual) else {
        let problem = format!("the scale is ambiguous: RGB reaches {peak}, which is no usual full scale");
        return Err(table.header_error(problem, "include full white, or state the scale, as in `R (0-255)`"));
    };
    let patches = patches(path, rows, scale)?;

    let is_in_nits = ["cd", "nit"].iter().any(|unit| colour[1].unit.starts_with(unit));
    let unit = if is_in_nits { Unit::CdM2 } else { Unit::Unstated };
    Ok(Readings { patches, calibration: None, unit, notes: Vec::new() })
}

/// Whether a matrix takes XYZ to RGB. A panel's light rises with a power of its codes, and misses by a tenth.
fn rgb_is_light(rows: &[(usize, [f64; 3], [f64; 3])]) -> bool {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let without = |mut column: Vec<f64>, basis: &[Vec<f64>]| {
        for unit in basis {
            let share = dot(&column, unit);
            column.iter_mut().zip(unit).for_each(|(value, unit)| *value -= share * unit);
        }
        column
    };
    let mut basis = Vec::new();
    for k in 0..3 {
        let column = without(rows.iter().map(|row| row.2[k]).collect(), &basis);
        let length = dot(&column, &column).sqrt().max(f64::MIN_POSITIVE);
        basis.push(column.into_iter().map(|value| value / length).collect());
    }
    (0..3).all(|channel| {
        let column = Vec::from_iter(rows.iter().map(|row| row.1[channel]));
        let peak = column.iter().copied().fold(0.0, f64::max);
        // Between black and full scale alone, codes and light are alike.
        let between = column.iter().filter(|&&value| (0.1 * peak..0.9 * peak).contains(&value)).count();
        let miss = without(column.clone(), &basis);
        rows.len() > 8 && between > 2 && dot(&miss, &miss) < 1e-4 * dot(&column, &column)
    })
}

/// X, Y and Z; or, with `true`, x, luminance and y.
fn colour_columns<'a>(table: &'a Table) -> Result<([&'a Column; 3], bool)> {
    // Letter case matters only where a file has both X and x.
    let pick = |names: &[&str], initial: char| match table.require(names, FORM) {
        Err(error) => table.find_by(|c| c.is(names) && c.title.starts_with(initial))?.ok_or(error),
        found => found,
    };
    if table.find(XYZ[2]).is_ok_and(|z| z.is_none()) {
        let luminance = table.find(&["lv", "luminance"])?;
        let has_two_ys = table.find(XYZ[1]).is_err();
        if let Some(luminance) = luminance.or(pick(XYZ[1], 'Y').ok().filter(|_| has_two_ys)) {
            return Ok(([pick(XYZ[0], 'x')?, luminance, pick(XYZ[1], 'y')?], true));
        }
    }
    Ok(([pick(XYZ[0], 'X')?, pick(XYZ[1], 'Y')?, pick(XYZ[2], 'Z')?], false))
}

fn patches(path: &Path, rows: Vec<(usize, [f64; 3], [f64; 3])>, scale: f64) -> Result<Vec<Patch>> {
    if rows.is_empty() {
        return Err(Error::new(path, "the file holds no readings", "export it again"));
    }
    // Near black, an instrument's noise can dip just under zero.
    let lowest = -0.01 * rows.iter().map(|(_, _, xyz)| xyz[1]).fold(0.0, f64::max);
    let patch = |(line, rgb, xyz): (usize, [f64; 3], [f64; 3])| {
        let refuse =
            |problem: String| Err(Error::new(path, problem, "correct or remove the row").at_line(line));
        if let Some(value) = rgb.iter().find(|&&value| !(0.0..=scale * 1.0001).contains(&value)) {
            return refuse(format!("the RGB value {value} is outside 0 to {scale}"));
        }
        if let Some(value) = xyz.iter().find(|&value| !(lowest..1e9).contains(value)) {
            return refuse(format!("the XYZ value {value} cannot be a reading of light"));
        }
        Ok(Patch { line, rgb: rgb.map(|value| (value / scale).min(1.0)), xyz })
    };
    rows.into_iter().map(patch).collect()
}
