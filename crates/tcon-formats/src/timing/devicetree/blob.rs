//! A flattened devicetree (`.dtb` or `.dtbo`), as chapter 5 of the Devicetree Specification lays it out.

use super::tree::{Id, Property, ROOT, Symbol, Tree};
use super::{Files, Place};
use crate::Result;

pub(super) const MAGIC: [u8; 4] = [0xd0, 0x0d, 0xfe, 0xed];
const BEGIN_NODE: usize = 1;
const END_NODE: usize = 2;
const PROPERTY: usize = 3;
const NOTHING: usize = 4;
const END: usize = 9;
/// Before this version nodes had whole paths for names.
const OLDEST_VERSION: usize = 16;
const MAX_NAME: usize = 256;

pub(super) fn parse(files: &Files, bytes: &[u8]) -> Result<Tree> {
    let place = Place::default();
    let damaged = |at: usize| {
        let problem = format!("the compiled devicetree is damaged or cut short at byte {at}");
        files.error(
            place,
            problem,
            "copy or compile it again; a running Linux has its own in /sys/firmware/fdt",
        )
    };
    let word = |at: usize| {
        let four =
            bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(|| damaged(at.min(bytes.len())))?;
        Ok(u32::from_be_bytes(*four) as usize)
    };
    let name = |at: usize| {
        let rest = bytes.get(at..).unwrap_or_default();
        let length = rest.iter().take(MAX_NAME).position(|&byte| byte == 0).ok_or_else(|| damaged(at))?;
        Ok(&rest[..length])
    };
    let (length, mut at, strings, version) = (word(4)?, word(8)?, word(12)?, word(20)?);
    if length > bytes.len() {
        return Err(damaged(bytes.len()));
    }
    if version < OLDEST_VERSION {
        let problem = format!("the compiled devicetree is of version {version}");
        return Err(files.error(place, problem, "convert it with `dtc -I dtb -O dtb -V 17`"));
    }
    let (mut tree, mut open) = (Tree::new(), Vec::<Id>::new());
    loop {
        at = match (word(at)?, open.last()) {
            (BEGIN_NODE, parent) => {
                let name = name(at + 4)?;
                let child = |&parent: &Id| tree.child(parent, &String::from_utf8_lossy(name), files, place);
                open.push(parent.map_or(Ok(ROOT), child)?);
                at + 4 + name.len() + 1
            }
            (PROPERTY, Some(&node)) => {
                let end = (at + 12).saturating_add(word(at + 4)?);
                let value = bytes.get(at + 12..end).ok_or_else(|| damaged(at))?;
                let name = String::from_utf8_lossy(name(strings.saturating_add(word(at + 8)?))?);
                tree.nodes[node].properties.insert(name.into_owned(), property(value));
                end
            }
            (END_NODE, Some(_)) => {
                open.pop();
                at + 4
            }
            (NOTHING, _) => at + 4,
            (END, None) => break,
            _ => return Err(damaged(at)),
        }
        .next_multiple_of(4);
    }
    restore_labels(&mut tree);
    if bytes[length..].windows(4).any(|start| start == MAGIC) {
        let problem = "the file holds more than one compiled devicetree";
        return Err(files.error(place, problem, "give the board's own .dtb"));
    }
    Ok(tree)
}

fn property(bytes: &[u8]) -> Property {
    let mut property = Property { bytes: bytes.to_vec(), ..Property::default() };
    let cells: Vec<String> = property.cells().iter().take(8).map(u32::to_string).collect();
    property.shown = match property.text() {
        Some(text) => format!("\"{text}\""),
        None if bytes.is_empty() => String::new(),
        None => format!("<{}>", cells.join(" ")),
    };
    property
}

/// An overlay lists, for each label outside it, the `path:property:offset` of every use.
fn restore_labels(tree: &mut Tree) {
    let Some(fixups) = tree.find("/__fixups__") else { return };
    for (label, uses) in std::mem::take(&mut tree.nodes[fixups].properties) {
        for place in uses.text().unwrap_or_default().split(' ') {
            if let [path, name, "0"] = place.split(':').collect::<Vec<_>>()[..]
                && let Some(node) = tree.find(path)
                && let Some(property) = tree.nodes[node].properties.get_mut(name)
            {
                property.symbols = vec![Symbol::Reference(label.clone())];
            }
        }
    }
}
