//! `lvlog datalog`, `lvlog rules` and `lvlog solve --rules`, as whole processes.

use crate::sandbox::Sandbox;

const COPY: &str = ".decl e(name: symbol, size: number) .input e .output e";
const LOOP: &str = "z := 1; while x > 0 do (z := z * (y + 1); if z > 9 then x := x - 1)";

#[test]
fn an_analysis_on_reaching_definitions_derives_only_those_that_it_reads() {
    // In full they are more than 300,000 rows.
    let program = String::from_iter((0..400).map(|n| format!("x{} := x{n}; ", n + 1))) + "skip";
    let sandbox = Sandbox::with_samples();
    sandbox.write("p", program);
    let rows =
        sandbox.prints("solve p --rules examples/single.dl --relation single --max-rows 10000");
    assert_eq!(rows.lines().count(), 400);
}

#[test]
fn tab_separated_cells_are_taken_as_they_are() {
    let facts =
        "\u{FEFF}\"b\"\t-2\r\n\r\n  \r\n\t\r\n =a \t 7\t\r\na name of more than fifteen bytes\t1";
    let folder = Sandbox::with(&[("r.dl", COPY), ("in/e.facts", facts)]);
    assert_eq!(folder.prints("datalog r.dl -F in -D out"), "");
    assert_eq!(
        folder.read("out/e.csv"),
        " =a \t7\n\"b\"\t-2\na name of more than fifteen bytes\t1\n"
    );
}

#[test]
fn file_parameters_apply_both_ways() {
    let rules = r#".decl e(name: symbol, size: number)
        .input e(filename="e.csv", rfc4180=true, headers=true)
        .output e(filename="sub/quoted.txt", rfc4180=true, delimiter=";", headers=true)
        .output e(IO=stdout, delimiter="::")
        .printsize e"#;
    let folder = Sandbox::with(&[("r.dl", rules), ("e.csv", "n,s\n\"a,\"\"b\"\"\",1\nc,\"2\"\n")]);
    let printed = "---------------\ne\n===============\na,\"b\"::1\nc::2\n===============\ne\t2\n";
    assert_eq!(folder.prints("datalog r.dl -D out"), printed);
    assert_eq!(folder.read("out/sub/quoted.txt"), "name;size\n\"a,\"\"b\"\"\";1\n\"c\";2\n");
}

#[test]
fn a_bad_row_is_named_and_nothing_is_written() {
    for (facts, expected) in [
        ("a\t1\r\nb 2\r\n", ["e.facts:2", "separated by a tab"]),
        ("a\t1\n\nb\t1.5\n", ["e.facts:3", "`1.5` is none"]),
    ] {
        let folder = Sandbox::with(&[("r.dl", COPY), ("e.facts", facts)]);
        folder.refuses("datalog r.dl -D out", &expected);
        assert!(!folder.path("out").exists());
    }
    Sandbox::with(&[("r.dl", COPY)]).refuses("datalog r.dl", &["e.facts", "r.dl:1"]);
}

#[test]
fn two_relations_cannot_share_a_file() {
    let rules = ".decl a, b(x: number) .output a, b(filename=\"same\")";
    Sandbox::with(&[("r.dl", rules)]).refuses("datalog r.dl", &["two relations"]);
}

#[test]
fn includes_are_found_beside_the_file_and_in_named_folders() {
    let folder = Sandbox::with(&[
        ("a/main.dl", "#include \"part/one.dl\"\n.include \"far.dl\"\no(N)."),
        (
            "a/part/one.dl",
            "#pragma once\n#include \"../part/one.dl\"\n.decl o(x: number) .printsize o",
        ),
        ("lib/far.dl", "#define N range(0, 4)"),
        ("cycle.dl", ".include \"cycle.dl\""),
    ]);
    assert_eq!(folder.prints("datalog a/main.dl -I lib"), "o\t4\n");
    folder.refuses("datalog a/main.dl", &["main.dl:2", "cannot find `far.dl`"]);
    folder.refuses("datalog cycle.dl", &["cycle.dl:1", "nest deeper"]);
}

#[test]
fn limits_can_be_set_and_costs_shown() {
    let rules = ".decl n(x: number) .printsize n\nn(0).\nn(x + 1) :- n(x), x < 999.";
    let folder = Sandbox::with(&[("r.dl", rules)]);
    folder.refuses("datalog r.dl --max-rows 998", &["r.dl:3", "998 rows", "--max-rows"]);
    folder.refuses("datalog r.dl --max-steps 999", &["r.dl:3", "999 steps", "--max-steps"]);
    let (_, out, costs) = folder.run("datalog r.dl --max-rows 1000 --stats");
    assert_eq!(out, "n\t1000\n");
    let row = costs.lines().rfind(|line| line.contains("r.dl:3")).unwrap();
    let cells: Vec<&str> = row.split_whitespace().collect();
    assert_eq!(cells[1..4], ["999", "1000", "r.dl:3"]);
}

