//! Writing the EDID of a display with one mode: version 1.4, with DisplayID 2.0 if the base block cannot hold it.

use std::ops::RangeInclusive;

use super::displayid::{TAG, TYPE_7_TIMINGS};
use super::{Axis, Colour, MAGIC, Mode};

/// In the base block's steps of 10 kHz. Readers take a slower clock for damage.
const BASE_CLOCKS: RangeInclusive<u64> = 1000..=0xffff;
const MOST_ACTIVE: u32 = 0xfff;
/// The longest front porch and sync, along a line and down a frame.
const MOST_PORCH: [u32; 2] = [0x3ff, 0x3f];
/// Fixed, so that the same display gives the same bytes.
const MODEL_YEAR: u16 = 2020;

#[derive(Debug, Clone)]
pub struct Display {
    /// Three capital letters.
    pub maker: [u8; 3],
    pub product: u16,
    /// ASCII; 13 characters are kept.
    pub name: String,
    /// Of each channel: 6, 8 or 10.
    pub bits: u32,
    /// sRGB if there is none.
    pub colour: Option<Colour>,
    /// The width and height of the active area, within [`Self::SIZES_MM`].
    pub size_mm: Option<[f64; 2]>,
    /// Progressive, with a clock of whole kHz.
    pub mode: Mode,
}

impl Display {
    /// The base block has a byte for each side, in centimetres.
    pub const SIZES_MM: RangeInclusive<f64> = 1.0..=2550.0;

    /// One block of 128 bytes, or two. `None` if the mode needs DisplayID and has no front porch, which
    /// DisplayID cannot say.
    pub fn encode(&self) -> Option<Vec<u8>> {
        let stand_in = self.stand_in();
        let mut bytes = self.base(stand_in.as_ref().unwrap_or(&self.mode), stand_in.is_some());
        if stand_in.is_some() {
            bytes.extend(self.extension()?);
        }
        Some(bytes)
    }

    /// If the base block cannot hold the mode, the nearest one that it can. Sources without DisplayID send this.
    pub fn stand_in(&self) -> Option<Mode> {
        let Mode { clock_hz, horizontal, vertical, .. } = self.mode;
        let (horizontal, vertical, clock_hz) = match horizontal.active.max(vertical.active) > MOST_ACTIVE {
            true => {
                let axis =
                    |active, front, sync, back| Axis { active, front, sync, back, sync_high: Some(false) };
                (axis(640, 16, 96, 48), axis(480, 10, 2, 33), 25_175_000)
            }
            false => (horizontal, vertical, clock_hz),
        };
        let [horizontal, vertical] =
            [(horizontal, MOST_PORCH[0]), (vertical, MOST_PORCH[1])].map(|(axis, most)| {
                let (front, sync) = (axis.front.min(most), axis.sync.min(most));
                let blanking = (axis.total() - axis.active).min(MOST_ACTIVE);
                Axis { front, sync, back: (blanking - front - sync) as i32, ..axis }
            });
        let clock_hz = 10_000 * ((clock_hz + 5000) / 10_000).clamp(*BASE_CLOCKS.start(), *BASE_CLOCKS.end());
        Some(Mode { clock_hz, horizontal, vertical, ..self.mode.clone() }).filter(|mode| *mode != self.mode)
    }

    /// In steps of this many millimetres, or zeros.
    fn size(&self, step_mm: f64) -> [u32; 2] {
        self.size_mm.map_or([0; 2], |size| size.map(|side| ((side / step_mm).round() as u32).max(1)))
    }

    fn name(&self) -> &[u8] {
        &self.name.as_bytes()[..self.name.len().min(13)]
    }

    fn base(&self, mode: &Mode, has_extension: bool) -> Vec<u8> {
        let maker = self.maker.iter().fold(0, |word: u16, letter| word << 5 | u16::from(letter & 31));
        let mut block = [&MAGIC[..], &maker.to_be_bytes(), &self.product.to_le_bytes(), &[0; 4]].concat();
        let colour = self.colour.unwrap_or(Colour::SRGB);
        let gamma = (colour.gamma.unwrap_or(2.2) * 100.0 - 100.0).round().min(254.0) as u8;
        let is_srgb = coordinates(colour, 10) == coordinates(Colour::SRGB, 10);
        // Digital, and the first mode is the native one.
        let (input, features) = (0x80 | (self.bits as u8 / 2 - 2) << 4, 0x02 | u8::from(is_srgb) << 2);
        let [width, height] = self.size(10.0).map(|side| side as u8);
        block.extend([0xff, (MODEL_YEAR - 1990) as u8, 1, 4, input, width, height, gamma, features]);
        let points = coordinates(colour, 10);
        block.extend(
            points.chunks(4).map(|four| four.iter().fold(0, |byte, point| byte << 2 | *point as u8 & 3)),
        );
        block.extend(points.iter().map(|point| (point >> 2) as u8));
        // No established and no standard timings.
        block.extend([0; 3].into_iter().chain([1; 16]));
        block.extend(detailed_timing(mode, self.size(1.0)));
        let name = self.name().iter().copied().chain([b'\n']).chain([b' '; 13]).take(13);
        block.extend([0, 0, 0, 0xfc, 0].into_iter().chain(name));
        (0..2).for_each(|_| block.extend([0, 0, 0, 0x10].into_iter().chain([0; 14])));
        block.push(has_extension.into());
        summed(block)
    }

