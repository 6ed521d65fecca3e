use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use proptest::prelude::*;
use tcon_formats::frames::{Frames, Shape};
use tcon_formats::{Frame, Result, image_file, patterns};

use crate::{assert_refused, name, seeded};

fn shape(width: usize, height: usize, bits: u32) -> Shape {
    Shape { width, height, bits }
}

fn decode(bytes: &[u8], shape: Shape) -> Result<Vec<Frame>> {
    Frames::from_bytes(name(), bytes, shape)?.collect()
}

fn open(inputs: &[&str], count: Option<usize>) -> Result<Frames> {
    Frames::open(&inputs.iter().map(|&input| input.to_owned()).collect::<Vec<_>>(), shape(2, 2, 8), count)
}

pub fn encoded(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    picture.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

pub fn clip(tags: &str, frames: &[&[u8]]) -> Vec<u8> {
    let frames = frames.iter().flat_map(|frame| [b"FRAME\n", *frame].concat());
    format!("YUV4MPEG2 {tags}\n").bytes().chain(frames).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn written_frames_read_back_code_for_code(width in 1..20_usize, height in 1..9_usize, bits in 1..=16_u32) {
        let shape = shape(width, height, bits);
        let frames = vec![patterns::render("noise", shape, 0).unwrap()];
        prop_assert_eq!(&decode(&image_file::ppm(&frames[0]), shape).unwrap(), &frames);
        prop_assert_eq!(&decode(&image_file::png(&frames[0]), shape).unwrap(), &frames);
    }

    #[test]
    fn every_pattern_fills_any_shape_within_range(width in 1..40_usize, height in 1..12_usize, bits in 1..=10_u32, index in 0..999_usize) {
        for (name, _) in patterns::NAMES {
            let frame = patterns::render(name, shape(width, height, bits), index).unwrap();
            prop_assert!(frame.planes.iter().all(|plane| plane.len() == width * height));
            prop_assert!(frame.planes.iter().flatten().all(|&code| code >> bits == 0));
        }
    }

    #[test]
    fn any_maxval_is_rounded_once(maxval in 1..=65_535_u32, share in 0.0..=1.0_f64) {
        let code = (f64::from(maxval) * share) as u32;
        let frames = decode(format!("P2 # grey\n1 1\n{maxval}\n{code}\n").as_bytes(), shape(1, 1, 10)).unwrap();
        prop_assert_eq!(frames[0].pixel(0, 0), [(f64::from(code * 1023) / f64::from(maxval)).round() as u16; 3]);
    }
}

#[test]
fn ppm_has_a_fixed_header_and_big_endian_codes() {
    let frame = Frame::from_fn(1, 1, 10, |_, _| [1023, 256, 1]);
    assert_eq!(image_file::ppm(&frame), b"P6\n1 1\n1023\n\x03\xff\x01\x00\x00\x01");
    assert_eq!(image_file::raw(&Frame::from_fn(1, 1, 6, |_, _| [63, 2, 1])), [63, 2, 1]);
}

#[test]
fn bars_run_from_white_to_black() {
    let bars = patterns::render("bars", shape(8, 1, 1), 0).unwrap();
    assert_eq!(bars.planes, [[1, 1, 0, 0, 1, 1, 0, 0], [1, 1, 1, 1, 0, 0, 0, 0], [1, 0, 1, 0, 1, 0, 1, 0]]);
}

#[test]
fn alpha_goes_over_black_with_a_note() {
    let png = encoded(RgbaImage::from_pixel(1, 1, Rgba([255, 100, 0, 51])), ImageFormat::Png);
    let mut frames = Frames::from_bytes(name(), &png, shape(1, 1, 8)).unwrap();
    assert!(frames.notes()[0].contains("over black"));
    assert_eq!(frames.next().unwrap().unwrap().pixel(0, 0), [51, 20, 0]);
}

#[test]
fn another_size_is_centred_on_black_with_its_aspect_kept() {
    let bmp = encoded(RgbImage::from_pixel(10, 10, Rgb([200, 100, 50])), ImageFormat::Bmp);
    let mut frames = Frames::from_bytes(name(), &bmp, shape(8, 4, 8)).unwrap();
    assert_eq!(frames.notes(), ["file: 10x10 is fitted to the 8x4 panel as 4x4, centred on black"]);
    let expected = Frame::from_fn(8, 4, 8, |x, _| if (2..6).contains(&x) { [200, 100, 50] } else { [0; 3] });
    assert_eq!(frames.next().unwrap().unwrap(), expected);
}

#[test]
fn damaged_and_oversized_pictures_are_refused_when_opened() {
    let picture = RgbImage::from_fn(32, 32, |x, y| Rgb([(x * y) as u8, (x * 37) as u8, 9]));
    let opened = |bytes: &[u8]| Frames::from_bytes(name(), bytes, shape(32, 32, 8));
    for format in [ImageFormat::Png, ImageFormat::Jpeg] {
        let file = encoded(picture.clone(), format);
        assert_eq!(decode(&file, shape(32, 32, 8)).unwrap().len(), 1);
        assert_refused(opened(&file[..file.len() - 30]), "cut short");
    }
    assert_refused(opened(b"P6\n2 2\n255\nabc"), "cut short");
    assert_refused(opened(b"P5\n1 1\n255\nab"), "more samples");
    assert_refused(opened(b"P6\n9000 9000\n255\n"), "36 million");
    assert_refused(opened(&clip("W99999 H2", &[])), "16384");
    assert_refused(opened(b"GIF89a"), "GIF");
    assert_refused(decode(b"P5\n1 1\n63\n\x40", shape(1, 1, 6)), "above the maxval");
    assert_refused(open(&["/dev/zero"], None), "no picture");
}

#[test]
fn y4m_follows_its_range_depth_and_sampling() {
    let pixels = |tags: &str, samples: &[u8]| {
        let frame = decode(&clip(&format!("W2 H1 {tags}"), &[samples]), shape(2, 1, 8)).unwrap().remove(0);
        [frame.pixel(0, 0), frame.pixel(1, 0)]
    };
    assert_eq!(pixels("C420jpeg", &[16, 235, 128, 128]), [[0; 3], [255; 3]]);
    assert_eq!(pixels("Cmono XCOLORRANGE=FULL", &[16, 235]), [[16; 3], [235; 3]]);
    // BT.601's red and blue, as near as 8 bits come.
    assert_eq!(pixels("C444", &[81, 41, 90, 240, 240, 110]), [[254, 0, 0], [0, 0, 255]]);
    let deep: Vec<u8> = [64_u16, 940, 512, 512].iter().flat_map(|sample| sample.to_le_bytes()).collect();
    assert_eq!(pixels("C422p10", &deep), [[0; 3], [255; 3]]);
}

#[test]
fn inputs_follow_one_another_and_count_repeats_or_stops() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("clip.png");
    let bytes = clip("W2 H2 Cmono XCOLORRANGE=FULL", &[&[1; 4], &[2; 4]]);
    std::fs::write(&path, &bytes).unwrap();
    let inputs = ["pattern:gray", path.to_str().unwrap()];
    for (count, expected) in
        [(None, vec![128, 1, 2]), (Some(2), vec![128, 1]), (Some(5), vec![128, 1, 2, 2, 2])]
    {
        let frames = open(&inputs, count).unwrap();
        assert_eq!(frames.total(), Some(expected.len()));
        assert_eq!(frames.map(|frame| frame.unwrap().planes[0][0]).collect::<Vec<_>>(), expected);
    }
    let cut = &bytes[..bytes.len() - 1];
    std::fs::write(&path, cut).unwrap();
    assert_refused(open(&inputs, None), "cut short in frame 2");
    assert_refused(decode(cut, shape(2, 2, 8)), "cut short in frame 2");
}

