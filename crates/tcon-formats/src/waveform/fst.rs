//! GTKWave's FST, through `fst-reader`. That holds one block of the wanted signals at a time.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, ReadSignalsError,
};

use super::{Body, Event, Header, Listener, Signal, Value, WIDEST_SIGNAL};
use crate::{Error, Result};

/// The first byte of a file that is compressed as a whole, and the bytes ahead of its gzip stream.
const PACKED: u8 = 0xfe;
const PACKED_HEADER_BYTES: u64 = 17;

thread_local! {
    /// A panic now would be the library's, about a damaged file.
    static IS_IN_LIBRARY: Cell<bool> = const { Cell::new(false) };
}

pub(super) struct Fst(FstReader<BufReader<File>>);

pub(super) fn is_fst(start: &[u8]) -> bool {
    matches!(start, [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [PACKED, 0, 0, 0, ..])
}

pub(super) fn open(path: &Path, mut file: BufReader<File>) -> Result<(Header, Fst)> {
    let is_packed = file.buffer()[0] == PACKED;
    file.rewind().map_err(|_| Error::new(path, "an FST file cannot be read from a pipe", "save it first"))?;
    if is_packed {
        file = unpack(file).map_err(|error| damaged(path, error))?;
    }
    super::fst_sizes::check(&mut file).map_err(|error| damaged(path, error))?;
    guarded(path, || {
        let mut reader = FstReader::open(file).map_err(|error| damaged(path, error))?;
        let about = reader.get_header();
        let time_unit = Some(10_f64.powi(about.timescale_exponent.into()));
        let (mut header, mut scope) =
            (Header { time_unit, writer: about.version, ..Header::default() }, Vec::new());
        let listed = reader.read_hierarchy(|entry| match entry {
            FstHierarchyEntry::Scope { name, .. } => scope.push(name),
            FstHierarchyEntry::UpScope => _ = scope.pop(),
            FstHierarchyEntry::Var { tpe, name, length, handle, .. }
                if !tpe.is_real()
                    && (1..=WIDEST_SIGNAL).contains(&length)
                    && (handle.get_index() as u64) < about.max_handle =>
            {
                header.nets = header.nets.max(handle.get_index() + 1);
                header.signals.push(Signal::new(scope.join("."), &name, length, handle.get_index()));
            }
            _ => {}
        });
        listed.map_err(|error| damaged(path, error))?;
        Ok((header, Fst(reader)))
    })
}

/// The library would unpack the file into memory.
fn unpack(mut file: BufReader<File>) -> io::Result<BufReader<File>> {
    file.seek(SeekFrom::Start(PACKED_HEADER_BYTES))?;
    let mut plain = tempfile::tempfile()?;
    io::copy(&mut flate2::bufread::GzDecoder::new(file), &mut plain)?;
    plain.rewind()?;
    Ok(BufReader::new(plain))
}

impl Body for Fst {
    fn read(&mut self, path: &Path, wanted: &[bool], listener: &mut Listener) -> Result<()> {
        let handles = (0..wanted.len()).filter(|&net| wanted[net]).map(FstSignalHandle::from_index);
        let (filter, mut now) = (FstFilter::filter_signals(handles.collect()), None);
        let change = |time: u64, handle: FstSignalHandle, value: FstSignalValue| {
            if now.is_some_and(|now| time < now) {
                return Err(Some(damaged(path, "its time goes back")));
            }
            IS_IN_LIBRARY.set(false);
            let goes_on = (now.replace(time) == Some(time) || listener(Event::Time(time)))
                && match value {
                    FstSignalValue::String(digits @ [_, ..]) => {
                        listener(Event::Change(handle.get_index(), Value(digits)))
                    }
                    _ => true,
                };
            IS_IN_LIBRARY.set(true);
            goes_on.then_some(()).ok_or(None)
        };
        guarded(path, || match self.0.read_signals(&filter, change) {
            Ok(()) | Err(ReadSignalsError::CallbackError(None)) => Ok(()),
            Err(ReadSignalsError::CallbackError(Some(error))) => Err(error),
            Err(ReadSignalsError::ReadError(error)) => Err(damaged(path, error)),
        })
    }
}

/// The library asserts that a file is sound. Such a panic becomes an error, and is not printed.
fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_IN_LIBRARY.get() {
                earlier(info);
            }
        }));
    });
    IS_IN_LIBRARY.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    match (outcome, IS_IN_LIBRARY.replace(false)) {
        (Ok(result), _) => result,
        (Err(_), true) => Err(damaged(path, "its blocks do not fit together")),
        (Err(listeners), false) => panic::resume_unwind(listeners),
    }
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    let fix = "let the simulator close the file, as $finish does, and copy all of it";
    Error::new(path, format!("the FST file is cut off or damaged: {cause}"), fix)
}
