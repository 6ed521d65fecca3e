//! Pairs of frames that are hard for a frame store: text, stripes, fades and noise.

use tcon_formats::Frame;

const SIZE: [usize; 2] = [256, 64];
const COLOURS: [[[i32; 3]; 2]; 4] = [
    [[200, 50, 50], [50, 50, 200]],
    [[30, 30, 30], [225, 225, 225]],
    [[40, 190, 60], [200, 40, 190]],
    [[250, 200, 20], [20, 90, 130]],
];

pub struct Trial {
    pub kind: &'static str,
    pub name: String,
    /// In 8-bit levels: the frame before, and this one.
    pub frames: [Frame; 2],
}

/// The same for the same place, so that a report can be made again.
fn random(place: [usize; 4]) -> u32 {
    let mix = |state: u32, word: usize| {
        let product = (state ^ word as u32).wrapping_mul(0x9e37_79b1);
        product ^ product >> 15
    };
    mix(place.into_iter().fold(1, mix), 0)
}

fn colour(y: usize, is_ink: bool) -> [i32; 3] {
    COLOURS[y * COLOURS.len() / SIZE[1]][usize::from(!is_ink)]
}

/// Letters of five by seven dots.
fn text(x: usize, y: usize) -> [i32; 3] {
    colour(y, x % 6 < 5 && y % 8 < 7 && random([x, y / 2, 0, 0]) % 5 < 2)
}

fn stripes(x: usize, y: usize) -> [i32; 3] {
    colour(y, x.is_multiple_of(2))
}

fn gradient(x: usize, y: usize) -> [i32; 3] {
    [x, 4 * y, 255 - x / 2 - 2 * y].map(|level| level as i32)
}

fn noise(x: usize, y: usize) -> [i32; 3] {
    [0, 1, 2].map(|channel| (random([x, y, channel, 9]) % 256) as i32)
}

pub fn all() -> Vec<Trial> {
    type Picture = fn(usize, usize) -> [i32; 3];
    let pictures: [(&str, Picture); 4] =
        [("text", text), ("stripes", stripes), ("fades", gradient), ("noise", noise)];
    let mut trials = Vec::new();
    for (kind, picture) in pictures {
        let mut add = |name: String, [shift, rise, grain]: [usize; 3]| {
            let frames = [0, 1].map(|frame| {
                Frame::from_fn(SIZE[0], SIZE[1], 8, |x, y| {
                    let levels = picture((x + frame * shift) % SIZE[0], y);
                    [0, 1, 2].map(|channel| {
                        let grain =
                            (random([x, y, channel, frame]) % (2 * grain as u32 + 1)) as i32 - grain as i32;
                        (levels[channel] + (frame * rise) as i32 + grain).clamp(0, 255) as u16
                    })
                })
            });
            trials.push(Trial { kind, name, frames });
        };
        add("moving by a pixel".into(), [1, 0, 0]);
        add("still, with 3 levels of noise".into(), [0, 0, 3]);
        [3, 8, 20].into_iter().for_each(|rise| add(format!("rising by {rise} levels"), [0, rise, 0]));
    }
    trials
}
