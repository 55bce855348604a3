//! Runs clang on a C file, for its LLVM IR.

use std::{
    env,
    ffi::OsString,
    fs, io,
    io::{Seek, Write},
    path::Path,
    process::{Command, Output, Stdio},
};

use crate::base::diagnostic::{Error, Result, Source};

/// These follow the user's flags, and so win over them. Without LLVM's passes nothing is inlined,
/// and with `.` as the compilation's folder each file keeps the name by which it was found.
const FLAGS: &str = "-S -emit-llvm -g -gcolumn-info -O0 -w -fno-color-diagnostics \
    -fno-caret-diagnostics -fno-discard-value-names -ftrivial-auto-var-init=uninitialized \
    -fdebug-compilation-dir . -Xclang -disable-llvm-passes -o - -x c";

/// How many lines of a failed compilation's messages are passed on.
const MAX_MESSAGES: usize = 10;

/// `text` is the decoded content of the file at `path`.
pub(crate) fn compile(path: &Path, text: &Source, flags: &[OsString]) -> Result<Source> {
    let run = |more: &[&str]| {
        let (mut command, cannot_pass) = (compiler(), |cause| Error::io("pass on", path, &cause));
        name_input(command.args(flags).args(more).args(FLAGS.split(' ')), path, text)
            .map_err(cannot_pass)?;
        command.output().map_err(|cause| cannot_run(&command, &text.name, &cause))
    };
    // A static function that nothing calls is compiled only on request, which some headers fail.
    let mut output = run(&["-femit-all-decls"])?;
    if !output.status.success() {
        output = run(&[])?;
    }
    if !output.status.success() {
        return Err(failure(&text.name, &output));
    }
    let lossy = |bad: std::string::FromUtf8Error| String::from_utf8_lossy(bad.as_bytes()).into();
    let ir = String::from_utf8(output.stdout).unwrap_or_else(lossy);
    Source::new(format!("<clang's output for {}>", text.name), ir)
}

/// `$CLANG` is a program, or else a program and its first arguments.
fn compiler() -> Command {
    let named = env::var_os("CLANG").filter(|name| !name.is_empty()).unwrap_or("clang".into());
    let words = named.to_str().filter(|_| !Path::new(&named).is_file()).unwrap_or_default();
    let mut words = words.split_whitespace();
    let mut command = Command::new(words.next().map_or(named.as_os_str(), AsRef::as_ref));
    command.args(words);
    command
}

/// clang reads the file itself if it is plain UTF-8, and otherwise gets the decoded text.
fn name_input(command: &mut Command, path: &Path, text: &Source) -> io::Result<()> {
    let is_whole = |file: fs::Metadata| file.is_file() && file.len() == text.text.len() as u64;
    if path != "-" && fs::metadata(path).is_ok_and(is_whole) {
        // clang would take these for an option, or for a file of options.
        let folder = if text.name.starts_with(['-', '@']) { "." } else { "" };
        command.arg(Path::new(folder).join(path)).stdin(Stdio::null());
        return Ok(());
    }
    let name = text.name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    let mut copy = tempfile::tempfile()?;
    write!(copy, "#line 1 \"{name}\"\n{}", text.text)?;
    copy.rewind()?;
    let folder = Path::new(".").join(path.parent().unwrap_or(path));
    command.arg("-iquote").arg(folder).arg("-").stdin(copy);
    Ok(())
}

fn cannot_run(command: &Command, name: &str, cause: &io::Error) -> Error {
    let install = "C needs clang: `apt install clang`, `dnf install clang`, `xcode-select --install` or `winget install LLVM.LLVM`; CLANG may name it";
    let elsewhere = format!(
        "or run `clang -S -emit-llvm -g -O0 {name}` elsewhere, and pass the .ll file with --source"
    );
    Error::io("run", command.get_program(), cause).help(install.to_owned()).help(elsewhere)
}

fn failure(name: &str, output: &Output) -> Error {
    let messages = String::from_utf8_lossy(&output.stderr);
    let mut messages: Vec<&str> = messages.lines().take(MAX_MESSAGES).collect();
    let status = output.status.to_string();
    let first = messages.iter().position(|line| line.contains("error: "));
    let first = first.map_or(status.as_str(), |at| messages.remove(at));
    let cause = first.replacen("fatal error: ", "", 1).replacen("error: ", "", 1);
    let error = Error::invalid(format!("clang cannot compile {name}: {cause}"));
    let error = messages.iter().fold(error, |error, line| error.help(format!("clang says {line}")));
    let advice = format!("clang's flags go after `--`, as in `{name} -- -I include`");
    error.help(first.contains("file not found").then_some(advice))
}
