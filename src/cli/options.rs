//! The options that change what a file says.

use super::error::{Error, Result};
use crate::lower::Overrides;
use crate::net::MAX_INSTANCES;
use crate::syntax::bare;

#[derive(clap::Args, Clone, Default)]
pub struct Model {
    /// Give a param or a capacity another amount
    #[arg(long, value_name = "NAME=AMOUNT", value_parser = assignment)]
    pub set: Vec<(String, String)>,

    /// Run another number of instances of a workflow, or `any`
    #[arg(long, value_name = "WORKFLOW=N", value_parser = assignment)]
    pub instances: Vec<(String, String)>,

    /// Keep only this workflow; may be repeated
    #[arg(long, value_name = "NAME")]
    pub workflow: Vec<String>,
}

impl Model {
    pub fn overrides(&self) -> Result<Overrides> {
        let mut overrides = Overrides::default();
        for (name, value) in &self.set {
            let refuse = |cause| Error::usage(format!("cannot set `{name}` to `{value}`: {cause}"));
            overrides.amounts.push((bare(name), value.parse().map_err(refuse)?));
        }
        for (name, value) in &self.instances {
            overrides.instances.push((bare(name), instance_count(name, value)?));
        }
        overrides.workflows = self.workflow.iter().map(|name| bare(name)).collect();
        Ok(overrides)
    }
}

/// `None` for `any`.
fn instance_count(workflow: &str, value: &str) -> Result<Option<u32>> {
    match value.replace('_', "").parse() {
        Ok(count @ 1..=MAX_INSTANCES) => Ok(Some(count)),
        _ if value == "any" => Ok(None),
        _ => Err(Error::usage(format!("cannot run `{value}` instances of `{workflow}`"))
            .help(format!("give a whole number from 1 to {MAX_INSTANCES}, or `any`"))),
    }
}

/// Splits at the last `=`, since a name may contain one.
pub fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    match text.rsplit_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("expected a name, `=` and an amount, such as robot=2"),
    }
}
