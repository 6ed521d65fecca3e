//! What the compressed store recalls of a level, for many blocks at once.
//!
//! Each lane of a vector has a block of its own, so a block's extremes and choices need no step across lanes. The bits
//! are never packed: a level comes back as the cell that it lay in, and only the cell's start and width are worked out.

use tcon_spec::overdrive::{Compression, Overdrive};

use super::words::Words;

pub const BLOCK: usize = Compression::BLOCK;

/// An index has at most this many bits.
const INDEX_BITS: u32 = 4;

/// Something of each pixel of a group of blocks: the first of every block, then the second, and so on.
pub type Group<W> = [W; BLOCK];

/// The cells of one channel.
#[derive(Clone, Copy)]
pub struct Cells<W> {
    pub starts: Group<W>,
    pub steps: W,
    /// Two to the power of [`Overdrive::spread`], or 0 if that is.
    pub spreads: W,
}

pub struct Codec {
    compression: Compression,
    /// For each component and each code: the step, and its entry of [`Cells::spreads`].
    steps: [[[i16; 2]; 16]; 3],
}

/// The lowest and the highest of each block.
#[inline(always)]
fn extremes<W: Words>(values: &Group<W>) -> [W; 2] {
    let [mut low, mut high] = [values[0]; 2];
    for &value in &values[1..] {
        (low, high) = (low.min(value), high.max(value));
    }
    [low, high]
}

/// `halves` is all ones in the blocks from which only half of green is taken.
#[inline(always)]
fn residuals<W: Words>(own: &Group<W>, green: &Group<W>, halves: W, values: &mut Group<W>) {
    for ((value, &own), &green) in values.iter_mut().zip(own).zip(green) {
        *value = W::splat(Compression::OFFSET as i16) + own - green + ((green - (green >> 1)) & halves);
    }
}

impl Codec {
    pub fn new(compression: Compression) -> Self {
        let step = |levels: u32| [levels as i16, (1 << Overdrive::spread(levels)) & !1];
        Self { compression, steps: [0, 1, 2].map(|component| compression.steps(component).map(step)) }
    }

    /// Takes each channel's levels in `starts`, and leaves the cells that [`crate::overdrive::codec`] would put them in.
    #[inline(always)]
    pub fn find_cells<W: Words>(&self, cells: &mut [Cells<W>; 3]) {
        const GREEN: usize = Compression::CHANNELS[0];
        let (zero, mut values) = (W::splat(0), cells[GREEN].starts);
        let [low, high] = extremes(&values);
        let green_range = high - (low & W::splat(-1 << Compression::DROPPED_BITS[0]));

        // For each component: its flag, and the bits that its index has beyond the least.
        let (mut halves, mut more_bits) = ([zero; 3], [W::splat(2); 3]);
        for component in 1..3 {
            let (own, mut ranges) = (&cells[Compression::CHANNELS[component]].starts, [zero, W::splat(-1)]);
            for range in &mut ranges {
                residuals(own, &cells[GREEN].starts, *range, &mut values);
                let [low, high] = extremes(&values);
                *range = (high >> Compression::ROUGH_BITS) - (low >> Compression::ROUGH_BITS);
            }
            let [whole, half] = ranges;
            let thrice = whole.min(half) * W::splat(3 << Compression::ROUGH_BITS);
            let is_wide = thrice.is_above(green_range << (self.compression.least_bits(1) - 1));
            halves[component] = whole.is_above(half);
            (more_bits[component], more_bits[0]) = (zero - is_wide, more_bits[0] + is_wide);
        }

        for (component, channel) in Compression::CHANNELS.into_iter().enumerate() {
            match component {
                0 => values = cells[GREEN].starts,
                _ => residuals(&cells[channel].starts, &cells[GREEN].starts, halves[component], &mut values),
            }
            self.quantise(component, &values, more_bits[component], &mut cells[channel]);
        }
    }

    #[inline(always)]
    fn quantise<W: Words>(&self, component: usize, values: &Group<W>, more_bits: W, cells: &mut Cells<W>) {
        let [low, high] = extremes(values);
        let low = low & W::splat(-1 << Compression::DROPPED_BITS[component]);
        let mut span = (high - low) >> self.compression.least_bits(component);
        for bit in 0..2 {
            span = span - ((span - (span >> 1)) & more_bits.is_above(W::splat(bit)));
        }
        // The narrowest step that is wider than the span. Steps and spreads only rise, so a mask and a maximum choose.
        let codes = &self.steps[component];
        let (mut steps, mut spreads) = (W::splat(codes[0][0]), W::splat(codes[0][1]));
        for (&[narrower, _], &[step, spread]) in codes.iter().zip(&codes[1..]) {
            let is_needed = (span + W::splat(1)).is_above(W::splat(narrower));
            (steps, spreads) =
                (steps.max(W::splat(step) & is_needed), spreads.max(W::splat(spread) & is_needed));
        }
        (cells.steps, cells.spreads) = (steps, spreads);
        for (start, &value) in cells.starts.iter_mut().zip(values) {
            // The remainder of a long division. A subtraction that goes too far wraps, and so loses.
            let mut within = value - low;
            for bit in (0..INDEX_BITS).rev() {
                within = within.unsigned_min(within - (steps << bit));
            }
            *start = *start - within;
        }
    }
}
