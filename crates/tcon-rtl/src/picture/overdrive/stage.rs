//! A booster for each sub-pixel, each with its own copy of the working table.

use tcon_spec::overdrive::Overdrive;
use tcon_spec::tft::Working;

use super::booster::Booster;
use super::extender::Extender;
use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Stage {
    about: About,
    in_de: In<bool>,
    in_data: Packed<In>,
    out_de: Out<bool>,
    out_data: Packed<Out>,
    previous: Packed<In>,
    spreads: Packed<In>,
    recalled: In<bool>,
    overdrive_threshold: In,
    /// Writes a cell of the working table; with a bit for each channel, red is first
    cell_write: Packed<In<bool>>,
    cell_address: In,
    cell_data: In,
    table_bank: In<bool>,
    has_table: In<bool>,
    booster: Vec<Booster>,
    /// Makes up for the store's inexact levels
    extender: Vec<Extender>,
    /// The working table, with a cell's four corners in each word
    cells: Vec<Memory>,
    activity: Activity,
    address_bits: Const,
    /// Of a store that drops low bits
    fixed_spread: Vec<Const>,
}

impl Stage {
    pub fn new(design: &Design, working: Working, overdrive: &Overdrive) -> Self {
        let (parts, builds) = (3 * design.input.lanes, overdrive.builds_tables());
        let (address_bits, channel) = (2 * (8 - overdrive.cell_bits()), |part: usize| BUS_ORDER[part % 3]);
        let stored_bits = |part: usize| overdrive.stored_bits[channel(part)];
        let table = |part: usize| match builds {
            true => Memory::ram("overdrive_cells", 32, 2 << address_bits),
            false => Memory::rom(design, "overdrive_cells", 32, cells(overdrive, channel(part))),
        };
        let runs_free = Activity::is_out_of_reach(design);
        let purpose = "Boosts each sub-pixel. A word of a table holds the four corners of one cell.";
        Self {
            about: About::module("overdrive_boosters", purpose),
            in_data: In::new(working.bits()).times(parts),
            out_data: Out::new(working.bits()).times(parts),
            previous: (0..parts).map(|part| In::new(stored_bits(part))).collect(),
            spreads: In::new(Overdrive::SPREAD_BITS).when(overdrive.compression.is_some()).times(3),
            overdrive_threshold: In::new(8),
            cell_write: In::bit().when(builds).times(if overdrive.per_channel { 3 } else { 1 }),
            cell_address: In::new(address_bits).when(builds),
            cell_data: In::new(32).when(builds),
            table_bank: In::bit().when(builds),
            has_table: In::bit().reset(true).when(builds),
            booster: (0..parts)
                .map(|part| Booster::new(working, overdrive, stored_bits(part), runs_free))
                .collect(),
            extender: (0..parts)
                .filter(|_| !overdrive.is_exact())
                .map(|_| Extender::new(working, overdrive))
                .collect(),
            cells: (0..parts).map(table).collect(),
            activity: Activity::new(overdrive.boost_latency()),
            address_bits: Const::of(address_bits),
            fixed_spread: Const::list((0..3).map(|part| Overdrive::spread(1 << (8 - stored_bits(part))))),
            ..Self::default()
        }
    }
}

/// The first table as it stands.
fn cells(overdrive: &Overdrive, channel: usize) -> Vec<Word> {
    let (size, levels) = (overdrive.size, &overdrive.tables[0].levels[channel]);
    let cell =
        |at: usize| u32::from_le_bytes([0, size, 1, size + 1].map(|corner| levels[at + corner])).into();
    (0..size - 1).flat_map(|row| (0..size - 1).map(move |column| row * size + column)).map(cell).collect()
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        self.activity.de.next = self.in_de.val();
        self.out_de.next = self.activity.late_de.val();
        for part in 0..self.booster.len() {
            self.booster[part].is_active.next = self.activity.is_active.val();
            self.booster[part].value.next = self.in_data[part].val();
            self.booster[part].stored.next = self.previous[part].val();
            self.booster[part].enable.next = self.recalled.val() && self.has_table.val();
            self.booster[part].threshold.next = self.overdrive_threshold.val();
            self.cells[part].read_address.next = (self.table_bank.val().to_bits() << self.address_bits.val())
                | self.booster[part].cell_address.val();
            self.booster[part].corners.next = self.cells[part].read_data.val();
            self.out_data[part].next = self.booster[part].result.val();

            self.cells[part].write.next = self.cell_write[(2 - part % 3) % self.cell_write.len()].val();
            self.cells[part].write_address.next =
                ((!self.table_bank.val()).to_bits() << self.address_bits.val()) | self.cell_address.val();
            self.cells[part].write_data.next = self.cell_data.val();
        }
        for part in 0..self.extender.len() {
            self.extender[part].spread.next =
                self.spreads[part % 3].val() | self.fixed_spread[part % 3].val();
            self.extender[part].fall_5.next = self.booster[part].fall_5.val();
            self.extender[part].boost_7.next = self.booster[part].boost_7.val();
            self.extender[part].is_boosted_7.next = self.booster[part].is_boosted_7.val();
            self.extender[part].least_8.next = self.booster[part].result.val();
            self.out_data[part].next = self.extender[part].result.val();
        }
    }
}
