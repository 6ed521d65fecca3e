//! One bus line, synchronised and rid of spikes.

use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Line {
    about: About,
    pub pin: In<bool>,
    pub level: OutReg<bool>,
    /// An I2C line
    sync: Synchroniser<bool>,
    run: Reg,
    last: Const,
}

impl Line {
    pub fn new(samples: u32) -> Self {
        let purpose = format!("An I2C line: level follows the pin once {samples} samples in a row agree.");
        Self {
            about: About::module("i2c_line", &purpose),
            level: OutReg::bit().reset(true),
            sync: Synchroniser::from_pin(1).reset(1),
            run: Reg::new(bits_for(samples as usize - 1)),
            last: Const::of(samples - 1),
            ..Self::default()
        }
    }
}

impl Logic for Line {
    #[hdl_gen]
    fn update(&mut self) {
        self.sync.d.next = self.pin.val();
        self.run.next = 0;
        if (self.run.val() & self.last.val()) == self.last.val() {
            self.level.next = self.sync.q.val();
        } else if self.sync.q.val() != self.level.val() {
            self.run.next = self.run.val() + 1;
        }
    }
}
