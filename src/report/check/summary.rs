//! The line with which `check` ends.

use super::{File, path_of, verdict_name};
use crate::diagnostic::Severity;
use crate::rules::words::count;
use crate::source::FileId;
use crate::source::text::plain;
use std::fmt;

/// For a valid file that only declares things for others to import.
const LIBRARY: &str = "without a workflow";

/// From good to bad.
const KINDS: [&str; 7] =
    ["safe", "can-finish", LIBRARY, "can-deadlock", "undecided", "impossible", "invalid"];

#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// How many files there are of each of [`KINDS`].
    files: [u64; KINDS.len()],
    last_path: String,
    pub errors: u64,
    pub warnings: u64,
    pub unreadable: u64,
    /// Files of assembly language that were passed over.
    pub assembly: u64,
}

impl Summary {
    pub fn of(file: File<'_>) -> Summary {
        let is_library = file.compiled.net.as_ref().is_some_and(|net| net.workflows.is_empty());
        let kind = if is_library { LIBRARY } else { verdict_name(file.outcome.verdict()) };
        let findings = &file.outcome.diagnostics;
        let of_level = |level| findings.iter().filter(|own| own.severity == level).count() as u64;
        Summary {
            files: KINDS.map(|own| (own == kind).into()),
            last_path: path_of(&file.compiled.sources, FileId::ROOT).into_owned(),
            errors: of_level(Severity::Error),
            warnings: of_level(Severity::Warning),
            ..Summary::default()
        }
    }

    /// Counts one more file's summary in.
    pub fn add(&mut self, file: &Summary) {
        self.files.iter_mut().zip(file.files).for_each(|(sum, more)| *sum += more);
        self.last_path.clone_from(&file.last_path);
        self.errors += file.errors;
        self.warnings += file.warnings;
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kinds = KINDS.into_iter().zip(self.files).filter(|kind| kind.1 > 0);
        match self.files.iter().sum() {
            0 => write!(f, "checked no file")?,
            1 => {
                let kind: String = kinds.map(|kind| kind.0).collect();
                write!(f, "checked {}: {kind}", plain(&self.last_path))?;
            }
            files => {
                let kinds: Vec<_> = kinds.map(|(kind, files)| format!("{files} {kind}")).collect();
                write!(f, "checked {files} files: {}", kinds.join(", "))?;
            }
        }
        let levels = [(self.errors, "error"), (self.warnings, "warning")].into_iter();
        let findings: Vec<_> = levels.filter(|l| l.0 > 0).map(|(n, noun)| count(n, noun)).collect();
        if !findings.is_empty() {
            write!(f, " ({})", findings.join(", "))?;
        }
        if self.unreadable > 0 {
            write!(f, "; could not check {}", count(self.unreadable, "file"))?;
        }
        if self.assembly > 0 {
            write!(f, "; passed over {}", count(self.assembly, "assembly file"))?;
        }
        Ok(())
    }
}
