//! From working values to YCoCg-R.

use tcon_spec::overdrive::Compression;
use tcon_spec::tft::Working;

use crate::hdl::*;

/// The 8-bit levels of one pixel.
#[derive(LogicBlock, Default)]
pub struct Levels {
    about: About,
    /// Blue, green and red
    pub values: Packed<In>,
    /// Their top bits, stretched so that white is 255
    pub levels: Packed<OutPipe>,
    low_bits: Const,
    stretches: Const<bool>,
}

impl Levels {
    pub fn new(working: Working) -> Self {
        Self {
            about: About::new("overdrive_pixel_levels").latency("1 clock"),
            values: In::new(working.bits()).times(3),
            levels: OutPipe::new(8).times(3),
            low_bits: Const::of(working.bits() - 8),
            stretches: Const::flag(working.panel_bits < 8),
        }
    }
}

impl Logic for Levels {
    #[hdl_gen]
    fn update(&mut self) {
        for part in 0..3 {
            if self.stretches.val() {
                self.levels[part].next = (self.values[part].val() >> self.low_bits.val())
                    + (self.values[part].val() >> (self.low_bits.val() + 6));
            } else {
                self.levels[part].next = self.values[part].val() >> self.low_bits.val();
            }
        }
    }
}

/// The lossless YCoCg-R transform of one pixel.
#[derive(LogicBlock, Default)]
pub struct Transform {
    about: About,
    /// Blue, green and red
    pub levels: Packed<In>,
    /// Y, Co and Cg, with GREY added to the last two
    pub components: Packed<OutPipe>,
    orange: Pipe,
    purple: Pipe,
    green: Pipe,
    grey: Const,
}

impl Transform {
    pub fn new() -> Self {
        Self {
            about: About::new("overdrive_ycocg").latency("2 clocks"),
            levels: In::new(8).times(3),
            components: Compression::VALUE_BITS.into_iter().map(OutPipe::new).collect(),
            orange: Pipe::new(9),
            purple: Pipe::new(8),
            green: Pipe::new(8),
            grey: Const::of(Compression::GREY),
        }
    }
}

impl Logic for Transform {
    #[hdl_gen]
    fn update(&mut self) {
        self.orange.next = (self.grey.val() | self.levels[2].val()) - self.levels[0].val();
        self.purple.next = (self.levels[2].val() + self.levels[0].val()) >> 1;
        self.green.next = self.levels[1].val();
        self.components[0].next = (self.green.val() + self.purple.val()) >> 1;
        self.components[1].next = self.orange.val();
        self.components[2].next = (self.grey.val() | self.green.val()) - self.purple.val();
    }
}
