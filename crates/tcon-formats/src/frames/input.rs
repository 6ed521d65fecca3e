//! One input of any kind: checked when opened, decoded when its turn comes.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use super::sequence::{self, Sequence};
use super::{Header, Shape, Yuv, fit, still, y4m};
use crate::{Error, Frame, Result, patterns, text};

type Stream = Box<dyn BufRead + Send>;

pub(super) struct Input {
    path: PathBuf,
    /// Patterns have none.
    header: Option<Header>,
    source: Source,
}

/// Regular files are closed after the check and opened again in their turn, so any number may be
/// given. A pipe can be read only once, so its bytes or its stream are kept.
enum Source {
    Pattern(&'static str),
    Still(Option<Vec<u8>>),
    ClipFile { frames: usize, yuv: Yuv },
    ClipStream(y4m::Clip<Stream>),
    SequenceFile { frames: usize },
    SequenceStream(Sequence<Stream>),
    Finished,
}

impl Input {
    pub fn open(name: &str, yuv: Yuv) -> Result<Self> {
        let path = Path::new(name);
        if let Some(pattern) = name.strip_prefix("pattern:") {
            let names: Vec<&str> = patterns::NAMES.iter().map(|&(name, _)| name).collect();
            let unknown = || Error::new(path, "no such pattern", format!("use one of: {}", names.join(", ")));
            let source = Source::Pattern(patterns::canonical(pattern).ok_or_else(unknown)?);
            return Ok(Self { path: path.to_owned(), header: None, source });
        }
        if !path.exists() && patterns::canonical(name).is_some() {
            return Err(Error::new(path, "no such file", format!("for the pattern, write pattern:{name}")));
        }
        let file = text::open(path)?;
        let metadata = file.metadata().map_err(|error| text::unreadable(path, &error))?;
        if !metadata.is_file() {
            return Self::from_reader(path, Box::new(file), yuv);
        }
        let mut reader = BufReader::new(file);
        let start = reader.fill_buf().map_err(|error| text::unreadable(path, &error))?;
        let (header, source) = if start.starts_with(y4m::MAGIC) {
            let clip = y4m::Clip::new(path, reader, yuv)?;
            (clip.header.clone(), Source::ClipFile { frames: clip.count_frames(metadata.len())?, yuv })
        } else if sequence::may_be(start) {
            let sequence = Sequence::new(path, reader)?;
            match (sequence.header.clone(), sequence.count_frames(metadata.len())?) {
                (header, 1) => (header, Source::Still(None)),
                (header, frames) => (header, Source::SequenceFile { frames }),
            }
        } else {
            still::recognise(path, start)?;
            text::refuse_past(path, metadata.len(), still::MAX_BYTES)?;
            (still::check(path, &text::read_to_limit(path, reader, still::MAX_BYTES)?)?, Source::Still(None))
        };
        Ok(Self { path: path.to_owned(), header: Some(header), source })
    }

    pub fn from_reader(path: &Path, mut reader: Box<dyn Read + Send>, yuv: Yuv) -> Result<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(16).read_to_end(&mut start).map_err(|error| text::unreadable(path, &error))?;
        let whole = Cursor::new(start.clone()).chain(reader);
        let (header, source) = if start.starts_with(y4m::MAGIC) {
            let clip = y4m::Clip::new(path, Box::new(BufReader::new(whole)) as Stream, yuv)?;
            (clip.header.clone(), Source::ClipStream(clip))
        } else if sequence::may_be(&start) {
            let mut sequence = Sequence::new(path, Box::new(BufReader::new(whole)) as Stream)?;
            let (header, only) = (sequence.header.clone(), sequence.only_picture()?);
            (header, if only.is_some() { Source::Still(only) } else { Source::SequenceStream(sequence) })
        } else {
            still::recognise(path, &start)?;
            let bytes = text::read_to_limit(path, whole, still::MAX_BYTES)?;
            (still::check(path, &bytes)?, Source::Still(Some(bytes)))
        };
        Ok(Self { path: path.to_owned(), header: Some(header), source })
    }

    pub fn length(&self) -> Option<usize> {
        match self.source {
            Source::ClipFile { frames, .. } | Source::SequenceFile { frames } => Some(frames),
            Source::ClipStream(_) | Source::SequenceStream(_) => None,
            _ => Some(1),
        }
    }

    /// Of a file; a pattern has any.
    pub fn size(&self) -> Option<[usize; 2]> {
        self.header.as_ref().map(|header| [header.width, header.height])
    }

    /// Of Y4M.
    pub fn is_clip(&self) -> bool {
        matches!(self.source, Source::ClipFile { .. } | Source::ClipStream(_))
    }

    /// About the most memory that making one frame takes, with that frame.
    pub fn decoding_bytes(&self, shape: Shape) -> usize {
        self.header.as_ref().map_or(shape.frame_bytes(), |header| fit::bytes(header, shape))
    }

    /// The most that it holds between frames.
    pub fn kept_bytes(&self) -> usize {
        self.header.as_ref().filter(|_| self.is_clip()).map_or(0, |header| 6 * header.width * header.height)
    }

    pub fn notes(&self, shape: Shape) -> Vec<String> {
        let notes = |header: &Header| header.notes.iter().cloned().chain(fit::note(header, shape)).collect();
        self.header.as_ref().map(notes).unwrap_or_default()
    }

    /// Opens it, if it is a clip.
    pub fn clip(&mut self) -> Result<Option<&mut y4m::Clip<Stream>>> {
        if let Source::ClipFile { yuv, .. } = self.source {
            let stream: Stream = Box::new(BufReader::new(text::open(&self.path)?));
            self.source = Source::ClipStream(y4m::Clip::new(&self.path, stream, yuv)?);
        }
        Ok(if let Source::ClipStream(clip) = &mut self.source { Some(clip) } else { None })
    }

    /// With `endless`, an animated pattern goes on giving frames.
    pub fn next(
        &mut self,
        shape: Shape,
        index: usize,
        endless: bool,
        spare: &mut Option<Frame>,
    ) -> Result<Option<Frame>> {
        spare.take_if(|_| !self.is_clip());
        let path = &self.path;
        match std::mem::replace(&mut self.source, Source::Finished) {
            Source::Pattern(name) => {
                if endless && patterns::is_animated(name) {
                    self.source = Source::Pattern(name);
                }
                Ok(patterns::render(name, shape, index))
            }
            Source::Still(kept) => {
                let read = || text::read_to_limit(path, text::open(path)?, still::MAX_BYTES);
                still::decode(path, kept.map_or_else(read, Ok)?, shape).map(Some)
            }
            clip @ (Source::ClipFile { .. } | Source::ClipStream(_)) => {
                self.source = clip;
                self.clip()?.map_or(Ok(None), |clip| clip.next_frame(shape, spare))
            }
            Source::SequenceFile { .. } => {
                let stream: Stream = Box::new(BufReader::new(text::open(path)?));
                self.source = Source::SequenceStream(Sequence::new(path, stream)?);
                self.next(shape, index, endless, spare)
            }
            Source::SequenceStream(mut sequence) => {
                let frame = sequence.next_frame(shape);
                self.source = Source::SequenceStream(sequence);
                frame
            }
            Source::Finished => Ok(None),
        }
    }
}
