//! The differential engine: updates and processes.

use crate::sandbox::Sandbox;

#[cfg(feature = "differential")]
mod cluster;
#[cfg(feature = "differential")]
mod limits;
#[cfg(feature = "differential")]
mod one_machine;

const PATHS: &str = "\
.decl edge, path(from: symbol, to: symbol)
.input edge
.output path
path(a, b) :- edge(a, b).
path(a, c) :- path(a, b), edge(b, c).
";

fn with_paths() -> Sandbox {
    Sandbox::with(&[("paths.dl", PATHS), ("edge.facts", "a\tb\nb\tc\n")])
}

#[test]
fn the_flags_of_the_differential_engine_fit_no_other() {
    let sandbox = with_paths();
    sandbox.refuses(
        "datalog paths.dl --engine tuned --processes 2",
        &["--processes needs --engine differential"],
    );
    sandbox.refuses("datalog paths.dl --hosts hosts", &["--process"]);
    sandbox.refuses("datalog paths.dl --hosts hosts --process 0 --processes 2", &["--processes"]);
}

#[cfg(not(feature = "differential"))]
#[test]
fn a_build_without_the_engine_says_how_to_get_it() {
    for command in ["datalog paths.dl --engine differential", "solve - --processes 2"] {
        with_paths().refuses(command, &["--features differential"]);
    }
}
