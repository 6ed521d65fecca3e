//! A queue between the pixel clock, which moves words, and the memory clock, which plans in bursts.

use tcon_spec::overdrive::Axi;

use super::SYNCHRONISER;
use crate::hdl::*;

/// The memory side may advance only through bursts that it has claimed, and claim only with `has_burst`.
/// Each side must ignore the queue from when either is cleared until both have been.
#[derive(LogicBlock, Default)]
pub struct Queue {
    about: About,
    pixel_clear: In<bool>,
    /// Does nothing while blocked.
    pixel_advance: In<bool>,
    /// Full if the pixel side writes, empty if it reads.
    blocked: Out<bool>,
    /// The pixel side is between two bursts.
    aligned: Out<bool>,
    memory_clear: In<bool>,
    claim: In<bool>,
    memory_advance: In<bool>,
    /// There is data, or room, for a burst beyond those claimed.
    has_burst: Out<bool>,
    data_in: In,
    /// Follows the reading side's advance by one clock, and then holds.
    data_out: Out,
    pixel_count: Pipe,
    pixel_next: Wire,
    pixel_gray: Pipe,
    pixel_seen: Vec<Pipe>,
    memory_count: Pipe,
    memory_next: Wire,
    memory_gray: Pipe,
    memory_seen: Vec<Pipe>,
    claimed: Pipe,
    words: Memory,
    to_memory: Const<bool>,
    burst_bits: Const,
    /// The Gray codes of two counts that are a whole queue apart differ in their top two bits alone.
    when_blocked: Const,
    when_no_burst: Const,
}

impl Queue {
    pub fn new(axi: &Axi, word_bits: u32, to_memory: bool) -> Self {
        let (bits, burst_bits) = (axi.queue_words.ilog2() + 1, axi.burst_words.ilog2());
        let (name, writer, reader) = match to_memory {
            true => ("overdrive_write_queue", Domain::PIXEL, Axi::DOMAIN),
            false => ("overdrive_read_queue", Axi::DOMAIN, Domain::PIXEL),
        };
        let apart = 3 << (bits - 2);
        let purpose = "A queue between two clocks, with Gray-coded counts. It has no reset, so that bursts under way can\n\
                       finish whichever side is reset; the handshake between frames clears it.";
        Self {
            about: About::module(name, purpose),
            aligned: Out::bit().when(to_memory),
            data_in: In::new(word_bits),
            data_out: Out::new(word_bits),
            pixel_count: Pipe::new(bits),
            pixel_next: Wire::new(bits),
            pixel_gray: Pipe::new(bits),
            pixel_seen: Pipe::new(bits - burst_bits).domain(Axi::DOMAIN).attribute(SYNCHRONISER).each(2),
            memory_count: Pipe::new(bits).domain(Axi::DOMAIN),
            memory_next: Wire::new(bits),
            memory_gray: Pipe::new(bits).domain(Axi::DOMAIN),
            memory_seen: Pipe::new(bits).attribute(SYNCHRONISER).each(2),
            claimed: Pipe::new(bits - burst_bits).domain(Axi::DOMAIN),
            words: Memory::ram(name, word_bits, axi.queue_words).clocks(writer, reader).with_read_enable(),
            to_memory: Const::flag(to_memory),
            burst_bits: Const::of(burst_bits),
            when_blocked: Const::of(if to_memory { apart } else { 0 }),
            when_no_burst: Const::of(if to_memory { 0 } else { apart >> burst_bits }),
            ..Self::default()
        }
    }
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        self.memory_seen[0].next = self.memory_gray.val();
        self.memory_seen[1].next = self.memory_seen[0].val();
        self.blocked.next = self.pixel_gray.val() == (self.memory_seen[1].val() ^ self.when_blocked.val());
        self.aligned.next = (self.pixel_count.val() & ((1 << self.burst_bits.val()) - 1)) == 0;
        self.pixel_next.next = self.pixel_count.val() + 1;
        if self.pixel_clear.val() {
            self.pixel_count.next = 0;
            self.pixel_gray.next = 0;
        } else if self.pixel_advance.val() && !self.blocked.val() {
            self.pixel_count.next = self.pixel_next.val();
            self.pixel_gray.next = self.pixel_next.val() ^ (self.pixel_next.val() >> 1);
        }

        comment!("The top bits of a count's Gray code are the Gray code of its whole bursts.");
        self.pixel_seen[0].next = self.pixel_gray.val() >> self.burst_bits.val();
        self.pixel_seen[1].next = self.pixel_seen[0].val();
        self.has_burst.next = (self.claimed.val() ^ (self.claimed.val() >> 1))
            != (self.pixel_seen[1].val() ^ self.when_no_burst.val());
        self.memory_next.next = self.memory_count.val() + 1;
        if self.memory_clear.val() {
            self.memory_count.next = 0;
            self.memory_gray.next = 0;
            self.claimed.next = 0;
        } else {
            if self.memory_advance.val() {
                self.memory_count.next = self.memory_next.val();
                self.memory_gray.next = self.memory_next.val() ^ (self.memory_next.val() >> 1);
            }
            if self.claim.val() {
                self.claimed.next = self.claimed.val() + 1;
            }
        }

        self.words.write_data.next = self.data_in.val();
        self.data_out.next = self.words.read_data.val();
        if self.to_memory.val() {
            self.words.write.next = self.pixel_advance.val() && !self.blocked.val();
            self.words.write_address.next = self.pixel_count.val();
            self.words.read.next = self.memory_advance.val();
            self.words.read_address.next = self.memory_count.val();
        } else {
            self.words.write.next = self.memory_advance.val();
            self.words.write_address.next = self.memory_count.val();
            self.words.read.next = self.pixel_advance.val();
            self.words.read_address.next = self.pixel_count.val();
        }
    }
}
