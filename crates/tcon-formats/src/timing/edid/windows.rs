//! An EDID as Windows keeps it: in a monitor's `.inf`, or in an export of the registry.
//!
//! ```text
//! HKR,EDID_OVERRIDE,"0",0x01,0x00,0xFF,...      an .inf: one value for each block, after a word of flags
//! "EDID"=hex:00,ff,ff,...,\                     a .reg: the whole, or blocks under the key EDID_OVERRIDE
//! ```

use std::collections::BTreeMap;
use std::path::Path;

use crate::text::{numbered_lines, quoted};
use crate::{Error, Result};

/// `None` if the text holds no such value. As in Windows, an override replaces the monitor's own blocks.
pub(super) fn parse(path: &Path, text: &str) -> Result<Option<Vec<u8>>> {
    let (mut whole, mut blocks) = (None, BTreeMap::new());
    let mut in_override = false;
    for (number, line) in joined_lines(text) {
        let refuse = |problem: String, fix: &str| Error::new(path, problem, fix).at_line(number);
        let line = line.replace(['"', ' ', '\t'], "").to_lowercase();
        if line.starts_with('[') {
            in_override = line.contains("edid_override");
        }
        let Some((block, list)) = value(&line, in_override) else { continue };
        let byte = |word: &str| {
            u8::from_str_radix(word.trim_start_matches("0x"), 16)
                .map_err(|_| refuse(format!("{} is no byte of an EDID", quoted(word)), "export it again"))
        };
        let bytes: Vec<u8> =
            list.split(',').filter(|word| !word.is_empty()).map(byte).collect::<Result<_>>()?;
        if bytes.is_empty() || (block.is_some() && !bytes.len().is_multiple_of(128)) {
            return Err(refuse(
                format!("the value has {} bytes, and a block 128", bytes.len()),
                "export it again",
            ));
        }
        let known = match block {
            Some(block) => blocks.entry(block).or_insert(bytes.clone()),
            None => whole.get_or_insert(bytes.clone()),
        };
        if *known != bytes {
            return Err(refuse("a second, different EDID starts here".into(), "keep only the panel's own"));
        }
    }
    for (block, bytes) in blocks {
        let (whole, start) = (whole.get_or_insert_default(), 128 * usize::from(block));
        if whole.len() < start {
            let problem = format!("the override gives block {block}, but not block {}", whole.len() / 128);
            return Err(Error::new(path, problem, "give the whole EDID, or export the monitor's whole key"));
        }
        whole.splice(start..whole.len().min(start + bytes.len()), bytes);
    }
    Ok(whole)
}

/// The number of the block, or `None` for a whole EDID, and the list of its bytes.
fn value(line: &str, in_override: bool) -> Option<(Option<u8>, &str)> {
    if let [_root, key, name, _flags, list] = line.splitn(5, ',').collect::<Vec<_>>()[..]
        && key.ends_with("edid_override")
    {
        return Some((Some(name.parse().ok()?), list));
    }
    let (name, list) = line.split_once("=hex:").or(line.split_once("=hex(3):"))?;
    if in_override {
        Some((Some(name.parse().ok()?), list))
    } else {
        (name == "edid").then_some((None, list))
    }
}

/// Without comments. A backslash at its end joins a line to the next.
fn joined_lines(text: &str) -> Vec<(usize, String)> {
    let (mut lines, mut continues) = (Vec::<(usize, String)>::new(), false);
    for (number, line) in numbered_lines(text) {
        let line = line.split(';').next().unwrap_or_default().trim();
        match lines.last_mut().filter(|_| continues) {
            Some((_, joined)) => *joined += line.trim_end_matches('\\'),
            None if line.is_empty() => {}
            None => lines.push((number, line.trim_end_matches('\\').to_owned())),
        }
        continues = line.ends_with('\\');
    }
    lines
}
