//! `trace`, `check`, `why` and `dead`: their exit codes, and that they read what lvlog writes.

use crate::sandbox::Sandbox;

#[test]
fn a_trace_replays_even_with_variables_named_as_its_columns() {
    let sandbox = Sandbox::with(&[("p.json", "read step; label := step * step; write label")]);
    let trace = sandbox.prints("trace p.json --input -3");
    assert_eq!(
        trace,
        "step,label,rule,label,step\n0,,,0,0\n1,1,read,0,-3\n2,2,ass,9,-3\n3,3,write,9,-3\n"
    );
    sandbox.write("t.csv", &trace);
    assert!(
        sandbox.prints("check p.json --trace t.csv").contains("for 3 steps, to the program's end")
    );
    sandbox.write("t.csv", trace.replace("ass,9", "ass,8"));
    let (status, report, _) = sandbox.run("check p.json --trace t.csv");
    assert!(
        status == 1 && report.contains("step 2 (t.csv:4)") && report.contains("expected label = 9"),
        "{report}"
    );
}

#[test]
fn both_forms_of_solves_output_are_the_least_solution() {
    let sandbox = Sandbox::with_samples();
    sandbox.prints("solve examples/collatz.ll -o out");
    sandbox.write("rows.csv", sandbox.prints("solve examples/collatz.ll"));
    for solution in ["out", "rows.csv"] {
        assert!(
            sandbox
                .prints(&format!("check examples/collatz.ll --least --solution {solution}"))
                .contains("least solution")
        );
    }
    sandbox.refuses("check examples/collatz.ll --solution out/live_exit.csv", &["one relation"]);
}

#[test]
fn a_larger_solution_fails_only_with_least() {
    let sandbox =
        Sandbox::with(&[("p", "x := 1; y := x"), ("s.csv", "label,entry,exit\n1,y,x\n2,x,\n")]);
    let report: serde_json::Value =
        serde_json::from_str(&sandbox.prints("check p --solution s.csv --format json")).unwrap();
    assert_eq!((&report["verdict"], &report["equations"]), (&"solution".into(), &false.into()));
    assert_eq!(
        report["extra"],
        serde_json::json!([{"label": "1", "point": "entry", "variable": "y"}])
    );
    assert_eq!(sandbox.run("check p --solution s.csv --least").0, 1);
}

#[test]
fn why_and_dead_answer_no_with_1() {
    let sandbox = Sandbox::with(&[("p", "total := 1; total := 2; r := total")]);
    assert_eq!(sandbox.prints("why p 3 total"), "step,label\n0,3\n");
    let (status, _, reason) = sandbox.run("why p 2 total");
    assert!(status == 1 && reason.contains("overwritten at 2"), "{reason}");
    sandbox.refuses("why p 1 totl", &["did you mean `total`"]);
    assert!(sandbox.run("dead p").2.contains("--live-out"));
    assert_eq!(
        sandbox.run("dead p --live-out r --deny"),
        (1, "label,variable\n1,total\n".into(), "".into())
    );
    sandbox.prints("dead p --live-out r --fix -o p");
    assert_eq!(sandbox.prints("dead p --live-out r --deny"), "label,variable\n");
}

#[test]
fn dead_spares_instructions_with_another_effect() {
    let text = "define void @f(ptr %p) {\n %a = load i8, ptr %p\n %b = load volatile i8, ptr %p\n %c = call i8 @g()\n ret void\n}\n";
    let sandbox = Sandbox::with(&[("p.ll", text)]);
    assert_eq!(sandbox.prints("dead p.ll"), "label,variable\nf:1,%a\n");
    assert!(sandbox.prints("dead p.ll --format table").contains("p.ll:2:2"));
    sandbox.refuses("dead p.ll --fix", &["WHILE"]);
}
