//! A waveform from someone else's bench or a logic analyser: its pictures, its timing, and whether it agrees with the model.
//!
//! ```text
//! file -> binding -> sampler -+-> viewer -> pictures, timing -> picture check, where the reset is missing
//!                             +-> pin check
//! ```

mod binding;
mod picture_check;
mod pin_check;
mod sampler;
mod timing;
mod viewer;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use tcon_formats::Frame;
use tcon_formats::waveform::{Event, Waveform};
use tcon_spec::Design;
use tcon_spec::export::BANNER;
use tcon_spec::ports::Reset;

use binding::Binding;
use picture_check::PictureCheck;
use pin_check::PinCheck;
use sampler::{Edge, Sampler};
use viewer::{Glass, Picture, Side, Viewer};

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub scope: Option<String>,
    /// Pins, or ranges of their bits, with the signals that carry them.
    pub pins: Vec<(String, String)>,
    /// The pixel clock is sampled as it falls.
    pub falling_edge: bool,
    /// An input that changes at the very time of an edge is seen by that edge.
    pub inputs_lead: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Pass(String),
    Mismatch(String),
    /// The capture is flawed or too short, so neither a match nor a mismatch would prove anything.
    Undecided(String),
    /// The inputs are there, but no comparison could begin.
    Unchecked(String),
    /// The capture shows one side of the core only.
    OneSided(String),
}

#[derive(Debug, Clone)]
pub struct Report {
    /// What was read, the timing, and what was left out of the check.
    pub lines: Vec<String>,
    pub warnings: Vec<String>,
    pub whole_pictures: usize,
    pub partial_pictures: usize,
    pub verdict: Verdict,
}

/// Takes each picture, and whether it is whole.
pub type OnPicture<'a> = dyn FnMut(&Frame, bool) -> Result<()> + 'a;

/// Reads the whole file, also past a mismatch, so that every picture is given.
pub fn read(design: &Design, path: &Path, options: &Options, on_picture: &mut OnPicture) -> Result<Report> {
    let (mut report, has_ambiguous_inputs) = read_once(design, path, options, on_picture)?;
    if let Verdict::Mismatch(text) = &mut report.verdict
        && has_ambiguous_inputs
        && path.is_file()
    {
        // That reading is never taken unasked: under it, a core that lacks one register would pass.
        let other = Options { inputs_lead: !options.inputs_lead, ..options.clone() };
        if matches!(read_once(design, path, &other, &mut |_, _| Ok(()))?.0.verdict, Verdict::Pass(_)) {
            *text += match options.inputs_lead {
                true => "\n  it passes without --inputs-lead",
                false => {
                    "\n  it passes with --inputs-lead. That is right for a bench that sets the inputs and raises the \
                     clock in one step; with any other, the outputs are a clock early"
                }
            };
        }
    }
    Ok(report)
}

fn read_once(
    design: &Design,
    path: &Path,
    options: &Options,
    on_picture: &mut OnPicture,
) -> Result<(Report, bool)> {
    let waveform = Waveform::open(path)?;
    let place = || path.display().to_string();
    let binding = Binding::new(design, &waveform.header, options).with_context(place)?;
    let mut sampler = Sampler::new(design, &waveform.header, &binding, options).with_context(place)?;
    let mut reader = Reader::new(design, &binding, waveform.header.writer == BANNER, on_picture);
    let mut outcome = Ok(());
    let fault = waveform.read(&binding.wanted(), &mut |event: Event| {
        outcome = sampler.take(event, &mut |edge| reader.take(edge));
        outcome.is_ok()
    });
    outcome?;
    if fault.is_ok() {
        sampler.close(&mut |edge| reader.take(edge))?;
    }
    if sampler.edges == 0 {
        fault.clone()?;
    }
    ensure!(
        sampler.edges > 0,
        "{}: clk has no edge in this capture\n  fix: record both of its levels, as with a dump after each half period",
        place()
    );
    reader.cut()?;
    let mut report = reader.report(&sampler);
    match (fault, &report.verdict) {
        (Err(fault), Verdict::Mismatch(_)) => report.warnings.push(fault.to_string()),
        (Err(fault), _) => report.verdict = Verdict::Undecided(fault.to_string()),
        (Ok(()), _) => {}
    }
    Ok((report, sampler.edges_with_inputs > 0))
}

