//! `--updates FILE`: reads changes as they come, and answers each commit.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError, SyncSender},
    thread,
    time::Duration,
};

use crate::{
    base::{
        diagnostic::{Diagnostic, Error, ErrorKind, Result, Source, counted},
        io::{ByteStream, Chunks, decode_at},
    },
    cli::{
        console::{Console, is_closed_pipe},
        job::advise,
    },
    datalog::api::{COMMIT, Maintained, UpdateLine},
};

/// How often a lost process is looked for while no line comes.
const POLL: Duration = Duration::from_millis(100);

/// Some whole lines, and the warnings about their encoding.
type UpdateText = (String, Vec<Diagnostic>);

pub(super) struct UpdateSource {
    /// `None` is standard input.
    path: Option<PathBuf>,
    name: String,
}

impl UpdateSource {
    /// Fails before any work is done if there is no such file.
    pub fn new(path: &Path) -> Result<Self> {
        if path == "-" {
            return Ok(Self { path: None, name: "<stdin>".to_owned() });
        }
        path.metadata().map_err(|cause| Error::io("read", path, &cause))?;
        Ok(Self { path: Some(path.to_owned()), name: path.display().to_string() })
    }

    pub fn follow(self, run: &mut Maintained, console: &Console) -> Result<()> {
        let (name, (sender, texts)) = (self.name.clone(), mpsc::sync_channel(1));
        let is_file = self.path.as_deref().is_some_and(Path::is_file);
        let read = move || self.read(&sender).unwrap_or_else(|error| drop(sender.send(Err(error))));
        thread::Builder::new().spawn(read).map_err(|cause| Error::io("read", &name, &cause))?;
        let (mut number, mut uncommitted, mut has_warned) = (0, 0, [false; 2]);
        // That clears the line of progress.
        console.write_stderr("");
        loop {
            run.check().map_err(advise)?;
            let (text, warnings) = match texts.recv_timeout(POLL) {
                Ok(text) => text?,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            warnings.iter().for_each(|warning| warn_once(&mut has_warned[0], warning, console));
            for line in text.lines().flat_map(|line| line.split('\r')) {
                number += 1;
                match run.read_update(&name, number, line)? {
                    UpdateLine::Blank => {}
                    UpdateLine::Change => uncommitted += 1,
                    UpdateLine::Commit => {
                        uncommitted = 0;
                        answer(run, is_file, &mut has_warned[1], console).map_err(|error| {
                            error.help(format!("this happened in the commit at {name}:{number}"))
                        })?;
                    }
                }
            }
        }
        if uncommitted > 0 {
            let changes = counted(uncommitted, "change");
            let message = format!("{name} ends with {changes} that no `commit` follows");
            let advice = "the outputs are those of the last commit".to_owned();
            console.warn(&Diagnostic::new(message).help(advice));
        }
        Ok(())
    }

    /// A file is read like any input. A pipe is passed on line by line, since its writer may be
    /// waiting for an answer.
    fn read(&self, texts: &SyncSender<Result<UpdateText>>) -> Result<()> {
        let (mut warnings, failed) = (Vec::new(), |cause| Error::io("read", &self.name, &cause));
        let pipe: Box<dyn Read> = match &self.path {
            Some(path) if path.is_file() => {
                let mut chunks = Chunks::new(ByteStream::open(Some(path))?, "\t", false);
                while let Some(chunk) = chunks.next(&mut warnings)?
                    && texts.send(Ok((chunk.source.text, std::mem::take(&mut warnings)))).is_ok()
                {
                }
                return Ok(());
            }
            Some(path) => Box::new(File::open(path).map_err(failed)?),
            None => Box::new(io::stdin()),
        };
        let (mut pipe, mut number) = (BufReader::new(pipe), 0);
        loop {
            number += 1;
            let mut line = Vec::new();
            let mut bounded = pipe.by_ref().take(Source::MAX_BYTES as u64 + 1);
            if bounded.read_until(b'\n', &mut line).map_err(failed)? == 0 {
                return Ok(());
            }
            let text = decode_at((&self.name, number), line, &mut warnings)?.text;
            if texts.send(Ok((text, std::mem::take(&mut warnings)))).is_err() {
                return Ok(());
            }
        }
    }
}

/// Commits, and prints the changes. If nobody reads them any more, a file of updates is still
/// followed to its end, so that the outputs get written. A stream may have no end, so it is not.
fn answer(
    run: &mut Maintained,
    is_file: bool,
    has_warned: &mut bool,
    console: &Console,
) -> Result<()> {
    let (lines, has_escapes) = run.commit_or_halt().map_err(advise)?.lines();
    run.take_warnings().iter().for_each(|warning| console.warn(warning));
    if has_escapes {
        let message =
            "a changed row has a symbol with a tab or a line end, so its line will not read back";
        let advice = "they are written as `\\t`, `\\n` and `\\r`".to_owned();
        warn_once(has_warned, &Diagnostic::new(message).help(advice), console);
    }
    let mut lines = lines.iter().map(String::as_str).chain([COMMIT]);
    match console.print(|out| lines.try_for_each(|line| writeln!(out, "{line}"))) {
        Err(error) if is_closed_pipe(&error) && is_file => Ok(()),
        Err(error) if is_closed_pipe(&error) => {
            let message =
                "the standard output was closed before the updates ended, so no output was written";
            Err(Diagnostic::new(message).into_error(ErrorKind::Io(io::ErrorKind::UnexpectedEof)))
        }
        printed => printed,
    }
}

fn warn_once(has_warned: &mut bool, warning: &Diagnostic, console: &Console) {
    if !std::mem::replace(has_warned, true) {
        console.warn(warning);
    }
}
