//! `[drivers]`: source and gate timing.

mod array;
mod buffer;
mod edges;
mod polarity;
mod wiring;

pub use array::GateArray;
pub use buffer::LineBuffer;
pub use edges::{Edges, Limits, Pulse};
pub use polarity::Inversion;
pub use wiring::{Style, Wiring};

use crate::design::Shared;
use crate::interface::{Interface, Video};
use crate::plan::Plan;
use crate::ports::{self, Port};
use crate::registers::{Access, Field};
use crate::section::Section;
use crate::tft::{Tft, Working};
use crate::timing::Axis;
use crate::{Design, Result, bits_for};

/// The control pins, in the order of the bits of `drivers_active_low`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    Hclk,
    Sth,
    Load,
    Pol,
    Stv,
    Cpv,
    Oe,
}

impl Control {
    pub const ALL: [Self; 7] = [Self::Hclk, Self::Sth, Self::Load, Self::Pol, Self::Stv, Self::Cpv, Self::Oe];

    pub fn port(self) -> &'static str {
        ["source_hclk", "source_sth", "source_load", "source_pol", "gate_stv", "gate_cpv", "gate_oe"]
            [self as usize]
    }

    /// Its name in the panel file.
    pub fn key(self) -> &'static str {
        self.port().split_once('_').map_or("", |(_, key)| key)
    }

    #[inline]
    pub fn mask(self) -> u32 {
        1 << self as u32
    }

    fn purpose(self) -> &'static str {
        match self {
            Self::Hclk => "Shifts source_data into the source chips",
            Self::Sth => "Starts a line in the first source chip",
            Self::Load => "Moves the sampled line to the hold latches",
            Self::Pol => "The first column is positive; taken at LOAD",
            Self::Stv => "Starts a frame in the first gate chip",
            Self::Cpv => "Steps to the next row",
            Self::Oe => "Masks every gate output",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Drivers {
    /// The pattern on the cells, or on the source outputs if the panel file sets that instead.
    pub inversion: Inversion,
    /// The value of `drivers_inversion` that makes it.
    pub drive: u32,
    pub wiring: Wiring,
    pub buffer: Option<LineBuffer>,
    /// The clocks that it takes to decide whether to send a word inverted, if the chips have a pin for that.
    pub inverter_clocks: Option<usize>,
    /// The common electrode moves against the columns.
    pub toggles_common: bool,
    /// Clocks for which a word stays on `source_data`: 2 if only HCLK's rising edge takes one, else 1.
    pub word_clocks: usize,
    /// The chips take a word on each rising edge of the pixel clock, which the board sends in place of HCLK.
    pub is_full_rate: bool,
    /// The clocks of one transfer to the source chips, and those until the next.
    pub line: Axis,
    /// Pixels in a word of `source_data`.
    pub word_pixels: usize,
    /// Words from the HCLK edge that finds STH to the one that takes the first pixels.
    pub sth_lead: usize,
    pub edges: Edges,
    pub limits: Limits,
    /// A [`Control::mask`] for each pin that is active low.
    pub active_low: u32,
    /// The gate chips may hold a start pulse after reset, so the first frame only clocks it out.
    pub flush_after_reset: bool,
    /// Once in this many frames the polarity does not flip.
    pub slip_frames: Option<usize>,
    /// The width of the row timer and of the edges that it is compared with: room for two lines.
    pub time_bits: u32,
    pub row_bits: u32,
    /// In place of gate chips.
    pub array: Option<GateArray>,
}

impl Drivers {
    /// The width of STH's edges.
    pub const STH_BITS: u32 = 4;
    /// The data inverter counts the bits that change in groups of this many, and then adds the counts in pairs.
    pub const INVERTER_GROUP: u32 = 6;
    pub const INVERT_PIN: &str = "source_invert";
    pub const COMMON_PIN: &str = "common_high";

    /// Clocks from the start of a line, where STH's edges count from, to its first word.
    #[inline]
    pub fn data_start(&self) -> usize {
        self.edges.sth.start + self.sth_lead * self.word_clocks
    }

    /// As [`Self::data_start`], with the data inverter's delay.
    #[inline]
    pub fn data_delay(&self) -> usize {
        self.data_start() + self.inverter_clocks.unwrap_or(0)
    }

    /// Clocks from the end of one transfer's data to the next STH.
    pub fn idle_clocks(&self) -> usize {
        self.line.blanking() - self.sth_lead * self.word_clocks
    }

    /// The fewest clocks from line to line in which every edge keeps the chips' rules.
    pub fn shortest_line(&self, active: usize) -> usize {
        let Some(buffer) = &self.buffer else { return self.shortest_transfer(active) };
        buffer.busy().max(buffer.last_pass_delay() + self.shortest_transfer(self.line.active))
    }

    fn shortest_transfer(&self, active: usize) -> usize {
        let Edges { load, gate, .. } = self.edges;
        let shifting = active + load.end.max(self.edges.sth.start + 1) + self.sth_lead * self.word_clocks;
        // The end of the next line closes the gate a clock ahead of it, which may be gap enough.
        let gap = if self.limits.gap > load.start + 1 { gate.end + self.limits.gap - load.start } else { 0 };
        shifting.max(gate.after(load).start + self.limits.gate + 1).max(gap)
    }

    /// The controls that have pins of their own name. A gate array has pins in place of the last three.
    pub fn controls(&self) -> &'static [Control] {
        &Control::ALL[..if self.array.is_some() { Control::Stv as usize } else { Control::ALL.len() }]
    }

    /// The pins that keep every gate closed, each with the control whose polarity it has and whether it is then active.
    pub fn closing_pins(&self) -> Vec<(&'static str, Control, bool)> {
        match &self.array {
            Some(array) => {
                array.pulsed_pins().into_iter().map(|(pin, control)| (pin, control, false)).collect()
            }
            None => vec![(Control::Oe.port(), Control::Oe, true)],
        }
    }

    /// The depth at which settings change for a stage that works on finished lines.
    pub(crate) fn row_depth(&self, plan: &Plan) -> usize {
        plan.depth + self.data_delay()
    }
}

