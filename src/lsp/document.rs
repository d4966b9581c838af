//! An open file, and all that is known about its current text.

use super::convert;
use super::search::{Found, Task};
use super::snapshot::Snapshot;
use crate::analysis::Sizes;
use crate::diagnostic::Diagnostic;
use crate::driver;
use crate::ide::Buffers;
use crate::rules::assembly_file;
use crate::source::Source;
use lsp_types::{TextDocumentContentChangeEvent, Uri};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long a valid file's diagnostics wait for its verdict. Without the wait, a deadlock's mark
/// would blink at every keystroke.
const GRACE: Duration = Duration::from_millis(100);

pub struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub identity: PathBuf,
    pub version: i32,
    pub text: Arc<str>,
    pub state: State,
    /// When the editor must be sent the diagnostics, if it lacks the current ones.
    pub publish_at: Option<Instant>,
}

pub enum State {
    /// It or one of its imports has changed.
    Stale,
    /// Assembly language, which is none of our business.
    Assembly,
    Compiled(Box<Knowledge>),
}

pub struct Knowledge {
    pub snapshot: Arc<Snapshot>,
    pub diagnostics: Vec<Diagnostic>,
    /// The search that `diagnostics` still lack.
    pub pending: Option<Task>,
    pub sizes: Option<Sizes>,
}

impl Document {
    pub fn change(&mut self, change: TextDocumentContentChangeEvent) {
        let Some(range) = change.range else {
            self.text = change.text.into();
            return;
        };
        let source = Source::of_text(&self.path, self.text.to_string());
        let [start, end] = [range.start, range.end].map(|at| convert::offset(&source, at));
        let (before, after) = (&self.text[..start.min(end)], &self.text[start.max(end)..]);
        self.text = [before, &change.text, after].concat().into();
    }

    /// Compiles the text if it is stale.
    pub fn refresh(&mut self, open: &Buffers) {
        if !matches!(self.state, State::Stale) {
            return;
        }
        self.publish_at = Some(Instant::now());
        if assembly_file::is_assembly(&self.text) {
            self.state = State::Assembly;
            return;
        }
        let snapshot = Arc::new(Snapshot::new(&self.path, &self.text, open));
        let diagnostics = driver::compile_findings(&snapshot.compiled, &snapshot.options());
        let pending = snapshot.compiled.net.is_some().then_some(Task::Verdict);
        if pending.is_some() {
            self.publish_at = Some(Instant::now() + GRACE);
        }
        self.state =
            State::Compiled(Box::new(Knowledge { snapshot, diagnostics, pending, sizes: None }));
    }

    pub fn knowledge(&self) -> Option<&Knowledge> {
        match &self.state {
            State::Compiled(knowledge) => Some(knowledge),
            State::Stale | State::Assembly => None,
        }
    }

    /// Whether a search of `snapshot` is a search of the current text.
    pub fn is_at(&self, snapshot: &Arc<Snapshot>) -> bool {
        self.knowledge().is_some_and(|known| Arc::ptr_eq(&known.snapshot, snapshot))
    }

    pub fn learn(&mut self, found: Found) {
        let State::Compiled(known) = &mut self.state else { return };
        match found {
            Found::Sizes(sizes) => known.sizes = Some(sizes),
            Found::Diagnostics(diagnostics, next) => {
                (known.diagnostics, known.pending) = (diagnostics, next);
                self.publish_at = Some(Instant::now());
            }
        }
    }
}
