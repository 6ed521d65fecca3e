//! Sources that misbehave, judged by the glass and the rails.

mod blanking;
mod dc;
mod interlock;
mod rates;
mod supplies;

use tcon_sim::{Options, Run, Sim};
use tcon_spec::Design;
use tcon_verify::misbehave;

/// 32x8 with 12 clocks between lines and three lines between frames; a millisecond is 100 clocks.
fn panel(sections: &str) -> Design {
    crate::design(&format!(
        "[panel]\nwidth = 32\nheight = 8\nbits = 6\n[timing]\nclock_khz = 100\nh_front = 4\nh_sync = 4\nh_back = 4\n\
         v_front = 1\nv_sync = 1\nv_back = 1\n{sections}"
    ))
}

const POWER: &str = "[power]\noff_ms = 30\nsupply_to_signals_ms = 2\nsignals_to_bias_ms = 3\nbias_to_backlight_ms = 4\n\
                     backlight_to_bias_ms = 7\nbias_to_signals_ms = 6\nsignals_to_supply_ms = 5\n";

fn misbehave(design: &Design, seed: u64, sim: Sim) -> anyhow::Result<Run> {
    crate::run_long(&mut misbehave::script(design, &Options { seed, ..Options::default() }, None)?, sim)
}

#[test]
fn a_misbehaving_source_harms_no_glass() {
    let all = format!(
        "[input]\nsync_polarity = 'auto'\n[failsafe]\n[frc]\n[srgb]\n{POWER}[drivers]\npolarity_slip_frames = 16\n\
         [supervisor]\nclock_khz = 32.768"
    );
    for sections in [&all, "[frc]\n[drivers]", "[input]\nmode = 'de'\n[drivers]"] {
        for seed in 0..4 {
            let sim = if sections == all || seed == 0 { Sim::Verilator } else { Sim::Model };
            misbehave(&panel(sections), seed, sim)
                .unwrap_or_else(|error| panic!("{sections}\nseed {seed}: {error:#}"));
        }
    }
}

#[test]
fn the_judge_notices_what_a_design_does_not_keep() {
    // The registers break each promise behind the panel file's back.
    let design = panel(&format!("[frc]\n{POWER}[drivers]"));
    let cases = [
        ("failsafe_bypass", 1, "keeps one charge"),
        ("power_bias_to_signals_ms", 0, "power_signals goes off after"),
        ("power_backlight_to_bias_ms", 500, "still on"),
        ("power_supply_to_signals_ms", 51, "on alone for 5001 clocks before"),
        ("power_signals_to_supply_ms", 51, "on alone for 5001 clocks after"),
        ("drivers_rows", 2, "second STV token"),
        ("frc_mode", 3, "codes of DC"),
    ];
    for (field, value, words) in cases {
        let is_caught = |seed: u64| {
            let mut script =
                misbehave::script(&design, &Options { seed, ..Options::default() }, None).unwrap();
            script.first(|side| {
                side.write(field, value)
                    .write("failsafe_bypass", i32::from(field != "power_bias_to_signals_ms"))
            });
            script.run(Sim::Model).is_err_and(|error| error.to_string().contains(words))
        };
        assert!((0..8).any(is_caught), "{field}");
    }
}
