//! The one error type for bad input: a file, a place in it, the problem and the fix.

use std::fmt;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

const NOT_UTF8: &str = "save the file as UTF-8: \u{fffd} stands for a byte of a legacy code page";

/// Prints as `file:line: problem`, with the fix on a second line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    file: String,
    line: Option<usize>,
    problem: String,
    fix: String,
}

impl Error {
    pub fn new(file: impl AsRef<Path>, problem: impl Into<String>, fix: impl Into<String>) -> Self {
        let file = file.as_ref().display().to_string();
        let (problem, mut fix) = (problem.into(), fix.into());
        if problem.contains(char::REPLACEMENT_CHARACTER) && !fix.starts_with(NOT_UTF8) {
            fix = format!("{NOT_UTF8}. Failing that, {fix}");
        }
        Self { file, line: None, problem, fix }
    }

    /// Lines count from 1.
    pub fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn problem(&self) -> &str {
        &self.problem
    }

    pub fn fix(&self) -> &str {
        &self.fix
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file)?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}\n  fix: {}", self.problem, self.fix)
    }
}
