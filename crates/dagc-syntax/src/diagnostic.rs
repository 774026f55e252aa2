//! Errors and warnings, as data.

use crate::{Code, Location};

/// Whether a diagnostic stops the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
    /// It only informs.
    Note,
}

/// A remark on a stretch of source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The stretch.
    pub location: Location,
    /// The remark.
    pub text: String,
}

/// One thing that is wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// The kind.
    pub code: Code,
    /// What is wrong.
    pub message: String,
    /// The places involved. The first is the one to edit.
    pub labels: Vec<Label>,
    /// What to do.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A diagnostic with no place yet.
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Diagnostic { code, message: message.into(), labels: Vec::new(), help: None }
    }

    /// Adds a place.
    pub fn label(mut self, location: Location, text: impl Into<String>) -> Self {
        self.labels.push(Label { location, text: text.into() });
        self
    }

    /// Says what to do.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// The severity, which the code's letter gives.
    pub fn severity(&self) -> Severity {
        match &self.code.text()[..1] {
            "E" => Severity::Error,
            "W" => Severity::Warning,
            _ => Severity::Note,
        }
    }
}

/// The diagnostics of one run. A file of noise would give millions, so the list has an end.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    errors: usize,
}

impl Diagnostics {
    const MOST_ERRORS: usize = 500;

    /// Records a diagnostic, unless the list is full.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() && (self.list.len() < Self::MOST_ERRORS || diagnostic.severity() == Severity::Error) {
            self.errors += usize::from(diagnostic.severity() == Severity::Error);
            self.list.push(diagnostic);
        }
    }

    /// Records the error of a result, and returns its value if it has one.
    pub fn keep<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.push(diagnostic)).ok()
    }

    /// Whether further diagnostics would be dropped.
    pub fn is_full(&self) -> bool {
        self.errors >= Self::MOST_ERRORS
    }

    /// Whether any diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// The code of each diagnostic.
    pub fn codes(&self) -> impl Iterator<Item = Code> {
        self.list.iter().map(|diagnostic| diagnostic.code)
    }

    /// The diagnostics in the order of the source.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.list.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.location));
        if self.is_full() {
            let message = format!("stopped at the limit of {} errors", Self::MOST_ERRORS);
            self.list.push(Diagnostic::new(Code::Limit, message).help("mend these, and run again to see the rest"));
        }
        self.list
    }
}