#[test]
fn pictures_one_after_another_are_a_clip() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("clip.ppm");
    let both = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        [open(&[path.to_str().unwrap()], None).and_then(Iterator::collect), decode(bytes, shape(2, 2, 8))]
    };
    // The samples are white space, a comment's mark and a header's first letter.
    let clip = b"P6\n2 2\n255\n\n\n\n\n\n\n\n\n\n\n\n\nP5 # grey\r\n2#x\n2\r\n255\r\n####\r\nP5 2 2 255 PPPP";
    for frames in both(clip) {
        assert_eq!(
            Vec::from_iter(frames.unwrap().iter().map(|frame| frame.pixel(1, 1))),
            [[10; 3], [35; 3], [80; 3]]
        );
    }
    assert_eq!(open(&[path.to_str().unwrap()], None).unwrap().total(), Some(3));
    for (more, cause) in [
        (&b"P5 2 2 255 abc"[..], "in frame 4, the picture is cut short"),
        (b"P5 1 4 255 abcd", "1x4"),
        (b"P5 2", "frame 4"),
    ] {
        both(&[clip, more].concat()).into_iter().for_each(|frames| assert_refused(frames, cause));
    }
}

#[test]
fn a_tiff_of_any_depth_reads_as_its_codes() {
    let picture = DynamicImage::from(RgbImage::from_fn(2, 2, |x, y| Rgb([40 * x as u8, 99, 255 * y as u8])));
    for deep in [picture.clone(), picture.to_rgb16().into(), picture.to_rgb32f().into()] {
        assert_eq!(
            decode(&encoded(deep, ImageFormat::Tiff), shape(2, 2, 8)).unwrap()[0].pixel(1, 1),
            [40, 99, 255]
        );
    }
}

#[test]
fn animated_patterns_go_on_moving() {
    for pattern in ["pattern:noise", "pattern:moving"] {
        let frames: Vec<Frame> = open(&[pattern], Some(3)).unwrap().map(|frame| frame.unwrap()).collect();
        assert!(frames.len() == 3 && frames[0] != frames[1] && frames[1] != frames[2]);
    }
    assert_refused(open(&["pattern:plaid"], None), "bars, ramp");
}
