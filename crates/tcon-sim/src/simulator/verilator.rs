//! The binding to sim/harness.cpp.
#![allow(unsafe_code, reason = "a Verilated design is C++ that is loaded at run time")]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use tcon_flow::rtl::Paths;

use super::{DATA_FIX, Device, Outputs, Rtl, Signal, Watchdog};
use crate::Failure;

type Handle = *mut c_void;
type Run = unsafe extern "C" fn(Handle, *const u32, *mut u32, usize) -> *const c_char;

struct Probes {
    list: unsafe extern "C" fn(Handle) -> *const c_char,
    add: unsafe extern "C" fn(Handle, *const c_char),
    read: unsafe extern "C" fn(Handle, *mut u32),
}

pub(super) struct Library {
    words: usize,
    paths: Paths,
    watchdog: Watchdog,
    new: unsafe extern "C" fn(c_int, c_uint) -> Handle,
    delete: unsafe extern "C" fn(Handle),
    run: Run,
    write_coverage: Option<unsafe extern "C" fn(Handle, *const c_char) -> *const c_char>,
    probes: Option<Probes>,
}

impl Library {
    /// `file` must have been built from the harness for this design.
    pub fn load(file: &Path, rtl: &Rtl) -> Result<Self> {
        let damaged =
            || format!("cannot load {}\n  fix: delete it, and it will be built again", file.display());
        // SAFETY: the types are those of harness.cpp, whose text is part of the file's cache key. The
        // library is never unloaded, as Verilator's thread-local destructors would outlive it.
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(file).with_context(damaged)?));
            let probes = || {
                Some(Probes {
                    list: *library.get(b"tcon_list_signals").ok()?,
                    add: *library.get(b"tcon_add_probe").ok()?,
                    read: *library.get(b"tcon_read_probes").ok()?,
                })
            };
            Ok(Self {
                words: rtl.ports.words(),
                paths: rtl.paths.clone(),
                watchdog: Watchdog::new()?,
                new: *library.get(b"tcon_new").with_context(damaged)?,
                delete: *library.get(b"tcon_delete").with_context(damaged)?,
                run: *library.get(b"tcon_run").with_context(damaged)?,
                write_coverage: library.get(b"tcon_write_coverage").ok().map(|symbol| *symbol),
                probes: probes(),
            })
        }
    }

    pub fn start(&self, seed: Option<u64>) -> Result<Instance<'_>> {
        self.watchdog.check()?;
        let seed = seed.map_or(0, |seed| (seed % c_int::MAX as u64) as c_int + 1);
        // SAFETY: takes no pointer.
        let handle = unsafe { (self.new)(seed, self.watchdog.limit.as_secs() as c_uint) };
        Ok(Instance { library: self, handle, probed: Vec::new() })
    }

    fn explain(&self, reason: &str) -> anyhow::Error {
        if reason.ends_with("tcon: stuck") {
            return self.watchdog.bark();
        }
        match reason.split_once(":0: $readmem") {
            Some((file, problem)) => anyhow!("{file}: $readmem{problem}\n  fix: {DATA_FIX}"),
            None => Failure::error(format!("the RTL stopped at {}", self.paths.restore(reason))),
        }
    }
}

pub(super) struct Instance<'a> {
    library: &'a Library,
    handle: Handle,
    probed: Vec<u32>,
}

/// # Safety
/// `pointer` is null, or a string that the harness has just returned.
unsafe fn text(pointer: *const c_char) -> Option<String> {
    // SAFETY: the instance keeps the string until its next call.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into())
}

impl Device for Instance<'_> {
    fn run(&mut self, ticks: &[u32], outputs: &mut Outputs) -> Result<()> {
        outputs.values.resize(ticks.len(), 0);
        outputs.unknown.clear();
        let (count, actual) = (ticks.len() / self.library.words, outputs.values.as_mut_ptr());
        // SAFETY: both buffers hold `count` ticks, and the build checked each port's width.
        let stopped = unsafe { text((self.library.run)(self.handle, ticks.as_ptr(), actual, count)) };
        stopped.map_or(Ok(()), |reason| Err(self.library.explain(&reason)))
    }

    fn probe(&mut self, part: &str) -> Result<Vec<Signal>> {
        let probes = self.library.probes.as_ref().context("the design was built without probes")?;
        // SAFETY: the handle is live.
        let list = unsafe { text((probes.list)(self.handle)) }.unwrap_or_default();
        let mut signals = Vec::new();
        for (name, width) in list.lines().filter_map(|line| line.rsplit_once(' ')) {
            // Verilator's own outer scope repeats the ports.
            let path = name.trim_start_matches("TOP.");
            if path.contains('.') && path.contains(part) {
                let (name, width) = (CString::new(name)?, width.parse::<u32>()?);
                self.probed.resize(self.probed.len() + width.div_ceil(32) as usize, 0);
                // SAFETY: the harness listed this name, and only reads it.
                unsafe { (probes.add)(self.handle, name.as_ptr()) };
                signals.push(Signal { path: path.into(), width });
            }
        }
        ensure!(
            !signals.is_empty(),
            "no internal signal's name contains `{part}`\n  fix: give part of an instance's or a signal's name, or none for all"
        );
        Ok(signals)
    }

    fn read_probes(&mut self) -> &[u32] {
        if let Some(probes) = &self.library.probes {
            // SAFETY: `probe` made room for each signal as it added it.
            unsafe { (probes.read)(self.handle, self.probed.as_mut_ptr()) };
        }
        &self.probed
    }

    fn write_coverage(&mut self, path: &Path) -> Result<()> {
        let write = self.library.write_coverage.context("the design was built without coverage")?;
        let path = CString::new(path.as_os_str().as_encoded_bytes())?;
        // SAFETY: the handle is live, and the path is a C string.
        unsafe { text(write(self.handle, path.as_ptr())) }.map_or(Ok(()), |reason| Err(anyhow!(reason)))
    }
}

impl Drop for Instance<'_> {
    fn drop(&mut self) {
        // SAFETY: the handle came from `new` and is not used again.
        unsafe { (self.library.delete)(self.handle) };
    }
}
