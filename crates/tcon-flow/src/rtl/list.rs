//! File lists: the `.f` files that simulators take with `-f`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_formats::{Error, output};

use super::{folder_of, has_ending, read_text};

/// Lists that name each other this deep must be going round.
const DEEPEST: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Listed {
    pub files: Vec<PathBuf>,
    /// Files and folders whose modules are compiled only if something uses them.
    pub libraries: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    pub defines: Vec<String>,
    pub warnings: Vec<String>,
}

impl Listed {
    pub fn read(&mut self, list: &Path) -> Result<()> {
        self.read_at(list, 0)
    }

    fn read_at(&mut self, list: &Path, depth: usize) -> Result<()> {
        output::note_input(list);
        let mut words = words(&read_text(list)?).into_iter();
        while let Some((line, word)) = words.next() {
            let error = |problem: String, fix: &str| Error::new(list, problem, fix).at_line(line);
            let expand = |word: &str| {
                expand(word).map_err(|name| error(format!("the variable {name} is not set"), "export it"))
            };
            let word = expand(&word)?;
            let mut value = || match words.next() {
                Some((_, value)) => expand(&value),
                None => Err(error(format!("`{word}` has nothing after it"), "add its value")),
            };
            // `-F` counts paths from the list, and `-f` from the current folder. Either will do here.
            let find =
                |name: &str| [folder_of(list).join(name), name.into()].into_iter().find(|path| path.exists());
            let existing = |name: &str| {
                let fix = "correct the path; it counts from the list's folder, or else the current one";
                find(name).ok_or_else(|| error(format!("{name}: no such file or folder"), fix))
            };
            let place = format!("{}:{line}", list.display());
            let (option, rest) = split_option(&word);
            let mut argument = || if rest.is_empty() { value() } else { Ok(rest.into()) };
            match option {
                "-f" | "-F" if depth == DEEPEST => {
                    return Err(
                        error("the file lists name each other in a loop".into(), "take one out").into()
                    );
                }
                "-f" | "-F" => self.read_at(&existing(&argument()?)?, depth + 1)?,
                "-v" | "-y" => self.libraries.push(existing(&argument()?)?),
                "-I" | "-incdir" => self.include_folders.push(existing(&argument()?)?),
                "-D" | "-define" => self.defines.push(argument()?),
                "+incdir+" => {
                    for name in rest.split_terminator('+') {
                        self.include_folders.push(existing(name)?);
                    }
                }
                "+define+" => self.defines.extend(split_defines(rest)),
                "+libext+" | "-sv" | "-sverilog" | "+v2k" => {}
                _ if word.starts_with(['-', '+']) => {
                    self.warnings.push(format!("{place}: the option `{word}` is ignored"));
                }
                _ if has_ending(word.as_ref(), &["c", "cc", "cpp", "vhd", "vhdl", "vlt"]) => {
                    self.warnings.push(format!("{place}: {word} is not Verilog, and is left out"));
                }
                // The generated list, left as it was when a file was renamed or moved.
                _ if !word.contains('/') && find(&word).is_none() => {
                    self.warnings
                        .push(format!("{place}: {word} is missing, so its modules are looked for elsewhere"));
                }
                _ => self.files.push(existing(&word)?),
            }
        }
        Ok(())
    }
}

/// An option, and any value that is joined to it.
fn split_option(word: &str) -> (&str, &str) {
    let joined =
        ["+incdir+", "+define+", "+libext+", "-I", "-D"].into_iter().find(|option| word.starts_with(option));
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
