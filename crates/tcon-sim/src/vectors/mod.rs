//! Golden vectors: folders of recorded ticks that carry their panel file. docs/reference/vectors.md has the format.

mod columns;
mod generators;
mod manifest;
mod planned;
mod replay_bench;
mod rows;
mod sdram;
mod signature;
mod signed_replay;
mod signed_rows;
mod suite;
mod write;

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_flow::rtl::entries;

pub use generators::{Generated, Layout};
pub use manifest::{Manifest, Set, Unchecked};
pub use planned::{Form, Planned, Planner, Stimulus};
pub use rows::Decoder;
pub use signed_replay::OtherModel;
pub use signed_rows::{Row, SignedDecoder};
pub use suite::Suite;
pub use write::write;

pub const PANEL: &str = "panel.toml";
const BENCH: &str = "replay_tb.v";

/// What a set's rows turned out to hold.
#[derive(Default)]
struct Replayed {
    ticks: u64,
    leaves_reset: bool,
}

/// The vector folders at or under `root`, in order. One that has lost its manifest is still found, so
/// that opening it fails.
pub fn find(root: &Path) -> Result<Vec<PathBuf>> {
    let inside = entries(root)?;
    let has_rows = |path: &PathBuf| path.join("vectors.hex").exists();
    let is_suite =
        root.join(manifest::NAME).exists() || root.join(BENCH).exists() || inside.iter().any(has_rows);
    let mut found: Vec<PathBuf> = is_suite.then(|| root.into()).into_iter().collect();
    for path in inside {
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        // A link may lead to a suite, but is not searched, as it may also lead back here.
        if path.is_symlink() {
            found.extend(path.join(manifest::NAME).exists().then_some(path));
        } else if path.is_dir() && !is_hidden {
            found.extend(find(&path)?);
        }
    }
    Ok(found)
}
