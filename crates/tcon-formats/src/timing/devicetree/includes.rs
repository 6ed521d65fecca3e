//! Where included files are looked for.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// One of these marks the top of a Linux, U-Boot or Zephyr tree.
const TREE_MARKS: [&str; 2] = ["include/dt-bindings", "include/zephyr/dt-bindings"];
/// What their builds put on the include path.
const TREE_FOLDERS: [&str; 13] = [
    "scripts/dtc/include-prefixes",
    "include",
    "include/zephyr",
    "dts/upstream/include",
    "dts",
    "dts/common",
    "dts/vendor",
    "dts/arm",
    "dts/arm64",
    "dts/riscv",
    "dts/xtensa",
    "dts/x86",
    "dts/arc",
];

pub(super) struct Search(Vec<PathBuf>);

impl Search {
    /// The user's folders, those of the source tree that `path` lies in, and then its own.
    pub fn new(path: &Path, given: &[PathBuf]) -> Result<Self> {
        if let Some(absent) = given.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::new(absent, "no such folder", "give -I a folder that holds included files"));
        }
        let real = path.canonicalize().unwrap_or_default();
        let is_top = |folder: &&Path| TREE_MARKS.iter().any(|mark| folder.join(mark).is_dir());
        let in_tree = real.ancestors().find(is_top).map(|top| TREE_FOLDERS.map(|folder| top.join(folder)));
        let own = path.parent().map(Path::to_owned);
        Ok(Self(given.iter().cloned().chain(in_tree.into_iter().flatten()).chain(own).collect()))
    }

    /// A name in quotes is looked for beside the file that includes it first.
    pub fn find(&self, name: &str, is_quoted: bool, includer: &Path) -> Option<PathBuf> {
        let folders = includer.parent().filter(|_| is_quoted).into_iter();
        let mut paths = folders.chain(self.0.iter().map(PathBuf::as_path)).map(|folder| folder.join(name));
        paths.find(|path| path.is_file())
    }
}

/// A header of the bindings' constants, which sets nothing of a board's own.
pub(super) fn is_binding(name: &str) -> bool {
    name.contains("dt-bindings/") || name.ends_with("pinfunc.h") || ["freq.h", "mem.h"].contains(&name)
}
