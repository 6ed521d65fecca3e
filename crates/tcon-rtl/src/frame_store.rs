//! Two frames in on-chip memory, for overdrive and for the STN scan.

use crate::hdl::*;

/// The deepest that an ECP5 block RAM gets. Any deeper, and synthesis would put its own multiplexer
/// straight after the RAM's slow output.
const TILE_BITS: u32 = 14;

/// The latencies are those of [`tcon_spec::frame_store`]. Writes must stay within a bank.
#[derive(LogicBlock, Default)]
pub struct FrameStore {
    about: About,
    /// Write enable
    pub write: In<bool>,
    /// The bank to write
    pub write_bank: In<bool>,
    /// The address to write, within its bank
    pub write_address: In,
    /// The value to write
    pub write_data: In,
    /// The bank to read
    pub read_bank: In<bool>,
    /// The address to read, within its bank
    pub read_address: In,
    /// The word read
    pub read_data: OutPipe,
    /// `write` on the last clock
    writing: Reg<bool>,
    /// This tile's write enable, two clocks after `write`
    tile_writing: Vec<Reg<bool>>,
    /// {write_address, write_bank}, one and then two clocks later
    write_index: Vec<Pipe>,
    /// write_data, one and then two clocks later
    word: Vec<Pipe>,
    /// {read_address, read_bank}, one and then two clocks later
    read_index: Vec<Pipe>,
    /// The tile being read, three and then four clocks after read_address
    read_tile: Vec<Pipe>,
    tile: Vec<Memory>,
    /// The tile's read data, four clocks after read_address
    tile_data: Vec<Pipe>,
    tile_bits: Const,
}

impl FrameStore {
    pub fn new(name: &str, bits: u32, words_per_bank: usize) -> Self {
        let (depth, address_bits) = (2 * words_per_bank, bits_for(words_per_bank - 1));
        let tiles = depth.div_ceil(1 << TILE_BITS);
        let tile = |index: usize| Memory::ram(name, bits, (depth - (index << TILE_BITS)).min(1 << TILE_BITS));
        let purpose = format!(
            "Two banks of {words_per_bank} words, interleaved. Data follows its address by five clocks."
        );
        Self {
            about: About::module(name, &purpose)
                .latency("2 clocks to write, and 5 from read_address to read_data"),
            write_address: In::new(address_bits),
            write_data: In::new(bits),
            read_address: In::new(address_bits),
            read_data: OutPipe::new(bits),
            tile_writing: Reg::bit().each(tiles),
            write_index: Pipe::new(address_bits + 1).each(2),
            word: Pipe::new(bits).each(2),
            read_index: Pipe::new(address_bits + 1).each(2),
            read_tile: Pipe::new(bits_for(tiles - 1)).each(2),
            tile: (0..tiles).map(tile).collect(),
            tile_data: Pipe::new(bits).each(tiles),
            tile_bits: Const::of(TILE_BITS),
            ..Self::default()
        }
    }
}

impl Logic for FrameStore {
    #[hdl_gen]
    fn update(&mut self) {
        self.writing.next = self.write.val();
        comment!("Two clocks, as the RAMs may lie all over the chip.");
        self.write_index[0].next = (self.write_address.val() << 1) | self.write_bank.val().to_bits();
        self.write_index[1].next = self.write_index[0].val();
        self.word[0].next = self.write_data.val();
        self.word[1].next = self.word[0].val();
        self.read_index[0].next = (self.read_address.val() << 1) | self.read_bank.val().to_bits();
        self.read_index[1].next = self.read_index[0].val();
        self.read_tile[0].next = self.read_index[1].val() >> self.tile_bits.val();
        self.read_tile[1].next = self.read_tile[0].val();
        for i in 0..self.tile.len() {
            self.tile_writing[i].next =
                self.writing.val() && self.write_index[0].val() >> self.tile_bits.val() == i.to_bits();
            self.tile[i].write.next = self.tile_writing[i].val();
            self.tile[i].write_address.next = self.write_index[1].val();
            self.tile[i].write_data.next = self.word[1].val();
            self.tile[i].read_address.next = self.read_index[1].val();
            self.tile_data[i].next = self.tile[i].read_data.val();
        }
        self.read_data.next = self.tile_data[self.read_tile[1].val().index()].val();
    }
}
