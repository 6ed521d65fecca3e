//! Board files: a part, an oscillator and pins. docs/reference/boards.md has the format.

use std::path::Path;

use anyhow::{Result, bail};
use serde::Deserialize;
use tcon_formats::{Error, text};

use super::sdram::Sdram;

macro_rules! shipped {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../boards/", $name, ".toml")))),*] };
}

const SHIPPED: [(&str, &str); 8] = shipped![
    "ulx3s-12f",
    "ulx3s-25f",
    "ulx3s-45f",
    "ulx3s-85f",
    "tang-nano-9k",
    "tang-nano-20k",
    "icebreaker",
    "zedboard"
];
const FORMAT: i64 = 1;
const FIX: &str = "docs/reference/boards.md has the keys; `like = \"ulx3s-85f\"` starts from a shipped board";

/// A ball or pin of the package, and then where it comes out on the board.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Site {
    pub name: String,
    pub place: String,
}

impl TryFrom<String> for Site {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (name, place) = text.split_once(' ').unwrap_or((&text, ""));
        if !is_word(name) || place.contains(|c: char| c.is_control() || c == '|') {
            return Err(format!("{text:?} is no pin, such as \"A4\" or \"A4 J1 pin 3\""));
        }
        Ok(Self { name: name.into(), place: place.into() })
    }
}

/// These go into constraint files and scripts.
fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fpga {
    pub part: String,
    pub block_ram_kbit: u32,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Oscillator {
    pub pin: Site,
    pub khz: u32,
    /// On an iCE40: the pin is the PLL's own.
    #[serde(default)]
    pub pll_pad: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    High,
    Low,
}

impl Level {
    pub fn opposite(self) -> Self {
        if self == Self::High { Self::Low } else { Self::High }
    }
}

/// A pin that another part of the board needs at one level.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tied {
    pub pin: Site,
    pub level: Level,
    pub standard: Option<String>,
}

/// An edge of the chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Top,
    Bottom,
    Left,
    Right,
}

impl Side {
    pub fn key(self) -> &'static str {
        ["top", "bottom", "left", "right"][self as usize]
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Control {
    pub pin: Site,
    pub active: Level,
    pub standard: Option<String>,
}

/// Each colour from its highest bit down.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rgb {
    pub red: Vec<Site>,
    pub green: Vec<Site>,
    pub blue: Vec<Site>,
    pub de: Site,
    pub hs: Site,
    pub vs: Site,
    pub clock: Site,
    pub enable: Option<Site>,
}

