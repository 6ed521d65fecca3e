//! A FIFO between two clock domains.

use crate::Domain;
use crate::prelude::*;

/// An asynchronous FIFO. Each side keeps a pointer, and sees the other's as a Gray code through a synchroniser.
///
/// ```text
/// write_data ---------------> RAM ---------------> read_data
/// write_pointer, in Gray --> synchroniser --> empty, read_level
/// full, write_level <-- synchroniser <-- read_pointer, in Gray
/// ```
///
/// Either side's reset or clear zeroes only its own pointer. From then on neither side may use the FIFO until
/// both pointers have been zero together for three clocks of the slower domain.
#[derive(LogicBlock, Default)]
pub struct AsyncFifo {
    about: About,
    /// Zeroes the write pointer
    #[group = "Write side"]
    pub write_clear: In<bool>,
    /// Adds `write_data`; ignored while `full`
    pub write: In<bool>,
    /// The word to add
    pub write_data: In,
    /// No room. It falls two or three clocks after a read
    pub full: Out<bool>,
    /// The words held as this side saw it on the last clock
    pub write_level: OutReg,
    /// Zeroes the read pointer
    #[group = "Read side"]
    pub read_clear: In<bool>,
    /// Takes the oldest word; ignored while `empty`
    pub read: In<bool>,
    /// The word taken, from one clock after `read` until the next is
    pub read_data: Out,
    /// No word. It falls two or three clocks after a write
    pub empty: Out<bool>,
    /// The words held as this side saw it on the last clock
    pub read_level: OutReg,
    /// Words written. The top bit tells a full FIFO from an empty one
    write_pointer: Reg,
    /// write_pointer plus one
    write_next: Wire,
    /// write_pointer as a Gray code, for the crossing
    write_gray: Reg,
    /// The read pointer as the write side sees it
    read_seen: Wire,
    /// Words read
    read_pointer: Reg,
    /// read_pointer plus one
    read_next: Wire,
    /// read_pointer as a Gray code, for the crossing
    read_gray: Reg,
    /// The write pointer as the read side sees it
    write_seen: Wire,
    /// The FIFO's read pointer, as a Gray code
    read_sync: Synchroniser,
    /// The FIFO's write pointer, as a Gray code
    write_sync: Synchroniser,
    /// The FIFO's words; the pointers keep the two ports apart
    storage: Memory,
    /// The Gray codes of two pointers that are a whole FIFO apart differ in these bits alone
    full_mask: Const,
    _pointer_bits: usize,
}

impl AsyncFifo {
    /// The module is `<name>_fifo`. It has no levels unless asked.
    ///
    /// # Panics
    /// Unless `depth` is a power of two above 1.
    pub fn new(name: &str, bits: u32, depth: usize, writer: Domain, reader: Domain) -> Self {
        assert!(depth.is_power_of_two() && depth > 1, "{name}: a FIFO cannot be {depth} words deep");
        let (name, pointer_bits) = (format!("{name}_fifo"), depth.ilog2() + 1);
        let pointer = |domain: Domain| Reg::new(pointer_bits).clocked_by(domain);
        let level = |domain: Domain| OutReg::new(0).clocked_by(domain);
        let wire = || Wire::new(pointer_bits);
        Self {
            about: About::new(&name)
                .note(format!("{depth} words of {bits} bits, from {} to {}.", writer.clock, reader.clock))
                .latency("2 or 3 read clocks from write to empty falling, and 1 from read to read_data"),
            write_data: In::new(bits),
            write_level: level(writer),
            read_data: Out::new(bits),
            read_level: level(reader),
            write_pointer: pointer(writer),
            write_next: wire(),
            write_gray: pointer(writer),
            read_seen: wire(),
            read_pointer: pointer(reader),
            read_next: wire(),
            read_gray: pointer(reader),
            write_seen: wire(),
            read_sync: Synchroniser::from_domain(reader, pointer_bits).clocked_by(writer),
            write_sync: Synchroniser::from_domain(writer, pointer_bits).clocked_by(reader),
            storage: Memory::ram(&name, bits, depth).dual_clock(writer, reader).with_read_enable(),
            full_mask: Const::of(3 << (pointer_bits - 2)).hex(),
            _pointer_bits: pointer_bits as usize,
            ..Self::default()
        }
    }

    pub fn with_write_level(self) -> Self {
        Self { write_level: self.write_level.resized(self._pointer_bits as u32), ..self }
    }

    pub fn with_read_level(self) -> Self {
        Self { read_level: self.read_level.resized(self._pointer_bits as u32), ..self }
    }
}

impl Logic for AsyncFifo {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("# Write side");
        self.read_sync.d.next = self.read_gray.val();
        self.full.next = self.write_gray.val() == (self.read_sync.q.val() ^ self.full_mask.val());
        self.write_next.next = self.write_pointer.val() + 1;
        if self.write_clear.val() {
            self.write_pointer.next = 0;
            self.write_gray.next = 0;
        } else if self.write.val() && !self.full.val() {
            self.write_pointer.next = self.write_next.val();
            self.write_gray.next = self.write_next.val() ^ (self.write_next.val() >> 1);
        }
        self.read_seen.next = 0;
        for place in 0..self._pointer_bits {
            self.read_seen.next = self.read_seen.val() ^ (self.read_sync.q.val() >> place);
        }
        self.write_level.next = self.write_pointer.val() - self.read_seen.val();

        comment!("# Read side");
        self.write_sync.d.next = self.write_gray.val();
        self.empty.next = self.read_gray.val() == self.write_sync.q.val();
        self.read_next.next = self.read_pointer.val() + 1;
        if self.read_clear.val() {
            self.read_pointer.next = 0;
            self.read_gray.next = 0;
        } else if self.read.val() && !self.empty.val() {
            self.read_pointer.next = self.read_next.val();
            self.read_gray.next = self.read_next.val() ^ (self.read_next.val() >> 1);
        }
        self.write_seen.next = 0;
        for place in 0..self._pointer_bits {
            self.write_seen.next = self.write_seen.val() ^ (self.write_sync.q.val() >> place);
        }
        self.read_level.next = self.write_seen.val() - self.read_pointer.val();

        comment!("# Storage");
        self.storage.write.next = self.write.val() && !self.full.val();
        self.storage.write_address.next = self.write_pointer.val();
        self.storage.write_data.next = self.write_data.val();
        self.storage.read.next = self.read.val() && !self.empty.val();
        self.storage.read_address.next = self.read_pointer.val();
        self.read_data.next = self.storage.read_data.val();
    }
}
