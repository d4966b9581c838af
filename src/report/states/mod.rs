//! The reachability graph, as a table and as JSON.

mod data;
mod text;

pub use data::json;
pub use text::text;

use crate::analysis::states::{Graph, Requests};
use crate::net::{Net, Scenario};

#[derive(Clone, Copy)]
pub struct States<'a> {
    pub net: &'a Net,
    pub scenario: &'a Scenario,
    pub graph: &'a Graph<'a>,
    /// `None` if they were not worked out.
    pub requests: Option<&'a Requests>,
    /// Whether to list every state.
    pub full: bool,
}
