//! Nets in, answers and witnesses out. Nothing here sees syntax, files or a clock.

mod answer;
mod bracket;
mod budget;
mod check;
pub mod finish;
mod flow;
pub mod load;
pub mod paper;
pub mod plan;
mod race;
pub mod safety;
mod sequence;
mod size;
pub mod stall;
pub mod states;
#[cfg(test)]
mod tests;

pub use answer::*;
pub use budget::{Budget, Stop, Watch};
pub use check::check;
pub use size::size;
