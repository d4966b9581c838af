//! The library's one error type.

use super::Diagnostic;
use crate::source::text::plain;
use crate::supervisor::StartError;
use std::{fmt, io};

/// What kind of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file cannot be read.
    Io,
    /// The file has errors: see [`Error::diagnostics`].
    Invalid,
    /// An argument names nothing in the file, or is out of range.
    Usage,
    /// Some workflow cannot finish in any order.
    Impossible,
    /// The budget ran out before an answer.
    Undecided,
    /// A saved state is damaged, or belongs to another net.
    SavedState,
}

/// Why a file did not load, or a question has no answer.
pub struct Error {
    kind: ErrorKind,
    message: String,
    diagnostics: Vec<Diagnostic>,
    cause: Option<io::Error>,
}

impl Error {
    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The errors in the file, if it is [invalid](ErrorKind::Invalid).
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = plain(&message.to_string()).into_owned();
        Error { kind, message, diagnostics: Vec::new(), cause: None }
    }

    pub(super) fn io(message: String, cause: io::Error) -> Self {
        Error { cause: Some(cause), ..Error::new(ErrorKind::Io, message) }
    }

    pub(super) fn invalid(diagnostics: Vec<Diagnostic>) -> Self {
        let lines: Vec<String> = diagnostics.iter().map(ToString::to_string).collect();
        Error { kind: ErrorKind::Invalid, message: lines.join("\n"), diagnostics, cause: None }
    }

    pub(super) fn start(error: StartError) -> Self {
        match error {
            StartError::Impossible(_) => Error::new(ErrorKind::Impossible, error),
            StartError::Undecided(_) => Error::new(ErrorKind::Undecided, error),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

// This is what `unwrap` and a `main` that returns an error show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)?;
        self.cause.iter().try_for_each(|cause| write!(f, ": {cause}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.as_ref().map(|cause| cause as _)
    }
}
