//! The test plan of the source and gate drivers. It holds the RTL to the model for any settings, also those that no
//! glass would take.

mod array;
mod balance;
mod raster;
mod wiring;

use tcon_spec::drivers::{Drivers, Inversion};

use crate::plans::prelude::*;
pub use balance::uneven_pairs;
pub use raster::*;

test_plan! {
    |design, script| let drivers = design.tft()?.drivers.as_ref()?;
    /// Every inversion, then frames that are short, long and cut by a boundary.
    "drivers" => frames(start_flushed(script, drivers), drivers);
    /// Edges in any order and pins of either polarity, on short lines and then over the timer's whole range.
    "drivers-edges", if takes_short_lines(design, drivers) => edges(start_flushed(script, drivers), drivers);
    /// The gate chips' token against every row count, then with a frame starting on the very clocks around a CPV step.
    "drivers-token", if takes_short_lines(design, drivers) && drivers.array.is_none() => token(start_flushed(script, drivers), drivers);
    /// A gate array's scans of every shape, with lines that come early, late or not at all, and each count's upper bits.
    "drivers-array", let built = drivers.array.as_ref()?, if takes_short_lines(design, drivers)
        => array::scans(start(script), drivers, built);
    /// Whole lines through every step of the wiring, then lines that are short, long or too early for the line buffer, and
    /// boundaries on the clocks around its last pass.
    "drivers-wiring", let buffer = drivers.buffer.as_ref()? => wiring::lines(start(script), drivers, buffer);
    /// Words in which every number of bits changes, from none to all, with the inversion pin at each level.
    "drivers-data-inversion", if drivers.inverter_clocks.is_some() => wiring::words(start(script), drivers);
    /// The common electrode follows the polarity through line and frame inversion.
    "drivers-common", if drivers.toggles_common => wiring::common(start(script), drivers);
    /// Pairs of frames that differ in rows, until the polarities have changed places and back. Neither a reset, nor a
    /// generator that starts before the first frame, may count as such a pair.
    "drivers-balance", if has_bus(design) => balance::rows(alone(script, &["frc"]));
    /// For each polarity, one frame that is nearly too long for its pair, and then pairs that each add a little. When the
    /// polarities change places shows the charge to within that little.
    "drivers-charge", if has_bus(design) && is_parallel(design), takes Waits(5 * design.timing.raster.clocks())
        => balance::charge(alone(script, &[]));
}

/// A line buffer's passes always have the panel's own length.
fn takes_short_lines(design: &Design, drivers: &Drivers) -> bool {
    has(design, "drivers_rows") && drivers.buffer.is_none()
}

/// After a reset, no token starts until the gate chips have been flushed of as many rows as the panel has.
fn flush<'s, 'a>(script: &'s mut Script<'a>) -> &'s mut Script<'a> {
    let height = script.design().height;
    fit_lines(script, 1, 1).noise_lines(height)
}

/// As [`start`], with a flush where a point's own few lines would never get that far.
fn start_flushed<'s, 'a>(script: &'s mut Script<'a>, drivers: &Drivers) -> &'s mut Script<'a> {
    let design = script.design();
    let needs_flush = !is_tiny(design) && takes_short_lines(design, drivers) && drivers.array.is_none();
    if needs_flush { flush(start(script)) } else { start(script) }
}

fn frames(script: &mut Script, drivers: &Drivers) {
    let (rows, is_set) = (script.design().height.min(6), is_programmable(script));
    cover_lines(fit_lines(script, 5, rows), rows);
    for (_, inversion) in Inversion::NAMED.into_iter().take(if is_set { 5 } else { 2 }) {
        script.put("drivers_control", drivers.active_low << 8 | inversion as u32).noise_lines(rows);
    }
    if is_set
        && is_parallel(script.design())
        && drivers.array.is_none()
        && drivers.buffer.is_none()
        && rows > 1
    {
        script.cover_values("drivers_skipped", [1]);
    }
    script.try_write("drivers_skipped", 1);
    for height in [(rows - 1).max(1), 1, rows + 2, 1, (rows - 1).max(1), rows] {
        script.noise_lines(height).take_status("drivers_status");
    }
    // A short frame alone skips nothing.
    script.noise_lines(1).try_write("drivers_skipped", 1).boundary().try_read("drivers_skipped");
    send_cut(script, 2).noise_lines(2);
}

