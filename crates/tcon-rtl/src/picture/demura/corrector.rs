//! Interpolation in grey, and the offset's addition.

use tcon_spec::demura::Demura;
use tcon_spec::tft::Working;

use super::OFFSET_BITS;
use crate::hdl::*;

/// One sub-pixel. Black has no offset, and counts as a plane below the first.
#[derive(LogicBlock, Default)]
struct Corrector {
    about: About,
    /// The working value
    pub value: In,
    /// A pixel enters or is on its way through
    pub is_active: In<bool>,
    /// The offset at each plane
    pub offsets_11: Packed<In>,
    /// Add the offset
    pub corrects_16: In<bool>,
    /// The working value, corrected
    pub result: OutPipe,
    /// The uncorrected sub-pixel
    early: Delay,
    /// The uncorrected sub-pixel
    late: Delay,
    /// is_active on the last clock, registered beside the flip-flops that it enables
    is_moving: Pipe<bool>,
    /// The working value, uncorrected
    value_16: Pipe,
    /// The value in quarters of a level
    quarters_9: Wire,
    /// The value in quarters of a level, a clock on
    quarters_10: Pipe,
    /// For each plane but the last: the value has reached it
    reached_10: Vec<Pipe<bool>>,
    /// reached_10 a clock later, to choose the two planes
    reached_11: Vec<Pipe<bool>>,
    /// How far the value is from the lower plane to the upper, as a fraction
    weight_11: Pipe,
    /// weight_11, waiting for the planes' offsets
    weight_12: Pipe,
    /// The offset at the plane below the value
    lower_12: Pipe,
    /// The offset at the plane above it
    upper_12: Pipe,
    /// The weight, at the multiplier
    weight_13: Pipe,
    /// The lower offset, waiting for the product
    lower_13: Pipe,
    /// The upper offset less the lower
    rise_13: Pipe,
    /// The lower offset, plus any half for rounding
    lower_14: Pipe,
    /// The rise times the weight
    product_14: Pipe,
    /// The interpolated offset, in steps of the working value
    offset_15: Pipe,
    /// The value plus its offset, before clamping
    sum_16: Pipe,
    /// Each plane's level, in quarters
    plane: Vec<Const>,
    /// Scales the way up to each plane to a weight
    stretch: Vec<Const>,
    weight_bits: Const,
    value_bits: Const,
    dropped_bits: Const,
    /// The working value of white
    full_scale: Const,
    /// From level 16 up, no offset is more than half of its plane's level
    may_pass_black: Const<bool>,
}

impl Corrector {
    fn new(demura: &Demura, working: Working) -> Self {
        let (grid, bits, weight_bits) = (&demura.grid, working.bits(), Demura::WEIGHT_BITS);
        let (planes, offset) = (grid.planes.len(), || Pipe::signed(OFFSET_BITS));
        let dropped_bits = 8 + Demura::FRACTION_BITS - bits;
        Self {
            about: About::new("demura_corrector")
                .latency(format!("{} from value to result", Clocks(Demura::LATENCY))),
            value: In::new(bits),
            offsets_11: In::signed(OFFSET_BITS).times(planes),
            result: OutPipe::new(bits),
            early: Delay::new(bits, 9).with_enable(),
            late: Delay::new(bits, 6).with_enable(),
            is_moving: Pipe::bit().unshared(true),
            value_16: Pipe::new(bits),
            quarters_9: Wire::new(weight_bits),
            quarters_10: Pipe::new(weight_bits),
            reached_10: Pipe::bit().each(planes - 1),
            reached_11: Pipe::bit().each(planes - 1),
            weight_11: Pipe::new(weight_bits),
            weight_12: Pipe::new(weight_bits),
            lower_12: offset(),
            upper_12: offset(),
            weight_13: Pipe::new(weight_bits),
            lower_13: offset(),
            rise_13: Pipe::signed(OFFSET_BITS + 1),
            lower_14: Pipe::signed(OFFSET_BITS + 1),
            product_14: Pipe::signed(OFFSET_BITS + 1),
            offset_15: Pipe::signed(OFFSET_BITS + 1 - dropped_bits),
            sum_16: Pipe::signed(bits + 2),
            plane: Const::list(grid.planes.iter().map(|level| 4 * level)),
            stretch: Const::list(
                (0..planes).map(|plane| 8 - (grid.planes[plane] - grid.floor(plane)).ilog2()),
            ),
            weight_bits: Const::of(weight_bits),
            value_bits: Const::of(bits),
            dropped_bits: Const::of(dropped_bits),
            full_scale: Const::of(working.full_scale()),
            may_pass_black: Const::flag(grid.planes[0] < 16),
            ..Self::default()
        }
    }
}