const KEYS: [&str; 11] = [
    "bus",
    "gate_on_array",
    "inversion",
    "source_inversion",
    "polarity_slip_frames",
    "hclk_edges",
    "sth_lead",
    "active_low",
    "data_inversion",
    "common_electrode",
    "flush_after_reset",
];

pub(crate) fn read(shared: &Shared, plan: &mut Plan, working: Working) -> Result<Option<Drivers>> {
    // The ladder follows LOAD and POL, so it brings the drivers with it.
    if !shared.root.has("drivers") && !shared.root.has("ladder") {
        return Ok(None);
    }
    let section = shared.root.section_or_empty("drivers")?;
    section.allow(&[&KEYS[..], &wiring::KEYS, &edges::KEYS].concat())?;
    let raster = shared.timing.raster;
    let clockings = [("rising", (2, false)), ("both", (1, false)), ("full-rate", (1, true))];
    let (word_clocks, is_full_rate) = section.choice("hclk_edges", &clockings, Some("rising"))?;
    let word_pixels = word_clocks * shared.input.lanes;
    let sth_lead = section.int("sth_lead", 1..=8, Some(1))?;
    let limits = edges::read_limits(&section, shared.timing.clock)?;
    if section.has("gate_on_array") {
        section.forbid(&["stv", "cpv", "gate_outputs", "gate_shift"], "with `gate_on_array`")?;
    }
    let wiring = wiring::read(&section, shared, word_pixels)?;
    let buffer = buffer::plan(&section, shared, &wiring, word_clocks)?;
    let line = buffer.as_ref().map_or(raster.h, |buffer| buffer.line);
    let array = section.section("gate_on_array")?;
    let array = array.map(|own| array::read(&own, shared, buffer.as_ref())).transpose()?;
    let toggles_common = polarity::read_common(&section, shared)?;
    let (inversion, drive) = polarity::read_inversion(&section, &wiring, toggles_common)?;
    let groups = 3 * working.panel_bits * word_pixels as u32 / Drivers::INVERTER_GROUP;
    let inverter_clocks = 5 + groups.next_power_of_two().ilog2() as usize;
    let drivers = Drivers {
        inversion,
        drive,
        inverter_clocks: section.flag("data_inversion", false)?.then_some(inverter_clocks),
        toggles_common,
        word_clocks,
        is_full_rate,
        line,
        word_pixels,
        sth_lead,
        edges: edges::read(&section, line, word_clocks, sth_lead, limits, array.is_some())?,
        limits,
        active_low: read_active_low(&section, array.is_some())?,
        flush_after_reset: section.flag("flush_after_reset", true)?,
        slip_frames: polarity::read_slip(shared, &section, plan, working)?,
        time_bits: bits_for(2 * raster.h.total()).max(6),
        row_bits: bits_for(wiring.gate_lines).max(2),
        array,
        wiring,
        buffer,
    };
    // The ladder's decoder keeps one line's first code, until that line has left the inverter.
    if shared.root.has("ladder")
        && drivers.inverter_clocks.is_some()
        && line.blanking() < drivers.data_delay()
    {
        let problem = format!(
            "with `[ladder]` it needs {} clocks between lines, and there are {}",
            drivers.data_delay(),
            line.blanking()
        );
        return Err(section.error("data_inversion", problem, "lengthen `timing.h_back`"));
    }
    add_ports(plan, &drivers, working.panel_bits);
    add_registers(plan, &drivers);
    drivers.array.iter().for_each(|array| array::declare(plan, &drivers, array, line.total()));
    add_facts(shared, plan, &drivers);
    Ok(Some(drivers))
}

