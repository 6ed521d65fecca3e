//! What stands for the outputs in a signed set. sim/replay_tb.v works out the same.

use tcon_spec::Design;
use tcon_spec::ports::Pin;

use super::Generated;

/// The most pixel clocks whose parities one check holds.
pub(super) const MOST_PARITIES: usize = 256;

/// The outputs up to one tick.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Check {
    /// Of every output on every tick since the power-up reset.
    pub signature: u32,
    /// Of `out_data` on each clock of DE since the last check, which tell the pixel that went wrong. Only in noise.
    pub parities: Vec<bool>,
}

pub(super) struct Signer {
    check: Check,
    is_compared: bool,
    first_output: usize,
    clk: usize,
    rst: usize,
    /// DE, its active level, and the data.
    video: Option<(usize, u32, Pin)>,
}

impl Signer {
    pub fn new(design: &Design, generated: &Generated) -> Self {
        let (ports, level) = (&design.ports, u32::from(!design.timing.polarity.de_low));
        let video = design.tft().and(generated.noise_shift);
        Self {
            check: Check::default(),
            is_compared: false,
            first_output: ports.input_words(),
            clk: ports.pin("clk").start,
            rst: ports.pin("rst").start,
            video: video.map(|_| (ports.pin("out_de").start, level, ports.pin("out_data"))),
        }
    }

    /// Takes a tick, and says whether it added a parity.
    #[inline]
    pub fn add(&mut self, tick: &[u32]) -> bool {
        self.is_compared |= tick[self.rst] == 0;
        if !self.is_compared {
            return false;
        }
        // Each step can be undone, so a single wrong word always changes the signature, and for good.
        let step = |signature: u32, word: &u32| (signature ^ word).wrapping_mul(0x9e37_79b1).rotate_left(16);
        self.check.signature = tick[self.first_output..].iter().fold(self.check.signature, step);
        let shown = self.video.filter(|&(de, level, _)| tick[self.clk] != 0 && tick[de] == level);
        let Some((_, _, Pin { start, words })) = shown else { return false };
        let folded = tick[start..start + words].iter().fold(0, |folded, word| folded ^ word);
        self.check.parities.push(folded.count_ones() % 2 == 1);
        true
    }

    pub fn is_full(&self) -> bool {
        self.check.parities.len() >= MOST_PARITIES
    }

    pub fn is_compared(&self) -> bool {
        self.is_compared
    }

    pub fn take(&mut self) -> Check {
        Check { signature: self.check.signature, parities: std::mem::take(&mut self.check.parities) }
    }
}
