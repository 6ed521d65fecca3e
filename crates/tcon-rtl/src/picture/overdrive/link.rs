//! The pixel clock's side of the external store.

use tcon_spec::memory::Client;

use crate::hdl::*;

/// Packs pixels into bus words and unpacks them, and halts the DMA engine between frames.
///
/// ```text
/// phase     Open  Padding  Halted            Opening     Open
/// halt_req  _______________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_________________
/// halt_ack  ________________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\__________
///                           bursts   FIFOs are       banks change,
///                           finish   cleared         reads begin
/// ```
///
/// Padding fills a frame's last burst. Every fault and every reset takes the same way out, through Halted.
#[derive(LogicBlock, Default)]
pub struct Link {
    about: About,
    resetting: InReset,
    #[group = "Pixels"]
    waiting: In<bool>,
    storing: In<bool>,
    take: In<bool>,
    last: In<bool>,
    recall: In<bool>,
    levels: In,
    upset: OutReg<bool>,
    /// The levels of the frame before, two clocks after `recall`
    previous: Out,
    /// `previous` is valid
    recalled: OutPipe<bool>,
    /// Asks the DMA engine to finish its bursts and halt
    #[group = "Handshake with the DMA engine"]
    halt_req: OutReg<bool>,
    halt_ack: In<bool>,
    bus_ok: In<bool>,
    /// Zeroes the pixel side of both FIFOs
    #[group = "FIFOs"]
    clear_fifos: Out<bool>,
    /// Puts `write_data` into the write FIFO
    write_word: Out<bool>,
    write_full: In<bool>,
    write_aligned: In<bool>,
    write_data: Packed<OutReg>,
    /// Takes a word from the read FIFO
    read_word: Out<bool>,
    read_empty: In<bool>,
    read_data: Packed<In>,
    overdrive_late_read: OutReg<bool>,
    overdrive_write_full: OutReg<bool>,
    overdrive_bus_error: OutReg<bool>,
    overdrive_faults: OutReg,
    /// Phase Opening: halt_req has fallen, and the DMA engine has yet to follow
    is_opening: Reg<bool>,
    /// Phase Open: pixels go to and from the FIFOs
    is_open: Reg<bool>,
    /// Phase Padding: the frame's last burst is being filled up
    is_padding: Reg<bool>,
    /// The DMA engine has halted: a level, and the answer to `halt_req`
    halt_ack_sync: Synchroniser<bool>,
    /// The DMA engine has met no error or reset: a level
    bus_ok_sync: Synchroniser<bool>,
    /// halt_ack, in this domain
    is_halted: Wire<bool>,
    /// bus_ok, in this domain
    is_bus_ok: Wire<bool>,
    /// `waiting` on the last clock
    was_waiting: Pipe<bool>,
    /// The link has opened since the bus was last in error
    was_open: Reg<bool>,
    /// This clock's place in the bus word
    slot: Pipe,
    /// `slot` is 0. Kept apart, as `slot` is placed among the wide registers
    on_first_slot: Pipe<bool>,
    /// `slot`, one and then two clocks later
    slot_delayed: Vec<Pipe>,
    /// write_data is a finished word
    is_combined: Pipe<bool>,
    /// `recalled`, a clock early
    is_recalled: Pipe<bool>,
    /// One clock's levels from the word that was read
    separated: Vec<Pipe>,
    /// A word of pixels goes to the write FIFO
    push: Wire<bool>,
    /// A word is taken from the read FIFO
    pop: Wire<bool>,
    /// The read FIFO is empty when a word is needed
    is_late: Wire<bool>,
    /// The write FIFO has no room for the word
    is_full: Wire<bool>,
    /// The frame's first pixel came before the link opened
    is_missed: Wire<bool>,
    /// A FIFO or the bus has failed, or the DMA engine halted unasked
    is_broken: Wire<bool>,
    /// The FIFOs are cleared, and a frame is to be stored
    begins_opening: Wire<bool>,
    /// The DMA engine runs again, in time for the frame's first pixel
    ends_opening: Wire<bool>,
    /// The last burst is full, or the link has failed
    ends_padding: Wire<bool>,
    /// The link is open, and the frame is still being stored without a fault
    stays_open: Wire<bool>,
    last_slot: Const,
}

impl Link {
    pub fn new(port: &Client, clock_bits: u32) -> Self {
        let slots = port.items_per_word;
        let slot_bits = slots.next_power_of_two().ilog2();
        Self {
            about: About::new("overdrive_link").latency("2 clocks from recall to previous"),
            levels: In::new(clock_bits),
            previous: Out::new(clock_bits),
            halt_req: OutReg::bit().reset(true),
            write_data: OutReg::new(clock_bits).times(slots),
            read_data: In::new(clock_bits).times(slots),
            overdrive_faults: OutReg::new(16),
            halt_ack_sync: Synchroniser::from_domain(clock_of(port.clock.domain), 1),
            bus_ok_sync: Synchroniser::from_domain(clock_of(port.clock.domain), 1).reset(1),
            is_halted: Wire::bit().branching(),
            is_bus_ok: Wire::bit().branching(),
            slot: Pipe::new(slot_bits),
            slot_delayed: Pipe::new(slot_bits).each(2),
            separated: Pipe::new(clock_bits).each(slots),
            last_slot: Const::of(slots - 1),
            ..Self::default()
        }
    }
}

