//! Numbers in cells: which of `.` and `,` is the decimal mark, and what is no number at all.

use std::borrow::Cow;

use crate::text::{finite, quoted};

/// What the whole sheet shows about its decimal mark.
pub struct Marks {
    /// Whether `1,234` is surely a fraction.
    comma_is_decimal: bool,
    /// Whether `1.234` is.
    point_is_decimal: bool,
}

impl Marks {
    pub fn survey<'a>(cells: impl Iterator<Item = &'a String>, separator: u8) -> Self {
        let (mut commas, mut points) = (false, false);
        for cell in cells.filter(|cell| is_number(cell) && !could_be_thousands(cell)) {
            let cell = ungrouped(cell);
            commas |= cell.contains(',');
            points |= cell.contains('.');
        }
        // Semicolons come from the countries that group thousands with a point.
        Self {
            comma_is_decimal: commas && !points,
            point_is_decimal: !commas && (points || separator != b';'),
        }
    }

    /// The error is the end of a sentence about the cell, and a fix.
    pub fn read(&self, cell: &str, unit: &str) -> Result<f64, (String, &'static str)> {
        if cell.is_empty() {
            return Err(("is empty".to_owned(), "fill in the number"));
        }
        let lower = cell.to_lowercase();
        // A stated scale, as in `red/1023`, is no suffix.
        let unit = if unit.starts_with(|c: char| c.is_alphabetic() || c == '%') { unit } else { "" };
        let digits = lower.strip_suffix(unit).unwrap_or(&lower).trim_end();
        let Some(value) = either_mark(digits) else {
            let fix = "write a plain number, with any unit in the header";
            return Err((format!("is {}, which is not a number", quoted(cell)), fix));
        };
        let is_decimal = if digits.contains(',') { self.comma_is_decimal } else { self.point_is_decimal };
        if could_be_thousands(digits) && !is_decimal {
            let problem = format!(
                "is {}, which is ambiguous: the mark may be decimal or group thousands",
                quoted(cell)
            );
            return Err((
                problem,
                "drop thousands separators, or save with decimal points and commas between cells",
            ));
        }
        Ok(value)
    }
}

pub fn is_number(cell: &str) -> bool {
    either_mark(cell).is_some()
}

/// Also true of what a failed formula leaves, so that such a row is refused and not taken for a title.
pub fn looks_numeric(cell: &str) -> bool {
    const FAILURES: [&str; 12] = [
        "nan",
        "inf",
        "-inf",
        "infinity",
        "-infinity",
        "n/a",
        "na",
        "#n/a",
        "#div/0!",
        "#value!",
        "#ref!",
        "#num!",
    ];
    is_number(cell.trim_end_matches(['%', ' ']))
        || FAILURES.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

fn either_mark(cell: &str) -> Option<f64> {
    if cell.starts_with(',') || cell.ends_with(',') {
        None
    } else {
        finite(&ungrouped(cell).replace(',', "."))
    }
}

/// Drops thousands separators that can be nothing else, as in `1 023`, `1,234.5` and `1.234.567`.
fn ungrouped(cell: &str) -> Cow<'_, str> {
    let digits = cell.trim_start_matches(['-', '+']);
    let Some(separator @ (' ' | '\'' | ',' | '.')) = digits.chars().find(|c| !c.is_ascii_digit()) else {
        return cell.into();
    };
    let decimal = digits.split_once(|c| c != separator && matches!(c, ',' | '.'));
    let (whole, fraction) = decimal.unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(separator).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
        && !fraction.contains(separator);
    let is_certain = decimal.is_some() || groups.len() > 2 || matches!(separator, ' ' | '\'');
    if is_grouped && is_certain { cell.replace(separator, "").into() } else { cell.into() }
}

fn could_be_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(['.', ',']).is_some_and(|(whole, rest)| {
        let is_three_digits = rest.len() == 3 && rest.bytes().all(|byte| byte.is_ascii_digit());
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && is_three_digits
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_read_only_where_they_can_be_nothing_else() {
        let read = |cell: &str| Marks::survey([cell.to_owned()].iter(), b';').read(cell, "").ok();
        for cell in ["1,234.5", "1.234,5", "1 234,5", "1'234.5", "1234,5"] {
            assert_eq!(read(cell), Some(1234.5), "{cell}");
        }
        assert_eq!([read("-1 023"), read("1.234.567")], [Some(-1023.0), Some(1_234_567.0)]);
        for cell in ["1,023", "1.023", "12 34", "0 123", "1,23.4", "1.2.3", "1,234.5,6", "1234 567"] {
            assert_eq!(read(cell), None, "{cell}");
        }
    }
}