    fn extension(&self) -> Option<Vec<u8>> {
        let Mode { clock_hz, horizontal, vertical, .. } = self.mode;
        // Preferred, with the aspect ratio of its pixel counts.
        let mut timing = [&(clock_hz / 1000 - 1).to_le_bytes()[..3], &[0x88]].concat();
        for axis in [horizontal, vertical] {
            let front = axis.front.checked_sub(1)? | u32::from(axis.sync_high == Some(true)) << 15;
            let lengths = [axis.active - 1, axis.total() - axis.active - 1, front, axis.sync - 1];
            timing.extend(lengths.iter().flat_map(|&length| (length as u16).to_le_bytes()));
        }
        let dated = [0, 0, 0, 0, 0xff, (MODEL_YEAR - 2000) as u8, self.name().len() as u8];
        let product = [&[0; 3][..], &self.product.to_le_bytes(), &dated, self.name()].concat();

        let colour = self.colour.unwrap_or(Colour::SRGB);
        let mut parameters =
            Vec::from_iter(self.size(0.1).iter().flat_map(|&side| (side as u16).to_le_bytes()));
        parameters.extend([horizontal, vertical].iter().flat_map(|axis| (axis.active as u16).to_le_bytes()));
        parameters.push(0);
        let pair = |xy: &[u32]| (xy[0] | xy[1] << 12).to_le_bytes().into_iter().take(3);
        parameters.extend(coordinates(colour, 12).chunks(2).flat_map(pair));
        // Minus zero says that a luminance is not stated.
        parameters.extend([0, 0x80].repeat(3));
        let gamma = (colour.gamma.unwrap_or(2.2) * 100.0 - 100.0).round().min(254.0) as u8;
        parameters.extend([0x10 | (self.bits as u8 / 2 - 2), gamma]);
        let interface = vec![1 << (self.bits / 2 - 3), 0, 0, 0, 0, 0, self.colour.is_none().into(), 0, 0];

        let blocks = [(0x20, product), (0x21, parameters), (TYPE_7_TIMINGS, timing), (0x26, interface)];
        let blocks =
            blocks.map(|(tag, payload)| [vec![tag, 0, payload.len() as u8], payload].concat()).concat();
        // Version 2.0, a generic display, and no further section.
        let mut section = [vec![0x20, 121, 2, 0], blocks].concat();
        section.resize(125, 0);
        Some(summed([vec![TAG], summed(section)].concat()))
    }
}

/// Red, green, blue and white, x before y, in this many bits.
fn coordinates(colour: Colour, bits: u32) -> Vec<u32> {
    let values = colour.primaries.into_iter().chain([colour.white]).flatten();
    values.map(|value| ((value * f64::from(1 << bits)).round() as u32).min((1 << bits) - 1)).collect()
}

fn detailed_timing(mode: &Mode, [width, height]: [u32; 2]) -> Vec<u8> {
    let Mode { clock_hz, horizontal: h, vertical: v, .. } = mode;
    let mut bytes = ((clock_hz / 10_000) as u16).to_le_bytes().to_vec();
    for (active, blanking) in [h, v].map(|axis| (axis.active, axis.total() - axis.active)) {
        bytes.extend([active, blanking, active >> 8 << 4 | blanking >> 8].map(|part| part as u8));
    }
    let upper = h.front >> 8 << 6 | h.sync >> 8 << 4 | v.front >> 4 << 2 | v.sync >> 4;
    bytes.extend([h.front, h.sync, v.front << 4 | v.sync & 15, upper].map(|part| part as u8));
    bytes.extend([width, height, width >> 8 << 4 | height >> 8, 0, 0].map(|part| part as u8));
    bytes.push(0x18 | u8::from(v.sync_high == Some(true)) << 2 | u8::from(h.sync_high == Some(true)) << 1);
    bytes
}

fn summed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.push(bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
    bytes
}
