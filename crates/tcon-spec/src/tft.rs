//! The TFT core: its number format and its stages.

use crate::design::{Core, Shared};
use crate::fixed::Fixed;
use crate::interface::Interface;
use crate::pixel::PixelFormat;
use crate::plan::Plan;
use crate::tap::Tap;
use crate::{Design, Result, max_code};

pub(crate) const PANEL_KEYS: &[&str] = &["bits", "fraction_bits", "claimed"];

/// The value between stages: a panel code with fraction bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Working {
    pub panel_bits: u32,
    pub fraction_bits: u32,
    /// Red and blue have a bit less on the pins. FRC scales them; before it all channels are alike.
    pub is_narrow: bool,
    /// The channels on the panel's pins, from the top bits down. Only the output stage reorders them.
    pub order: [usize; 3],
}

impl Working {
    /// Of the pixels on the output pins. They have these depths from FRC on.
    pub fn format(self) -> PixelFormat {
        let format = if self.is_narrow { PixelFormat::RGB565 } else { PixelFormat::plain(self.panel_bits) };
        PixelFormat { order: self.order, ..format }
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.panel_bits + self.fraction_bits
    }

    pub fn full_scale(self) -> u32 {
        max_code(self.panel_bits) << self.fraction_bits
    }
}

/// How a stage brings its exact result to a working value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rounding {
    /// The fraction of half a code, if the fraction is later rounded away. A result that was raised to it
    /// would be raised a second time, so it is not.
    pub tie: Option<u32>,
}

impl Rounding {
    pub(crate) fn of(shared: &Shared, working: Working) -> Result<Self> {
        Ok(Self { tie: crate::frc::only_rounds(shared.root)?.then_some(1 << (working.fraction_bits - 1)) })
    }

    /// The working value of a result given in half steps, rounded down.
    #[inline]
    pub fn of_halves(self, halves: u32) -> u32 {
        let is_under_tie = self.tie.is_some_and(|tie| halves & (4 * tie - 1) == 2 * tie - 1);
        (halves + u32::from(!is_under_tie)) >> 1
    }
}

macro_rules! tft {
    (front: $front:tt, tft: [$($stage:ident $(($($earlier:ident),*))?: $type:ty,)*],) => {
        #[derive(Debug, Clone)]
        pub struct Tft {
            pub working: Working,
            pub claimed: Option<tcon_formats::timing::Colour>,
            pub taps: Vec<Tap>,
            /// Each stage, with the clocks of latency that it reserved.
            pub latencies: Vec<(&'static str, usize)>,
            $(pub $stage: $type,)*
        }

        /// One stage has no section.
        pub fn sections() -> Vec<&'static str> {
            [$(stringify!($stage)),*].into_iter().filter(|stage| *stage != "phase").collect()
        }

        pub(crate) fn read(shared: &Shared, plan: &mut Plan) -> Result<Core> {
            let working = read_working(shared, plan)?;
            let (fixed, mut depths, mut latencies) = (Fixed::read(shared)?, Vec::new(), Vec::new());
            $(
                plan.enter(stringify!($stage));
                let (before, depth) = (plan.registers.clone(), plan.depth);
                let $stage = crate::$stage::read(shared, plan, working $($(, $earlier.as_ref())*)?)?;
                fixed.apply(stringify!($stage), &before, plan)?;
                depths.push((stringify!($stage), plan.depth));
                latencies.push((stringify!($stage), plan.depth - depth));
            )*
            let claimed = crate::claimed::read(shared.panel)?;
            let taps = Tap::all(&depths, shared.input.bits, working);
            let mut tft = Tft { working, claimed, taps, latencies, $($stage),* };
            crate::power::follow_ladder(shared, &mut tft)?;
            Ok(Core::Tft(Box::new(tft)))
        }

        pub(crate) fn interfaces(design: &Design, tft: &Tft) -> Vec<Interface> {
            let stages = [$(crate::$stage::interface(design, tft)),*].into_iter().zip(&tft.latencies);
            stages.filter_map(|(stage, &(name, latency))| Some(Interface { name, latency, ..stage? })).collect()
        }
    };
}
crate::stages!(tft);

impl Tft {
    /// The flip-flops that drive the output pins.
    pub const OUTPUT_LATENCY: usize = 1;

    /// Once in this many frames the polarity does not flip.
    pub fn slip_frames(&self) -> Option<usize> {
        self.drivers.as_ref()?.slip_frames
    }

    /// Whether gamma and matrix act after reset.
    pub fn corrects_colour(&self) -> bool {
        self.srgb.as_ref().is_none_or(|srgb| srgb.enabled)
    }
}

fn read_working(shared: &Shared, plan: &mut Plan) -> Result<Working> {
    let input_bits = shared.input.bits;
    let format = PixelFormat::read(shared.panel)?;
    let (panel_bits, is_narrow) = (format.depths[1], format.is_narrow());
    // Two bits finer than the input keep its greys apart through a curve that is flatter in places.
    let default = (input_bits + 2).saturating_sub(panel_bits).clamp(2, 4);
    let (least, default) = if is_narrow { (4, 4) } else { (2, default) };
    let fraction_bits = shared.panel.int("fraction_bits", least..=4, Some(default))?;
    if is_narrow {
        shared.root.forbid(&["lvds", "drivers", "ladder"], "on a 5-6-5 bus")?;
    }
    let order = format.read_order(&shared.root.section_or_empty("output")?)?.order;
    let working = Working { panel_bits, fraction_bits, is_narrow, order };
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