impl Rgb {
    /// From the top bits of a pixel down.
    pub fn buses(&self) -> [&[Site]; 3] {
        [&self.red, &self.green, &self.blue]
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lvds {
    pub standard: String,
    pub max_mbps: u32,
    pub note: Option<String>,
    /// On a Gowin chip: where the pairs are.
    pub side: Option<Side>,
    pub pairs: Vec<[Site; 2]>,
}

/// The board's USB serial port, as the FPGA sees it.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Serial {
    /// From the computer.
    pub rx: Site,
    pub tx: Site,
    pub standard: Option<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Board {
    pub title: String,
    pub load: String,
    pub note: Option<String>,
    pub fpga: Fpga,
    pub oscillator: Oscillator,
    pub button: Option<Control>,
    pub led: Option<Control>,
    /// The enable of the board's own LED driver, which lights the panel on [`Self::rgb`].
    pub backlight: Option<Control>,
    #[serde(default)]
    pub tied: Vec<Tied>,
    #[serde(default)]
    pub spare: Vec<Site>,
    /// The names of the spare pins that lead straight to a clock network.
    #[serde(default)]
    pub clock_inputs: Vec<String>,
    pub serial: Option<Serial>,
    pub sdram: Option<Sdram>,
    pub rgb: Option<Rgb>,
    pub lvds: Option<Lvds>,
}

/// A part, as the tools name it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Family {
    Ecp5 { size: String, speed: u32, package: String },
    Gowin { die: &'static str },
    Ice40 { part: String, package: String },
    Xilinx,
}

impl Family {
    /// `None` where it depends on more than tcon knows of the part.
    pub(super) fn plls(&self) -> Option<usize> {
        match self {
            Self::Ecp5 { size, .. } => Some(if size == "12k" || size == "25k" { 2 } else { 4 }),
            Self::Gowin { die } => Some(if die.starts_with("GW1N") { 2 } else { 4 }),
            Self::Ice40 { part, .. } => {
                Some(if part.ends_with("4k") || part.ends_with("8k") { 2 } else { 1 })
            }
            Self::Xilinx => None,
        }
    }

    fn of(part: &str) -> Option<Self> {
        if !part.chars().all(|c| c.is_ascii_alphanumeric() || "-/".contains(c)) {
            return None;
        }
        if let Some(rest) = part.strip_prefix("LFE5U-") {
            let (size, rest) =
                rest.split_once("F-").filter(|(size, _)| ["12", "25", "45", "85"].contains(size))?;
            let speed = rest.get(..1)?.parse().ok().filter(|speed| (6..=8).contains(speed))?;
            let package = format!("CABGA{}", rest.get(1..)?.strip_prefix("BG")?.get(..3)?);
            return Some(Self::Ecp5 { size: format!("{size}k"), speed, package });
        }
        if let Some((part, package)) = part.strip_prefix("iCE40").and_then(|rest| rest.split_once('-')) {
            return Some(Self::Ice40 { part: part.to_lowercase(), package: package.to_lowercase() });
        }
        let dies = [
            ("GW1NR-LV9", "GW1N-9C"),
            ("GW1N-LV9", "GW1N-9C"),
            ("GW2AR-LV18", "GW2A-18C"),
            ("GW2A-LV18", "GW2A-18C"),
        ];
        let gowin =
            dies.into_iter().find(|(start, _)| part.starts_with(start)).map(|(_, die)| Self::Gowin { die });
        gowin.or(part.starts_with("xc7").then_some(Self::Xilinx))
    }
}

impl Board {
    pub fn names() -> [&'static str; 8] {
        SHIPPED.map(|(name, _)| name)
    }

    /// A shipped board, or else the user's file.
    pub fn find(name: &str) -> Result<Self> {
        let path = Path::new(name);
        match shipped(name) {
            Some(text) => Self::parse(path, text),
            None if path.is_file() => Self::parse(path, &text::read(path)?),
            None => {
                bail!("--board {name}: no such board or file\n  fix: use one of {}", Self::names().join(", "))
            }
        }
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let refuse = |problem: String| Error::new(path, problem, FIX);
        let board: Self = table(path, text)?
            .try_into()
            .map_err(|error| refuse(error.to_string().trim().replace('\n', " ")))?;
        let controls = [&board.button, &board.led, &board.backlight].into_iter().flatten();
        let standards = controls
            .flat_map(|control| &control.standard)
            .chain(board.tied.iter().flat_map(|tied| &tied.standard))
            .chain(board.serial.iter().flat_map(|serial| &serial.standard));
        let bad_standard =
            standards.chain(board.lvds.iter().map(|lvds| &lvds.standard)).find(|standard| !is_word(standard));
        let prose = [
            Some(&board.title),
            Some(&board.load),
            board.note.as_ref(),
            board.lvds.as_ref().and_then(|lvds| lvds.note.as_ref()),
        ];
        let colours = board.rgb.iter().flat_map(Rgb::buses);
        let problem = if Family::of(&board.fpga.part).is_none() {
            format!(
                "`fpga.part` {:?} is no ECP5 (LFE5U), iCE40, GW1N-9, GW2A-18 or 7-series part",
                board.fpga.part
            )
        } else if !(1000..=200_000).contains(&board.oscillator.khz) {
            "`oscillator.khz` is outside 1000 to 200000".into()
        } else if let Some(standard) = bad_standard {
            format!("{standard:?} is no I/O standard")
        } else if prose.into_iter().flatten().any(|text| text.contains(char::is_control)) {
            "`title`, `load` and each `note` must be one line".into()
        } else if colours.into_iter().any(|pins| !(1..=10).contains(&pins.len())) {
            "each colour of [rgb] needs 1 to 10 pins".into()
        } else if let Some(problem) =
            board.sdram.as_ref().and_then(|own| own.problem(&board.fpga.part, &board.family()))
        {
            problem
        } else {
            return Ok(board);
        };
        Err(refuse(problem).into())
    }

    /// The board with only the top `count` pins of each colour. The others become its last spare pins, so that the
    /// earlier ones keep their uses.
    pub(super) fn with_colour_pins(&self, count: usize) -> Self {
        let mut board = self.clone();
        let buses = board.rgb.iter_mut().flat_map(|rgb| [&mut rgb.red, &mut rgb.green, &mut rgb.blue]);
        let dropped = Vec::from_iter(buses.flat_map(|bus| bus.split_off(count.min(bus.len()))));
        // A pin that the file does not call spare may lead only to the panel's socket.
        board.spare.sort_by_key(|site| dropped.iter().any(|own| own.name == site.name));
        board
    }

    pub fn family(&self) -> Family {
        Family::of(&self.fpga.part).expect("the part was checked")
    }
}

fn shipped(name: &str) -> Option<&'static str> {
    SHIPPED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, text)| *text)
}

