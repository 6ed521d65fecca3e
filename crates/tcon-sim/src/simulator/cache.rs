//! Built files, kept by the hash of everything that went into them.
//!
//! An entry appears by a rename once it is whole and on disk, so an interrupt or a full disk leaves
//! none half made. A lock for each entry lets parallel runs build it once.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

const UNUSED_LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const KEY_DIGITS: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Key(Sha256);

impl Key {
    pub fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.update((part.as_ref().len() as u64).to_le_bytes());
        self.0.update(part);
        self
    }

    /// Adds a program's place, size and date, which is quicker than asking it for its version.
    pub fn with_program(self, path: &Path) -> Result<Self> {
        let (real, metadata) = (path.canonicalize()?, path.metadata()?);
        Ok(self.with(format!("{real:?} {} {:?}", metadata.len(), metadata.modified().ok())))
    }
}

fn folder() -> PathBuf {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let user = || variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    variable("TCON_CACHE")
        .unwrap_or_else(|| user().map_or_else(|| ".tcon-cache".into(), |base| base.join("tcon")))
}

/// The entry for `key`. If there is none, `build` makes a file, which is copied in.
pub(super) fn fetch(key: Key, ending: &str, build: impl FnOnce() -> Result<PathBuf>) -> Result<PathBuf> {
    let folder = std::path::absolute(folder())?;
    let name = &format!("{:x}", key.0.finalize())[..KEY_DIGITS];
    let [entry, lock, partial] =
        ["", ".lock", ".part"].map(|more| folder.join(format!("{name}.{ending}{more}")));
    if let Ok(file) = File::open(&entry) {
        // The date only guards against pruning, so a cache that cannot be written still serves.
        let _ = file.set_modified(SystemTime::now());
        return Ok(entry);
    }
    let trouble = || {
        let fix = "free some space, or name another folder in TCON_CACHE";
        format!("cannot write to the build cache {}\n  fix: {fix}", folder.display())
    };
    let lock = fs::create_dir_all(&folder).and_then(|()| File::create(lock)).with_context(trouble)?;
    lock.lock().with_context(trouble)?;
    if !entry.exists() {
        let built = build()?;
        let published = fs::copy(built, &partial)
            .and_then(|_| File::open(&partial)?.sync_all())
            .and_then(|()| fs::rename(&partial, &entry));
        published.inspect_err(|_| drop(fs::remove_file(&partial))).with_context(trouble)?;
        prune(&folder);
    }
    Ok(entry)
}

/// Removes entries that no run has used for a long time. Files with other names are not ours.
fn prune(folder: &Path) {
    for file in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = file.file_name().to_string_lossy().into_owned();
        let is_ours = name.split_once('.').is_some_and(|(key, ending)| {
            let ending = ending.trim_end_matches(".lock").trim_end_matches(".part");
            key.len() == KEY_DIGITS
                && key.bytes().all(|c| c.is_ascii_hexdigit())
                && ["so", "o", "gch"].contains(&ending)
        });
        let age = file
            .metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
            .and_then(|date| date.elapsed().ok());
        if is_ours && age.is_some_and(|age| age > UNUSED_LIFETIME) {
            let _ = fs::remove_file(file.path());
        }
    }
}
