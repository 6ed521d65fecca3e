//! The one FIFO between two clock domains. `sim/formal/fifo.svh` proves it in each of its forms.

use crate::Domain;
use crate::prelude::*;

/// An asynchronous FIFO. Each side keeps a pointer, and sees the other's as a Gray code through a synchroniser.
///
/// ```text
/// write_data -------------------> RAM -------------------> read_data
/// write_pointer, in Gray ---> synchroniser ---> the read side
/// the write side <--- synchroniser <--- read_pointer, in Gray
/// ```
///
/// A clear zeroes only its own side's pointer. From then on neither side may use the FIFO until both pointers have
/// been zero together for three clocks of the slower domain.
#[derive(LogicBlock, Default)]
pub struct AsyncFifo {
    about: About,
    /// Zeroes the write pointer
    #[group = "Write side"]
    pub write_clear: In<bool>,
    /// Adds `write_data`, if there is room
    pub write: In<bool>,
    /// The word to add
    pub write_data: In,
    /// No room. It falls two or three clocks after a read
    pub full: Out<bool>,
    /// The words held as this side saw it on the last clock
    pub write_level: OutReg,
    /// The words written since the last clear are whole bursts
    pub write_aligned: Out<bool>,
    /// Zeroes the read pointer
    #[group = "Read side"]
    pub read_clear: In<bool>,
    /// Takes the oldest word, if there is one
    pub read: In<bool>,
    /// The word taken, from one clock after `read` until the next is
    pub read_data: Out,
    /// No word. It falls two or three clocks after a write
    pub empty: Out<bool>,
    /// Reserves one burst; only while `has_burst`
    #[group = "The side that moves bursts"]
    pub reserve: In<bool>,
    pub has_burst: Out<bool>,
    write_in_reset: InReset,
    read_in_reset: InReset,
    /// Words written. The top bit tells a full FIFO from an empty one
    write_pointer: Pipe,
    /// write_pointer plus one
    write_next: Wire,
    /// write_pointer as a Gray code, for the crossing
    write_gray: Pipe,
    /// The read pointer as the write side sees it
    read_seen: Wire,
    /// Words read
    read_pointer: Pipe,
    /// read_pointer plus one
    read_next: Wire,
    /// read_pointer as a Gray code, for the crossing
    read_gray: Pipe,
    /// Bursts reserved
    reserved: Pipe,
    /// `reserved` as a Gray code
    reserved_gray: Wire,
    /// The FIFO's read pointer, as a Gray code
    read_sync: Synchroniser,
    /// The FIFO's write pointer, as a Gray code
    write_sync: Synchroniser,
    /// The FIFO's words; the pointers keep the two ports apart
    storage: Memory,
    /// The Gray codes of two counts that are a whole FIFO apart differ in these bits alone
    full_mask: Const,
    writes_bursts: Const<bool>,
    reads_bursts: Const<bool>,
    burst_bits: Const,
    _pointer_bits: usize,
}

/// The side of a FIFO that moves whole bursts, and the words in one: a power of two, and at most half the depth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bursts {
    Written(usize),
    Read(usize),
}

impl AsyncFifo {
    /// The module is `<name>_fifo`. Each side's reset clears it. It has no level unless asked.
    ///
    /// # Panics
    /// Unless `depth` is a power of two above 1.
    pub fn new(name: &str, bits: u32, depth: usize, writer: Domain, reader: Domain) -> Self {
        assert!(depth.is_power_of_two() && depth > 1, "{name}: a FIFO cannot be {depth} words deep");
        let (name, pointer_bits) = (format!("{name}_fifo"), depth.ilog2() + 1);
        let pointer = |domain: Domain| Pipe::new(pointer_bits).clocked_by(domain);
        let wire = || Wire::new(pointer_bits);
        Self {
            about: About::new(&name)
                .note(format!("{depth} words of {bits} bits, from {} to {}.", writer.clock, reader.clock))
                .latency("2 or 3 clocks for a pointer to cross, and 1 from read to read_data"),
            write_data: In::new(bits),
            write_level: OutReg::new(0).clocked_by(writer),
            write_aligned: Out::bit().when(false),
            read_data: Out::new(bits),
            reserve: In::bit().when(false),
            has_burst: Out::bit().when(false),
            write_in_reset: InReset::bit().clocked_by(writer),
            read_in_reset: InReset::bit().clocked_by(reader),
            write_pointer: pointer(writer),
            write_next: wire(),
            write_gray: pointer(writer),
            read_seen: wire(),
            read_pointer: pointer(reader),
            read_next: wire(),
            read_gray: pointer(reader),
            reserved: Pipe::new(0),
            reserved_gray: Wire::new(0),
            read_sync: Synchroniser::from_domain(reader, pointer_bits).clocked_by(writer),
            write_sync: Synchroniser::from_domain(writer, pointer_bits).clocked_by(reader),
            storage: Memory::ram(&name, bits, depth).dual_clock(writer, reader).with_read_enable(),
            full_mask: Const::of(3 << (pointer_bits - 2)).hex(),
            burst_bits: Const::of(0),
            _pointer_bits: pointer_bits as usize,
            ..Self::default()
        }
    }

