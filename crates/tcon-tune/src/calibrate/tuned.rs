//! A panel file being tuned: the user's text with some keys replaced, and the tables that go beside it.

use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use tcon_formats::{Error, output, text};
use tcon_spec::Design;
use toml_edit::{Array, DocumentMut, Item, Table, TableLike, Value};

use crate::Listener;

/// Starts each table, so that a later run can tell it from a file of the user's own.
const MARK: &str = "# Written by tcon calibrate";

pub struct Tuned<'a> {
    /// The design before the change.
    pub(super) before: Design,
    pub(super) listener: &'a dyn Listener,
    scratch: &'a Path,
    source: PathBuf,
    target: Option<PathBuf>,
    document: DocumentMut,
    /// File names and contents.
    tables: Vec<(String, String)>,
}

impl<'a> Tuned<'a> {
    /// With no `target`, nothing will be written. `scratch` is an empty folder for trial copies.
    pub fn open(
        source: &Path,
        target: Option<&Path>,
        scratch: &'a Path,
        listener: &'a dyn Listener,
    ) -> Result<Self> {
        let text = text::read(source)?;
        let before = Design::parse(source, &text)?;
        if before.tft().is_none() {
            let fix = "an STN panel has `tcon calibrate grey-code`";
            return Err(Error::new(source, "this calibration is for a TFT panel", fix).into());
        }
        if let Some(target) = target.filter(|t| t.as_os_str() == "-" || (t.exists() && !t.is_file())) {
            let fix = "name a panel file, such as tuned.toml; its tables go beside it";
            return Err(Error::new(target, "this is no regular file", fix).into());
        }
        if target.is_some() && text.contains(char::REPLACEMENT_CHARACTER) {
            let path = source.display();
            listener.warn(&format!(
                "{path} is not all UTF-8, so the tuned file's comments lose those characters"
            ));
        }
        let document = editable(source, text)?;
        Ok(Self {
            before,
            listener,
            scratch,
            source: source.into(),
            target: target.map(Into::into),
            document,
            tables: Vec::new(),
        })
    }

    pub fn before(&self) -> &Design {
        &self.before
    }

    pub(super) fn source(&self) -> &Path {
        &self.source
    }

    /// Sets the key at the end of `path`, keeping its place and its comment, and makes any missing section.
    pub(super) fn set(&mut self, path: &[&str], value: impl Into<Value>) {
        let (key, sections) = path.split_last().expect("a path has a key");
        let (table, mut value) = (self.section(sections), value.into());
        match table.get_mut(&spelling(table, key)).and_then(Item::as_value_mut) {
            Some(old) => {
                // A comment beside a word lists the other choices, and is wrong once the word has changed.
                if old.as_str().is_none() || old.as_str() == value.as_str() {
                    *value.decor_mut() = old.decor().clone();
                }
                *old = value;
            }
            None => _ = table.insert(&spelling(table, key), Item::Value(value)),
        }
    }

    /// As [`Self::set`], with each item on a line of its own.
    pub(super) fn set_rows(&mut self, path: &[&str], rows: Array) {
        self.set_rows_under(path, None, rows);
    }

    /// The comment stands within the brackets, so it goes when the rows are replaced.
    pub(super) fn set_rows_under(&mut self, path: &[&str], comment: Option<&str>, mut rows: Array) {
        let mut comment = comment.map(|comment| format!("  # {comment}"));
        for row in rows.iter_mut() {
            row.decor_mut().set_prefix(format!("{}\n    ", comment.take().unwrap_or_default()));
        }
        rows.set_trailing_comma(true);
        rows.set_trailing("\n");
        self.set(path, rows);
    }

    /// Whether the file itself gives the key.
    pub(super) fn has(&self, section: &str, key: &str) -> bool {
        let table =
            self.document.get(&spelling(self.document.as_table(), section)).and_then(Item::as_table_like);
        table.is_some_and(|table| table.contains_key(&spelling(table, key)))
    }

    pub(super) fn remove(&mut self, section: &[&str], keys: &[&str]) {
        let mut table: &mut dyn TableLike = self.document.as_table_mut();
        for name in section {
            let Some(inner) = table.get_mut(&spelling(table, name)).and_then(Item::as_table_like_mut) else {
                return;
            };
            table = inner;
        }
        for key in keys {
            table.remove(&spelling(table, key));
        }
    }

    /// Adds a CSV file, and gives the name by which the panel file finds it.
    pub(super) fn table(&mut self, role: &str, about: &str, csv: &str) -> String {
        let stem = self.target.as_ref().unwrap_or(&self.source).file_stem().unwrap_or_default();
        let name = format!("{}-{role}.csv", stem.to_string_lossy());
        self.tables.push((name.clone(), format!("{MARK}: {about}\n{csv}")));
        name
    }

