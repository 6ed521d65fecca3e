//! One component of a block: its range, and each pixel's cell in that range.

use tcon_spec::overdrive::Compression;

use super::COMPONENTS;
use crate::hdl::*;

/// Finds a block's lowest and highest value, cuts that range into equal cells, and numbers each value's cell.
///
/// ```text
/// values -+-> extremes -> low, step -+
///         +-> delay -----------------+-> long division -> indices
/// ```
#[derive(LogicBlock, Default)]
pub struct Quantiser {
    about: About,
    /// One for each lane
    pub values: Packed<In>,
    /// The values that have been through the lanes' tree are their block's first
    pub starts: In<bool>,
    /// The extremes are those of a whole block
    pub ends: In<bool>,
    /// `{lowest value, step code}`, from two clocks after `ends`
    pub header: Out,
    /// Each value's cell
    pub indices: Packed<Out>,
    /// Two binary trees, with node n over 2n + 1 and 2n + 2. The leaves are the lanes
    lows: Vec<Wire>,
    highs: Vec<Wire>,
    lower: Vec<Pipe>,
    higher: Vec<Pipe>,
    lowest: Pipe,
    highest: Pipe,
    low: Vec<Pipe>,
    /// The range over the number of cells
    span: Pipe,
    code: Pipe,
    step: Vec<Pipe>,
    delay: Vec<Delay>,
    /// For each step of the division and each lane: the remainder, and the quotient so far
    rest: Vec<Pipe>,
    quotient: Vec<Pipe>,
    trial: Vec<Wire>,
    codes: Vec<Const>,
    steps: Vec<Const>,
    is_linear: Const<bool>,
    index_bits: Const,
    dropped_bits: Const,
    code_bits: Const,
    /// The weight, as a shift, that each trial tests
    shift: Vec<Const>,
}

impl Quantiser {
    /// Clocks from the values to `starts`.
    pub fn tree_latency(lanes: usize) -> usize {
        lanes.ilog2() as usize
    }

    pub fn latency(compression: Compression, lanes: usize) -> usize {
        Self::tree_latency(lanes) + compression.clocks + 4 + compression.index_bits[0] as usize
    }

    pub fn new(compression: Compression, lanes: usize, component: usize) -> Self {
        let (bits, index_bits) = (Compression::VALUE_BITS[component], compression.index_bits[component]);
        let (steps, dropped) = (Compression::steps(component), Compression::DROPPED_BITS);
        // All components take as long as Y, the first clocks of a shorter division only passing values on.
        let stages = compression.index_bits[0] as usize;
        let span_bits = bits - index_bits;
        let code = |span: u32| steps.partition_point(|&step| step <= span);
        let shift = |at: usize| (stages - 1 - at / lanes) as u32;
        Self {
            about: About::new(format!("overdrive_quantiser_{}", COMPONENTS[component]))
                .latency(format!("{} from values to indices", Clocks(Self::latency(compression, lanes)))),
            values: In::new(bits).times(lanes),
            header: Out::new(bits - dropped + Compression::STEP_CODE_BITS),
            indices: Out::new(index_bits).times(lanes),
            lows: Wire::new(bits - dropped).each(2 * lanes - 1),
            highs: Wire::new(bits).each(2 * lanes - 1),
            lower: Pipe::new(bits - dropped).each(lanes - 1),
            higher: Pipe::new(bits).each(lanes - 1),
            lowest: Pipe::new(bits - dropped),
            highest: Pipe::new(bits),
            low: Pipe::new(bits - dropped).each(3),
            span: Pipe::new(span_bits),
            code: Pipe::new(Compression::STEP_CODE_BITS.min(span_bits)),
            step: Pipe::new(bits_for(steps[code(max_code(span_bits))] as usize)).each(stages + 1),
            delay: (0..lanes)
                .map(|_| Delay::new(bits, Self::tree_latency(lanes) + compression.clocks + 3))
                .collect(),
            rest: Pipe::new(bits).each((stages + 1) * lanes),
            quotient: Pipe::new(index_bits).each(stages * lanes),
            trial: Wire::signed(bits + 2).each(stages * lanes),
            codes: Const::list((0..1 << span_bits).map(code)),
            steps: Const::list(steps),
            is_linear: Const::flag(component == 0),
            index_bits: Const::of(index_bits),
            dropped_bits: Const::of(dropped),
            code_bits: Const::of(Compression::STEP_CODE_BITS),
            shift: Const::list((0..stages * lanes).map(shift)),
            ..Self::default()
        }
    }
}

