use tcon_panel::colorimetry::Transfer;
use tcon_panel::ladder_fit::{Goal, Ladder, Series};
use tcon_panel::transmittance::Transmittance;

const GAMMA: Transfer = Transfer::Power(2.2);

/// Both polarities of eight equal segments, with code 63 on the last tap.
fn ladders(ends: [f64; 2]) -> [Ladder; 2] {
    [1.0, -1.0].map(|sign| Ladder {
        ends: ends.map(|volts| volts * sign),
        ohms: vec![1000.0; 8],
        trims: vec![0; 7],
        step_volts: 0.01,
        positions: (0..64).map(|code| f64::from(code) * 8.0 / 63.0).collect(),
    })
}

/// A cell on which the ladder with these resistors is exactly right.
fn cell_made_for(ohms: [f64; 8]) -> Transmittance {
    let [ladder, _] = ladders([1.0, 5.0]);
    let volts = Ladder { ohms: ohms.to_vec(), ..ladder }.volts();
    let points: Vec<_> =
        volts.iter().zip(0..).map(|(&v, code)| (v, GAMMA.light(f64::from(code) / 63.0))).collect();
    Transmittance::measured(&points).unwrap()
}

#[test]
fn finds_the_resistors_that_a_cell_was_made_for() {
    let ohms = [2000.0, 900.0, 600.0, 500.0, 500.0, 700.0, 1000.0, 1800.0];
    let both = ladders([1.0, 5.0]);
    let goal = Goal::new(cell_made_for(ohms), GAMMA, &both).unwrap();
    for ladder in &both {
        let fitted = goal.fit_resistors(ladder, Series::Any);
        assert!(
            fitted.ohms.iter().zip(ohms).all(|(found, wanted)| (found - wanted).abs() <= 2.0),
            "{fitted:?}"
        );
        assert_eq!(fitted.trims, [0; 7]);
    }
}

#[test]
fn finds_the_trims_in_each_polarity() {
    // 20 ohms of 8000 is one step of 10 mV.
    let ohms = [1200.0, 900.0, 800.0, 920.0, 1180.0, 1000.0, 1020.0, 980.0];
    let both = ladders([1.0, 5.0]);
    let goal = Goal::new(cell_made_for(ohms), GAMMA, &both).unwrap();
    assert_eq!(goal.fit_trims(&both[0]).trims, [10, 5, -5, -9, 0, 0, 1]);
    assert_eq!(goal.fit_trims(&both[1]).trims, [-10, -5, 5, 9, 0, 0, -1]);
}

#[test]
fn built_in_cells_are_met_with_every_series_and_stay_monotonic() {
    for (curve, ends) in
        [(Transmittance::normally_white(), [4.5, 0.8]), (Transmittance::normally_black(), [1.0, 4.5])]
    {
        let both = ladders(ends);
        let goal = Goal::new(curve, GAMMA, &both).unwrap();
        for ladder in &both {
            let before = goal.errors(&ladder.volts());
            let trimmed = goal.fit_trims(ladder);
            assert!(goal.errors(&trimmed.volts()).mean < before.mean);
            assert!(trimmed.trims.iter().all(|trim| (-32..=31).contains(trim)));
            for series in [Series::E24, Series::E96, Series::Any] {
                let volts = goal.fit_resistors(ladder, series).volts();
                let after = goal.errors(&volts);
                assert!(before.mean > 4.0 && after.mean < 0.6, "{series:?}: {before:?} to {after:?}");
                assert!(volts.iter().map(|&v| goal.shown(v)).is_sorted());
            }
        }
    }
}

#[test]
fn a_curve_passes_through_its_points_without_swinging() {
    let points = [(3.0, 1.0), (0.0, 0.0), (-1.0, 0.0), (1.0, 0.02), (1.2, 0.9)];
    let curve = Transmittance::measured(&points).unwrap();
    assert_eq!(
        [0.0, 1.0, -1.2, 3.0].map(|volts| (curve.at(volts) * 1e6).round() / 1e6),
        [0.0, 0.01, 0.9, 1.0]
    );
    assert!((0..=300).map(|step| curve.at(f64::from(step) / 100.0)).is_sorted());
}

#[test]
fn a_curve_that_does_not_suit_the_ladder_is_refused() {
    let cases = [
        (Transmittance::normally_white(), [1.0, 4.5], "normally white cell needs"),
        (cell_made_for([1.0; 8]), [1.0, 6.0], "6.00 V on the cell"),
        (Transmittance::normally_black(), [-1.0, 4.5], "crosses the common voltage"),
    ];
    for (curve, ends, cause) in cases {
        let error = Goal::new(curve, GAMMA, &ladders(ends)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
