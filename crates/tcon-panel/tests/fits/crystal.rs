use tcon_panel::crystal::{Crystal, Transition};
use tcon_panel::overdrive::{Landing, Step, ideal_drive, table};

const FRAME_MS: f64 = 1000.0 / 60.0;

fn level(volts: f64) -> f64 {
    (volts - 1.0) * 85.0
}

fn transition(from: f64, to: f64, milliseconds: f64) -> Transition {
    Transition { from, to, milliseconds }
}

#[test]
fn without_lag_it_is_the_published_charge_equation() {
    let crystal = Crystal::modelled(0.0, 25.0, false);
    assert!((crystal.land(level(2.0), level(3.0), FRAME_MS) - level(2.6533)).abs() < 0.01);
    assert!((ideal_drive(&crystal, FRAME_MS, level(2.0), level(3.0)) - level(3.6)).abs() < 0.01);
}

#[test]
fn the_closed_form_matches_stepping_the_differential_equation() {
    for (from, drive, lag_ms) in [(1.0, 4.0, 8.0), (4.0, 1.0, 8.0), (2.0, 3.0, 2.0), (3.5, 1.2, 60.0)] {
        let capacitance = |volts: f64| 2.0 / 3.0 * (volts + 3.0);
        let (charge, mut state) = (capacitance(from) * drive, from);
        for _ in 0..100_000 {
            state += (charge / capacitance(state) - state) * FRAME_MS / 100_000.0 / lag_ms;
        }
        let found = Crystal::modelled(lag_ms, 25.0, false).land(level(from), level(drive), FRAME_MS);
        assert!((found - level(state)).abs() < 0.005, "{from} to {drive}: {found}");
        let white =
            Crystal::modelled(lag_ms, 25.0, true).land(255.0 - level(from), 255.0 - level(drive), FRAME_MS);
        assert!((255.0 - white - found).abs() < 1e-9);
    }
}

#[test]
fn colder_needs_a_harder_drive() {
    let crystal = Crystal::modelled(8.0, 25.0, false);
    let drives =
        [50.0, 25.0, 0.0].map(|celsius| ideal_drive(&crystal.at_celsius(celsius), FRAME_MS, 96.0, 128.0));
    assert!(128.0 < drives[0] && drives[0] < drives[1] && drives[1] < drives[2], "{drives:?}");
}

#[test]
fn a_measured_crystal_takes_the_measured_times() {
    let measured = [transition(0.0, 128.0, 20.0), transition(0.0, 255.0, 9.0), transition(128.0, 0.0, 5.0)];
    let crystal = Crystal::measured(&measured, 0.1, 25.0).unwrap();
    for Transition { from, to, milliseconds } in measured {
        let time_to = |share: f64| {
            let passed = |ms: &f64| (crystal.land(from, to, *ms) - from) / (to - from) >= share;
            (0..).map(|step| f64::from(step) / 1000.0).find(passed).unwrap()
        };
        assert!((time_to(0.9) - time_to(0.1) - milliseconds).abs() < 0.003);
    }
    let error = Crystal::measured(&measured[..2], 0.1, 25.0).unwrap_err();
    assert!(error.problem.contains("no falling transition"));
}

#[test]
fn a_table_keeps_still_pixels_and_boosts_the_right_way() {
    let knots = [0.0, 64.0, 128.0, 192.0, 255.0];
    let rows = table(&Crystal::modelled(8.0, 25.0, false), FRAME_MS, &knots);
    for (i, row) in rows.iter().enumerate() {
        assert_eq!(row[i], knots[i]);
        assert!(row.iter().rev().is_sorted(), "{row:?}");
    }
}

#[test]
fn landing_tells_short_from_exact_from_overshoot() {
    // Each frame closes exactly half the gap.
    let time = FRAME_MS * 9f64.ln() / 2f64.ln();
    let crystal =
        Crystal::measured(&[transition(0.0, 255.0, time), transition(255.0, 0.0, time)], 0.1, 25.0).unwrap();
    let with_gain = |gain: f64| {
        Landing::measure(&crystal, FRAME_MS, |previous, current| {
            (f64::from(previous) + gain * (f64::from(current) - f64::from(previous))).clamp(0.0, 255.0)
        })
    };
    let plain = with_gain(1.0);
    assert!((plain.all.mean - 257.0 / 6.0).abs() < 1e-6 && plain.overshoot.worst == 0.0, "{plain:?}");
    assert!((plain.with_headroom.count as f64 / plain.all.count as f64 - 0.5).abs() < 0.01);
    assert!(with_gain(2.0).with_headroom.worst < 1e-6);
    assert!(with_gain(3.0).overshoot.worst > 40.0);
}

#[test]
fn an_overdriven_step_arrives_in_one_frame_and_looks_sharper() {
    let crystal = Crystal::modelled(8.0, 25.0, false);
    let step = |drive: f64| Step::new(&crystal, FRAME_MS, [96.0, 160.0], drive, 6);
    let (plain, driven) = (step(160.0), step(ideal_drive(&crystal, FRAME_MS, 96.0, 160.0)));
    assert!(plain.levels[Step::SAMPLES] < 145.0 && plain.levels.is_sorted());
    assert!(driven.levels[Step::SAMPLES..].iter().all(|level| (level - 160.0).abs() < 0.01));
    assert_eq!(plain.seen(0), 96.0);
    assert!((driven.seen(32) - 160.0).abs() < 0.01 && plain.seen(32) < 150.0);
}
