//! Demura on a strip of pixels, in 16-bit words throughout.
//!
//! The definition picks the two planes around a value. Here every plane adds its rise over the plane below, weighted
//! by how much of the way between them the value has passed: all, some or none. That is the same sum with no lookup.

use tcon_spec::demura::Demura;
use tcon_spec::tft::Working;

use super::strip::{STRIP, Strip};
use super::words::{LANES, Lanes, Words};

/// Knots are at most 2^this pixels apart, and places between them are scaled to that.
const SPAN_BITS: u32 = 6;

const VECTORS: usize = STRIP / LANES;

/// The vectors whose sums stay in registers while the planes go by.
const RUN: usize = 4;

pub struct Corrector {
    demura: Demura,
    planes: Vec<Plane>,
    working: Working,
}

#[repr(align(32))]
struct Plane {
    fraction_bits: u32,
    /// The plane below and the way from there, in quarters of a level.
    floor: Lanes,
    gap: Lanes,
    /// Makes a whole gap weigh 2^14. Rises have two more bits, so that a product's upper word is the result.
    gain: Lanes,
}

/// Signed words, across a strip.
#[derive(Clone)]
#[repr(C, align(64))]
struct Offsets([Lanes; VECTORS]);

/// A thread's working memory.
#[derive(Default)]
pub struct Scratch {
    /// The row of knots above the last line.
    row: Option<usize>,
    /// The offsets along that row and the next, with [`SPAN_BITS`]: for each strip, one for each byte of a knot. Beyond
    /// the panel they are zero.
    edges: [Vec<Offsets>; 2],
    /// Of each plane over the one below.
    rises: Vec<Offsets>,
}

impl Corrector {
    pub fn new(demura: &Demura, working: Working) -> Option<Self> {
        let grid = &demura.grid;
        let plane = |plane: usize| {
            let [floor, top] = [grid.floor(plane), grid.planes[plane]].map(|level| 4 * level as u16);
            let [floor, gap, gain] =
                [floor, top - floor, (1 << 14) / (top - floor)].map(|word| [word; LANES]);
            Plane { fraction_bits: grid.fraction_bits(plane), floor, gap, gain }
        };
        let planes = (0..grid.planes.len()).map(plane).collect();
        (demura.enabled && demura.is_preloaded).then(|| Self { demura: demura.clone(), planes, working })
    }

    /// Interpolates along a row of knots.
    #[inline(never)]
    fn along(&self, row: usize, strips: usize, edges: &mut Vec<Offsets>) {
        const RAMP: [i16; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
        let Demura { grid, offsets, extent, .. } = &self.demura;
        let (side, bytes) = (1 << grid.spacing_bits, self.demura.knot_bytes());
        edges.resize(strips * bytes, Offsets([[0; LANES]; VECTORS]));
        for (at, Offsets(edge)) in edges.iter_mut().enumerate() {
            let edge = edge.as_flattened_mut();
            // A strip is a whole number of cells.
            let left = at / bytes * STRIP;
            let within = extent[0].saturating_sub(left).min(STRIP);
            let first = (row * grid.columns + (left >> grid.spacing_bits)) * bytes + at % bytes;
            for (cell, runs) in edge[..within.next_multiple_of(side)].chunks_exact_mut(side).enumerate() {
                let [from, to] = [cell, cell + 1].map(|knot| i16::from(offsets[first + knot * bytes]));
                let slope = (to - from) << (SPAN_BITS - grid.spacing_bits);
                let mut words = RAMP.map(|across| slope.wrapping_mul(across).wrapping_add(from << SPAN_BITS));
                for run in runs.as_chunks_mut().0 {
                    *run = words.map(i16::cast_unsigned);
                    words = words.map(|word| word.wrapping_add(slope << 3));
                }
            }
            edge[within..].fill(0);
        }
    }

    /// Corrects line `y`, as [`crate::demura::apply`] would.
    #[inline(always)]
    pub fn line<W: Words>(&self, y: usize, strips: &mut [Strip], scratch: &mut Scratch) {
        let (Demura { grid, channels, extent, .. }, Scratch { row: last_row, edges, rises }) =
            (&self.demura, scratch);
        if y >= extent[1] {
            return;
        }
        let row = y >> grid.spacing_bits;
        match last_row.replace(row) {
            Some(last) if last == row => {}
            last => {
                edges.swap(0, 1);
                if last.map(|last| last + 1) != Some(row) {
                    self.along(row, strips.len(), &mut edges[0]);
                }
                self.along(row + 1, strips.len(), &mut edges[1]);
                rises.resize(self.planes.len(), Offsets([[0; LANES]; VECTORS]));
            }
        }
        // As a fraction with 15 bits.
        let down = W::splat(((y as u16) << (16 - grid.spacing_bits) >> 1) as i16);
        let mut maps = edges[0].chunks(self.planes.len()).zip(edges[1].chunks(self.planes.len()));
        for strip in strips {
            for (sharers, (above, below)) in strip.0.chunks_mut(3 / channels).zip(&mut maps) {
                let mut lower = [W::splat(0); VECTORS];
                for (((above, below), plane), rises) in
                    above.iter().zip(below).zip(&self.planes).zip(&mut *rises)
                {
                    for (at, lower) in lower.iter_mut().enumerate() {
                        let (above, below) = (W::load(&above.0[at]), W::load(&below.0[at]));
                        let offset =
                            (above + ((below - above) << 1).high_product(down)) >> plane.fraction_bits;
                        (rises.0[at], *lower) = (((offset - *lower) << 2).lanes(), offset);
                    }
                }
                for values in sharers {
                    self.correct::<W>(values, rises);
                }
            }
        }
    }

    #[inline(always)]
    fn correct<W: Words>(&self, values: &mut [u16; STRIP], rises: &[Offsets]) {
        let (bits, full_scale) = (self.working.bits(), W::splat(self.working.full_scale() as i16));
        let dropped = 8 + Demura::FRACTION_BITS - bits;
        for (run, values) in values.as_chunks_mut().0.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
            let [mut sums, mut quarters] = [[W::splat(1 << dropped >> 1); RUN]; 2];
            for (quarters, values) in quarters.iter_mut().zip(&*values) {
                *quarters = W::load(values) << (15 - bits) >> (15 - Demura::WEIGHT_BITS);
            }
            for (plane, rises) in self.planes.iter().zip(rises) {
                let (floor, gap, gain) = (W::load(&plane.floor), W::load(&plane.gap), W::load(&plane.gain));
                for at in 0..RUN {
                    let weight = quarters[at].excess_over(floor).min(gap) * gain;
                    sums[at] = sums[at] + W::load(&rises.0[run * RUN + at]).high_product(weight);
                }
            }
            for (values, sum) in values.iter_mut().zip(sums) {
                *values = (W::load(values) + (sum >> dropped)).clamp(W::splat(0), full_scale).lanes();
            }
        }
    }
}
