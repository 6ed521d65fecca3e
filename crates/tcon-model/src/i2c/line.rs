//! One bus line as the core sees it: synchronised, and rid of spikes.

#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    pub level: bool,
    /// The pin one and two clocks ago.
    past: [bool; 2],
    /// Samples in a row that have disagreed with `level`.
    run: u32,
    needed: u32,
}

impl Line {
    pub fn new(samples: u32) -> Self {
        Self { level: true, past: [true; 2], run: 0, needed: samples }
    }

    /// Gives the level before this edge.
    #[inline]
    pub fn step(&mut self, pin: bool) -> bool {
        let before = self.level;
        self.run = if self.past[1] == before { 0 } else { self.run + 1 };
        if self.run == self.needed {
            (self.level, self.run) = (!before, 0);
        }
        self.past = [pin, self.past[0]];
        before
    }
}
