//! Whole pictures through a TFT core, with the panel file's settings.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod colour;
mod isa;
mod rows;

use std::num::NonZeroUsize;

use tcon_spec::{Design, Frame};

pub use isa::Isa;
use rows::{Band, Rows};

/// Lines are worked on in strips of this many pixels: a multiple of every vector's length, and short enough
/// that memory can be asked for in small steps between them.
pub(crate) const STRIP: usize = 192;

#[derive(Clone)]
#[repr(C, align(64))]
struct Strip([[u16; STRIP]; 3]);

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
        const KNOWN: [&str; 12] = [
            "gamma",
            "matrix",
            "demura",
            "overdrive",
            "monitor",
            "frc",
            "srgb",
            "backlight",
            "power",
            "lvds",
            "drivers",
            "ladder",
        ];
        tcon_spec::tft::sections()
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
        let is_first = std::mem::replace(&mut self.size, (width, height)) != (width, height);
        if is_first && self.rows.boosts() {
            self.stored = [(); 3].map(|()| vec![0; width * height]);
        }

        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let automatic = || cores().min(width * height / LEAST_PIXELS_PER_THREAD).max(1);
        let band_height = height.div_ceil(self.threads.map_or_else(automatic, NonZeroUsize::get));
        let band_pixels = (band_height * width).max(1);
        let mut inputs = input.planes.each_ref().map(|plane| plane.chunks(band_pixels));
        let mut outputs = output.planes.each_mut().map(|plane| plane.chunks_mut(band_pixels));
        let mut stores = self.stored.each_mut().map(|plane| plane.chunks_mut(band_pixels));
        let mut bands = (0..(width * height).div_ceil(band_pixels)).map(|index| Band {
            input: inputs.each_mut().map(|plane| plane.next().unwrap_or_default()),
            output: outputs.each_mut().map(|plane| plane.next().unwrap_or_default()),
            stored: stores.each_mut().map(|plane| plane.next().unwrap_or_default()),
            width,
            top: index * band_height,
            frame: self.frame,
            is_first,
        });
        let (rows, isa) = (&self.rows, self.isa);
        std::thread::scope(|scope| {
            let own = bands.next();
            for band in bands {
                scope.spawn(move || isa.process(rows, band));
            }
            own.into_iter().for_each(|band| isa.process(rows, band));
        });
        self.frame = (self.frame + 1) % self.cycle;
    }
}
