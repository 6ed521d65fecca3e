//! A still picture on the glass, with only the stages that face the glass run clock by clock.
//!
//! The frame path gives the panel's codes, and the cycle models of the output and the drivers turn them into pins. That
//! is several times as fast as the whole core, which must also be brought up first.

use tcon_formats::Frame;
use tcon_panel::drivers::Glass;
use tcon_spec::frc::Mode;
use tcon_spec::ports::{Domain, Pins};
use tcon_spec::tft::Tft;
use tcon_spec::{Core, Design, input};

use super::is_plain;
use crate::FramePath;
use crate::block::{Beat, Builder, Io};
use crate::devices::Options;
use crate::devices::video::{self, Scan};

/// The frames before those that count. The glass may skip a frame after reset, and overdrive needs one.
pub const SETTLING_FRAMES: usize = 2;

const CLOCKED_STAGES: [&str; 4] = ["phase", "output", "drivers", "source_bus"];

/// Whether the stages that are left out can change what this many frames add up to.
fn needs_whole_core(design: &Design, tft: &Tft, count: usize) -> bool {
    let cycle = 2 << tft.working.fraction_bits;
    let is_temporal =
        tft.frc.as_ref().is_some_and(|frc| matches!(frc.mode, Mode::Temporal | Mode::Published));
    let is_whole_cycle =
        [count, tft.slip_frames().unwrap_or(0)].iter().all(|frames| frames.is_multiple_of(cycle));
    // Otherwise FRC has counted the frames that were shown while the core came up.
    let starts_at_once = is_plain(design, &Options::default())
        && !design.makes_raster()
        && design.input.mode != input::Mode::De;
    !FramePath::covers(design)
        || (is_temporal && !is_whole_cycle && !starts_at_once)
        || tft.power.as_ref().is_some_and(|power| !power.enabled)
        || tft
            .overdrive
            .as_ref()
            .is_some_and(|overdrive| overdrive.enabled && !overdrive.spares_still_pixels())
}

/// The codes that the driver pins charge the glass with in `count` frames of a picture that has settled. They are the
/// whole core's, though perhaps in another order. `None` without drivers, or if only the whole core can tell.
pub fn still_on_glass(design: &Design, picture: &Frame, count: usize) -> Option<Vec<Frame>> {
    let tft = design.tft().filter(|tft| !needs_whole_core(design, tft, count))?;
    // The rails are up, the ladder changes no code, and overdrive leaves a still picture alone.
    let bare = Tft { power: None, ladder: None, overdrive: None, ..tft.clone() };
    let design = &mut design.clone();
    design.core = Core::Tft(Box::new(bare));
    let (mut glass, mut builder) = (Glass::new(design)?, Builder::new(design));
    for stage in design.stages.iter().filter(|stage| CLOCKED_STAGES.contains(&stage.name)) {
        crate::add_stage(design, stage, &mut builder);
    }
    builder.enter(design, design.stages.iter().find(|stage| stage.name == "phase")?);
    let (phase, mut blocks) = (builder.nets.named("phase_frame"), builder.blocks);
    let mut io = Io { pins: Pins::new(&design.ports), nets: builder.nets };
    io.nets.reset();
    blocks.iter_mut().for_each(|block| block.reset(&mut io));
    io.nets.settle();
    io.pins.set(design.ports.pin(Domain::PIXEL.clock), true);

    let (raster, mut path) = (design.timing.raster, FramePath::new(design));
    let mut scan = Scan::new(picture.clone(), raster, design.input.lanes);
    let (mut video, mut charged) = (video::Beat::default(), Vec::new());
    for frame in 0..=SETTLING_FRAMES + count {
        // The last row is charged in the blanking after the last frame.
        let is_over = frame == SETTLING_FRAMES + count;
        scan.restart();
        for clock in 0..if is_over { 2 * raster.h.total() } else { raster.clocks() } {
            scan.fill(&mut video);
            let video::Beat { de, hs, vs, pixels } = video;
            let mut beat = Beat { de: de && !is_over, hs, vs, sof: clock == 0 && !is_over, pixels };
            blocks.iter_mut().for_each(|block| block.step(&mut beat, &mut io));
            io.nets.settle();
            if glass.step(&io.pins) {
                charged.push(glass.picture().codes.clone());
                charged.drain(..charged.len().saturating_sub(count));
            }
            if clock == 0 && !is_over {
                path = path.starting_at(io.nets.get(phase) as usize);
                scan.show(path.process(picture));
            }
        }
    }
    (charged.len() == count).then_some(charged)
}
