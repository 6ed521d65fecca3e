//! Gate on array: the cadence of its pins, and the picture that the glass rebuilds from them.

use tcon_sim::{Options, Sim};
use tcon_spec::Design;
use tcon_verify::misbehave;
use tcon_verify::rig;

use super::{Trace, flushed, noise};
use crate::design;

const LINE: usize = 28;

fn panel(drivers: &str, array: &str) -> Design {
    design(&format!(
        "[panel]\nwidth = 16\nheight = 10\nbits = 6\n[timing]\nclock_khz = 100\nh_front = 4\nh_sync = 4\nh_back = 4\n\
         v_front = 9\nv_sync = 1\nv_back = 12\n[drivers]\n{drivers}\n[drivers.gate_on_array]\n{array}"
    ))
}

fn trace(design: &Design, count: usize, sim: Sim) -> Trace {
    Trace::of(flushed(design).frames(&noise(design, count)), sim)
}

#[test]
fn the_glass_shows_the_picture_that_a_gate_driver_would() {
    let plain = design(&super::panel(16, 10, 6, "[drivers]"));
    let wanted = trace(&plain, 3, Sim::Model).pictures(&plain);
    assert_eq!(wanted.len(), 3);
    for clocks in [2, 4, 6, 8] {
        for high in 1..=clocks / 2 {
            let rest = if high % 2 == 0 { "dummies_before = 3" } else { "reset = false" };
            let design = panel("", &format!("clocks = {clocks}\nhigh_lines = {high}\n{rest}"));
            let sim = if high == clocks / 2 { Sim::Icarus } else { Sim::Model };
            assert!(trace(&design, 3, sim).pictures(&design) == wanted, "{clocks} clocks, high for {high}");
        }
    }
}

#[test]
fn clocks_are_a_line_apart_and_the_stv_pulses_lead_them() {
    for (array, clocks, high, leads) in
        [("high_lines = 1\nstv_lead = [2, 1]", 4, 1, &[2, 1][..]), ("clocks = 8\nhigh_lines = 3", 8, 3, &[4])]
    {
        let design = panel("load = [2, 5]\ngate = [7, 25]\nflush_after_reset = false", array);
        let trace = Trace::of(rig::script(&design).noise(1), Sim::Icarus);
        let edges = |pin: &str| [1, 0].map(|level| trace.edges(&design, pin, level));
        let first = edges("gate_ck1")[0][0];
        for clock in 0..clocks {
            let [rises, falls] = edges(&format!("gate_ck{}", clock + 1));
            let steps = (clock..10 + clocks / 2).step_by(clocks);
            assert_eq!(rises, Vec::from_iter(steps.map(|step| first + step * LINE)));
            assert_eq!(falls, Vec::from_iter(rises.iter().map(|rise| rise + (high - 1) * LINE + 18)));
        }
        for (pin, lead) in ["gate_stv", "gate_stv2"].into_iter().zip(leads) {
            let [rises, falls] = edges(pin);
            assert_eq!((rises.len(), (first - rises[0]) / LINE), (1, *lead), "{pin}");
            assert!((18..=LINE).contains(&(falls[0] - rises[0])), "{pin}");
        }
        assert_eq!(edges("gate_reset")[0].len(), 1);
        assert_eq!(trace.pictures(&design).len(), 1);
    }
}

#[test]
fn the_hold_clocks_swap_every_so_many_frames() {
    let design = panel("", "swap_frames = 3");
    let trace = trace(&design, 13, Sim::Icarus);
    let [rises, falls] = [1, 0].map(|level| trace.edges(&design, "gate_lc1", level));
    let mut swaps = [rises, falls].concat();
    swaps.retain(|&tick| tick > LINE);
    swaps.sort_unstable();
    let gaps = Vec::from_iter(swaps.windows(2).map(|pair| pair[1] - pair[0]));
    assert_eq!(gaps, [3 * design.timing.raster.clocks(); 3]);
    assert_eq!(trace.pictures(&design).len(), 13);
}

#[test]
fn broken_wires_are_reported() {
    let design = panel("", "");
    let good = trace(&design, 2, Sim::Model);
    let cases =
        [("gate_ck3", "together with the one that resets"), ("gate_lc2", "the hold clocks are equal")];
    for (pin, words) in cases {
        let mut trace = good.clone();
        trace.0.iter_mut().for_each(|pins| pins.set(design.ports.pin(pin), true));
        assert!(trace.on_glass(&design).1.iter().any(|report| report.to_string().contains(words)), "{pin}");
    }
    let mut trace = good.clone();
    trace.0.iter_mut().for_each(|pins| pins.set(design.ports.pin("gate_ck2"), false));
    assert!(trace.on_glass(&design).0 != good.pictures(&design));
}

#[test]
fn a_misbehaving_source_harms_no_array() {
    for (seed, array) in (0..).zip(["", "clocks = 2", "clocks = 8\ndummies_before = 2", "reset = false"]) {
        let design = panel("", &format!("{array}\n[frc]"));
        let mut script = misbehave::script(&design, &Options { seed, ..Options::default() }, None).unwrap();
        let sim = if seed == 0 { Sim::Verilator } else { Sim::Model };
        crate::run_long(&mut script, sim).unwrap_or_else(|error| panic!("{array}: {error:#}"));
    }
}
