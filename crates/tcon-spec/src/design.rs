//! The checked design, and the parts of the panel file that every core shares.

use std::path::{Path, PathBuf};

use serde_json::Value as Json;
use tcon_formats::timing::edid::Display;

use crate::Result;
use crate::ddc::{self, Ddc};
use crate::document::{Document, Reference};
use crate::failsafe::{self, Failsafe};
use crate::i2c::{self, I2c};
use crate::input::{self, Input, Mode};
use crate::interlock::{self, Mask};
use crate::nets::Nets;
use crate::pattern::{self, Pattern};
use crate::plan::{Fact, Plan};
use crate::ports::{Clock, Ports};
use crate::registers::{self, RegisterMap};
use crate::section::Section;
use crate::stn::{self, Stn};
use crate::stream::{self, Stream};
use crate::supervisor::{self, Supervisor};
use crate::tft::{self, Tft};
use crate::timing::{self, MAX_ACTIVE, Timing};

/// The version of the panel file that this release reads and writes.
const FORMAT: u32 = 1;

const SHARED_KEYS: [&str; 11] = [
    "format",
    "name",
    "panel",
    "timing",
    "input",
    "pattern",
    "failsafe",
    "registers",
    "verilog",
    "supervisor",
    "ddc",
];

#[derive(Debug, Clone)]
pub enum Core {
    Tft(Box<Tft>),
    Stn(Box<Stn>),
}

/// What a core's own sections may depend on.
pub(crate) struct Shared<'a> {
    pub root: &'a Section<'a>,
    pub panel: &'a Section<'a>,
    pub registers: &'a Section<'a>,
    pub input: &'a Input,
    pub timing: &'a Timing,
    pub memory_wrappers: bool,
}

/// Everything that the model and the RTL need to know of one panel.
#[derive(Debug, Clone)]
pub struct Design {
    /// A Verilog and C identifier; every module's name starts with it.
    pub name: String,
    pub width: usize,
    pub height: usize,
    pub timing: Timing,
    pub input: Input,
    pub stream: Option<Stream>,
    pub pattern: Option<Pattern>,
    /// A stream has none of its own, since its raster never stops.
    pub failsafe: Option<Failsafe>,
    pub core: Core,
    pub i2c: Option<I2c>,
    pub ddc: Option<Ddc>,
    /// What its EDID says.
    pub display: Display,
    pub supervisor: Option<Supervisor>,
    /// The pins that are forced to a safe level in reset, and by the supervisor.
    pub masks: Vec<Mask>,
    /// Memories are wrappers without initial contents, for an ASIC flow to replace.
    pub memory_wrappers: bool,
    /// What follows `timescale` in each Verilog file, if anything does.
    pub timescale: Option<String>,
    /// The clocks, from a frame boundary on, in which DE is ignored while settings change.
    pub guard: usize,
    /// Clocks from a pixel on the input pins to the end of the pixel pipeline.
    pub latency: usize,
    pub ports: Ports,
    pub clocks: Vec<Clock>,
    pub registers: RegisterMap,
    pub nets: Nets,
    /// The panel file's keys, defaults filled in.
    pub settings: Json,
    pub facts: Vec<Fact>,
    pub warnings: Vec<String>,
    text: String,
    references: Vec<Reference>,
}

