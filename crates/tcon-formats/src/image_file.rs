//! Frames as the bytes of picture files.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

use crate::Frame;
use crate::frame::{full_scale, rescale};

/// Binary PPM holding the codes as they are, with maxval 2^bits - 1.
pub fn ppm(frame: &Frame) -> Vec<u8> {
    let header = format!("P6\n{} {}\n{}\n", frame.width, frame.height, full_scale(frame.bits));
    [header.into_bytes(), raw(frame)].concat()
}

/// R, G, B of each pixel in turn: a byte a code up to 8 bits, else two with the high byte first.
pub fn raw(frame: &Frame) -> Vec<u8> {
    if frame.bits <= 8 { interleave(frame, |code| [code as u8]) } else { interleave(frame, u16::to_be_bytes) }
}

/// PNG with the codes scaled to its full range: 8-bit for frames of up to 8 bits, else 16-bit.
pub fn png(frame: &Frame) -> Vec<u8> {
    let max = full_scale(frame.bits);
    let file_max = if frame.bits <= 8 { 255 } else { 65_535 };
    let levels: Vec<u16> = (0..=max).map(|code| rescale(code, max, file_max)).collect();
    let level = |code: u16| levels[usize::from(code).min(levels.len() - 1)];
    let (samples, colour) = if frame.bits <= 8 {
        (interleave(frame, |code| [level(code) as u8]), ExtendedColorType::Rgb8)
    } else {
        (interleave(frame, |code| level(code).to_ne_bytes()), ExtendedColorType::Rgb16)
    };
    let mut file = Vec::new();
    PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Up)
        .write_image(&samples, frame.width as u32, frame.height as u32, colour)
        .expect("a frame of at least one pixel encodes into memory");
    file
}

fn interleave<const N: usize>(frame: &Frame, encode: impl Fn(u16) -> [u8; N]) -> Vec<u8> {
    let mut bytes = vec![0; frame.width * frame.height * 3 * N];
    let [red, green, blue] = &frame.planes;
    for (((pixel, &r), &g), &b) in bytes.chunks_exact_mut(3 * N).zip(red).zip(green).zip(blue) {
        pixel.copy_from_slice([encode(r), encode(g), encode(b)].as_flattened());
    }
    bytes
}
