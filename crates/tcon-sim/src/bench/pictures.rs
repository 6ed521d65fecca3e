//! The steps of a script that send pictures: on parallel pins, on a stream, or from a DBI host.

use std::ops::Range;

use anyhow::Result;
use tcon_formats::frames::Shape;
use tcon_formats::{Frame, patterns};

use super::script::{Script, Step};
use super::stream::Transfer;
use super::video::{Beat, Scan};
use super::{dbi, start_up};

impl Script<'_> {
    /// Sends sync, back porch, picture and front porch. The picture keeps its own size.
    pub fn frame(&mut self, frame: &Frame) -> &mut Self {
        let scan = Scan::new(frame.clone(), self.raster, self.design.input.lanes);
        self.follow_raster().then(Step::Video(Box::new(scan))).then(Step::FrameSent)
    }

    pub fn frames<'f>(&mut self, frames: impl IntoIterator<Item = &'f Frame>) -> &mut Self {
        frames.into_iter().fold(self, Self::frame)
    }

    /// Sends `count` frames of a built-in pattern.
    pub fn pattern(&mut self, name: &str, count: usize) -> &mut Self {
        for _ in 0..count {
            let frame = patterns::render(name, self.shape(), self.drawn).expect("a built-in pattern");
            self.drawn += 1;
            self.frame(&frame);
        }
        self
    }

    /// Sends `count` frames of [`Random::frame`].
    pub fn noise(&mut self, count: usize) -> &mut Self {
        (0..count).fold(self, |script, _| script.noise_lines(script.raster.v.active))
    }

    /// Sends one frame of noise with this many lines, whatever the raster has.
    pub fn noise_lines(&mut self, lines: usize) -> &mut Self {
        let frame = self.draw(lines);
        self.frame(&frame)
    }

    /// The next frame of noise, without sending it.
    pub fn draw(&mut self, lines: usize) -> Frame {
        let shape = Shape { height: lines, ..self.shape() };
        self.random.frame(shape)
    }

    /// Sends frames as they are decoded, letting the video monitor catch up after each.
    pub fn play(&mut self, frames: impl Iterator<Item = Result<Frame>> + 'static) -> &mut Self {
        self.then(Step::Play(Box::new(frames), self.raster))
    }

    /// Waits while the video monitor [is behind](VideoMonitor::is_behind).
    pub fn until_shown(&mut self) -> &mut Self {
        self.then(Step::UntilShown)
    }

    /// The clocks of [`Script::frame`], to damage and give to [`Script::video`].
    pub fn beats(&self, frame: &Frame) -> Vec<Beat> {
        Scan::new(frame.clone(), self.raster, self.design.input.lanes).collect()
    }

    pub fn video(&mut self, beats: Vec<Beat>) -> &mut Self {
        self.stream(beats)
    }

    /// As [`Script::video`], for clocks that are made only as they are sent.
    pub fn stream(&mut self, beats: impl IntoIterator<Item = Beat, IntoIter: 'static>) -> &mut Self {
        self.follow_raster().then(Step::Video(Box::new(beats.into_iter())))
    }

    /// Waits until the raster of a core that takes a stream begins a frame.
    pub fn frame_sync(&mut self) -> &mut Self {
        self.then(Step::FrameSync)
    }

    /// The transfers of a frame on a stream, to damage and give to [`Script::offer`].
    pub fn transfers(&self, frame: &Frame) -> Vec<Transfer> {
        let line = frame.width.div_ceil(self.design.input.lanes);
        let transfer = |(at, Beat { pixels, .. })| Transfer {
            pixels,
            user: at == 0,
            last: at % line == line - 1,
            pause: 0,
        };
        self.beats(frame).into_iter().filter(|beat| beat.de).enumerate().map(transfer).collect()
    }

    /// A frame as a DMA sends it: with no TUSER, and with TLAST only at its end.
    pub fn packet(&self, frame: &Frame) -> Vec<Transfer> {
        let transfers = self.transfers(frame);
        let count = transfers.len();
        (1..).zip(transfers).map(|(at, own)| Transfer { user: false, last: at == count, ..own }).collect()
    }

    /// Queues transfers, which go as the core takes them. The step itself takes no time.
    pub fn offer(&mut self, transfers: Vec<Transfer>) -> &mut Self {
        self.then(Step::Transfers(transfers))
    }

    /// Queues what a DBI host does. The step itself takes no time.
    pub fn send(&mut self, actions: impl IntoIterator<Item = dbi::Action>) -> &mut Self {
        self.then(Step::Send(actions.into_iter().collect()))
    }

    /// Waits until all of that has acted.
    pub fn sent(&mut self) -> &mut Self {
        self.then(Step::Sent)
    }

    /// As [`Script::sent`], and then takes the next whole refresh as one of the run's pictures.
    pub fn show(&mut self) -> &mut Self {
        self.follow_raster().then(Step::Show).until_shown()
    }

    /// Sends only these clocks of a frame.
    pub fn partial(&mut self, frame: &Frame, clocks: Range<usize>) -> &mut Self {
        self.video(self.beats(frame)[clocks].to_vec())
    }

    /// Ends the last frame without starting another, and waits until its status registers are up to date.
    pub fn boundary(&mut self) -> &mut Self {
        self.video(start_up::BOUNDARY.into());
        self.idle(start_up::after_boundary(self.design))
    }
}