impl Design {
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path, &tcon_formats::text::read(path.as_ref())?)
    }

    /// Reads `text` as if it stood in the file `path`, which names it in errors and anchors its file names.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> Result<Self> {
        let document = Document::parse(path.as_ref(), text)?;
        let root = Section::root(&document);
        read_format(&root)?;
        root.allow(&[&SHARED_KEYS[..], i2c::SECTIONS, &tft::sections(), stn::SECTIONS].concat())?;
        let name = read_name(&root)?;
        let fix = "add [panel] with `width` and `height`, or start from `tcon init`";
        let panel = root.section("panel")?.ok_or_else(|| root.error("panel", "is missing", fix))?;
        panel.allow(
            &[&["kind", "width", "height"], ddc::PANEL_KEYS, tft::PANEL_KEYS, stn::PANEL_KEYS].concat(),
        )?;
        let is_stn = read_kind(&root, &panel)?;
        let width = panel.int("width", 1..=MAX_ACTIVE, None)?;
        let height = panel.int("height", 1..=MAX_ACTIVE, None)?;

        let mut plan = Plan::default();
        let timing_section = root.section_or_empty("timing")?;
        let polarity = timing::read_polarity(&timing_section)?;
        let input_section = root.section_or_empty("input")?;
        let input = input::read(&input_section, &mut plan, width, polarity)?;
        let timing = timing::read(&timing_section, &mut plan, [width, height], &input, polarity)?;
        let registers = root.section_or_empty("registers")?;
        registers::read(&registers, &mut plan, [width, height], timing.clock)?;
        input::add_meter(&input, &mut plan, timing.raster);
        let verilog = root.section_or_empty("verilog")?;
        verilog.allow(&["memories", "timescale"])?;
        let timescale = crate::timescale::read(&verilog)?;
        let memory_wrappers =
            verilog.choice("memories", &[("inferred", false), ("wrappers", true)], Some("inferred"))?;
        if memory_wrappers && plan.registers.has_mirror {
            let problem = "that RAM needs initial contents, which memory wrappers do not have";
            return Err(registers.error("read_from", problem, "remove it, or `verilog.memories`"));
        }
        if memory_wrappers && plan.registers.reads_tables {
            let problem = "the tables' copies need initial contents, which memory wrappers do not have";
            return Err(registers.error("read_tables", problem, "remove it, or `verilog.memories`"));
        }

        input::check_porch(&timing_section, &input, &timing)?;
        let stream = (input.mode == Mode::Stream)
            .then(|| stream::read(&root, &input_section, &mut plan, &input, &timing))
            .transpose()?;
        let has_failsafe = stream.is_none() && failsafe::is_built(&root, is_stn)?;
        let pattern = read_generator(&root, &mut plan, &input, &timing, has_failsafe)?;
        let shared = Shared {
            root: &root,
            panel: &panel,
            registers: &registers,
            input: &input,
            timing: &timing,
            memory_wrappers,
        };
        let core = if is_stn { stn::read(&shared, &mut plan)? } else { tft::read(&shared, &mut plan)? };
        let failsafe = has_failsafe
            .then(|| {
                plan.imply_unless(root.has("failsafe"), |plan| failsafe::read(&root, plan, &timing, &core))
            })
            .transpose()?;
        let i2c = i2c::read(&shared, &mut plan)?;
        let (display, ddc) = ddc::read(&shared, &mut plan, &name, &core)?;
        let masks = interlock::declare(&mut plan, &core);
        let supervisor = supervisor::read(&shared, &mut plan, &core, &masks)?;

        crate::monitor::add_interrupt(&shared, &mut plan)?;

        let guard = plan.guard();
        check_lead(&timing_section, &input, &timing, pattern.is_some(), guard)?;
        let framer = if input.mode == Mode::Hv { Input::FRAMER_LATENCY } else { 0 };
        let latency = framer + Input::LATENCY + pattern.as_ref().map_or(0, |_| Pattern::LATENCY) + plan.depth;
        plan.fact("latency_clocks", latency, format!("latency: {latency} clocks"));
        let Plan { ports, clocks, links, registers, facts, warnings, .. } = plan;
        Ok(Self {
            name,
            width,
            height,
            timing,
            input,
            stream,
            pattern,
            failsafe,
            core,
            i2c,
            ddc,
            display,
            supervisor,
            masks,
            memory_wrappers,
            timescale,
            guard,
            latency,
            ports: Ports::new(ports),
            clocks,
            nets: Nets::new(&registers, links),
            registers,
            settings: document.settings.take(),
            facts,
            warnings,
            text: text.into(),
            references: document.references.take(),
        })
    }

    pub fn top(&self) -> String {
        format!("{}_top", self.name)
    }

    pub fn tft(&self) -> Option<&Tft> {
        match &self.core {
            Core::Tft(tft) => Some(tft),
            Core::Stn(_) => None,
        }
    }

    /// Whether the input's timing is measured, which takes a host to read it.
    pub fn measures_input(&self) -> bool {
        self.input.is_measured && !self.registers.hosts.is_empty()
    }

    /// The clocks by which a line may start early before the fail-safe refuses it, where drivers need the time.
    pub fn line_slack(&self) -> Option<usize> {
        let line = self.timing.raster.h;
        Some(line.total().saturating_sub(self.tft()?.drivers.as_ref()?.shortest_line(line.active)))
    }

    /// Whether the core makes frames of its own when the source sends none.
    pub fn fills_in(&self) -> bool {
        self.failsafe.is_some() || self.stream.is_some()
    }

    /// The clocks that a line of this many takes in overdrive's store.
    pub fn stored_clocks(&self, line: usize) -> usize {
        let compression = self.tft().and_then(|tft| tft.overdrive.as_ref()?.compression);
        compression.map_or(line, |compression| compression.padded(line))
    }

    pub fn stn(&self) -> Option<&Stn> {
        match &self.core {
            Core::Stn(stn) => Some(stn),
            Core::Tft(_) => None,
        }
    }

    /// The panel file as it was read.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The panel file's text with every file it names moved under `files/`, and where each comes from.
    pub fn relocated(&self) -> (String, Vec<(String, PathBuf)>) {
        let mut references = self.references.clone();
        references.sort_by_key(|reference| reference.span.start);
        references.dedup_by_key(|reference| reference.span.start);
        let (mut text, mut files, mut copied) = (String::new(), Vec::new(), 0);
        for (index, Reference { span, path }) in references.into_iter().enumerate() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
            let name = format!("files/{index}-{name}");
            text += &format!("{}\"{name}\"", &self.text[copied..span.start]);
            copied = span.end;
            files.push((name, path));
        }
        (text + &self.text[copied..], files)
    }
}

