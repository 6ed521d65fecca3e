//! Pictures, clips and patterns as one stream of frames of the panel's shape.

mod fit;
mod input;
mod photograph;
mod pnm;
mod sequence;
mod still;
mod y4m;
mod yuv;

use std::collections::VecDeque;
use std::path::Path;

use crate::{Error, Frame, Result};
use input::Input;
pub use photograph::{Encoding, Photograph};
pub use y4m::{Matrix, Yuv};
pub use yuv::Lines;

/// The size and depth that every frame is brought to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub width: usize,
    pub height: usize,
    pub bits: u32,
}

impl Shape {
    /// The memory of one frame.
    pub fn frame_bytes(self) -> usize {
        3 * size_of::<u16>() * self.width * self.height
    }
}

/// Decodes one frame at a time, so memory does not grow with their number. It ends after an error.
pub struct Frames {
    inputs: VecDeque<Input>,
    shape: Shape,
    count: Option<usize>,
    /// The frames that the inputs hold.
    available: Option<usize>,
    notes: Vec<String>,
    delivered: usize,
    /// The last input's latest frame, kept while `count` may ask for it again.
    last: Option<Frame>,
    spare: Option<Frame>,
}

impl Frames {
    /// Checks every input. Each is a file, told apart by its content, or `pattern:NAME`.
    ///
    /// `count` stops after that many frames, or repeats the last frame up to it.
    pub fn open(inputs: &[String], shape: Shape, count: Option<usize>) -> Result<Self> {
        Self::open_as(inputs, shape, count, Yuv::default())
    }

    /// As [`Frames::open`], with the user's word on the colours of clips.
    pub fn open_as(inputs: &[String], shape: Shape, count: Option<usize>, yuv: Yuv) -> Result<Self> {
        let opened = inputs.iter().map(|name| Ok((name.clone(), Input::open(name, yuv)?)));
        let mut frames = Self::new(opened.collect::<Result<_>>()?, shape, count)?;
        if yuv != Yuv::default() && !frames.inputs.iter().any(Input::is_clip) {
            frames.notes.push("--matrix and --range change nothing, as no input is a Y4M clip".into());
        }
        Ok(frames)
    }

    /// As [`Frames::open`], for one file that is already in memory.
    pub fn from_bytes(path: &Path, bytes: &[u8], shape: Shape) -> Result<Self> {
        let input = Input::from_reader(path, Box::new(std::io::Cursor::new(bytes.to_vec())), Yuv::default())?;
        Self::new(vec![(path.display().to_string(), input)], shape, None)
    }

    /// `None` only for a clip from a pipe, when no count was given.
    pub fn total(&self) -> Option<usize> {
        self.count.or(self.available)
    }

    /// About the most memory in use, for a caller that keeps `kept` bytes from frame to frame and needs
    /// `working` more, the frame itself included, while it works on one.
    pub fn peak_bytes(&self, kept: usize, working: usize) -> usize {
        let decoding = self.inputs.iter().map(|input| input.decoding_bytes(self.shape)).max().unwrap_or(0);
        let kept = kept + self.inputs.iter().map(Input::kept_bytes).max().unwrap_or(0);
        kept + decoding.max(working) + if self.repeats() { self.shape.frame_bytes() } else { 0 }
    }

    /// Takes back a frame that is done with. Fresh memory costs more than decoding a clip does.
    pub fn recycle(&mut self, frame: Frame) {
        self.spare = Some(frame);
    }

    /// Whether these are the frames of one clip that has the right size, each given once.
    pub fn has_lines(&self) -> bool {
        let fits =
            |input: &Input| input.is_clip() && input.size() == Some([self.shape.width, self.shape.height]);
        self.inputs.len() == 1 && self.inputs.iter().all(fits) && !self.repeats()
    }

