//! CGATS text, the container of ArgyllCMS's `.cal` and `.ti3`: tables of keywords, fields and rows.

use std::path::Path;

use crate::text::{finite, numbered_lines, quoted};
use crate::{Error, Result};

const FIX: &str = "use the file as ArgyllCMS or DisplayCAL wrote it";

#[derive(Default)]
pub struct Table<'a> {
    keywords: Vec<(&'a str, &'a str)>,
    fields: Vec<&'a str>,
    /// Each value with its line.
    values: Vec<(usize, &'a str)>,
}

pub fn is_cgats(text: &str) -> bool {
    text.lines().any(|line| words(line).first().is_some_and(|w| w.eq_ignore_ascii_case("BEGIN_DATA_FORMAT")))
}

/// The first word, which names the kind of file, in capitals.
pub fn identifier(text: &str) -> Option<String> {
    text.lines().find_map(|line| Some(words(line).first()?.to_ascii_uppercase()))
}

pub fn parse<'a>(path: &Path, text: &'a str) -> Result<Vec<Table<'a>>> {
    enum Section {
        Keywords,
        Fields,
        Data,
    }
    let (mut tables, mut table, mut section) = (Vec::new(), Table::default(), Section::Keywords);
    for (number, line) in numbered_lines(text) {
        let words = words(line);
        for (index, &word) in words.iter().enumerate() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            match section {
                Section::Keywords if is("BEGIN_DATA_FORMAT") => section = Section::Fields,
                Section::Keywords if is("BEGIN_DATA") => section = Section::Data,
                Section::Keywords => {
                    table.keywords.push((word, words.get(index + 1).copied().unwrap_or_default()));
                    break;
                }
                Section::Fields if is("END_DATA_FORMAT") => section = Section::Keywords,
                Section::Fields => table.fields.push(word),
                Section::Data if is("END_DATA") => {
                    table.check_length(path).map_err(|error| error.at_line(number))?;
                    tables.push(std::mem::take(&mut table));
                    section = Section::Keywords;
                }
                Section::Data if index == 0 && words.len() != table.fields.len() => {
                    let (found, wanted) = (words.len(), table.fields.len());
                    let problem = format!("the row has {found} values, but the table has {wanted} fields");
                    return Err(Error::new(path, problem, FIX).at_line(number));
                }
                Section::Data => table.values.push((number, word)),
            }
        }
    }
    if tables.is_empty() || !table.fields.is_empty() || !table.keywords.is_empty() {
        let error = Error::new(path, "the file is cut short: its last table has no END_DATA", FIX);
        return Err(error.at_line(text.lines().count()));
    }
    Ok(tables)
}

impl Table<'_> {
    pub fn keyword(&self, name: &str) -> Option<&str> {
        self.keywords.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|&(_, value)| value)
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.field(name).is_some()
    }

    /// The named fields of every row, with the row's line.
    pub fn numbers<const N: usize>(&self, path: &Path, names: [&str; N]) -> Result<Vec<(usize, [f64; N])>> {
        let mut columns = [0; N];
        for (column, name) in columns.iter_mut().zip(names) {
            let missing = || Error::new(path, format!("the table has no {name} field"), FIX);
            *column = self.field(name).ok_or_else(missing)?;
        }
        let read_row = |row: &[(usize, &str)]| {
            let mut numbers = [0.0; N];
            for ((number, column), name) in numbers.iter_mut().zip(columns).zip(names) {
                let (line, word) = row[column];
                let problem = || format!("{name} is {}, which is not a number", quoted(word));
                *number = finite(word).ok_or_else(|| Error::new(path, problem(), FIX).at_line(line))?;
            }
            Ok((row[0].0, numbers))
        };
        self.values.chunks_exact(self.fields.len()).map(read_row).collect()
    }

    fn field(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.eq_ignore_ascii_case(name))
    }

    fn check_length(&self, path: &Path) -> Result<()> {
        let rows = self.values.len() / self.fields.len().max(1);
        match self.keyword("NUMBER_OF_SETS") {
            Some(stated) if finite(stated) != Some(rows as f64) => {
                let problem = format!("the table has {rows} rows, but NUMBER_OF_SETS is {}", quoted(stated));
                Err(Error::new(path, problem, "restore the missing rows, or correct NUMBER_OF_SETS"))
            }
            _ => Ok(()),
        }
    }
}

/// Splits at white space, keeps a quoted string whole and stops at a comment.
fn words(line: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while !rest.is_empty() && !rest.starts_with('#') {
        let (word, after) = match rest.strip_prefix('"') {
            Some(inside) => inside.split_once('"').unwrap_or((inside, "")),
            None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        words.push(word);
        rest = after.trim_start();
    }
    words
}
