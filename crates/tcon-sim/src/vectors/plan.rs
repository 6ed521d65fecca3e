//! Which sets a design's vectors have.

use tcon_formats::patterns;
use tcon_spec::Design;

use crate::stages::{self, Scenario};
use crate::{Random, Script};

/// A panel up to this size runs its own raster in the `top` set.
const SMALL_PIXELS: usize = 1024;

/// `top`, then each stage's sets. Those that cannot be run are among them, each with its reason.
pub fn plan(design: &Design) -> Vec<Scenario<'_>> {
    let mut sets = vec![("top".into(), top(design))];
    sets.extend(stages::with_omitted(design));
    let selects =
        design.tft().and_then(|tft| tft.overdrive.as_ref()).is_some_and(|own| own.selector.is_some());
    if !design.registers.has_axi_lite() && (selects || !design.registers.hosts.is_empty()) {
        let reason =
            "without AXI4-Lite the sets try only the settings after reset, and the tables that those use";
        sets.push(("settings".into(), Script::omitted(design, reason)));
    }
    sets
}

/// The sets of [`plan`] that can be run.
pub fn scenarios(design: &Design) -> Vec<Scenario<'_>> {
    Vec::from_iter(plan(design).into_iter().filter(|(_, script)| script.omission.is_none()))
}

/// Every stage together, as the panel file sets it up, before and after a reset in mid-frame.
fn top(design: &Design) -> Script<'_> {
    let mut script = Script::new(design);
    let is_small = design.width * design.height <= SMALL_PIXELS;
    if !is_small {
        stages::overdrive::shrink(&mut script, 16, 6);
    }
    let shape = script.shape();
    let noise = Random::new(1).frame(shape);
    let moving = (0..2).filter_map(|index| patterns::render("moving", shape, index));
    for (is_first, frames) in [(true, moving.chain([noise.clone()]).collect()), (false, vec![noise.clone()])]
    {
        if !is_small && script.has("failsafe_bypass") {
            script.write("failsafe_bypass", 1).frame(&noise).boundary();
        }
        if is_small {
            script.prepare().play(frames.into_iter().map(Ok));
        } else {
            script.prepare().frames(&frames);
        }
        script.boundary();
        for name in ["id", "frame_crc", "frame_count"] {
            if script.has(name) {
                script.read(name);
            }
        }
        if is_first {
            let raster = script.raster();
            let middle = (raster.v.start() + raster.v.active / 2) * raster.h.total() + raster.h.end() - 1;
            script.partial(&noise, 0..middle).reset(crate::POWER_UP_CLOCKS);
        }
    }
    script
}
