//! The syntax tree. A node's `span` runs from its first token to its last, without comments or `;`
//! around it. Bodies nest at most [`MAX_NESTING`](super::MAX_NESTING) deep, so a walk may recurse.

use crate::net::{self, Expect, Unit};
use crate::source::Span;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub items: Vec<Item>,
    /// In order, each with its `//`, `#` or `/* */` and without its line end.
    pub comments: Vec<Span>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Import(Import),
    Param(Param),
    Resource(Resource),
    Expect(Expectation),
    Template(Template),
    Workflow(Workflow),
}

#[derive(Clone, Debug)]
pub struct Name {
    /// Without quotes or escapes, and in Unicode's composed form (NFC).
    pub text: Arc<str>,
    /// With the quotes, if there are any.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub span: Span,
    /// Its text is as written, not composed.
    pub path: Name,
}

#[derive(Clone, Debug)]
pub struct Param {
    pub span: Span,
    pub name: Name,
    pub value: Amount,
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub span: Span,
    pub name: Name,
    pub capacity: Amount,
    /// The word `fixed`.
    pub fixed: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Expectation {
    pub span: Span,
    pub kind: Expect,
}

#[derive(Clone, Debug)]
pub struct Template {
    pub span: Span,
    pub name: Name,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct Workflow {
    pub span: Span,
    pub name: Name,
    /// Only `holds`.
    pub clauses: Vec<Clause>,
    /// It stands inside the braces of `body`.
    pub instances: Option<Instances>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct Instances {
    pub span: Span,
    /// `None` for `any`.
    pub count: Option<Amount>,
    /// The word `interchangeable`.
    pub interchangeable: Option<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    /// From `{` to `}`, both included.
    pub span: Span,
    pub members: Vec<Member>,
    /// Whether a syntax error made the parser drop something that stood here.
    pub damaged: bool,
}

#[derive(Clone, Debug)]
pub enum Member {
    Node(Node),
    Split(Split),
    Order(Order),
}

/// A step, task, subprocess or merge.
#[derive(Clone, Debug)]
pub struct Node {
    pub span: Span,
    pub kind: NodeKind,
    pub name: Name,
    /// How many copies of a subprocess or merge.
    pub copies: Option<Index>,
    /// What follows a merge's `from`.
    pub inputs: Vec<Segment>,
    pub clauses: Vec<Clause>,
    /// `None` only for a step or task without a body.
    pub inner: Option<Inner>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Step,
    Task,
    Subprocess,
    Merge,
}

#[derive(Clone, Debug)]
pub enum Inner {
    Body(Body),
    /// `span` includes the word `runs`.
    Runs {
        span: Span,
        template: Name,
    },
}

#[derive(Clone, Debug)]
pub struct Split {
    pub span: Span,
    pub inputs: Vec<Segment>,
    /// Only subprocesses.
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct Order {
    pub span: Span,
    /// Two or more, each before the next.
    pub paths: Vec<Path>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// From the keyword to the last entry, or to a trailing comma.
    pub span: Span,
    pub kind: ClauseKind,
}

#[derive(Clone, Debug)]
pub enum ClauseKind {
    Needs(Vec<Need>),
    Holds(Vec<Need>),
    Keeps(Vec<Name>),
    After(Vec<Path>),
    Until(Vec<Path>),
}

#[derive(Clone, Debug)]
pub struct Need {
    pub span: Span,
    /// One, if left out.
    pub amount: Option<Box<Amount>>,
    pub resource: Name,
}

#[derive(Clone, Debug)]
pub struct Path {
    /// One or more.
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub span: Span,
    pub name: Name,
    pub index: Option<Index>,
}

#[derive(Clone, Debug)]
pub struct Index {
    /// From `[` to `]`, both included.
    pub span: Span,
    pub amount: Box<Amount>,
}

#[derive(Clone, Debug)]
pub struct Amount {
    pub span: Span,
    pub value: Value,
    pub unit: Option<(Unit, Span)>,
}

#[derive(Clone, Debug)]
pub enum Value {
    /// The value before its unit is applied.
    Number(net::Amount),
    /// The name's span leaves out the `$`.
    Param(Name),
}

impl Item {
    pub fn span(&self) -> Span {
        match self {
            Item::Import(Import { span, .. })
            | Item::Param(Param { span, .. })
            | Item::Resource(Resource { span, .. })
            | Item::Expect(Expectation { span, .. })
            | Item::Template(Template { span, .. })
            | Item::Workflow(Workflow { span, .. }) => *span,
        }
    }
}

impl Body {
    /// What it declares. The subprocesses of a split belong to the body around it.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = &Node> {
        self.members.iter().flat_map(Member::nodes)
    }
}

impl Member {
    /// What it declares: itself, or the subprocesses of a split.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = &Node> {
        let members = match self {
            Member::Split(split) => &split.body.members[..],
            _ => std::slice::from_ref(self),
        };
        members.iter().filter_map(|member| match member {
            Member::Node(node) => Some(node),
            _ => None,
        })
    }

    pub fn span(&self) -> Span {
        match self {
            Member::Node(Node { span, .. })
            | Member::Split(Split { span, .. })
            | Member::Order(Order { span, .. }) => *span,
        }
    }
}

impl Node {
    /// The word that declares it.
    pub fn keyword_span(&self) -> Span {
        self.span.prefix(self.kind.keyword().len())
    }

    /// The braces and what is in them, if it has any.
    pub fn body(&self) -> Option<&Body> {
        match &self.inner {
            Some(Inner::Body(body)) => Some(body),
            _ => None,
        }
    }
}

impl NodeKind {
    pub fn keyword(self) -> &'static str {
        match self {
            NodeKind::Step => "step",
            NodeKind::Task => "task",
            NodeKind::Subprocess => "subprocess",
            NodeKind::Merge => "merge",
        }
    }

    /// Whether it is a step or a task.
    pub fn is_step(self) -> bool {
        matches!(self, NodeKind::Step | NodeKind::Task)
    }
}

impl Clause {
    pub fn keyword(&self) -> &'static str {
        match self.kind {
            ClauseKind::Needs(_) => "needs",
            ClauseKind::Holds(_) => "holds",
            ClauseKind::Keeps(_) => "keeps",
            ClauseKind::After(_) => "after",
            ClauseKind::Until(_) => "until",
        }
    }

    pub fn keyword_span(&self) -> Span {
        self.span.prefix(self.keyword().len())
    }
}
