//! What mutation and coverage work on: vector folders, each with the Verilog that it tests.

use std::path::Path;

use anyhow::{Result, bail};

use crate::Rtl;
use crate::vectors::{self, Suite};

pub(crate) struct Subject {
    /// The folder's path below the root, or the design's name.
    pub name: String,
    pub suite: Suite,
    pub rtl: Rtl,
}

/// Every vector folder under `root`, with the Verilog in `rtl` or else what its panel file generates.
pub(crate) fn open(root: &Path, rtl: Option<&Path>) -> Result<Vec<Subject>> {
    let folders = vectors::find(root)?;
    if folders.is_empty() {
        let fix = "name a folder that `tcon vectors` wrote, or one above it";
        bail!("{}: there are no vectors here\n  fix: {fix}", root.display());
    }
    let open = |folder: &Path| {
        let suite = Suite::open(folder)?;
        let rtl =
            rtl.map_or_else(|| Ok(Rtl::generate(&suite.design)), |rtl| Rtl::read(&suite.design, rtl))?;
        let below = folder.strip_prefix(root).unwrap_or(folder).display().to_string();
        Ok(Subject { name: if below.is_empty() { suite.design.name.clone() } else { below }, suite, rtl })
    };
    folders.iter().map(|folder| open(folder)).collect()
}
