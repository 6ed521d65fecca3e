//! Whole pictures through a TFT core, with the panel file's settings.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod block_booster;
mod booster;
mod codec;
mod colour;
mod demura;
mod isa;
#[cfg(target_arch = "x86_64")]
mod narrow;
mod rows;
mod shares;
mod strip;
mod words;

use std::num::NonZeroUsize;
use std::ops::Range;

use tcon_spec::bringup::Card;
use tcon_spec::{Design, Frame};

pub use isa::Isa;
use rows::{Band, Rows, Workspace};

/// Starting a thread costs about as much as this many pixels.
const LEAST_PIXELS_PER_THREAD: usize = 1 << 16;

/// Gives the frames that the pins carry while the panel is powered and shows its input.
pub struct FramePath {
    rows: Rows,
    /// The levels that overdrive keeps of the frame before, and its size.
    stored: [Vec<u8>; 3],
    size: (usize, usize),
    frame: usize,
    /// FRC starts again when the polarity slips.
    cycle: usize,
    isa: Isa,
    threads: Option<NonZeroUsize>,
}

impl FramePath {
    /// False for a design with a stage that this path has never heard of, which only the cycle model can run.
    pub fn covers(design: &Design) -> bool {
        const KNOWN: [&str; 16] = [
            "gamma",
            "matrix",
            "demura",
            "overdrive",
            "monitor",
            "frc",
            "srgb",
            "backlight",
            "bringup",
            "power",
            "spi",
            "output",
            "lvds",
            "drivers",
            "ladder",
            "source_bus",
        ];
        let card = design.tft().and_then(|tft| tft.bringup.as_ref()).map_or(Card::Off, |own| own.card);
        card == Card::Off
            && tcon_spec::tft::sections()
                .iter()
                .all(|stage| KNOWN.contains(stage) || design.settings.get(stage).is_none())
    }

    /// Uses the best instructions that the processor has, and all its cores.
    ///
    /// # Panics
    /// If the core is not TFT.
    pub fn new(design: &Design) -> Self {
        let tft = design.tft().expect("only a TFT core has a frame path");
        let (rows, stored) = (Rows::new(design, tft), Default::default());
        Self {
            rows,
            stored,
            size: (0, 0),
            frame: 0,
            cycle: tft.slip_frames().unwrap_or(usize::MAX),
            isa: Isa::best(),
            threads: None,
        }
    }

    /// As if this many frames had gone before. Overdrive's store starts empty all the same.
    pub fn starting_at(self, frame: usize) -> Self {
        Self { frame: frame % self.cycle, ..self }
    }

    pub fn with_isa(self, isa: Isa) -> Self {
        Self { isa, ..self }
    }

    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: NonZeroUsize::new(threads), ..self }
    }

    /// The next frame.
    pub fn process(&mut self, input: &Frame) -> Frame {
        let mut output = Frame::black(0, 0, 1);
        self.process_into(input, &mut output);
        output
    }

    /// The next frame, in the memory of an earlier one.
    pub fn process_into(&mut self, input: &Frame, output: &mut Frame) {
        let Frame { width, height, .. } = *input;
        if (output.width, output.height) != (width, height) {
            *output = Frame::black(width, height, self.rows.output_bits());
        }
        output.bits = self.rows.output_bits();
        let (mut inputs, mut outputs) =
            (input.planes.each_ref().map(Vec::as_slice), output.planes.each_mut().map(Vec::as_mut_slice));
        let mut shares = self.next_frame([width, height]).into_iter().map(|share| {
            let pixels = share.lines().len() * width;
            let input = inputs.each_mut().map(|plane| plane.split_off(..pixels).unwrap_or_default());
            (share, input, outputs.each_mut().map(|plane| plane.split_off_mut(..pixels).unwrap_or_default()))
        });
        std::thread::scope(|scope| {
            let own = shares.next();
            for (mut share, input, output) in shares {
                scope.spawn(move || share.advance(input, output));
            }
            own.into_iter().for_each(|(mut share, input, output)| share.advance(input, output));
        });
    }

    /// Begins a frame of this size, and divides its lines among the threads that it is worth, from the top.
    pub fn next_frame(&mut self, [width, height]: [usize; 2]) -> Vec<Share<'_>> {
        let is_first = std::mem::replace(&mut self.size, (width, height)) != (width, height);
        let line_bytes = self.rows.stored_bytes(width);
        if is_first {
            self.stored = [(); 3].map(|()| vec![0; line_bytes * height]);
        }
        let frame = self.frame;
        self.frame = (frame + 1) % self.cycle;

        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let automatic = || cores().min(width * height / LEAST_PIXELS_PER_THREAD).max(1);
        let each = height.div_ceil(self.threads.map_or_else(automatic, NonZeroUsize::get)).max(1);
        let mut stores = self.stored.each_mut().map(|plane| plane.chunks_mut((each * line_bytes).max(1)));
        let share = |top: usize| Share {
            rows: &self.rows,
            isa: self.isa,
            stored: stores.each_mut().map(|plane| plane.next().unwrap_or_default()),
            lines: top..height.min(top + each),
            width,
            workspace: self.rows.workspace(width, frame),
            is_first,
        };
        (0..if width == 0 { 0 } else { height }).step_by(each).map(share).collect()
    }
}

/// One thread's lines of a frame.
pub struct Share<'a> {
    rows: &'a Rows,
    isa: Isa,
    stored: [&'a mut [u8]; 3],
    lines: Range<usize>,
    width: usize,
    workspace: Workspace,
    is_first: bool,
}

impl Share<'_> {
    /// Those that are still to be done.
    pub fn lines(&self) -> Range<usize> {
        self.lines.clone()
    }

    /// Works out the next lines, as many as `input` has, in the memory of `output`.
    pub fn process(&mut self, input: &Frame, output: &mut Frame) {
        (output.width, output.height, output.bits) = (input.width, input.height, self.rows.output_bits());
        output.planes.iter_mut().for_each(|plane| plane.resize(input.width * input.height, 0));
        self.advance(
            input.planes.each_ref().map(Vec::as_slice),
            output.planes.each_mut().map(Vec::as_mut_slice),
        );
    }

    fn advance(&mut self, input: [&[u16]; 3], output: [&mut [u16]; 3]) {
        let Self { width, is_first, .. } = *self;
        let (top, lines, workspace) = (self.lines.start, input[0].len() / width, &mut self.workspace);
        let bytes = lines * self.rows.stored_bytes(width);
        let stored = self.stored.each_mut().map(|plane| plane.split_off_mut(..bytes).unwrap_or_default());
        self.isa.process(self.rows, Band { input, output, stored, width, top, is_first, workspace });
        self.lines.start += lines;
    }
}