    /// A FIFO to or from a memory. One side reserves a burst's words, or their room, and may then move them without
    /// asking, so it has no `full` or `empty`. No reset clears it, so that bursts under way can finish.
    ///
    /// # Panics
    /// As [`AsyncFifo::new`], and unless the FIFO holds two bursts or more.
    pub fn of_bursts(
        name: &str,
        bits: u32,
        depth: usize,
        writer: Domain,
        reader: Domain,
        bursts: Bursts,
    ) -> Self {
        let (Bursts::Written(words) | Bursts::Read(words)) = bursts;
        assert!(words.is_power_of_two() && 2 * words <= depth, "{name}: no room for two bursts of {words}");
        let (fifo, writes_bursts) =
            (Self::new(name, bits, depth, writer, reader), bursts == Bursts::Written(words));
        let (word_count, burst_count) = (depth.ilog2() + 1, (depth / words).ilog2() + 1);
        let (side, has, domain, [read_count, write_count]) = match bursts {
            Bursts::Written(_) => ("write", "room", writer, [burst_count, word_count]),
            Bursts::Read(_) => ("read", "data", reader, [word_count, burst_count]),
        };
        let sync = |from, count, to| Synchroniser::from_domain(from, count).clocked_by(to).without_reset();
        Self {
            about: fifo.about.note(format!(
                "The {side} side reserves bursts of {words} words, and moves only words that it has reserved. There \
                 is no reset, so that bursts under way can finish."
            )),
            full: Out::bit().when(!writes_bursts),
            write_aligned: Out::bit().when(!writes_bursts),
            empty: Out::bit().when(writes_bursts),
            reserve: In::bit(),
            has_burst: Out::bit().described(format!("There is {has} for a burst beyond those reserved")),
            write_in_reset: InReset::bit().when(false),
            read_in_reset: InReset::bit().when(false),
            reserved: Pipe::new(burst_count).clocked_by(domain),
            reserved_gray: Wire::new(burst_count),
            read_sync: sync(reader, read_count, writer),
            write_sync: sync(writer, write_count, reader),
            full_mask: Const::of(3 << (read_count - 2)).hex(),
            writes_bursts: Const::flag(writes_bursts),
            reads_bursts: Const::flag(!writes_bursts),
            burst_bits: Const::of(words.ilog2()),
            ..fifo
        }
    }

    /// Not for a side that moves bursts.
    pub fn with_write_level(self) -> Self {
        Self { write_level: self.write_level.resized(self._pointer_bits as u32), ..self }
    }
}

impl Logic for AsyncFifo {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("# Write side");
        self.full.next = self.write_gray.val() == (self.read_sync.q.val() ^ self.full_mask.val());
        self.write_aligned.next = (self.write_pointer.val() & ((1 << self.burst_bits.val()) - 1)) == 0;
        self.write_next.next = self.write_pointer.val() + 1;
        if self.write_clear.val() || self.write_in_reset.val() {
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
        self.empty.next = self.read_gray.val() == self.write_sync.q.val();
        self.read_next.next = self.read_pointer.val() + 1;
        if self.read_clear.val() || self.read_in_reset.val() {
            self.read_pointer.next = 0;
            self.read_gray.next = 0;
        } else if self.read.val() && !self.empty.val() {
            self.read_pointer.next = self.read_next.val();
            self.read_gray.next = self.read_next.val() ^ (self.read_next.val() >> 1);
        }

        comment!("# The crossing");
        self.read_sync.d.next = self.read_gray.val();
        self.write_sync.d.next = self.write_gray.val();
        self.reserved_gray.next = self.reserved.val() ^ (self.reserved.val() >> 1);
        self.has_burst.next = false;
        if self.writes_bursts.val() {
            comment!("The top bits of a pointer's Gray code are the Gray code of its whole bursts.");
            self.read_sync.d.next = self.read_gray.val() >> self.burst_bits.val();
            self.has_burst.next = self.reserved_gray.val() != (self.read_sync.q.val() ^ self.full_mask.val());
        }
        if self.reads_bursts.val() {
            comment!("The top bits of a pointer's Gray code are the Gray code of its whole bursts.");
            self.write_sync.d.next = self.write_gray.val() >> self.burst_bits.val();
            self.has_burst.next = self.reserved_gray.val() != self.write_sync.q.val();
        }
        if (self.writes_bursts.val() && self.write_clear.val())
            || (self.reads_bursts.val() && self.read_clear.val())
        {
            self.reserved.next = 0;
        } else if self.reserve.val() {
            self.reserved.next = self.reserved.val() + 1;
        }

        comment!("# Storage");
        self.storage.write.next = self.write.val() && !self.full.val();
        self.storage.write_address.next = self.write_pointer.val();
        self.storage.write_data.next = self.write_data.val();
        self.storage.read.next = self.read.val() && !self.empty.val();
        self.storage.read_address.next = self.read_pointer.val();
        self.read_data.next = self.storage.read_data.val();
    }
}
