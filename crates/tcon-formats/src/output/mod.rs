//! Writing a file whole or not at all.

mod guard;

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::{Error, Result, text};
pub use guard::{Kind, check, forget_input, is_input, keep_apart, note_input, protect_inputs, refuse_input};

const MAX_LINKS: usize = 40;

/// The temporary files made so far. Most are gone again.
static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes every unfinished file, for a process that is about to die without dropping its writers. No
/// other is begun while the result is held.
pub fn abandon() -> impl Sized {
    let temporaries = temporaries();
    temporaries.iter().for_each(|path| drop(fs::remove_file(path)));
    temporaries
}

fn temporaries() -> MutexGuard<'static, Vec<PathBuf>> {
    let mut temporaries = TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner);
    temporaries.retain(|path| path.exists());
    temporaries
}

/// Writes `bytes` to `path` through a [`Writer`].
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut writer = Writer::create(path)?;
    writer.write_all(bytes).map_err(|error| unwritable(path, &error))?;
    writer.finish()
}

/// As [`write`], for a file that people edit: one with other contents is first copied to a backup,
/// whose name is returned. So it may be an input, as when a panel file is tuned in place.
pub fn write_keeping_old(path: &Path, bytes: &[u8]) -> Result<Option<PathBuf>> {
    let opens_panel = |line: &[u8]| {
        line.trim_ascii().to_ascii_lowercase().starts_with(b"[panel") || line.starts_with(b"panel")
    };
    let is_panel = bytes.split(|&byte| byte == b'\n').any(opens_panel);
    guard::refuse_other_kind(path, is_panel.then_some(Kind::Panel))?;
    let mut writer = Writer::unguarded(path)?;
    writer.write_all(bytes).map_err(|error| unwritable(path, &error))?;
    let is_replaced = writer.rename.is_some() && path.is_file();
    let old = is_replaced.then(|| text::read_bytes(path)).transpose()?;
    let kept =
        old.filter(|old| !old.is_empty() && old != bytes).map(|old| back_up(path, &old)).transpose()?;
    writer.finish().map(|()| kept)
}

/// Takes the first of `<path>.bak`, `<path>.bak2` and so on that is free or holds these bytes already.
fn back_up(path: &Path, bytes: &[u8]) -> Result<PathBuf> {
    for number in 1_u64.. {
        let mut backup = path.as_os_str().to_owned();
        backup.push(if number == 1 { ".bak".to_owned() } else { format!(".bak{number}") });
        let backup = PathBuf::from(backup);
        if fs::symlink_metadata(&backup).is_err() {
            return write(&backup, bytes).map(|()| backup);
        }
        let is_alike =
            fs::metadata(&backup).is_ok_and(|own| own.is_file() && own.len() == bytes.len() as u64);
        if is_alike && !backup.is_symlink() && fs::read(&backup).is_ok_and(|own| own == bytes) {
            return Ok(backup);
        }
    }
    unreachable!("a folder holds fewer files")
}

/// Whether this is a device, a pipe or an open descriptor, which is written through and has nothing beside it.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
        || link_target(path).is_ok_and(|end| end.is_none())
}

/// A buffered file that takes its name only in [`Writer::finish`]; dropped before that, it leaves
/// nothing behind. Devices and pipes are written straight through.
#[derive(Debug)]
pub struct Writer {
    path: PathBuf,
    file: BufWriter<File>,
    /// The temporary file and the file that it will replace.
    rename: Option<(TempPath, PathBuf)>,
    /// Kept so that a caller who dropped a write error still cannot finish a file with a hole in it.
    failure: Option<Error>,
    /// The first bytes written, which tell the kind of file. `None` if nothing is to be checked.
    start: Option<Vec<u8>>,
}

impl Writer {
    /// Makes missing parent folders and follows symbolic links. It replaces neither an input nor a file of
    /// another kind.
    pub fn create(path: &Path) -> Result<Self> {
        refuse_input(path)?;
        Ok(Self { start: Some(Vec::new()), ..Self::unguarded(path)? })
    }

    /// For a caller that keeps what it replaces, or knows that it wrote that itself.
    pub fn unguarded(path: &Path) -> Result<Self> {
        if path.is_dir() || path.file_name().is_none() || path.to_string_lossy().ends_with('/') {
            return Err(Error::new(path, "this is a folder, where a file is wanted", "add a file name"));
        }
        let (file, rename) = open(path).map_err(|error| unwritable(path, &error))?;
        let file = BufWriter::with_capacity(1 << 16, file);
        Ok(Self { path: path.to_owned(), file, rename, failure: None, start: None })
    }

    pub fn finish(self) -> Result<()> {
        let Self { path, mut file, rename, failure, start } = self;
        if let Some(error) = failure {
            return Err(error);
        }
        if let Some(start) = start {
            refuse_input(&path)?;
            guard::refuse_other_kind(&path, Kind::of(&start))?;
        }
        file.flush().map_err(|error| unwritable(&path, &error))?;
        drop(file);
        match rename {
            Some((temporary, target)) => temporary.persist(target).map_err(|e| unwritable(&path, &e.error)),
            None => Ok(()),
        }
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes).inspect_err(|error| {
            if error.kind() != io::ErrorKind::Interrupted {
                self.failure = Some(unwritable(&self.path, error));
            }
        })?;
        if let Some(start) = self.start.as_mut().filter(|start| start.len() < guard::START_BYTES) {
            start.extend(bytes[..count].iter().take(guard::START_BYTES));
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn open(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let existing = fs::metadata(path).ok();
    let is_special = existing.as_ref().is_some_and(|metadata| !metadata.is_file());
    let Some(target) = link_target(path)?.filter(|_| !is_special) else {
        // Appending keeps what the shell has already sent to a redirected /dev/stdout.
        return Ok((OpenOptions::new().append(true).open(path)?, None));
    };
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    let folder = folder_of(&target);
    fs::create_dir_all(folder).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => io::Error::other(format!("{} is not a folder", folder.display())),
        _ => error,
    })?;
    let mut temporaries = temporaries();
    // Opened here, since tempfile's own files are private to their owner whatever the umask.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".tcon-")
        .suffix(".tmp")
        .make_in(folder, |name| File::create_new(name))?
        .into_parts();
    temporaries.push(temporary.to_path_buf());
    if let Some(metadata) = existing {
        file.set_permissions(metadata.permissions())?;
    }
    Ok((file, Some((temporary, target))))
}

/// Where a chain of links ends, whether or not a file is there yet. `None` for an open descriptor.
fn link_target(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&target);
        let real_folder = fs::canonicalize(folder).unwrap_or_default();
        if real_folder.ends_with("fd")
            && (real_folder.starts_with("/proc") || real_folder.starts_with("/dev"))
        {
            return Ok(None);
        }
        match fs::read_link(&target) {
            Ok(next) => target = folder.join(next),
            Err(_) => return Ok(Some(target)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let fix = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space, or write elsewhere",
        _ => "check the path and its permissions, or write elsewhere",
    };
    Error::new(path, format!("cannot write the file: {error}"), fix)
}
