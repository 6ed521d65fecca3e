use proptest::prelude::*;
use proptest::sample::select;
use tcon_model::frc::Place;
use tcon_model::{FramePath, Isa, colour};
use tcon_spec::{Frame, max_code};

use crate::{PUBLISHED_ROWS, design, formats, seeded};

fn stages() -> impl Strategy<Value = String> {
    let gamma = select(&["", "[gamma]\nexponent = [0.8, 1.0, 1.3]", "[gamma]\nbuild = \"formula\""][..]);
    let extreme = [[7.999, 7.999, 7.999, 255.0], [-7.999, -7.999, -7.999, -255.0], [7.999, -7.999, 0.5, 0.0]];
    let matrix = select(vec![
        String::new(),
        format!("[matrix]\nrows = {PUBLISHED_ROWS:?}"),
        format!("[matrix]\nrows = {extreme:?}"),
    ]);
    let frc = select(&["temporal", "published", "spatial", "off"][..]);
    let tile = select(&["bayer", "balanced"][..]);
    (gamma, matrix, frc, tile, prop::bool::weighted(0.9)).prop_map(|(gamma, matrix, frc, tile, enabled)| {
        format!(
            "[srgb]\nenabled = {enabled}\n[frc]\nmode = \"{frc}\"\ntile = \"{tile}\"\n{gamma}\n{matrix}\n"
        )
    })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_instruction_set_and_thread_count_gives_the_definition(
        (input, panel, fraction) in select(formats().collect::<Vec<_>>()),
        mut stages in stages(),
        linear in prop::bool::weighted(0.2),
        (width, height, threads) in (1..420_usize, 1..9_usize, 1..4_usize),
        codes in prop::collection::vec(any::<[u16; 3]>(), 800),
    ) {
        if linear && stages.contains("[matrix]") && panel + fraction <= 12 {
            stages += "light = \"linear\"";
        }
        let design = design(input, panel, &format!("fraction_bits = {fraction}\n{stages}"));
        let picture = Frame::from_fn(width, height, input, |x, y| codes[(y * width + x) % codes.len()].map(|code| code & max_code(input) as u16));
        for isa in Isa::available() {
            let mut path = FramePath::new(&design).with_isa(isa).with_threads(threads);
            for frame in 0..3 {
                let defined = |x, y| colour::pixel(design.tft().unwrap(), Place { x, y, frame }, picture.pixel(x, y));
                prop_assert_eq!(path.process(&picture), Frame::from_fn(width, height, panel, defined), "{:?}", isa);
            }
        }
    }
}
