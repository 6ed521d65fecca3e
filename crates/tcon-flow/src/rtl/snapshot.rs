//! A flat copy of a user's Verilog, with the headers and the data that it names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use tcon_formats::output;
use tcon_spec::Design;

use super::gather::{Gathered, Source};
use super::list::{TWO_READINGS, two_files};
use super::scan::{Outline, Role};
use super::{Rtl, Sources, differ, folder_of, has_ending, read_bytes};

const HEADERS: &[&str] = &["vh", "svh", "h", "inc", "v", "sv"];

/// A file for `$readmemh` or `$readmemb`.
#[derive(Debug, Clone)]
pub struct Data {
    /// What the snapshot's text calls it.
    pub name: String,
    /// Absolute.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

impl Data {
    pub(super) fn in_place(&self, text: &str) -> String {
        let escape = |&byte: &u8| match byte {
            b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        };
        let path: String = self.path.as_os_str().as_encoded_bytes().iter().map(escape).collect();
        text.replace(&format!("\"{}\"", self.name), &format!("\"{path}\""))
    }
}

/// The user's own path for each file of a snapshot.
#[derive(Debug, Clone, Default)]
pub struct Paths {
    folder: PathBuf,
    by_name: BTreeMap<String, PathBuf>,
}

impl Paths {
    /// A tool's message, with the user's paths for those of the snapshot.
    pub fn restore(&self, message: &str) -> String {
        let (mut restored, mut rest) = (String::new(), message);
        while let Some((before, after)) = rest.split_once("rtl/") {
            let name = after.split(|c| !is_plain(c)).next().unwrap_or_default().trim_end_matches('.');
            let start = before.strip_suffix("./").unwrap_or(before);
            match self.by_name.get(name).filter(|_| !start.ends_with(|c| is_plain(c) || c == '/')) {
                Some(path) => restored += &format!("{start}{}", path.display()),
                None => restored += &format!("{before}rtl/{name}"),
            }
            rest = &after[name.len()..];
        }
        restored + rest
    }

    /// A file's path from the folder of the design, for a report.
    pub fn short(&self, name: &str) -> String {
        let short = |path: &PathBuf| path.strip_prefix(&self.folder).unwrap_or(path).display().to_string();
        self.by_name.get(name).map_or_else(|| name.into(), short)
    }
}

fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || "._-".contains(character)
}

struct Snapshot {
    gathered: Gathered,
    rtl: Rtl,
    /// The name of each header, by its real path.
    headers: BTreeMap<PathBuf, String>,
    computes_data_names: bool,
}

pub(super) fn take(design: &Design, gathered: Gathered, given: &Sources) -> Result<Rtl> {
    let (top, ties, latency) = (gathered.top.clone(), given.ties.clone(), given.latency);
    let mut rtl = Rtl { top, ties, latency, ..Rtl::new(design, Vec::new()) };
    let (folder, count) = (gathered.folder.display(), gathered.sources.len());
    let list = gathered.list.iter().map(|list| format!(", by {}", list.display()));
    let defines = gathered.defines.iter().map(|define| format!(", with {define}"));
    let plural = if count == 1 { "" } else { "s" };
    let top = given.top.iter().map(|top| format!(", from {top} down"));
    let ties = given.ties.iter().map(|tie| format!(", with {tie}"));
    let details = String::from_iter(list.chain(defines).chain(top).chain(ties));
    rtl.origin = format!("the Verilog in {folder} ({count} file{plural}{details})");
    (rtl.is_users, rtl.paths.folder) = (true, gathered.folder.clone());
    rtl.warnings.clone_from(&gathered.warnings);
    let folders = gathered.include_folders.iter().chain([&gathered.folder]);
    rtl.include_folders = folders.map(std::path::absolute).collect::<Result<_, _>>()?;

    let mut sources = Vec::from_iter(defines_file(&gathered.defines)?);
    sources.extend(gathered.sources.iter().cloned());
    let computes_data_names = sources.iter().any(|source| source.outline.computes_data_names);
    let mut snapshot = Snapshot { gathered, rtl, headers: BTreeMap::new(), computes_data_names };
    for source in &sources {
        let name =
            snapshot.name(&source.path, if has_ending(&source.path, &["sv", "svh"]) { ".sv" } else { ".v" });
        snapshot.add(name, source)?;
    }
    Ok(snapshot.rtl)
}

/// Defines as a first source, which every tool takes in the same way.
fn defines_file(defines: &[String]) -> Result<Option<Source>> {
    let mut text = String::new();
    for define in defines {
        let (name, value) = define.split_once('=').unwrap_or((define, "1"));
        let is_name = name.starts_with(|c: char| !c.is_ascii_digit())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        ensure!(
            is_name && !value.contains(['\n', '\r']) && !value.ends_with('\\'),
            "cannot define `{}`\n  fix: write NAME or NAME=VALUE, on one line",
            define.escape_debug()
        );
        text += &format!("`undef {name}\n`define {name} {value}\n");
    }
    let source = Source { path: "defines".into(), real: PathBuf::new(), outline: Outline::of(&text), text };
    Ok((!defines.is_empty()).then_some(source))
}

