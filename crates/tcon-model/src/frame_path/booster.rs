//! Overdrive from a plain store: the level to drive for every pair of levels, worked out in advance.

use tcon_spec::overdrive::Overdrive;
use tcon_spec::tft::Working;

use super::strip::STRIP;
use crate::overdrive::{boost, knots, level};

pub const PAIRS: usize = 1 << 16;

/// Indices into [`Drives`].
pub type Pairs = [u16; STRIP];

/// The level to drive, at `previous << 8 | current`.
#[derive(PartialEq)]
enum Drives {
    /// Half the size, and so far more often in the cache.
    Narrow(Box<[u8; PAIRS]>),
    /// The published interpolation and a shallow store can leave 0..=255.
    Wide(Box<[i16; PAIRS]>),
}

/// Strips are worked on by several threads at once.
pub struct Booster {
    working: Working,
    /// Channels that are alike share one, to spare the cache.
    tables: Vec<Drives>,
    table_of: [usize; 3],
}

/// A thread's working memory.
#[repr(align(64))]
pub struct Scratch {
    pairs: Pairs,
    narrow: [u8; STRIP],
    wide: [i16; STRIP],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { pairs: [0; STRIP], narrow: [0; STRIP], wide: [0; STRIP] }
    }
}

impl Drives {
    fn new(drive: impl Fn(u8, u8) -> i32) -> Self {
        let all = (0..=u16::MAX).map(u16::to_be_bytes).map(|[previous, current]| drive(previous, current));
        let wide: Box<[i16]> = all.map(|drive| drive as i16).collect();
        let narrow: Option<Box<[u8]>> = wide.iter().map(|&drive| drive.try_into().ok()).collect();
        match narrow {
            Some(narrow) => Self::Narrow(narrow.try_into().expect("an entry for each pair")),
            None => Self::Wide(wide.try_into().expect("an entry for each pair")),
        }
    }
}

impl Booster {
    pub fn new(overdrive: &Overdrive, working: Working) -> Self {
        let knots = knots(overdrive, overdrive.initial_setting());
        let mut tables: Vec<Drives> = Vec::new();
        let table_of = [0, 1, 2].map(|channel| {
            let table = Drives::new(|previous, current| {
                i32::from(current) + boost(overdrive, &knots, channel, overdrive.threshold, previous, current)
            });
            tables.iter().position(|known| *known == table).unwrap_or_else(|| {
                tables.push(table);
                tables.len() - 1
            })
        });
        Self { working, tables, table_of }
    }

    /// Boosts working values in place, and leaves in `stored`, which may be shorter, what the next frame needs.
    /// `fetch_narrow` does as [`fetch`] would.
    #[inline(always)]
    pub fn strip(
        &self,
        channel: usize,
        values: &mut [u16; STRIP],
        stored: &mut [u8],
        is_first_frame: bool,
        scratch: &mut Scratch,
        fetch_narrow: impl Fn(&[u8; PAIRS], &Pairs, &mut [u8; STRIP]),
    ) {
        let (working, Scratch { pairs, narrow, wide }) = (self.working, scratch);
        for ((pair, kept), value) in pairs.iter_mut().zip(stored).zip(&*values) {
            let current = level(working, *value);
            (*pair, *kept) = (u16::from(*kept) << 8 | u16::from(current), current);
        }
        match &self.tables[self.table_of[channel]] {
            _ if is_first_frame => {}
            Drives::Narrow(table) => {
                fetch_narrow(table, pairs, narrow);
                self.add(values, pairs, narrow);
            }
            Drives::Wide(table) => {
                fetch(table, pairs, wide);
                self.add(values, pairs, wide);
            }
        }
    }

    #[inline(always)]
    fn add<T: Copy + Into<i16>>(&self, values: &mut [u16; STRIP], pairs: &Pairs, drives: &[T; STRIP]) {
        let (shift, full_scale) = (self.working.bits() - 8, self.working.full_scale() as i16);
        for ((value, &drive), &pair) in values.iter_mut().zip(drives).zip(pairs) {
            let boost = drive.into().wrapping_sub(pair as i16 & 0xff).wrapping_shl(shift);
            *value = (*value as i16).saturating_add(boost).min(full_scale).max(0) as u16;
        }
    }
}

/// Not inlined, so that it stays plain loads, which are quicker than a vector gather.
#[inline(never)]
pub fn fetch<T: Copy>(table: &[T; PAIRS], pairs: &[u16], entries: &mut [T]) {
    for (entries, pairs) in entries.as_chunks_mut::<16>().0.iter_mut().zip(pairs.as_chunks::<16>().0) {
        entries.iter_mut().zip(pairs).for_each(|(entry, &pair)| *entry = table[usize::from(pair)]);
    }
}
