//! Bringing a picture to the panel's size and depth.

use image::imageops::{FilterType, resize};
use image::{ImageBuffer, Rgb};

use super::{Header, Shape};
use crate::Frame;
use crate::frame::{full_scale, rescale};

const DEEPEST: u32 = 65_535;

/// The full scale that a decoder is to deliver: the panel's, so that there is one rounding only, or
/// 16 bits for a picture that is still to be resampled.
pub(super) fn working_scale(header: &Header, shape: Shape) -> u32 {
    if matches(header, shape) { full_scale(shape.bits) } else { DEEPEST }
}

/// `samples` holds R, G, B of each pixel in turn, at the working scale.
pub(super) fn frame(header: &Header, samples: Vec<u16>, shape: Shape) -> Frame {
    if matches(header, shape) {
        let plane = |channel: usize| samples.chunks_exact(3).map(|pixel| pixel[channel]).collect();
        let Shape { width, height, bits } = shape;
        return Frame { width, height, bits, planes: std::array::from_fn(plane) };
    }
    let (width, height) = fitted_size(header, shape);
    let picture = ImageBuffer::<Rgb<u16>, _>::from_raw(header.width as u32, header.height as u32, samples)
        .expect("decoders deliver three samples for each pixel");
    let resized = resize(&picture, width as u32, height as u32, FilterType::Triangle).into_raw();
    drop(picture);
    let levels = levels(DEEPEST, full_scale(shape.bits));
    let (left, top) = ((shape.width - width) / 2, (shape.height - height) / 2);
    let mut frame = Frame::black(shape.width, shape.height, shape.bits);
    for (channel, plane) in frame.planes.iter_mut().enumerate() {
        for (line, row) in plane.chunks_exact_mut(shape.width).skip(top).zip(resized.chunks_exact(3 * width))
        {
            for (code, pixel) in line[left..].iter_mut().zip(row.chunks_exact(3)) {
                *code = levels[usize::from(pixel[channel])];
            }
        }
    }
    frame
}

/// As [`frame`], for a decoder that gives planes.
pub(super) fn planes(header: &Header, decoded: Frame, shape: Shape) -> Frame {
    if matches(header, shape) {
        return decoded;
    }
    let mut samples = Vec::with_capacity(3 * header.width * header.height);
    for y in 0..header.height {
        samples.extend((0..header.width).flat_map(|x| decoded.pixel(x, y)));
    }
    drop(decoded);
    frame(header, samples, shape)
}

/// The decoder's samples stand first beside what they came from, and then beside the frame.
pub(super) fn bytes(header: &Header, shape: Shape) -> usize {
    let pixels = header.width * header.height;
    let (width, height) = fitted_size(header, shape);
    // Resampling goes through four floats a pixel.
    let resampling = if matches(header, shape) { 0 } else { (16 * header.width + 6 * width) * height };
    let resampled = if matches(header, shape) { 0 } else { 6 * width * height };
    6 * pixels + (12 * pixels).max(resampling).max(resampled + shape.frame_bytes())
}

/// Every code of one scale, on another.
pub(super) fn levels(from: u32, to: u32) -> Vec<u16> {
    (0..=from).map(|code| rescale(code, from, to)).collect()
}

pub(super) fn note(header: &Header, shape: Shape) -> Option<String> {
    let (width, height) = fitted_size(header, shape);
    let from =
        format!("{}x{} is fitted to the {}x{} panel", header.width, header.height, shape.width, shape.height);
    if matches(header, shape) {
        None
    } else if (width, height) == (shape.width, shape.height) {
        Some(from)
    } else {
        Some(format!("{from} as {width}x{height}, centred on black"))
    }
}

fn matches(header: &Header, shape: Shape) -> bool {
    (header.width, header.height) == (shape.width, shape.height)
}

fn fitted_size(header: &Header, shape: Shape) -> (usize, usize) {
    let scaled = |side: usize, to: usize, from: usize| ((side * to + from / 2) / from).max(1);
    if header.width * shape.height >= header.height * shape.width {
        (shape.width, scaled(header.height, shape.width, header.width))
    } else {
        (scaled(header.width, shape.height, header.height), shape.height)
    }
}
