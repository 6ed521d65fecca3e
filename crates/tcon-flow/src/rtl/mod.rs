//! The Verilog under test: freshly generated, or a snapshot of a user's.
//!
//! A snapshot is flat. It holds every source and header under a plain name, and the file names in its text
//! are rewritten to match. So all tools see the same files, whatever their own rules of search, and
//! [`Paths`] puts the user's names back into what they say.

mod edits;
mod gather;
mod list;
mod port_map;
pub mod scan;
mod second_reading;
mod snapshot;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tcon_formats::output;
use tcon_spec::Design;
use tcon_spec::ports::Ports;

pub use edits::{Latency, Tie, is_identifier};
pub use list::Listed;
pub use port_map::{PortMap, Rename};
pub use snapshot::{Data, Paths};

/// Where a user's Verilog is, in the terms of a simulator's command line.
#[derive(Debug, Clone, Default)]
pub struct Sources {
    /// A folder, or a file list.
    pub place: PathBuf,
    pub include_folders: Vec<PathBuf>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// More sources, or more file lists.
    pub files: Vec<PathBuf>,
    /// The top module, if it is not `<name>_top`.
    pub top: Option<String>,
    pub ties: Vec<Tie>,
    /// For one stage alone: the ports that the block names otherwise, or lacks.
    pub renames: Vec<Rename>,
    pub latency: Latency,
}

impl Sources {
    /// Gives the ports that the top module must have, and the way to them from the design's if they differ.
    fn check(&self, design: &Design) -> Result<(Ports, Option<PortMap>)> {
        ensure!(
            self.renames.is_empty() || design.alone.is_some(),
            "--map: this is for one stage alone, and a whole core is being tested\n  fix: use `--stage`, or vectors that were written with it"
        );
        let (map, ports) = PortMap::new(&design.ports, &self.renames)?;
        if let Some(top) = &self.top {
            ensure!(
                is_identifier(top),
                "--top: `{top}` is no module's name\n  fix: use letters, digits and _"
            );
        }
        for (at, Tie { pin, .. }) in self.ties.iter().enumerate() {
            ensure!(
                ports.find(pin).is_none(),
                "--tie: {pin} is one of the core's own pins, which the test must drive\n  \
                 fix: tie only inputs that your edit adds"
            );
            let is_new = self.ties[..at].iter().all(|earlier| earlier.pin != *pin);
            ensure!(is_new, "--tie: {pin} is tied twice\n  fix: leave one out");
        }
        Ok(if self.renames.is_empty() { (design.ports.clone(), None) } else { (ports, Some(map)) })
    }

    pub fn at(place: impl Into<PathBuf>) -> Self {
        Self { place: place.into(), ..Self::default() }
    }
}

#[derive(Debug, Clone)]
pub struct Rtl {
    pub top: String,
    /// Those that are driven or compared. The top may have more outputs, and the inputs in `ties`.
    pub ports: Ports,
    /// Set if those are not the design's own.
    pub map: Option<PortMap>,
    pub ties: Vec<Tie>,
    pub latency: Latency,
    /// Name and text, in the order of compilation. Those ending in `vh` are only there to be included.
    pub files: Vec<(String, String)>,
    /// What a verdict on this Verilog calls it.
    pub origin: String,
    /// It came from a user's files, so it may do whatever Verilog can.
    pub is_users: bool,
    pub data: Vec<Data>,
    /// Absolute, for an `include` whose name a macro puts together.
    pub include_folders: Vec<PathBuf>,
    pub paths: Paths,
    pub warnings: Vec<String>,
}

impl Rtl {
    pub const GENERATED: &str = "freshly generated Verilog";

    pub fn new(design: &Design, files: Vec<(String, String)>) -> Self {
        Self {
            top: design.top(),
            ports: design.ports.clone(),
            map: None,
            ties: Vec::new(),
            latency: Latency::default(),
            files,
            origin: Self::GENERATED.into(),
            is_users: false,
            data: Vec::new(),
            include_folders: Vec::new(),
            paths: Paths::default(),
            warnings: Vec::new(),
        }
    }

