//! Output writers: answers in, text out. Each format's types are apart from the internal ones.

pub mod bounds;
pub mod bulk;
pub mod check;
pub mod explain;
pub mod html;
pub mod human;
pub mod json;
pub mod net;
pub mod phrase;
pub mod plan;
pub mod size;
pub mod states;
pub mod table;
