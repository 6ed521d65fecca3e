//! The one place where a file's bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

const MAX_BYTES: u64 = 8 << 20;
const SAVE_AS_UTF8: &str = "save the file as UTF-8 text";

/// Reads a text file of up to 8 MiB. See [`decode`].
pub fn read(path: &Path) -> Result<String> {
    decode(path, &read_bytes(path)?)
}

/// Decodes UTF-8 or UTF-16, ends every line with LF and blanks a Markdown fence around the whole.
///
/// Nothing says which legacy code page a file is in, so such bytes pass only in `#` comments.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    decode_with(path, bytes, ends_in_comment)
}

/// As [`decode`], for files of which only numbers and ASCII names are used: no code page alters those.
pub(crate) fn decode_table(path: &Path, bytes: &[u8]) -> Result<String> {
    let text = decode_with(path, bytes, |_| true)?;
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

fn decode_with(path: &Path, bytes: &[u8], harmless_after: fn(&str) -> bool) -> Result<String> {
    refuse_past(path, bytes.len() as u64, MAX_BYTES)?;
    refuse_other_kinds(path, bytes)?;
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let body = &bytes[mark..];
    let not_text = || {
        Error::new(
            path,
            "this is not a text file: it holds NUL bytes",
            "check that it is the right file, and whole",
        )
    };
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
        None if encoding != UTF_8 => {
            return Err(Error::new(path, "the UTF-16 text is damaged or cut short", SAVE_AS_UTF8));
        }
        None if body.contains(&0) => return Err(not_text()),
        None => decode_legacy(path, body, harmless_after)?,
    };
    if text.contains('\0') {
        return Err(not_text());
    }
    // Some converters add a second mark, and DOS tools end a file with Ctrl-Z.
    Ok(without_fence(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')))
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

/// In UTF-16, every second byte of mostly-ASCII text is zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd, half_the_units) = (zeros(0), zeros(1), bytes.len() / 4);
    match (even > half_the_units, odd > half_the_units) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

fn decode_legacy(path: &Path, bytes: &[u8], harmless_after: fn(&str) -> bool) -> Result<String> {
    let mut lines = Vec::new();
    let unix_lines = bytes.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    for line in unix_lines.flat_map(|line| line.split(|&byte| byte == b'\r')) {
        let valid = line.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let rest = &line[valid.len()..];
        if !rest.is_empty() && !harmless_after(valid) {
            let problem =
                format!("byte 0x{:02X} is not UTF-8: the file seems to be in a legacy code page", rest[0]);
            return Err(Error::new(path, problem, SAVE_AS_UTF8).at_line(lines.len() + 1));
        }
        lines.push(format!("{valid}{}", WINDOWS_1252.decode_without_bom_handling(rest).0));
    }
    Ok(lines.join("\n"))
}

fn ends_in_comment(start_of_line: &str) -> bool {
    let mut quote = None;
    let mut characters = start_of_line.chars();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None, '#') => return true,
            (None, '"' | '\'') => quote = Some(character),
            (Some('"'), '\\') => _ = characters.next(),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
    }
    false
}

/// The fence's lines stay, empty, so that line numbers still match the file.
fn without_fence(text: &str) -> String {
    let inside = text.trim().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    match inside.and_then(|inside| inside.split_once('\n')) {
        Some((_language, body)) => format!("{}\n{body}", &text[..text.len() - text.trim_start().len()]),
        None => text.to_owned(),
    }
}
