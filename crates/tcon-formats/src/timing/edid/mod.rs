//! EDID 1.x with its CTA-861 and DisplayID extensions, as binary or as a hex dump.

mod cta;
mod displayid;
mod dump;
mod windows;
mod write;

use std::collections::BTreeSet;
use std::path::Path;

use super::{Axis, Colour, Interface, Mode, Panel, listed, printable};
use crate::{Error, Result, text};

pub use write::Display;

const MAGIC: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
const BLOCK_MAP: u8 = 0xf0;
const READ_AGAIN: &str = "read the EDID from the panel again; Linux has it in /sys/class/drm/*/edid";

type Block = [u8; 128];
type Descriptor = [u8; 18];

pub fn read(path: &Path) -> Result<Panel> {
    parse(path, &text::read_bytes(path)?)
}

/// The colours in a file that may be an EDID, or `None` if it is something else.
pub fn claimed_colour(path: &Path, bytes: &[u8]) -> Result<Option<Colour>> {
    let in_text = |text: String| from_text(path, &text) != Ok(None);
    if !bytes.starts_with(&MAGIC) && !text::decode_table(path, bytes).is_ok_and(in_text) {
        return Ok(None);
    }
    let problem = "the EDID states no primaries, or ones that no display has";
    let refuse =
        || Error::new(path, problem, "give colorimeter readings, or the datasheet's in [panel.claimed]");
    parse(path, bytes)?.colour.ok_or_else(refuse).map(Some)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Panel> {
    if bytes.starts_with(&MAGIC) {
        return from_binary(path, bytes);
    }
    let no_header = || {
        let problem = "no EDID here: nothing starts with the bytes 00 ff ff ff ff ff ff 00";
        Error::new(path, problem, "give the binary EDID, a hex dump of it, or edid-decode's whole output")
    };
    let text = text::decode_table(path, bytes)
        .map_err(|error| if bytes.contains(&0) { no_header() } else { error })?;
    from_binary(path, &from_text(path, &text)?.ok_or_else(no_header)?)
}

fn from_text(path: &Path, text: &str) -> Result<Option<Vec<u8>>> {
    windows::parse(path, text)?.map_or_else(|| dump::parse(path, text), |bytes| Ok(Some(bytes)))
}

fn from_binary(path: &Path, bytes: &[u8]) -> Result<Panel> {
    let Some((base, extensions)) = bytes.as_chunks().0.split_first() else {
        let problem = format!("the EDID is cut short: it has {} of the first 128 bytes", bytes.len());
        return Err(Error::new(path, problem, READ_AGAIN));
    };
    if sum(base) != 0 {
        let (stored, right) = (base[127], base[127].wrapping_sub(sum(base)));
        let problem =
            format!("the EDID is damaged: its checksum is {stored:02x}, but its bytes need {right:02x}");
        return Err(Error::new(path, problem, format!("{READ_AGAIN}. If you edited it, correct byte 127")));
    }
    let mut found = Found { bits: bits(base), ..Found::default() };
    found.add_detailed(descriptors(base), "base block");
    found.unused.extend(unused_in(base));
    for range in descriptors(base).iter().filter(|descriptor| descriptor[..4] == [0, 0, 0, 0xfd]) {
        // From version 1.4, two flags add 255 to both ends.
        found.add_rate(u32::from(range[5]) + if range[4] & 3 == 3 { 255 } else { 0 });
    }
    let (mut notes, mut coded) = (Vec::new(), Vec::new());
    let stated = cta::extension_count(extensions.first()).unwrap_or(base[126]).into();
    for (number, block) in (1..).zip(extensions.iter().take(stated)) {
        match block[0] {
            cta::TAG | displayid::TAG if sum(block) != 0 => {
                notes.push(format!("extension block {number} has a wrong checksum and is not used"));
            }
            cta::TAG => coded.extend(cta::read(&mut found, block)),
            displayid::TAG => displayid::read(&mut found, block),
            BLOCK_MAP => {}
            tag => notes.push(format!("extension block {number}, with the tag {tag:02x}, is not used")),
        }
    }
    let Found { mut modes, preferred, bits, min_refresh_hz, mut unused } = found;
    notes.extend(cta::add_coded(&mut modes, coded));
    if extensions.len() < stated {
        let present = extensions.len();
        notes.push(format!("only {present} of {stated} extension blocks are here, so modes may be missing"));
    }
    // A tool that reads a whole EEPROM gets blank bytes, or what another display left there.
    let after = bytes.get(128 * (stated + 1)..).unwrap_or_default();
    if after.iter().any(|&byte| byte != 0 && byte != 0xff && !byte.is_ascii_whitespace()) {
        notes.push(format!("the {} bytes after the EDID's stated blocks are ignored", after.len()));
    }
    if modes.is_empty() {
        let fix = "take the timing from the datasheet, and give it as a modeline";
        return Err(Error::new(path, "the EDID holds no detailed timing", fix));
    }
    let (depth, interface, size_mm) = (bits.map(|bits| [bits; 3]), interface(base), size_mm(base));
    modes
        .iter_mut()
        .for_each(|mode| (mode.depth, mode.interface, mode.size_mm) = (depth, interface, size_mm));
    let colour = Some(colour(base)).filter(Colour::is_plausible);
    if colour.is_none() && base[25..35].iter().any(|&byte| byte != 0) {
        unused.insert("primaries that no display has");
    }
    if !unused.is_empty() {
        notes.push(format!("stated but not used: {}", listed(&Vec::from_iter(unused), usize::MAX)));
    }
    let (name, preferred) = (Some(name(base)), preferred.unwrap_or(0));
    Ok(Panel { name, colour, modes, preferred, min_refresh_hz, notes, included: Vec::new() })
}

/// What the blocks have given so far.
#[derive(Default)]
struct Found {
    modes: Vec<Mode>,
    /// DisplayID's choice, which overrides the base block's: that holds a fallback for older sources.
    preferred: Option<usize>,
    bits: Option<u32>,
    min_refresh_hz: Option<u32>,
    unused: BTreeSet<&'static str>,
}

impl Found {
    /// The lower end of a range of frame rates; 0 where the field is blank.
    fn add_rate(&mut self, hz: u32) {
        self.min_refresh_hz = self.min_refresh_hz.into_iter().chain((hz > 0).then_some(hz)).min();
    }

    fn add_detailed(&mut self, descriptors: &[Descriptor], source: &str) {
        self.modes.extend(descriptors.iter().filter_map(|descriptor| detailed_timing(descriptor, source)));
    }
}

fn unused_in(base: &Block) -> impl Iterator<Item = &'static str> {
    let has_standard = base[38..54].as_chunks::<2>().0.iter().any(|&[first, _]| first > 1);
    let fields = [
        ((base[21] == 0) != (base[22] == 0), "the aspect ratio"),
        (base[35..38] != [0; 3] || has_standard, "established and standard timings"),
    ];
    let other = descriptors(base).iter().filter_map(|descriptor| match descriptor[..4] {
        [0, 0, _, 0xfd] => Some("range limits other than the lowest frame rate"),
        [0, 0, _, 0xfb] => Some("further white points"),
        [0, 0, _, 0xf9] => Some("colour management data"),
        [0, 0, _, 0xf7 | 0xf8 | 0xfa] => Some("established and standard timings"),
        [0, 0, _, 0..=0x0f] if descriptor[5..17] != [0; 12] => Some("the maker's own data"),
        _ => None,
    });
    fields.into_iter().filter_map(|(is_stated, name)| is_stated.then_some(name)).chain(other)
}

