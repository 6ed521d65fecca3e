//! Damaged copies of good files go to every parser: each is refused with a fix, or gives sound values.

use image::{ImageFormat, RgbImage};
use proptest::prelude::*;
use proptest::sample::Index;
use tcon_formats::frames::{Frames, Shape};
use tcon_formats::timing::{devicetree, edid, modeline};
use tcon_formats::{Result, curves, ladder, overdrive, readings, response, text, transmittance};

use crate::curves::{CAL, CSV, CUBE, profile};
use crate::measurements::{LADDER, READINGS, RESPONSE, TI3, TRANSMITTANCE};
use crate::pictures::{clip, encoded};
use crate::timings::{DTS, MODELINE, dump, edid_of, full_hd};
use crate::{name, seeded};

const PIECES: [&str; 16] = [
    "",
    "\n",
    ",",
    ";",
    "\"",
    " ",
    "-",
    "0",
    "1e308",
    "nan",
    "99999999999999999999",
    "é",
    "#",
    "{",
    "*\n",
    ".",
];

fn samples() -> Vec<Vec<u8>> {
    let texts =
        [CAL, CSV, CUBE, LADDER, READINGS, RESPONSE, TI3, TRANSMITTANCE, DTS, MODELINE, "P3 1 1 9 1 2 3"];
    let binaries = [
        overdrive::to_csv(&crate::overdrive::table(9, 130)).into_bytes(),
        edid_of(full_hd()),
        dump(&edid_of(full_hd()), |at, hex| format!("{at:08x} {}", hex.join(" "))).into_bytes(),
        profile(&[0, 0, 0, 0, 0, 1, 0, 2, 0, 1, 0, 255]),
        clip("W3 H1 C420", &[&[9; 7], &[200; 7]]),
        b"P5\n2 1\n999\n\0\x01\x02\x03P5 2 1 9 \x01\x02".to_vec(),
        b"dpi_output_format=0x17\ndpi_timings=8 0 4 4 8 4 0 1 3 3 0 0 0 60 0 32000 6".to_vec(),
        b"mode \"a\" geometry 8 4 8 4 32 timings 30066 8 4 3 1 2 2 hsync high endmode".to_vec(),
        b"@0 00 ff ff ff ff ff ff 00 // base\n@7f 06\n".to_vec(),
        format!("HKR,EDID_OVERRIDE,0,1,\\\n{}", "0,".repeat(128)).into_bytes(),
    ];
    let pictures = [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Tiff]
        .map(|f| encoded(RgbImage::new(3, 2), f));
    texts.map(Vec::from).into_iter().chain(binaries).chain(pictures).collect()
}

#[track_caller]
fn sound<T>(result: Result<T>, is_sound: impl Fn(T) -> bool) {
    match result {
        Ok(value) => assert!(is_sound(value)),
        Err(error) => assert!(error.to_string().starts_with("file") && !error.to_string().ends_with("fix: ")),
    }
}

fn run_every_parser(bytes: &[u8]) {
    let is_fraction = |value: f64| (0.0..=1.0).contains(&value);
    sound(text::decode(name(), bytes), |text| !text.contains(['\r', '\0']));
    sound(curves::parse(name(), bytes), |curves| {
        (0..=8).all(|x| is_fraction(curves.sample(x % 3, x as f64 / 8.0)))
    });
    sound(overdrive::parse(name(), bytes, None), |table| {
        table.cells.iter().all(|row| row.len() == table.cells.len() && row.iter().all(|&cell| cell < 256))
    });
    sound(ladder::parse(name(), bytes), |ohms| ohms.iter().all(|ohms| ohms.is_finite() && *ohms > 0.0));
    sound(readings::parse(name(), bytes), |readings| {
        readings
            .patches
            .iter()
            .all(|p| p.rgb.into_iter().all(is_fraction) && p.xyz.into_iter().all(f64::is_finite))
    });
    sound(response::parse(name(), bytes), |read| read.transitions.iter().all(|t| t.milliseconds > 0.0));
    sound(transmittance::parse(name(), bytes), |points| {
        points.is_sorted_by_key(|p| p.volts) && points.iter().all(|p| is_fraction(p.fraction))
    });
    let line = String::from_utf8_lossy(bytes);
    for panel in
        [edid::parse(name(), bytes), devicetree::parse(name(), bytes), modeline::parse(name(), &line)]
    {
        sound(panel, |panel| {
            panel.preferred < panel.modes.len()
                && panel.modes.iter().all(|mode| !mode.to_string().contains(char::is_control))
        });
    }
    let frames = Frames::from_bytes(name(), bytes, Shape { width: 3, height: 2, bits: 6 });
    sound(frames.and_then(Iterator::collect::<Result<Vec<_>>>), |frames| {
        frames
            .iter()
            .flat_map(|frame| &frame.planes)
            .all(|plane| plane.len() == 6 && plane.iter().all(|&c| c < 64))
    });
}

#[test]
fn a_file_may_end_anywhere() {
    for sample in samples() {
        (0..=sample.len()).for_each(|length| run_every_parser(&sample[..length]));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_file_may_be_damaged_anywhere(edits in prop::collection::vec((any::<Index>(), 0..4_usize, any::<u8>()), 1..4)) {
        for mut bytes in samples() {
            for &(place, removed, byte) in &edits {
                let at = place.index(bytes.len() + 1);
                let piece = if byte < 128 { PIECES[usize::from(byte) % 16].as_bytes() } else { &[byte.rotate_left(removed as u32)] };
                bytes.splice(at..(at + removed).min(bytes.len()), piece.iter().copied());
            }
            run_every_parser(&bytes);
        }
    }
}