    pub fn generate(design: &Design) -> Self {
        let mut files = tcon_rtl::generate(design);
        if let Some((_, top)) = files.last_mut() {
            *top = crate::export::vivado::annotate(design, top);
        }
        if let Some(timescale) = &design.timescale {
            files.iter_mut().for_each(|(_, text)| add_timescale(text, timescale));
        }
        Self::new(design, files)
    }

    /// A user's Verilog. docs/reference/own-verilog.md has the rules by which its files are found.
    pub fn read(design: &Design, sources: &Sources) -> Result<Self> {
        let (ports, map) = sources.check(design)?;
        let gathered = gather::gather(design, sources)?;
        let list = gathered.list.clone();
        let mut rtl = Rtl { ports, map, ..snapshot::take(design, gathered, sources)? };
        let missing =
            Vec::from_iter(rtl.map.iter().flat_map(|map| &map.missing).map(|(name, _)| name.as_str()));
        if !missing.is_empty() {
            rtl.origin += &format!(", without {}", missing.join(", "));
        }
        second_reading::check(&rtl, list.as_ref(), sources)?;
        Ok(rtl)
    }

    pub fn read_or_generate(design: &Design, sources: Option<&Sources>) -> Result<Self> {
        sources.map_or_else(|| Ok(Self::generate(design)), |sources| Self::read(design, sources))
    }

    /// Writes all that synthesis reads under `folder`, and gives the paths from there of the files to
    /// compile. Debug prints are left out, as Yosys refuses some of them.
    pub fn write(&self, folder: &Path) -> Result<Vec<String>> {
        for Data { name, bytes, .. } in &self.data {
            output::write(&folder.join("rtl").join(name), bytes)?;
        }
        self.write_texts(folder, |text| if self.is_users { scan::without_prints(text) } else { text.into() })
    }

    /// As [`Rtl::write`], for a simulator. That reads its data as it runs, so from the user's own files.
    pub fn write_for_simulation(&self, folder: &Path) -> Result<Vec<String>> {
        self.write_texts(folder, |text| self.data.iter().fold(text.into(), |text, data| data.in_place(&text)))
    }

    /// The Yosys commands that, once the files are read, put constants in the place of the tied inputs.
    pub fn yosys_ties(&self) -> String {
        let top = &self.top;
        let tie = |Tie { pin, value }: &Tie| {
            format!(
                "select -assert-count 1 i:{pin}\ndelete -port w:{pin}\nconnect -nounset -set {pin} {value}\n"
            )
        };
        let ties = String::from_iter(self.ties.iter().map(tie));
        if ties.is_empty() { ties } else { format!("hierarchy\nproc {top}\ncd {top}\n{ties}cd\n") }
    }

    fn write_texts(&self, folder: &Path, adapt: impl Fn(&str) -> String) -> Result<Vec<String>> {
        for (name, text) in &self.files {
            output::write(&folder.join("rtl").join(name), adapt(text).as_bytes())?;
        }
        let compiled = self.files.iter().filter(|(name, _)| !name.ends_with("vh"));
        Ok(compiled.map(|(name, _)| format!("rtl/{name}")).collect())
    }
}

/// Puts the directive under the opening comment, which marks the file as generated.
fn add_timescale(text: &mut String, timescale: &str) {
    let comment = text.split_inclusive('\n').take_while(|line| line.starts_with("//"));
    text.insert_str(comment.map(str::len).sum(), &format!("`timescale {timescale}\n"));
}

/// A folder's entries, in the order of their names.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = fs::read_dir(folder).and_then(|list| list.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.with_context(|| format!("{}: cannot read the folder", folder.display()))?;
    paths.sort();
    Ok(paths)
}

fn folder_of(file: &Path) -> PathBuf {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

/// Whether both files are there, and hold different bytes.
fn differ(one: &Path, other: &Path) -> bool {
    matches!((fs::read(one), fs::read(other)), (Ok(one), Ok(other)) if one != other)
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("{}: cannot read the file", path.display()))
}

fn read_text(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&read_bytes(path)?).trim_start_matches('\u{feff}').into())
}
