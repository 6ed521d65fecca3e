use tcon_model::stn::{column_code, mismatches};
use tcon_spec::stn::Selection;

const PHASES: [u32; 4] = [0b1110, 0b1011, 0b1101, 0b0111];

fn every_input() -> impl Iterator<Item = (u32, u32)> {
    (0..256).map(|both| (both & 15, both >> 4))
}

#[test]
fn the_patents_examples_give_its_counts() {
    let examples =
        [(0b0000, [3, 3, 3, 3]), (0b0010, [2, 2, 4, 2]), (0b0101, [3, 3, 1, 1]), (0b1000, [2, 2, 2, 4])];
    for (pixels, counts) in examples {
        assert_eq!(PHASES.map(|signs| mismatches(pixels, signs)), counts, "{pixels:04b}");
    }
}

#[test]
fn five_levels_and_the_mean_of_a_split_are_half_the_dot_product_for_all_256_inputs() {
    let sign = |bits: u32, row: u32| f64::from(bits >> row & 1) * 2.0 - 1.0;
    for (pixels, signs) in every_input() {
        let level = |selection: Selection, period| {
            selection.column_levels()[usize::from(column_code(selection, period, pixels, signs))]
        };
        let ideal = -(0..4).map(|row| sign(pixels, row) * sign(signs, row)).sum::<f64>() / 2.0;
        assert_eq!(level(Selection::FiveLevel, 0), ideal);
        assert_eq!((level(Selection::SplitEqual, 0) + level(Selection::SplitEqual, 1)) / 2.0, ideal);
    }
}

#[test]
fn one_virtual_pixel_explains_all_four_phases() {
    for phases in [PHASES, [0b1111, 0b0101, 0b0011, 0b1001]] {
        for real in 0..8 {
            let doubled =
                phases.map(|signs| 2 * u32::from(column_code(Selection::VirtualRow, 0, real, signs)));
            assert!(
                [real, real | 8].iter().any(|&all| phases.map(|signs| mismatches(all, signs)) == doubled)
            );
        }
    }
}