/// Each coordinate has 10 bits, of which the lowest two are gathered in bytes 25 and 26.
fn colour(base: &Block) -> Colour {
    let coordinate = |index: usize| {
        let low = base[25 + index / 4] >> (6 - 2 * (index % 4)) & 3;
        f64::from(u16::from(base[27 + index]) << 2 | u16::from(low)) / 1024.0
    };
    let [red, green, blue, white] = [0, 2, 4, 6].map(|index| [coordinate(index), coordinate(index + 1)]);
    // 255 means that it is not stated, and so in practice does 0.
    let gamma = (1..255).contains(&base[23]).then(|| (f64::from(base[23]) + 100.0) / 100.0);
    Colour { primaries: [red, green, blue], white, gamma }
}

fn sum(block: &Block) -> u8 {
    block.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

fn descriptors(base: &Block) -> &[Descriptor] {
    base[54..126].as_chunks().0
}

/// The maker's code and product number, then the product name. Laptop panels have a plain string instead.
fn name(base: &Block) -> String {
    let maker = u16::from_be_bytes([base[8], base[9]]);
    let maker: String =
        [10, 5, 0].iter().map(|shift| char::from(b'@' + (maker >> shift & 31) as u8)).collect();
    let string = |tag: u8| descriptors(base).iter().rfind(|descriptor| descriptor[..4] == [0, 0, 0, tag]);
    let product =
        string(0xfc).or(string(0xfe)).and_then(|descriptor| descriptor[5..].split(|&b| b == b'\n').next());
    let product = String::from_utf8_lossy(product.unwrap_or_default());
    printable(&format!("{maker}{:04X} {product}", u16::from_le_bytes([base[10], base[11]])))
}

/// Stated only for digital inputs, and only from version 1.4.
fn bits(base: &Block) -> Option<u32> {
    let code = u32::from(base[20] >> 4 & 7);
    (base[19] >= 4 && base[20] & 0x80 != 0 && (1..=6).contains(&code)).then_some(4 + 2 * code)
}

/// Stated only for digital inputs, and only from version 1.4. It has no code for LVDS.
fn interface(base: &Block) -> Option<Interface> {
    match base[20] & 0x8f {
        _ if base[19] < 4 => None,
        0x81..=0x83 => Some(Interface::Hdmi),
        0x84 => Some(Interface::Mddi),
        0x85 => Some(Interface::Edp),
        _ => None,
    }
}

/// The first timing's, in millimetres. Some makers put an aspect ratio or centimetres there, so it must agree
/// with the header's, which is coarser.
fn size_mm(base: &Block) -> Option<[u32; 2]> {
    let coarse = [21, 22].map(|at| 10 * u32::from(base[at]));
    let first = &descriptors(base)[0];
    let fine =
        [(12, 4), (13, 0)].map(|(at, shift)| u32::from(first[at]) | u32::from(first[14] >> shift & 15) << 8);
    let is_sound = |size: &[u32; 2]| size.iter().all(|&side| Display::SIZES_MM.contains(&side.into()));
    let agrees = match is_sound(&coarse) {
        true => (0..2).all(|side| fine[side].abs_diff(coarse[side]) <= 10 + coarse[side] / 10),
        false => fine[0].max(fine[1]) > 21,
    };
    Some(fine)
        .filter(|fine| first[..2] != [0; 2] && agrees && is_sound(fine))
        .or(Some(coarse).filter(is_sound))
}

/// Borders stay in the porches, as the descriptor counts them.
fn detailed_timing(bytes: &Descriptor, source: &str) -> Option<Mode> {
    let field = |at: usize, shift: u32, width: u32| u32::from(bytes[at]) >> shift & ((1 << width) - 1);
    let joined =
        |low: usize, high: usize, shift: u32, width: u32| field(low, 0, 8) | field(high, shift, width) << 8;
    let axis = |active: u32, blank: u32, front: u32, sync: u32, sync_high: Option<bool>| Axis {
        active,
        front,
        sync,
        back: blank as i32 - (front + sync) as i32,
        sync_high,
    };
    let (interlaced, is_digital, is_separate) =
        (field(17, 7, 1) == 1, field(17, 4, 1) == 1, field(17, 3, 2) == 3);
    let horizontal = axis(
        joined(2, 4, 4, 4),
        joined(3, 4, 0, 4),
        joined(8, 11, 6, 2),
        joined(9, 11, 4, 2),
        Some(is_digital && field(17, 1, 1) == 1),
    );
    // An interlaced mode is given by its field, which has half a line more, except in CTA's 1250-line mode.
    let fields = 1 + u32::from(interlaced);
    let has_half_lines = interlaced && (horizontal.total(), joined(6, 7, 0, 4)) != (2304, 85);
    let vertical = axis(
        joined(5, 7, 4, 4) * fields,
        joined(6, 7, 0, 4) * fields + u32::from(has_half_lines),
        (field(10, 4, 4) | field(11, 2, 2) << 4) * fields,
        (field(10, 0, 4) | field(11, 0, 2) << 4) * fields,
        Some(is_separate && field(17, 2, 1) == 1),
    );
    let clock_hz = u64::from(joined(0, 1, 0, 8)) * 10_000;
    // A zero clock marks a descriptor of another kind; some makers fill unused ones with 01.
    let is_timing = clock_hz > 0 && horizontal.active > 0 && vertical.active > 0 && *bytes != [1; 18];
    let remarks = [
        (bytes[15..17] != [0; 2], "the mode's borders are counted within its porches"),
        (!is_separate, "the mode states a composite sync, and the core has separate ones"),
        (field(17, 5, 2) != 0, "stated but not used: stereo"),
    ];
    let notes = remarks.iter().filter(|(holds, _)| *holds).map(|(_, note)| note.to_string()).collect();
    is_timing.then(|| Mode { interlaced, notes, ..Mode::new(source, clock_hz, horizontal, vertical) })
}
