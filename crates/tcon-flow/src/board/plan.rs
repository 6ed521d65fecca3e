//! What a build will do, and what the board cannot. Nothing here runs a tool.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use tcon_spec::Design;
use tcon_spec::lvds::Lvds;
use tcon_spec::source_bus::SourceBus;

use super::adapt::Adapted;
use super::groups::Needs;
use super::pins::{self, Wire};
use super::pll::{self, Pll};
use super::source::{self, KEPT};
use super::{Board, Family, Source, SourceOptions, frame_buffer, raspberry, sdram};

/// Panels take a clock that is a few per cent off.
const MOST_ERROR: f64 = 0.03;
/// A source bus leaves through ordinary logic, a bit on each clock.
const MOST_BUS_MBPS: f64 = 250.0;

pub struct Plan {
    pub board: Board,
    /// The user's design, with what the board needs of it.
    pub design: Design,
    /// Its panel file, and the files that it names.
    pub(super) files: Vec<(String, Vec<u8>)>,
    pub source: Option<Source>,
    /// The PLL on the board's oscillator.
    pub pll: Pll,
    /// With a source, and LVDS or a source bus, the PLL that multiplies the pixel clock.
    pub(super) serial_pll: Option<Pll>,
    /// The PLL of the board's SDRAM, if the core uses that.
    pub(super) memory_pll: Option<Pll>,
    /// The core's clock, as the PLL makes it or a source should send it.
    pub clock_mhz: f64,
    /// The same, as the panel file asks for it.
    pub wanted_mhz: f64,
    /// The patterns take turns, as the panel file names none.
    pub(super) has_slides: bool,
    pub wires: Vec<Wire>,
    pub notes: Vec<String>,
}

impl Plan {
    /// `panel` is the design's file.
    pub fn new(panel: &Path, design: &Design, board: Board, source: Option<SourceOptions>) -> Result<Self> {
        tcon_spec::ddc::check_driven(design, panel)?;
        let place = format!("{} on the {}", panel.display(), board.title);
        match source {
            Some(options) => Self::fit_source(panel, design, &board, options),
            None if design.dbi.is_some() => Self::fit_dbi(panel, design, board),
            None => Self::fit(panel, design, board, None),
        }
        .context(place)
    }

    /// With SPI and a frame buffer in place of the panel file's input.
    pub fn with_spi(panel: &Path, design: &Design, board: Board) -> Result<Self> {
        tcon_spec::ddc::check_driven(design, panel)?;
        let place = format!("{} on the {}", panel.display(), board.title);
        frame_buffer::check_spi(design).and_then(|()| Self::fit_dbi(panel, design, board)).context(place)
    }

    fn fit_dbi(panel: &Path, design: &Design, board: Board) -> Result<Self> {
        Self::fit(panel, &frame_buffer::fit(panel, design, &board)?, board, None)
    }

    /// The first choice that fits. If none does, the error is that of the one that needs least.
    fn fit_source(panel: &Path, original: &Design, board: &Board, options: SourceOptions) -> Result<Self> {
        let mut fitted = Err(anyhow!("there is no way to attach the source"));
        for (source, board) in source::choices(original, board, options)? {
            fitted = fitted.or_else(|_| Self::fit(panel, original, board, Some(source)));
        }
        let mut plan = fitted?;
        let colour_pins = |board: &Board| board.rgb.as_ref().map(|rgb| rgb.buses().map(<[_]>::len));
        if colour_pins(&plan.board) != colour_pins(board) {
            let note = "the panel has only the top six pins of each colour, and the source may have the others: \
                        tie any lower inputs of the panel to ground";
            plan.notes.push(note.into());
        }
        plan.notes.push("join the source's ground to the board's with several short wires; a Pi has it on pins 6, 9, 14, 20, 25, 30, 34 and 39".into());
        if plan.design.ddc.is_none() {
            let note = "there is no DDC port, which an HDMI receiver needs: add [ddc] to the panel file, and its \
                        three pins come before the source's lowest bits";
            plan.notes.push(note.into());
        }
        Ok(plan)
    }

