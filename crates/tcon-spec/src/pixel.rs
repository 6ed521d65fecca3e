//! How a pixel is laid out on a bus.

use crate::section::{Section, list, whole};
use crate::{Result, bits, max_code};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PixelFormat {
    /// Of red, green and blue.
    pub depths: [u32; 3],
    /// The channels, from the top bits down.
    pub order: [usize; 3],
}

impl PixelFormat {
    const NARROW: [u32; 3] = [5, 6, 5];
    const RGB: [usize; 3] = [0, 1, 2];
    pub const RGB565: Self = Self { depths: Self::NARROW, order: Self::RGB };
    /// Their places are the values of `bringup_order`.
    pub const ORDERS: [(&str, [usize; 3]); 6] = [
        ("rgb", Self::RGB),
        ("rbg", [0, 2, 1]),
        ("grb", [1, 0, 2]),
        ("gbr", [1, 2, 0]),
        ("brg", [2, 0, 1]),
        ("bgr", [2, 1, 0]),
    ];

    pub fn plain(bits: u32) -> Self {
        Self { depths: [bits; 3], order: Self::RGB }
    }

    /// `bits`, as one depth or as three.
    pub(crate) fn read(section: &Section) -> Result<Self> {
        if section.node("bits").is_none_or(|node| list(node, Some).is_none()) {
            return Ok(Self::plain(section.int_of("bits", &[6, 8, 10], Some(8))?));
        }
        let is_known =
            |depths: &[u32; 3]| *depths == Self::NARROW || [[6; 3], [8; 3], [10; 3]].contains(depths);
        let depths = section.read("bits", "6, 8, 10 or [5, 6, 5]", None, |node| {
            list(node, whole::<u32>)?.try_into().ok().filter(is_known)
        })?;
        Ok(Self { depths, order: Self::RGB })
    }

    pub(crate) fn read_order(self, section: &Section) -> Result<Self> {
        Ok(Self { order: section.choice("order", &Self::ORDERS, Some("rgb"))?, ..self })
    }

    /// The channels differ in depth.
    #[inline]
    pub fn is_narrow(self) -> bool {
        self.depths[0] == Self::NARROW[0]
    }

    #[inline]
    pub fn is_plain(self) -> bool {
        !self.is_narrow() && matches!(self.order, Self::RGB)
    }

    /// The one depth in which such pixels are handled as pictures.
    pub fn code_bits(self) -> u32 {
        if self.is_narrow() { 8 } else { self.depths[0] }
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.depths.iter().sum()
    }

    /// A channel's lowest bit.
    #[inline]
    pub fn lsb(self, channel: usize) -> u32 {
        self.order.iter().skip_while(|&&own| own != channel).skip(1).map(|&own| self.depths[own]).sum()
    }

    /// A channel's bits as a code. Its top bits repeat below, so that white stays white.
    #[inline]
    pub fn widen(self, channel: usize, value: u16) -> u16 {
        let (depth, spare) = (self.depths[channel], self.code_bits() - self.depths[channel]);
        value << spare | value >> (depth - spare)
    }

    /// The bits of a code that the bus carries.
    #[inline]
    pub fn narrow(self, channel: usize, code: u16) -> u16 {
        code >> (self.code_bits() - self.depths[channel])
    }

    /// A code as it comes out of the bus.
    pub fn carried(self, channel: usize, code: u16) -> u16 {
        self.widen(channel, self.narrow(channel, code))
    }

    /// The pixels of one clock, leftmost in the lowest bits.
    #[inline]
    pub fn pack(self, pixels: &[[u16; 3]], words: &mut [u32]) {
        for (lane, pixel) in (0..).zip(pixels) {
            let field = |channel: usize| u32::from(self.narrow(channel, pixel[channel])) << self.lsb(channel);
            bits::set(words, (lane * self.bits()) as usize, self.bits(), field(0) | field(1) | field(2));
        }
    }

    #[inline]
    pub fn unpack(self, words: &[u32], lane: usize) -> [u16; 3] {
        let pixel = bits::get(words, lane * self.bits() as usize, self.bits());
        [0, 1, 2].map(|channel| {
            self.widen(channel, (pixel >> self.lsb(channel) & max_code(self.depths[channel])) as u16)
        })
    }

    /// As in `{R, G, B}`.
    pub(crate) fn legend(self) -> String {
        let name = |channel: usize| match self.is_narrow() {
            true => format!("{}[{}:0]", ["R", "G", "B"][channel], self.depths[channel] - 1),
            false => ["R", "G", "B"][channel].into(),
        };
        format!("{{{}}} per pixel, leftmost pixel in the lowest bits", self.order.map(name).join(", "))
    }
}
