//! Binary PPM or PGM pictures one after another, as `ffmpeg -f image2pipe` and `tcon model` write them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::{EXPORT_AGAIN, Header, Shape, pnm, still};
use crate::{Error, Frame, Result, text};

/// Of one picture's header, with its comments.
const MAX_HEADER_BYTES: usize = 1 << 16;

pub(super) fn may_be(start: &[u8]) -> bool {
    matches!(start, [b'P', b'5' | b'6', ..])
}

pub(super) struct Sequence<R> {
    /// The first picture's. The others have its size.
    pub header: Header,
    path: PathBuf,
    reader: R,
    /// The first picture, until it is asked for.
    first: Option<Vec<u8>>,
    begun: usize,
}

impl<R: BufRead> Sequence<R> {
    /// Reads and checks the first picture.
    pub fn new(path: &Path, reader: R) -> Result<Self> {
        let mut sequence =
            Self { header: Header::default(), path: path.to_owned(), reader, first: None, begun: 0 };
        let first = sequence.read_picture()?.unwrap_or_default();
        sequence.header = still::check(path, &first)?;
        sequence.first = Some(first);
        Ok(sequence)
    }

    /// The first picture, if no other follows it.
    pub fn only_picture(&mut self) -> Result<Option<Vec<u8>>> {
        if self.has_more()? && self.peek()? != Some(b'P') {
            return Err(self.too_long());
        }
        Ok(if self.has_more()? { None } else { self.first.take() })
    }

    pub fn next_frame(&mut self, shape: Shape) -> Result<Option<Frame>> {
        let picture = self.first.take().map_or_else(|| self.read_picture(), |first| Ok(Some(first)))?;
        picture
            .map(|bytes| still::decode(&self.path, bytes, shape).map_err(|error| self.in_frame(&error)))
            .transpose()
    }

    fn read_picture(&mut self) -> Result<Option<Vec<u8>>> {
        let Some((mut bytes, length)) = self.begin()? else { return Ok(None) };
        self.reader.by_ref().take(length).read_to_end(&mut bytes).map_err(|error| self.unreadable(&error))?;
        Ok(Some(bytes))
    }

    /// Passes over white space.
    fn has_more(&mut self) -> Result<bool> {
        while self.peek()?.is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.reader.consume(1);
        }
        Ok(self.peek()?.is_some())
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        let next = self.reader.fill_buf().map(|bytes| bytes.first().copied());
        next.map_err(|error| self.unreadable(&error))
    }

    /// The next picture's header, and the length of its samples.
    fn begin(&mut self) -> Result<Option<(Vec<u8>, u64)>> {
        if !self.has_more()? {
            return Ok(None);
        }
        // The header is four words, and one white-space byte after them. Windows programs print two.
        let (mut head, mut words, mut in_comment) = (Vec::<u8>::new(), 0, false);
        while let Some(byte) = self.peek()?.filter(|_| head.len() < MAX_HEADER_BYTES) {
            if words == 4 && !(head.ends_with(b"\r") && byte == b'\n') {
                break;
            }
            let ends_word = byte.is_ascii_whitespace() || byte == b'#';
            words += usize::from(
                !in_comment && ends_word && head.last().is_some_and(|last| !last.is_ascii_whitespace()),
            );
            in_comment = (in_comment || byte == b'#') && !b"\r\n".contains(&byte);
            head.push(byte);
            self.reader.consume(1);
        }
        if !may_be(&head) {
            return Err(self.too_long());
        }
        self.begun += 1;
        let (header, length) = pnm::measure(&self.path, &head).map_err(|error| self.in_frame(&error))?;
        let (size, first) = ([header.width, header.height], [self.header.width, self.header.height]);
        if self.begun > 1 && size != first {
            let problem = format!(
                "frame {} is {}x{}, and the first {}x{}",
                self.begun, size[0], size[1], first[0], first[1]
            );
            return Err(Error::new(
                &self.path,
                problem,
                "give pictures of different sizes as files of their own",
            ));
        }
        Ok(Some((head, length as u64)))
    }

    fn too_long(&self) -> Error {
        let problem = "there are more samples than the header says";
        self.in_frame(&Error::new(&self.path, problem, "correct the size and maxval in the header"))
    }

    fn in_frame(&self, error: &Error) -> Error {
        if self.begun <= 1 {
            return error.clone();
        }
        Error::new(&self.path, format!("in frame {}, {}", self.begun, error.problem()), error.fix())
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        text::unreadable(&self.path, error)
    }
}

impl Sequence<BufReader<File>> {
    /// Checks every header in a file of this length, and that the last picture is whole.
    pub fn count_frames(mut self, file_length: u64) -> Result<usize> {
        while let Some((_, length)) = self.begin()? {
            let end = self.reader.seek_relative(length as i64).and_then(|()| self.reader.stream_position());
            if end.map_err(|error| self.unreadable(&error))? > file_length {
                return Err(self.in_frame(&Error::new(&self.path, "the picture is cut short", EXPORT_AGAIN)));
            }
        }
        Ok(self.begun)
    }
}
