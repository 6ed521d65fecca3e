use proptest::prelude::*;
use tcon_formats::Result;
use tcon_formats::overdrive::{self, Rows, Table};

use crate::{assert_refused, name, saved_forms, seeded};

/// Drives `percent` of each step.
pub fn table(size: usize, percent: i32) -> Table {
    let knot = |index: usize| (index * 256 / (size - 1)).min(255) as i32;
    let cell =
        |current, previous| (knot(previous) + (knot(current) - knot(previous)) * percent / 100).clamp(0, 255);
    let cells = (0..size).map(|current| (0..size).map(|previous| cell(current, previous) as u16).collect());
    Table { cells: cells.collect(), notes: Vec::new() }
}

fn parse(text: &str, rows: Option<Rows>) -> Result<Table> {
    overdrive::parse(name(), text.as_bytes(), rows)
}

fn edited(table: &Table, edit: impl Fn(&mut Vec<Vec<String>>)) -> String {
    let csv = overdrive::to_csv(table);
    let mut rows = csv.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect();
    edit(&mut rows);
    rows.iter().map(|row| row.join(",") + "\n").collect()
}

fn strip_headers(rows: &mut Vec<Vec<String>>) {
    rows.remove(0);
    rows.iter_mut().for_each(|row| _ = row.remove(0));
}

fn transpose(rows: &mut Vec<Vec<String>>) {
    *rows = (0..rows.len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect();
    rows[0][0] = String::new();
}

#[test]
fn headers_and_orientation_do_not_change_the_table() {
    for table in [table(9, 100), table(17, 130), table(33, 180)] {
        let layouts = [
            edited(&table, |_| {}),
            edited(&table, strip_headers),
            edited(&table, transpose),
            edited(&table, |rows| _ = rows.remove(0)),
            edited(&table, |rows| _ = rows[0].remove(0)),
            edited(&table, |rows| rows.iter_mut().for_each(|row| _ = row.remove(0))),
            edited(&table, |rows| rows.iter_mut().for_each(|row| row.reverse())),
            edited(&table, |rows| rows[1..].reverse()),
            edited(&table, |rows| rows.iter_mut().for_each(|row| row.push("remark".to_owned()))),
            edited(&table, |rows| {
                transpose(rows);
                strip_headers(rows);
            }),
        ];
        for bytes in layouts.iter().flat_map(|csv| saved_forms(csv)) {
            let read = overdrive::parse(name(), &bytes, None);
            assert_eq!(read.as_ref(), Ok(&table), "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn an_unsettled_orientation_is_asked_for() {
    let smoothing = table(9, 70);
    let bare = edited(&smoothing, strip_headers);
    assert_refused(parse(&bare, None), "`rows = \"current\"` or `rows = \"previous\"`");
    assert_eq!(parse(&bare, Some(Rows::Current)).unwrap().cells, smoothing.cells);
    assert_eq!(parse(&overdrive::to_csv(&smoothing), None).unwrap().cells, smoothing.cells);
    assert_refused(parse(&overdrive::to_csv(&smoothing), Some(Rows::Previous)), "the header says");
}

#[test]
fn odd_cells_are_noted_and_bad_ones_refused() {
    let with = |value: &str| parse(&edited(&table(9, 130), |rows| rows[3][3] = value.to_owned()), None);
    let notes = with("250").unwrap().notes;
    assert!(notes[0].contains("first at level 64, which holds 250") && notes[1].contains("not monotonic"));
    for bad in ["256", "-1", "1.5", "", "x"] {
        assert_refused(with(bad), "file:4: column 4");
    }
    assert_refused(parse(&edited(&table(9, 130), |rows| _ = rows.pop()), None), "9x9");
    assert_refused(parse(&edited(&table(9, 130), |rows| rows[0][2] = "26".to_owned()), None), "labels 0, 26");
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn any_table_survives_its_csv(cells in prop::collection::vec(prop::collection::vec(0..256_u16, 17), 17)) {
        let table = Table { cells, notes: Vec::new() };
        prop_assert_eq!(parse(&overdrive::to_csv(&table), None).unwrap().cells, table.cells);
    }
}
