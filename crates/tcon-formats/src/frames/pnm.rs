//! PPM and PGM. The `image` crate stretches an odd maxval to 8 or 16 bits, which would round twice.

use std::path::Path;

use super::{EXPORT_AGAIN, Header, fit};
use crate::{Error, Result};

pub(super) fn is_ours(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'2' | b'3' | b'5' | b'6', ..])
}

/// What a binary picture's header says, and how many bytes follow it.
pub(super) fn measure(path: &Path, head: &[u8]) -> Result<(Header, usize)> {
    let picture = Picture::headed(path, head)?;
    let length = picture.length().unwrap_or(0);
    Ok((picture.header, length))
}

pub(super) struct Picture<'a> {
    pub header: Header,
    path: &'a Path,
    maxval: usize,
    channels: usize,
    /// Bytes a sample; `None` where samples are decimal text.
    sample_size: Option<usize>,
    body: &'a [u8],
}

impl<'a> Picture<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Result<Self> {
        let mut picture = Self::headed(path, bytes)?;
        let body = picture.body;
        if let Some(length) = picture.length() {
            // One white-space byte ends the header, but Windows programs print two.
            let skipped = if body.starts_with(b"\r\n") && body.len() >= length + 2 { 2 } else { 1 };
            picture.body = body.get(skipped..skipped + length).ok_or_else(|| picture.cut_short())?;
            picture.refuse_more(&body[skipped + length..])?;
        }
        Ok(picture)
    }

    /// Its body is all that follows the header's last number.
    fn headed(path: &'a Path, bytes: &'a [u8]) -> Result<Self> {
        let mut body = &bytes[2..];
        let [Some(width), Some(height), Some(maxval @ 1..=65_535)] = [(); 3].map(|()| number(&mut body))
        else {
            let problem = "the header does not give a width, a height and a maxval from 1 to 65535";
            return Err(Error::new(path, problem, EXPORT_AGAIN));
        };
        let header = Header::new(path, width, height)?;
        let channels = if matches!(bytes[1], b'3' | b'6') { 3 } else { 1 };
        let sample_size = (bytes[1] >= b'5').then_some(if maxval > 255 { 2 } else { 1 });
        Ok(Self { header, path, maxval, channels, sample_size, body })
    }

    /// The bytes of a binary picture's samples.
    fn length(&self) -> Option<usize> {
        Some(self.header.width * self.header.height * self.channels * self.sample_size?)
    }

    /// RGB samples from 0 to `scale`.
    pub fn samples(&self, scale: u32) -> Result<Vec<u16>> {
        let levels = fit::levels(self.maxval as u32, scale);
        let count = self.header.width * self.header.height * self.channels;
        let mut samples = Vec::with_capacity(count.min(self.body.len()));
        let mut rest = self.body;
        for index in 0..count {
            let code = match self.sample_size {
                Some(1) => usize::from(rest[index]),
                Some(_) => usize::from(u16::from_be_bytes([rest[2 * index], rest[2 * index + 1]])),
                None => number(&mut rest).ok_or_else(|| self.cut_short())?,
            };
            let Some(&level) = levels.get(code) else {
                let (pixel, width) = (index / self.channels, self.header.width);
                let place = format!("x {}, y {}", pixel % width, pixel / width);
                let problem =
                    format!("the pixel at {place} holds {code}, above the maxval of {}", self.maxval);
                return Err(Error::new(self.path, problem, "correct the maxval in the header"));
            };
            samples.push(level);
        }
        if self.sample_size.is_none() {
            self.refuse_more(skip_blanks(rest))?;
        }
        Ok(if self.channels == 3 {
            samples
        } else {
            samples.into_iter().flat_map(|grey| [grey; 3]).collect()
        })
    }

    fn cut_short(&self) -> Error {
        let Header { width, height, .. } = self.header;
        let problem =
            format!("the picture is cut short or damaged: it does not hold {width}x{height} pixels");
        Error::new(self.path, problem, EXPORT_AGAIN)
    }

    fn refuse_more(&self, rest: &[u8]) -> Result<()> {
        let (problem, fix) = match rest.trim_ascii() {
            [] => return Ok(()),
            more if is_ours(more) => (
                "the file holds several pictures",
                "give one picture; a clip must be of binary ones, P5 or P6",
            ),
            _ => ("there are more samples than the header says", "correct the size and maxval in the header"),
        };
        Err(Error::new(self.path, problem, fix))
    }
}

fn skip_blanks(mut bytes: &[u8]) -> &[u8] {
    loop {
        bytes = bytes.trim_ascii_start();
        if !bytes.starts_with(b"#") {
            return bytes;
        }
        bytes = &bytes[bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(bytes.len())..];
    }
}

fn number(rest: &mut &[u8]) -> Option<usize> {
    let start = skip_blanks(rest);
    let (digits, after) = start.split_at(start.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *rest = after;
    std::str::from_utf8(digits).ok()?.parse().ok()
}
