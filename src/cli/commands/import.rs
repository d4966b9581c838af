//! `asmflow import`.

use crate::cli::error::{Error, Result, Status};
use crate::cli::load;
use crate::cli::options::assignment;
use crate::cli::output::Output;
use crate::interop::{self, ImportError, ImportOptions};
use crate::net::Quantity;
use std::path::PathBuf;

/// Turn a PNML or WfFormat file into a workflow file
#[derive(clap::Args)]
pub struct Args {
    /// The file to import, or `-` for standard input; its content tells its format
    file: PathBuf,

    /// Give a resource this capacity
    #[arg(long, value_name = "NAME=AMOUNT", value_parser = capacity)]
    set: Vec<(String, Quantity)>,

    /// Take this place of a PNML net for a resource; may be repeated
    #[arg(long, value_name = "PLACE")]
    resource: Vec<String>,

    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<Status> {
    let bytes = load::read(&args.file)?;
    let options = ImportOptions { capacities: args.set, resources: args.resource };
    let file = load::shown(&args.file).display().to_string();
    let text = interop::import(&bytes, &options).map_err(|refusal| error(&file, refusal))?;
    args.output.write(text)?;
    Ok(Status::Success)
}

fn error(file: &str, refusal: ImportError) -> Error {
    let place =
        refusal.position.map_or(String::new(), |(line, column)| format!(":{line}:{column}"));
    let message = format!("cannot import `{file}{place}`: {}", refusal.message);
    let error = if refusal.is_usage { Error::usage(message) } else { Error::input(message) };
    match refusal.help {
        Some(help) => error.help(help),
        None => error,
    }
}

fn capacity(text: &str) -> std::result::Result<(String, Quantity), String> {
    let (name, amount) = assignment(text)?;
    Ok((name, amount.parse::<Quantity>().map_err(|cause| cause.to_string())?))
}
