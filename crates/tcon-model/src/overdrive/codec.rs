//! The definition of the compressed store: a block of pixels to its bits, and those to previous levels.

use tcon_spec::max_code;
use tcon_spec::overdrive::Compression;

const BLOCK: usize = Compression::BLOCK;
const GREY: i32 = Compression::GREY as i32;

/// The 8-bit levels of red, green and blue.
pub type Pixel = [u8; 3];

/// What the store keeps for each pixel of a block.
pub type Coded = [u32; BLOCK];

fn to_ycocg(pixel: Pixel) -> [i32; 3] {
    let [red, green, blue] = pixel.map(i32::from);
    let purple = (red + blue) >> 1;
    [(green + purple) >> 1, GREY + red - blue, GREY + green - purple]
}

fn to_levels([y, orange, green]: [i32; 3]) -> Pixel {
    let (orange, green) = (orange - GREY, green - GREY);
    let purple = y - (green >> 1);
    let blue = purple - (orange >> 1);
    [blue + orange, purple + green, blue].map(|level| level.clamp(0, 255) as u8)
}

/// The pixel that keeps this component for pixel `at`.
fn keeper(compression: Compression, component: usize, at: usize) -> usize {
    if compression.pairs_chroma && component > 0 { at & !1 | (component - 1) } else { at }
}

/// Up to a block of pixels; the last one fills it up.
pub fn encode(compression: Compression, pixels: &[Pixel]) -> Coded {
    let values: [[i32; 3]; BLOCK] = std::array::from_fn(|at| to_ycocg(pixels[at.min(pixels.len() - 1)]));
    let (mut coded, mut header) = ([0; BLOCK], 0);
    for (component, bits) in compression.index_bits.into_iter().enumerate() {
        let own = || (0..BLOCK).filter(|&at| keeper(compression, component, at) == at);
        let (low, high) = own().fold((i32::MAX, 0), |(low, high), at| {
            (low.min(values[at][component]), high.max(values[at][component]))
        });
        let low = low >> Compression::DROPPED_BITS << Compression::DROPPED_BITS;
        let steps = Compression::steps(component);
        let code = steps.partition_point(|&step| step << bits <= (high - low) as u32);
        for at in own() {
            coded[at] |=
                ((values[at][component] - low) as u32 / steps[code]) << compression.index_lsb(component);
        }
        let field = (low as u32 >> Compression::DROPPED_BITS) << Compression::STEP_CODE_BITS | code as u32;
        header |= field << Compression::header_lsb(component);
    }
    let slice = |at: usize| {
        header >> (Compression::HEADER_SLICE_BITS * at as u32) & max_code(Compression::HEADER_SLICE_BITS)
    };
    std::array::from_fn(|at| coded[at] | slice(at))
}

/// For each of a block's pixels as they are now, its previous levels, or `None` if it may be unchanged.
pub fn decode<'a>(
    compression: Compression,
    coded: &'a Coded,
    pixels: &'a [Pixel],
) -> impl Iterator<Item = Option<Pixel>> + 'a {
    let slice_bits = Compression::HEADER_SLICE_BITS;
    let header = coded.iter().rfold(0, |header, word| header << slice_bits | word & max_code(slice_bits));
    let ranges = [0, 1, 2].map(|component| {
        let field = header >> Compression::header_lsb(component);
        let low = field >> Compression::STEP_CODE_BITS << Compression::DROPPED_BITS;
        let step = Compression::steps(component)[(field & max_code(Compression::STEP_CODE_BITS)) as usize];
        ((low & max_code(Compression::VALUE_BITS[component])) as i32, step as i32)
    });
    pixels.iter().enumerate().map(move |(at, &pixel)| {
        let (now, mut has_changed) = (to_ycocg(pixel), false);
        let middles = [0, 1, 2].map(|component| {
            let (from, (low, step)) = (keeper(compression, component, at), ranges[component]);
            let index =
                coded[from] >> compression.index_lsb(component) & max_code(compression.index_bits[component]);
            let (start, tolerance) = (low + index as i32 * step, Compression::TOLERANCE[component] as i32);
            has_changed |=
                from == at && !(start - tolerance..start + step + tolerance).contains(&now[component]);
            start + (step >> 1)
        });
        has_changed.then(|| to_levels(middles))
    })
}