    /// The design that the tuned file gives, read back as every other command will read it.
    pub(super) fn after(&self) -> Result<Design> {
        for (name, csv) in &self.tables {
            output::forget_input(&self.scratch.join(name));
            output::write(&self.scratch.join(name), csv.as_bytes())?;
        }
        let design = Design::parse(self.scratch.join("tuned.toml"), &self.text_in(self.scratch)?);
        Ok(design.map_err(|error| {
            Error::new(
                &self.source,
                format!("the tuned file would not load: {}", error.problem()),
                error.fix(),
            )
        })?)
    }

    /// Writes the tables and then the panel file, and gives their paths. `input` is never replaced.
    pub fn save(&self, input: Option<&Path>) -> Result<Vec<PathBuf>> {
        // Notes on a file start with its path, and were there before or belong to a temporary copy.
        let is_new =
            |warning: &&String| !self.before.warnings.contains(warning) && !Path::new(warning).is_absolute();
        self.after()?.warnings.iter().filter(is_new).for_each(|warning| self.listener.warn(warning));
        let Some(target) = &self.target else { return Ok(Vec::new()) };
        let folder = folder_of(target);
        let mut paths: Vec<PathBuf> =
            self.tables.iter().map(|(name, _)| target.with_file_name(name)).collect();
        output::keep_apart(target, input)?;
        if let Some(foreign) = paths.iter().find(|path| path.exists() && !is_marked(path)) {
            let problem = "a table would replace this file, which tcon did not write";
            return Err(Error::new(foreign, problem, "move it, or give -o another name").into());
        }
        // A panel file that cannot be written must not have its tables changed under it.
        // Tuning it in place is allowed, since the earlier text is kept.
        output::forget_input(&self.source);
        output::check(target, output::Kind::Panel)?;
        drop(output::Writer::create(target)?);
        let text = self.text_in(folder)?;
        paths.push(target.clone());
        for (path, contents) in paths.iter().zip(self.tables.iter().map(|(_, csv)| csv).chain([&text])) {
            if let Some(backup) = output::write_keeping_old(path, contents.as_bytes())? {
                self.listener.note(&format!("the earlier file is kept as {}", backup.display()));
            }
        }
        Ok(paths)
    }

    fn section(&mut self, path: &[&str]) -> &mut dyn TableLike {
        let mut table: &mut dyn TableLike = self.document.as_table_mut();
        for name in path {
            let name = spelling(table, name);
            if !table.contains_key(&name) {
                table.insert(&name, Item::Table(Table::new()));
            }
            table = table.get_mut(&name).and_then(Item::as_table_like_mut).expect("the design has loaded");
        }
        table
    }

    /// The panel file as it must read in `folder` to find the files that it named before.
    fn text_in(&self, folder: &Path) -> Result<String> {
        let resolve = |path: &Path| {
            fs::canonicalize(path).with_context(|| format!("cannot find the folder {}", path.display()))
        };
        let back = route(&resolve(folder)?, &resolve(folder_of(&self.source))?);
        let named: Vec<PathBuf> = self.before.relocated().1.into_iter().map(|(_, path)| path).collect();
        let home = self.source.parent().unwrap_or(Path::new(""));
        let mut document = self.document.clone();
        let mut mover = Mover(|name: &str| {
            let is_kept = named.contains(&home.join(name)) && self.tables.iter().all(|(new, _)| new != name);
            (is_kept && back.components().next().is_some()).then(|| back.join(name))
        });
        toml_edit::visit_mut::visit_document_mut(&mut mover, &mut document);
        Ok(document.to_string())
    }
}

/// Replaces each string for which the function gives a path.
struct Mover<F>(F);

impl<F: Fn(&str) -> Option<PathBuf>> toml_edit::visit_mut::VisitMut for Mover<F> {
    fn visit_string_mut(&mut self, string: &mut toml_edit::Formatted<String>) {
        if let Some(path) = self.0(string.value()) {
            let decor = string.decor().clone();
            *string = toml_edit::Formatted::new(path.to_string_lossy().into_owned());
            *string.decor_mut() = decor;
        }
    }
}

/// A panel file may hold DRM words beyond TOML's integers. They mean the same in quotes.
fn editable(path: &Path, mut text: String) -> Result<DocumentMut> {
    loop {
        let error = match text.parse::<DocumentMut>() {
            Ok(document) => return Ok(document),
            Err(error) => error,
        };
        let word = error.span().and_then(|span| Some((text.get(span.clone())?.replace('_', ""), span)));
        match word.filter(|(word, _)| word.starts_with("0x") || word.parse::<u64>().is_ok()) {
            Some((word, span)) => text.replace_range(span, &format!("\"{word}\"")),
            None => {
                let problem = format!("the file cannot be edited: {}", error.message());
                return Err(Error::new(path, problem, "write it as plain TOML 1.0").into());
            }
        }
    }
}

/// Keys may be in any letter case.
fn spelling(table: &dyn TableLike, key: &str) -> String {
    table.iter().map(|(own, _)| own).find(|own| own.eq_ignore_ascii_case(key)).unwrap_or(key).to_owned()
}

fn is_marked(path: &Path) -> bool {
    let mut start = [0; MARK.len()];
    path.is_file()
        && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MARK.as_bytes()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The relative path from one absolute folder to another.
fn route(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}