impl Logic for Corrector {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_moving.next = self.is_active.val();
        self.early.enable.next = self.is_active.val();
        self.late.enable.next = self.is_moving.val();
        self.early.d.next = self.value.val();
        self.late.d.next = self.early.q.val();
        self.quarters_9.next = (self.early.q.val() << self.weight_bits.val()) >> self.value_bits.val();
        if self.is_moving.val() {
            self.value_16.next = self.late.q.val();
            self.quarters_10.next = self.quarters_9.val();
            self.weight_11.next = self.quarters_10.val() << self.stretch[0].val();
            self.lower_12.next = 0;
            self.upper_12.next = self.offsets_11[0].val();
            for at in 0..self.reached_10.len() {
                self.reached_10[at].next = self.quarters_9.val() >= self.plane[at].val();
                self.reached_11[at].next = self.reached_10[at].val();
                if self.reached_10[at].val() {
                    self.weight_11.next =
                        (self.quarters_10.val() - self.plane[at].val()) << self.stretch[at + 1].val();
                }
                if self.reached_11[at].val() {
                    self.lower_12.next = self.offsets_11[at].val();
                    self.upper_12.next = self.offsets_11[at + 1].val();
                }
            }
            self.weight_12.next = self.weight_11.val();
            self.weight_13.next = self.weight_12.val();
            self.lower_13.next = self.lower_12.val();
            self.rise_13.next = self.upper_12.val() - self.lower_12.val();
            self.product_14.next = (self.rise_13.val() * self.weight_13.val()) >> self.weight_bits.val();
            self.lower_14.next = self.lower_13.val() + ((1 << self.dropped_bits.val()) >> 1);
            self.offset_15.next = (self.lower_14.val() + self.product_14.val()) >> self.dropped_bits.val();
            self.sum_16.next = self.late.q.val() + self.offset_15.val();
            if !self.corrects_16.val() {
                self.result.next = self.value_16.val();
            } else if self.may_pass_black.val() && self.sum_16.val() < 0 {
                self.result.next = 0;
            } else if self.sum_16.val() >> self.value_bits.val() != 0
                || self.sum_16.val() & self.full_scale.val() == self.full_scale.val()
            {
                self.result.next = self.full_scale.val();
            } else {
                self.result.next = self.sum_16.val();
            }
        }
    }
}

/// Corrects each sub-pixel.
#[derive(LogicBlock, Default)]
pub struct Correctors {
    about: About,
    in_de: In<bool>,
    in_sof: In<bool>,
    in_data: Packed<In>,
    out_de: Out<bool>,
    out_sof: Out<bool>,
    out_data: Packed<Out>,
    demura_bypass: In<bool>,
    demura_table_we: In<bool>,
    has_table: In<bool>,
    offsets_11: Packed<In>,
    inside_2: In<bool>,
    /// inside_2 down the pipeline; bit 0 is clock 3
    on_panel: Pipe,
    /// in_sof down the pipeline; bit 0 is clock 1
    boundaries: Reg,
    /// The table has been written since a boundary came in
    is_dirty: Reg<bool>,
    /// No correction: the table was written in or just before this frame
    is_off: Reg<bool>,
    corrector: Vec<Corrector>,
    activity: Activity,
    /// Where each sub-pixel's offsets start
    first: Vec<Const>,
    _planes: usize,
}

impl Correctors {
    pub fn new(demura: &Demura, working: Working, lanes: usize) -> Self {
        let (parts, planes, loadable) = (3 * lanes, demura.grid.planes.len(), demura.loadable);
        let while_loading = "From a write to the table until the first whole frame after the last one, it\n\
                             corrects nothing, so that no frame is made of two tables.";
        let first =
            |part: usize| part / 3 * demura.knot_bytes() + BUS_ORDER[part % 3] % demura.channels * planes;
        Self {
            about: About::new("demura_correctors").note_if(loadable, while_loading),
            in_data: In::new(working.bits()).times(parts),
            out_data: Out::new(working.bits()).times(parts),
            demura_table_we: In::bit().when(loadable),
            has_table: In::bit().reset(true).when(loadable),
            offsets_11: In::new(OFFSET_BITS).times(lanes * demura.knot_bytes()),
            on_panel: Pipe::new(14),
            boundaries: Reg::new(Demura::LATENCY as u32),
            is_dirty: Reg::bit().when(loadable),
            is_off: Reg::bit().when(loadable),
            corrector: (0..parts).map(|_| Corrector::new(demura, working)).collect(),
            activity: Activity::new(Demura::LATENCY),
            first: Const::list((0..parts).map(first)),
            _planes: planes,
            ..Self::default()
        }
    }
}

impl Logic for Correctors {
    #[hdl_gen]
    fn update(&mut self) {
        self.on_panel.next = (self.on_panel.val() << 1) | self.inside_2.val().to_bits();
        self.boundaries.next = (self.boundaries.val() << 1) | self.in_sof.val().to_bits();
        self.out_sof.next = self.boundaries.val().get_bit(16);
        self.is_dirty.next = self.demura_table_we.val() || (self.is_dirty.val() && !self.in_sof.val());
        if self.demura_table_we.val() {
            self.is_off.next = true;
        } else if self.boundaries.val().get_bit(15) {
            self.is_off.next = self.is_dirty.val();
        }
        self.activity.de.next = self.in_de.val();
        self.out_de.next = self.activity.late_de.val();
        for part in 0..self.corrector.len() {
            self.corrector[part].is_active.next = self.activity.is_active.val();
            self.corrector[part].value.next = self.in_data[part].val();
            for plane in 0..self._planes {
                self.corrector[part].offsets_11[plane].next =
                    self.offsets_11[self.first[part].val().index() + plane].val();
            }
            self.corrector[part].corrects_16.next = self.on_panel.val().get_bit(13)
                && self.has_table.val()
                && !self.is_off.val()
                && !self.demura_bypass.val();
            self.out_data[part].next = self.corrector[part].result.val();
        }
    }
}
