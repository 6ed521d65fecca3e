use tcon_model::frc::{Dither, Place};
use tcon_model::overdrive::{apply, knots};
use tcon_model::{FramePath, Isa, colour};
use tcon_spec::Frame;

use crate::{EXAMPLE, design};

/// Rows of 263 pixels are a whole strip and part of one.
#[test]
fn the_frame_path_equals_the_definition_for_every_pair() {
    let cases = [
        (8, ""),
        (6, "stored = 565\nthreshold = 3"),
        (10, "interpolation = 'published'\nstored = '666'\n[overdrive.selector]\nsetting = 2"),
    ];
    for (bits, lines) in cases {
        let design =
            design(&format!("[panel]\nwidth = 263\nheight = 256\nbits = {bits}\n[frc]\n{EXAMPLE}{lines}"));
        let tft = design.tft().unwrap();
        let overdrive = tft.overdrive.as_ref().unwrap();
        let table = knots(overdrive, overdrive.initial_setting());
        let draw = |code: fn(usize, usize) -> usize| {
            Frame::from_fn(263, 256, 8, |x, y| [0, 77, 200].map(|shift| ((code(x, y) + shift) % 256) as u16))
        };
        let inputs = [draw(|x, _| x), draw(|_, y| y), draw(|x, _| x), draw(|x, _| x)];
        let paths =
            Isa::available().into_iter().map(|isa| FramePath::new(&design).with_isa(isa).with_threads(2));
        let mut paths: Vec<FramePath> = paths.collect();
        for (frame, input) in inputs.iter().enumerate() {
            let expected = Frame::from_fn(263, 256, bits, |x, y| {
                let now = colour::correct(tft, input.pixel(x, y));
                let before = frame.checked_sub(1).map(|last| colour::correct(tft, inputs[last].pixel(x, y)));
                [0, 1, 2].map(|channel| {
                    let boosted = |before: [u16; 3]| {
                        apply(overdrive, tft.working, &table, channel, before[channel], now[channel])
                    };
                    let value = before.map_or(now[channel], boosted);
                    Dither::of(tft).apply(Place { x, y, frame }, value)
                })
            });
            assert!(
                paths.iter_mut().all(|path| path.process(input) == expected),
                "frame {frame} at {bits} bits"
            );
        }
    }
}
