//! Fields of up to 32 bits in a bus of 32-bit words, lowest first. `bitvec` is too slow for a model's every clock.

#[inline]
pub fn get(words: &[u32], lsb: usize, width: u32) -> u32 {
    let word = |at: usize| u64::from(words.get(at).copied().unwrap_or(0));
    ((word(lsb / 32) | word(lsb / 32 + 1) << 32) >> (lsb % 32) & ((1 << width) - 1)) as u32
}

#[inline]
pub fn set(words: &mut [u32], lsb: usize, width: u32, value: u32) {
    let mask = ((1_u64 << width) - 1) << (lsb % 32);
    let field = u64::from(value) << (lsb % 32) & mask;
    for (word, shift) in words[lsb / 32..].iter_mut().zip([0, 32]) {
        *word = *word & !(mask >> shift) as u32 | (field >> shift) as u32;
    }
}

/// Copies `count` bits.
#[inline]
pub fn copy(from: &[u32], from_lsb: usize, to: &mut [u32], to_lsb: usize, count: usize) {
    for done in (0..count).step_by(32) {
        let width = (count - done).min(32) as u32;
        set(to, to_lsb + done, width, get(from, from_lsb + done, width));
    }
}
