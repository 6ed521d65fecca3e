//! File lists: the `.f` files that simulators take with `-f`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_formats::{Error, output};

use super::{differ, folder_of, has_ending, read_text};

/// Lists that name each other this deep must be going round.
const DEEPEST: usize = 16;

/// Options whose value may look like an option or like a source. Any other option's value is known by looking
/// like neither.
const VALUED: [&str; 8] =
    ["-CFLAGS", "-LDFLAGS", "-MAKEFLAGS", "-cflags", "-ldflags", "-o", "-l", "-waiver-output"];
/// The starts of options that make another design of the same files, which tcon would then not be testing.
const UNFOLLOWED: [&str; 8] =
    ["-G", "-pvalue+", "+parameter+", "-parameters", "-defparam", "-gpg", "-P", "-pipe-filter"];
const SOURCES: &[&str] = &["v", "sv", "vh", "svh", "vl", "vp", "vg", "vlog", "h", "inc"];
const FOREIGN: &[&str] = &["c", "cc", "cpp", "cxx", "a", "o", "so", "vhd", "vhdl", "vlt"];

pub(super) const TWO_READINGS: &str = "remove the copy that is not meant, or run tcon in the list's folder";

pub(super) fn two_files(from_list: &Path, from_here: &Path) -> String {
    let [from_list, from_here] = [from_list, from_here].map(Path::display);
    format!("a simulator reads {from_list} under -F and {from_here} under -f, and the two differ")
}

/// What a file list names, with the lists that it names in turn.
#[derive(Debug, Default)]
pub struct Listed {
    pub files: Vec<PathBuf>,
    /// Each listed file as it is written, and where that was found.
    names: Vec<(String, PathBuf)>,
    /// Files and folders whose modules are compiled only if something uses them.
    pub libraries: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    /// Include folders that are there both from the list's folder and from the current one.
    pub twins: Vec<[PathBuf; 2]>,
    pub defines: Vec<String>,
    pub warnings: Vec<String>,
}

impl Listed {
    pub fn new(include_folders: Vec<PathBuf>) -> Self {
        Self { include_folders, ..Self::default() }
    }

    pub fn read(&mut self, list: &Path) -> Result<()> {
        self.read_at(list, 0, false)?;
        // Verilator looks for a listed file in the include and library folders first.
        for ((name, file), folder) in self.names.iter().flat_map(|named| {
            self.include_folders.iter().chain(&self.libraries).map(move |folder| (named, folder))
        }) {
            if differ(&folder.join(name), file) {
                let problem = format!(
                    "{name} may be {} or {}, which differ",
                    file.display(),
                    folder.join(name).display()
                );
                return Err(Error::new(list, problem, "remove the copy that is not meant").into());
            }
        }
        Ok(())
    }

    /// `-F` counts a list's paths from its own folder, and `-f` from the current one. Unless it `is_anchored` by
    /// `-F`, either may be meant, and the two must agree.
    fn read_at(&mut self, list: &Path, depth: usize, is_anchored: bool) -> Result<()> {
        output::note_input(list);
        let mut words = words(&read_text(list)?).into_iter().peekable();
        while let Some((line, word)) = words.next() {
            let error = |problem: String, fix: &str| Error::new(list, problem, fix).at_line(line);
            let expand = |word: &str| {
                expand(word).map_err(|name| error(format!("the variable {name} is not set"), "export it"))
            };
            let word = expand(&word)?;
            let readings = |name: &str| {
                let mut found = vec![folder_of(list).join(name), name.into()];
                found.retain(|path| path.exists());
                found.dedup_by(|one, other| {
                    is_anchored || one.canonicalize().ok() == other.canonicalize().ok()
                });
                found
            };
            let existing = |name: &str| match &readings(name)[..] {
                [] => {
                    let fix = "correct the path; it counts from the list's folder, or else the current one";
                    Err(error(format!("{name}: no such file or folder"), fix))
                }
                [one, other] if differ(one, other) => Err(error(two_files(one, other), TWO_READINGS)),
                found => Ok(found.to_vec()),
            };
            let place = format!("{}:{line}", list.display());
            let (option, rest) = split_option(&word);
            let mut argument = || match words.next_if(|_| rest.is_empty()) {
                Some((_, value)) => expand(&value),
                None if rest.is_empty() => {
                    Err(error(format!("`{word}` has nothing after it"), "add its value"))
                }
                None => Ok(rest.into()),
            };
            match option {
                "-f" | "-F" if depth == DEEPEST => {
                    return Err(
                        error("the file lists name each other in a loop".into(), "take one out").into()
                    );
                }
                "-f" | "-F" => self.read_at(&existing(&argument()?)?[0], depth + 1, option == "-F")?,
                "-v" | "-y" => self.libraries.extend(existing(&argument()?)?),
                "-I" | "-incdir" => self.include(existing(&argument()?)?),
                "-D" | "-define" => self.defines.push(argument()?),
                "-U" => {
                    let name = argument()?;
                    self.defines.retain(|define| define.split('=').next() != Some(&name));
                }
                "+incdir+" => {
                    for name in rest.split_terminator('+') {
                        self.include(existing(name)?);
                    }
                }
                "+define+" => self.defines.extend(split_defines(rest)),
                "+libext+" | "-sv" | "-sverilog" | "+v2k" => {}
                _ if option.len() > 2 && UNFOLLOWED.iter().any(|start| option.starts_with(start)) => {
                    let problem = format!("`{word}` changes the design in a way that tcon cannot follow");
                    return Err(error(problem, "make that change in the Verilog, or with a macro").into());
                }
                _ if word.starts_with(['-', '+']) => {
                    let is_value = |(_, next): &(usize, String)| {
                        let is_entry = next.starts_with(['-', '+']) || has_ending(next.as_ref(), SOURCES);
                        VALUED.contains(&option) || (word.starts_with('-') && !is_entry)
                    };
                    let value = words.next_if(is_value).map(|(_, value)| format!(" {value}"));
                    let value = value.unwrap_or_default();
                    self.warnings.push(format!("{place}: the option `{word}{value}` is ignored"));
                }
                _ if has_ending(word.as_ref(), FOREIGN) => {
                    self.warnings.push(format!("{place}: {word} is not Verilog, and is left out"));
                }
                // The generated list, left as it was when a file was renamed or moved.
                _ if !word.contains('/') && readings(&word).is_empty() => {
                    self.warnings
                        .push(format!("{place}: {word} is missing, so its modules are looked for elsewhere"));
                }
                _ => {
                    let file = existing(&word)?.remove(0);
                    self.names.push((word, file.clone()));
                    self.files.push(file);
                }
            }
        }
        Ok(())
    }

