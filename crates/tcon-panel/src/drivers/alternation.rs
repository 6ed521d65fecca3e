//! Whether the frames take turns at the polarities.

/// The first row's charges.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Alternation {
    slip_frames: Option<usize>,
    /// Frames until the next slip may come. The glass does not know when the first is due.
    until_slip: usize,
    /// The frames have been uneven. Two running may then share a polarity at any time, but never three.
    may_repeat: bool,
    last: Option<(u64, bool)>,
    period: Option<u64>,
    has_repeated: bool,
}

impl Alternation {
    pub fn new(slip_frames: Option<usize>) -> Self {
        Self { slip_frames, ..Self::default() }
    }

    /// The glass has lost its charge.
    pub fn interrupt(&mut self) {
        *self = Self { may_repeat: self.may_repeat || self.last.is_some(), ..Self::new(self.slip_frames) };
    }

    /// True if the polarity is stuck. `was_cut` says that the frame before did not reach the last row.
    pub fn charge(&mut self, clock: u64, is_positive: bool, was_cut: bool) -> bool {
        let Some((before, was_positive)) = self.last.replace((clock, is_positive)) else { return false };
        let period = self.period.replace(clock - before);
        self.may_repeat |= was_cut || period.is_some_and(|period| period != clock - before);
        let had_repeated = std::mem::replace(&mut self.has_repeated, is_positive == was_positive);
        self.until_slip = self.until_slip.saturating_sub(1);
        let slip = self.slip_frames.filter(|_| self.has_repeated && self.until_slip == 0);
        self.until_slip = slip.unwrap_or(self.until_slip);
        self.has_repeated && (had_repeated || !(self.may_repeat || slip.is_some()))
    }
}
