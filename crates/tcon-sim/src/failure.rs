//! The error that means "the design is wrong", as against "the run could not be made".

use std::fmt;

/// A mismatch, a broken rule or a missed target. The command line exits with 1 on it, and 2 on any other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Failure(pub String);

impl Failure {
    pub fn error(message: impl Into<String>) -> anyhow::Error {
        Self(message.into()).into()
    }

    /// Adds a line to an error if that is a failure, and leaves any other as it is.
    pub fn extend(error: anyhow::Error, line: impl FnOnce(&Self) -> Option<String>) -> anyhow::Error {
        let Some(line) = error.downcast_ref().and_then(line) else { return error };
        let text = format!("{error:#}");
        let (problem, fix) = text.split_at(text.find("\n  fix: ").unwrap_or(text.len()));
        Self::error(format!("{problem}\n  {line}{fix}"))
    }

    /// Whether a pin differs, where the design might also have stopped or broken a rule.
    pub fn is_mismatch(&self) -> bool {
        self.0.starts_with("mismatch at ")
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}
