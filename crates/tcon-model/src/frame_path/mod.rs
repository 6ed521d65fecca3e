//! Whole pictures through a TFT core, with the panel file's settings.

use tcon_spec::tft::Tft;
use tcon_spec::{Design, Frame};

use crate::colour;
use crate::frc::{self, Place};
use crate::overdrive::Booster;

pub struct FramePath {
    tft: Tft,
    booster: Option<Booster>,
    stored: Frame,
    frame: usize,
}

impl FramePath {
    /// # Panics
    /// If the core is not TFT.
    pub fn new(design: &Design) -> Self {
        let tft = design.tft().expect("only a TFT core has a frame path").clone();
        let stored = Frame::black(design.width, design.height, tft.working.bits());
        Self { tft, booster: Booster::new(design), stored, frame: 0 }
    }

    /// The next frame.
    pub fn process(&mut self, input: &Frame) -> Frame {
        let (width, working) = (input.width, self.tft.working);
        let mut output = Frame::black(width, input.height, working.panel_bits);
        for y in 0..input.height {
            (0..width).for_each(|x| output.set_pixel(x, y, colour::correct(&self.tft, input.pixel(x, y))));
            for channel in 0..3 {
                let row = &mut output.planes[channel][y * width..][..width];
                if let Some(booster) = &self.booster {
                    booster.row(
                        channel,
                        row,
                        &mut self.stored.planes[channel][y * width..][..width],
                        self.frame == 0,
                    );
                }
                for (x, value) in row.iter_mut().enumerate() {
                    let place = Place { x, y, frame: self.frame };
                    *value = frc::apply(frc::initial_mode(&self.tft), working.fraction_bits, place, *value);
                }
            }
        }
        self.frame += 1;
        output
    }
}
