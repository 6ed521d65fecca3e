//! Makes up for a store that is not exact.

use tcon_spec::overdrive::Overdrive;
use tcon_spec::tft::Working;

use crate::hdl::*;

/// The booster works from the nearest level that the sub-pixel can have had, so its boost is the least that can be
/// right. This adds what the table would give from the middle of those levels, but never more than as much again.
/// A number in a name is the clock, counted from the booster's inputs, on which it holds a pixel's data.
#[derive(LogicBlock, Default)]
pub struct Extender {
    about: About,
    /// The levels that the sub-pixel can have had span about half of two to this power; 0 if there is one
    pub spread: In,
    /// How far the table falls across the cell, along the previous level
    pub fall_5: In,
    /// The booster's boost, in levels
    pub boost_7: In,
    /// The booster adds it
    pub is_boosted_7: In<bool>,
    /// The booster's result
    pub least_8: In,
    /// The value to drive
    pub result: OutPipe,
    delay: Delay,
    /// In half levels
    extra_6: Pipe,
    most_7: Pipe,
    least_7: Pipe,
    more_8: Pipe,
    sum_9: Pipe,
    half_level_bits: Const,
    low_bits: Const,
    value_bits: Const,
    full_scale: Const,
}

impl Extender {
    pub fn new(working: Working, overdrive: &Overdrive) -> Self {
        let (bits, half_level_bits) = (working.bits(), overdrive.cell_bits() + 1);
        let extra_bits = 8 + max_code(Overdrive::SPREAD_BITS) - half_level_bits;
        Self {
            about: About::new("overdrive_extender")
                .latency(format!("{} from least_8 to result", Clocks(Overdrive::EXTEND_LATENCY))),
            spread: In::new(Overdrive::SPREAD_BITS),
            fall_5: In::new(8),
            boost_7: In::signed(11),
            least_8: In::new(bits),
            result: OutPipe::new(bits),
            delay: Delay::new(Overdrive::SPREAD_BITS, 5),
            extra_6: Pipe::new(extra_bits),
            most_7: Pipe::new(extra_bits),
            least_7: Pipe::signed(extra_bits + 1),
            more_8: Pipe::signed(11),
            sum_9: Pipe::signed(bits + 4),
            half_level_bits: Const::of(half_level_bits),
            low_bits: Const::of(bits - 8),
            value_bits: Const::of(bits),
            full_scale: Const::of(working.full_scale()),
            ..Self::default()
        }
    }
}

impl Logic for Extender {
    #[hdl_gen]
    fn update(&mut self) {
        self.delay.d.next = self.spread.val();
        if self.delay.q.val() == 0 {
            self.extra_6.next = 0;
        } else {
            self.extra_6.next = (self.fall_5.val() << self.delay.q.val()) >> self.half_level_bits.val();
        }
        self.most_7.next = (self.extra_6.val() + 1) >> 1;
        self.least_7.next = (0 - self.extra_6.val()) >> 1;
        if !self.is_boosted_7.val() {
            self.more_8.next = 0;
        } else if self.boost_7.val() > self.most_7.val() {
            self.more_8.next = self.most_7.val();
        } else if self.boost_7.val() < self.least_7.val() {
            self.more_8.next = self.least_7.val();
        } else {
            self.more_8.next = self.boost_7.val();
        }
        self.sum_9.next = self.least_8.val() + (self.more_8.val() << self.low_bits.val());
        if self.sum_9.val() < 0 {
            self.result.next = 0;
        } else if self.sum_9.val() >> self.value_bits.val() != 0
            || (self.sum_9.val() & self.full_scale.val()) == self.full_scale.val()
        {
            self.result.next = self.full_scale.val();
        } else {
            self.result.next = self.sum_9.val();
        }
    }
}