fn read_format(root: &Section) -> Result<()> {
    match root.int("format", 1..=u32::MAX, Some(FORMAT))? {
        FORMAT => Ok(()),
        newer => {
            Err(root.error("format", format!("is {newer}, and this tcon reads {FORMAT}"), "use a newer tcon"))
        }
    }
}

/// Whether `panel.kind` is STN. The other core's keys are refused, not ignored.
fn read_kind(root: &Section, panel: &Section) -> Result<bool> {
    let is_stn = panel.choice("kind", &[("tft", false), ("stn", true)], Some("tft"))?;
    let (sections, keys, own_keys, because) = if is_stn {
        (tft::sections(), tft::PANEL_KEYS, stn::PANEL_KEYS, "unless `panel.kind` is \"tft\"")
    } else {
        (stn::SECTIONS.to_vec(), stn::PANEL_KEYS, tft::PANEL_KEYS, "unless `panel.kind` is \"stn\"")
    };
    root.forbid(&sections, because)?;
    panel.forbid(&keys.iter().copied().filter(|key| !own_keys.contains(key)).collect::<Vec<_>>(), because)?;
    Ok(is_stn)
}

/// The fail-safe has nothing to show without the generator, and a stream has no raster.
fn read_generator(
    root: &Section,
    plan: &mut Plan,
    input: &Input,
    timing: &Timing,
    has_failsafe: bool,
) -> Result<Option<Pattern>> {
    let is_named =
        root.has("pattern") || (has_failsafe && root.has("failsafe")) || input.mode == Mode::Stream;
    if input.mode == Mode::Hv {
        pattern::add_raster(plan, timing.raster, 1..3);
    }
    let read =
        |plan: &mut Plan| pattern::read(&root.section_or_empty("pattern")?, plan, input, timing.raster);
    (is_named || has_failsafe).then(|| plan.imply_unless(is_named, read)).transpose()
}

fn read_name(root: &Section) -> Result<String> {
    let name = root.text("name", Some("tcon"))?;
    let is_identifier = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    // Verilator rewrites names that hold a double underscore.
    if !is_identifier || name.len() > 40 || name.contains("__") || name.ends_with('_') {
        let fix = "use up to 40 letters and digits, starting with a letter, joined by single underscores";
        return Err(root.error("name", "cannot start a Verilog module's name", fix));
    }
    Ok(name)
}

/// The first pixel of a frame must not arrive while the stages are still changing their settings.
fn check_lead(
    section: &Section,
    input: &Input,
    timing: &Timing,
    has_generator: bool,
    guard: usize,
) -> Result<()> {
    let mut lead = input.lead(timing.raster);
    if has_generator {
        lead = lead.min(Input { mode: Mode::Sync, ..input.clone() }.lead(timing.raster));
    }
    if lead >= guard {
        return Ok(());
    }
    let problem =
        format!("only {lead} clocks lie between a frame boundary and its first pixel; {guard} are needed");
    Err(section.error("v_back", problem, "lengthen `v_back` or `h_back`"))
}
