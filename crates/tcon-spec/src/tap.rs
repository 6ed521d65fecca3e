//! The places in a TFT's pipeline at which its picture can be looked at.

use crate::tft::Working;

/// The picture as it leaves one stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tap {
    pub stage: &'static str,
    /// Of each channel.
    pub bits: u32,
    /// The clocks from there to the output stage.
    pub lead: usize,
}

impl Tap {
    /// The front end's name, whose picture is the source's or the generator's.
    pub const INPUT: &str = "input";

    /// One after the front end, and one after each stage that the pixels pass through, up to FRC. `depths` has every
    /// stage in order, with the clocks from the front end to its end.
    pub(crate) fn all(depths: &[(&'static str, usize)], input_bits: u32, working: Working) -> Vec<Self> {
        let up_to = |last: &str| &depths[..depths.iter().position(|(stage, _)| *stage == last).unwrap_or(0)];
        let output = up_to("output").last().map_or(0, |&(_, depth)| depth);
        let mut taps = vec![Self { stage: Self::INPUT, bits: input_bits, lead: output }];
        for &(stage, depth) in &depths[..=up_to("frc").len()] {
            let bits = if stage == "frc" { working.format().code_bits() } else { working.bits() };
            let delays = taps.last().is_some_and(|last| last.lead > output - depth);
            taps.extend(delays.then_some(Self { stage, bits, lead: output - depth }));
        }
        taps
    }
}
