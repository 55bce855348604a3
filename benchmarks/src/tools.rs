//! The programs that compete, and how each is started.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::{answer::Layout, contest::Contestant};

pub struct Tools {
    pub root: PathBuf,
    lvlog: PathBuf,
    has_souffle: bool,
    scratch: PathBuf,
}

/// A command line of strings and paths.
macro_rules! words {
    ($($word:expr),*) => { vec![$(std::ffi::OsString::from($word)),*] };
}
pub(crate) use words;

impl Tools {
    /// Builds lvlog as `cargo install` would.
    pub fn find(scratch: &Path) -> Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"))
            .parent()
            .context("lvlog is one folder up")?
            .to_owned();
        let target = root.join("target");
        run(words![
            env!("CARGO"),
            "build",
            "--release",
            "--locked",
            "--manifest-path",
            root.join("Cargo.toml"),
            "--target-dir",
            &target
        ])?;
        let has_souffle = Command::new("souffle").arg("--version").output().is_ok();
        if !has_souffle {
            eprintln!("souffle is not on PATH, so it is left out");
        }
        Ok(Self {
            lvlog: target.join("release/lvlog"),
            root,
            has_souffle,
            scratch: scratch.to_owned(),
        })
    }

    pub fn lvlog(&self, arguments: Vec<OsString>) -> Vec<OsString> {
        [words![&self.lvlog], arguments].concat()
    }

    pub fn peer(
        &self,
        name: &'static str,
        input: &Path,
        output: &Path,
        layout: Layout,
    ) -> Result<Contestant> {
        Ok(Contestant {
            name,
            command: words![std::env::current_exe()?, "--peer", name, input, output],
            layout,
        })
    }

    /// The interpreter and the compiled program, whose compilation is not timed.
    pub fn souffle(&self, rules: &Path, input: &Path, output: &Path) -> Result<Vec<Contestant>> {
        if !self.has_souffle {
            return Ok(Vec::new());
        }
        let binary = self
            .scratch
            .join("souffle")
            .with_extension(rules.file_stem().context("a rule file has a name")?);
        if !binary.exists() {
            eprintln!("compiling {} with Soufflé", rules.display());
            run(words!["souffle", "-w", "--no-preprocessor", "-o", &binary, rules])?;
        }
        let interpreter = words!["souffle", "-w", "--no-preprocessor", rules];
        let contestant = |(name, start): (_, Vec<OsString>)| Contestant {
            name,
            command: [start, words!["-F", input, "-D", output]].concat(),
            layout: Layout::Tabs,
        };
        Ok([("Soufflé compiled", words![binary]), ("Soufflé interpreted", interpreter)]
            .map(contestant)
            .into())
    }
}

pub fn run(words: Vec<OsString>) -> Result<()> {
    let status =
        Command::new(&words[0]).args(&words[1..]).status().with_context(|| format!("{words:?}"))?;
    ensure!(status.success(), "{words:?} failed");
    Ok(())
}
