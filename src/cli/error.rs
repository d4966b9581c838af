//! Exit statuses, and the errors that have no place in a file.

use super::output;
use crate::driver::ConfigError;
use crate::source::io_reason;
use crate::source::text::plain;
use miette::{GraphicalReportHandler, GraphicalTheme, ThemeStyles};
use std::io;
use std::path::Path;
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Error>;

/// How a command ended. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    /// The input has errors.
    Failure = 1,
    /// Wrong usage, or a file that cannot be read or written.
    Trouble = 2,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(status as u8)
    }
}

impl From<ConfigError> for Error {
    fn from(error: ConfigError) -> Self {
        Error::usage(error.to_string())
    }
}

/// Ends a command, with a message on standard error.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("{message}")]
pub struct Error {
    /// Empty if all has been said.
    message: String,
    #[help]
    help: Option<String>,
    status: Status,
}

impl Error {
    fn new(status: Status, message: &str) -> Self {
        Error { message: plain(message).into_owned(), help: None, status }
    }

    /// The command cannot be run as given: status 2.
    pub fn usage(message: impl AsRef<str>) -> Self {
        Error::new(Status::Trouble, message.as_ref())
    }

    /// The input was read and is at fault: status 1.
    pub fn input(message: impl AsRef<str>) -> Self {
        Error::new(Status::Failure, message.as_ref())
    }

    /// Ends with `status` and no further message.
    pub fn silent(status: Status) -> Self {
        Error::new(status, "")
    }

    pub fn read(path: &Path, cause: &io::Error) -> Self {
        Error::usage(format!("cannot read `{}`: {}", path.display(), io_reason(cause)))
    }

    /// A closed pipe ends the command quietly.
    pub fn write(path: &Path, cause: &io::Error) -> Self {
        if cause.kind() == io::ErrorKind::BrokenPipe {
            return Error::silent(Status::Success);
        }
        Error::usage(format!("cannot write `{}`: {}", path.display(), io_reason(cause)))
    }

    pub fn help(mut self, help: impl AsRef<str>) -> Self {
        self.help = Some(plain(help.as_ref()).into_owned());
        self
    }

    /// Prints the error, and gives the status that it calls for.
    pub fn report(&self) -> Status {
        if !self.message.is_empty() {
            let mut theme = GraphicalTheme::unicode();
            theme.characters.error = "error:".into();
            theme.styles =
                if output::stderr_is_colored() { ThemeStyles::ansi() } else { ThemeStyles::none() };
            let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
            let mut text = String::new();
            handler.render_report(&mut text, self).expect("a string takes any text");
            output::to_stderr(text.trim_start());
        }
        self.status
    }
}