fn read_active_low(section: &Section, is_array: bool) -> Result<u32> {
    let mut known = Control::ALL.map(Control::key);
    if is_array {
        (known[Control::Cpv as usize], known[Control::Oe as usize]) = ("ck", "reset");
    }
    let names = ports::read_active_low(section, &known)?;
    Ok(Control::ALL.into_iter().filter(|pin| names.contains(&known[*pin as usize])).map(Control::mask).sum())
}

fn add_ports(plan: &mut Plan, drivers: &Drivers, bits: u32) {
    let data_bits = 3 * bits * drivers.word_pixels as u32;
    plan.interface(
        "Source and gate drivers",
        [
            Port::output("source_data", data_bits, "One word of pixels, packed like out_data"),
            Port::output(
                "source_alternate",
                1,
                "Every second column takes the opposite of POL; taken at LOAD",
            ),
        ],
    );
    plan.interface(
        "Source and gate drivers",
        drivers.controls().iter().map(|pin| Port::output(pin.port(), 1, pin.purpose())),
    );
    let invert =
        drivers.inverter_clocks.map(|_| (Drivers::INVERT_PIN, "Every bit of source_data is inverted"));
    let common = drivers
        .toggles_common
        .then_some((Drivers::COMMON_PIN, "The common electrode takes its upper voltage"));
    let directions = drivers.wiring.direction_pins.iter().map(|&(pin, _)| match pin {
        Wiring::RIGHT_PIN => (pin, "The source chips shift from their first output to their last"),
        _ => (pin, "The gate chips shift from their first output to their last"),
    });
    let optional = invert.into_iter().chain(common).chain(directions);
    plan.interface("Source and gate drivers", optional.map(|(pin, purpose)| Port::output(pin, 1, purpose)));
    plan.link("drivers_row_start", 1, "A line's data has ended, and its row's time starts");
    plan.link("drivers_frame_start", 1, "The frame boundary, delayed as much as drivers_row_start");
    plan.link("drivers_time", drivers.time_bits + 1, "Clocks since the row's start; it stops at its top bit");
    plan.link(
        "drivers_frame_dropped",
        1,
        "The frame gets no start pulse, so the polarity does not flip for it",
    );
    plan.link("drivers_swap", 1, "The next pair of frames should take its two polarities in the other order");
    plan.link("drivers_latch", 1, "LOAD goes active on the next clock");
    plan.link("drivers_positive", 1, "The row's polarity is positive");
}