impl Snapshot {
    /// Gives a file a plain name of its own, with this ending.
    fn name(&mut self, path: &Path, ending: &str) -> String {
        let own = path.file_name().unwrap_or_default().to_string_lossy().replace(|c| !is_plain(c), "_");
        let stem = own.strip_suffix(ending).unwrap_or(&own);
        let mut name = format!("{stem}{ending}");
        // Some file systems do not tell letter cases apart.
        while self.rtl.paths.by_name.keys().any(|taken| taken.eq_ignore_ascii_case(&name)) {
            name.insert(0, '_');
        }
        output::note_input(path);
        self.rtl.paths.by_name.insert(name.clone(), path.into());
        name
    }

    fn add(&mut self, name: String, source: &Source) -> Result<()> {
        let (mut text, mut copied) = (String::new(), 0);
        for literal in &source.outline.literals {
            let written = Path::new(&source.text[literal.span.clone()]);
            let renamed = match literal.role {
                Role::Include => self.header(written, source)?,
                Role::Data => self.data(written, source)?,
                Role::Value if has_ending(written, HEADERS) => self.header(written, source)?,
                Role::Value if self.computes_data_names => self.data(written, source)?,
                Role::Value => None,
            };
            // A name that leads nowhere may stand in a branch that is not compiled. If not, the tool says so.
            if let Some(renamed) = renamed {
                text += &source.text[copied..literal.span.start];
                text += &renamed;
                copied = literal.span.end;
            }
        }
        self.rtl.files.push((name, text + &source.text[copied..]));
        Ok(())
    }

    fn header(&mut self, written: &Path, user: &Source) -> Result<Option<String>> {
        let Gathered { include_folders, folder, .. } = &self.gathered;
        let folders =
            [&include_folders[..], &[folder_of(&user.path), folder.clone(), PathBuf::new()]].concat();
        let Some(path) = self.find(written, &folders, user)? else { return Ok(None) };
        let header = Source::read(&path)?;
        if let Some(name) = self.headers.get(&header.real) {
            return Ok(Some(name.clone()));
        }
        let name = self.name(&path, if has_ending(&path, &["svh"]) { ".svh" } else { ".vh" });
        self.headers.insert(header.real.clone(), name.clone());
        self.computes_data_names |= header.outline.computes_data_names;
        self.add(name.clone(), &header)?;
        Ok(Some(name))
    }

    fn data(&mut self, written: &Path, user: &Source) -> Result<Option<String>> {
        let Gathered { include_folders, folder, sources, .. } = &self.gathered;
        let mut folders =
            [&[folder_of(&user.path), folder.clone(), PathBuf::new()], &include_folders[..]].concat();
        folders.extend(sources.iter().map(|source| folder_of(&source.path)));
        let Some(found) = self.find(written, &folders, user)? else { return Ok(None) };
        let (path, bytes) = (std::path::absolute(&found)?, read_bytes(&found)?);
        if let Some(known) = self.rtl.data.iter().find(|known| known.path == path) {
            return Ok(Some(known.name.clone()));
        }
        ensure!(
            !differ(written, &found),
            "{0}: \"{1}\" may be {2}, or ./{1} as a simulator run from here would take it\n  \
             fix: remove the copy that is not meant, or run tcon in the folder that the simulator runs in",
            user.path.display(),
            written.display(),
            found.display()
        );
        let name = format!("tcon-data-{}.mem", self.rtl.data.len());
        output::note_input(&found);
        self.rtl.paths.by_name.insert(name.clone(), found);
        self.rtl.data.push(Data { name: name.clone(), path, bytes });
        Ok(Some(name))
    }

    /// The first of `folders` that has the file, or else the one place under or beside the design's folder.
    fn find(&self, written: &Path, folders: &[PathBuf], user: &Source) -> Result<Option<PathBuf>> {
        if let Some(found) = folders.iter().map(|folder| folder.join(written)).find(|path| path.is_file()) {
            let twins = self.gathered.twins.iter().map(|twins| twins.each_ref().map(|one| one.join(written)));
            for [one, other] in twins.filter(|twins| twins.contains(&found)) {
                ensure!(
                    !differ(&one, &other),
                    "{}: {}\n  fix: {TWO_READINGS}",
                    user.path.display(),
                    two_files(&one, &other)
                );
            }
            return Ok(Some(found));
        }
        let mut found: Vec<PathBuf> =
            self.gathered.below.iter().filter(|path| path.ends_with(written)).cloned().collect();
        if found.is_empty() {
            let beside = ["..", "../include"].map(|place| self.gathered.folder.join(place).join(written));
            found.extend(beside.into_iter().filter(|path| path.is_file()));
        }
        if let Some(other) = found.iter().find(|other| differ(other, &found[0])) {
            bail!(
                "{}: \"{}\" may be {} or {}\n  fix: name the right folder with --include",
                user.path.display(),
                written.display(),
                found[0].display(),
                other.display()
            );
        }
        Ok(found.into_iter().next())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_snapshots_paths_are_restored() {
        let by_name =
            [("a.v", "my ip/a.v"), ("_a.v", "rtl/a.v")].map(|(name, path)| (name.into(), path.into()));
        let paths = Paths { folder: "rtl".into(), by_name: by_name.into() };
        assert_eq!(
            paths.restore("rtl/a.v:3 from ./rtl/_a.v. Not /x/rtl/a.v, rtl/b.v or rtl/"),
            "my ip/a.v:3 from rtl/a.v. Not /x/rtl/a.v, rtl/b.v or rtl/"
        );
        assert_eq!([paths.short("_a.v"), paths.short("a.v")], ["a.v", "my ip/a.v"]);
    }
}
