//! One sub-pixel: finds its cell, interpolates within it, and puts the result over the value's top bits.

use tcon_spec::overdrive::{Interpolation, Overdrive};
use tcon_spec::tft::Working;

use crate::hdl::*;

/// A name's number is the clock, counted from the inputs, on which it holds a pixel's data. In the pairs,
/// 0 is the current level and 1 the previous one, until the triangle orders them as larger and smaller.
#[derive(LogicBlock, Default)]
pub struct Booster {
    about: About,
    /// This frame's working value
    pub value: In,
    /// A pixel enters or is on its way through
    pub is_active: In<bool>,
    /// The top bits of the previous level.
    pub stored: In,
    /// `stored` and the table are valid
    pub enable: In<bool>,
    /// Changes of up to this many levels get no boost
    pub threshold: In,
    /// One clock after the inputs; `corners` must follow it by one more.
    pub cell_address: Out,
    /// From the lowest bits up: the cell's own knot, the next current, the next previous, and both.
    pub corners: In,
    /// The value to drive
    pub result: OutPipe,
    /// How far the table falls across the cell, along the previous level; 0 for a still pixel
    pub fall_5: OutPipe,
    /// The boost, in levels
    pub boost_7: OutPipe,
    /// The boost is added
    pub is_boosted_7: Out<bool>,
    /// The working value; number n is at clock n + 1
    delayed: Vec<Pipe>,
    /// The pixel may be boosted; number n is at clock n + 1
    enabled: Vec<Pipe<bool>>,
    /// is_active on the last clock, registered beside the flip-flops that it enables
    is_moving: Pipe<bool>,
    /// A pixel that may be boosted is at one of clocks 1 to 6; the interpolation holds still otherwise
    is_boosting: Pipe<bool>,
    /// is_boosting, a clock early
    will_boost: Wire<bool>,
    /// 8-bit levels: 0 the current one, 1 the previous
    level_1: Vec<Pipe>,
    /// {offset in the cell, narrower last cell}: 0 current, 1 previous
    place_2: Vec<Pipe>,
    /// Of the levels that the stored bits stand for, the nearest to the current one
    nearest_1: Wire,
    /// The current level less the stored one
    change_2: Pipe,
    /// The current level less the highest that the stored bits stand for
    rise_2: Pipe,
    /// The current level has the same top bits as were stored
    is_stored_2: Pipe<bool>,
    /// The pixel is in the triangle where the current offset is the larger
    is_lower_2: Wire<bool>,
    /// Twice the size of the change, less one if it is a fall
    distance_2: Wire,
    /// The places, in the order of the slopes that they weight
    place_3: Vec<Pipe>,
    /// The first slope runs along the current level
    is_lower_3: Pipe<bool>,
    /// The change is within the threshold
    is_still_3: Pipe<bool>,
    /// The cell's knots: its own, next current, next previous, and both
    corner_3: Vec<Pipe>,
    /// The knot at the end of the first slope
    side_3: Wire,
    /// An offset's bits repeated: its fraction of the narrower last cell
    repeated_3: Vec<Wire>,
    /// The bits of that fraction that this cell uses
    counted_3: Vec<Wire>,
    /// The table's rise along one edge of the cell, in levels
    slope_4: Vec<Pipe>,
    /// The fraction of that edge which the pixel has covered
    weight_4: Vec<Pipe>,
    /// The level that interpolation starts from: the cell's own knot
    base_4: Pipe,
    /// Slope 1 is the one along the previous level
    is_lower_4: Pipe<bool>,
    /// is_still_3, level with the slopes
    is_still_4: Pipe<bool>,
    /// The table's rise along the previous level
    rise_4: Wire,
    /// A slope times its weight
    product_5: Vec<Pipe>,
    /// The base, level with the products
    base_5: Pipe,
    /// Both products, in half levels
    sum_6: Pipe,
    /// The base, level with the sum
    base_6: Pipe,
    /// The base less the current level
    base_boost_6: Pipe,
    /// The level to drive, rounded
    drive_7: Pipe,
    /// drive_7, over the working value's bits below a level
    boosted_7: Wire,
    is_triangle: Const<bool>,
    spares_still: Const<bool>,
    stretches: Const<bool>,
    can_underflow: Const<bool>,
    low_bits: Const,
    dropped_bits: Const,
    cell_bits: Const,
    /// The number of the last cell along one side of the table
    last_cell: Const,
    weight_bits: Const,
    product_bits: Const,
    surplus_bits: Const,
    fraction_bits: Const,
    /// The working value of white
    full_scale: Const,
    runs_free: Const<bool>,
    _repeats: usize,
}

