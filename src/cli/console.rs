//! How a command reports: results on standard output, messages and progress on standard error, and
//! an answer that becomes the exit status.

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use super::progress::Progress;
use crate::base::{
    diagnostic::{Diagnostic, Error, ErrorKind, Result, Severity, printable},
    io::{Content, CsvEncoder, StagedFile, guard_used_files},
};

pub(super) struct Console {
    pub csv: CsvEncoder,
    progress: Progress,
    hides_warnings: AtomicBool,
}

impl Console {
    pub fn new(raw: bool) -> Self {
        guard_used_files();
        let progress = Progress::start();
        Self { csv: CsvEncoder::new(!raw), progress, hides_warnings: AtomicBool::new(false) }
    }

    pub fn stdout_is_terminal(&self) -> bool {
        io::stdout().is_terminal()
    }

    /// Whether a stream takes colours. Windows's old console shows their codes as text.
    pub fn has_colour(&self, stream: &impl IsTerminal) -> bool {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let capable = match variable("TERM") {
            Some(terminal) => terminal != "dumb",
            None => variable("WT_SESSION").is_some(),
        };
        stream.is_terminal() && capable && variable("NO_COLOR").is_none()
    }

    /// Names what the run is doing, in case that it takes long.
    pub fn working_on(&self, activity: impl AsRef<str>) {
        self.progress.set(printable(activity.as_ref()).into_owned());
    }

    /// Writes a result to standard output.
    pub fn print<T>(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T> {
        // A pager may own the screen by now, so only output to a file leaves room for progress.
        match std::fs::metadata("/dev/stdout") {
            Ok(target) if target.is_file() => self.working_on("writing"),
            _ => self.progress.clear(),
        }
        let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
        let written = write(&mut out).and_then(|value| out.flush().map(|()| value));
        self.progress.clear();
        written.map_err(|cause| Error::io("write", "the standard output", &cause))
    }

    /// Writes a result to a file, whole or not at all, or else to standard output.
    pub fn deliver(
        &self,
        file: Option<&Path>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let Some(path) = file.filter(|&path| path != "-") else { return self.print(write) };
        self.working_on(format!("writing {}", path.display()));
        StagedFile::write(path, Content::Document, write)?.commit()?;
        self.remark(&format!("wrote {}", path.display()));
        Ok(())
    }

    pub fn warn(&self, warning: &Diagnostic) {
        if !self.hides_warnings.load(Relaxed) {
            self.draw(warning, Severity::Warning);
        }
    }

    pub fn hide_warnings(&self) {
        self.hides_warnings.store(true, Relaxed);
    }

    /// Runs `work`, and prints the warnings that it gathers, whether or not it succeeds.
    pub fn with_warnings<T>(&self, work: impl FnOnce(&mut Vec<Diagnostic>) -> T) -> T {
        let mut warnings = Vec::new();
        let outcome = work(&mut warnings);
        warnings.iter().for_each(|warning| self.warn(warning));
        outcome
    }

    /// Something that the user must know to understand the result.
    pub fn note(&self, message: impl Into<String>) {
        self.draw(&Diagnostic::new(message), Severity::Note);
    }

    /// Something that only a person at a terminal wants to hear.
    pub fn remark(&self, message: &str) {
        if io::stderr().is_terminal() {
            self.write_stderr(&format!("{}\n", printable(message)));
        }
    }

    pub fn report(&self, error: &Error) {
        error.diagnostics().iter().for_each(|problem| self.draw(problem, Severity::Error));
    }

    pub fn finish(&self) {
        self.progress.clear();
        if self.csv.guarded_any() {
            self.note("names that a spreadsheet would run as formulas stand behind a '; --raw turns this off");
        }
    }

    fn draw(&self, diagnostic: &Diagnostic, severity: Severity) {
        self.write_stderr(&diagnostic.draw(severity, self.has_colour(&io::stderr())));
    }

    pub fn write_stderr(&self, text: &str) {
        self.progress.clear();
        // With standard error gone, there is nowhere left to complain.
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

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
