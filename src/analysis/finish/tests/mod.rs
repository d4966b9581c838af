mod engines;
pub mod large;
pub mod problems;
mod reductions;
mod workflows;
