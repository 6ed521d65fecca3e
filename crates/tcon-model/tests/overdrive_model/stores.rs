//! Stores that are not exact, judged against a whole one and against no overdrive.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tcon_model::FramePath;
use tcon_model::overdrive::{drive_line, knots};
use tcon_spec::overdrive::Overdrive;
use tcon_spec::{Design, Frame};

use crate::{EXAMPLE, design, overdrive_of};

type Pixel = [u8; 3];

const STORES: [&str; 4] = ["'3:1'", "'2:1'", "565", "666"];
const TABLES: [&str; 2] = ["published", "charge"];

fn with(table: &str, stored: &str) -> Design {
    let overdrive = format!("[overdrive]\ntables = [{{ file = '{table}-17x17.csv' }}]\nstored = {stored}");
    design(&format!("[panel]\nwidth = 64\nheight = 32\n{overdrive}"))
}

/// The sums of squared errors, of this store and of no overdrive. No single sub-pixel may be worse for the store.
fn errors(overdrive: &Overdrive, before: &[Pixel], now: &[Pixel]) -> [u32; 2] {
    let whole = Overdrive { compression: None, stored_bits: [8; 3], ..overdrive.clone() };
    let [ours, ideal] = [overdrive, &whole].map(|store| drive_line(store, &knots(overdrive, 0), before, now));
    let mut sums = [0; 2];
    for (at, channel) in (0..now.len()).flat_map(|at| [(at, 0), (at, 1), (at, 2)]) {
        let [own, none] =
            [ours[at], now[at]].map(|drive| u32::from(drive[channel].abs_diff(ideal[at][channel])));
        assert!(own <= none, "{:?} to {:?} gives {:?}, for {:?}", before[at], now[at], ours[at], ideal[at]);
        sums = [sums[0] + own * own, sums[1] + none * none];
    }
    sums
}

fn stores() -> Vec<Overdrive> {
    TABLES.iter().flat_map(|table| STORES.map(|stored| overdrive_of(&with(table, stored)))).collect()
}

#[test]
fn no_pair_of_greys_is_worse_than_with_no_overdrive() {
    let before = Vec::from_iter((0..=u16::MAX).map(|pair| [(pair >> 8) as u8; 3]));
    let now = Vec::from_iter((0..=u16::MAX).map(|pair| [pair as u8; 3]));
    for overdrive in stores() {
        let [own, none] = errors(&overdrive, &before, &now);
        assert!(own < none / 100, "{own} of {none}");
    }
}

#[test]
fn stripes_text_and_fades_are_never_worse_than_with_no_overdrive() {
    let colours =
        [[200, 50, 50], [50, 50, 200], [0, 128, 255], [255, 128, 0], [235; 3], [20; 3], [10, 220, 30]];
    let (stripes, text) = (0xaaaa_aaaa_aaaa_u64, 0x21c4_8e91_3a07_u64);
    let pairs = || colours.iter().flat_map(|&ink| colours.map(|paper| [ink, paper]));
    let draw = |dots: u64, rise: i8| {
        let line = |pair: [Pixel; 2]| (0..48).map(move |x| pair[(dots >> x & 1) as usize]);
        Vec::from_iter(
            pairs().flat_map(line).map(|pixel| pixel.map(|level| level.saturating_add_signed(rise))),
        )
    };
    for overdrive in stores() {
        for dots in [stripes, text] {
            for rise in [-40, -9, -3, -1, 0, 1, 2, 3, 5, 17, 60] {
                errors(&overdrive, &draw(dots, 0), &draw(dots, rise));
            }
            let [own, none] = errors(&overdrive, &draw(dots, 0), &draw(dots >> 1, 0));
            assert!(own < none / 4, "moving by a pixel: {own} of {none}");
        }
    }
}

/// Blocks in which each channel has a contrast of its own and follows a shared light more or less, and a change of
/// any size.
fn change() -> impl Strategy<Value = [Vec<Pixel>; 2]> {
    let pixels = prop::collection::vec((any::<u8>(), any::<Pixel>(), any::<[i8; 3]>()), 1..=40);
    (any::<Pixel>(), [0..9_u32, 0..9, 0..9], [0..9_u32, 0..9, 0..9], 0..8, pixels).prop_map(
        |(base, follows, owns, calm, pixels)| {
            let pair = |(light, own, change): (u8, Pixel, [i8; 3])| {
                let level = |c: usize| (u32::from(light) >> follows[c]) + (u32::from(own[c]) >> owns[c]);
                let before =
                    [0, 1, 2].map(|c| (u32::from(base[c]) + level(c)).saturating_sub(96).min(255) as u8);
                (before, [0, 1, 2].map(|c| before[c].saturating_add_signed(change[c] >> calm)))
            };
            <[_; 2]>::from(pixels.into_iter().map(pair).unzip::<_, _, Vec<_>, Vec<_>>())
        },
    )
}

#[test]
fn no_sub_pixel_of_any_block_is_worse_than_with_no_overdrive() {
    let stores = stores();
    let config = ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(28),
        failure_persistence: None,
        ..Default::default()
    };
    proptest!(config, |([before, now] in change())| {
        stores.iter().for_each(|overdrive| _ = errors(overdrive, &before, &now));
    });
}

/// Rounding to fewer bits must not tip a boost that is just as good as none into one that is worse.
#[test]
fn no_code_of_a_shallow_panel_is_worse_than_with_no_overdrive() {
    let frames = [0, 1].map(|frame| {
        Frame::from_fn(256, 100, 8, |x, y| {
            [0, 85, 170].map(|shift| ((x + shift + frame * (y / 2 + 231)) % 256) as u16)
        })
    });
    for (bits, frc) in [("6", ""), ("6", "[frc]"), ("[5, 6, 5]", "[frc]")] {
        let shown = |stored: &str| {
            let panel = format!("[panel]\nwidth = 256\nheight = 100\nbits = {bits}\n{frc}");
            let design = design(&format!("{panel}\n{EXAMPLE}stored = {stored}"));
            let (mut path, format) = (FramePath::new(&design), design.tft().unwrap().working.format());
            let [_, last] = frames.each_ref().map(|frame| path.process(frame));
            let plane = |(channel, codes): (usize, Vec<u16>)| {
                codes.into_iter().map(move |code| format.narrow(channel, code))
            };
            Vec::from_iter(last.planes.into_iter().enumerate().flat_map(plane))
        };
        let [ideal, none] = ["888", "888\nenabled = false"].map(shown);
        for stored in STORES {
            let ours = shown(stored);
            let is_no_worse = |at: usize| ours[at].abs_diff(ideal[at]) <= none[at].abs_diff(ideal[at]);
            assert!(ours != none && (0..ours.len()).all(is_no_worse), "{stored} at {bits} {frc}");
        }
    }
}
