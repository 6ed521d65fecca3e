//! A panel's inputs, from the changes on a board's pins alone. It shares no code with the product.

use std::collections::HashMap;

/// The levels of the pins, `0`, `1`, `x` or `z`, after each change.
pub struct Trace {
    pub pins: HashMap<String, usize>,
    pub changes: Vec<(f64, Vec<u8>)>,
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub ps: f64,
    pub de: bool,
    pub vs: bool,
    pub rgb: [u8; 3],
}

impl Trace {
    pub fn level(&self, pin: &str, ps: f64) -> u8 {
        self.changes[self.changes.partition_point(|(at, _)| *at <= ps) - 1].1[self.pins[pin]]
    }

    fn is_high(&self, pin: &str, ps: f64) -> bool {
        self.level(pin, ps) == b'1'
    }

    pub fn edges(&self, pin: &str, levels: [u8; 2]) -> Vec<f64> {
        let level = |change: &(f64, Vec<u8>)| change.1[self.pins[pin]];
        self.changes
            .windows(2)
            .filter(|pair| [level(&pair[0]), level(&pair[1])] == levels)
            .map(|pair| pair[1].0)
            .collect()
    }

    /// Each colour has its bits at the top of a byte. A pin that moves within `margin_ps` of the edge spoils the sample.
    pub fn parallel(&self, edge: [u8; 2], margin_ps: f64) -> Vec<Sample> {
        let sample = |ps: f64| {
            let bit = |pin: &str| self.is_high(pin, ps - margin_ps) && self.is_high(pin, ps + margin_ps);
            let colour = |name: &str| {
                let pins = (0..8)
                    .rev()
                    .map(|at| format!("lcd_{name}[{at}]"))
                    .filter(|pin| self.pins.contains_key(pin));
                pins.enumerate().map(|(at, pin)| u8::from(bit(&pin)) << (7 - at)).sum()
            };
            Sample { ps, de: bit("lcd_de"), vs: bit("lcd_vs"), rgb: ["r", "g", "b"].map(colour) }
        };
        self.edges("lcd_clk", edge).into_iter().map(sample).collect()
    }

    /// VESA's mapping. A word starts two sevenths of a period after the clock pair rises.
    pub fn lvds(&self, link: usize) -> Vec<Sample> {
        const SLOTS: [&str; 4] =
            ["G0 R5 R4 R3 R2 R1 R0", "B1 B0 G5 G4 G3 G2 G1", "DE VS HS B5 B4 B3 B2", "-- B7 B6 G7 G6 R7 R6"];
        let pin = |pair: usize| format!("lvds{link}_d{pair}_p");
        let pairs = (0..4).filter(|&pair| self.pins.contains_key(&pin(pair))).count();
        let sample = |rises: &[f64]| {
            let mut sample = Sample { ps: rises[0], de: false, vs: false, rgb: [0; 3] };
            for (pair, names) in SLOTS.iter().enumerate().take(pairs) {
                for (slot, name) in names.split(' ').enumerate() {
                    let bit = self
                        .is_high(&pin(pair), rises[0] + (rises[1] - rises[0]) * (slot as f64 + 2.5) / 7.0);
                    match (name, "RGB".find(&name[..1])) {
                        ("DE", _) => sample.de = bit,
                        ("VS", _) => sample.vs = bit,
                        (_, Some(colour)) => {
                            sample.rgb[colour] |=
                                u8::from(bit) << (name.as_bytes()[1] - b'0' + 2 * (4 - pairs as u8));
                        }
                        _ => {}
                    }
                }
            }
            sample
        };
        self.edges(&format!("lvds{link}_clk_p"), *b"01").windows(2).map(sample).collect()
    }
}

/// The pixels between one fall of VS and the next, with the time of the first fall.
pub fn frames(samples: &[Sample]) -> Vec<(f64, Vec<u8>)> {
    let starts = Vec::from_iter((1..samples.len()).filter(|&at| samples[at - 1].vs && !samples[at].vs));
    let frame = |span: &[usize]| {
        let pixels = samples[span[0]..span[1]].iter().filter(|sample| sample.de);
        (samples[span[0]].ps, pixels.flat_map(|sample| sample.rgb).collect())
    };
    starts.windows(2).map(frame).collect()
}
