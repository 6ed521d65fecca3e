//! Telling a clipped photograph, where the camera's white need not be the file's.

/// The share of its samples that a channel may have at the camera's white, for hot pixels.
const MOST_CLIPPED: f64 = 0.002;
/// The codes in use below the highest, against which a heap there is judged.
const NEIGHBOURS: usize = 8;
const HEAP: usize = 3;

/// What is wrong with one channel's 16-bit codes. A perfect lens gives one code throughout, and no panel does.
pub(super) fn problem(codes: &[u16], may_be_even: bool) -> Option<String> {
    let mut counts = vec![0_usize; 1 << 16];
    codes.iter().for_each(|&code| counts[usize::from(code)] += 1);
    let used = Vec::from_iter((0..=u16::MAX).rev().filter(|&code| counts[usize::from(code)] > 0));
    let (&top, below) = used.split_first().filter(|(top, _)| **top > 0)?;
    let (at_top, below) = (counts[usize::from(top)], &below[..below.len().min(NEIGHBOURS)]);
    let share = at_top as f64 / codes.len() as f64;
    let is_clipped = match below {
        _ if is_full_scale(top) => true,
        [] => !may_be_even,
        // A black level or a white balance moves the white to any code. Noise would spread a true peak out.
        _ => {
            let most_below = below.iter().map(|&code| counts[usize::from(code)]).max().unwrap_or(0);
            let step = used.windows(2).map(|pair| pair[0] - pair[1]).min().unwrap_or(1);
            at_top > HEAP * most_below && is_noisy(codes, top, step)
        }
    };
    (is_clipped && share > MOST_CLIPPED)
        .then(|| format!("{:.1}% of it is clipped at white, which is {top} of 65535", 100.0 * share))
}

/// The top code of 8 to 16 bits, at either end of the word.
fn is_full_scale(code: u16) -> bool {
    (8..=16).any(|bits| [u16::MAX >> (16 - bits), u16::MAX << (16 - bits)].contains(&code))
}

/// Whether the codes below the top zigzag, by more than rounding does, from one sample to the next.
fn is_noisy(codes: &[u16], top: u16, step: u16) -> bool {
    let (mut turns, mut count) = (0, 0);
    for three in codes.windows(3).filter(|three| !three.contains(&top)) {
        let [before, after] = [0, 2].map(|side| i32::from(three[1]) - i32::from(three[side]));
        turns +=
            usize::from(before.signum() == after.signum() && (before + after).abs() > 2 * i32::from(step));
        count += 1;
    }
    4 * turns > count || count == 0
}
