use tcon_model::frc::{Place, apply};
use tcon_spec::frc::Mode;

fn sum(mode: Mode, bits: u32, value: u16, places: impl Iterator<Item = Place>) -> u32 {
    places.map(|place| u32::from(apply(mode, bits, place, value))).sum()
}

fn tile(size: usize, left: usize, top: usize, frame: usize) -> impl Iterator<Item = Place> {
    (0..size * size).map(move |at| Place { x: left + at % size, y: top + at / size, frame })
}

/// Fraction bits, and each fraction on top of a code.
fn values() -> impl Iterator<Item = (u32, u16)> {
    (2..=4).flat_map(|bits| (0..1 << bits).map(move |fraction| (bits, 37 << bits | fraction)))
}

#[test]
fn every_tile_has_the_exact_mean_in_every_frame() {
    for ((bits, value), mode) in values().flat_map(|value| [(value, Mode::Temporal), (value, Mode::Spatial)])
    {
        for frame in 0..64 {
            assert_eq!(sum(mode, bits, value, tile(4, 8, 4, frame)) << bits, 16 * u32::from(value));
        }
    }
}

#[test]
fn every_pixel_has_the_exact_mean_on_each_polarity_over_any_period() {
    for (bits, value) in values() {
        let period = 2 << bits;
        for (start, place) in
            (0..period + 3).flat_map(|start| tile(4, 0, 0, 0).map(move |place| (start, place)))
        {
            for parity in 0..2 {
                let frames = (start..start + period).filter(|frame| frame % 2 == parity);
                assert_eq!(
                    sum(Mode::Temporal, bits, value, frames.map(|frame| Place { frame, ..place })),
                    u32::from(value)
                );
            }
        }
    }
}

#[test]
fn the_published_mode_raises_n_of_four_and_leaves_dc() {
    for quarters in 0..4 {
        for frame in 0..8 {
            assert_eq!(sum(Mode::Published, 2, quarters, tile(2, 2, 2, frame)), u32::from(quarters));
        }
    }
    for place in tile(2, 0, 0, 0) {
        let on =
            |parity| sum(Mode::Published, 2, 1, (parity..8).step_by(2).map(|frame| Place { frame, ..place }));
        assert_eq!((on(0).min(on(1)), on(0).max(on(1))), (0, 2), "a quarter is raised on one polarity only");
    }
}

#[test]
fn a_whole_code_is_never_dithered_so_full_scale_never_overflows() {
    for (bits, mode) in (2..=4).flat_map(|bits| Mode::ALL.map(|mode| (bits, mode))) {
        for place in (0..32).flat_map(|frame| tile(4, 0, 0, frame)) {
            assert_eq!([0, 63, 1023].map(|code| apply(mode, bits, place, code << bits)), [0, 63, 1023]);
            assert!(apply(mode, bits, place, (63 << bits) - 1) <= 63);
        }
    }
}

#[test]
fn spatial_stands_still_and_off_rounds() {
    for (bits, value) in values() {
        for place in (0..32).flat_map(|frame| tile(4, 0, 0, frame)) {
            let first = Place { frame: 0, ..place };
            assert_eq!(apply(Mode::Spatial, bits, place, value), apply(Mode::Spatial, bits, first, value));
            assert_eq!(
                apply(Mode::Off, bits, place, value),
                (value as f64 / (1 << bits) as f64).round() as u16
            );
        }
    }
}
