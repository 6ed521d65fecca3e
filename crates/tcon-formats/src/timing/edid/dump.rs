//! An EDID in text: bare hex, a C array, `$readmemh` text, or the output of edid-decode, xrandr, xxd, hexdump, od
//! or i2cdump.

use std::path::Path;

use super::{MAGIC, sum};
use crate::{Error, Result};

/// The base block and 255 extensions.
const MAX_BYTES: usize = 128 * 256;
/// Words that a line may carry before its bytes: an offset, or a log's time and tag.
const MAX_PREFIX_WORDS: usize = 8;
/// Lines that may stand between two blocks: a title, a rule, the columns' numbers.
const MAX_HEADING_LINES: usize = 8;

pub(super) fn parse(path: &Path, text: &str) -> Result<Option<Vec<u8>>> {
    if let Some(bytes) = prefixed_bytes(text) {
        return Ok(Some(bytes));
    }
    let memory = memory_bytes(text);
    if memory.is_some() && text.contains(['@', '/']) {
        return Ok(memory);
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
    Ok(first.or(memory))
}

/// The pieces of C or Verilog that lie outside its comments.
fn code(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let opens = |&at: &usize| text[at + 1..].starts_with(['/', '*']);
        let Some(at) = text.match_indices('/').map(|(at, _)| at).find(opens) else { return rest.take() };
        let end = if text[at..].starts_with("//") { "\n" } else { "*/" };
        rest = text[at + 2..].split_once(end).map(|(_, after)| after);
        Some(&text[..at])
    })
}

/// `$readmemh` text: words of one width, with `@` before an address. Bytes may lack their leading zero.
fn memory_bytes(text: &str) -> Option<Vec<u8>> {
    let (mut bytes, mut address, mut width) = (Vec::new(), 0, None);
    for word in code(text).flat_map(str::split_whitespace) {
        if let Some(digits) = word.strip_prefix('@') {
            address = usize::from_str_radix(digits, 16).ok().filter(|&address| address < MAX_BYTES)?;
            continue;
        }
        let digits = word.replace('_', "");
        let value = u128::from_str_radix(&digits, 16).ok()?;
        let size = digits.len().div_ceil(2);
        if size != *width.get_or_insert(size) || size > 16 || address * size >= MAX_BYTES {
            return None;
        }
        bytes.resize(bytes.len().max((address + 1) * size), 0);
        bytes[address * size..][..size].copy_from_slice(&value.to_be_bytes()[16 - size..]);
        address += 1;
    }
    // A wider word may hold its first byte at either end.
    if !bytes.starts_with(&MAGIC) {
        bytes.chunks_exact_mut(width?).for_each(<[u8]>::reverse);
    }
    bytes.starts_with(&MAGIC).then_some(bytes)
}

/// Bytes written as `0x00, 0xff`, however they are laid out.
fn prefixed_bytes(text: &str) -> Option<Vec<u8>> {
    let words = code(text).flat_map(|part| part.split(|c: char| !c.is_ascii_alphanumeric() && c != ':'));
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
    let width = hex_bytes(lines[0], skip, MAX_BYTES).len();
    let is_swapped = hex_bytes(lines[0], skip, MAGIC.len()).starts_with(&SWAPPED_MAGIC);
    let sound = |bytes: &[u8]| bytes.as_chunks().0.iter().take_while(|block| sum(block) == 0).count();
    let (columns, flowing) = (in_columns(lines, skip, width), flowing(lines, skip));
    let (mut bytes, mut length) = if sound(&flowing.0) > sound(&columns.0) { flowing } else { columns };
    // A heading may part the blocks. Only a checksum tells where the next one starts.
    let stated =
        bytes.get(if is_swapped { 127 } else { 126 }).map_or(0, |&count| 128 * (usize::from(count) + 1));
    while bytes.len() < stated && bytes.len() % 128 == 0 {
        let block_at = |at: usize| {
            let (more, taken) = in_columns(&lines[at..], skip, width);
            (sound(&more) > 0 && more[0] != 0 && more.len() % 128 == 0).then_some((more, at + taken))
        };
        let Some((more, end)) = (length..lines.len()).take(MAX_HEADING_LINES).find_map(block_at) else {
            break;
        };
        bytes.extend(more);
        length = end;
    }
    // Plain hexdump prints little-endian 16-bit words.
    if is_swapped {
        bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
    }
    Some((bytes, length))
}

/// A label on the first line, and lines of any length after it that hold nothing but bytes.
fn flowing(lines: &[&str], skip: usize) -> (Vec<u8>, usize) {
    let is_bare = |line: &&&str| {
        !line.contains(':') && words(line).all(|word| word.bytes().all(|digit| digit.is_ascii_hexdigit()))
    };
    let mut bytes = hex_bytes(lines[0], skip, MAX_BYTES);
    let word_length = words(lines[0]).nth(skip).map(str::len);
    let has_no_offset =
        |line: &&&str| word_length > Some(14) || words(line).all(|word| Some(word.len()) == word_length);
    let rest =
        Vec::from_iter(lines[1..].iter().take(MAX_BYTES).take_while(is_bare).take_while(has_no_offset));
    bytes.extend(rest.iter().flat_map(|line| hex_bytes(line, 0, MAX_BYTES)).take(MAX_BYTES));
    (bytes, 1 + rest.len())
}

/// Lines that each have `skip` words and then up to `width` bytes.
fn in_columns(lines: &[&str], skip: usize, width: usize) -> (Vec<u8>, usize) {
    let mut bytes = hex_bytes(lines[0], skip, width);
    if bytes.len() < width {
        return (Vec::new(), 0);
    }
    let (mut length, mut repeats) = (1, false);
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
    (bytes, length)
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
    line.split(|c: char| c.is_whitespace() || matches!(c, ',' | ':' | '-' | '|' | '\\'))
        .filter(|word| !word.is_empty())
}