/// The file's keys, over those of the board that it is like.
fn table(path: &Path, text: &str) -> Result<toml::Table> {
    let mut own: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
        Error::new(path, error.message(), FIX)
            .at_line(1 + before.iter().filter(|&&byte| byte == b'\n').count())
    })?;
    if let Some(format) = own.remove("format").filter(|format| format.as_integer() != Some(FORMAT)) {
        let fix = if format.is_integer() { "use a newer tcon" } else { "write it as a plain number" };
        return Err(
            Error::new(path, format!("`format` is {format}, and this tcon reads {FORMAT}"), fix).into()
        );
    }
    let Some(like) = own.remove("like") else { return Ok(own) };
    let unknown =
        || Error::new(path, format!("`like` = {like} is no shipped board"), "`tcon build --list` names them");
    let mut base = table(path, like.as_str().and_then(shipped).ok_or_else(unknown)?)?;
    drop_unsuited(&mut base, &own);
    base.extend(own);
    Ok(base)
}

/// A tied pin, the backlight's, the serial port's and the SDRAM's are driven unasked. So a file does not inherit one that it puts to another use,
/// nor any if its chip is in another package.
fn drop_unsuited(base: &mut toml::Table, own: &toml::Table) {
    let package = |table: &toml::Table| {
        let part = table.get("fpga")?.get("part")?.as_str()?;
        Some(if let Some(Family::Ecp5 { package, .. }) = Family::of(part) { package } else { part.into() })
    };
    let is_same_package = package(own).is_none() || package(own) == package(base);
    let used = Vec::from_iter(own.values().filter(|value| !value.is_str()).flat_map(pins_in));
    let suits = |entry: &toml::Value| {
        let mut pins =
            ["pin", "rx", "tx", "pins"].into_iter().filter_map(|key| entry.get(key)).flat_map(pins_in);
        is_same_package && pins.all(|pin| !used.contains(&pin))
    };
    if let Some(tied) = base.get_mut("tied").and_then(toml::Value::as_array_mut) {
        tied.retain(suits);
    }
    base.retain(|key, entry| !["backlight", "serial", "sdram"].contains(&key) || suits(entry));
}

/// The first word of each text in it but the notes.
fn pins_in(value: &toml::Value) -> Vec<&str> {
    match value {
        toml::Value::String(text) => text.split(' ').take(1).collect(),
        toml::Value::Array(items) => items.iter().flat_map(pins_in).collect(),
        toml::Value::Table(table) => {
            table.iter().filter(|(key, _)| *key != "note").flat_map(|(_, value)| pins_in(value)).collect()
        }
        _ => Vec::new(),
    }
}