impl Logic for Quantiser {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("# The block's range");
        for lane in 0..self.values.len() {
            self.lows[self.lower.len() + lane].next = self.values[lane].val() >> self.dropped_bits.val();
            self.highs[self.lower.len() + lane].next = self.values[lane].val();
        }
        for node in 0..self.lower.len() {
            self.lows[node].next = self.lower[node].val();
            self.highs[node].next = self.higher[node].val();
            if self.lows[2 * node + 1].val() < self.lows[2 * node + 2].val() {
                self.lower[node].next = self.lows[2 * node + 1].val();
            } else {
                self.lower[node].next = self.lows[2 * node + 2].val();
            }
            if self.highs[2 * node + 1].val() > self.highs[2 * node + 2].val() {
                self.higher[node].next = self.highs[2 * node + 1].val();
            } else {
                self.higher[node].next = self.highs[2 * node + 2].val();
            }
        }
        if self.starts.val() || self.lows[0].val() < self.lowest.val() {
            self.lowest.next = self.lows[0].val();
        }
        if self.starts.val() || self.highs[0].val() > self.highest.val() {
            self.highest.next = self.highs[0].val();
        }
        if self.ends.val() {
            self.low[0].next = self.lowest.val();
            self.span.next = (self.highest.val() - (self.lowest.val() << self.dropped_bits.val()))
                >> self.index_bits.val();
        }
        comment!("The narrowest step whose cells cover the range.");
        if self.is_linear.val() {
            self.code.next = self.span.val();
            self.step[0].next = self.code.val() + 1;
        } else {
            self.code.next = self.codes[self.span.val().index()].val();
            self.step[0].next = self.steps[self.code.val().index()].val();
        }
        self.low[1].next = self.low[0].val();
        self.low[2].next = self.low[1].val();
        self.header.next = (self.low[1].val() << self.code_bits.val()) | self.code.val();

        comment!("# Long division, one bit a clock");
        for clock in 1..self.step.len() {
            self.step[clock].next = self.step[clock - 1].val();
        }
        for lane in 0..self.values.len() {
            self.delay[lane].d.next = self.values[lane].val();
            self.rest[lane].next = self.delay[lane].q.val() - (self.low[2].val() << self.dropped_bits.val());
            self.indices[lane].next = self.quotient[self.quotient.len() - self.values.len() + lane].val();
        }
        for at in 0..self.trial.len() {
            self.trial[at].next =
                (self.rest[at].val() >> self.shift[at].val()) - self.step[1 + at / self.values.len()].val();
            self.rest[self.values.len() + at].next = self.rest[at].val();
            if self.shift[at].val() >= self.index_bits.val() {
                self.quotient[at].next = 0;
            } else {
                self.quotient[at].next = (self.trial[at].val() >= 0).to_bits();
                if self.trial[at].val() >= 0 {
                    self.rest[self.values.len() + at].next = (self.trial[at].val() << self.shift[at].val())
                        | (self.rest[at].val() & ((1 << self.shift[at].val()) - 1));
                }
            }
        }
        for at in self.values.len()..self.trial.len() {
            if self.shift[at].val() + 1 < self.index_bits.val() {
                self.quotient[at].next = (self.quotient[at - self.values.len()].val() << 1)
                    | (self.trial[at].val() >= 0).to_bits();
            }
        }
    }
}
