use proptest::prelude::*;
use tcon_formats::Result;
use tcon_formats::curves::{self, Curves};

use crate::{assert_refused, name, saved_forms, seeded};

pub const CAL: &str = "CAL\nDESCRIPTOR \"a # b\"\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\n\
                       NUMBER_OF_SETS 2\nBEGIN_DATA\n0 0.25 0 0\n1 0.75 1 0.5\nEND_DATA\n";
pub const CUBE: &str =
    "TITLE \"t\"\nLUT_1D_SIZE 3\nDOMAIN_MIN -1 0 0\nDOMAIN_MAX 1 1 2\n-9 0 0\n# note\n0 0.25 1\n1 1 7\n";
pub const CSV: &str = "input,red,green,blue\n0,0,0,0.125\n0.25,0.5,0.25,0.25\n1,1,0.75,1\n";

pub fn profile(body: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 128];
    header[36..40].copy_from_slice(b"acsp");
    let word = |value: usize| (value as u32).to_be_bytes();
    [&header, &word(1)[..], b"vcgt", &word(144), &word(8 + body.len()), b"vcgt\0\0\0\0", body].concat()
}

fn parse(text: &str) -> Result<Curves> {
    curves::parse(name(), text.as_bytes())
}

fn at(curves: &Curves, x: f64) -> [f64; 3] {
    [0, 1, 2].map(|channel| curves.sample(channel, x))
}

#[test]
fn csv_reads_the_same_however_it_was_saved() {
    for bytes in saved_forms(CSV) {
        let curves = curves::parse(name(), &bytes).unwrap();
        assert_eq!((at(&curves, 0.125), at(&curves, 1.0)), ([0.25, 0.125, 0.1875], [1.0, 0.75, 1.0]));
    }
}

#[test]
fn csv_takes_every_layout_and_stated_scale() {
    for text in [
        "0\n0.2\n1\n",
        "0\n51\n255\n",
        "0 0 0\n0.2 0.2 0.2\n1 1 1\n",
        "0,0\n50,20\n100,100\n",
        "gamma\n0\n0.2\n1\n",
        "out (0-1000)\n0\n200\n1000\n",
        "B (%),G (%),R (%),remark,In\n100,100,100,white,1\n20%,20%,20%,,0.5\n0,0,0,,0\n",
        "# input,output/10\n0,0\n0.5,2\n1,10\n",
    ] {
        assert_eq!(at(&parse(text).unwrap(), 0.5), [0.2; 3], "{text}");
    }
    assert_eq!(parse("0,0\n255,204\n").unwrap().sample(0, 1.0), 0.8);
}

#[test]
fn csv_is_never_guessed_at() {
    assert_refused(parse("0\n500\n1020\n"), "scale is ambiguous");
    assert_refused(parse("0,0\n0.5,0.5\n"), "scale is ambiguous");
    assert_refused(
        parse("in;out\n0;0\n255;1.023\n"),
        "file:3: column 2 (`out`) is `1.023`, which is ambiguous",
    );
    assert_refused(parse("in,out\n0,0\n0,5,0,2\n1,1\n"), "file:3: the row has 4 cells");
    assert_refused(parse("#N/A\n0.5\n1\n"), "file:1:");
    assert_refused(parse("0,0\n\n0.5,nan\n1,1\n"), "file:3:");
    assert_refused(parse("0,0\n0.5,0.1\n0.5,0.2\n1,1\n"), "repeats");
    assert_refused(parse("0.1,0\n1,1\n"), "not at 0");
    assert_refused(parse("input,red,green\n0,0,0\n1,1,1\n"), "no `blue` column");
    assert_refused(parse("out,remark\n0,\"open\n0.5,\n1,\n"), "never closed");
    assert_refused(parse("input\n0\n255\n"), "no `output` column");
    let notes = parse("0\n0.6\n0.5\n1\n").unwrap().notes;
    assert!(notes[0].contains("4 points") && notes[1].contains("not monotonic"));
}

#[test]
fn cal_is_read_whole_or_refused() {
    assert_eq!(at(&parse(CAL).unwrap(), 0.5), [0.5, 0.5, 0.25]);
    assert_refused(parse(&CAL.replace("SETS 2", "SETS 3")), "has 2 rows");
    assert_refused(parse(&CAL.replace("END_DATA\n", "")), "cut short");
    assert_refused(parse(&CAL.replace("0.75 ", "")), "file:9: the row has 3 values");
}

#[test]
fn a_cube_is_used_from_0_to_1_of_its_domain() {
    assert_eq!(at(&parse(CUBE).unwrap(), 0.5), [0.5, 0.25, 0.5]);
    assert_refused(parse(&CUBE.replace("MAX 1 1 2", "MAX 1 1 1")), "blue output at input 1.000 is 7");
    assert_refused(parse(&CUBE.replace("MIN -1", "MIN 0.5")), "does not cover");
    assert_refused(parse(&CUBE.replace("TITLE \"t\"", "LUT_3D_SIZE 2")), "3D");
    assert_refused(parse(&CUBE.replace("SIZE 3", "SIZE 4")), "3 rows");
}

#[test]
fn vcgt_formula_is_a_power_between_black_and_white() {
    let channel = [0x2_0000_u32, 0x4000, 0xc000].map(u32::to_be_bytes).concat();
    let bytes = profile(&[&[0, 0, 0, 1], &channel.repeat(3)[..]].concat());
    assert_eq!(at(&curves::parse(name(), &bytes).unwrap(), 0.5), [0.375; 3]);
    assert_refused(curves::parse(name(), &bytes[..bytes.len() - 1]), "cut short");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn every_format_gives_back_its_points(rows in prop::collection::vec(any::<[u16; 3]>(), 2..20)) {
        let input = |index: usize| index as f64 / (rows.len() - 1) as f64;
        let fractions = |row: &[u16; 3]| row.map(|code| f64::from(code) / 65_535.0);
        let outputs = |row| fractions(row).map(|value| value.to_string()).join(" ");
        let bare: String = rows.iter().map(|row| outputs(row) + "\n").collect();
        let indexed: String = rows.iter().enumerate().map(|(i, row)| format!("{} {}\n", input(i), outputs(row))).collect();
        let codes = (0..3).flat_map(|channel| rows.iter().flat_map(move |row| row[channel].to_be_bytes()));
        for bytes in [
            format!("LUT_1D_SIZE {}\n{bare}", rows.len()).into_bytes(),
            format!("input,red,green,blue\n{}", indexed.replace(' ', ",")).into_bytes(),
            format!("BEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n{indexed}END_DATA").into_bytes(),
            profile(&[0, 0, 0, 0, 0, 3, 0, rows.len() as u8, 0, 2].into_iter().chain(codes).collect::<Vec<u8>>()),
        ] {
            let curves = curves::parse(name(), &bytes).unwrap();
            for (index, row) in rows.iter().enumerate() {
                prop_assert_eq!(at(&curves, input(index)), fractions(row));
            }
        }
    }
}