impl Booster {
    pub fn new(working: Working, overdrive: &Overdrive, stored_bits: u32, runs_free: bool) -> Self {
        let (bits, cell_bits, weight_bits) = (working.bits(), overdrive.cell_bits(), Overdrive::WEIGHT_BITS);
        let (is_triangle, stretches) =
            (overdrive.interpolation == Interpolation::Triangle, working.panel_bits < 8);
        let (repeats, is_extended) = (weight_bits.div_ceil(cell_bits), !overdrive.is_exact());
        // The triangle's result lies between three knots, so it stays within 8 bits.
        let level = || if stretches { Pipe::signed(9) } else { Pipe::new(8) };
        let purpose = "Interpolates the level to drive, and keeps the working value's bits below that level.\n\
                       A number in a name is the clock on which it holds a pixel's data.";
        Self {
            about: About::module(&format!("overdrive_booster_{stored_bits}"), purpose)
                .latency(format!("{} from value to result", Clocks(Overdrive::BOOST_LATENCY))),
            value: In::new(bits),
            stored: In::new(stored_bits),
            threshold: In::new(8),
            cell_address: Out::new(2 * (8 - cell_bits)),
            corners: In::new(32),
            result: OutPipe::new(bits),
            fall_5: OutPipe::new(8).when(is_extended),
            boost_7: OutPipe::signed(11).when(is_extended),
            is_boosted_7: Out::bit().when(is_extended),
            delayed: Pipe::new(bits).each(Overdrive::BOOST_LATENCY - 1),
            enabled: Pipe::bit().each(Overdrive::BOOST_LATENCY - 1),
            runs_free: Const::flag(runs_free),
            is_moving: Pipe::bit().unshared(true),
            is_boosting: Pipe::bit().unshared(true),
            level_1: Pipe::new(8).each(2),
            place_2: Pipe::new(cell_bits + 1).each(2),
            nearest_1: Wire::new(8),
            change_2: Pipe::signed(9),
            rise_2: Pipe::new(8).when(stored_bits < 8),
            is_stored_2: Pipe::bit().when(stored_bits < 8),
            distance_2: Wire::new(9),
            place_3: Pipe::new(cell_bits + 1).each(2),
            corner_3: Pipe::new(8).each(4),
            side_3: Wire::new(8),
            repeated_3: Wire::new(repeats * cell_bits).each(2),
            counted_3: Wire::new(weight_bits).each(2),
            slope_4: Pipe::signed(9).each(2),
            weight_4: Pipe::new(weight_bits).each(2),
            base_4: level(),
            product_5: Pipe::signed(9 + Overdrive::PRODUCT_BITS).each(2),
            base_5: level(),
            sum_6: Pipe::signed(11),
            base_6: level(),
            rise_4: Wire::signed(9),
            base_boost_6: Pipe::signed(10),
            drive_7: if is_triangle { level() } else { Pipe::signed(10) },
            boosted_7: Wire::new(bits),
            is_triangle: Const::flag(is_triangle),
            spares_still: Const::flag(overdrive.spares_still_pixels()),
            stretches: Const::flag(stretches),
            can_underflow: Const::flag(stretches || !is_triangle),
            low_bits: Const::of(bits - 8),
            dropped_bits: Const::of(8 - stored_bits),
            cell_bits: Const::of(cell_bits),
            last_cell: Const::of(overdrive.size - 2),
            weight_bits: Const::of(weight_bits),
            product_bits: Const::of(Overdrive::PRODUCT_BITS),
            surplus_bits: Const::of(repeats * cell_bits - weight_bits),
            fraction_bits: Const::of(working.fraction_bits),
            full_scale: Const::of(working.full_scale()),
            _repeats: repeats as usize,
            ..Self::default()
        }
    }
}

