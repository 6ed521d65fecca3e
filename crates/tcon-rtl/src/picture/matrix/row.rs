//! One row of the matrix.

use tcon_spec::matrix::Matrix;

use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Row {
    about: About,
    /// One channel of the pixel: 0 blue, 1 green, 2 red
    pub value: Vec<In>,
    /// The gain on that channel
    pub coefficient: Vec<In>,
    /// The offset
    pub offset: In,
    /// A pixel enters the row or is on its way through
    pub enable: In<bool>,
    /// The sum, rounded and clamped
    pub result: OutPipe,
    /// `enable` on the last clock, registered beside the flip-flops that it enables
    is_moving: Pipe<bool>,
    /// A channel's value at its multiplier, clock 1
    factor: Vec<Pipe>,
    /// A channel's coefficient at its multiplier, clock 1
    gain: Vec<Pipe>,
    /// The value times the coefficient, clock 2
    product: Vec<Pipe>,
    /// The first two products, clock 3
    pair: Pipe,
    /// The third product plus the offset, clock 3
    rest: Pipe,
    /// The whole sum, with its fraction
    total: Wire,
    /// The sum in halves of the result's unit, clock 4
    halves: Pipe,
    /// That sum, rounded down
    whole: Wire,
    /// The sum is to be rounded upwards
    rounds_up: Wire<bool>,
    /// Half a code of the panel, as a working value
    tie: Const,
    /// The sum is negative, clock 5
    is_under: Pipe<bool>,
    /// Unless negative, the sum is full scale or more, clock 5
    is_over: Pipe<bool>,
    /// The result if it needs no clamping, clock 5
    in_range: Pipe,
    /// The fraction bits of a coefficient
    fraction_bits: Const,
    offset_shift: Const,
    has_tie: Const<bool>,
    runs_free: Const<bool>,
    value_bits: Const,
    /// The largest result
    full_scale: Const,
}

impl Row {
    pub fn new(matrix: &Matrix, is_programmable: bool, runs_free: bool) -> Self {
        let (bits, coefficient_bits) = (matrix.value_bits(), matrix.field_bits(0));
        let product_bits = bits + coefficient_bits;
        Self {
            about: About::module(
                "matrix_row",
                "Three products and an offset, rounded and clamped, in six clocks.",
            )
            .latency(format!("{} from the values to result", Clocks(Matrix::PRODUCT_LATENCY))),
            value: In::new(bits).each(3),
            coefficient: In::signed(coefficient_bits).each(3),
            offset: In::signed(matrix.field_bits(3)),
            is_moving: Pipe::bit().unshared(is_programmable),
            result: OutPipe::new(bits),
            factor: Pipe::new(bits).unshared(is_programmable).each(3),
            gain: Pipe::signed(coefficient_bits).unshared(is_programmable).each(3),
            product: Pipe::signed(product_bits).each(3),
            pair: Pipe::signed(product_bits + 1),
            rest: Pipe::signed(product_bits + 1),
            total: Wire::signed(product_bits + 2),
            runs_free: Const::flag(runs_free),
            has_tie: Const::flag(matrix.rounding.tie.is_some()),
            tie: Const::of(matrix.rounding.tie.unwrap_or(1)),
            halves: Pipe::signed(product_bits + 3 - matrix.fraction_bits),
            whole: Wire::signed(product_bits + 2 - matrix.fraction_bits),
            in_range: Pipe::new(bits),
            fraction_bits: Const::of(matrix.fraction_bits),
            offset_shift: Const::of(matrix.fraction_bits - Matrix::OFFSET_FRACTION_BITS),
            value_bits: Const::of(bits),
            full_scale: Const::of(matrix.full_scale),
            ..Self::default()
        }
    }
}

impl Logic for Row {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Each multiplier has flip-flops of its own, which load together, so that they fit inside it."
        );
        if self.runs_free.val() || self.enable.val() {
            for column in 0..3 {
                self.factor[column].next = self.value[column].val();
                self.gain[column].next = self.coefficient[column].val();
                self.product[column].next = self.factor[column].val() * self.gain[column].val();
            }
        }
        self.total.next = self.pair.val() + self.rest.val();
        self.whole.next = self.halves.val() >> 1;
        self.rounds_up.next = self.halves.val().get_bit(0);
        if self.has_tie.val() && (self.whole.val() & (2 * self.tie.val() - 1)) == self.tie.val() - 1 {
            comment!("Raised to half a code, it would be rounded up a second time.");
            self.rounds_up.next = false;
        }
        self.is_moving.next = self.enable.val();
        if self.is_moving.val() {
            self.pair.next = self.product[0].val() + self.product[1].val();
            self.rest.next = self.product[2].val() + (self.offset.val() << self.offset_shift.val());
            self.halves.next = self.total.val() >> (self.fraction_bits.val() - 1);
            self.is_under.next = self.whole.val() < 0;
            comment!("Full scale is ones and then zeros, so this takes no carry chain.");
            self.is_over.next = self.whole.val() >> self.value_bits.val() != 0
                || self.whole.val() & self.full_scale.val() == self.full_scale.val();
            self.in_range.next = self.whole.val() + self.rounds_up.val().to_bits();
            if self.is_under.val() {
                self.result.next = 0;
            } else if self.is_over.val() {
                self.result.next = self.full_scale.val();
            } else {
                self.result.next = self.in_range.val();
            }
        }
    }
}
