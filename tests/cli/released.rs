//! The files that earlier releases wrote open whole.

use std::{fs, path::PathBuf, process::Command};

use crate::sandbox::{Sandbox, outcome, project};

const INPUTS: [&str; 4] = ["sum", "twice", "count", "names"];

fn v1(path: &str) -> PathBuf {
    project("tests/released/v1").join(path)
}

/// What lvlog prints, run among the files. It must succeed.
fn prints(arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lvlog"));
    let (status, out, errors) = outcome(command.args(arguments.split(' ')).current_dir(v1("")));
    assert_eq!(status, 0, "{arguments}: {out}{errors}");
    out
}

/// The files and folders of an input whose names start so.
fn written(input: &str, start: &str) -> Vec<String> {
    let names = v1(input)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let paths: Vec<String> = names
        .filter(|name| name.starts_with(start))
        .map(|name| format!("{input}/{name}"))
        .collect();
    assert!(paths.len() >= 3, "{paths:?}");
    paths
}

#[test]
fn facts_keep_every_row_and_their_solution() {
    for input in INPUTS {
        let released = |file: &str| fs::read_to_string(v1(input).join(file)).unwrap();
        for facts in written(input, "facts") {
            assert_eq!(prints(&format!("facts {facts}")), released("facts.csv"), "{facts}");
            assert_eq!(prints(&format!("solve {facts}")), released("solution.csv"), "{facts}");
        }
    }
}

#[test]
fn results_are_read_as_the_least_solution() {
    for input in INPUTS {
        for solution in written(input, "solution") {
            let report =
                prints(&format!("check {input}/facts --solution {solution} --format json"));
            let report: serde_json::Value = serde_json::from_str(&report).unwrap();
            assert_eq!(report["verdict"], "least", "{solution}");
        }
    }
}

#[test]
fn traces_are_followed_to_their_last_step() {
    let program = fs::read_to_string(v1("inputs/sum.while")).unwrap();
    for trace in written("sum", "trace") {
        prints(&format!("check inputs/sum.while --trace {trace}"));
        // The last step is the only one that this program does not allow.
        let sandbox = Sandbox::with(&[("p.while", &program.replace("[write -größe]", "[skip]"))]);
        let (status, out, _) = outcome(sandbox.command("check p.while --trace").arg(v1(&trace)));
        assert!(status == 1 && out.contains("step 16"), "{trace}: {out}");
    }
}

#[test]
fn a_rule_file_keeps_the_names_that_built_in_helpers_have_taken_since() {
    for (analysis, name) in [
        ("strong", "phi_use"),
        ("strong", "awaited"),
        ("uninitialised", "parameter"),
        ("uninitialised", "no_value"),
        ("available", "in_scope"),
        ("busy", "in_function"),
    ] {
        let own = format!(".decl {name}(n: number) .output {name} {name}(7).");
        let sandbox = Sandbox::with(&[
            ("p.while", "a := x + 1; b := a; write x + 1"),
            ("own.dl", &format!(".include \"{analysis}.dl\"\n{own}")),
        ]);
        sandbox.prints("solve p.while --rules own.dl -o own");
        sandbox.prints(&format!("solve p.while --rules {analysis} -o plain"));
        assert_eq!(sandbox.read(&format!("own/{name}.csv")), "n\n7\n");
        for file in sandbox.list("plain") {
            let [own, plain] = ["own", "plain"].map(|out| sandbox.read(&format!("{out}/{file}")));
            assert_eq!(own, plain, "{file}");
        }
    }
}
