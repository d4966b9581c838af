//! May this move happen now?

use super::{Error, ErrorKind, Model, Move};
use crate::analysis::{Budget, Watch};
use crate::net::Net;
use crate::source::text::plain;
use crate::supervisor::{self, ANSWER_WORK, Description};
use std::fmt;
use std::sync::Arc;

/// A gatekeeper for all instances of all workflows of a [`Model`].
///
/// Whatever is requested, it grants only moves after which everything can still finish, and until
/// the end it always allows at least one. It never blocks: threads share it behind a mutex, and
/// ask again after another move has been granted.
///
/// ```
/// use asmflow::{Model, RefusalKind};
///
/// let model = Model::parse(
///     "resource connection = 2
///      workflow request {
///        instances any
///        step outer needs connection { step inner needs connection }
///      }",
/// )?;
/// let mut supervisor = model.supervise()?;
/// let first = supervisor.find("request", Some(1), &[], &["outer"])?;
/// let second = supervisor.find("request", Some(2), &[], &["outer"])?;
/// assert!(supervisor.request(&first).is_ok());
///
/// // A connection is free, but the first request will need it.
/// assert_eq!(supervisor.request(&second).unwrap_err().kind(), RefusalKind::Doomed);
/// let allowed: Vec<_> = supervisor.allowed().moves().collect();
/// assert_eq!(allowed, [supervisor.find("request", Some(1), &[], &["outer.inner"])?]);
/// # Ok::<(), asmflow::Error>(())
/// ```
pub struct Supervisor {
    core: supervisor::Supervisor,
    work: u64,
    watch: Watch,
}

impl Model {
    /// A supervisor at the start. It fails unless each workflow is proven able to finish.
    pub fn supervise(&self) -> Result<Supervisor, Error> {
        self.start().map(Supervisor::new)
    }

    /// A supervisor in a state from [`Supervisor::save`]. It fails if the state is damaged, or was
    /// saved for other workflows, capacities or instances.
    ///
    /// ```
    /// let model = asmflow::Model::parse("workflow w { step s }")?;
    /// let mut supervisor = model.supervise()?;
    /// let enter = supervisor.find("w", Some(1), &[], &["s"])?;
    /// assert!(supervisor.request(&enter).is_ok());
    ///
    /// let mut resumed = model.resume(&supervisor.save())?;
    /// assert_eq!(resumed.allowed().moves().next().unwrap().leaves(), ["s"]);
    /// # Ok::<(), asmflow::Error>(())
    /// ```
    pub fn resume(&self, saved: &str) -> Result<Supervisor, Error> {
        let refuse = |cause| Error::new(ErrorKind::SavedState, format!("cannot resume: {cause}"));
        self.start()?.resume(saved.as_bytes()).map(Supervisor::new).map_err(refuse)
    }

    fn start(&self) -> Result<supervisor::Supervisor, Error> {
        supervisor::Supervisor::new(self.net.clone(), &mut self.budget()).map_err(Error::start)
    }
}

impl Supervisor {
    fn new(core: supervisor::Supervisor) -> Self {
        Supervisor { core, work: ANSWER_WORK, watch: Watch::default() }
    }

    /// The move that leaves and enters exactly these steps, in any order. `instance` counts from 1,
    /// and is `None` where instances are interchangeable.
    pub fn find(
        &self,
        workflow: &str,
        instance: Option<u64>,
        leaves: &[&str],
        enters: &[&str],
    ) -> Result<Move, Error> {
        let found = self.core.find(&Description { workflow, instance, leaves, enters });
        let request = found.map_err(|cause| Error::new(ErrorKind::Usage, cause))?;
        Ok(Move { net: self.core.net().clone(), request })
    }

    /// Asks for a move. If it is granted it has happened; if not, nothing has changed.
    pub fn request(&mut self, wanted: &Move) -> Result<(), Refusal> {
        let refuse = |cause| Refusal { wanted: wanted.clone(), cause };
        if !Arc::ptr_eq(&wanted.net, self.core.net()) {
            return Err(refuse(None));
        }
        self.core.request(wanted.request, &mut self.budget()).map_err(|cause| refuse(Some(cause)))
    }

    /// The moves that would be granted now. Granting one may rule the others out.
    pub fn allowed(&mut self) -> Allowed {
        Allowed { net: self.core.net().clone(), core: self.core.allowed(&mut self.budget()) }
    }

    /// Whether every instance has finished. Under `instances any` that is never so.
    pub fn is_done(&self) -> bool {
        self.core.is_done()
    }

    /// The state, as one line of text for [`Model::resume`] or `asmflow supervise --resume`.
    pub fn save(&self) -> String {
        self.core.save()
    }

    /// Limits the search for each answer; the default is 100,000,000. A lower limit gives quicker
    /// answers and may refuse more, but never lets a deadlock in or stops all progress.
    pub fn set_budget(&mut self, work: u64) {
        self.work = work;
    }

    fn budget(&self) -> Budget {
        Budget::new(self.work, self.watch.clone())
    }
}

impl fmt::Debug for Supervisor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Supervisor").field("done", &self.is_done()).finish_non_exhaustive()
    }
}

/// The answer of [`Supervisor::allowed`].
#[derive(Clone)]
pub struct Allowed {
    net: Arc<Net>,
    core: supervisor::Allowed,
}

impl Allowed {
    /// Each move, by workflow and instance. Under `instances any`, the lowest unused number stands
    /// for all instances that have yet to arrive.
    pub fn moves(&self) -> impl Iterator<Item = Move> {
        self.core.requests().map(|request| Move { net: self.net.clone(), request })
    }

    /// Whether these are all the moves after which everything can finish. If not, the budget ran
    /// out, and they are the ones that are proven.
    pub fn is_exact(&self) -> bool {
        self.core.exact
    }
}

impl fmt::Debug for Allowed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.moves()).finish()
    }
}

/// What kind of [`Refusal`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RefusalKind {
    /// The move has already happened.
    Happened,
    /// It waits for a move that has not happened.
    Early,
    /// Too little of some resource is free.
    Short,
    /// It fits, but would make a deadlock certain.
    Doomed,
    /// It fits, but no way to finish after it was found within the limits.
    Unproven,
    /// It came from another [`Model`].
    Foreign,
}

/// Why a move was not granted. It prints the reason in the file's own names.
#[derive(Clone)]
pub struct Refusal {
    wanted: Move,
    /// `None` for a move of another model.
    cause: Option<supervisor::Refusal>,
}

impl Refusal {
    /// What kind of refusal this is.
    pub fn kind(&self) -> RefusalKind {
        use supervisor::Refusal::*;
        match self.cause {
            Some(Happened) => RefusalKind::Happened,
            Some(Early(_)) => RefusalKind::Early,
            Some(Short { .. }) => RefusalKind::Short,
            Some(Doomed) => RefusalKind::Doomed,
            Some(Unproven | Crowded) => RefusalKind::Unproven,
            None => RefusalKind::Foreign,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Move { net, request } = &self.wanted;
        match self.cause {
            Some(cause) => f.write_str(&plain(&cause.reason(net, request.workflow))),
            None => f.write_str("this is a move of another model"),
        }
    }
}

impl fmt::Debug for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ({}): {self}", self.kind(), self.wanted)
    }
}

impl std::error::Error for Refusal {}
