//! Lines of Y, Cb and Cr as red, green and blue.

use multiversion::multiversion;

use super::Matrix;
use crate::Frame;

const FRACTION_BITS: u32 = 24;
/// A gain is split here, so that both halves' sums fit 32 bits and the loop becomes vector code.
const LOW_BITS: u32 = 12;

/// The high part and the low.
type Gain = [i32; 2];

#[derive(Clone, Copy)]
pub(super) struct Conversion {
    black: i32,
    /// The chroma of a grey.
    neutral: i32,
    scale: i32,
    luma: Gain,
    cr_to_red: Gain,
    cr_to_green: Gain,
    cb_to_green: Gain,
    cb_to_blue: Gain,
}

impl Conversion {
    /// From samples of `bits` to codes from 0 to `scale`.
    pub fn new(matrix: Matrix, bits: u32, is_full_range: bool, scale: u32) -> Self {
        let (_, kr, kb) = matrix.facts();
        let kg = 1.0 - kr - kb;
        let (step, max) = (1 << (bits - 8), (1 << bits) - 1);
        let (black, luma_span, chroma_span) =
            if is_full_range { (0, max, max) } else { (16 * step, 219 * step, 224 * step) };
        let gain = |weight: f64, span: i32| {
            let whole =
                (weight * f64::from(scale) * f64::from(1 << FRACTION_BITS) / f64::from(span)).round() as i64;
            [whole >> LOW_BITS, whole & ((1 << LOW_BITS) - 1)].map(|part| part as i32)
        };
        let (cr_to_red, cb_to_blue) = (2.0 * (1.0 - kr), 2.0 * (1.0 - kb));
        Self {
            black,
            neutral: 128 * step,
            scale: scale as i32,
            luma: gain(1.0, luma_span),
            cr_to_red: gain(cr_to_red, chroma_span),
            cr_to_green: gain(-cr_to_red * kr / kg, chroma_span),
            cb_to_green: gain(-cb_to_blue * kb / kg, chroma_span),
            cb_to_blue: gain(cb_to_blue, chroma_span),
        }
    }
}

/// A frame of a clip as it is stored, of which any thread can decode any lines.
pub struct Lines<'a> {
    pub size: [usize; 2],
    pub(super) bytes: &'a [u8],
    pub(super) is_deep: bool,
    /// How far x and y shift right to index the chroma planes; `None` for a grey clip.
    pub(super) chroma_shift: Option<(u32, u32)>,
    pub(super) chroma_size: (usize, usize),
    /// Each line of chroma belongs to one field.
    pub(super) has_fields: bool,
    pub(super) conversion: Conversion,
}

impl Lines<'_> {
    /// Fills `band`, which has the clip's width, from line `top` on. Each chroma sample serves all the pixels that it
    /// covers.
    pub fn decode(&self, top: usize, band: &mut Frame) {
        let Self { size: [width, height], is_deep, conversion, .. } = *self;
        let [luma_line, chroma_line] =
            [width, self.chroma_size.0].map(|samples| samples << u32::from(is_deep));
        let (luma, chroma) = self.bytes.split_at(luma_line * height);
        let chroma = <[&[u8]; 2]>::from(chroma.split_at(chroma.len() / 2));
        let mut samples = [(); 2].map(|()| vec![conversion.neutral as u16; width.next_multiple_of(4)]);
        let [red, green, blue] = band.planes.each_mut().map(|plane| plane.chunks_exact_mut(width));
        let mut unpacked = None;
        for (y, ((red, green), blue)) in (top..height).zip(red.zip(green).zip(blue)) {
            let line = self.chroma_line(y);
            if let Some((shift, _)) = self.chroma_shift.filter(|_| unpacked.replace(line) != Some(line)) {
                for (plane, samples) in chroma.iter().zip(&mut samples) {
                    unpack(&plane[line * chroma_line..][..chroma_line], is_deep, shift, samples);
                }
            }
            let (luma, chroma) = (&luma[y * luma_line..][..luma_line], samples.each_ref().map(Vec::as_slice));
            match is_deep {
                false => convert::<1>(conversion, luma, chroma, red, green, blue),
                true => convert::<2>(conversion, luma, chroma, red, green, blue),
            }
        }
    }

    /// In interlaced 4:2:0 a line of chroma serves two lines of one field, which are two apart.
    fn chroma_line(&self, y: usize) -> usize {
        match self.chroma_shift {
            Some((_, 1)) if self.has_fields => {
                let line = y / 4 * 2 + y % 2;
                if line < self.chroma_size.1 { line } else { line.saturating_sub(2) }
            }
            shifts => y >> shifts.map_or(0, |(_, down)| down),
        }
    }
}

