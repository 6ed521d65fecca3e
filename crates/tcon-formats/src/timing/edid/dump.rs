//! An EDID in text: bare hex, a C array, or the output of edid-decode, xrandr, xxd, hexdump, od or i2cdump.

use std::path::Path;

use super::MAGIC;
use crate::{Error, Result};

/// The base block and 255 extensions.
const MAX_BYTES: usize = 128 * 256;
/// Words that a line may carry before its bytes: an offset, or a log's time and tag.
const MAX_PREFIX_WORDS: usize = 8;

pub(super) fn parse(path: &Path, text: &str) -> Result<Option<Vec<u8>>> {
    if let Some(bytes) = prefixed_bytes(text) {
        return Ok(Some(bytes));
    }
    let lines: Vec<&str> = text.lines().collect();
    let (mut first, mut at): (Option<Vec<u8>>, usize) = (None, 0);
    while at < lines.len() {
        let Some((bytes, length)) = dump_at(&lines[at..]) else {
            at += 1;
            continue;
        };
        // Reports often print one EDID twice, or a stale block of it again; xrandr prints one for each display.
        match &first {
            None => first = Some(bytes),
            Some(known)
                if bytes.len() < 128
                    || known.chunks(128).any(|block| bytes.starts_with(block) && block.len() == 128) => {}
            Some(_) => {
                let error =
                    Error::new(path, "a second, different EDID starts here", "keep only the panel's own");
                return Err(error.at_line(at + 1));
            }
        }
        at += length;
    }
    Ok(first)
}

/// Bytes written as `0x00, 0xff`, however they are laid out.
fn prefixed_bytes(text: &str) -> Option<Vec<u8>> {
    let code =
        text.lines().flat_map(|line| line.split("//").next()).flat_map(|line| line.split("/*").enumerate());
    let code =
        code.filter_map(|(index, part)| if index == 0 { Some(part) } else { Some(part.split_once("*/")?.1) });
    let words = code.flat_map(|part| part.split(|c: char| !c.is_ascii_alphanumeric() && c != ':'));
    let digits = words.filter_map(|word| word.strip_prefix("0x").or(word.strip_prefix("0X")));
    let bytes: Vec<u8> = digits.filter_map(|digits| u8::from_str_radix(digits, 16).ok()).collect();
    Some(bytes[bytes.windows(MAGIC.len()).position(|start| start == MAGIC)?..].to_vec())
}

/// The dump that starts on the first line, and how many lines it takes. That line sets the layout.
fn dump_at(lines: &[&str]) -> Option<(Vec<u8>, usize)> {
    const SWAPPED_MAGIC: [u8; 8] = [0xff, 0, 0xff, 0xff, 0xff, 0xff, 0, 0xff];
    let starts = |skip: &usize| {
        let start = hex_bytes(lines[0], *skip, MAGIC.len());
        start.starts_with(&MAGIC) || start.starts_with(&SWAPPED_MAGIC)
    };
    let skip = (0..=MAX_PREFIX_WORDS).find(starts)?;
    let mut bytes = hex_bytes(lines[0], skip, MAX_BYTES);
    let (width, mut length, mut repeats) = (bytes.len(), 1, false);
    // od counts its offsets in octal.
    let second_offset = lines.get(1).and_then(|line| usize::from_str_radix(words(line).next()?, 8).ok());
    let radix = if second_offset == Some(width) { 8 } else { 16 };
    for line in lines[1..].iter().map(|line| line.trim()) {
        if line == "*" {
            repeats = true;
        } else if !line.is_empty() {
            // hexdump prints a star in place of lines that equal the one before.
            let offset = words(line).next().and_then(|word| usize::from_str_radix(word, radix).ok());
            while repeats && bytes.len() < offset.unwrap_or(0).min(MAX_BYTES) {
                bytes.extend_from_within(bytes.len() - width..);
            }
            repeats = false;
            let more = hex_bytes(line, skip, width);
            if more.is_empty() || bytes.len() >= MAX_BYTES {
                break;
            }
            bytes.extend(more);
        }
        length += 1;
    }
    // Plain hexdump prints little-endian 16-bit words.
    if bytes.starts_with(&SWAPPED_MAGIC) {
        bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
    }
    Some((bytes, length))
}

/// Stops at the word that reaches `limit`, since a column of characters may follow and look like hex.
fn hex_bytes(line: &str, skip: usize, limit: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for word in words(line).skip(skip) {
        if bytes.len() >= limit || word.len() % 2 == 1 || !word.bytes().all(|digit| digit.is_ascii_hexdigit())
        {
            break;
        }
        bytes.extend(
            (0..word.len()).step_by(2).filter_map(|at| u8::from_str_radix(&word[at..at + 2], 16).ok()),
        );
    }
    bytes
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c.is_whitespace() || matches!(c, ',' | ':' | '-')).filter(|word| !word.is_empty())
}
