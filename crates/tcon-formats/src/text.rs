//! The one place where a file's bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::UTF_8;

use crate::{Error, Result};

const MAX_BYTES: u64 = 8 << 20;
const SAVE_AS_UTF8: &str = "save the file as UTF-8 text";

/// Reads a text file of up to 8 MiB. See [`decode`].
pub fn read(path: &Path) -> Result<String> {
    decode(path, &read_bytes(path)?)
}

/// Decodes UTF-8, or the UTF-16 that a byte-order mark names, and ends every line with LF.
///
/// Any other byte becomes U+FFFD. That does no harm in a comment, and an [`Error`] that quotes one explains it.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    refuse_past(path, bytes.len() as u64, MAX_BYTES)?;
    refuse_other_kinds(path, bytes)?;
    let (text, encoding, is_damaged) = UTF_8.decode(bytes);
    if is_damaged && encoding != UTF_8 {
        return Err(Error::new(path, "the UTF-16 text is damaged or cut short", SAVE_AS_UTF8));
    }
    if text.contains('\0') {
        let problem = "the file holds NUL bytes: it is binary, or UTF-16 with no byte-order mark";
        return Err(Error::new(path, problem, format!("check that it is the right file, or {SAVE_AS_UTF8}")));
    }
    // Some converters add a second mark, and DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// As [`decode`], for a file that means nothing if it is empty.
pub(crate) fn decode_table(path: &Path, bytes: &[u8]) -> Result<String> {
    let text = decode(path, bytes)?;
    if text.trim().is_empty() {
        return Err(Error::new(path, "the file is empty", "export or copy it again"));
    }
    Ok(text)
}

/// Reads a file of up to 8 MiB.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = open(path)?;
    refuse_past(path, file.metadata().map_or(0, |metadata| metadata.len()), MAX_BYTES)?;
    read_to_limit(path, file, MAX_BYTES)
}

pub(crate) fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::new(path, "this is a folder, not a file", "name a file inside it"));
    }
    crate::output::note_input(path);
    File::open(path).map_err(|error| unreadable(path, &error))
}

/// Pipes and devices have no length to check first, so reading stops one byte past the limit.
pub(crate) fn read_to_limit(path: &Path, reader: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limit + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    refuse_past(path, bytes.len() as u64, limit)?;
    Ok(bytes)
}

pub(crate) fn refuse_past(path: &Path, length: u64, limit: u64) -> Result<()> {
    if length <= limit {
        return Ok(());
    }
    let problem = format!("the file is larger than the limit of {} MiB", limit >> 20);
    Err(Error::new(path, problem, "check that this is the file you meant"))
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::new(path, "no such file", "check the path"),
        io::ErrorKind::OutOfMemory => Error::new(
            path,
            "there is not enough memory to read it",
            "raise the limit (`ulimit -v`, or the container's)",
        ),
        _ => Error::new(path, format!("cannot read the file: {error}"), "check the path and its permissions"),
    }
}

/// Quotes a piece of a file for a message: short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "..." } else { "" })
}

/// Rust also parses `nan` and `inf`, which no table may hold.
pub(crate) fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The lines of a text, numbered from 1.
pub(crate) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines())
}

fn refuse_other_kinds(path: &Path, bytes: &[u8]) -> Result<()> {
    let (problem, fix) = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            ("this is a spreadsheet workbook or an archive, not text", "save the sheet as CSV, or unpack it")
        }
        [0x1f, 0x8b, ..] => ("the file is compressed with gzip", "unpack it first"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("the text is UTF-32", SAVE_AS_UTF8),
        _ if bytes.starts_with(b"{\\rtf") => ("this is rich text (RTF), not plain text", SAVE_AS_UTF8),
        _ => return Ok(()),
    };
    Err(Error::new(path, problem, fix))
}
