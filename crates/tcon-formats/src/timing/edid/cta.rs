//! The CTA-861 extension: more detailed timings, and standard ones named by a video code (VIC).

use super::{Axis, Block, Found, Mode, displayid};

pub(super) const TAG: u8 = 0x02;
const VIDEO_DATA: u8 = 2;
const VENDOR: u8 = 3;
/// The next byte tells which kind of data block this is.
const EXTENDED: u8 = 7;
const TYPE_7_TIMING: u8 = 0x22;

/// The common progressive codes: the clock in kHz, then active, front, sync and back of each axis.
const CODED: &[(u8, u64, [u32; 4], [u32; 4])] = &[
    (1, 25_175, [640, 16, 96, 48], [480, 10, 2, 33]),
    (2, 27_000, [720, 16, 62, 60], [480, 9, 6, 30]),
    (3, 27_000, [720, 16, 62, 60], [480, 9, 6, 30]),
    (4, 74_250, [1280, 110, 40, 220], [720, 5, 5, 20]),
    (16, 148_500, [1920, 88, 44, 148], [1080, 4, 5, 36]),
    (17, 27_000, [720, 12, 64, 68], [576, 5, 5, 39]),
    (18, 27_000, [720, 12, 64, 68], [576, 5, 5, 39]),
    (19, 74_250, [1280, 440, 40, 220], [720, 5, 5, 20]),
    (31, 148_500, [1920, 528, 44, 148], [1080, 4, 5, 36]),
    (32, 74_250, [1920, 638, 44, 148], [1080, 4, 5, 36]),
    (33, 74_250, [1920, 528, 44, 148], [1080, 4, 5, 36]),
    (34, 74_250, [1920, 88, 44, 148], [1080, 4, 5, 36]),
    (47, 148_500, [1280, 110, 40, 220], [720, 5, 5, 20]),
    (63, 297_000, [1920, 88, 44, 148], [1080, 4, 5, 36]),
    (64, 297_000, [1920, 528, 44, 148], [1080, 4, 5, 36]),
    (93, 297_000, [3840, 1276, 88, 296], [2160, 8, 10, 72]),
    (94, 297_000, [3840, 1056, 88, 296], [2160, 8, 10, 72]),
    (95, 297_000, [3840, 176, 88, 296], [2160, 8, 10, 72]),
    (96, 594_000, [3840, 1056, 88, 296], [2160, 8, 10, 72]),
    (97, 594_000, [3840, 176, 88, 296], [2160, 8, 10, 72]),
    (98, 297_000, [4096, 1020, 88, 296], [2160, 8, 10, 72]),
    (99, 297_000, [4096, 968, 88, 128], [2160, 8, 10, 72]),
    (100, 297_000, [4096, 88, 88, 128], [2160, 8, 10, 72]),
    (101, 594_000, [4096, 968, 88, 128], [2160, 8, 10, 72]),
    (102, 594_000, [4096, 88, 88, 128], [2160, 8, 10, 72]),
    (117, 1_188_000, [3840, 1056, 88, 296], [2160, 8, 10, 72]),
    (118, 1_188_000, [3840, 176, 88, 296], [2160, 8, 10, 72]),
];

/// HDMI 2.1 lets the first data block override the base block's count of extensions.
pub(super) fn extension_count(first: Option<&Block>) -> Option<u8> {
    match *first? {
        [TAG, 3..=255, 7..=127, _, 0xe2..=0xff, 0x78, count, ..] => Some(count),
        _ => None,
    }
}

/// Gives the block's video codes.
pub(super) fn read(found: &mut Found, block: &Block) -> Vec<u8> {
    let start = usize::from(block[2]);
    if (4..127).contains(&start) {
        found.add_detailed(block[start..127].as_chunks().0, "CTA block");
    }
    data_blocks(found, block.get(4..start).filter(|_| block[1] >= 3).unwrap_or_default())
}

/// Gives their video codes.
pub(super) fn data_blocks(found: &mut Found, mut rest: &[u8]) -> Vec<u8> {
    let mut codes = Vec::new();
    while let Some((&head, after)) = rest.split_first()
        && let Some((payload, after)) = after.split_at_checked(usize::from(head & 31))
    {
        rest = after;
        match (head >> 5, payload) {
            // The slowest rate of FreeSync, and of HDMI's variable refresh.
            (VENDOR, [0x1a, 0, 0, _, _, hz, ..]) => found.add_rate((*hz).into()),
            (VENDOR, [0xd8, 0x5d, 0xc4, _, _, _, _, _, hz, ..])
            | (EXTENDED, [0x79, _, _, _, _, _, _, _, hz, ..]) => {
                found.add_rate((hz & 63).into());
            }
            _ => {}
        }
        let unused = match (head >> 5, payload) {
            (VIDEO_DATA, _) => {
                // The top bit marks a native mode, but only on the first 64 codes.
                let plain = |&code: &u8| if (129..=192).contains(&code) { code - 128 } else { code };
                codes.extend(payload.iter().map(plain));
                continue;
            }
            (EXTENDED, [TYPE_7_TIMING, _, timing @ ..]) if timing.len() >= displayid::TIMING_BYTES => {
                found.modes.push(Mode { source: "CTA block".into(), ..displayid::full_timing(timing, 1000) });
                continue;
            }
            (0, _) | (EXTENDED, [0x78, ..]) => continue,
            (1 | 4, _) | (EXTENDED, [0x11..=0x14, ..]) => "audio",
            (VENDOR, _) | (EXTENDED, [1 | 0x79, ..]) => "HDMI and vendor data",
            (EXTENDED, [5, ..]) => "colorimetry flags",
            (EXTENDED, [6 | 7, ..]) => "HDR data",
            (EXTENDED, [13, ..]) => "an order of preference among the video formats",
            (EXTENDED, [14 | 15, ..]) => "4:2:0 modes",
            _ => "other CTA data",
        };
        found.unused.insert(unused);
    }
    codes
}

/// Gives a note on the codes that are not known.
pub(super) fn add_coded(modes: &mut Vec<Mode>, codes: Vec<u8>) -> Option<String> {
    let mut unknown = Vec::new();
    for code in codes {
        let Some(&(_, kilohertz, horizontal, vertical)) = CODED.iter().find(|known| known.0 == code) else {
            unknown.push(code.to_string());
            continue;
        };
        // Syncs are active low in the standard-definition modes only.
        let sync_high = Some(vertical[0] >= 720);
        let axis = |[active, front, sync, back]: [u32; 4]| Axis {
            active,
            front,
            sync,
            back: back as i32,
            sync_high,
        };
        modes.push(Mode::new(format!("CTA VIC {code}"), kilohertz * 1000, axis(horizontal), axis(vertical)));
    }
    let codes = unknown.join(", ");
    (!unknown.is_empty())
        .then(|| format!("VIC {codes} not listed: for one of those, give its modeline instead"))
}
