//! What the registers hold, and how a frame boundary hands it to the stages.

use tcon_spec::registers::{Access, Field, Window};
use tcon_spec::{Design, max_code};

use super::Transfer;
use crate::block::{Net, Nets};

struct Cell {
    address: u32,
    field: Field,
    /// The net that bears the field's name.
    net: Net,
    /// Depth and net of each copy.
    taps: Vec<(usize, Net)>,
    value: u32,
}

struct Table {
    window: Window,
    /// The cell of the request that locks it.
    lock: Option<usize>,
    enable: Net,
    index: Net,
    value: Net,
    /// What hosts can read of it, if anything.
    copy: Vec<u32>,
}

impl Table {
    fn index(&self, address: u32) -> Option<u32> {
        Some((address ^ self.window.address) / 4).filter(|index| index >> self.window.index_bits == 0)
    }
}

/// The bits of the bytes that a write leaves alone.
fn kept(skipped: u32) -> u32 {
    u32::from_le_bytes([0, 1, 2, 3].map(|byte| 0xff * (skipped >> byte & 1) as u8))
}

pub(super) struct File {
    cells: Vec<Cell>,
    sticky: Vec<usize>,
    sticky_bits: Net,
    tables: Vec<Table>,
    hold: Net,
    update_clocks: usize,
    is_dirty: bool,
    /// The depth of the pipeline that an update has reached.
    update: Option<usize>,
    pulses: Vec<Net>,
}

impl File {
    pub fn new(design: &Design, nets: &mut Nets) -> Self {
        let (map, mut cells) = (&design.registers, Vec::new());
        for (register, field) in map.fields() {
            let taps = field.taps().iter().map(|tap| (tap.depth, nets.named(&tap.signal))).collect();
            let is_direct = matches!(field.access, Access::Status | Access::Sticky | Access::Immediate);
            let net = nets.named_if(is_direct, &field.name);
            cells.push(Cell {
                address: register.address,
                field: field.clone(),
                net,
                taps,
                value: field.reset,
            });
        }
        let table = |window: &Window| {
            let [enable, index, value] =
                ["we", "index", "value"].map(|part| nets.named(&format!("{}_{part}", window.name)));
            let lock = cells.iter().position(|cell| Some(&cell.field.name) == window.locked_by.as_ref());
            let copy = if map.reads_tables { design.table(window) } else { Vec::new() };
            Table { window: window.clone(), lock, enable, index, value, copy }
        };
        Self {
            tables: map.windows.iter().map(table).collect(),
            sticky: map
                .sticky()
                .flat_map(|field| cells.iter().position(|cell| cell.field == *field))
                .collect(),
            sticky_bits: nets.named_if(design.nets.find("sticky_bits").is_some(), "sticky_bits"),
            cells,
            hold: nets.named("update_hold"),
            update_clocks: map.update_clocks(),
            is_dirty: false,
            update: None,
            pulses: Vec::new(),
        }
    }

    pub fn is_updating(&self) -> bool {
        self.update.is_some()
    }

    /// One clock. Gives what an access read, or `None` if it failed or there was none.
    #[inline]
    pub fn step(&mut self, sof: bool, access: Option<Transfer>, nets: &mut Nets) -> Option<u32> {
        while let Some(net) = self.pulses.pop() {
            nets.set(net, false);
        }
        let read = access.and_then(|transfer| self.read(transfer.address, nets));
        if let Some(depth) = self.update {
            self.hand_over(depth, nets);
            self.update = Some(depth + 1).filter(|&next| next < self.update_clocks);
        } else if sof && self.is_dirty && !nets.is_high(self.hold) {
            (self.update, self.is_dirty) = (Some(0), false);
        }
        let result = match access {
            Some(transfer) if transfer.is_write && read.is_none() => self.write_table(transfer, nets),
            Some(transfer) if transfer.is_write => {
                self.write(transfer, nets);
                read
            }
            Some(Transfer { address, .. }) if read.is_none() => self.read_table(address),
            _ => read,
        };
        let mut bits = 0;
        for &at in self.sticky.iter().rev() {
            let cell = &mut self.cells[at];
            cell.value |= nets.get(cell.net);
            bits = bits << 1 | u32::from(cell.value != 0);
        }
        nets.set(self.sticky_bits, bits);
        result
    }

    fn hand_over(&mut self, depth: usize, nets: &mut Nets) {
        for cell in &mut self.cells {
            for &(_, net) in cell.taps.iter().filter(|tap| tap.0 == depth) {
                nets.set(net, cell.value);
                if matches!(cell.field.access, Access::Request(_)) {
                    cell.value = 0;
                    self.pulses.push(net);
                }
            }
        }
    }

    pub fn read_table(&self, address: u32) -> Option<u32> {
        self.tables.iter().find_map(|table| table.copy.get(table.index(address)? as usize).copied())
    }

    pub fn read(&self, address: u32, nets: &Nets) -> Option<u32> {
        let bits = |cell: &Cell| {
            let value = match cell.field.access {
                Access::Status if cell.field.name == "update_pending" => self.is_dirty.into(),
                Access::Status => nets.get(cell.net),
                _ => cell.value,
            };
            value << cell.field.lsb & cell.field.mask()
        };
        self.cells.iter().filter(|cell| cell.address == address).map(bits).reduce(|word, bits| word | bits)
    }

    pub fn write(&mut self, Transfer { address, data, skipped, .. }: Transfer, nets: &mut Nets) {
        for cell in self.cells.iter_mut().filter(|cell| cell.address == address) {
            let is_setting = matches!(cell.field.access, Access::Immediate | Access::Frame(_));
            let old = if is_setting { cell.value << cell.field.lsb } else { 0 };
            let value = ((data & !kept(skipped) | old & kept(skipped)) & cell.field.mask()) >> cell.field.lsb;
            match cell.field.access {
                Access::Constant | Access::Status => {}
                Access::Sticky => cell.value &= !value,
                Access::Immediate => {
                    cell.value = value;
                    nets.set(cell.net, value);
                }
                Access::Frame(_) => (cell.value, self.is_dirty) = (value, true),
                Access::Request(_) => (cell.value, self.is_dirty) = (cell.value | value, true),
            }
        }
    }

    /// A table's index and value come ahead of its write enable, since a stage may take a clock to look at them.
    pub fn set_up(&self, Transfer { address, data, .. }: Transfer, nets: &mut Nets) {
        if let Some((index, table)) =
            self.tables.iter().find_map(|table| Some((table.index(address)?, table)))
        {
            nets.set(table.index, index);
            nets.set(table.value, data & max_code(table.window.width));
        }
    }

    pub fn write_table(
        &mut self,
        Transfer { address, data, skipped, .. }: Transfer,
        nets: &mut Nets,
    ) -> Option<u32> {
        let (index, table) = self.tables.iter_mut().find_map(|table| Some((table.index(address)?, table)))?;
        let mask = max_code(table.window.width);
        if kept(skipped) & mask != 0 || table.lock.is_some_and(|request| self.cells[request].value != 0) {
            return None;
        }
        nets.set(table.enable, true);
        nets.set(table.index, index);
        nets.set(table.value, data & mask);
        table.copy.get_mut(index as usize).into_iter().for_each(|entry| *entry = data & mask);
        self.pulses.push(table.enable);
        Some(0)
    }

    pub fn reset(&mut self) {
        self.cells.iter_mut().for_each(|cell| cell.value = cell.field.reset);
        (self.is_dirty, self.update) = (false, None);
        self.pulses.clear();
    }
}
