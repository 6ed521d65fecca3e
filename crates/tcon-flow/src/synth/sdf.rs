//! The slowest path to every register, from nextpnr's delay file. Its own report has only one path a clock.

use std::collections::HashMap;

/// A cell's name and one of its ports.
type Pin = (String, String);

/// A path between two cells on one clock, in picoseconds with setup time.
pub(super) struct Timed {
    pub clock: String,
    pub from: String,
    pub to: String,
    pub ps: u32,
}

#[derive(Default)]
struct Graph {
    /// The pins that drive a pin, through a wire or through its cell, with the delay of each.
    drivers: HashMap<Pin, Vec<(Pin, u32)>>,
    /// Data pin, clock pin and setup time.
    setups: Vec<(Pin, Pin, u32)>,
}

/// For each clock that reaches a pin, the latest arrival and the cell that it starts from.
type Arrivals<'a> = Vec<(&'a str, u32, &'a str)>;

/// `clocks` are the names of the top module's clock ports.
pub(super) fn paths(sdf: &str, clocks: &[&str]) -> Vec<Timed> {
    let graph = Graph::parse(sdf);
    let mut known = HashMap::new();
    let mut paths = Vec::new();
    for (data, clock_pin, setup) in &graph.setups {
        let clock = graph.clock(clock_pin, clocks);
        let arrivals = graph.arrivals(data, clocks, &mut known);
        if let Some((clock, ps, from)) = arrivals.into_iter().find(|arrival| Some(arrival.0) == clock) {
            paths.push(Timed { clock: clock.into(), from: from.into(), to: data.0.clone(), ps: ps + setup });
        }
    }
    paths
}

impl Graph {
    fn parse(sdf: &str) -> Self {
        let (mut graph, mut cell) = (Self::default(), String::new());
        for line in sdf.lines() {
            let words: Vec<&str> =
                line.split_whitespace().map(|word| word.trim_matches(['(', ')'])).collect();
            let own = |port: &str| (cell.clone(), unescaped(port));
            match words[..] {
                ["INSTANCE", name] => cell = unescaped(name),
                ["INTERCONNECT", from, to, rise, fall] => {
                    let delay = slowest(rise).max(slowest(fall));
                    graph.drivers.entry(pin(to)).or_default().push((pin(from), delay));
                }
                ["IOPATH", from, to, rise, fall] => {
                    let delay = slowest(rise).max(slowest(fall));
                    graph.drivers.entry(own(to)).or_default().push((own(from), delay));
                }
                ["SETUPHOLD", "posedge", data, _, clock, setup, _] => {
                    graph.setups.push((own(data), own(clock), slowest(setup)));
                }
                _ => {}
            }
        }
        graph
    }

    /// The clock on a pin that is wired to a clock's pad or global buffer, which nextpnr names after the port.
    fn clock<'a>(&self, pin: &Pin, clocks: &[&'a str]) -> Option<&'a str> {
        let ((driver, _), _) = self.drivers.get(pin)?.iter().find(|(driver, _)| driver.0 != pin.0)?;
        let is_port =
            |clock: &&str| driver.split('$').any(|part| part.strip_prefix("gbuf_").unwrap_or(part) == *clock);
        clocks.iter().copied().find(is_port)
    }

    fn arrivals<'a>(
        &'a self,
        pin: &'a Pin,
        clocks: &[&'a str],
        known: &mut HashMap<&'a Pin, Arrivals<'a>>,
    ) -> Arrivals<'a> {
        if let Some(arrivals) = known.get(pin) {
            return arrivals.clone();
        }
        if let Some(clock) = self.clock(pin, clocks) {
            return vec![(clock, 0, &pin.0)];
        }
        // Ends the walk round a loop of logic.
        known.insert(pin, Vec::new());
        let mut latest = Arrivals::new();
        for (driver, delay) in self.drivers.get(pin).into_iter().flatten() {
            let arrivals = self.arrivals(driver, clocks, known);
            latest.extend(arrivals.into_iter().map(|(clock, ps, from)| (clock, ps + delay, from)));
        }
        latest.sort_by(|a, b| b.cmp(a));
        latest.dedup_by_key(|arrival| arrival.0);
        known.insert(pin, latest.clone());
        latest
    }
}

fn pin(text: &str) -> Pin {
    let (cell, port) = text.rsplit_once('/').unwrap_or_default();
    (unescaped(cell), unescaped(port))
}

/// A multiplier's name has backslashes of its own.
fn unescaped(name: &str) -> String {
    Vec::from_iter(name.split("\\\\").map(|part| part.replace('\\', ""))).join("\\")
}

/// The last of `min:typical:max`.
fn slowest(triple: &str) -> u32 {
    triple.rsplit(':').next().and_then(|ps| ps.parse::<f64>().ok()).unwrap_or(0.0) as u32
}