/// Hands each edge to all that look at it.
struct Reader<'a, 'b> {
    design: &'a Design,
    binding: &'a Binding,
    input: Option<Viewer>,
    output: Option<Viewer>,
    glass: Option<Glass>,
    pin_check: PinCheck<'a>,
    picture_check: PictureCheck<'a>,
    on_picture: &'a mut OnPicture<'b>,
    /// Partial, then whole.
    pictures: [usize; 2],
}

impl<'a, 'b> Reader<'a, 'b> {
    fn new(
        design: &'a Design,
        binding: &'a Binding,
        is_tcons: bool,
        on_picture: &'a mut OnPicture<'b>,
    ) -> Self {
        Self {
            design,
            binding,
            input: Viewer::new(design, binding, Side::Input),
            output: Viewer::new(design, binding, Side::Output),
            glass: Glass::new(design, binding),
            pin_check: PinCheck::new(design, binding, is_tcons),
            picture_check: PictureCheck::new(design, binding),
            on_picture,
            pictures: [0; 2],
        }
    }

    fn take(&mut self, edge: &Edge) -> Result<()> {
        self.pin_check.take(edge);
        if edge.follows_gap || edge.pins.is_high(self.design.ports.pin(Reset::PIXEL.pin)) {
            return self.cut();
        }
        if !edge.is_pixel_clock() {
            return Ok(());
        }
        if let Some(frame) = self.glass.as_mut().and_then(|glass| glass.take(edge)) {
            self.give(&frame, true)?;
        }
        let pictures = [&mut self.input, &mut self.output].map(|viewer| viewer.as_mut()?.take(edge));
        self.deliver(pictures)
    }

    /// Nothing that follows belongs to the pictures that are under way.
    fn cut(&mut self) -> Result<()> {
        let pictures = [&mut self.input, &mut self.output].map(|viewer| viewer.as_mut()?.cut());
        self.deliver(pictures)?;
        self.picture_check.cut();
        Ok(())
    }

    fn deliver(&mut self, [input, output]: [Option<Picture>; 2]) -> Result<()> {
        if let Some(picture) = if self.shows_input() { &input } else { &output } {
            self.give(&picture.frame, picture.is_whole)?;
        }
        if !self.pin_check.has_begun() {
            self.picture_check.take(input, output);
        }
        Ok(())
    }

    fn give(&mut self, frame: &Frame, is_whole: bool) -> Result<()> {
        self.pictures[usize::from(is_whole)] += 1;
        (self.on_picture)(frame, is_whole)
    }

    fn shows_input(&self) -> bool {
        self.output.is_none() && self.glass.is_none()
    }

    fn report(&self, sampler: &Sampler) -> Report {
        let (mut lines, mut warnings) =
            (vec![self.binding.summary(self.design), sampler.summary()], Vec::new());
        for viewer in self.input.iter().chain(&self.output) {
            lines.push(viewer.timing.table(self.design, sampler.clock_hz()));
            warnings.extend(viewer.warnings());
        }
        if self.shows_input() && self.input.is_some() {
            lines.push("the pictures are the input's, as the capture lacks the panel's".into());
        }
        let mut verdict = self.verdict(&mut lines);
        if let Some(problem) = sampler.undersampling() {
            // A clock that was missed may hide a fault as well as make one, and it takes a pixel out of a picture.
            verdict = Verdict::Undecided(match verdict {
                Verdict::Mismatch(text) => format!("{text}\n  but {problem}"),
                _ => problem,
            });
        }
        let [partial_pictures, whole_pictures] = self.pictures;
        Report { lines, warnings, whole_pictures, partial_pictures, verdict }
    }

    fn verdict(&self, lines: &mut Vec<String>) -> Verdict {
        if self.pin_check.has_begun() {
            return self.pin_check.verdict(lines);
        }
        let ports =
            || self.design.ports.all().filter(|(_, pin)| self.binding.has_any(*pin)).map(|(port, _)| port);
        if !ports().any(|port| port.is_output) {
            return Verdict::OneSided("the capture has none of the core's outputs".into());
        }
        if !ports().any(|port| ["in_data", "s_axis_tdata"].contains(&port.name.as_str())) {
            return Verdict::OneSided("the capture lacks the input's pixels".into());
        }
        self.picture_check.verdict(&self.pin_check.obstacle(), lines)
    }
}

/// As in "1 frame" and "2 frames".
fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
