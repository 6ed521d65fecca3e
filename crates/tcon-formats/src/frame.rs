//! A picture as integer codes.

/// Red, green and blue planes, each row by row from the top left.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    pub width: usize,
    pub height: usize,
    /// Codes run from 0 to 2^bits - 1.
    pub bits: u32,
    pub planes: [Vec<u16>; 3],
}

impl Frame {
    pub fn black(width: usize, height: usize, bits: u32) -> Self {
        Self { width, height, bits, planes: std::array::from_fn(|_| vec![0; width * height]) }
    }

    pub fn from_fn(
        width: usize,
        height: usize,
        bits: u32,
        mut pixel: impl FnMut(usize, usize) -> [u16; 3],
    ) -> Self {
        let mut frame = Self::black(width, height, bits);
        for y in 0..height {
            for x in 0..width {
                frame.set_pixel(x, y, pixel(x, y));
            }
        }
        frame
    }

    #[inline]
    pub fn pixel(&self, x: usize, y: usize) -> [u16; 3] {
        let at = y * self.width + x;
        [self.planes[0][at], self.planes[1][at], self.planes[2][at]]
    }

    #[inline]
    pub fn set_pixel(&mut self, x: usize, y: usize, rgb: [u16; 3]) {
        let at = y * self.width + x;
        for (plane, code) in self.planes.iter_mut().zip(rgb) {
            plane[at] = code;
        }
    }
}

pub(crate) fn full_scale(bits: u32) -> u32 {
    (1 << bits) - 1
}

/// Moves a code from the range `0..=from` to the nearest one in `0..=to`.
#[inline]
pub(crate) fn rescale(code: u32, from: u32, to: u32) -> u16 {
    ((u64::from(code) * u64::from(to) + u64::from(from / 2)) / u64::from(from)) as u16
}
