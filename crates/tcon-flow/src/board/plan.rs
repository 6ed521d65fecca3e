//! What a build will do, and what the board cannot. Nothing here runs a tool.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tcon_spec::Design;
use toml_edit::{DocumentMut, value};

use super::pins::{self, Wire};
use super::pll::{self, Pll};
use super::{Board, Family};

/// Panels take a clock that is a few per cent off.
const MOST_ERROR: f64 = 0.03;

pub struct Plan {
    pub board: Board,
    /// The user's design, with the generator on, the supervisor on the oscillator, and a pixel for each link.
    pub design: Design,
    /// Its panel file, and the files that it names.
    pub(super) files: Vec<(String, Vec<u8>)>,
    pub pll: Pll,
    /// The core's clock, as the PLL makes it.
    pub clock_mhz: f64,
    pub wires: Vec<Wire>,
    pub notes: Vec<String>,
}

impl Plan {
    /// `panel` is the design's file.
    pub fn new(panel: &Path, design: &Design, board: Board) -> Result<Self> {
        let mut notes = Vec::from_iter(board.note.clone());
        let in_context = || format!("{} on the {}", panel.display(), board.title);
        let (design, files) = adapt(panel, design, &board, &mut notes).with_context(in_context)?;
        check_memory(&design, &board).with_context(in_context)?;
        let wires = pins::assign(&design, &board, &mut notes).with_context(in_context)?;
        let (pll, clock_mhz) = solve(&design, &board).with_context(in_context)?;
        Ok(Self { board, design, files, pll, clock_mhz, wires, notes })
    }

    pub fn top(&self) -> String {
        format!("{}_board", self.design.name)
    }

    pub fn clock_error(&self) -> f64 {
        self.clock_mhz / self.design.timing.clock.mhz() - 1.0
    }

    /// The pins, as a Markdown table.
    pub fn wiring(&self) -> String {
        let row = |wire: &Wire| {
            format!("| {:<20} | {:<5} | {:<16} |\n", wire.port, wire.site.name, wire.site.place)
        };
        let rule = format!("|{:-<22}|{:-<7}|{:-<18}|", "", "", "");
        format!(
            "| {:<20} | Pin   | {:<16} |\n{rule}\n{}",
            "Signal",
            "On the board",
            String::from_iter(self.wires.iter().map(row))
        )
    }
}

type Files = Vec<(String, Vec<u8>)>;

fn adapt(panel: &Path, design: &Design, board: &Board, notes: &mut Vec<String>) -> Result<(Design, Files)> {
    let lanes = design.tft().and_then(|tft| tft.lvds.as_ref()).map_or(1, |lvds| lvds.links);
    ensure!(
        lanes <= 2 && design.width.is_multiple_of(lanes),
        "{lanes} LVDS links for {} pixels a line; a board takes one, or two for an even width\n  fix: set `lvds.links`",
        design.width
    );
    if lanes != design.input.lanes {
        notes
            .push(format!("the core is built for {lanes} pixel(s) per clock, as the panel's pins take them"));
    }
    let edit = |text: &str| -> Result<String> {
        let mut document: DocumentMut = text.trim_start_matches('\u{feff}').parse()?;
        let mut set = |section: &str, key: &str, new: toml_edit::Item| {
            document.entry(section).or_insert(toml_edit::table())[key] = new;
        };
        set("input", "pixels_per_clock", value(lanes as i64));
        set("pattern", "enabled", value(true));
        set("supervisor", "clock_khz", value(i64::from(board.oscillator.khz)));
        if design.tft().is_some_and(|tft| tft.lvds.is_some()) {
            set("lvds", "links", value(lanes as i64));
        }
        // Nothing else on the board could switch it on.
        if design.tft().is_some_and(|tft| tft.power.is_some()) {
            set("power", "enabled", value(true));
        }
        Ok(document.to_string())
    };
    let (relocated, tables) = design.relocated();
    let mut files = vec![("board-panel.toml".to_owned(), edit(&relocated)?.into_bytes())];
    for (name, path) in tables {
        files.push((
            name,
            std::fs::read(&path).with_context(|| format!("{}: cannot read the file", path.display()))?,
        ));
    }
    Ok((Design::parse(panel, &edit(design.text())?)?, files))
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
