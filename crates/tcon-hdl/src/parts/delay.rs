//! A chain of flip-flops, or a small RAM that does the same.

use crate::prelude::*;

/// A delay line.
#[derive(LogicBlock, Default)]
pub struct Delay {
    about: About,
    /// The line moves on; clocks on which this is low do not count
    #[group = "Data"]
    pub enable: In<bool>,
    /// The value now
    pub d: In,
    pub q: Out,
    /// `d`; number n is n + 1 clocks later
    cleared: Vec<Reg>,
    /// `d`; number n is n + 1 clocks later
    stage: Vec<Pipe>,
    /// Where `d` is written
    newest: Reg,
    /// Where the next `q` is read
    oldest: Reg,
    /// The values on their way
    ring: Vec<Memory>,
    /// How far `oldest` lies behind the `newest` of the clock before
    lag: Const,
    resets: Const<bool>,
}

impl Delay {
    /// For data: at least one clock, and no reset.
    pub fn new(bits: u32, clocks: usize) -> Self {
        Self {
            about: Self::about(format!("delay_{bits}x{clocks}"), clocks)
                .note("It carries data, and has no reset."),
            enable: In::bit().reset(true).when(false),
            d: In::new(bits),
            q: Out::new(bits).described(format!("d as it was {} ago", Clocks(clocks))),
            cleared: Reg::new(0).each(clocks),
            stage: Pipe::new(bits).each(clocks),
            newest: Reg::new(0),
            oldest: Reg::new(0),
            ring: Vec::new(),
            lag: Const::of(0),
            resets: Const::flag(false),
        }
    }

    /// For control signals: reset empties it.
    pub fn cleared(bits: u32, clocks: usize) -> Self {
        Self {
            about: Self::about(format!("cleared_delay_{bits}x{clocks}"), clocks).note("Reset empties it."),
            cleared: Reg::new(bits).each(clocks),
            stage: Pipe::new(0).each(clocks),
            resets: Const::flag(true),
            ..Self::new(bits, clocks)
        }
    }

    /// For data, in a RAM whose module is `delay_<bits>x<depth>_ring_ram`. What is on its way at a reset is lost.
    ///
    /// # Panics
    /// With fewer than two clocks, which would read a word as it is written.
    pub fn in_ram(bits: u32, clocks: usize) -> Self {
        assert!(clocks >= 2, "a RAM cannot delay by {clocks} clocks");
        let depth = clocks.next_power_of_two();
        Self {
            about: Self::about(format!("ram_delay_{bits}x{clocks}"), clocks)
                .note("It writes round a RAM, and reads behind itself."),
            stage: Pipe::new(0).each(clocks),
            newest: Reg::new(depth.ilog2()),
            oldest: Reg::new(depth.ilog2()).reset(depth - (clocks - 1)),
            ring: vec![Memory::ram(&format!("delay_{bits}x{depth}_ring"), bits, depth).with_read_enable()],
            lag: Const::of(clocks - 2),
            ..Self::new(bits, clocks)
        }
    }

    /// With the port `enable`, for data that may hold still.
    pub fn with_enable(mut self) -> Self {
        self.about.name.insert_str(0, "enabled_");
        Self { enable: In::bit(), ..self }
    }

    /// If `wanted`, keeps synthesis from giving the RAMs of several lines one pair of addresses.
    pub fn unshared(self, wanted: bool) -> Self {
        Self { newest: self.newest.unshared(wanted), oldest: self.oldest.unshared(wanted), ..self }
    }

    fn about(name: String, clocks: usize) -> About {
        About { delay: Some(clocks), ..About::new(name).latency(Clocks(clocks).to_string()) }
    }
}

impl Logic for Delay {
    #[hdl_gen]
    fn update(&mut self) {
        if self.enable.val() {
            self.cleared[0].next = self.d.val();
            self.stage[0].next = self.d.val();
            for i in 1..self.stage.len() {
                self.cleared[i].next = self.cleared[i - 1].val();
                self.stage[i].next = self.stage[i - 1].val();
            }
            self.newest.next = self.newest.val() + 1;
            self.oldest.next = self.newest.val() - self.lag.val();
        }
        if self.resets.val() {
            self.q.next = self.cleared[self.stage.len() - 1].val();
        } else {
            self.q.next = self.stage[self.stage.len() - 1].val();
        }
        for only in 0..self.ring.len() {
            self.ring[only].write.next = self.enable.val();
            self.ring[only].write_address.next = self.newest.val();
            self.ring[only].write_data.next = self.d.val();
            self.ring[only].read.next = self.enable.val();
            self.ring[only].read_address.next = self.oldest.val();
            self.q.next = self.ring[only].read_data.val();
        }
    }
}
