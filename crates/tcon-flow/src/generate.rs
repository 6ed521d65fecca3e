//! Everything that `tcon generate` writes.

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_spec::export::BANNER;
use tcon_spec::{Design, ladder};

use crate::folder::{Checksums, Staging};
use crate::{Rtl, export};

/// The Verilog, its file list, the register map, the constraints, the FuseSoC core and the ladder's
/// netlist, by file name.
pub fn files(design: &Design) -> Vec<(String, String)> {
    let verilog = Rtl::generate(design).files;
    let names: Vec<&str> = verilog.iter().map(|(name, _)| name.as_str()).collect();
    let list = (format!("{}.f", design.name), names.join("\n") + "\n");
    let core = export::fusesoc_core(design, &names);
    let netlist = Vec::from_iter(ladder::spice::file(design));
    [verilog, vec![list, core], netlist, export::register_files(design), export::constraint_files(design)]
        .concat()
}

/// Writes [`files`] together, with a hidden record of their checksums in the form of `sha256sum`. By
/// that record the next run removes what it no longer needs; it returns any such files that were edited.
pub fn write(design: &Design, files: &[(String, String)], folder: &Path) -> Result<Vec<PathBuf>> {
    let record = format!(".{}.sha256", design.name);
    let earlier = tcon_formats::text::read(&folder.join(&record)).unwrap_or_default();
    let entry = |line: &str| line.split_once("  ").map(|(sum, name)| (name.into(), sum.into()));
    let mut staging = Staging::new(folder, earlier.lines().filter_map(entry).collect::<Checksums>());
    for (name, text) in files {
        staging.add(name, text.as_bytes())?;
    }
    let sums: String = staging.written().iter().map(|(name, sum)| format!("{sum}  {name}\n")).collect();
    staging.add(&record, format!("# {BANNER}\n{sums}").as_bytes())?;
    staging.commit()
}
