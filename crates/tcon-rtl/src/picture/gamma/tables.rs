//! Gamma by table. Bypass is one more table, so it costs no multiplexer.

use tcon_spec::gamma::tabulate;
use tcon_spec::tft::Tft;

use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Tables {
    about: About,
    in_de: In<bool>,
    in_data: Packed<In>,
    out_data: Packed<OutPipe>,
    gamma_bypass: In<bool>,
    gamma_srgb_mode: In<bool>,
    gamma_builtin: In<bool>,
    gamma_swap: In<bool>,
    write: Vec<In<bool>>,
    index: Vec<In>,
    value: Vec<In>,
    /// in_de on the last clock: the tables have looked a pixel up
    was_de: Reg<bool>,
    /// The channel's table entry from the bus, limited to full scale
    entry: Vec<Pipe>,
    /// A loaded table has been swapped in since reset
    has_swapped: Reg<bool>,
    /// The loaded bank on show: 0 for bank 2, 1 for bank 3
    shown: Reg<bool>,
    /// The bank that pixels are looked up in
    bank: Pipe,
    /// A sub-pixel's built-in gamma tables
    rom: Vec<Memory>,
    /// A sub-pixel's gamma tables that a host can load
    ram: Vec<Memory>,
    has_rom: Const<bool>,
    has_ram: Const<bool>,
    code_bits: Const,
    /// The working value of white
    full_scale: Const,
}

impl Tables {
    pub fn new(design: &Design, tft: &Tft, tables: &[Vec<u16>; 3], loadable: bool) -> Self {
        let (code_bits, bits, parts) = (design.input.bits, tft.working.bits(), 3 * design.input.lanes);
        let plain = tabulate(code_bits, tft.working, tft.gamma.rounding, |x| x);
        let contents = |part: usize, spare_banks: usize| {
            let builtin = &tables[BUS_ORDER[part % 3]];
            [builtin, &plain]
                .into_iter()
                .chain(vec![builtin; spare_banks])
                .flatten()
                .map(|&entry| entry.into())
                .collect()
        };
        let name = |part: usize| channel_name("gamma", tables, BUS_ORDER[part % 3]);
        let ram = |part: usize| match design.memory_wrappers {
            true => Memory::ram("gamma", bits, 2 << code_bits),
            false => Memory::preloaded(&name(part), bits, contents(part, 2)),
        };
        let has_rom = !loadable || design.memory_wrappers;
        let names = |part: &str| BUS_ORDER.map(|channel| format!("gamma_{}_{part}", CHANNELS[channel]));
        let purpose = "Looks each code up. Bank 0 is the built-in curve and bank 1 plain scaling.";
        Self {
            about: About::module("gamma", purpose)
                .note_if(loadable, "The bus fills whichever of banks 2 and 3 is not on show."),
            in_data: In::new(code_bits).times(parts),
            out_data: OutPipe::new(bits).times(parts),
            gamma_srgb_mode: In::bit().reset(true).when(tft.srgb.is_some()),
            gamma_builtin: In::bit().reset(true).when(loadable),
            gamma_swap: In::bit().when(loadable),
            write: names("we").map(|name| In::bit().named(name).when(loadable)).into(),
            index: names("index").map(|name| In::new(code_bits).named(name).when(loadable)).into(),
            value: names("value").map(|name| In::new(bits).named(name).when(loadable)).into(),
            entry: names("entry").map(|name| Pipe::new(bits).named(name)).into(),
            bank: Pipe::new(1 + u32::from(loadable)),
            rom: (0..parts)
                .filter(|_| has_rom)
                .map(|part| Memory::rom(design, &name(part), bits, contents(part, 0)))
                .collect(),
            ram: (0..parts).filter(|_| loadable).map(ram).collect(),
            has_rom: Const::flag(has_rom),
            has_ram: Const::flag(loadable),
            code_bits: Const::of(code_bits),
            full_scale: Const::of(tft.working.full_scale()),
            ..Self::default()
        }
    }
}

impl Logic for Tables {
    #[hdl_gen]
    fn update(&mut self) {
        if self.gamma_swap.val() {
            self.has_swapped.next = true;
            self.shown.next = !self.shown.val();
        }
        if self.gamma_bypass.val() || !self.gamma_srgb_mode.val() {
            self.bank.next = 1;
        } else if self.gamma_builtin.val() || !self.has_swapped.val() {
            self.bank.next = 0;
        } else {
            self.bank.next = (1 << 1) | self.shown.val().to_bits();
        }
        comment!("Later stages count on no value being above full scale.");
        for channel in 0..3 {
            if self.value[channel].val() > self.full_scale.val() {
                self.entry[channel].next = self.full_scale.val();
            } else {
                self.entry[channel].next = self.value[channel].val();
            }
        }
        for part in 0..self.rom.len() {
            self.rom[part].read_address.next =
                (self.bank.val() << self.code_bits.val()) | self.in_data[part].val();
        }
        for part in 0..self.ram.len() {
            self.ram[part].read_address.next =
                (self.bank.val() << self.code_bits.val()) | self.in_data[part].val();
            self.ram[part].write.next = self.write[part % 3].val();
            self.ram[part].write_address.next =
                ((2 | (!self.shown.val()).to_bits()) << self.code_bits.val()) | self.index[part % 3].val();
            self.ram[part].write_data.next = self.entry[part % 3].val();
        }
        self.was_de.next = self.in_de.val();
        if self.was_de.val() {
            for part in 0..self.out_data.len() {
                if !self.has_rom.val() || (self.has_ram.val() && self.bank.val().get_bit(1)) {
                    self.out_data[part].next = self.ram[part].read_data.val();
                } else {
                    self.out_data[part].next = self.rom[part].read_data.val();
                }
            }
        }
    }
}
