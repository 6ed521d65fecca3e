use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tcon_model::overdrive::{apply, interpolate, knots, level, scale};
use tcon_spec::overdrive::{Coefficients, Overdrive};
use tcon_spec::tft::Working;

use crate::{example, overdrive_of};

const EIGHT_BITS: Working = Working { panel_bits: 8, fraction_bits: 2, is_narrow: false, order: [0, 1, 2] };

fn pairs() -> impl Iterator<Item = [u8; 2]> {
    (0..=u16::MAX).map(u16::to_be_bytes)
}

fn knot_level(index: usize, size: usize) -> u8 {
    (index * 256 / (size - 1)).min(255) as u8
}

/// The plane through the three knots around a point, from barycentric weights.
fn real_triangle(table: &[u8], size: usize, previous: u8, current: u8) -> f64 {
    let locate = |level: u8| {
        let cell = (0..size - 1).rfind(|&cell| knot_level(cell, size) <= level).unwrap();
        let [from, to] = [cell, cell + 1].map(|knot| f64::from(knot_level(knot, size)));
        (cell, (f64::from(level) - from) / (to - from))
    };
    let ((i, u), (j, v)) = (locate(current), locate(previous));
    let at = |i: usize, j: usize| f64::from(table[i * size + j]);
    let side = if u >= v { at(i + 1, j) } else { at(i, j + 1) };
    (1.0 - u.max(v)) * at(i, j) + (u - v).abs() * side + u.min(v) * at(i + 1, j + 1)
}

/// How many pairs of different levels are driven against their change.
fn wrong_way(overdrive: &Overdrive, table: &[u8]) -> usize {
    let is_wrong = |&[previous, current]: &[u8; 2]| {
        let boost = interpolate(overdrive, table, previous, current) - i32::from(current);
        boost * (i32::from(current) - i32::from(previous)) < 0
    };
    pairs().filter(is_wrong).count()
}

fn check_triangle(overdrive: &Overdrive, table: &[u8]) {
    let size = overdrive.size;
    for at in 0..size * size {
        let drive = interpolate(overdrive, table, knot_level(at % size, size), knot_level(at / size, size));
        assert_eq!(drive, i32::from(table[at]), "knot {at}");
    }
    for [previous, current] in pairs() {
        let drive = interpolate(overdrive, table, previous, current);
        let error = f64::from(drive) - real_triangle(table, size, previous, current);
        assert!(error.abs() < 1.0 && (0..=255).contains(&drive), "{previous} to {current} is off by {error}");
    }
}

#[test]
fn the_triangle_is_sound_on_the_published_table_at_every_setting() {
    let overdrive = overdrive_of(&example("[overdrive.selector]\nsettings = 'published'"));
    for setting in 0..8 {
        let [table, ..] = knots(&overdrive, setting);
        check_triangle(&overdrive, &table);
        assert_eq!(wrong_way(&overdrive, &table), 0);
        assert!((0..=255).all(|level| interpolate(&overdrive, &table, level, level) == i32::from(level)));
    }
}

#[test]
fn the_published_interpolation_moves_still_pixels_and_reverses_some_pairs() {
    let overdrive = overdrive_of(&example("interpolation = 'published'"));
    let table = &overdrive.tables[0].levels;
    let moved = |overdrive: &Overdrive| -> Vec<u16> {
        let change = |value: u16| apply(overdrive, EIGHT_BITS, table, 0, value, value).abs_diff(value) / 4;
        (0..=255).map(|level| change(4 * level)).filter(|&change| change > 0).collect()
    };
    assert!((150..190).contains(&moved(&overdrive).len()), "{}", moved(&overdrive).len());
    assert_eq!(moved(&overdrive).into_iter().max(), Some(8));
    assert!((400..900).contains(&wrong_way(&overdrive, &table[0])), "{}", wrong_way(&overdrive, &table[0]));
    assert!(moved(&Overdrive { threshold: 1, ..overdrive.clone() }).is_empty());

    for [previous, current] in pairs() {
        let at = |i: u8, j: u8| {
            f64::from(table[0][usize::from(current / 16 + i) * 17 + usize::from(previous / 16 + j)])
        };
        let (a, b) = (at(1, 0) - at(0, 0), at(0, 0) - at(0, 1));
        let real = at(0, 0) + a * f64::from(current % 16) / 16.0 - b * f64::from(previous % 16) / 16.0;
        assert!((f64::from(interpolate(&overdrive, &table[0], previous, current)) - real).abs() <= 0.5);
    }
}

#[test]
fn the_published_polynomial_reverses_boosts_and_the_default_does_not() {
    let reversed = |polynomial: &str, setting: usize| {
        let overdrive = overdrive_of(&example(&format!(
            "[overdrive.selector]\nsettings = 'published'\npolynomial = '{polynomial}'"
        )));
        let (before, [after, ..]) = (&overdrive.tables[0].levels[0], knots(&overdrive, setting));
        let boost = |table: &[u8], at: usize| i32::from(table[at]) - i32::from(table[at / 17 * 18]);
        assert_eq!((0..289).filter(|&at| boost(before, at) != 0).count(), 240);
        (0..289).filter(|&at| boost(before, at) * boost(&after, at) < 0).count()
    };
    assert_eq!([0, 1, 2].map(|setting| reversed("published", setting)), [38, 0, 28]);
    assert_eq!([0, 1, 2].map(|setting| reversed("magnitude", setting)), [0; 3]);
}

