//! A user's pictures and clips from their files through a core: what `tcon model` runs.

use std::io::{self, Write};
use std::sync::{Arc, mpsc};

use tcon_formats::frames::{Frames, Lines};
use tcon_formats::{Frame, image_file};
use tcon_spec::Design;

use super::error::Error;
use super::fast::{Fast, in_bands};
use super::picture::{Picture, PictureMut};
use super::whole::Whole;
use crate::Share;
use crate::devices::Options;

/// A [`Runner`](super::Runner) that no host looks into, so it keeps no picture that the core does not.
pub struct Player {
    whole: Whole,
    bits: u32,
    has_monitor: bool,
    /// What the other threads have made, which waits for the lines above it.
    waiting: Vec<Vec<u8>>,
}

impl Player {
    pub fn new(design: &Design, options: &Options) -> Self {
        Self {
            whole: Whole::new(&Arc::new(design.clone()), options, Vec::new(), false),
            bits: design.input.bits,
            has_monitor: design.tft().is_some_and(|tft| tft.monitor.is_some()),
            waiting: Vec::new(),
        }
    }

    /// Gives the core's picture for each frame, and then the last frame. Frames are worked out in the same memory again
    /// and again, and decoded one ahead if there is a second core.
    pub fn play<E: From<Error> + From<tcon_formats::Error>>(
        &mut self,
        mut frames: Frames,
        on_frame: &mut dyn FnMut(&Frame) -> Result<(), E>,
    ) -> Result<Option<Frame>, E> {
        let (total, mut shown, mut output, mut last) = (frames.total(), 0, Frame::black(0, 0, 1), None);
        // Gives the frame back to be used again, unless it may be the last.
        let mut show = |input: Frame| -> Result<Option<Frame>, E> {
            self.whole.frame(Picture::Planes(&input), PictureMut::Planes(&mut output))?;
            on_frame(&output)?;
            shown += 1;
            Ok(if total.is_some_and(|total| shown < total) { Some(input) } else { last.replace(input) })
        };
        if total == Some(1) || std::thread::available_parallelism().is_ok_and(|cores| cores.get() == 1) {
            while let Some(input) = frames.next() {
                show(input?)?.into_iter().for_each(|spare| frames.recycle(spare));
            }
            return Ok(last);
        }
        let ((decoded, inputs), (done, spares)) = (mpsc::sync_channel(0), mpsc::channel());
        // Not scoped, so that an error here need not wait for a pipe that has gone quiet.
        let decoder = std::thread::spawn(move || {
            while frames.next().is_some_and(|frame| decoded.send(frame).is_ok()) {
                spares.try_iter().for_each(|spare| frames.recycle(spare));
            }
        });
        for input in inputs {
            show(input?)?.into_iter().for_each(|spare| _ = done.send(spare));
        }
        decoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(last)
    }

    /// False if whole frames are needed: to fit or repeat the input, for the cycle model, or for a monitor's signatures.
    pub fn takes_lines(&mut self, frames: &Frames) -> bool {
        matches!(self.whole.fast(), Some(Fast::Tft(_))) && !self.has_monitor && frames.has_lines()
    }

    /// Writes the next frame as [`image_file::write_raw`] would, without ever holding the whole of it.
    ///
    /// # Panics
    /// Unless it [takes lines](Self::takes_lines).
    pub fn write_lines(&mut self, lines: &Lines, to: &mut dyn Write) -> io::Result<()> {
        let Some(Fast::Tft(path)) = self.whole.fast() else { panic!("only the fast path takes lines") };
        let (bits, mut shares) = (self.bits, path.next_frame(lines.size).into_iter());
        let Some(own) = shares.next() else { return Ok(()) };
        self.waiting.resize(shares.len(), Vec::new());
        std::thread::scope(|scope| {
            for (share, bytes) in shares.zip(&mut self.waiting) {
                bytes.clear();
                scope.spawn(move || write_share(lines, bits, share, bytes).expect("memory takes any bytes"));
            }
            write_share(lines, bits, own, to)
        })?;
        self.waiting.iter().try_for_each(|bytes| to.write_all(bytes))
    }
}

fn write_share(lines: &Lines, bits: u32, share: Share, to: &mut dyn Write) -> io::Result<()> {
    let decode = |top, band: &mut Frame| lines.decode(top, band);
    let mut buffer = Vec::new();
    in_bands(share, lines.size[0], bits, decode, |band| image_file::write_raw_through(band, &mut buffer, to))
}
