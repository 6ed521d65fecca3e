//! `[matrix]`: the 3x4 colour matrix, on encoded values or in linear light.

use crate::design::Shared;
use crate::interface::{Interface, Video};
pub use crate::light::{Light, Segment};
use crate::plan::Plan;
use crate::registers::Field;
use crate::section::{Section, list, number, text, whole};
use crate::tft::{Rounding, Tft, Working};
use crate::{Design, Result, bits_for, light};

type Rows = [[f64; 4]; 3];

#[derive(Debug, Clone)]
pub struct Matrix {
    /// Three coefficients with `fraction_bits`, then an offset with [`Self::OFFSET_FRACTION_BITS`].
    pub rows: [[i32; 4]; 3],
    pub fraction_bits: u32,
    /// The largest value that goes into the products and comes out of the clamp.
    pub full_scale: u32,
    pub light: Option<Light>,
    pub rounding: Rounding,
}

impl Matrix {
    pub const OFFSET_FRACTION_BITS: u32 = 4;
    pub const PRODUCT_LATENCY: usize = 6;
    pub const DECODE_LATENCY: usize = 2;
    pub const ENCODE_LATENCY: usize = 5;

    pub fn latency(&self) -> usize {
        let curves = self.light.as_ref().map_or(0, |_| Self::DECODE_LATENCY + Self::ENCODE_LATENCY);
        // The last clock is the bypass.
        Self::PRODUCT_LATENCY + curves + 1
    }

    pub fn value_bits(&self) -> u32 {
        bits_for(self.full_scale as usize)
    }

    pub fn field_name(row: usize, column: usize) -> String {
        format!("matrix_{}_{}", ["r", "g", "b"][row], ["r", "g", "b", "offset"][column])
    }

    pub fn field_bits(&self, column: usize) -> u32 {
        if column < 3 { self.fraction_bits + 4 } else { self.value_bits() + Self::OFFSET_FRACTION_BITS + 1 }
    }
}

pub(crate) fn read(shared: &Shared, plan: &mut Plan, working: Working) -> Result<Option<Matrix>> {
    let Some(section) = &shared.root.section("matrix")? else { return Ok(None) };
    let rounding = Rounding::of(shared, working)?;
    section.allow(&["rows", "drm", "light", "decode", "encode"])?;
    let light = if section.choice("light", &[("encoded", false), ("linear", true)], Some("encoded"))? {
        Some(light::read(section, plan, working)?)
    } else {
        section.forbid(&["decode", "encode"], "unless `light` is \"linear\"")?;
        None
    };
    let full_scale = if light.is_some() { Light::FULL_SCALE } else { working.full_scale() };
    // Three coefficient errors and the final rounding must stay within one working step.
    let fraction_bits = (working.bits() + 2).max(14);
    let (key, real) =
        if section.has("drm") { ("drm", read_drm(section)?) } else { ("rows", read_rows(section)?) };
    // The curves of linear light cannot tell a tie from a result just under one.
    let rounding = Rounding { tie: rounding.tie.filter(|_| light.is_none()) };
    let mut matrix = Matrix { rows: [[0; 4]; 3], fraction_bits, full_scale, light, rounding };
    let depth = plan.stage(matrix.latency());
    plan.registers.add(
        0x0300,
        "matrix_control",
        vec![Field::setting("matrix_bypass", 1, depth, "Pass pixels on")],
    );
    for (row, column) in (0..12).map(|cell| (cell / 4, cell % 4)) {
        let value = real[row][column];
        let (limit, unit, purpose) = if column < 3 {
            (7.999, f64::from(1 << fraction_bits), format!("Coefficient; 1.0 is {}", 1 << fraction_bits))
        } else {
            let top = full_scale << Matrix::OFFSET_FRACTION_BITS;
            (255.0, f64::from(top) / 255.0, format!("Offset; full scale is {top}"))
        };
        if value.abs() > limit {
            let problem = format!("{value} in row {}, column {} is out of range", row + 1, column + 1);
            return Err(section.error(key, problem, format!("keep it from -{limit} to {limit}")));
        }
        matrix.rows[row][column] = (value * unit).round() as i32;
        let field =
            Field::setting(&Matrix::field_name(row, column), matrix.field_bits(column), depth, &purpose);
        plan.registers
            .add_word(0x0310 + 4 * (4 * row + column) as u32, field.signed().reset(matrix.rows[row][column]));
    }
    Ok(Some(matrix))
}

fn read_rows(section: &Section) -> Result<Rows> {
    let identity = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    let wanted = "three rows of [red, green, blue, offset]; the offset may be left out";
    section.read("rows", wanted, Some(identity), |node| {
        list(node, |row| with_offset(&list(row, number)?))?.try_into().ok()
    })
}

/// Linux DRM's `CTM` property: sign and magnitude, 32 fraction bits, row by row.
fn read_drm(section: &Section) -> Result<Rows> {
    section.forbid(&["rows"], "when `drm` is given")?;
    let wanted = "nine 64-bit sign-magnitude S31.32 values, such as 0x100000000 for 1.0";
    let words: [u64; 9] = section.read("drm", wanted, None, |node| {
        let quoted = |text: &str| match text.to_lowercase().strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok(),
            None => text.parse().ok(),
        };
        // Tools that print the words as signed show the sign bit as a huge negative number.
        let signed = |n: i64| (n < i64::MIN / 2).then_some(n as u64);
        let word = |item| whole(item).or_else(|| signed(whole(item)?)).or_else(|| quoted(text(item)?));
        list(node, word)?.try_into().ok()
    })?;
    let real =
        words.map(|word| (word << 1 >> 1) as f64 / 2_f64.powi(32) * if word >> 63 == 1 { -1.0 } else { 1.0 });
    Ok([0, 3, 6].map(|at| [real[at], real[at + 1], real[at + 2], 0.0]))
}

fn with_offset(row: &[f64]) -> Option<[f64; 4]> {
    match *row {
        [r, g, b] => Some([r, g, b, 0.0]),
        _ => row.try_into().ok(),
    }
}

pub(crate) fn interface(design: &Design, tft: &Tft) -> Option<Interface> {
    let video = Video::working(design, tft);
    tft.matrix.as_ref().map(|_| {
        Interface::filter(video, video)
            .holds_delays()
            .holds("matrix", "A curve to or from linear light")
            .reads_if(tft.srgb.is_some(), ["matrix_srgb_mode"])
    })
}
