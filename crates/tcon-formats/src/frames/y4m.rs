//! YUV4MPEG2 clips, read one frame at a time.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::yuv::{Conversion, Lines};
use super::{EXPORT_AGAIN, Header, Shape, fit};
use crate::{Error, Frame, Result, text};

pub(super) const MAGIC: &[u8] = b"YUV4MPEG2";
const MAX_LINE: u64 = 4096;
/// The format names no matrix. Like video players, take clips up to PAL's height as standard definition.
const TALLEST_BT601: usize = 576;

/// What the user says of the clips' colours. A field that is `None` is left to each clip.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Yuv {
    pub matrix: Option<Matrix>,
    pub is_full_range: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Matrix {
    Bt601,
    Bt709,
    Bt2020,
}

impl Matrix {
    /// The name, and the weights of red and blue in luma.
    pub(super) fn facts(self) -> (&'static str, f64, f64) {
        match self {
            Self::Bt601 => ("BT.601", 0.299, 0.114),
            Self::Bt709 => ("BT.709", 0.2126, 0.0722),
            Self::Bt2020 => ("BT.2020", 0.2627, 0.0593),
        }
    }
}

pub(super) struct Clip<R> {
    pub header: Header,
    path: PathBuf,
    reader: R,
    /// How far x and y shift right to index the chroma planes; `None` for a grey clip.
    chroma_shift: Option<(u32, u32)>,
    bits: u32,
    matrix: Matrix,
    full_range: bool,
    /// The header's `I` tag. With `m`, each frame has its own.
    interlacing: char,
    /// In the current frame, each line of chroma belongs to one field.
    has_fields: bool,
    frames_begun: usize,
    bytes: Vec<u8>,
}

impl<R: BufRead> Clip<R> {
    pub fn new(path: &Path, mut reader: R, given: Yuv) -> Result<Self> {
        let line = read_line(path, &mut reader)?;
        let bad_header = || Error::new(path, "the Y4M header is damaged or gives no size", EXPORT_AGAIN);
        let line = String::from_utf8_lossy(line.strip_suffix(b"\n").ok_or_else(bad_header)?);
        let tag = |name: &str| line.split_ascii_whitespace().find_map(|word| word.strip_prefix(name));
        let side = |name: &str| tag(name).and_then(|digits| digits.parse().ok()).ok_or_else(bad_header);
        let mut header = Header::new(path, side("W")?, side("H")?)?;
        let colour = tag("C").unwrap_or("420");
        let (chroma_shift, bits) = sampling(colour).ok_or_else(|| {
            let problem = format!("the Y4M colour format {} is not read", text::quoted(colour));
            Error::new(
                path,
                problem,
                "convert it to 420, 422, 444 or mono, such as with ffmpeg -pix_fmt yuv444p",
            )
        })?;
        // Grey is a picture's own samples more often than video's, and ffmpeg takes it so too.
        let tagged = tag("XCOLORRANGE=").map(|range| range.eq_ignore_ascii_case("full"));
        let full_range = given.is_full_range.or(tagged).unwrap_or(chroma_shift.is_none());
        let usual = if header.height <= TALLEST_BT601 { Matrix::Bt601 } else { Matrix::Bt709 };
        let (matrix, range) = (given.matrix.unwrap_or(usual), if full_range { "full" } else { "limited" });
        let name = matrix.facts().0;
        header.notes.push(match (chroma_shift, given.matrix) {
            (None, _) => format!("read as {range}-range grey; --range sets that"),
            (Some(_), Some(_)) => format!("read as {range}-range {name}; --matrix and --range set that"),
            (Some(_), None) => format!(
                "read as {range}-range {name}, a guess from the height; --matrix and --range set that{}",
                if usual == Matrix::Bt709 {
                    ". A clip that ffmpeg made from RGB needs --matrix bt601; as PPMs it would need none"
                } else {
                    ""
                }
            ),
        });
        let interlacing = tag("I").and_then(|tag| tag.chars().next()).unwrap_or('p');
        if matches!(interlacing, 't' | 'b' | 'm') {
            header.notes.push("it is interlaced; the two fields of a frame are shown together".to_owned());
        }
        let path = path.to_owned();
        Ok(Self {
            header,
            path,
            reader,
            chroma_shift,
            bits,
            matrix,
            full_range,
            interlacing,
            has_fields: false,
            frames_begun: 0,
            bytes: Vec::new(),
        })
    }

    /// The frame takes the memory of `spare`, if it can.
    pub fn next_frame(&mut self, shape: Shape, spare: &mut Option<Frame>) -> Result<Option<Frame>> {
        let Some(lines) = self.next_lines(fit::working_scale(&self.header, shape))? else { return Ok(None) };
        let [width, height] = lines.size;
        let fits = |frame: &Frame| (frame.width, frame.height, frame.bits) == (width, height, shape.bits);
        let mut frame = spare.take().filter(fits).unwrap_or_else(|| Frame::black(width, height, shape.bits));
        lines.decode(0, &mut frame);
        Ok(Some(fit::planes(&self.header, frame, shape)))
    }

