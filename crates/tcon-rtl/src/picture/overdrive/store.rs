//! What goes into the store, and the store on the chip.

use tcon_spec::frame_store::READ_LATENCY;
use tcon_spec::overdrive::Overdrive;
use tcon_spec::tft::Working;

use crate::frame_store::{FrameStore, Reads};
use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Levels {
    about: About,
    in_de: In<bool>,
    in_data: Packed<In>,
    out_de: Out<bool>,
    out_data: Packed<Out>,
    /// The top bits of each sub-pixel, as the store keeps them
    levels: Packed<OutPipe>,
    /// The sub-pixel as an 8-bit level
    level: Vec<Wire>,
    delay: Vec<Delay>,
    activity: Activity,
    low_bits: Const,
    stretches: Const<bool>,
    runs_free: Const<bool>,
    dropped_bits: Vec<Const>,
}

impl Levels {
    pub fn new(design: &Design, working: Working, overdrive: &Overdrive) -> Self {
        let (bits, parts) = (working.bits(), 3 * design.input.lanes);
        let stored_bits = |part: usize| overdrive.stored_bits[BUS_ORDER[part % 3]];
        let runs_free = Activity::is_out_of_reach(design);
        let delay = || Delay::new(bits, overdrive.store_latency());
        let purpose = "Gives the store the top bits of each level, and delays the pixels until their previous levels come.";
        Self {
            about: About::module("overdrive_levels", purpose),
            in_data: In::new(bits).times(parts),
            out_data: Out::new(bits).times(parts),
            levels: (0..parts).map(|part| OutPipe::new(stored_bits(part))).collect(),
            level: Wire::new(8).each(parts),
            delay: (0..parts).map(|_| if runs_free { delay() } else { delay().with_enable() }).collect(),
            runs_free: Const::flag(runs_free),
            activity: Activity::new(overdrive.store_latency()),
            low_bits: Const::of(bits - 8),
            stretches: Const::flag(working.panel_bits < 8),
            dropped_bits: Const::list((0..parts).map(|part| 8 - stored_bits(part))),
            ..Self::default()
        }
    }
}

impl Logic for Levels {
    #[hdl_gen]
    fn update(&mut self) {
        self.activity.de.next = self.in_de.val();
        self.out_de.next = self.activity.late_de.val();
        for part in 0..self.level.len() {
            if self.stretches.val() {
                self.level[part].next = (self.in_data[part].val() >> self.low_bits.val())
                    + (self.in_data[part].val() >> (self.low_bits.val() + 6));
            } else {
                self.level[part].next = self.in_data[part].val() >> self.low_bits.val();
            }
            if self.runs_free.val() || self.activity.is_active.val() {
                self.levels[part].next = self.level[part].val() >> self.dropped_bits[part].val();
            }
            self.delay[part].enable.next = self.activity.is_active.val();
            self.delay[part].d.next = self.in_data[part].val();
            self.out_data[part].next = self.delay[part].q.val();
        }
    }
}

/// Delays the pixels until the store's word for them comes.
#[derive(LogicBlock, Default)]
pub struct Wait {
    about: About,
    in_data: In,
    out_data: Out,
    delay: Delay,
}

impl Wait {
    pub fn new(bits: u32, parts: usize, clocks: usize) -> Self {
        let bits = bits * parts as u32;
        Self {
            about: About::new("overdrive_wait"),
            in_data: In::new(bits),
            out_data: Out::new(bits),
            delay: Delay::new(bits, clocks),
        }
    }
}

impl Logic for Wait {
    #[hdl_gen]
    fn update(&mut self) {
        self.delay.d.next = self.in_data.val();
        self.out_data.next = self.delay.q.val();
    }
}

#[derive(LogicBlock, Default)]
pub struct OnChip {
    about: About,
    take: In<bool>,
    recall: In<bool>,
    address: In,
    bank: In<bool>,
    /// The top bits of each sub-pixel, as the store keeps them
    levels: In,
    /// The levels of the frame before
    previous: Out,
    /// `previous` is valid
    recalled: Out<bool>,
    frames: FrameStore,
    /// `recall` on its way through the store, the latest in bit 0
    recalls: Reg,
    /// The bit of `recalls` that is in step with `previous`
    oldest: Const,
}

impl OnChip {
    pub fn new(design: &Design, overdrive: &Overdrive, clock_bits: u32) -> Self {
        Self {
            about: About::module(
                "overdrive_banks",
                "One bank takes this frame while the other gives the last.",
            )
            .latency(format!("{} from recall to previous", Clocks(tcon_spec::frame_store::READ_LATENCY))),
            address: In::new(bits_for(overdrive.frame_clocks)),
            levels: In::new(clock_bits),
            previous: Out::new(clock_bits),
            frames: FrameStore::new(
                design,
                "overdrive_frames",
                clock_bits,
                overdrive.frame_clocks,
                Reads::OnRequest,
            ),
            recalls: Reg::new(READ_LATENCY as u32),
            oldest: Const::of(READ_LATENCY - 1),
            ..Self::default()
        }
    }
}

impl Logic for OnChip {
    #[hdl_gen]
    fn update(&mut self) {
        self.frames.write.next = self.take.val();
        self.frames.write_bank.next = self.bank.val();
        self.frames.write_address.next = self.address.val();
        self.frames.write_data.next = self.levels.val();
        self.frames.read.next = self.recall.val();
        self.frames.read_bank.next = !self.bank.val();
        self.frames.read_address.next = self.address.val();
        self.previous.next = self.frames.read_data.val();
        self.recalls.next = (self.recalls.val() << 1) | self.recall.val().to_bits();
        self.recalled.next = self.recalls.val().get_bit(self.oldest.val().index());
    }
}
