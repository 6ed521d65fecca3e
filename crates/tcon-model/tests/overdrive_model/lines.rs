//! Demura and every store on the frame path, held to their definitions on every instruction set.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rand_core::{RngCore, SeedableRng};
use rand_pcg::Pcg32;
use tcon_model::frc::{Dither, Place};
use tcon_model::overdrive::{boost_line, knots, level};
use tcon_model::{FramePath, Isa, Rgb, colour, demura};
use tcon_spec::{Core, Design, Frame, max_code};

use crate::{EXAMPLE, design};

/// Of every depth.
fn panel(sizes: impl Strategy<Value = (usize, usize)>) -> impl Strategy<Value = String> {
    let depths = (select(&["6", "8", "10", "[5, 6, 5]"][..]), 2..=4, select(&[6, 8, 10][..]));
    (sizes, depths).prop_map(|((width, height), (bits, fraction, input))| {
        let fraction = if bits.len() > 2 { 4 } else { fraction };
        format!(
            "[input]\nbits = {input}\n[timing]\nh_front = 16\n[gamma]\nexponent = [0.8, 1.0, 1.3]\n[frc]\n\
             [panel]\nwidth = {width}\nheight = {height}\nbits = {bits}\nfraction_bits = {fraction}\n"
        )
    })
}

fn demura_section() -> impl Strategy<Value = String> {
    let planes = &[
        "255",
        "128, 255",
        "16, 32, 64, 128, 255",
        "2, 4, 8, 16, 32, 64, 128, 255",
        "128, 192, 224, 240, 248, 252, 254, 255",
    ][..];
    (select(&[8, 16, 32, 64][..]), select(planes), any::<bool>()).prop_map(|(spacing, planes, own)| {
        format!("[demura]\nspacing = {spacing}\nplanes = [{planes}]\nper_channel = {own}\n")
    })
}

fn overdrive_section() -> impl Strategy<Value = String> {
    let stores = select(&["'2:1'", "'3:1'", "'2:1'", "'3:1'", "888", "565"][..]);
    (stores, select(&["triangle", "published"][..]), select(&[0, 0, 1, 5][..])).prop_map(
        |(stored, kind, threshold)| {
            format!("{EXAMPLE}stored = {stored}\ninterpolation = '{kind}'\nthreshold = {threshold}\n")
        },
    )
}

/// Often at one of its ends.
fn harsh(random: &mut Pcg32, top: u32) -> u32 {
    [0, top, random.next_u32() & top][(random.next_u32() % 6).min(2) as usize]
}

/// Gives the tables values that no file of the examples has.
fn scramble(design: &mut Design, random: &mut Pcg32) {
    let Core::Tft(tft) = &mut design.core else { unreachable!() };
    for offset in tft.demura.iter_mut().flat_map(|demura| &mut demura.offsets) {
        *offset = (harsh(random, 255) as i32 - 128) as i8;
    }
    if let Some(overdrive) = tft.overdrive.as_mut().filter(|_| random.next_u32().is_multiple_of(2)) {
        overdrive.tables[0].levels.iter_mut().flatten().for_each(|knot| *knot = harsh(random, 255) as u8);
    }
}

/// Runs in which each channel has a contrast of its own and follows a shared light more or less, and then the same with
/// changes of any size.
fn frames(random: &mut Pcg32, [width, height]: [usize; 2], bits: u32) -> [Frame; 3] {
    let (top, mut run) = (max_code(bits), [[0; 3]; 3]);
    let first = Frame::from_fn(width, height, bits, |x, _| {
        if x % 16 == 0 {
            run = run.map(|_| [harsh(random, top), random.next_u32() % 11, random.next_u32() % 11]);
        }
        let light = harsh(random, top);
        run.map(|[base, follows, own]| {
            ((base + (light >> follows) + (harsh(random, top) >> own)).saturating_sub(top / 2)).min(top)
                as u16
        })
    });
    let mut change = |before: &Frame| {
        Frame::from_fn(width, height, bits, |x, y| {
            let calm = random.next_u32() % 11;
            before.pixel(x, y).map(|code| code ^ (harsh(random, top) >> calm) as u16)
        })
    };
    let second = change(&first);
    let third = change(&second);
    [first, second, third]
}

fn check(text: &str, more: [isize; 2], threads: usize, seed: u64) {
    let (mut design, random) = (design(text), &mut Pcg32::seed_from_u64(seed));
    scramble(&mut design, random);
    let (tft, working) = (design.tft().unwrap(), design.tft().unwrap().working);
    let size @ [width, height] =
        [0, 1].map(|at| [design.width, design.height][at].saturating_add_signed(more[at]).max(1));
    let path = |isa| (isa, FramePath::new(&design).with_isa(isa).with_threads(threads));
    let (mut paths, mut before) = (Vec::from_iter(Isa::available().into_iter().map(path)), None::<Vec<_>>);
    for (frame, input) in frames(random, size, design.input.bits).iter().enumerate() {
        let corrected = |at: usize| -> Rgb {
            let (place, values) =
                ([at % width, at / width], colour::correct(tft, input.pixel(at % width, at / width)));
            let own = |built| {
                [0, 1, 2].map(|channel| demura::apply(built, working, channel, place, values[channel]))
            };
            tft.demura.as_ref().map_or(values, own)
        };
        let mut values = Vec::from_iter((0..width * height).map(corrected));
        let now = Vec::from_iter(values.iter().map(|pixel| pixel.map(|value| level(working, value))));
        if let (Some(overdrive), Some(before)) = (&tft.overdrive, before.replace(now.clone())) {
            let table = knots(overdrive, overdrive.initial_setting());
            let lines = before.chunks(width).zip(now.chunks(width));
            let boosts = lines.flat_map(|(before, now)| boost_line(overdrive, &table, before, now)).flatten();
            for (value, boost) in values.as_flattened_mut().iter_mut().zip(boosts) {
                let sum = i32::from(*value) + (boost << (working.bits() - 8));
                *value = sum.clamp(0, working.full_scale() as i32) as u16;
            }
        }
        let shown = |x, y| Dither::of(tft).show(working, Place { x, y, frame }, values[y * width + x]);
        let expected = Frame::from_fn(width, height, working.format().code_bits(), shown);
        for (isa, path) in &mut paths {
            assert!(path.process(input) == expected, "frame {frame} with {isa:?}");
        }
    }
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(36),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

/// Mostly the panel's own size. Demura must leave alone what lies beyond it.
fn more() -> impl Strategy<Value = [isize; 2]> {
    prop_oneof![2 => Just([0, 0]), 1 => [-20..210_isize, -2..3_isize]]
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn demura_on_the_frame_path_equals_its_definition(
        panel in panel(prop_oneof![(4..420_usize, 2..12_usize), (4..40_usize, 2..140_usize)]),
        section in demura_section(),
        (more, threads, seed) in (more(), 1..4_usize, any::<u64>()),
    ) {
        check(&(panel + &section), more, threads, seed);
    }

    #[test]
    fn every_store_on_the_frame_path_equals_its_definition(
        panel in panel((4..600_usize, 2..6_usize)),
        sections in (overdrive_section(), prop::option::weighted(0.2, demura_section())),
        (more, threads, seed) in (more(), 1..4_usize, any::<u64>()),
    ) {
        check(&(panel + &sections.0 + &sections.1.unwrap_or_default()), more, threads, seed);
    }
}
