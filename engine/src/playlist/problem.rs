//! What is wrong with a playlist, for its editor.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

/// How much a problem matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The playlist is refused.
    Error,
    /// The playlist can be stored, but will not air as written unless something changes.
    Warning,
}

/// Something wrong with a playlist, and where.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Problem {
    /// Whether it stops a load.
    pub severity: Severity,
    /// From 1, as an editor counts.
    pub line: u32,
    /// The cause, and what to do about it.
    pub message: String,
}

impl Problem {
    /// One that stops a load.
    pub fn error(line: u32, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, line, message: message.into() }
    }

    /// One that does not.
    pub fn warning(line: u32, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, line, message: message.into() }
    }

    /// Whether it stops a load.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}
