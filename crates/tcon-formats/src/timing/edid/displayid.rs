//! The DisplayID extension, where modes go that are too fast for the base block's 655.35 MHz.

use super::{Axis, Block, Mode, Panel};

pub(super) const TAG: u8 = 0x70;
const TYPE_1_TIMINGS: u8 = 0x03;
const TYPE_7_TIMINGS: u8 = 0x22;
const TIMING_BYTES: usize = 20;

pub(super) fn add_modes(panel: &mut Panel, block: &Block) {
    let mut rest = &block[5..5 + usize::from(block[2]).min(121)];
    while let [tag, revision, length, ref after @ ..] = *rest
        && let Some((payload, after)) = after.split_at_checked(length.into())
    {
        rest = after;
        let (clock_unit_hz, size) = match tag {
            TYPE_1_TIMINGS => (10_000, TIMING_BYTES),
            TYPE_7_TIMINGS => (1_000, TIMING_BYTES + usize::from(revision >> 4 & 7)),
            _ => continue,
        };
        for bytes in payload.chunks_exact(size) {
            // The base block's first timing stays the preferred one, where there is one.
            let is_alone = panel.modes.iter().all(|mode| mode.source == SOURCE);
            if bytes[3] & 0x80 != 0 && is_alone {
                panel.preferred = panel.modes.len();
            }
            panel.modes.push(timing(bytes, clock_unit_hz));
        }
    }
}

const SOURCE: &str = "DisplayID block";

/// Every field is stored as one less than its value.
fn timing(bytes: &[u8], clock_unit_hz: u64) -> Mode {
    let word = |at: usize| u32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
    let axis = |at: usize| {
        let (front, sync) = ((word(at + 4) & 0x7fff) + 1, word(at + 6) + 1);
        let back = (word(at + 2) + 1) as i32 - (front + sync) as i32;
        Axis { active: word(at) + 1, front, sync, back, sync_high: Some(word(at + 4) >> 15 == 1) }
    };
    Mode {
        source: SOURCE.to_owned(),
        clock_hz: (u64::from(word(0) | u32::from(bytes[2]) << 16) + 1) * clock_unit_hz,
        horizontal: axis(4),
        vertical: axis(12),
        interlaced: bytes[3] & 0x10 != 0,
        de_high: None,
    }
}