    fn include(&mut self, readings: Vec<PathBuf>) {
        self.include_folders.extend(readings.iter().cloned());
        self.twins.extend(<[PathBuf; 2]>::try_from(readings));
    }
}

/// An option, and any value that is joined to it. Verilator takes two dashes for one.
fn split_option(word: &str) -> (&str, &str) {
    let word = word.strip_prefix('-').filter(|rest| rest.starts_with('-')).unwrap_or(word);
    let joined = ["+incdir+", "+define+", "+libext+", "-I", "-D", "-U"]
        .into_iter()
        .find(|option| word.starts_with(option));
    word.split_at(joined.map_or(word.len(), str::len))
}

/// A `+` parts two defines, except in a string.
fn split_defines(text: &str) -> Vec<String> {
    let mut is_quoted = false;
    let is_cut = |c: char| {
        is_quoted ^= c == '"';
        c == '+' && !is_quoted
    };
    text.split(is_cut).filter(|define| !define.is_empty()).map(String::from).collect()
}

/// The words outside comments, each with its line. Quotes hold a word together, and stay only in a value.
fn words(text: &str) -> Vec<(usize, String)> {
    let (mut words, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let mut is_quoted = false;
        let length = if first.is_whitespace() {
            Some(first.len_utf8())
        } else if first == '#' || rest.starts_with("//") {
            rest.find('\n')
        } else if rest.starts_with("/*") {
            rest.find("*/").map(|end| end + 2)
        } else {
            let end = rest.find(|c: char| {
                is_quoted ^= c == '"';
                c == '\n' || c.is_whitespace() && !is_quoted
            });
            let word = rest[..end.unwrap_or(rest.len())].replace("\\\"", "\"");
            words.push((line, if word.contains('=') { word } else { word.replace('"', "") }));
            end
        };
        let (passed, after) = rest.split_at(length.unwrap_or(rest.len()));
        (line, rest) = (line + passed.matches('\n').count(), after);
    }
    words
}

/// Fills in `$NAME`, `${NAME}` and `$(NAME)`, or gives the name of one that is not set.
fn expand(word: &str) -> Result<String, String> {
    let mut parts = word.split('$');
    let mut expanded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = match part.strip_prefix(['{', '(']) {
            Some(inside) => inside.split_once(['}', ')']).unwrap_or((inside, "")),
            None => part
                .split_at(part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(part.len())),
        };
        expanded += &std::env::var(name).map_err(|_| format!("${name}"))?;
        expanded += rest;
    }
    Ok(expanded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_go_and_quotes_hold() {
        let found = words("a.v // b.v\r\n# c.v\n/* d.v\n */ \"my dir/e.v\" +define+F=\\\"x+y.hex\\\"+G");
        let expected = [(1, "a.v"), (4, "my dir/e.v"), (4, "+define+F=\"x+y.hex\"+G")];
        assert_eq!(found, expected.map(|(line, word)| (line, word.to_owned())));
        assert_eq!(split_defines(split_option(&found[2].1).1), ["F=\"x+y.hex\"", "G"]);
    }

    #[test]
    fn variables_are_filled_in_or_named() {
        let folder = env!("CARGO_MANIFEST_DIR");
        for word in ["$CARGO_MANIFEST_DIR/a.v", "${CARGO_MANIFEST_DIR}/a.v", "$(CARGO_MANIFEST_DIR)/a.v"] {
            assert_eq!(expand(word), Ok(format!("{folder}/a.v")));
        }
        assert_eq!(expand("a/${TCON_NOT_SET}"), Err("$TCON_NOT_SET".into()));
    }
}
