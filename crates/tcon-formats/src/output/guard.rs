//! The one place that decides whether an output may replace a file.
//!
//! It may not replace a file that the command has read, nor one that is plainly of another kind. Every
//! [`Writer`](super::Writer) holds to both rules; [`check`] lets a command refuse before it does any work.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::image_file::DIFFERENCE_MARK;
use crate::{Error, Result};

/// How much of a file's start tells its kind.
pub(super) const START_BYTES: usize = 512;
const FIX: &str = "give the output another name, or delete the file first";

/// The real paths of the files read so far, once [`protect_inputs`] has been called.
static INPUTS: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(None);

fn inputs() -> MutexGuard<'static, Option<BTreeSet<PathBuf>>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, no output replaces a file that this process reads. That suits a process that runs one
/// command, and not a program that may well write what it has read.
pub fn protect_inputs() {
    inputs().get_or_insert_default();
}

/// This crate's readers call it themselves.
pub fn note_input(path: &Path) {
    if let Some(inputs) = inputs().as_mut() {
        inputs.extend(fs::canonicalize(path).ok().filter(|real| real.is_file()));
    }
}

/// For a file that is read in order to be brought up to date, such as a folder's record of checksums.
pub fn forget_input(path: &Path) {
    if let (Some(inputs), Ok(real)) = (inputs().as_mut(), fs::canonicalize(path)) {
        inputs.remove(&real);
    }
}

pub fn is_input(path: &Path) -> bool {
    inputs().as_ref().is_some_and(|inputs| fs::canonicalize(path).is_ok_and(|real| inputs.contains(&real)))
}

pub fn refuse_input(path: &Path) -> Result<()> {
    keep_apart(path, is_input(path).then_some(path))
}

/// Refuses an output that is one of these inputs under any name.
pub fn keep_apart(path: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    let Some(real) = fs::canonicalize(path).ok().filter(|real| real.is_file()) else { return Ok(()) };
    if inputs.into_iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        return Err(Error::new(path, "the output would replace an input", "give the output another name"));
    }
    Ok(())
}

/// Refuses now what a writer of this kind of file would refuse in the end. Call it once the inputs are open.
pub fn check(path: &Path, kind: Kind) -> Result<()> {
    refuse_input(path).and_then(|()| refuse_other_kind(path, Some(kind)))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Picture,
    /// A picture of the pixels that differ. It is marked, so that it is never taken for a photograph.
    Difference,
    Waveform,
    TestResults,
    Page,
    Netlist,
    EepromImage,
    Edid,
    Panel,
    /// Nothing that tcon writes under a name of the user's choice.
    Other(&'static str),
}

const ENDINGS: [(Kind, &str); 12] = [
    (Kind::Picture, "png jpg jpeg bmp ppm pgm pnm y4m gif tif tiff webp"),
    (Kind::Waveform, "vcd fst"),
    (Kind::TestResults, "xml"),
    (Kind::Page, "html htm"),
    (Kind::Netlist, "cir sp spi spice net"),
    (Kind::EepromImage, "bin rom eep img"),
    (Kind::Edid, "edid bin"),
    (Kind::Panel, "toml"),
    (Kind::Other("Verilog"), "v sv vh svh f"),
    (Kind::Other("a table"), "csv tsv cube cal ti3 hex mem"),
    (Kind::Other("source code"), "c h cpp rs py sh tcl vhd vhdl dts dtsi sdc xdc lpf pcf"),
    (Kind::Other("a document"), "md tex json yml yaml"),
];

impl Kind {
    /// What a file's first bytes say.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let start = &start[..start.len().min(START_BYTES)];
        let text =
            String::from_utf8_lossy(start).trim_start_matches('\u{feff}').trim_start().to_ascii_lowercase();
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| text.starts_with(prefix));
        Some(match start {
            [0x89, b'P', b'N', b'G', ..] if text.contains(&DIFFERENCE_MARK.to_ascii_lowercase()) => {
                Self::Difference
            }
            [0x89, b'P', b'N', b'G', ..]
            | [0xff, 0xd8, 0xff, ..]
            | [b'B', b'M', _, _, _, _, 0, 0, ..]
            | [b'P', b'1'..=b'7', b'\n' | b'\r' | b' ', ..]
            | [b'I', b'I', 42, 0, ..]
            | [b'M', b'M', 0, 42, ..] => Self::Picture,
            _ if starts(&["yuv4mpeg2", "gif8"]) => Self::Picture,
            // FST: a header block of 329 bytes, or the whole file packed.
            [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [0xfe, 0, 0, 0, ..] => Self::Waveform,
            _ if starts(&["$date", "$version", "$timescale", "$comment", "$scope"]) => Self::Waveform,
            _ if starts(&["<"]) && text.contains("<testsuite") => Self::TestResults,
            _ if starts(&["<!doctype html", "<html"]) => Self::Page,
            _ if starts(&["<?xml", "<svg"]) => Self::Other("another XML document"),
            _ if starts(&["* generated by tcon"]) => Self::Netlist,
            [b'T', b'C', b'N', version, ..] if *version < b' ' => Self::EepromImage,
            [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, ..] => Self::Edid,
            _ if start.get(36..40) == Some(b"acsp") => Self::Other("a colour profile"),
            [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] => Self::Other("an archive or a workbook"),
            [b'%', b'P', b'D', b'F', ..] => Self::Other("a PDF"),
            [0x7f, b'E', b'L', b'F', ..] | [b'#', b'!', ..] => Self::Other("a program"),
            _ => return None,
        })
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Picture => "a picture",
            Self::Difference => "a picture of differences",
            Self::Waveform => "a waveform",
            Self::TestResults => "a file of test results",
            Self::Page => "a web page",
            Self::Netlist => "a SPICE netlist",
            Self::EepromImage => "an EEPROM image",
            Self::Edid => "an EDID",
            Self::Panel => "a panel file",
            Self::Other(noun) => noun,
        }
    }
}

/// `new` is `None` for an output whose first bytes say nothing, such as a log.
pub(super) fn refuse_other_kind(path: &Path, new: Option<Kind>) -> Result<()> {
    let mut start = Vec::new();
    // A device or a pipe is written through, and not replaced.
    if path.is_file() && super::link_target(path).is_ok_and(|target| target.is_some()) {
        let _ = File::open(path).and_then(|file| file.take(START_BYTES as u64).read_to_end(&mut start));
    }
    if start.trim_ascii().is_empty() {
        return Ok(());
    }
    let real = fs::canonicalize(path).unwrap_or_default();
    let ending = real.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let named = ENDINGS.iter().filter(|(_, endings)| endings.split(' ').any(|own| own == ending));
    let named: Vec<Kind> = named.map(|(kind, _)| *kind).collect();
    let old = match (Kind::of(&start), new) {
        (old, new) if old == new => return Ok(()),
        (Some(old), _) => old.noun(),
        (None, Some(new)) if named.contains(&new) => return Ok(()),
        (None, _) if !named.is_empty() => named[0].noun(),
        // Neither has a signature that every such file carries.
        (None, Some(Kind::Panel)) => return Ok(()),
        (None, Some(Kind::EepromImage)) if start.contains(&0) || start.contains(&0xff) => return Ok(()),
        (None, _) => "a file of another kind",
    };
    Err(Error::new(
        path,
        format!("this is {old}, and {} would replace it", new.map_or("the output", Kind::noun)),
        FIX,
    ))
}
