//! `check --fix` and `check --diff`.

use super::error::{Error, Result};
use super::load::is_stdin;
use super::output::{self, Output};
use crate::analysis::Budget;
use crate::disk::Disk;
use crate::driver::Outcome;
use crate::repair::{self, Subject};
use crate::report::check::Format;
use crate::rules;
use crate::source::text::{plain, visible};
use crate::source::{Charset, FileId, Files, Source};
use similar::TextDiff;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Default)]
pub struct Fixing {
    /// Make each file that can deadlock safe, by restricting only what may run when
    #[arg(long)]
    fix: bool,

    /// Show what --fix would change, and write nothing
    #[arg(long)]
    diff: bool,
}

/// What became of one file.
#[derive(Default)]
pub struct Attempt {
    /// Its new content, if it was fixed.
    pub fixed: Option<Vec<u8>>,
    /// A line for standard error.
    note: String,
    /// What takes the report's place: a diff, or the text that came from standard input.
    product: Vec<u8>,
}

impl Fixing {
    pub fn validate(&self, format: Format) -> Result<()> {
        if self.diff && matches!(format, Format::Json | Format::Sarif) {
            let error = Error::usage("`--diff` prints a diff, so it cannot print JSON too");
            return Err(
                error.help("leave out `--diff`: each finding lists its edits under `fixes`")
            );
        }
        Ok(())
    }

    /// Whether the output is a diff or a fixed text, so that the report goes to standard error.
    pub fn takes_output(&self, files: &[PathBuf]) -> bool {
        self.diff || (self.fix && files.iter().any(|path| is_stdin(path)))
    }

    /// Fixes the file that was read from `path` as `bytes`, if that was asked and it has a finding
    /// to fix. One that is allowed, by a comment or the configuration, is left alone.
    pub fn attempt(
        &self,
        (path, bytes): (&Path, &[u8]),
        subject: Subject<'_>,
        outcome: &Outcome,
        budget: &mut Budget,
    ) -> Result<Attempt> {
        let mut attempt = Attempt::default();
        let is_wanted = (self.fix || self.diff)
            && outcome.diagnostics.iter().any(|finding| rules::states_verdict(finding.rule));
        if let Some(checked) = outcome.checked.as_ref().filter(|_| is_wanted) {
            let source = subject.compiled.sources.get(FileId::ROOT);
            let (what, why) = match repair::fix(subject, checked, budget) {
                Ok(fixed) if self.diff => {
                    attempt.product = diff(source, &fixed.text).into_bytes();
                    ("would fix", fixed.summary)
                }
                Ok(fixed) => {
                    attempt.fixed = Some(source.encoding.encode(&fixed.text));
                    ("fixed", fixed.summary)
                }
                Err(reason) => ("cannot fix", reason.to_string()),
            };
            attempt.note = plain(&format!("{what} {}: {why}", source.path.display())).into_owned();
            attempt.note.push('\n');
        }
        match &attempt.fixed {
            _ if self.diff || !self.fix => {}
            fixed if is_stdin(path) => attempt.product = fixed.as_deref().unwrap_or(bytes).to_vec(),
            Some(fixed) => replace_unchanged(path, bytes, fixed)?,
            None => {}
        }
        Ok(attempt)
    }

    /// Says what was done to each file, and writes the report.
    pub fn finish(
        &self,
        files: &[PathBuf],
        attempts: Vec<Attempt>,
        report: String,
        output: &Output,
    ) -> Result<()> {
        let notes: String = attempts.iter().map(|attempt| attempt.note.as_str()).collect();
        if !self.takes_output(files) {
            output::to_stderr(&notes);
            return output.write(report);
        }
        let mut product: Vec<u8> = attempts.into_iter().flat_map(|a| a.product).collect();
        if output.path().is_none() && io::stdout().is_terminal() {
            product = for_terminal(&String::from_utf8_lossy(&product)).into_bytes();
        }
        output::to_stderr(&(report + &notes));
        output.write(product)
    }
}

/// A search may take seconds, in which the file may have been saved again.
fn replace_unchanged(path: &Path, read: &[u8], fixed: &[u8]) -> Result<()> {
    let now = Disk.read(path).map_err(|cause| Error::write(path, &cause))?;
    if now != read {
        return Err(Error::write(path, &io::Error::other("it changed while it was being checked")));
    }
    // A name such as `/dev/stdin` would be appended to; the file behind it can be replaced.
    let is_descriptor = path.starts_with("/dev") || path.starts_with("/proc");
    output::replace_file(&if is_descriptor { Disk.identity(path) } else { path.into() }, fixed)
}

/// A unified diff that `patch` can apply to a file in UTF-8.
fn diff(source: &Source, fixed: &str) -> String {
    let has_mark = source.encoding.bom && source.encoding.charset == Charset::Utf8;
    let mark = if has_mark { "\u{FEFF}" } else { "" };
    let [old, new] = [source.text.as_str(), fixed].map(|text| [mark, text].concat());
    let name = source.path.to_string_lossy();
    let name = plain(&name);
    TextDiff::from_lines(&old, &new).unified_diff().header(&name, &name).to_string()
}

fn for_terminal(text: &str) -> String {
    let shown = |c: char| match c {
        '\n' | '\t' => c,
        '\r' => '\n',
        _ => visible(c),
    };
    text.replace("\r\n", "\n").chars().map(shown).collect()
}