fn add_registers(plan: &mut Plan, drivers: &Drivers) {
    let (line_depth, depth, rows) = (plan.depth, drivers.row_depth(plan), drivers.wiring.gate_lines);
    let mode = |(name, pattern)| Some((name, drivers.wiring.drive_for(pattern)?));
    let inversion = "Bit 0 flips each line, bit 1 each two lines, bit 2 each column";
    let active_low = match drivers.array {
        Some(_) => "From bit 0: HCLK, STH, LOAD, POL, STV, the gate clocks, the gate reset",
        None => "From bit 0: HCLK, STH, LOAD, POL, STV, CPV, OE",
    };
    let control = vec![
        Field {
            modes: Inversion::NAMED.into_iter().filter_map(mode).collect(),
            ..Field::setting("drivers_inversion", 3, depth, inversion).reset(drivers.drive)
        },
        Field::setting("drivers_active_low", 7, line_depth, active_low).at(8).reset(drivers.active_low),
    ];
    let map = &mut plan.registers;
    map.add(0x0600, "drivers_control", control);
    let skipped =
        "A frame was not driven, because the start pulse of the one before was still in the gate chips";
    map.add(0x0604, "drivers_status", vec![Field::new("drivers_skipped", 1, Access::Sticky, skipped)]);
    let purpose = "Rows of the glass: STV waits for this many CPV pulses";
    map.add_word(0x0608, Field::setting("drivers_rows", drivers.row_bits, depth, purpose).reset(rows as u32));
    let purpose = "Clocks from the end of a line's data until POL changes";
    let pol = Field::setting("drivers_pol", drivers.time_bits, depth, purpose);
    map.add_word(0x060c, pol.reset(drivers.edges.pol as u32));

    let Edges { sth, load, stv, cpv, gate, .. } = drivers.edges;
    let pulses = [("sth", sth), ("load", load), ("stv", stv), ("cpv", cpv), ("gate", gate)];
    for (address, (name, pulse)) in (0x0610..).step_by(4).zip(pulses) {
        let (bits, depth, origin) = match name {
            "sth" => (Drivers::STH_BITS, line_depth, "the start of a line"),
            _ => (drivers.time_bits, depth, "the end of a line's data"),
        };
        let edge = |edge: &str, clocks: usize| {
            let purpose = format!("Clocks from {origin} to the {edge} of the pulse");
            Field::setting(&format!("drivers_{name}_{edge}"), bits, depth, &purpose).reset(clocks as u32)
        };
        let fields = vec![edge("start", pulse.start), edge("end", pulse.end).at(16)];
        if drivers.array.is_some() && ["stv", "cpv"].contains(&name) {
            map.fixed.extend(fields.into_iter().map(|field| (map.stage, field)));
        } else {
            map.add(address, &format!("drivers_{name}"), fields);
        }
    }
}

fn add_facts(shared: &Shared, plan: &mut Plan, drivers: &Drivers) {
    let (wiring, mhz) = (&drivers.wiring, shared.timing.clock.mhz());
    let chips = wiring.source_chips();
    let text = format!(
        "source chips: {chips} of {} outputs, {} pixel(s) to a word, HCLK {} MHz",
        wiring.source_outputs,
        drivers.word_pixels,
        if drivers.is_full_rate { mhz } else { mhz / 2.0 }
    );
    plan.fact("source_chips", chips, text);
    if let Some(LineBuffer { passes, depth, line, .. }) = drivers.buffer {
        let pixels = passes * depth * shared.input.lanes;
        let text = format!(
            "wiring: {} data lines and {} gate lines; a buffer of {pixels} pixels sends each line in {passes} \
             transfer(s) of {} clocks",
            wiring.data_lines, wiring.gate_lines, line.active
        );
        plan.fact("line_buffer_pixels", pixels, text);
    }
    if let Some(array @ GateArray { clocks, high_lines, .. }) = &drivers.array {
        let lead = array.lead_steps();
        let text = format!(
            "gate on array: {clocks} clocks, each high for {high_lines} line(s), from {lead} line(s) before the first row's data"
        );
        plan.fact("gate_lead_lines", lead, text);
    } else {
        let chips = wiring.gate_lines.div_ceil(wiring.gate_outputs);
        plan.fact("gate_chips", chips, format!("gate chips: {chips} of {} outputs", wiring.gate_outputs));
    }
    let microseconds = drivers.edges.gate.after(drivers.edges.load).width() as f64 / mhz;
    let text =
        format!("gate pulse: {microseconds:.2} us of a {:.2} us line", drivers.line.total() as f64 / mhz);
    plan.fact("gate_pulse_us", microseconds, text);
}

pub(crate) fn interface(design: &Design, tft: &Tft) -> Option<Interface> {
    let stage = Interface::watching(Video::pins(design, tft), &["de", "sof", "data"])
        .holds("drivers_line", "One pass of a line, for glass with several gate lines to a row")
        .reads(["phase_inverts"])
        .reads_if(design.pattern.is_some(), ["pattern_running"])
        .reads_if(design.supervisor.is_some(), ["supervisor_tripped"])
        .reads_if(tft.power.is_some(), ["power_rails"]);
    tft.drivers.as_ref().map(|_| stage)
}