impl Logic for Booster {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_moving.next = self.is_active.val();
        if self.runs_free.val() || self.is_active.val() {
            self.delayed[0].next = self.value.val();
        }
        if self.is_moving.val() {
            for clock in 1..self.delayed.len() {
                self.delayed[clock].next = self.delayed[clock - 1].val();
            }
        }
        self.enabled[0].next = self.enable.val();
        for clock in 1..self.enabled.len() {
            self.enabled[clock].next = self.enabled[clock - 1].val();
        }
        self.will_boost.next = self.enable.val();
        for clock in 0..5 {
            self.will_boost.next = self.will_boost.val() || self.enabled[clock].val();
        }
        self.is_boosting.next = self.will_boost.val();

        if self.runs_free.val() || self.enable.val() {
            if self.stretches.val() {
                comment!("Repeating the top bits makes white 255 on a 6-bit panel.");
                self.level_1[0].next = (self.value.val() >> self.low_bits.val())
                    + (self.value.val() >> (self.low_bits.val() + 6));
            } else {
                self.level_1[0].next = self.value.val() >> self.low_bits.val();
            }
            self.level_1[1].next = self.stored.val() << self.dropped_bits.val();
        }
        self.cell_address.next = ((self.level_1[0].val() >> self.cell_bits.val())
            << (8 - self.cell_bits.val()))
            | (self.level_1[1].val() >> self.cell_bits.val());

        comment!(
            "The levels that the stored bits stand for lie in one cell, and differ in their lowest bits."
        );
        if self.dropped_bits.val() == 0 || self.level_1[0].val() < self.level_1[1].val() {
            self.nearest_1.next = self.level_1[1].val();
        } else if self.level_1[0].val() >> self.dropped_bits.val()
            == self.level_1[1].val() >> self.dropped_bits.val()
        {
            self.nearest_1.next =
                self.level_1[1].val() | (self.level_1[0].val() & ((1 << self.dropped_bits.val()) - 1));
        } else {
            self.nearest_1.next = self.level_1[1].val() | ((1 << self.dropped_bits.val()) - 1);
        }
        if self.is_boosting.val() {
            self.place_2[0].next = (self.level_1[0].val() << 1)
                | (self.is_triangle.val()
                    && self.level_1[0].val() >> self.cell_bits.val() == self.last_cell.val())
                .to_bits();
            self.place_2[1].next = (self.nearest_1.val() << 1)
                | (self.is_triangle.val()
                    && self.level_1[1].val() >> self.cell_bits.val() == self.last_cell.val())
                .to_bits();
            self.change_2.next = self.level_1[0].val() - self.level_1[1].val();
            comment!("A change counts from the nearer end of the levels that the stored bits stand for.");
            self.rise_2.next =
                self.level_1[0].val() - (self.level_1[1].val() | ((1 << self.dropped_bits.val()) - 1));
            self.is_stored_2.next = self.level_1[0].val() >> self.dropped_bits.val()
                == self.level_1[1].val() >> self.dropped_bits.val();
        }

        comment!("For a fall, inverting the bits needs no adder.");
        if self.change_2.val().get_bit(8) {
            self.distance_2.next = ((self.change_2.val() ^ 255) << 1) | 1;
        } else if self.dropped_bits.val() > 0 {
            self.distance_2.next = self.rise_2.val() << 1;
        } else {
            self.distance_2.next = self.change_2.val() << 1;
        }
        self.is_lower_2.next = !self.is_triangle.val() || self.place_2[0].val() >= self.place_2[1].val();
        if self.is_boosting.val() {
            self.is_still_3.next =
                self.is_stored_2.val() || self.distance_2.val() <= (self.threshold.val() << 1);
            self.is_lower_3.next = self.is_lower_2.val();
            for axis in 0..2 {
                if self.is_lower_2.val() {
                    self.place_3[axis].next = self.place_2[axis].val();
                } else {
                    self.place_3[axis].next = self.place_2[1 - axis].val();
                }
            }
            for corner in 0..4 {
                self.corner_3[corner].next = self.corners.val().get_bits::<8>(8 * corner);
            }
        }