fn edges(script: &mut Script, drivers: &Drivers) {
    short_lines(script, 11, 2, drivers.data_start() + 4);
    let mut random = Random::new(4);
    script.put("drivers_rows", 1).cover_edges("source_load", 8);
    let (line, top) = (script.raster().h.total(), max_code(drivers.time_bits) as usize);
    for round in 0..6 {
        for name in PULSES {
            let mut pulse = [(); 2].map(|()| random.below(line + 1));
            pulse.sort_by_key(|&edge| if round < 4 { edge } else { line - edge });
            put_pulse(script, name, pulse);
        }
        let (pol, control) = (random.below(line), random.word());
        script.put("drivers_pol", pol as u32).put("drivers_control", if round == 0 { !0 } else { control });
        put_pulse(script, "drivers_sth", [[14, 15], [15, 0], [0, 15], [1, 8], [5, 10], [10, 5]][round]);
        script.noise_lines(2);
    }
    // With no LOAD, an edge of POL that the next line cuts off must leave the polarity alone.
    put_pulse(script, "drivers_load", [line + 2, line + 3]);
    script.put("drivers_pol", line as u32 - 1).put("drivers_control", Inversion::Line as u32).noise_lines(4);
    let (odd, even) = (0x5555 & top, 0xaaaa & top);
    for [start, end] in [[top - 1, top], [0, top], [odd, even], [even, odd], [top, 0], [0, top / 2 + 1]] {
        for name in PULSES {
            // CPV must have stepped before the gate can open.
            put_pulse(script, name, [if name == "drivers_cpv" && start == top - 1 { 0 } else { start }, end]);
        }
        script.put("drivers_pol", end as u32).put("drivers_control", Inversion::Line as u32);
        script.noise_lines(1).idle(top);
    }
}

fn token(script: &mut Script, drivers: &Drivers) {
    fit_lines(script, 1, 1).cover_edges("gate_cpv", 8);
    if script.design().input.mode == Mode::Sync {
        script.cover_values("drivers_skipped", [1]);
    }
    let top = max_code(drivers.row_bits);
    for rows in [top & 0x5555, top & 0xaaaa, 0, top] {
        script.put("drivers_rows", rows);
        let rows = rows.min(8) as usize;
        [rows.max(2) - 1, 1, rows.max(1)].into_iter().for_each(|height| _ = script.noise_lines(height));
    }
    // The upper bits show only once the token has gone all the way.
    for rows in [top & 0x5555, top & 0xaaaa].into_iter().filter(|&rows| rows > 8 && top < 4096) {
        fit_lines(start(script.reset(1)), 1, rows as usize);
        [rows as usize - 1, 1, 1].into_iter().for_each(|height| _ = script.noise_lines(height));
    }
    flush(start(script.reset(1)));
    let period = script.design().guard + drivers.data_start() + 4;
    let frame = (0..period).map(|clock| Beat { vs: clock == 0, de: clock == period - 2, ..IDLE });
    put_pulse(script, "drivers_stv", [0, period + 1]);
    for (rows, start) in
        [1, 2].into_iter().flat_map(|rows| (period - 4..period).map(move |start| (rows, start)))
    {
        put_pulse(script.put("drivers_rows", rows), "drivers_cpv", [start, period + 1]);
        script.video(frame.clone().cycle().take(5 * period).collect());
    }
    // A boundary moves CPV's edges ahead of the running timer, which must not step the row twice.
    put_pulse(script, "drivers_cpv", [1, 3]).video(frame.clone().collect());
    put_pulse(script, "drivers_cpv", [60, 62]).video(frame.take(1).collect()).idle(72);
}
