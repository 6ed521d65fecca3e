//! `[input]`: the video that comes in, and how its frames are told apart.

use crate::Result;
use crate::plan::Plan;
use crate::ports::Port;
use crate::section::Section;
use crate::timing::{Polarity, Raster};

pub const MAX_LANES: usize = 4;

#[derive(Debug, Clone)]
pub struct Input {
    pub bits: u32,
    /// Pixels per clock.
    pub lanes: usize,
    /// Frames are found from gaps in DE, and the syncs are only carried along.
    pub de_only: bool,
    pub polarity: Polarity,
}

impl Input {
    /// Clocks from the pins to the stream that the stages see, without the pattern generator's switch.
    pub const LATENCY: usize = 3;

    /// With DE alone, this many clocks without it end a frame: midway between the two kinds of gap,
    /// so that a source may stray from the raster either way.
    pub fn frame_gap(raster: Raster) -> usize {
        raster.h.blanking() + (raster.v.blanking() * raster.h.total() / 2).min(2 * raster.h.total())
    }

    /// After this many clocks with no video the core makes its own frame boundary, so that writes still act.
    pub fn silence(raster: Raster) -> usize {
        2 * raster.clocks()
    }

    /// Clocks from a frame boundary to the frame's first pixel.
    pub fn lead(&self, raster: Raster) -> usize {
        if self.de_only {
            raster.h.blanking() + raster.v.blanking() * raster.h.total() - Self::frame_gap(raster)
        } else {
            raster.v.start() * raster.h.total() + raster.h.start()
        }
    }
}

pub(crate) fn read(section: &Section, plan: &mut Plan, width: usize, panel: Polarity) -> Result<Input> {
    section.allow(&[&["bits", "pixels_per_clock", "mode"][..], &Polarity::KEYS].concat())?;
    let bits = section.int_of("bits", &[6, 8, 10], Some(8))?;
    let lanes = section.int_of("pixels_per_clock", &[1, 2, 4], Some(1))? as usize;
    if !width.is_multiple_of(lanes) {
        let fits = if width.is_multiple_of(2) { 2 } else { 1 };
        return Err(section.error(
            "pixels_per_clock",
            format!("the width {width} is not a multiple of {lanes}, so a line would end within a clock"),
            format!(
                "set it to {fits}, or pad the lines and set `panel.width` to {}",
                width.next_multiple_of(lanes)
            ),
        ));
    }
    let de_only = section.choice("mode", &[("sync", false), ("de", true)], Some("sync"))?;
    let reset = "Synchronous reset, active high, of the core and its register ports";
    plan.interface("Clock and reset", [Port::input("clk", 1, "Pixel clock"), Port::input("rst", 1, reset)]);
    plan.interface(
        "Parallel video in",
        [
            Port::input("in_de", 1, "Data enable"),
            Port::input("in_hs", 1, "Horizontal sync"),
            Port::input("in_vs", 1, "Vertical sync"),
            Port::input(
                "in_data",
                3 * bits * lanes as u32,
                "{R, G, B} per pixel, leftmost pixel in the lowest bits",
            ),
        ],
    );
    Ok(Input { bits, lanes, de_only, polarity: Polarity::read(section, panel)? })
}
