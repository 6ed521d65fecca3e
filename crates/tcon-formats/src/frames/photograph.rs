//! A photograph taken to measure light: its codes at its own size, and what its tags say that they mean.

use std::io::Cursor;
use std::path::Path;

use image::codecs::jpeg::JpegDecoder;
use image::{ImageDecoder, ImageFormat};
use moxcms::ColorProfile;
use tiff::tags::Tag;

use super::{Header, Shape, fit, still};
use crate::{Error, Frame, Result, text};

pub struct Photograph {
    /// With 16-bit codes.
    pub frame: Frame,
    /// The name of the tag that tells how codes stand for light, and what it says.
    pub tag: Option<(&'static str, Encoding)>,
}

pub enum Encoding {
    Srgb,
    Power(f64),
    /// For each channel, the light of every 16-bit code.
    Curves([Vec<f64>; 3]),
}

impl Photograph {
    pub fn read(path: &Path) -> Result<Self> {
        let (bytes, Header { width, height, .. }) = open(path)?;
        let tag = tag(&bytes).map_err(|problem| Error::new(path, problem, "export it as linear or sRGB"))?;
        Ok(Self { frame: still::decode(path, bytes, Shape { width, height, bits: 16 })?, tag })
    }

    /// Its pixels, and about the most memory that reading it takes.
    pub fn measure(path: &Path) -> Result<(usize, usize)> {
        let (bytes, header @ Header { width, height, .. }) = open(path)?;
        Ok((width * height, bytes.len() + fit::bytes(&header, Shape { width, height, bits: 16 })))
    }
}

fn open(path: &Path) -> Result<(Vec<u8>, Header)> {
    let file = text::open(path)?;
    text::refuse_past(path, file.metadata().map_or(0, |metadata| metadata.len()), still::MAX_BYTES)?;
    let bytes = text::read_to_limit(path, file, still::MAX_BYTES)?;
    still::recognise(path, &bytes).map_err(|error| {
        Error::new(path, error.problem(), "give a TIFF, PNG or PGM, of 16 bits if you can")
    })?;
    let header = still::check(path, &bytes)?;
    Ok((bytes, header))
}

/// The error is a problem.
type Tagged = std::result::Result<Option<(&'static str, Encoding)>, String>;

/// Of a picture whose header has been checked.
fn tag(bytes: &[u8]) -> Tagged {
    match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => png::Decoder::new(Cursor::new(bytes))
            .read_info()
            .map_or(Ok(None), |reader| png_tag(reader.info())),
        Ok(ImageFormat::Tiff) => tiff_tag(bytes),
        Ok(ImageFormat::Jpeg) => {
            let profile = JpegDecoder::new(Cursor::new(bytes)).and_then(|mut decoder| decoder.icc_profile());
            profile.ok().flatten().map_or(Ok(Some(("JPEG format", Encoding::Srgb))), |own| profile_tag(&own))
        }
        _ => Ok(None),
    }
}

/// A PNG may have several, which rank as its specification says.
fn png_tag(info: &png::Info) -> Tagged {
    if let Some(points) = info.coding_independent_code_points {
        let encoding = match points.transfer_function {
            4 => Encoding::Power(2.2),
            5 => Encoding::Power(2.8),
            8 => Encoding::Power(1.0),
            13 => Encoding::Srgb,
            other => {
                return Err(format!("its cICP tag names the transfer function {other}, which is not read"));
            }
        };
        return Ok(Some(("cICP tag", encoding)));
    }
    if let Some(profile) = &info.icc_profile {
        return profile_tag(profile);
    }
    let exponent = info.gama_chunk.map(|gamma| 1.0 / f64::from(gamma.into_value()));
    let power =
        exponent.filter(|exponent| exponent.is_finite()).map(|own| ("gAMA tag", Encoding::Power(own)));
    Ok(info.srgb.map(|_| ("sRGB tag", Encoding::Srgb)).or(power))
}

/// Not through the `image` crate, which drops a profile that is large beside its picture.
fn tiff_tag(bytes: &[u8]) -> Tagged {
    const COLOUR_SPACE: u16 = 0xa001;
    let damaged = |error: tiff::TiffError| format!("its tags cannot be read: {error}");
    let mut tiff = tiff::decoder::Decoder::new(Cursor::new(bytes)).map_err(damaged)?;
    if let Some(profile) = tiff.find_tag(Tag::IccProfile).map_err(damaged)? {
        return profile_tag(&profile.into_u8_vec().map_err(damaged)?);
    }
    let mut space = || {
        let place = tiff.get_tag(Tag::ExifDirectory)?.into_ifd_pointer()?;
        let exif = tiff.read_directory(place)?;
        tiff.read_directory_tags(&exif).get_tag_u32(Tag::from_u16_exhaustive(COLOUR_SPACE))
    };
    Ok(space().is_ok_and(|space| space == 1).then_some(("Exif tag", Encoding::Srgb)))
}

fn profile_tag(profile: &[u8]) -> Tagged {
    let curves = curves(profile).ok_or("its ICC profile is damaged, or has no tone curves")?;
    Ok(Some(("ICC profile", Encoding::Curves(curves))))
}

fn curves(profile: &[u8]) -> Option<[Vec<f64>; 3]> {
    let ColorProfile { red_trc, green_trc, blue_trc, gray_trc, .. } =
        ColorProfile::new_from_slice(profile).ok()?;
    let [red, green, blue] = [red_trc, green_trc, blue_trc].map(|own| {
        let curve = own.as_ref().or(gray_trc.as_ref())?.make_linear_evaluator().ok()?;
        let lights = Vec::from_iter(
            (0..=u16::MAX).map(|code| f64::from(curve.evaluate_value(f32::from(code) / 65_535.0))),
        );
        lights.iter().all(|light| light.is_finite()).then_some(lights)
    });
    Some([red?, green?, blue?])
}