#[test]
fn live_rules_write_the_same_bytes_as_the_solver() {
    let folder = Sandbox::with(&[
        ("p.while", LOOP),
        ("odd/flow.csv", "from,to\n10,9\n9,\"a,b\"\n\"a,b\",10\n-1,10\n"),
        ("odd/gen.csv", "label,variable\n9,10\n9,=x\n\"a,b\",\" y\"\n10,2\n"),
        ("odd/kill.csv", "label,variable\n10,=x\n"),
    ]);
    for input in ["p.while --live-out z", "odd"] {
        let tuned = folder.run(&format!("solve {input} -o tuned"));
        assert_eq!(
            (tuned.0, folder.run(&format!("solve {input} --rules live -o rules"))),
            (0, tuned)
        );
        for file in ["live_entry.csv", "live_exit.csv"] {
            assert_eq!(
                folder.read(&format!("rules/{file}")),
                folder.read(&format!("tuned/{file}"))
            );
        }
    }
}

#[test]
fn each_printed_analysis_gives_what_the_built_in_one_does() {
    let folder = Sandbox::with(&[("p.while", LOOP)]);
    folder.prints("facts p.while -o facts");
    let list = folder.prints("rules");
    let names: Vec<&str> = list.lines().skip(2).filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names.len(), 6);
    for name in names {
        folder.write("mine.dl", folder.prints(&format!("rules {name}")));
        let built_in = folder.prints(&format!("solve p.while --rules {name}"));
        assert_eq!(folder.prints("solve facts --rules mine.dl"), built_in);
        folder.prints("datalog mine.dl -F facts -D out");
    }
    assert_eq!(folder.read("out/uninitialised.csv"), "2\tx\n3\ty\n5\tx\n");
    folder.refuses("solve p.while --rules reachign", &["did you mean `reaching`?"]);
}

#[test]
fn an_analysis_names_the_facts_that_the_input_lacks() {
    let folder =
        Sandbox::with(&[("f/flow.csv", "1,2\n"), ("f/gen.csv", "2,x\n"), ("f/kill.csv", "")]);
    folder.refuses("solve f --rules reaching", &["`init`"]);
    folder.refuses("solve f --rules strong", &["`block`"]);
    folder.refuses("solve f --rules busy", &["`expr` and `expr_var`"]);
}

#[test]
fn only_the_relations_asked_for_are_derived() {
    let rules =
        ".decl failing, fine(n: number) .output failing, fine fine(0). failing(1 / n) :- fine(n).";
    let folder = Sandbox::with(&[("p.while", LOOP), ("r.dl", rules)]);
    assert_eq!(folder.prints("solve p.while --rules r.dl --relation fine"), "n\n0\n");
    folder.refuses("solve p.while --rules r.dl", &["zero"]);
    folder.refuses("solve p.while --rules r.dl --relation fin", &["did you mean `fine`?"]);
}

#[test]
fn a_rule_file_may_have_its_own_relation_under_the_name_of_an_optional_one() {
    let folder = Sandbox::with(&[
        ("f.bril", "@main(x: int) { print x; }"),
        ("p.while", LOOP),
        ("mine", "a\tb\n"),
    ]);
    for (input, declaration, rows) in [
        ("f.bril", ".decl parameter(l: symbol, v: symbol)", "l,v\nmain:1,x\n"),
        ("f.bril", ".decl parameter(n: number) parameter(1).", "n\n1\n"),
        ("f.bril", ".decl parameter(k: symbol, v: symbol) parameter(\"a\", \"b\").", "k,v\na,b\n"),
        (
            "p.while",
            ".decl parameter(k: symbol, v: symbol) .input parameter(filename=\"mine\")",
            "k,v\na,b\n",
        ),
        ("p.while", ".input parameter", "label,variable\n"),
    ] {
        folder.write("r.dl", format!("{declaration} .output parameter"));
        assert_eq!(folder.prints(&format!("solve {input} --rules r.dl")), rows, "{declaration}");
    }
}

#[test]
fn a_rule_file_may_declare_the_facts_its_own_way() {
    let rules = ".decl flow(a: number, b: number) .input flow
        .decl back(distance: number) .output back
        back(b - a) :- flow(a, b), b < a.";
    let folder = Sandbox::with(&[("p.while", LOOP), ("r.dl", rules)]);
    assert_eq!(folder.prints("solve p.while --rules r.dl"), "distance\n-2\n-3\n");
    folder.write("r.dl", ".decl gen(x: symbol) .output gen");
    folder.refuses("solve p.while --rules r.dl", &["r.dl:1", "an input relation, with 2 columns"]);
}
