//! The Verilog under test.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tcon_spec::Design;
use tcon_spec::ports::Ports;

#[derive(Debug, Clone)]
pub struct Rtl {
    pub top: String,
    pub ports: Ports,
    /// Name and text. Those ending in `.vh` or `.svh` are only there to be included.
    pub files: Vec<(String, String)>,
}

impl Rtl {
    pub fn new(design: &Design, files: Vec<(String, String)>) -> Self {
        Self { top: design.top(), ports: design.ports.clone(), files }
    }

    pub fn generate(design: &Design) -> Self {
        Self::new(design, tcon_rtl::generate(design))
    }

    /// Every Verilog file in `folder`, or in the one subfolder of it that has the design's top module.
    pub fn read(design: &Design, folder: &Path) -> Result<Self> {
        let top = design.top();
        let files = read_verilog(folder)?;
        if defines(&files, &top) {
            return Ok(Self::new(design, files));
        }
        let mut found = Vec::new();
        for subfolder in entries(folder)?.into_iter().filter(|path| path.is_dir()) {
            let files = read_verilog(&subfolder)?;
            if defines(&files, &top) {
                found.push((subfolder.display().to_string(), files));
            }
        }
        let folder = folder.display();
        match found.len() {
            0 => bail!(
                "{folder}: no Verilog file here has the module {top}\n  fix: name the folder that `tcon generate` wrote for this panel file"
            ),
            1 => Ok(Self::new(design, found.remove(0).1)),
            _ => bail!(
                "{folder}: both {} and {} have the module {top}\n  fix: name one of them",
                found[0].0,
                found[1].0
            ),
        }
    }

    /// Writes the files under `folder`, and gives the paths from there of those to compile.
    pub fn write(&self, folder: &Path) -> Result<Vec<String>> {
        fs::create_dir_all(folder.join("rtl"))?;
        for (name, text) in &self.files {
            tcon_formats::output::write(&folder.join("rtl").join(name), text.as_bytes())?;
        }
        let compiled = self.files.iter().filter(|(name, _)| !name.ends_with("vh"));
        Ok(compiled.map(|(name, _)| format!("rtl/{name}")).collect())
    }
}

/// A folder's entries, in the order of their names.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = fs::read_dir(folder).and_then(|list| list.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.with_context(|| format!("{}: cannot read the folder", folder.display()))?;
    paths.sort();
    Ok(paths)
}

fn read_verilog(folder: &Path) -> Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for path in entries(folder)? {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_verilog = [".v", ".sv", ".vh", ".svh"].iter().any(|ending| name.ends_with(ending));
        if is_verilog && !name.starts_with('.') && name != "replay_tb.v" && path.is_file() {
            let bytes =
                fs::read(&path).with_context(|| format!("{}: cannot read the file", path.display()))?;
            files.push((name.into(), String::from_utf8_lossy(&bytes).into()));
        }
    }
    Ok(files)
}

fn defines(files: &[(String, String)], module: &str) -> bool {
    files.iter().any(|(_, text)| {
        let words =
            text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        words.clone().zip(words.skip(1)).any(|pair| pair == ("module", module))
    })
}
