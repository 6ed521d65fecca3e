//! Built-in test pictures. They use integers only, so vectors made from them are the same everywhere.

use crate::Frame;
use crate::frame::{full_scale, rescale};
use crate::frames::Shape;

/// Each pattern's name and description.
pub const NAMES: &[(&str, &str)] = &[
    ("bars", "eight full-scale colour bars, white to black"),
    ("ramp", "grey, from black at the left to white at the right"),
    ("checker", "black and white pixels in turn, white at the top left"),
    ("black", "every code at zero"),
    ("white", "every code at full scale"),
    ("grey", "every code at half scale (128 at 8 bits)"),
    ("red", "full red"),
    ("green", "full green"),
    ("blue", "full blue"),
    ("noise", "seeded random codes, new on each frame"),
    ("moving", "grey bands and a coloured box that move on each frame"),
    ("gradient", "red rises to the right, green downwards, blue towards the top left"),
];

/// Draws frame number `frame_index` of a pattern, or gives `None` for an unknown name.
pub fn render(name: &str, shape: Shape, frame_index: usize) -> Option<Frame> {
    let Shape { width, height, bits } = shape;
    let max = full_scale(bits) as u16;
    let flat = |rgb: [u16; 3]| Frame { width, height, bits, planes: rgb.map(|c| vec![c; width * height]) };
    let rise = |at: usize, length: usize| rescale(at as u32, length.max(2) as u32 - 1, max.into());
    Some(match canonical(name)? {
        "bars" => Frame::from_fn(width, height, bits, |x, _| {
            let bar = x * 8 / width;
            [2, 4, 1].map(|mask| if bar & mask == 0 { max } else { 0 })
        }),
        "ramp" => Frame::from_fn(width, height, bits, |x, _| [rise(x, width); 3]),
        "checker" => Frame::from_fn(width, height, bits, |x, y| [if (x ^ y) & 1 == 0 { max } else { 0 }; 3]),
        "black" => flat([0; 3]),
        "white" => flat([max; 3]),
        "grey" => flat([max / 2 + 1; 3]),
        "red" => flat([max, 0, 0]),
        "green" => flat([0, max, 0]),
        "blue" => flat([0, 0, max]),
        "noise" => Frame::from_fn(width, height, bits, |x, y| {
            let random = scramble(((frame_index as u64) << 32) + (y * width + x) as u64);
            [0, 16, 32].map(|shift| (random >> shift) as u16 & max)
        }),
        "moving" => moving(shape, frame_index),
        "gradient" => Frame::from_fn(width, height, bits, |x, y| {
            [rise(x, width), rise(y, height), max - rise(x + y, width + height - 1)]
        }),
        _ => return None,
    })
}

pub(crate) fn canonical(name: &str) -> Option<&'static str> {
    let name = if name.eq_ignore_ascii_case("gray") { "grey" } else { name };
    NAMES.iter().map(|&(known, _)| known).find(|known| known.eq_ignore_ascii_case(name))
}

pub(crate) fn is_animated(canonical_name: &str) -> bool {
    matches!(canonical_name, "noise" | "moving")
}

/// The SplitMix64 output for one counter value, so that any frame can be drawn without those before it.
fn scramble(counter: u64) -> u64 {
    let mut state = counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}

/// Four bands of scrolling stripes give rising and falling grey-to-grey edges, large and small. A ramp
/// below them stays still, and a box crosses it all.
fn moving(Shape { width, height, bits }: Shape, frame_index: usize) -> Frame {
    const BANDS: [[u32; 2]; 4] = [[0, 255], [64, 192], [96, 144], [32, 112]];
    const BOX: [u32; 3] = [230, 140, 40];
    let max = full_scale(bits);
    let bands = BANDS.map(|band| band.map(|level| rescale(level, 255, max)));
    let box_colour = BOX.map(|level| rescale(level, 255, max));
    let stripe = (width / 8).max(2);
    let travelled = |length: usize| frame_index % length * (width / 96).max(1) % length;
    let (scroll, box_left, box_top) = (travelled(2 * stripe), travelled(width), travelled(height));
    Frame::from_fn(width, height, bits, |x, y| {
        if (x + box_left + width / 2) % width < width / 6 && (y + height - box_top) % height < height / 6 {
            return box_colour;
        }
        match bands.get(y * 5 / height) {
            Some(band) => [band[(x + 2 * stripe - scroll) / stripe % 2]; 3],
            None => [rescale(x as u32, width.max(2) as u32 - 1, max); 3],
        }
    })
}