/// Reads a line of samples of one or two bytes, each of which serves 2^`shift` pixels.
#[multiversion(targets("x86_64+avx2"))]
fn unpack(bytes: &[u8], is_deep: bool, shift: u32, samples: &mut [u16]) {
    let narrow = bytes.iter().map(|&byte| byte.into());
    let deep = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
    match (is_deep, shift) {
        (false, 0) => spread::<1>(narrow, samples),
        (false, 1) => spread::<2>(narrow, samples),
        (false, _) => spread::<4>(narrow, samples),
        (true, 0) => spread::<1>(deep, samples),
        (true, 1) => spread::<2>(deep, samples),
        (true, _) => spread::<4>(deep, samples),
    }
}

#[inline(always)]
fn spread<const N: usize>(values: impl Iterator<Item = u16>, samples: &mut [u16]) {
    samples.as_chunks_mut::<N>().0.iter_mut().zip(values).for_each(|(run, value)| *run = [value; N]);
}

/// Luma comes as it is stored, in `N` bytes, so that the arithmetic hides the wait for memory.
#[multiversion(targets("x86_64+avx512f+avx512bw", "x86_64+avx2"))]
fn convert<const N: usize>(
    by: Conversion,
    luma: &[u8],
    chroma: [&[u16]; 2],
    red: &mut [u16],
    green: &mut [u16],
    blue: &mut [u16],
) {
    let samples = luma.as_chunks::<N>().0.iter().zip(chroma[0]).zip(chroma[1]);
    for (((red, green), blue), ((&y, &cb), &cr)) in red.iter_mut().zip(green).zip(blue).zip(samples) {
        let y = u16::from_le_bytes([y[0], if N > 1 { y[N - 1] } else { 0 }]);
        let add = |sum: Gain, sample: i32, gain: Gain| [sum[0] + sample * gain[0], sum[1] + sample * gain[1]];
        let code = |[high, low]: Gain| {
            ((high + (low >> LOW_BITS)) >> (FRACTION_BITS - LOW_BITS)).max(0).min(by.scale) as u16
        };
        let (cb, cr) = (i32::from(cb) - by.neutral, i32::from(cr) - by.neutral);
        let grey = add([0, 1 << (FRACTION_BITS - 1)], i32::from(y) - by.black, by.luma);
        *red = code(add(grey, cr, by.cr_to_red));
        *green = code(add(add(grey, cr, by.cr_to_green), cb, by.cb_to_green));
        *blue = code(add(grey, cb, by.cb_to_blue));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_split_sums_are_those_of_64_bits_at_every_extreme() {
        for (bits, scale) in
            [8, 10, 16].into_iter().flat_map(|bits| [63, 255, 1023, 65_535].map(|scale| (bits, scale)))
        {
            for (matrix, is_full_range) in
                [(Matrix::Bt601, true), (Matrix::Bt709, false), (Matrix::Bt2020, false)]
            {
                let by = Conversion::new(matrix, bits, is_full_range, scale);
                let levels = |shift: usize| {
                    Vec::from_iter((0..4096).map(|at| ((at >> shift & 15) * ((1 << bits) - 1) / 15) as u16))
                };
                let (samples, [mut red, mut green, mut blue]) = ([0, 4, 8].map(levels), [0; 3].map(levels));
                let luma = Vec::from_iter(samples[0].iter().flat_map(|sample| sample.to_le_bytes()));
                convert::<2>(by, &luma, [&samples[1], &samples[2]], &mut red, &mut green, &mut blue);
                for at in 0..4096 {
                    let term = |channel: usize, [high, low]: Gain| {
                        let zero = if channel == 0 { by.black } else { by.neutral };
                        i64::from(i32::from(samples[channel][at]) - zero)
                            * (i64::from(high) * 4096 + i64::from(low))
                    };
                    let chroma = [
                        term(2, by.cr_to_red),
                        term(2, by.cr_to_green) + term(1, by.cb_to_green),
                        term(1, by.cb_to_blue),
                    ];
                    let codes = chroma.map(|sum| {
                        ((sum + term(0, by.luma) + (1 << 23)) >> 24).clamp(0, scale.into()) as u16
                    });
                    assert_eq!([red[at], green[at], blue[at]], codes);
                }
            }
        }
    }
}
