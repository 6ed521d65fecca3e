//! `[input]`: the video that comes in, and how its frames are told apart.

use crate::plan::Plan;
use crate::ports::Port;
use crate::registers::{Access, Field};
use crate::section::Section;
use crate::timing::{Polarity, Raster};
use crate::{Result, bits_for};

pub const MAX_LANES: usize = 4;

#[derive(Debug, Clone)]
pub struct Input {
    pub bits: u32,
    /// Pixels per clock.
    pub lanes: usize,
    /// Frames are found from gaps in DE, and the syncs are only carried along.
    pub de_only: bool,
    pub polarity: Polarity,
    /// A sync counts as inactive at the level that it has during DE, whatever `polarity` says.
    pub follows_polarity: bool,
    pub is_measured: bool,
}

impl Input {
    /// Clocks from the pins to the stream that the stages see, without the pattern generator's switch.
    pub const LATENCY: usize = 3;

    /// The width of one clock's pixels.
    pub fn data_bits(&self) -> u32 {
        3 * self.bits * self.lanes as u32
    }

    /// With DE alone, this many clocks without it end a frame: midway between the two kinds of gap,
    /// so that a source may stray from the raster either way.
    pub fn frame_gap(raster: Raster) -> usize {
        raster.h.blanking() + (raster.v.blanking() * raster.h.total() / 2).min(2 * raster.h.total())
    }

    /// After this many clocks with no video the core makes its own frame boundary, so that writes still act.
    pub fn silence(raster: Raster) -> usize {
        2 * raster.clocks()
    }

    /// The widths of the measured clocks in a line, lines in a frame and clocks in a frame.
    pub fn meter_bits(raster: Raster) -> [u32; 3] {
        let bits = |count: usize, least: u32, most: u32| (bits_for(count) + 1).clamp(least, most);
        [bits(raster.h.total(), 13, 16), bits(raster.v.total(), 13, 16), bits(Self::silence(raster), 24, 32)]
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
    section.allow(
        &[&["bits", "pixels_per_clock", "mode", "sync_polarity", "measure"][..], &Polarity::KEYS].concat(),
    )?;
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
    Ok(Input {
        bits,
        lanes,
        de_only,
        polarity: Polarity::read(section, panel)?,
        follows_polarity: section.choice(
            "sync_polarity",
            &[("fixed", false), ("auto", true)],
            Some("fixed"),
        )?,
        is_measured: section.flag("measure", true)?,
    })
}

/// The status registers of the measured timing. Each count stops at its top bit.
pub(crate) fn add_meter(input: &Input, plan: &mut Plan, raster: Raster) {
    if !input.is_measured {
        return;
    }
    let status = |name: &str, bits: u32, purpose: &str| Field::new(name, bits, Access::Status, purpose);
    let [h, v, frame] = Input::meter_bits(raster);
    let active = vec![
        status("input_h_active", h, "Clocks of DE in the last line"),
        status("input_v_active", v, "Lines with DE in the last frame").at(16),
    ];
    let total = vec![
        status("input_h_total", h, "Clocks between the starts of the last two lines of a frame"),
        status("input_v_total", v, "HS pulses in the last frame").at(16),
    ];
    let polarity = vec![
        status("input_hs_low", 1, "HS is active low: it was high as the last line began"),
        status("input_vs_low", 1, "VS is active low").at(1),
    ];
    plan.registers.add(0x0050, "input_active", active);
    plan.registers.add(0x0054, "input_total", total);
    plan.registers.add_word(0x0058, status("input_frame_clocks", frame, "Clocks in the last frame"));
    plan.registers.add(0x005c, "input_polarity", polarity);
}
