//! Area and timing from open tools: Yosys, then nextpnr for an FPGA or OpenSTA for a cell library.

mod asic;
mod device;
pub mod floorplan;
pub(crate) mod fpga;
pub mod hard_registers;
pub mod netlist;
mod report;
mod sdf;
pub mod work_dir;
mod wrapper;

use std::path::PathBuf;

use anyhow::Result;
use tcon_spec::Design;

use crate::Rtl;
use crate::panel_text::PanelText;
pub use device::Device;
pub(crate) use device::nextpnr;
pub use report::{ClockResult, Path, Report, Usage};
use work_dir::WorkDir;

/// Where Debian's `qflow-tech-osu018` puts its 0.18 um library.
pub const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";

/// Seeds differ by a tenth or so. A design that reaches less of its clock than this is not placed again.
pub(crate) const WITHIN_REACH: f64 = 0.8;

/// The placements to make, with seeds from 1 on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Seeds {
    /// One after another until one meets every clock, and at most this many. The best one counts.
    UntilMet(u32),
    /// This many side by side. The median counts, and with none there is only the area.
    Median(u32),
}

#[derive(Debug, Clone)]
pub enum Target {
    Fpga { device: Device, seeds: Seeds },
    Asic { liberty: PathBuf },
}

/// The design with memory wrappers, unless its panel file chooses `verilog.memories` itself. A chip has no initial
/// contents, on which inferred memories rely.
pub fn with_wrappers(panel: &std::path::Path, design: &Design) -> Result<Option<Design>> {
    let mut text = PanelText::new(design.text())?;
    if text.has("verilog", "memories") {
        return Ok(None);
    }
    text.set("verilog", "memories", "wrappers");
    Ok(Some(Design::parse(panel, &text.text())?))
}

/// Scripts, logs and netlists go to `keep`, also after a failure.
pub fn run(
    design: &Design,
    rtl: &Rtl,
    target: &Target,
    keep: Option<&std::path::Path>,
    progress: &(dyn Fn(&str) + Sync),
) -> Result<Report> {
    let work_dir = WorkDir::new(rtl)?;
    let report = match target {
        Target::Fpga { device, seeds } => fpga::run(&work_dir, design, rtl, *device, *seeds, progress),
        Target::Asic { liberty } => asic::run(&work_dir, design, rtl, liberty, progress),
    };
    if let Some(folder) = keep {
        work_dir.copy_to(folder)?.iter().for_each(|edited| progress(&format!("warning: {edited}")));
    }
    report
}
