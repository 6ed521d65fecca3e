//! A user's frames through a core, one at a time: what `tcon model` and `tcon cosim` run.

use std::cell::Cell;
use std::rc::Rc;

use anyhow::Result;
use tcon_formats::Frame;
use tcon_formats::frames::{Frames, Shape};
use tcon_model::FramePath;
use tcon_model::stn::Picture;
use tcon_panel::stn::Exposure;
use tcon_spec::Design;

use crate::{Cosim, Options, Run, Script};

/// The frames that a design takes.
pub fn input_shape(design: &Design) -> Shape {
    Shape { width: design.width, height: design.height, bits: design.input.bits }
}

/// Whether whole frames can be worked out at once. That knows only the panel file's settings, and only the
/// user's frames.
pub fn is_plain(design: &Design, options: &Options) -> bool {
    let is_alone =
        options.eeprom.is_none() && options.celsius.is_none() && !Script::new(design).needs_warm_up();
    is_alone && FramePath::covers(design) && design.pattern.as_ref().is_none_or(|pattern| !pattern.enabled)
}

/// Gives the golden model's picture for each frame, by the quickest way that is exact.
pub fn model(
    design: &Design,
    options: &Options,
    mut frames: impl Iterator<Item = Result<Frame>> + 'static,
    on_frame: &mut dyn FnMut(Frame) -> Result<()>,
) -> Result<()> {
    if is_plain(design, options) {
        if let Some(stn) = design.stn() {
            let show = |frame: Frame| {
                let carried = |x, y| {
                    [0, 1, 2].map(|channel| design.input.format.carried(channel, frame.pixel(x, y)[channel]))
                };
                let frame = Frame::from_fn(frame.width, frame.height, frame.bits, carried);
                Exposure::of(stn, Picture::new(stn, &frame).scan(stn)).picture()
            };
            return frames.try_for_each(|frame| on_frame(show(frame?)));
        }
        let mut path = FramePath::new(design);
        let mut show = |frame: Frame| path.process(&frame);
        return frames.try_for_each(|frame| on_frame(show(frame?)));
    }
    clock_by_clock(design, options, frames, Cosim { on_frame: Some(on_frame), ..Cosim::default() }).map(drop)
}

/// As [`model`], but a TFT's frames are worked out in the same memory again and again.
pub fn model_in_place(
    design: &Design,
    options: &Options,
    mut frames: Frames,
    on_frame: &mut dyn FnMut(&Frame) -> Result<()>,
) -> Result<()> {
    if design.tft().is_none() || !is_plain(design, options) {
        return model(design, options, frames.map(|frame| Ok(frame?)), &mut |frame| on_frame(&frame));
    }
    let (mut path, mut output) = (FramePath::new(design), Frame::black(0, 0, 1));
    while let Some(input) = frames.next().transpose()? {
        path.process_into(&input, &mut output);
        frames.recycle(input);
        on_frame(&output)?;
    }
    Ok(())
}

/// Gets the core ready, then sends the frames in the design's raster. One picture comes of each.
pub fn clock_by_clock(
    design: &Design,
    options: &Options,
    frames: impl Iterator<Item = Result<Frame>> + 'static,
    cosim: Cosim,
) -> Result<Run> {
    let owed = Rc::new(Cell::new(0_usize));
    let sent = Rc::clone(&owed);
    let mut script = Script::with_options(design, options);
    crate::stages::drivers::add_glass(&mut script);
    script.warm_up().play(frames.inspect(move |_| sent.set(sent.get() + 1)));
    // A free-running generator may have been in mid-frame when the first frame was sent.
    if design.pattern.as_ref().is_some_and(|pattern| pattern.enabled) {
        script.idle(design.timing.raster.clocks());
    }
    let Cosim { simulator, waves, mismatch_vcd, difference, mut on_frame, mut on_progress } = cosim;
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
    let run = script.run_with(Cosim { simulator, waves, mismatch_vcd, difference, on_frame, on_progress })?;
    Ok(Run { frames: kept, ..run })
}