    /// Reads and checks a frame, whose codes are to run from 0 to `scale`.
    pub fn next_lines(&mut self, scale: u32) -> Result<Option<Lines<'_>>> {
        if !self.begin_frame()? {
            return Ok(None);
        }
        let length = self.frame_length();
        self.bytes.clear();
        let read = self.reader.by_ref().take(length).read_to_end(&mut self.bytes);
        if (read.map_err(|error| self.unreadable(&error))? as u64) < length {
            return Err(self.cut_short());
        }
        let deep = self.bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
        if self.bits > 8 && u32::from(deep.fold(0, |all, sample| all | sample)) >> self.bits != 0 {
            let problem =
                format!("frame {} holds samples of more than {} bits", self.frames_begun, self.bits);
            return Err(Error::new(
                &self.path,
                problem,
                "correct the header's C tag, or export the clip again",
            ));
        }
        Ok(Some(Lines {
            size: [self.header.width, self.header.height],
            bytes: &self.bytes,
            is_deep: self.bits > 8,
            chroma_shift: self.chroma_shift,
            chroma_size: self.chroma_size(),
            has_fields: self.has_fields,
            conversion: Conversion::new(self.matrix, self.bits, self.full_range, scale),
        }))
    }

    /// Reads a `FRAME` line. False at the clip's end.
    fn begin_frame(&mut self) -> Result<bool> {
        let line = read_line(&self.path, &mut self.reader)?;
        if line.is_empty() {
            let empty = Error::new(&self.path, "the clip has no frames", EXPORT_AGAIN);
            return if self.frames_begun == 0 { Err(empty) } else { Ok(false) };
        }
        self.frames_begun += 1;
        if line.starts_with(b"FRAME") && line.ends_with(b"\n") {
            // The letters of a frame's tag are for its presentation, its timing and its chroma.
            let is_by_field = |tag: &[u8]| matches!(tag, [b'I', _, _, b'i'] | [b'I', _, b'i', b'?']);
            let own = self.interlacing == 'm' && line.split(u8::is_ascii_whitespace).any(is_by_field);
            self.has_fields = own || matches!(self.interlacing, 't' | 'b');
            Ok(true)
        } else if b"FRAME".starts_with(&line) {
            Err(self.cut_short())
        } else {
            let problem = format!("frame {} does not start where the header's size says", self.frames_begun);
            Err(Error::new(&self.path, problem, EXPORT_AGAIN))
        }
    }

    fn chroma_size(&self) -> (usize, usize) {
        let Header { width, height, .. } = self.header;
        self.chroma_shift.map_or((0, 0), |(x, y)| (width.div_ceil(1 << x), height.div_ceil(1 << y)))
    }

    fn frame_length(&self) -> u64 {
        let (chroma_width, chroma_height) = self.chroma_size();
        let samples = self.header.width * self.header.height + 2 * chroma_width * chroma_height;
        samples as u64 * u64::from(self.bits.div_ceil(8))
    }

    fn cut_short(&self) -> Error {
        Error::new(&self.path, format!("the clip is cut short in frame {}", self.frames_begun), EXPORT_AGAIN)
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        text::unreadable(&self.path, error)
    }
}

impl<R: BufRead + Seek> Clip<R> {
    /// Steps from frame to frame without reading the pixels.
    pub fn count_frames(mut self, file_length: u64) -> Result<usize> {
        while self.begin_frame()? {
            let end = self.reader.seek(SeekFrom::Current(self.frame_length() as i64));
            if end.map_err(|error| self.unreadable(&error))? > file_length {
                return Err(self.cut_short());
            }
        }
        Ok(self.frames_begun)
    }
}

fn read_line(path: &Path, reader: &mut impl BufRead) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    reader.take(MAX_LINE).read_until(b'\n', &mut line).map_err(|error| text::unreadable(path, &error))?;
    Ok(line)
}

/// The chroma shifts and the depth that a `C` tag such as `420jpeg`, `422p10` or `mono12` stands for.
fn sampling(tag: &str) -> Option<(Option<(u32, u32)>, u32)> {
    let layouts = [
        ("420", Some((1, 1))),
        ("422", Some((1, 0))),
        ("444", Some((0, 0))),
        ("411", Some((2, 0))),
        ("mono", None),
    ];
    let (rest, shift) =
        layouts.into_iter().find_map(|(name, shift)| Some((tag.strip_prefix(name)?, shift)))?;
    let bits = match rest {
        "" | "jpeg" | "mpeg2" | "paldv" => 8,
        depth => depth.trim_start_matches('p').parse().ok()?,
    };
    (8..=16).contains(&bits).then_some((shift, bits))
}
