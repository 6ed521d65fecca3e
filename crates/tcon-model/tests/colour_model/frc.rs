use tcon_model::frc::{Dither, Place};
use tcon_spec::frc::{Mode, Tile};

fn sum(dither: Dither, value: u16, places: impl Iterator<Item = Place>) -> u32 {
    places.map(|place| u32::from(dither.apply(place, value))).sum()
}

fn tile(size: usize, left: usize, top: usize, frame: usize) -> impl Iterator<Item = Place> {
    (0..size * size).map(move |at| Place { x: left + at % size, y: top + at / size, frame })
}

/// Both tiles with each number of fraction bits.
fn dithers(mode: Mode) -> impl Iterator<Item = Dither> {
    let with =
        move |fraction_bits| [Tile::Bayer, Tile::Balanced].map(|tile| Dither { mode, tile, fraction_bits });
    (2..=4).flat_map(with)
}

/// Each of them with each fraction on top of a code.
fn values(mode: Mode) -> impl Iterator<Item = (Dither, u16)> {
    dithers(mode).flat_map(|dither| {
        (0..1 << dither.fraction_bits).map(move |fraction| (dither, 37 << dither.fraction_bits | fraction))
    })
}

#[test]
fn every_tile_has_the_exact_mean_in_every_frame() {
    for (dither, value) in values(Mode::Temporal).chain(values(Mode::Spatial)) {
        for frame in 0..64 {
            assert_eq!(
                sum(dither, value, tile(4, 8, 4, frame)) << dither.fraction_bits,
                16 * u32::from(value)
            );
        }
    }
}

#[test]
fn every_pixel_has_the_exact_mean_on_each_polarity_over_any_period() {
    for (dither, value) in values(Mode::Temporal) {
        let period = 2 << dither.fraction_bits;
        for (start, place) in
            (0..period + 3).flat_map(|start| tile(4, 0, 0, 0).map(move |place| (start, place)))
        {
            for parity in 0..2 {
                let frames = (start..start + period).filter(|frame| frame % 2 == parity);
                assert_eq!(
                    sum(dither, value, frames.map(|frame| Place { frame, ..place })),
                    u32::from(value)
                );
            }
        }
    }
}

#[test]
fn only_the_balanced_tile_is_shared_between_the_polarities() {
    // Dot, column, line, two-line and two-line dot inversion.
    let schemes: [fn(usize, usize) -> usize; 5] =
        [|x, y| x + y, |x, _| x, |_, y| y, |_, y| y / 2, |x, y| x + y / 2];
    let worst = |kind: Tile, flips: fn(usize, usize) -> usize| {
        let cases = values(Mode::Temporal).chain(values(Mode::Spatial)).filter(|case| case.0.tile == kind);
        let lean = |(dither, value), frame| {
            let on =
                |side| sum(dither, value, tile(4, 0, 0, frame).filter(|at| flips(at.x, at.y) % 2 == side));
            on(0).abs_diff(on(1))
        };
        cases.flat_map(|case| (0..32).map(move |frame| lean(case, frame))).max().unwrap()
    };
    // In sixteenths of a code.
    assert_eq!(schemes.map(|flips| worst(Tile::Balanced, flips)), [1, 1, 2, 1, 2]);
    assert_eq!(schemes.map(|flips| worst(Tile::Bayer, flips)), [8, 4, 4, 1, 1]);
}

#[test]
fn the_published_mode_raises_n_of_four_and_leaves_dc() {
    for dither in dithers(Mode::Published).filter(|dither| dither.fraction_bits == 2) {
        for (quarters, frame) in (0..4).flat_map(|quarters| (0..8).map(move |frame| (quarters, frame))) {
            assert_eq!(sum(dither, quarters, tile(2, 2, 2, frame)), u32::from(quarters));
        }
        for place in tile(2, 0, 0, 0) {
            let on = |parity| sum(dither, 1, (parity..8).step_by(2).map(|frame| Place { frame, ..place }));
            assert_eq!(
                (on(0).min(on(1)), on(0).max(on(1))),
                (0, 2),
                "a quarter is raised on one polarity only"
            );
        }
    }
}

#[test]
fn a_whole_code_is_never_dithered_so_full_scale_never_overflows() {
    for dither in Mode::ALL.into_iter().flat_map(dithers) {
        let bits = dither.fraction_bits;
        for place in (0..32).flat_map(|frame| tile(4, 0, 0, frame)) {
            assert_eq!([0, 63, 1023].map(|code| dither.apply(place, code << bits)), [0, 63, 1023]);
            assert!(dither.apply(place, (63 << bits) - 1) <= 63);
        }
    }
}

#[test]
fn spatial_stands_still_and_off_rounds() {
    for (dither, value) in values(Mode::Spatial) {
        let nearest = (f64::from(value) / f64::from(1 << dither.fraction_bits)).round() as u16;
        for place in (0..32).flat_map(|frame| tile(4, 0, 0, frame)) {
            assert_eq!(dither.apply(place, value), dither.apply(Place { frame: 0, ..place }, value));
            assert_eq!(Dither { mode: Mode::Off, ..dither }.apply(place, value), nearest);
        }
    }
}
