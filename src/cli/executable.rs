//! `datalog -o FILE`: a shell script that holds the rules, and hands itself to lvlog.

use std::{
    env,
    ffi::{OsStr, OsString},
    fs::File,
    io::{self, Write},
    path::{self, Path, PathBuf},
};

use crate::base::{
    diagnostic::{Error, Result},
    io::{Content, StagedFile, read_source},
};

/// The shell never gets past this line.
const RULES_FOLLOW: &str = "\nexit 2 # The rules follow.\n";

/// The script repeats this process's command line, and adds `--saved` and its own arguments.
pub(super) fn write(path: &Path, rules: &str, library_folders: &[PathBuf]) -> Result<()> {
    let staged = StagedFile::make(path, Content::Document, |mut file, _| {
        let lvlog = shell_word(env::current_exe()?.as_os_str());
        let arguments =
            Vec::from_iter(arguments(library_folders)?.iter().map(|word| shell_word(word)));
        write!(
            file,
            "#!/bin/sh\n# Runs Datalog rules with lvlog. It takes -F, -D and -j.\n\
            lvlog={lvlog}\n[ -x \"$lvlog\" ] || lvlog=lvlog\n\
            exec \"$lvlog\" datalog --saved \"$0\" {} \"$@\"{RULES_FOLLOW}{rules}",
            arguments.join(" "),
        )?;
        make_executable(&file)
    });
    staged?.commit()
}

/// The rules in a script that [`write`] has made.
pub(super) fn saved_rules(path: &Path) -> Result<String> {
    let script = read_source(path, &mut Vec::new())?;
    let (_, rules) = (script.text.split_once(RULES_FOLLOW)).ok_or_else(|| {
        Error::invalid(format!("{} is not a file that -o has written", script.name))
    })?;
    Ok(rules.to_owned())
}

/// The script may run in another folder, so it names the libraries' folders in full.
fn arguments(library_folders: &[PathBuf]) -> io::Result<Vec<OsString>> {
    let mut words = Vec::new();
    for folder in library_folders.iter().map(PathBuf::as_path).chain([Path::new(".")]) {
        words.extend(["-L".into(), path::absolute(folder)?.into()]);
    }
    let mut given = env::args_os().skip(1);
    words.extend(given.by_ref().take_while(|word| word != "datalog"));
    words.extend(given.filter(|word| word != "--"));
    Ok(words)
}

fn shell_word(word: &OsStr) -> String {
    let mut text = String::from("'");
    for chunk in word.as_encoded_bytes().utf8_chunks() {
        text += &chunk.valid().replace('\'', r"'\''");
        text.extend(chunk.invalid().iter().map(|byte| format!(r#"'"$(printf '\{byte:o}')"'"#)));
    }
    text + "'"
}

#[cfg(unix)]
fn make_executable(file: &File) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let mode = file.metadata()?.permissions().mode();
    // Whoever may read it may run it.
    file.set_permissions(PermissionsExt::from_mode(mode | (mode & 0o444) >> 2))
}

#[cfg(not(unix))]
fn make_executable(_: &File) -> io::Result<()> {
    Ok(())
}
