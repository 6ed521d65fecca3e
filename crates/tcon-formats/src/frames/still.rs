//! Still pictures: PNG, JPEG, BMP and TIFF through the `image` crate, and PPM and PGM.

use std::io::Cursor;
use std::path::Path;

use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use tiff::tags::Tag;

use super::{EXPORT_AGAIN, Header, Shape, fit, pnm};
use crate::{Error, Frame, Result};

pub(super) const MAX_BYTES: u64 = 256 << 20;
const KINDS: &str =
    "give a PNG, JPEG, BMP, TIFF, PPM, PGM or Y4M file, or pattern:NAME; ffmpeg converts the rest";

pub(super) fn recognise(path: &Path, start: &[u8]) -> Result<ImageFormat> {
    let problem = match image::guess_format(start) {
        Ok(
            format @ (ImageFormat::Png
            | ImageFormat::Jpeg
            | ImageFormat::Bmp
            | ImageFormat::Tiff
            | ImageFormat::Pnm),
        ) => {
            return Ok(format);
        }
        Ok(other) => format!("{} pictures are not read", format!("{other:?}").to_uppercase()),
        Err(_) if start.is_empty() => "the file is empty".to_owned(),
        Err(_) => "this is no picture or clip of a known kind".to_owned(),
    };
    Err(Error::new(path, problem, KINDS))
}

/// Reads the header and sees that the file is all there, without decoding it.
pub(super) fn check(path: &Path, bytes: &[u8]) -> Result<Header> {
    if pnm::is_ours(bytes) {
        return pnm::Picture::new(path, bytes).map(|picture| picture.header);
    }
    open(path, bytes).map(|(header, ..)| header)
}

pub(super) fn decode(path: &Path, bytes: Vec<u8>, shape: Shape) -> Result<Frame> {
    if pnm::is_ours(&bytes) {
        let picture = pnm::Picture::new(path, &bytes)?;
        let samples = picture.samples(fit::working_scale(&picture.header, shape))?;
        return Ok(fit::frame(&picture.header, samples, shape));
    }
    let (header, orientation, decoder) = open(path, &bytes)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(|error| damaged(path, &error))?;
    drop(bytes);
    if matches!(picture.color(), ColorType::Rgb32F | ColorType::Rgba32F) {
        picture = picture.into_rgba16().into();
    }
    picture.apply_orientation(orientation);
    let (colour, scale) = (picture.color(), fit::working_scale(&header, shape));
    let channels = usize::from(colour.channel_count());
    let samples = if colour.bytes_per_pixel() == colour.channel_count() {
        over_black(picture.as_bytes(), channels, scale, |[byte]| byte.into())
    } else {
        over_black(picture.as_bytes(), channels, scale, u16::from_ne_bytes)
    };
    drop(picture);
    Ok(fit::frame(&header, samples, shape))
}

fn open<'a>(path: &Path, bytes: &'a [u8]) -> Result<(Header, Orientation, impl ImageDecoder + use<'a>)> {
    let format = recognise(path, bytes)?;
    if let (ImageFormat::Png, Some(width), Some(height)) = (format, word(bytes, 16), word(bytes, 20)) {
        // The decoder would refuse a huge one too, but without saying what the limit is.
        Header::new(path, width, height)?;
    }
    let has_pages = format == ImageFormat::Tiff && check_tiff(path, bytes)?;
    let reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut decoder = reader.into_decoder().map_err(|error| damaged(path, &error))?;
    let (width, height) = decoder.dimensions();
    let mut header = Header::new(path, width as usize, height as usize)?;
    let is_whole = match format {
        ImageFormat::Jpeg => jpeg_reaches_its_end(bytes),
        ImageFormat::Png => png_chunks(bytes).any(|name| name == b"IEND"),
        _ => true,
    };
    if !is_whole {
        return Err(Error::new(path, "the picture is cut short", EXPORT_AGAIN));
    }
    if format == ImageFormat::Png && png_chunks(bytes).any(|name| name == b"acTL") {
        header.notes.push("only the first picture of the animated PNG is used".to_owned());
    }
    if has_pages {
        header.notes.push("only the first picture of the TIFF is used".to_owned());
    }
    if decoder.color_type().has_alpha() {
        header.notes.push("it has alpha, so it is laid over black".to_owned());
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    if orientation != Orientation::NoTransforms {
        header.notes.push("it is turned upright, as its Exif orientation asks".to_owned());
    }
    if matches!(orientation.to_exif(), 5..=8) {
        (header.width, header.height) = (header.height, header.width);
    }
    Ok((header, orientation, decoder))
}

/// Whether it has further pictures. Most cameras' raw files are TIFFs whose first picture is a preview.
fn check_tiff(path: &Path, bytes: &[u8]) -> Result<bool> {
    const DNG_VERSION: u16 = 50_706;
    let Ok(mut tiff) = tiff::decoder::Decoder::new(Cursor::new(bytes)) else { return Ok(false) };
    let is_preview = tiff.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & 1 == 1);
    if is_preview
        || tiff.get_tag(Tag::from_u16_exhaustive(DNG_VERSION)).is_ok()
        || bytes.get(8..11) == Some(b"CR\x02")
    {
        let problem = "this is a camera's raw file, or a TIFF that starts with a preview";
        return Err(Error::new(path, problem, "develop it into a plain TIFF, as `dcraw -4 -T` does"));
    }
    Ok(tiff.more_images())
}

/// Turns grey or RGB samples of `N` bytes, with or without alpha, into RGB at `scale`, rounding once.
fn over_black<const N: usize>(
    bytes: &[u8],
    channels: usize,
    scale: u32,
    read: impl Fn([u8; N]) -> u16,
) -> Vec<u16> {
    let max = (1_u64 << (8 * N)) - 1;
    let levels = fit::levels(max as u32, scale);
    let colours = if channels < 3 { [0, 0, 0] } else { [0, 1, 2] };
    let mut samples = Vec::with_capacity(bytes.len() / N / channels * 3);
    for pixel in bytes.as_chunks::<N>().0.chunks_exact(channels) {
        let alpha = if matches!(channels, 2 | 4) { u64::from(read(pixel[channels - 1])) } else { max };
        for channel in colours {
            let code = read(pixel[channel]);
            samples.push(if alpha == max {
                levels[usize::from(code)]
            } else {
                ((u64::from(code) * alpha * u64::from(scale) + max * max / 2) / (max * max)) as u16
            });
        }
    }
    samples
}

/// The JPEG decoder fills a missing end with grey and says nothing, so look for the end marker.
fn jpeg_reaches_its_end(bytes: &[u8]) -> bool {
    let mut rest = bytes;
    loop {
        let length = match *rest {
            [] => return false,
            [0xff, 0xd9, ..] => return true,
            // Segments are stepped over, since a thumbnail inside one has an end marker of its own.
            [0xff, 0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => {
                2 + usize::from(u16::from_be_bytes([high, low]))
            }
            _ => 1,
        };
        rest = rest.get(length..).unwrap_or_default();
    }
}

fn png_chunks(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::successors(Some(8), |&at| Some(at + 12 + word(bytes, at)?))
        .map_while(|at| bytes.get(at + 4..at + 8))
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn damaged(path: &Path, error: &ImageError) -> Error {
    let cause = error.to_string();
    Error::new(
        path,
        format!("cannot decode the picture: {}", cause.trim()),
        "export it again, as PNG if you can",
    )
}