        self.enabled[3].next = self.enabled[2].val()
            && !(self.is_still_3.val() && (self.spares_still.val() || self.threshold.val() != 0));
        if self.is_triangle.val() && !self.is_lower_3.val() {
            self.side_3.next = self.corner_3[2].val();
        } else {
            self.side_3.next = self.corner_3[1].val();
        }
        comment!("Repeating an offset's bits divides it by the last cell's width.");
        for axis in 0..2 {
            self.repeated_3[axis].next = 0;
            for _repeat in 0..self._repeats {
                self.repeated_3[axis].next =
                    (self.repeated_3[axis].val() << self.cell_bits.val()) | (self.place_3[axis].val() >> 1);
            }
            if self.place_3[axis].val().get_bit(0) {
                self.counted_3[axis].next = -1;
            } else {
                self.counted_3[axis].next =
                    ((1 << self.cell_bits.val()) - 1) << (self.weight_bits.val() - self.cell_bits.val());
            }
        }
        if self.is_lower_4.val() {
            self.rise_4.next = self.slope_4[1].val();
        } else {
            self.rise_4.next = self.slope_4[0].val();
        }
        if self.is_boosting.val() {
            self.slope_4[0].next = self.side_3.val() - self.corner_3[0].val();
            if self.is_triangle.val() {
                self.slope_4[1].next = self.corner_3[3].val() - self.side_3.val();
            } else {
                self.slope_4[1].next = self.corner_3[2].val() - self.corner_3[0].val();
            }
            comment!(
                "As a choice, this would give the flip-flops a reset, and they could not go into the multiplier."
            );
            for axis in 0..2 {
                self.weight_4[axis].next =
                    (self.repeated_3[axis].val() >> self.surplus_bits.val()) & self.counted_3[axis].val();
            }
            if self.stretches.val() {
                self.base_4.next =
                    self.corner_3[0].val() - (self.delayed[2].val() >> (self.low_bits.val() + 6));
            } else {
                self.base_4.next = self.corner_3[0].val();
            }
        }
        if self.runs_free.val() || self.is_boosting.val() {
            for axis in 0..2 {
                self.product_5[axis].next = (self.slope_4[axis].val() * self.weight_4[axis].val())
                    >> (self.weight_bits.val() - self.product_bits.val());
            }
        }
        if self.is_boosting.val() {
            self.base_5.next = self.base_4.val();
            self.sum_6.next =
                (self.product_5[0].val() + self.product_5[1].val()) >> (self.product_bits.val() - 1);
            self.base_6.next = self.base_5.val();
            self.drive_7.next = (((self.base_6.val() << 1) | 1) + self.sum_6.val()) >> 1;

            self.is_lower_4.next = self.is_lower_3.val();
            self.is_still_4.next = self.is_still_3.val();
            if self.is_still_4.val() || self.rise_4.val() >= 0 {
                self.fall_5.next = 0;
            } else {
                self.fall_5.next = 0 - self.rise_4.val();
            }
            self.base_boost_6.next = self.base_5.val() - (self.delayed[4].val() >> self.low_bits.val());
            self.boost_7.next = (((self.base_boost_6.val() << 1) | 1) + self.sum_6.val()) >> 1;
        }

        self.is_boosted_7.next = self.enabled[6].val();

        self.boosted_7.next = (self.drive_7.val() << self.low_bits.val())
            | (self.delayed[6].val() & ((1 << self.low_bits.val()) - 1));
        if self.is_moving.val() {
            if !self.enabled[6].val() {
                self.result.next = self.delayed[6].val();
            } else if self.can_underflow.val() && self.drive_7.val() < 0 {
                self.result.next = 0;
            } else if !self.is_triangle.val() && self.drive_7.val().get_bit(8) {
                self.result.next = self.full_scale.val();
            } else if (self.boosted_7.val() & self.full_scale.val()) == self.full_scale.val() {
                self.result.next =
                    (self.boosted_7.val() >> self.fraction_bits.val()) << self.fraction_bits.val();
            } else {
                self.result.next = self.boosted_7.val();
            }
        }
    }
}
