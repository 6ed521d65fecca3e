//! The DC that the input leaves on glass with drivers.

use tcon_formats::Frame;
use tcon_model::FramePath;
use tcon_model::drivers::is_positive;
use tcon_panel::dc::{Dc, Meter};
use tcon_spec::Design;
use tcon_spec::drivers::Drivers;

/// Sees every frame of the input.
pub struct Watch {
    drivers: Drivers,
    path: FramePath,
    shown: Frame,
    meter: Meter,
    frames: usize,
}

impl Watch {
    pub fn new(design: &Design) -> Option<Self> {
        let tft = design.tft()?;
        let (drivers, meter) = (tft.drivers.clone()?, Meter::new(tft));
        Some(Self { drivers, path: FramePath::new(design), shown: Frame::black(0, 0, 1), meter, frames: 0 })
    }

    pub fn push(&mut self, frame: &Frame) {
        self.path.process_into(frame, &mut self.shown);
        let slips = self.drivers.slip_frames.map_or(0, |frames| self.frames / frames);
        self.meter.add(&self.shown, is_positive(self.drivers.inversion, self.frames + slips, 0, 0));
        self.frames += 1;
    }

    /// A lone picture stands still for `cycle` frames.
    pub fn finish(mut self, last: &Frame, cycle: usize) -> Option<Dc> {
        if self.frames == 1 {
            (1..cycle.max(2)).for_each(|_| self.push(last));
        }
        self.meter.worst()
    }
}
