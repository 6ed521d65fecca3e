//! The DisplayID extension, where modes go that are too fast or too large for the base block.
//!
//! Every length and clock is stored as one less than its value.

use super::{Axis, Block, Found, Mode, cta};

pub(super) const TAG: u8 = 0x70;
pub(super) const TYPE_1_TIMINGS: u8 = 0x03;
const TYPE_2_TIMINGS: u8 = 0x04;
const TYPE_6_TIMINGS: u8 = 0x13;
pub(super) const TYPE_7_TIMINGS: u8 = 0x22;
pub(super) const TIMING_BYTES: usize = 20;
const SOURCE: &str = "DisplayID block";

pub(super) fn read(found: &mut Found, block: &Block) {
    let mut rest = &block[5..5 + usize::from(block[2]).min(121)];
    while let [tag, revision, length, ref after @ ..] = *rest
        && let Some((payload, after)) = after.split_at_checked(length.into())
    {
        rest = after;
        match (tag, payload) {
            (TYPE_1_TIMINGS | TYPE_2_TIMINGS | TYPE_6_TIMINGS | TYPE_7_TIMINGS, _) => {
                add_timings(found, tag, revision, payload);
            }
            // The display's parameters, in versions 1 and 2.
            (0x01, &[.., depths]) if length == 12 => {
                found.bits =
                    found
                        .bits
                        .or(Some(u32::from(depths & 15) + 1)
                            .filter(|bits| [6, 8, 10, 12, 14, 16].contains(bits)));
            }
            (0x21, &[.., depth, _]) if length == 29 => {
                found.bits = found.bits.or([0, 6, 8, 10, 12, 16, 0, 0]
                    .get(usize::from(depth & 7))
                    .copied()
                    .filter(|&bits| bits > 0));
            }
            // Padding, and the product's name and numbers.
            (0x00 | 0x0a | 0x0b | 0x20 | 0x29, _) => {}
            (0x12 | 0x28, _) => _ = found.unused.insert("a tiled layout, of which each mode is one tile"),
            // Ranges of frame rates, in versions 1 and 2, and for Adaptive-Sync.
            (0x09, &[_, _, _, _, _, _, _, _, _, _, hz, ..]) | (0x25, &[_, _, _, _, _, _, hz, ..]) => {
                found.add_rate(hz.into());
                found.unused.insert("range limits other than the lowest frame rate");
            }
            (0x2b, _) => {
                let ranges = payload.chunks_exact(6 + usize::from(revision >> 4 & 7));
                ranges.for_each(|range| found.add_rate(range[2].into()));
                found.unused.insert("range limits other than the lowest frame rate");
            }
            (0x81, _) => {
                if !cta::data_blocks(found, payload).is_empty() {
                    found.unused.insert("DisplayID modes given by a code or a formula");
                }
            }
            (0x05..=0x08 | 0x11 | 0x23 | 0x24 | 0x2a, _) => {
                found.unused.insert("DisplayID modes given by a code or a formula");
            }
            _ => _ = found.unused.insert("other DisplayID data"),
        }
    }
}

fn add_timings(found: &mut Found, tag: u8, revision: u8, mut payload: &[u8]) {
    loop {
        let size = match tag {
            TYPE_1_TIMINGS => TIMING_BYTES,
            TYPE_2_TIMINGS => 11,
            TYPE_6_TIMINGS if payload.get(2).is_some_and(|flags| flags & 0x40 != 0) => 17,
            TYPE_6_TIMINGS => 14,
            _ => TIMING_BYTES + usize::from(revision >> 4 & 7),
        };
        let Some((bytes, after)) = payload.split_at_checked(size) else { return };
        payload = after;
        let (mode, is_preferred) = match tag {
            TYPE_1_TIMINGS => (full_timing(bytes, 10_000), bytes[3] & 0x80 != 0),
            TYPE_2_TIMINGS => (type_2_timing(bytes), bytes[3] & 0x80 != 0),
            TYPE_6_TIMINGS => (type_6_timing(bytes), bytes[2] & 0x80 != 0),
            // From revision 2 the same bit means 4:2:0.
            _ => (full_timing(bytes, 1000), bytes[3] & 0x80 != 0 && revision & 7 < 2),
        };
        // Some makers leave a descriptor blank.
        if bytes.iter().any(|&byte| byte != 0) {
            found.preferred = found.preferred.or(is_preferred.then_some(found.modes.len()));
            found.modes.push(mode);
        }
    }
}

/// `count` bits from bit `shift` of byte `at` upwards, plus one.
fn field(bytes: &[u8], at: usize, shift: u32, count: u32) -> u32 {
    let word = bytes[at..].iter().take(3).rfold(0, |word, &byte| word << 8 | u32::from(byte));
    (word >> shift & ((1 << count) - 1)) + 1
}

fn axis([active, blank, front, sync]: [u32; 4], is_high: bool) -> Axis {
    Axis { active, front, sync, back: blank as i32 - (front + sync) as i32, sync_high: Some(is_high) }
}

/// Types I and VII.
pub(super) fn full_timing(bytes: &[u8], clock_unit_hz: u64) -> Mode {
    let [horizontal, vertical] = [4, 12].map(|at| {
        let lengths =
            [(0, 16), (2, 16), (4, 15), (6, 16)].map(|(step, count)| field(bytes, at + step, 0, count));
        axis(lengths, bytes[at + 5] & 0x80 != 0)
    });
    let clock_hz = u64::from(field(bytes, 0, 0, 24)) * clock_unit_hz;
    Mode { interlaced: bytes[3] & 0x10 != 0, ..Mode::new(SOURCE, clock_hz, horizontal, vertical) }
}

fn type_2_timing(bytes: &[u8]) -> Mode {
    let read = |(at, shift, count): (usize, u32, u32)| field(bytes, at, shift, count);
    let horizontal = [(4, 0, 9), (5, 1, 7), (6, 4, 4), (6, 0, 4)].map(|place| 8 * read(place));
    let vertical = [(7, 0, 12), (9, 0, 8), (10, 4, 4), (10, 0, 4)].map(read);
    let (horizontal, vertical) = (axis(horizontal, bytes[3] & 8 != 0), axis(vertical, bytes[3] & 4 != 0));
    let clock_hz = u64::from(read((0, 0, 24))) * 10_000;
    Mode { interlaced: bytes[3] & 0x10 != 0, ..Mode::new(SOURCE, clock_hz, horizontal, vertical) }
}

fn type_6_timing(bytes: &[u8]) -> Mode {
    let read = |(at, shift, count): (usize, u32, u32)| field(bytes, at, shift, count);
    let split = |low: usize, shift: u32| read((low, 0, 8)) + (u32::from(bytes[9] >> shift & 15) << 8);
    let horizontal =
        axis([read((3, 0, 14)), split(7, 0), split(8, 4), read((10, 0, 8))], bytes[4] & 0x80 != 0);
    let vertical = axis([(5, 0, 14), (11, 0, 8), (12, 0, 8), (13, 0, 4)].map(read), bytes[6] & 0x80 != 0);
    let clock_hz = u64::from(read((0, 0, 22))) * 1000;
    Mode { interlaced: bytes[13] & 0x80 != 0, ..Mode::new(SOURCE, clock_hz, horizontal, vertical) }
}