    fn fit(panel: &Path, original: &Design, board: Board, source: Option<Source>) -> Result<Self> {
        let mut notes = Vec::from_iter(board.note.clone());
        let mut adapted = Adapted::new(panel, original, &board, source.as_ref(), &mut notes)?;
        let design = adapted.design()?;
        let memory_pll = sdram::place_frames(&design, &board)?;
        let wires = pins::assign(
            &Needs { design: &design, original, board: &board, source: source.as_ref() },
            &mut notes,
        )?;
        let wanted_mhz = design.timing.clock.mhz();
        let (pll, serial_pll, clock_mhz) = match source {
            Some(_) => {
                adapted.stretch_waits(&design, &mut notes)?;
                let (own, serial) = solve_for_source(&design, &board)?;
                (own, serial, wanted_mhz)
            }
            None => solve(&design, &board).map(|(pll, mhz)| (pll, None, mhz))?,
        };
        let plls = 1 + serial_pll.iter().chain(&memory_pll).count();
        if let Some(most) = board.family().plls().filter(|&most| plls > most) {
            bail!(
                "the build needs {plls} PLLs, and the {} has {most}: the oscillator, a source's serial clock and the \
                 SDRAM take one each\n  fix: leave out the source or what needs the SDRAM, or take a larger part",
                board.fpga.part
            );
        }
        let pixel_khz = (1000.0 * clock_mhz * design.input.lanes as f64).round() as u64;
        // The core counts its waits in clocks. Most are least times, and the power sequence has upper limits too.
        let (wanted_khz, has_power) =
            (design.timing.pixel_khz, design.tft().is_some_and(|tft| tft.power.is_some()));
        if source.is_none()
            && (pixel_khz > wanted_khz || (pixel_khz < wanted_khz && (has_power || design.dbi.is_some())))
        {
            adapted.set_clock(pixel_khz);
        }
        adapted.keep_layout()?;
        let (design, files, has_slides) = (adapted.design()?, adapted.files()?, !adapted.names_pattern);
        Ok(Self {
            board,
            design,
            files,
            source,
            pll,
            serial_pll,
            memory_pll,
            clock_mhz,
            wanted_mhz,
            has_slides,
            wires,
            notes,
        })
    }

    pub(super) fn lvds(&self) -> Option<&Lvds> {
        self.design.tft()?.lvds.as_ref()
    }

    pub(super) fn source_bus(&self) -> Option<&SourceBus> {
        self.design.tft()?.source_bus.as_ref()
    }

    pub fn top(&self) -> String {
        format!("{}_board", self.design.name)
    }

    /// The fastest that the core's clock may run.
    pub(super) fn fastest_mhz(&self) -> f64 {
        self.clock_mhz * if self.source.is_some() { 1.0 + KEPT } else { 1.0 }
    }

    /// Each clock that has logic, with the rate in MHz that the logic must reach.
    pub(super) fn clocks(&self) -> Vec<(&'static str, f64)> {
        let mut clocks =
            vec![("clk", self.fastest_mhz()), ("oscillator", f64::from(self.board.oscillator.khz) / 1000.0)];
        clocks.extend(self.source.map(|_| ("in_clk", self.fastest_mhz() * self.design.input.lanes as f64)));
        clocks.extend(self.source_bus().map(|bus| ("bit_clk", self.fastest_mhz() * bus.slots as f64)));
        clocks.extend(self.memory_pll.as_ref().map(|pll| ("memory_clk", pll.mhz)));
        clocks.extend(self.design.dbi.iter().map(|dbi| (dbi.clock.domain.clock, dbi.clock.mhz())));
        clocks
    }

    /// The devicetree overlay that makes a Raspberry Pi the source.
    pub fn overlay(&self) -> Option<String> {
        self.source.as_ref().map(|source| raspberry::overlay(&self.design, source))
    }

    pub fn clock_error(&self) -> f64 {
        self.clock_mhz / self.wanted_mhz - 1.0
    }

    pub fn refresh_hz(&self) -> f64 {
        1e6 * self.clock_mhz / self.design.timing.raster.clocks() as f64
    }
}

