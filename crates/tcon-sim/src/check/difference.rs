//! A picture of the pixels of one frame that differ.

use std::path::PathBuf;

use anyhow::Result;
use tcon_formats::{Frame, image_file, output};
use tcon_spec::Design;
use tcon_spec::pixel::PixelFormat;
use tcon_spec::ports::{Pin, Pins};

use super::report::Tick;
use crate::position::Position;

const WRONG_PIXEL: [u16; 3] = [255, 0, 255];
/// The pixel is right, but another pin differs on its clock.
const WRONG_PIN: [u16; 3] = [255, 176, 0];

pub(super) struct Difference {
    path: PathBuf,
    picture: Frame,
    /// The frame that the picture is of.
    pub frame: usize,
    format: PixelFormat,
    lanes: usize,
    first_output: usize,
    de: Pin,
    data: Pin,
    /// The model's pins, the RTL's, and the RTL's unknown bits.
    pins: [Pins; 3],
}

impl Difference {
    /// `None` for a core that puts out no pixels.
    pub fn new(design: &Design, path: PathBuf) -> Option<Self> {
        Some(Self {
            path,
            format: design.tft()?.working.format(),
            picture: Frame::black(design.width, design.height, 8),
            frame: 0,
            lanes: design.input.lanes,
            first_output: design.ports.input_words(),
            de: design.ports.pin("out_de"),
            data: design.ports.pin("out_data"),
            pins: [(); 3].map(|()| Pins::new(&design.ports)),
        })
    }

    pub fn observe(&mut self, position: &Position, tick: Tick) {
        if position.frame != self.frame {
            self.frame = position.frame;
            self.picture.planes.iter_mut().for_each(|plane| plane.fill(0));
        }
        if !position.de || position.y >= self.picture.height {
            return;
        }
        for (pins, words) in self.pins.iter_mut().zip([tick.expected, tick.actual, tick.unknown]) {
            pins.0[..words.len()].copy_from_slice(words);
        }
        let Pin { start, words } = self.data;
        let has_wrong_pin =
            tick.differs(self.first_output, start) || tick.differs(start + words, tick.expected.len());
        for (lane, x) in (position.x..self.picture.width).take(self.lanes).enumerate() {
            let [expected, actual, unknown] =
                self.pins.each_ref().map(|pins| pins.pixel_in(self.data, self.format, lane));
            let colour = if expected != actual
                || unknown != [0; 3]
                || tick.differs(self.de.start, self.de.start + 1)
            {
                WRONG_PIXEL
            } else if has_wrong_pin {
                WRONG_PIN
            } else {
                // The picture in dim grey, to find one's way by.
                [(u32::from(expected[0] + 2 * expected[1] + expected[2]) << 5 >> self.format.code_bits())
                    as u16; 3]
            };
            self.picture.set_pixel(x, position.y, colour);
        }
    }

    /// Writes the picture, and says what it shows.
    pub fn finish(self) -> Result<String> {
        output::write(&self.path, &image_file::difference_png(&self.picture))?;
        let Frame { width, height, .. } = self.picture;
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        let wrong = places.filter(|&(x, y)| self.picture.pixel(x, y) == WRONG_PIXEL);
        let (count, left, right, top, bottom) = wrong
            .fold((0, width, 0, height, 0), |(count, left, right, top, _), (x, y)| {
                (count + 1, left.min(x), right.max(x), top.min(y), y)
            });
        let within = if count == 0 {
            String::new()
        } else {
            format!(", within x {left} to {right} and y {top} to {bottom}")
        };
        Ok(format!(
            "{count} of {} pixels of frame {} differ{within}: {}",
            width * height,
            self.frame,
            self.path.display()
        ))
    }
}
