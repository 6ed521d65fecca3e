//! The bits that no vector could toggle, because the Verilog ties them to a constant.

use std::collections::HashSet;

use anyhow::Result;

use super::Point;
use tcon_flow::synth::netlist::Bit;
use tcon_flow::synth::work_dir::WorkDir;
use tcon_sim::Rtl;

/// Splits multiplexers, gates and registers into bits, and folds constants through them with every name kept.
const FOLD: &str = "proc\nflatten\nsetattr -set keep 1 w:u_*\nopt_expr\nopt_clean\n\
                    simplemap t:$mux t:$and t:$or t:$not t:$dff\nopt -fast -noclkinv";

pub(super) struct Constants {
    /// As `instance.signal[bit]`, or without the index for a signal of one bit.
    bits: HashSet<String>,
    memories: HashSet<String>,
}

impl Constants {
    pub fn find(rtl: &Rtl) -> Result<Self> {
        let netlist = WorkDir::new(rtl)?.elaborate(&format!(
            "{}hierarchy -check -top {}\n{FOLD}",
            rtl.yosys_ties(),
            rtl.top
        ))?;
        let module = netlist.module(&rtl.top)?;
        // A register whose enable is tied low folds to `x`, or to a flip-flop that feeds only itself.
        let flip_flops = module.cells.values().filter(|cell| ["$_DFF_P_", "$_DFF_N_"].contains(&&*cell.kind));
        let pins = flip_flops.map(|cell| (cell.connections["D"][0], cell.connections["Q"][0]));
        let held: HashSet<Bit> = pins.filter_map(|(next, value)| (next == value).then_some(value)).collect();
        let is_constant = |bit: &Bit| matches!(bit, Bit::Constant('0' | '1' | 'x')) || held.contains(bit);
        let mut bits = HashSet::new();
        for (name, net) in module.netnames.iter().filter(|(_, net)| net.upto == 0) {
            for (index, _) in (net.offset..).zip(&net.bits).filter(|(_, bit)| is_constant(bit)) {
                bits.insert(if net.bits.len() == 1 { name.clone() } else { format!("{name}[{index}]") });
            }
        }
        Ok(Self { bits, memories: module.memories.keys().cloned().collect() })
    }

    pub fn has(&self, point: &Point) -> bool {
        point.is_toggle && self.bits.contains(&format!("{}.{}", point.instance, point.name))
    }

    /// Verilator counts the contents of only the smallest memories.
    pub fn is_in_memory(&self, point: &Point) -> bool {
        let signal = point.name.split('[').next().unwrap_or_default();
        point.is_toggle && self.memories.contains(&format!("{}.{signal}", point.instance))
    }
}