#[test]
fn the_boost_keeps_the_fraction_and_saturates() {
    let overdrive = overdrive_of(&example(""));
    let table = &overdrive.tables[0].levels;
    assert_eq!(apply(&overdrive, EIGHT_BITS, table, 0, 0, 4 * 128 + 3), 4 * 174 + 3);
    assert_eq!(apply(&overdrive, EIGHT_BITS, table, 0, 1020, 4 * 128 + 1), 4 * 36 + 1);
    assert_eq!(apply(&overdrive, EIGHT_BITS, table, 0, 0, 4 * 254 + 3), 1020);
    for (panel_bits, fraction_bits) in [(6, 2), (6, 4), (8, 3), (10, 4)] {
        let working = Working { panel_bits, fraction_bits, is_narrow: false, order: [0, 1, 2] };
        let white = working.full_scale() as u16;
        assert_eq!([0, white].map(|value| level(working, value)), [0, 255]);
        for value in 0..=white {
            assert!((value..=white).contains(&apply(&overdrive, working, table, 0, 0, value)));
            assert!(apply(&overdrive, working, table, 0, white, value) <= value);
        }
    }
}

#[test]
fn the_threshold_ignores_changes_up_to_itself() {
    let overdrive = overdrive_of(&example("threshold = 5"));
    let is_boosted = |&previous: &u16| {
        apply(&overdrive, EIGHT_BITS, &overdrive.tables[0].levels, 0, 4 * previous, 4 * 128) != 4 * 128
    };
    assert_eq!((121..=135).filter(is_boosted).collect::<Vec<_>>(), [121, 122, 134, 135]);
}

#[test]
fn a_shallow_store_boosts_only_what_has_certainly_changed() {
    let black = [(); 3].map(|()| vec![0; 17 * 17]);
    for threshold in [0, 1, 2, 9, 255] {
        let overdrive = Overdrive { threshold, stored_bits: [5, 6, 8], ..overdrive_of(&example("")) };
        for (channel, run) in [8, 4, 1].into_iter().enumerate() {
            for [previous, current] in pairs().filter(|pair| pair[1] > 0) {
                let first = previous / run * run;
                let may_be_still = (first..=first + (run - 1)).any(|was| was.abs_diff(current) <= threshold);
                let [from, to] = [previous, current].map(|level| 4 * u16::from(level));
                assert_eq!(apply(&overdrive, EIGHT_BITS, &black, channel, from, to) == to, may_be_still);
            }
        }
    }
}

/// Any cells at all, most of them at the ends of the range.
fn wild_table() -> impl Strategy<Value = Vec<u8>> {
    let cell = prop_oneof![Just(0), Just(255), any::<u8>()];
    prop::sample::select(vec![9_usize, 17, 33]).prop_flat_map(move |size| vec![cell.clone(); size * size])
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn any_table_is_exact_at_its_knots_and_within_one_code_elsewhere(table in wild_table()) {
        check_triangle(&Overdrive { size: table.len().isqrt(), ..overdrive_of(&example("")) }, &table);
    }

    #[test]
    fn a_still_pixel_is_left_alone_by_any_table_and_any_store(table in wild_table()) {
        let overdrive = Overdrive { size: table.len().isqrt(), stored_bits: [5, 6, 8], ..overdrive_of(&example("")) };
        let table = [table.clone(), table.clone(), table];
        for (channel, value) in (0..3).flat_map(|channel| (0..=1020).map(move |value| (channel, value))) {
            prop_assert_eq!(apply(&overdrive, EIGHT_BITS, &table, channel, value, value), value);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_scaled_knot_is_within_one_code_of_the_polynomial(
        alpha in 0.0..=4.0,
        beta in prop_oneof![-0.125..=0.125, -0.003..=0.003],
        gamma in prop_oneof![-5e-6..=5e-6, -3e-8..=3e-8],
        still: u8,
        published: bool,
    ) {
        let polynomial = |d: f64| -> f64 { alpha * d + beta * d.powi(2) + gamma * d.powi(4) };
        for drive in 0..=255 {
            let d = f64::from(drive) - f64::from(still);
            let boost = if published { polynomial(d) } else { polynomial(d.abs()).max(0.0).copysign(d) };
            let scaled = scale(Coefficients::new(alpha, beta, gamma), published, drive, still);
            prop_assert!((f64::from(scaled) - (f64::from(still) + boost).clamp(0.0, 255.0)).abs() <= 1.0);
            prop_assert_eq!(scale(Coefficients::IDENTITY, published, drive, still), drive);
        }
    }
}
