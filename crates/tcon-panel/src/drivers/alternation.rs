//! Whether the frames take turns at the polarities.

/// The first row's charges.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Alternation {
    /// The design slips, or the frames have been uneven. Two running may then share a polarity, but never three.
    may_repeat: bool,
    last: Option<(u64, bool)>,
    period: Option<u64>,
    has_repeated: bool,
}

impl Alternation {
    pub fn new(slips: bool) -> Self {
        Self { may_repeat: slips, ..Self::default() }
    }

    /// The glass has lost its charge.
    pub fn interrupt(&mut self) {
        *self = Self::new(self.may_repeat || self.last.is_some());
    }

    /// True if the polarity is stuck. `was_cut` says that the frame before did not reach the last row.
    pub fn charge(&mut self, clock: u64, is_positive: bool, was_cut: bool) -> bool {
        let Some((before, was_positive)) = self.last.replace((clock, is_positive)) else { return false };
        let period = self.period.replace(clock - before);
        self.may_repeat |= was_cut || period.is_some_and(|period| period != clock - before);
        let had_repeated = std::mem::replace(&mut self.has_repeated, is_positive == was_positive);
        self.has_repeated && (had_repeated || !self.may_repeat)
    }
}