// In Verilog, a branch on X is not the same as assigning X.
#[allow(clippy::needless_bool_assign)]
impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("# From the memory's clock domain");
        self.halt_ack_sync.d.next = self.halt_ack.val();
        self.bus_ok_sync.d.next = self.bus_ok.val();
        comment!(
            "As branches, so that a simulation in which the memory's clock has not started shows no X here."
        );
        if self.halt_ack_sync.q.val() {
            self.is_halted.next = true;
        } else {
            self.is_halted.next = false;
        }
        if self.bus_ok_sync.q.val() {
            self.is_bus_ok.next = true;
        } else {
            self.is_bus_ok.next = false;
        }

        comment!("# Packing pixels into words");
        for place in 0..self.separated.len() {
            if self.take.val() && self.is_open.val() && self.slot.val() == place.to_bits() {
                self.write_data[place].next = self.levels.val();
            }
        }
        self.is_combined.next = self.take.val()
            && self.is_open.val()
            && (self.slot.val() == self.last_slot.val() || self.last.val());
        if !self.is_open.val() || (self.take.val() && self.slot.val() == self.last_slot.val()) {
            self.slot.next = 0;
            self.on_first_slot.next = true;
        } else if self.take.val() {
            self.slot.next = self.slot.val() + 1;
            self.on_first_slot.next = false;
        }
        self.push.next = self.is_combined.val() && !self.halt_req.val();
        self.write_word.next = (self.push.val() || (self.is_padding.val() && !self.write_aligned.val()))
            && !self.resetting.val();

        comment!("# Unpacking");
        self.pop.next = self.recall.val() && self.is_open.val() && self.on_first_slot.val();
        self.read_word.next = self.pop.val() && !self.resetting.val();
        if self.is_recalled.val() {
            for place in 0..self.separated.len() {
                self.separated[place].next = self.read_data[place].val();
            }
        }
        self.slot_delayed[0].next = self.slot.val();
        self.slot_delayed[1].next = self.slot_delayed[0].val();
        self.previous.next = self.separated[self.slot_delayed[1].val().index()].val();
        self.is_recalled.next = self.recall.val() && self.is_open.val() && !self.is_late.val();
        self.recalled.next = self.is_recalled.val();

        comment!("# Faults");
        self.is_late.next = self.pop.val() && self.read_empty.val();
        self.is_full.next = self.push.val() && self.write_full.val();
        self.is_missed.next = self.take.val() && self.was_waiting.val() && !self.is_open.val();
        self.is_broken.next = self.is_late.val()
            || self.is_full.val()
            || !self.is_bus_ok.val()
            || (self.is_open.val() && self.is_halted.val());
        self.upset.next = self.is_broken.val() || self.is_missed.val();
        self.was_waiting.next = self.waiting.val();

        comment!("# The handshake");
        self.clear_fifos.next = self.halt_req.val() && self.is_halted.val();
        self.begins_opening.next = self.clear_fifos.val() && self.storing.val() && self.waiting.val();
        self.ends_opening.next = !self.is_halted.val() && self.is_bus_ok.val() && self.waiting.val();
        self.ends_padding.next =
            self.is_broken.val() || (self.write_aligned.val() && !self.is_combined.val());
        self.stays_open.next = self.is_open.val() && self.storing.val() && !self.is_broken.val();
        self.is_opening.next = self.begins_opening.val()
            || (self.is_opening.val() && self.storing.val() && !self.ends_opening.val());
        self.is_open.next = (self.is_opening.val() && self.storing.val() && self.ends_opening.val())
            || (self.stays_open.val() && !self.last.val());
        self.is_padding.next =
            (self.stays_open.val() && self.last.val()) || (self.is_padding.val() && !self.ends_padding.val());
        self.halt_req.next = (self.halt_req.val() && !self.begins_opening.val())
            || (self.is_opening.val() && !self.storing.val())
            || (self.is_open.val() && !self.stays_open.val())
            || (self.is_padding.val() && self.ends_padding.val());

        comment!("# Status");
        self.overdrive_late_read.next = self.is_late.val();
        self.overdrive_write_full.next = self.is_full.val() || self.is_missed.val();
        comment!("The DMA engine starts out with bus_ok low, which is no fault.");
        self.overdrive_bus_error.next = self.was_open.val() && !self.is_bus_ok.val();
        self.was_open.next = self.is_bus_ok.val() && (self.was_open.val() || self.is_open.val());
        if self.overdrive_late_read.val() || self.overdrive_write_full.val() || self.overdrive_bus_error.val()
        {
            self.overdrive_faults.next = self.overdrive_faults.val() + 1;
        }
    }
}