    /// If [`Frames::has_lines`], the next frame before it is decoded.
    pub fn next_lines(&mut self) -> Result<Option<Lines<'_>>> {
        let Some(input) = self.inputs.front_mut().filter(|_| self.count != Some(self.delivered)) else {
            return Ok(None);
        };
        self.delivered += 1;
        input.clip()?.map_or(Ok(None), |clip| clip.next_lines((1 << self.shape.bits) - 1))
    }

    /// Whether a frame may have to be given again.
    fn repeats(&self) -> bool {
        self.count.is_some_and(|count| self.available.is_none_or(|available| count > available))
    }

    /// What was done to the inputs, for the user to read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn new(inputs: Vec<(String, Input)>, shape: Shape, count: Option<usize>) -> Result<Self> {
        let Some((first, _)) = inputs.first() else {
            return Err(Error::new("input", "none was given", "name a picture, a clip or pattern:NAME"));
        };
        if count == Some(0) {
            return Err(Error::new(first, "no frames were asked for", "ask for at least 1 frame"));
        }
        let available: Option<usize> = inputs.iter().map(|(_, input)| input.length()).sum();
        let mut notes = merged_notes(&inputs, shape);
        if let (Some(count), Some(available)) = (count, available)
            && count < available
        {
            notes.push(format!("using the first {count} of {available} input frames"));
        }
        let inputs = inputs.into_iter().map(|(_, input)| input).collect();
        Ok(Self { inputs, shape, count, available, notes, delivered: 0, last: None, spare: None })
    }

    fn repeat_last(&mut self) -> Option<Frame> {
        let last = self.last.as_ref()?;
        let mut planes = self.spare.take().map(|frame| frame.planes).unwrap_or_default();
        planes.clone_from(&last.planes);
        Some(Frame { planes, ..*last })
    }

    fn advance(&mut self) -> Result<Option<Frame>> {
        loop {
            let may_repeat = self.repeats() && self.inputs.len() == 1;
            let Some(input) = self.inputs.front_mut() else { return Ok(self.repeat_last()) };
            if let Some(frame) = input.next(self.shape, self.delivered, may_repeat, &mut self.spare)? {
                if may_repeat {
                    // The old copy goes first, so that there are never three.
                    self.last = None;
                    self.last = Some(frame.clone());
                }
                return Ok(Some(frame));
            }
            self.inputs.pop_front();
        }
    }
}

impl Iterator for Frames {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.count == Some(self.delivered) {
            return None;
        }
        let frame = self.advance().transpose()?;
        self.delivered += 1;
        if frame.is_err() {
            self.count = Some(self.delivered);
        }
        Some(frame)
    }
}

/// A still picture at its own size, with 16-bit codes.
pub fn read_photograph(path: &Path) -> Result<Frame> {
    Ok(Photograph::read(path)?.frame)
}

/// A sequence of a thousand like pictures gets one note, not a thousand.
fn merged_notes(inputs: &[(String, Input)], shape: Shape) -> Vec<String> {
    let mut merged: Vec<(String, &str, usize)> = Vec::new();
    for (name, input) in inputs {
        for note in input.notes(shape) {
            match merged.iter_mut().find(|(known, ..)| *known == note) {
                Some((_, _, others)) => *others += 1,
                None => merged.push((note, name, 0)),
            }
        }
    }
    let line = |(note, name, others): (String, &str, usize)| match others {
        0 => format!("{name}: {note}"),
        _ => format!("{name} and {others} more: {note}"),
    };
    merged.into_iter().map(line).collect()
}

/// What a file's header says.
#[derive(Debug, Clone, Default)]
struct Header {
    width: usize,
    height: usize,
    notes: Vec<String>,
}

impl Header {
    const MAX_SIDE: usize = 16_384;
    /// Holds an 8K frame, and keeps the deepest picture under 1 GB while it is decoded.
    const MAX_PIXELS: usize = 36_000_000;

    fn new(path: &Path, width: usize, height: usize) -> Result<Self> {
        if width == 0 || height == 0 {
            return Err(Error::new(path, format!("the picture is {width}x{height}"), EXPORT_AGAIN));
        }
        if width.max(height) > Self::MAX_SIDE || width * height > Self::MAX_PIXELS {
            let (side, millions) = (Self::MAX_SIDE, Self::MAX_PIXELS / 1_000_000);
            let problem = format!(
                "the picture is {width}x{height}, past the limit of {side} a side and {millions} million pixels"
            );
            return Err(Error::new(path, problem, "scale it down to the panel's size first"));
        }
        Ok(Self { width, height, notes: Vec::new() })
    }
}

const EXPORT_AGAIN: &str = "export or copy the file again";
