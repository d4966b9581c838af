//! Loading a file.

use super::{Diagnostic, Error, ErrorKind};
use crate::analysis::{Budget, Watch};
use crate::diagnostic::Severity;
use crate::disk::Disk;
use crate::lower::{self, Compiled, Overrides};
use crate::net::{MAX_INSTANCES, Net};
use crate::source::{Files, NoFiles};
use crate::syntax::normalize;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// Loads files with other amounts, instances or limits than they declare.
///
/// ```
/// use asmflow::{Loader, Verdict};
///
/// let text = "resource core = 3
///             workflow job { task driver needs core { task executor needs 2 core } }";
/// let loader = Loader::new().instances("job", 2);
/// assert_eq!(loader.parse(text)?.check().verdict(), Verdict::CanDeadlock);
/// assert_eq!(loader.set("core", 4).parse(text)?.check().verdict(), Verdict::Safe);
/// # Ok::<(), asmflow::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    amounts: Vec<(String, String)>,
    instances: Vec<(String, u32)>,
    budget: Option<u64>,
}

impl Loader {
    /// A loader that changes nothing.
    pub fn new() -> Self {
        Loader::default()
    }

    /// Gives a param or a capacity another amount, such as `4` or `"1.5 GiB"`.
    pub fn set(mut self, name: &str, amount: impl fmt::Display) -> Self {
        self.amounts.push((normalize(name).into(), amount.to_string()));
        self
    }

    /// Runs another number of instances of a workflow.
    pub fn instances(mut self, workflow: &str, count: u32) -> Self {
        self.instances.push((normalize(workflow).into(), count));
        self
    }

    /// Limits the search for each question. The limit is a count of work, so that answers are the
    /// same on every machine. The default of 1,000,000,000 takes some seconds to use up.
    pub fn budget(mut self, work: u64) -> Self {
        self.budget = Some(work);
        self
    }

    /// As [`Model::load`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        let unreadable = |cause| Error::io(format!("cannot read `{}`", path.display()), cause);
        self.compile(path, &Disk.read(path).map_err(unreadable)?, &Disk)
    }

    /// As [`Model::parse`].
    pub fn parse(&self, text: &str) -> Result<Model, Error> {
        self.compile(Path::new("<text>"), text.as_bytes(), &NoFiles)
    }

    fn compile(
        &self,
        path: &Path,
        bytes: &[u8],
        files: &'static SharedFiles,
    ) -> Result<Model, Error> {
        let overrides = self.overrides()?;
        let compiled = lower::compile(path, bytes, files, &overrides);
        let Some(net) = compiled.net.clone() else {
            let errors = compiled.diagnostics.iter().filter(|d| d.severity == Severity::Error);
            return Err(Error::invalid(Diagnostic::all(&compiled.sources, errors)));
        };
        if let Some(unmatched) = compiled.unmatched.first() {
            let hint = unmatched.nearest.as_ref().map(|near| format!("; did you mean `{near}`?"));
            let message = format!("{unmatched}{}", hint.unwrap_or_default());
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let work = self.budget.unwrap_or(Budget::DEFAULT_WORK);
        Ok(Model { net: Arc::new(net), compiled, files, overrides, work })
    }

    fn overrides(&self) -> Result<Overrides, Error> {
        let mut overrides = Overrides::default();
        let usage = |message| Error::new(ErrorKind::Usage, message);
        for (name, amount) in &self.amounts {
            let refuse = |cause| usage(format!("cannot set `{name}` to `{amount}`: {cause}"));
            overrides.amounts.push((name.clone(), amount.parse().map_err(refuse)?));
        }
        for (name, count) in &self.instances {
            if !(1..=MAX_INSTANCES).contains(count) {
                return Err(usage(format!(
                    "`{name}` can have from 1 to {MAX_INSTANCES} instances"
                )));
            }
            overrides.instances.push((name.clone(), Some(*count)));
        }
        Ok(overrides)
    }
}

type SharedFiles = dyn Files + Sync + std::panic::RefUnwindSafe;

/// A workflow file without errors, ready for questions.
pub struct Model {
    pub(super) net: Arc<Net>,
    pub(super) compiled: Compiled,
    pub(super) files: &'static SharedFiles,
    pub(super) overrides: Overrides,
    work: u64,
}

impl Model {
    /// Compiles a file and all that it imports.
    ///
    /// ```
    /// use asmflow::{ErrorKind, Model};
    ///
    /// let model = Model::load("tests/cases/plants/cell.asm")?;
    /// assert!(model.workflows().eq(["gearbox", "pump"]));
    /// assert_eq!(Model::load("missing.asm").unwrap_err().kind(), ErrorKind::Io);
    /// # Ok::<(), asmflow::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Model, Error> {
        Loader::new().load(path)
    }

    /// Compiles text. It reads no files, so an `import` is an error.
    ///
    /// ```
    /// let error = asmflow::Model::parse("workflow w {\n  step s needs robot\n}").unwrap_err();
    /// let finding = &error.diagnostics()[0];
    /// assert_eq!((finding.line(), finding.column()), (2, 16));
    /// ```
    pub fn parse(text: &str) -> Result<Model, Error> {
        Loader::new().parse(text)
    }

    /// The names of the resources, in declared order.
    pub fn resources(&self) -> impl Iterator<Item = &str> {
        self.net.resources.iter().map(|resource| resource.name.as_str())
    }

    /// The names of the workflows, in declared order.
    pub fn workflows(&self) -> impl Iterator<Item = &str> {
        self.net.workflows.iter().map(|workflow| workflow.header.name.as_str())
    }

    pub(super) fn budget(&self) -> Budget {
        Budget::new(self.work, Watch::default())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("resources", &Vec::from_iter(self.resources()))
            .field("workflows", &Vec::from_iter(self.workflows()))
            .finish_non_exhaustive()
    }
}
