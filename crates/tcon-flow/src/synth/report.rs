//! What synthesis found.

use std::ops::AddAssign;

use serde::Serialize;

/// The resources of a stage or a core. Those of the other kind of target stay zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Usage {
    /// Every LUT4, with those of `carry_luts` and `ram_luts`.
    pub luts: u64,
    pub carry_luts: u64,
    pub ram_luts: u64,
    pub ffs: u64,
    /// On an FPGA, those of `ffs` that have a clock enable.
    pub enabled_ffs: u64,
    pub dsps: u64,
    /// Block RAMs; on an ASIC, memory wrappers.
    pub brams: u64,
    pub cells: u64,
    /// In the library's unit, without memories.
    pub area: f64,
    pub memory_bits: u64,
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        self.luts += other.luts;
        self.carry_luts += other.carry_luts;
        self.ram_luts += other.ram_luts;
        self.ffs += other.ffs;
        self.enabled_ffs += other.enabled_ffs;
        self.dsps += other.dsps;
        self.brams += other.brams;
        self.cells += other.cells;
        self.area += other.area;
        self.memory_bits += other.memory_bits;
    }
}

/// A path from one register to another.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Path {
    /// The stage that it ends in.
    pub stage: String,
    pub from: String,
    pub to: String,
    pub ns: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ClockResult {
    pub name: String,
    pub target_mhz: f64,
    /// That of the best run, or the median of `seeds_mhz`; of an even number, the lower middle one.
    pub fmax_mhz: f64,
    /// 0 for a run whose router was stopped.
    pub seeds_mhz: Vec<f64>,
    /// The slowest path to each register in the run that counts, slowest first.
    #[serde(skip)]
    pub paths: Vec<Path>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Report {
    pub device: String,
    pub stages: Vec<(String, Usage)>,
    /// The pixel clock comes first. Empty if nothing was placed.
    pub clocks: Vec<ClockResult>,
    /// On an ASIC, the worst setup slack under the generated SDC file, I/O and clock crossings included.
    pub slack_ns: Option<f64>,
    /// The resources that the device has too few of.
    pub shortages: Vec<String>,
}

impl Report {
    pub fn total(&self) -> Usage {
        let mut total = Usage::default();
        self.stages.iter().for_each(|(_, usage)| total += *usage);
        total
    }

    /// Whether the core fits, and every clock is fast enough.
    pub fn meets_target(&self) -> bool {
        self.shortages.is_empty()
            && self.slack_ns.is_none_or(|slack| slack >= 0.0)
            && self.clocks.iter().all(|clock| clock.fmax_mhz >= clock.target_mhz)
    }
}

/// Sorts the slowest first, and keeps one path for all the bits of a register.
pub(super) fn rank(mut paths: Vec<Path>) -> Vec<Path> {
    paths.sort_by(|a, b| b.ns.total_cmp(&a.ns).then_with(|| a.to.cmp(&b.to)));
    let mut seen = std::collections::HashSet::new();
    paths.retain(|path| seen.insert(path.to.clone()));
    paths
}
