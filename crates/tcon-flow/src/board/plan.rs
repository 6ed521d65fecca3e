//! What a build will do, and what the board cannot. Nothing here runs a tool.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tcon_spec::Design;
use tcon_spec::lvds::Lvds;

use super::adapt::Adapted;
use super::pins::{self, Wire};
use super::pll::{self, Pll};
use super::{Board, Family};

/// Panels take a clock that is a few per cent off.
const MOST_ERROR: f64 = 0.03;

pub struct Plan {
    pub board: Board,
    /// The user's design, with what the board needs of it.
    pub design: Design,
    /// Its panel file, and the files that it names.
    pub(super) files: Vec<(String, Vec<u8>)>,
    pub pll: Pll,
    /// The core's clock, as the PLL makes it.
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
    pub fn new(panel: &Path, design: &Design, board: Board) -> Result<Self> {
        tcon_spec::ddc::check_driven(design, panel)?;
        let place = format!("{} on the {}", panel.display(), board.title);
        Self::fit(panel, design, board).context(place)
    }

    fn fit(panel: &Path, original: &Design, board: Board) -> Result<Self> {
        let mut notes = Vec::from_iter(board.note.clone());
        let mut adapted = Adapted::new(panel, original, &board, &mut notes)?;
        let design = adapted.design()?;
        check_memory(&design, &board)?;
        let wires = pins::assign(&design, original, &board, &mut notes)?;
        let ((pll, clock_mhz), wanted_mhz) = (solve(&design, &board)?, design.timing.clock.mhz());
        let pixel_khz = (1000.0 * clock_mhz * design.input.lanes as f64).round() as u64;
        // The core counts its waits in clocks. Most are least times, and the power sequence has upper limits too.
        let (wanted_khz, has_power) =
            (design.timing.pixel_khz, design.tft().is_some_and(|tft| tft.power.is_some()));
        if pixel_khz > wanted_khz || (pixel_khz < wanted_khz && has_power) {
            adapted.set_clock(pixel_khz);
        }
        adapted.keep_layout()?;
        let (design, files, has_slides) = (adapted.design()?, adapted.files()?, !adapted.names_pattern);
        Ok(Self { board, design, files, pll, clock_mhz, wanted_mhz, has_slides, wires, notes })
    }

    pub(super) fn lvds(&self) -> Option<&Lvds> {
        self.design.tft()?.lvds.as_ref()
    }

    pub fn top(&self) -> String {
        format!("{}_board", self.design.name)
    }

    pub fn clock_error(&self) -> f64 {
        self.clock_mhz / self.wanted_mhz - 1.0
    }

    pub fn refresh_hz(&self) -> f64 {
        1e6 * self.clock_mhz / self.design.timing.raster.clocks() as f64
    }
}

fn check_memory(design: &Design, board: &Board) -> Result<()> {
    let overdrive = design.tft().and_then(|tft| tft.overdrive.as_ref());
    let (bits, fix) = match (overdrive, design.stn()) {
        (Some(overdrive), _) => (
            2 * design.width * design.height * overdrive.stored_pixel_bits() as usize,
            "leave [overdrive] out, or store fewer bits; for external memory, put the core in a design of your own",
        ),
        (_, Some(stn)) => (
            2 * stn.store_words() * stn.shift_columns() * stn.code.bits(),
            "use fewer greys, or a larger FPGA",
        ),
        _ => return Ok(()),
    };
    let (kbit, has) = (bits.div_ceil(1024), board.fpga.block_ram_kbit as usize);
    ensure!(
        kbit <= has,
        "the frame store needs {kbit} kbit of block RAM, and the FPGA has {has}\n  fix: {fix}"
    );
    ensure!(
        overdrive.is_none_or(|overdrive| overdrive.axi.is_none()),
        "overdrive's frame store is on AXI4, and the board top has no memory controller\n  \
         fix: its {kbit} kbit fit in the FPGA's {has}; have [overdrive.memory] keep them on chip"
    );
    Ok(())
}

fn solve(design: &Design, board: &Board) -> Result<(Pll, f64)> {
    let (mhz, link) = (design.timing.clock.mhz(), board.lvds.as_ref());
    let link = link.filter(|_| design.tft().is_some_and(|tft| tft.lvds.is_some()));
    // An OSERDESE2 sends seven bits on rising edges alone; the others use both edges.
    let ratio = link.map_or(1.0, |_| if board.family() == Family::Xilinx { 7.0 } else { 3.5 });
    let fastest = link.map_or(f64::MAX, |link| f64::from(link.max_mbps) / 7.0);
    ensure!(
        mhz * (1.0 - MOST_ERROR) <= fastest,
        "a pair would carry {:.0} Mbit/s, and this board's limit is {:.0}\n  fix: lower `timing.clock_khz` to {:.0} \
         if the panel takes that refresh rate, or use two links if it has them",
        7.0 * mhz,
        7.0 * fastest,
        (1000.0 * fastest * design.input.lanes as f64).floor()
    );
    let settings = pll::settings(board, link.is_some());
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
