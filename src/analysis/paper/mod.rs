//! The paper's quick tests and bounds.

mod bounds;
mod cut;
mod lookahead;
mod necessary;
mod reduction;
mod single_unit;
#[cfg(test)]
mod tests;

pub use bounds::{Bounds, Merge, bounds};
pub use cut::cut_obstacle;
pub use lookahead::lookahead;
pub use necessary::local_obstacle;
pub use reduction::{serialized, sum_bound};
pub use single_unit::{SplitTree, Terms, outside_single_unit};
