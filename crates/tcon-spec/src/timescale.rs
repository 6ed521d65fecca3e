//! `verilog.timescale`: the unit and the precision at the top of each Verilog file.

use crate::Result;
use crate::section::Section;

const KEY: &str = "timescale";

/// Written afresh from its two parts, so that nothing else can reach the Verilog.
pub(crate) fn read(verilog: &Section) -> Result<Option<String>> {
    if !verilog.has(KEY) {
        return Ok(None);
    }
    let text = verilog.text(KEY, None)?.replace(' ', "");
    let (problem, fix) =
        match text.split_once('/').map(|(unit, precision)| (exponent(unit), exponent(precision))) {
            Some((Some(unit), Some(precision))) if precision <= unit => return Ok(Some(text)),
            Some((Some(_), Some(_))) => {
                ("has a precision that is coarser than its unit", "put the longer time first")
            }
            _ => (
                "is not a unit and a precision",
                "write two times of 1, 10 or 100 s, ms, us, ns, ps or fs, as in \"1ns/1ps\"",
            ),
        };
    Err(verilog.error(KEY, problem, fix))
}

/// The power of ten of a time, in femtoseconds.
fn exponent(time: &str) -> Option<usize> {
    let (number, unit) = time.split_at(time.find(|c: char| !c.is_ascii_digit())?);
    let zeros = ["1", "10", "100"].iter().position(|known| *known == number)?;
    Some(zeros + 3 * ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|known| *known == unit)?)
}
