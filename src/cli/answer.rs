//! What a command has found, which becomes the exit status.

use std::io;

use crate::base::diagnostic::{Error, ErrorKind, Result};

/// What a command that ran to its end has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Yes,
    No,
}

impl Answer {
    pub fn no_if(condition: bool) -> Self {
        if condition { Answer::No } else { Answer::Yes }
    }

    /// The answer, unless printing it failed. A closed pipe must not turn a no into a yes.
    pub fn after(self, printed: Result<()>) -> Result<Self> {
        printed
            .or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })
            .map(|()| self)
    }
}

pub(super) fn is_closed_pipe(error: &Error) -> bool {
    error.kind() == ErrorKind::Io(io::ErrorKind::BrokenPipe)
}
