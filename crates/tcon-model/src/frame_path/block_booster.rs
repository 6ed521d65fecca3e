//! Overdrive from a compressed store.

use tcon_spec::overdrive::{Compression, Overdrive};
use tcon_spec::tft::Working;

use super::booster::{PAIRS, fetch};
use super::codec::{BLOCK, Cells, Codec, Group};
use super::strip::{STRIP, Strip};
use super::words::{LANES, Words};
use crate::overdrive::{Boost, knots, least_boost};

/// The pixels that are worked on together. In a line each block is one vector, and transposed each is one lane.
const GROUP: usize = BLOCK * LANES;

/// The least boost in the lower word and the fall in the upper, at `previous << 8 | current`.
type Table = [i32; PAIRS];

pub struct BlockBooster {
    codec: Codec,
    working: Working,
    cell_bits: u32,
    rounded_levels: i16,
    /// Channels that are alike share one, to spare the cache.
    tables: Vec<Box<Table>>,
}

/// The working values of one block of a line.
#[inline(always)]
fn block_of(strips: &mut [Strip], channel: usize, block: usize) -> &mut [u16; BLOCK] {
    &mut strips[block / (STRIP / BLOCK)].0[channel].as_chunks_mut().0[block % (STRIP / BLOCK)]
}

impl BlockBooster {
    pub fn new(overdrive: &Overdrive, compression: Compression, working: Working) -> Self {
        let knots = knots(overdrive, overdrive.initial_setting());
        let table = |knots: &Vec<u8>| {
            let entry = |[previous, current]: [u8; 2]| {
                let Boost { levels, fall } =
                    least_boost(overdrive, knots, overdrive.threshold, previous, current);
                i32::from(fall) << 16 | i32::from(levels.cast_unsigned())
            };
            let entries = Vec::from_iter((0..=u16::MAX).map(u16::to_be_bytes).map(entry));
            entries.try_into().expect("an entry for each pair")
        };
        let distinct = if knots.iter().all(|own| *own == knots[0]) { 1 } else { 3 };
        Self {
            codec: Codec::new(compression),
            working,
            cell_bits: overdrive.cell_bits(),
            rounded_levels: overdrive.rounded_levels.into(),
            tables: knots[..distinct].iter().map(table).collect(),
        }
    }

    /// The bytes that the store takes for one channel of a line.
    pub fn line_bytes(width: usize) -> usize {
        width.next_multiple_of(GROUP)
    }

    /// Boosts a line of working values in place, and leaves their levels in `stored`, as groups.
    #[inline(always)]
    pub fn line<W: Words>(
        &self,
        strips: &mut [Strip],
        width: usize,
        mut stored: [&mut [u8]; 3],
        is_first_frame: bool,
    ) {
        let (zero, blocks) = (W::splat(0), width.div_ceil(BLOCK));
        let (shift, full_scale) = (self.working.bits() - 8, W::splat(self.working.full_scale() as i16));
        // As in `level`, a 6-bit panel's top bits are added again.
        let again = if self.working.panel_bits < 8 { 6 } else { 8 };
        for channel in 0..3 {
            let (last, filled) = (block_of(strips, channel, blocks - 1), (width - 1) % BLOCK);
            let value = last[filled];
            last[filled..].fill(value);
        }
        let (mut cells, mut rows) =
            ([Cells { starts: [zero; BLOCK], steps: zero, spreads: zero }; 3], [zero; BLOCK]);
        for first in (0..blocks).step_by(LANES) {
            let mut groups = stored.each_mut().map(|line| line[first * BLOCK..][..GROUP].as_chunks_mut().0);
            for (cells, group) in cells.iter_mut().zip(&groups) {
                for (level, bytes) in cells.starts.iter_mut().zip(&**group) {
                    *level = W::from_bytes(bytes);
                }
            }
            self.codec.find_cells(&mut cells);
            for (channel, (cells, group)) in cells.iter().zip(&mut groups).enumerate() {
                rows.fill(zero);
                for (row, block) in rows.iter_mut().zip(first..blocks) {
                    let top = W::load(block_of(strips, channel, block)) >> shift;
                    *row = top + (top >> again);
                }
                W::transpose(&mut rows);
                for (bytes, row) in group.iter_mut().zip(&rows) {
                    *bytes = row.bytes();
                }
                if is_first_frame {
                    continue;
                }
                self.find_boosts(self.tables.get(channel).unwrap_or(&self.tables[0]), cells, &mut rows);
                W::transpose(&mut rows);
                for (boost, block) in rows.iter().zip(first..blocks) {
                    // Past a whole scale the last clamp decides, and the shift would overflow.
                    let boost = boost.clamp(W::splat(-256), W::splat(256)) << shift;
                    let values = block_of(strips, channel, block);
                    *values = (W::load(values) + boost).clamp(zero, full_scale).lanes();
                }
            }
        }
    }

    /// Replaces one channel's current levels with their boosts.
    #[inline(always)]
    fn find_boosts<W: Words>(&self, table: &Table, cells: &Cells<W>, rows: &mut Group<W>) {
        let (zero, one, mut pairs, mut entries) =
            (W::splat(0), W::splat(1), [[0; LANES]; BLOCK], [[0; LANES]; BLOCK]);
        for ((pairs, &start), &now) in pairs.iter_mut().zip(&cells.starts).zip(&*rows) {
            let away = now.clamp(start, start + cells.steps - one) - now;
            let has_moved = away.max(zero - away).is_above(W::splat(Compression::TOLERANCE as i16));
            *pairs = (((now + (away & has_moved)) << 8) + now).lanes();
        }
        fetch(table, pairs.as_flattened(), entries.as_flattened_mut());
        // As `Boost::extended`.
        let margin = W::splat(self.rounded_levels);
        for (boost, entries) in rows.iter_mut().zip(&entries) {
            let [least, fall] = W::unzip(entries);
            let extra = (((fall * cells.spreads) >> (self.cell_bits + 1)) + one) >> 1;
            *boost = least + (least - least.clamp(zero - margin, margin)).clamp(zero - extra, extra);
        }
    }
}
