//! Errors as the user sees them: one line that names the flag, and an exit code.

use std::fmt;
use std::process::ExitCode;

use blindseis::{Error, Warning, io, signal};

use crate::interrupt;
use crate::messages::say;

const BAD_DATA: u8 = 1;
const BAD_USAGE: u8 = 2;

/// A mistake on the command line that the parser cannot see.
#[derive(Debug)]
pub struct Usage(pub &'static str);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

pub fn report(error: &anyhow::Error) -> ExitCode {
    let closed = |cause: &std::io::Error| cause.kind() == std::io::ErrorKind::BrokenPipe;
    let (code, message) = match error.downcast_ref::<Error>() {
        Some(Error::Signal(signal::Error::Cancelled)) => {
            (interrupt::CODE, interrupt::MESSAGE.into())
        }
        // The next program in the pipe has all that it wants.
        Some(Error::Io(cause)) if cause.is_broken_pipe() => return ExitCode::SUCCESS,
        None if error.downcast_ref().is_some_and(closed) => return ExitCode::SUCCESS,
        Some(Error::Setting { name, problem }) => {
            (BAD_USAGE, format!("{} {problem}", Warning::flag(name)))
        }
        Some(Error::Io(io::Error::MissingInterval)) => {
            (BAD_USAGE, format!("{error}; give it in milliseconds with --dt, such as --dt 4"))
        }
        Some(Error::Io(io::Error::SameFile { .. } | io::Error::UnknownExtension(_))) => {
            (BAD_USAGE, error.to_string())
        }
        _ => (if error.is::<Usage>() { BAD_USAGE } else { BAD_DATA }, format!("{error:#}")),
    };
    say(format_args!("error: {message}"));
    ExitCode::from(code)
}
