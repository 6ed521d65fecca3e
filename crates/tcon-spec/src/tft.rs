//! The TFT core: its number format and its list of stages.

use crate::design::{Core, Shared};
use crate::drivers::{self, Drivers};
use crate::frc::{self, Frc};
use crate::gamma::{self, Gamma};
use crate::ladder::{self, Ladder};
use crate::lvds::{self, Lvds};
use crate::matrix::{self, Matrix};
use crate::overdrive::{self, Overdrive};
use crate::plan::Plan;
use crate::ports::Port;
use crate::power::{self, Power};
use crate::registers::{Access, Field};
use crate::srgb::{self, Srgb};
use crate::{Result, max_code};

pub(crate) const SECTIONS: &[&str] =
    &["gamma", "matrix", "overdrive", "frc", "srgb", "power", "lvds", "drivers", "ladder"];
pub(crate) const PANEL_KEYS: &[&str] = &["bits", "fraction_bits"];

/// The value between stages: a panel code with fraction bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Working {
    pub panel_bits: u32,
    pub fraction_bits: u32,
}

impl Working {
    pub fn bits(self) -> u32 {
        self.panel_bits + self.fraction_bits
    }

    pub fn full_scale(self) -> u32 {
        max_code(self.panel_bits) << self.fraction_bits
    }
}

#[derive(Debug, Clone)]
pub struct Tft {
    pub working: Working,
    pub gamma: Gamma,
    pub matrix: Option<Matrix>,
    pub overdrive: Option<Overdrive>,
    pub frc: Option<Frc>,
    pub srgb: Option<Srgb>,
    pub power: Option<Power>,
    pub lvds: Option<Lvds>,
    pub drivers: Option<Drivers>,
    pub ladder: Option<Ladder>,
}

impl Tft {
    /// The flip-flops that drive the output pins.
    pub const OUTPUT_LATENCY: usize = 1;

    /// Whether gamma and matrix act after reset.
    pub fn corrects_colour(&self) -> bool {
        self.srgb.as_ref().is_none_or(|srgb| srgb.enabled)
    }
}

pub(crate) fn read(shared: &Shared, plan: &mut Plan) -> Result<Core> {
    let Shared { root, input, timing, .. } = *shared;
    let working = read_working(shared, plan)?;
    let gamma = gamma::read(root.section("gamma")?, plan, input.bits, working)?;
    let matrix = root.section("matrix")?.map(|section| matrix::read(&section, plan, working)).transpose()?;
    let overdrive = overdrive::read(shared, plan)?;
    let frc = frc::read(root.section("frc")?, plan)?;
    let srgb = root.section("srgb")?.map(|section| srgb::read(&section, plan, timing.clock)).transpose()?;
    let power = power::read(shared, plan)?;
    add_output(plan, working.panel_bits * 3 * input.lanes as u32);
    let lvds = lvds::read(shared, plan, working)?;
    let drivers = drivers::read(shared, plan, working)?;
    let ladder = ladder::read(shared, plan, working, drivers.as_ref())?;
    Ok(Core::Tft(Box::new(Tft {
        working,
        gamma,
        matrix,
        overdrive,
        frc,
        srgb,
        power,
        lvds,
        drivers,
        ladder,
    })))
}

fn read_working(shared: &Shared, plan: &mut Plan) -> Result<Working> {
    let input_bits = shared.input.bits;
    let panel_bits = shared.panel.int_of("bits", &[6, 8, 10], Some(8))?;
    // Two bits finer than the input keep its greys apart through a curve that is flatter in places.
    let default = (input_bits + 2).saturating_sub(panel_bits).clamp(2, 4);
    let fraction_bits = shared.panel.int("fraction_bits", 2..=4, Some(default))?;
    let working = Working { panel_bits, fraction_bits };
    let levels = working.full_scale() + 1;
    if levels <= max_code(input_bits) {
        plan.warnings
            .push(format!("{} input greys share {levels} working values, so some merge", 1 << input_bits));
    }
    let text =
        format!("working value: {panel_bits} + {fraction_bits} bits, full scale {}", working.full_scale());
    plan.fact("working_full_scale", working.full_scale(), text);
    Ok(working)
}

fn add_output(plan: &mut Plan, data_bits: u32) {
    plan.stage(Tft::OUTPUT_LATENCY);
    plan.ports.extend([
        Port::output("out_de", 1, "Data enable"),
        Port::output("out_hs", 1, "Horizontal sync"),
        Port::output("out_vs", 1, "Vertical sync"),
        Port::output("out_data", data_bits, "Packed like in_data; zero outside DE"),
    ]);
    let purpose = "CRC-32 of the last frame put out, taken over its bytes as a PPM file holds them";
    plan.registers.add_word(0x0010, Field::new("frame_crc", 32, Access::Status, purpose));
    let purpose = "Frames put out since reset; changes together with frame_crc";
    plan.registers.add_word(0x0014, Field::new("frame_count", 16, Access::Status, purpose));
}
