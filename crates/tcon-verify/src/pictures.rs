//! A user's frames through a core on the bench: what `tcon cosim` runs.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use anyhow::Result;
use tcon_formats::Frame;
pub use tcon_model::runner::input_shape;
use tcon_model::runner::{SETTLING_FRAMES, still_on_glass};
use tcon_panel::drivers::Glass;
use tcon_spec::Design;
use tcon_spec::ports::Pins;

use crate::rig;
use tcon_sim::{BusModel, Cosim, NoMonitor, Options, Run, Sim};

/// Gets the core ready, then sends the frames in the design's raster. One picture comes of each.
pub fn clock_by_clock(
    design: &Design,
    options: &Options,
    frames: impl Iterator<Item = Result<Frame>> + 'static,
    cosim: Cosim,
) -> Result<Run> {
    let owed = Rc::new(Cell::new(0_usize));
    let sent = Rc::clone(&owed);
    let mut script = rig::script_with(design, options);
    crate::devices::glass::add_glass(&mut script);
    crate::devices::glass::play_on_glass(script.warm_up(), frames.inspect(move |_| sent.set(sent.get() + 1)));
    // A free-running generator may have been in mid-frame when the first frame was sent.
    if design.pattern.as_ref().is_some_and(|pattern| pattern.enabled) {
        script.idle(design.timing.raster.clocks());
    }
    let Cosim { simulator, alignment, waves, mismatch_vcd, difference, mut on_frame, mut on_progress } =
        cosim;
    let mut kept = Vec::new();
    // A free-running generator is in mid-frame at either end of the run.
    let mut whole_frames = |frame: Frame| {
        let is_cut = design.tft().is_some() && (frame.width, frame.height) != (design.width, design.height);
        if is_cut || owed.get() == 0 {
            return Ok(());
        }
        owed.set(owed.get() - 1);
        match &mut on_frame {
            Some(on_frame) => on_frame(frame)?,
            None => kept.push(frame),
        }
        Ok(())
    };
    let mut progress = |cycles| on_progress.as_mut().map_or(Ok(()), |on_progress| on_progress(cycles));
    let (on_frame, on_progress) = (Some(&mut whole_frames as _), Some(&mut progress as _));
    let run = script.run_with(Cosim {
        simulator,
        alignment,
        waves,
        mismatch_vcd,
        difference,
        on_frame,
        on_progress,
    })?;
    Ok(Run { frames: kept, ..run })
}

/// Shows one picture until it has settled, and gives what the driver pins then charge the glass with in `count`
/// frames. A core with no drivers, or one that does not show its input, gives none.
pub fn on_glass(design: &Design, picture: &Frame, count: usize) -> Result<Vec<Frame>> {
    if design.pattern.as_ref().is_some_and(|pattern| pattern.enabled) {
        return Ok(Vec::new());
    }
    still_on_glass(design, picture, count).map_or_else(|| whole_core_on_glass(design, picture, count), Ok)
}

/// As [`on_glass`], with every stage run clock by clock from power-up.
pub fn whole_core_on_glass(design: &Design, picture: &Frame, count: usize) -> Result<Vec<Frame>> {
    let Some(glass) = Glass::new(design) else { return Ok(Vec::new()) };
    let mut script = rig::script(design);
    script
        .attach(GlassRecorder { glass, most: count, pictures: VecDeque::new() })
        .video_monitor(NoMonitor)
        .allow_violations();
    script.warm_up().play(std::iter::repeat_n(picture.clone(), SETTLING_FRAMES + count).map(Ok));
    // The last row is charged in the blanking.
    let mut run = script.idle(2 * design.timing.raster.h.total()).run(Sim::Model)?;
    Ok(std::mem::take(&mut run.bus_models.get_mut::<GlassRecorder>().pictures).into())
}

/// Keeps the glass's latest pictures.
struct GlassRecorder {
    glass: Glass,
    most: usize,
    pictures: VecDeque<Frame>,
}

impl BusModel for GlassRecorder {
    fn observe(&mut self, pins: &Pins) {
        if self.glass.step(pins) {
            self.pictures.push_back(self.glass.picture().codes.clone());
            self.pictures.drain(..self.pictures.len().saturating_sub(self.most));
        }
    }
}
