//! Temporary folders, and getting rid of them when the process is interrupted.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use tempfile::TempDir;

/// The folders made so far. Most are gone again.
static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// [`abandon`] waits while the result is held.
pub(crate) fn hold_off_interrupts() -> MutexGuard<'static, Vec<PathBuf>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A temporary folder for an outside program to work in.
pub fn scratch() -> Result<TempDir> {
    let mut folders = hold_off_interrupts();
    let made = tempfile::Builder::new().prefix("tcon-").tempdir();
    let made = made.context(
        "cannot make a temporary folder\n  fix: free some space, or name another folder in TMPDIR",
    )?;
    folders.retain(|folder| folder.exists());
    folders.push(made.path().into());
    Ok(made)
}

/// Removes every temporary file and folder, for a process that is about to die. No other is made while
/// the result is held.
pub fn abandon() -> impl Sized {
    let folders = hold_off_interrupts();
    let files = tcon_formats::output::abandon();
    folders.iter().for_each(|folder| drop(std::fs::remove_dir_all(folder)));
    (folders, files)
}