/// The serial clock's rate over the core's, and the fastest core clock that the pairs carry. `slack` is the share by
/// which the core's clock may be slowed to fit.
fn link_limits(design: &Design, board: &Board, slack: f64) -> Result<(f64, f64)> {
    let (mhz, link) = (design.timing.clock.mhz(), board.lvds.as_ref());
    if let Some(bus) = design.tft().and_then(|tft| tft.source_bus.as_ref()) {
        let (slots, fastest) = (bus.slots as f64, MOST_BUS_MBPS / bus.slots as f64);
        ensure!(
            mhz * (1.0 - slack) <= fastest,
            "a pair would carry {:.0} Mbit/s, and the board top's limit for {} is {MOST_BUS_MBPS}\n  fix: lower \
             `timing.clock_khz` to {:.0} if the panel takes that refresh rate, or use more pairs if it has them",
            slots * mhz,
            bus.kind.name(),
            (1000.0 * fastest).floor()
        );
        return Ok((slots, fastest));
    }
    let link = link.filter(|_| design.tft().is_some_and(|tft| tft.lvds.is_some()));
    // An OSERDESE2 sends seven bits on rising edges alone; the others use both edges.
    let ratio = link.map_or(1.0, |_| if board.family() == Family::Xilinx { 7.0 } else { 3.5 });
    let fastest = link.map_or(f64::MAX, |link| f64::from(link.max_mbps) / 7.0);
    ensure!(
        mhz * (1.0 - slack) <= fastest,
        "a pair would carry {:.0} Mbit/s, and this board's limit is {:.0}\n  fix: lower `timing.clock_khz` to {:.0} \
         if the panel takes that refresh rate, or use two links if it has them",
        7.0 * mhz,
        7.0 * fastest,
        (1000.0 * fastest * design.input.lanes as f64).floor()
    );
    Ok((ratio, fastest))
}

fn solve(design: &Design, board: &Board) -> Result<(Pll, f64)> {
    let (ratio, fastest) = link_limits(design, board, MOST_ERROR)?;
    nearest(design, board, ratio, fastest, ratio > 1.0)
}

/// The PLL that stands in for the source's clock, and for LVDS the one that multiplies either.
fn solve_for_source(design: &Design, board: &Board) -> Result<(Pll, Option<Pll>)> {
    let ((ratio, fastest), lanes) = (link_limits(design, board, 0.0)?, design.input.lanes as f64);
    let (own, _) = nearest(design, board, lanes, fastest, false)?;
    let khz = design.timing.pixel_khz as u32;
    let serial = (ratio > 1.0).then(|| {
        pll::multiplier(board, khz, ratio / lanes, KEPT).with_context(|| {
            format!(
                "the PLL cannot make a serial clock from a source's {khz} kHz\n  fix: raise `timing.clock_khz`, \
                 with longer porches, if the panel takes that"
            )
        })
    });
    Ok((own, serial.transpose()?))
}

/// The oscillator's PLL for `ratio` times the core's clock, and the core's clock that it gives.
fn nearest(design: &Design, board: &Board, ratio: f64, fastest: f64, is_serial: bool) -> Result<(Pll, f64)> {
    let (mhz, settings) =
        (design.timing.clock.mhz(), pll::settings(board, board.oscillator.khz, is_serial, 0.0));
    let Some(pll) = pll::nearest(&settings, mhz * ratio, fastest * ratio) else {
        bail!("the PLL cannot run from {} kHz\n  fix: correct `oscillator.khz`", board.oscillator.khz);
    };
    let rates = settings.iter().map(|pll| pll.mhz / ratio);
    ensure!(
        (pll.mhz / ratio / mhz - 1.0).abs() <= MOST_ERROR,
        "the PLL cannot make {mhz} MHz: the nearest is {:.3}, and its range is {:.2} to {:.0}\n  \
         fix: set `timing.clock_khz` to {:.0}, if the panel takes that",
        pll.mhz / ratio,
        rates.clone().fold(f64::MAX, f64::min),
        rates.fold(0.0, f64::max),
        1000.0 * pll.mhz / ratio * design.input.lanes as f64
    );
    Ok((pll.clone(), pll.mhz / ratio))
}
