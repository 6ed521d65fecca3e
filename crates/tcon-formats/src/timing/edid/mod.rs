//! EDID 1.x with its CTA-861 and DisplayID extensions, as binary or as a hex dump.

mod cta;
mod displayid;
mod dump;

use std::path::Path;

use super::{Axis, Mode, Panel, printable};
use crate::{Error, Result, text};

const MAGIC: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
const READ_AGAIN: &str = "read the EDID from the panel again; Linux has it in /sys/class/drm/*/edid";

type Block = [u8; 128];
type Descriptor = [u8; 18];

pub fn read(path: &Path) -> Result<Panel> {
    parse(path, &text::read_bytes(path)?)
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
    from_binary(path, &dump::parse(path, &text)?.ok_or_else(no_header)?)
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
    let mut panel = Panel { name: Some(name(base)), bits: bits(base), ..Panel::default() };
    add_detailed(&mut panel, descriptors(base), "base block");
    let mut coded = Vec::new();
    let stated = cta::extension_count(extensions.first()).unwrap_or(base[126]).into();
    for (number, block) in (1..).zip(extensions.iter().take(stated)) {
        match block[0] {
            cta::TAG | displayid::TAG if sum(block) != 0 => {
                panel.notes.push(format!("extension block {number} has a wrong checksum and is not used"));
            }
            cta::TAG => {
                add_detailed(&mut panel, cta::descriptors(block), "CTA block");
                coded.extend(cta::video_codes(block));
            }
            displayid::TAG => displayid::add_modes(&mut panel, block),
            _ => {}
        }
    }
    cta::add_coded(&mut panel, coded);
    if extensions.len() < stated {
        let present = extensions.len();
        panel
            .notes
            .push(format!("only {present} of {stated} extension blocks are here, so modes may be missing"));
    }
    if panel.modes.is_empty() {
        let fix = "take the timing from the datasheet, and give it as a modeline";
        return Err(Error::new(path, "the EDID holds no detailed timing", fix));
    }
    Ok(panel)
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

fn add_detailed(panel: &mut Panel, descriptors: &[Descriptor], source: &str) {
    panel.modes.extend(descriptors.iter().filter_map(|descriptor| detailed_timing(descriptor, source)));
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
    let vertical = axis(
        joined(5, 7, 4, 4) << u32::from(interlaced),
        joined(6, 7, 0, 4),
        field(10, 4, 4) | field(11, 2, 2) << 4,
        field(10, 0, 4) | field(11, 0, 2) << 4,
        Some(is_separate && field(17, 2, 1) == 1),
    );
    let clock_hz = u64::from(joined(0, 1, 0, 8)) * 10_000;
    // A zero clock marks a descriptor of another kind; some makers fill unused ones with 01.
    let is_timing = clock_hz > 0 && horizontal.active > 0 && vertical.active > 0 && *bytes != [1; 18];
    is_timing.then(|| Mode {
        source: source.to_owned(),
        clock_hz,
        horizontal,
        vertical,
        interlaced,
        de_high: None,
    })
}
