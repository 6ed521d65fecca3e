//! The dividers that bring a board's oscillator nearest to a rate, within each family's limits.

use std::ops::RangeInclusive;

use super::{Board, Family};

#[derive(Debug, Clone)]
pub struct Pll {
    pub mhz: f64,
    pub vco_mhz: f64,
    /// Of the module `tcon_board_pll`.
    pub parameters: Vec<(&'static str, String)>,
}

/// All in MHz. The output is `reference / input * multiply / output`.
struct Limits {
    inputs: RangeInclusive<u32>,
    detector: RangeInclusive<f64>,
    vco: RangeInclusive<f64>,
    fastest: f64,
}

/// Every setting, those with the fastest phase detector first, since they jitter least.
pub(super) fn settings(board: &Board, is_serial: bool) -> Vec<Pll> {
    let (family, khz) = (board.family(), board.oscillator.khz);
    let Limits { inputs, detector, vco, fastest } = match family {
        Family::Ecp5 { .. } => {
            Limits { inputs: 1..=128, detector: 3.125..=400.0, vco: 400.0..=800.0, fastest: 400.0 }
        }
        Family::Gowin { die: "GW1N-9C" } => {
            Limits { inputs: 1..=64, detector: 3.0..=400.0, vco: 400.0..=1200.0, fastest: 600.0 }
        }
        Family::Gowin { .. } => {
            Limits { inputs: 1..=64, detector: 3.0..=500.0, vco: 500.0..=1250.0, fastest: 625.0 }
        }
        Family::Ice40 { .. } => {
            Limits { inputs: 1..=16, detector: 10.0..=133.0, vco: 533.0..=1066.0, fastest: 275.0 }
        }
        Family::Xilinx => {
            Limits { inputs: 1..=106, detector: 10.0..=450.0, vco: 600.0..=1200.0, fastest: 600.0 }
        }
    };
    let mut found = Vec::new();
    for (input, detected) in inputs.map(|input| (input, f64::from(khz) / 1000.0 / f64::from(input))) {
        let mut offer = |multiply: u32,
                         output: u32,
                         numbers: &[(&'static str, u32)],
                         texts: &[(&'static str, String)]| {
            let vco_mhz = detected * f64::from(multiply);
            if detector.contains(&detected)
                && vco.contains(&vco_mhz)
                && vco_mhz / f64::from(output) <= fastest
            {
                let numbers = numbers.iter().map(|(name, value)| (*name, value.to_string()));
                let parameters = texts.iter().cloned().chain(numbers).collect();
                found.push(Pll { mhz: vco_mhz / f64::from(output), vco_mhz, parameters });
            }
        };
        let grid = |first: RangeInclusive<u32>, second: Vec<u32>| {
            first.flat_map(move |a| second.clone().into_iter().map(move |b| (a, b)))
        };
        match family {
            _ if !detector.contains(&detected) => {}
            Family::Ecp5 { .. } => grid(1..=128, (1..=128).collect()).for_each(|(multiply, output)| {
                offer(
                    multiply,
                    output,
                    &[("CLKI_DIV", input), ("CLKOP_DIV", multiply), ("CLKOS_DIV", output)],
                    &[],
                );
            }),
            // The loop closes after the first divider, and a serial clock cannot pass the second.
            Family::Gowin { die } => {
                let texts = [
                    ("DEVICE", format!("\"{die}\"")),
                    ("REFERENCE_MHZ", format!("\"{}\"", f64::from(khz) / 1000.0)),
                ];
                for second in [1].into_iter().chain((2..=128).step_by(2).filter(|_| !is_serial)) {
                    for (feedback, first) in grid(1..=64, vec![2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128]) {
                        let numbers =
                            [("IDIV", input), ("FBDIV", feedback), ("ODIV", first), ("SDIV", second)];
                        offer(feedback * first, first * second, &numbers, &texts);
                    }
                }
            }
            Family::Ice40 { .. } => grid(1..=128, (1..=9).collect()).for_each(|(multiply, shift)| {
                let filter =
                    1 + [17.0, 26.0, 44.0, 66.0, 101.0].iter().filter(|&&mhz| detected >= mhz).count() as u32;
                // The PLL's own output must stay at 16 MHz or more.
                let own = shift.min(5);
                let numbers = [
                    ("OWN_PAD", u32::from(board.oscillator.pll_pad)),
                    ("DIVR", input - 1),
                    ("DIVF", multiply - 1),
                    ("DIVQ", own),
                    ("FILTER_RANGE", filter),
                    ("HALVINGS", shift - own),
                ];
                offer(multiply, 1 << shift, &numbers, &[]);
            }),
            Family::Xilinx => grid(2..=64, (1..=128).collect()).for_each(|(multiply, output)| {
                let numbers = [
                    ("REFERENCE_PS", 1_000_000_000 / khz),
                    ("DIVIDE", input),
                    ("MULTIPLY", multiply),
                    ("OUT_DIVIDE", output),
                    ("GLOBAL", u32::from(!is_serial)),
                ];
                offer(multiply, output, &numbers, &[]);
            }),
        }
    }
    found
}

/// The first setting within a thousandth of the best, and no faster than `most`.
pub(super) fn nearest(settings: &[Pll], mhz: f64, most: f64) -> Option<&Pll> {
    let error = |pll: &Pll| (pll.mhz / mhz - 1.0).abs();
    let allowed = || settings.iter().filter(|pll| pll.mhz <= most);
    let least = allowed().map(error).min_by(f64::total_cmp)?;
    allowed().find(|pll| error(pll) <= least + if least < 1e-9 { 1e-9 } else { 1e-3 })
}
