//! The rule programs in this folder, each with its rows, its warnings or its error.

use lvlog::Rules;

use crate::harness::corpus::{FILES, PLANS, outcome, printed, programs};

fn lines_of(text: &str) -> Vec<String> {
    printed(outcome(text, 100_000))
}

#[test]
fn each_program_gives_its_rows_warnings_or_errors() {
    let mut failures = Vec::new();
    for (program, expected) in FILES.into_iter().chain([PLANS]).flat_map(programs) {
        let found = lines_of(&program).join("\n=> ");
        if found != expected {
            failures.push(format!("{program}\n=> {expected}\nbut found\n=> {found}\n"));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn what_is_too_large_is_refused() {
    let fact = |value: String| format!("o({value}).");
    let rule = |body: String| format!("o(1) :- {body}.");
    let doubling = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1));
    let instances =
        (0..40).map(|n| format!(".comp C{} {{ .init a = C{n} .init b = C{n} }}\n", n + 1));
    let inlined = |joint: &str| {
        let level = |n| {
            format!(
                ".decl i{0}(x: number) inline i{0}(x) :- i{n}(x + 1){joint} i{n}(x + 2).\n",
                n + 1
            )
        };
        format!(
            ".decl i0(x: number) inline i0(x) :- x > 0. {} o(1) :- i40(1).",
            String::from_iter((0..40).map(level))
        )
    };
    let columns = (0..1001).map(|n| format!("c{n}: number"));
    for (program, expected) in [
        (fact(format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000))), "nests deeper"),
        (fact(format!("{}1", "1 + ".repeat(100_000))), "nests deeper"),
        (fact(format!("{}1", "- ".repeat(100_000))), "nests deeper"),
        (rule(format!("{}o(1)", "!".repeat(100_000))), "nests deeper"),
        (rule(format!("{}o(1)", "(o(1); o(2)), ".repeat(100))), "multiplied out"),
        (rule(format!("{}o(1)", "1 = 1, ".repeat(3000))), "at most 2,000 literals"),
        (rule(format!("{}1 = 1{}", "1 = count : {".repeat(200), "}".repeat(200))), "aggregates"),
        (format!("{}M40", String::from_iter(doubling)), "macros and includes add more"),
        (
            format!(".comp C0 {{ }} {} .init c = C40", String::from_iter(instances)),
            "instances bring more",
        ),
        (
            String::from_iter((0..1001).map(|n| format!(".comp C{} : C{n} {{ }}\n", n + 1)))
                + ".comp C0 { }",
            "inherits from at most",
        ),
        (inlined(","), "at most 2,000 literals"),
        (inlined(";"), "inlining makes"),
        (format!(".decl wide({})", Vec::from_iter(columns).join(",")), "at most 1,000 columns"),
    ] {
        let error =
            outcome(&format!(".decl o(x: number) .output o\n{program}"), 100_000).unwrap_err();
        assert_eq!(error.kind(), lvlog::ErrorKind::Limit, "{error}");
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn what_is_large_but_within_the_limits_runs() {
    let ring =
        (0..5000).map(|n| format!(".decl r{n}(x: number) r{}(x) :- r{n}(x).\n", (n + 1) % 5000));
    let path = (0..200).map(|n| format!("e(x{n}, x{}), ", n + 1));
    for program in [
        format!("o({}0).", "1 - 1 + ".repeat(490) + "7 + "),
        format!("o({}7{}).", "(".repeat(990), ")".repeat(990)),
        format!("{} r0(7). o(x) :- r4999(x).", String::from_iter(ring)),
        format!(
            ".decl e(a: number, b: number) e(7, 7). o(x0) :- {} true.",
            String::from_iter(path)
        ),
    ] {
        assert_eq!(lines_of(&format!(".decl o(x: number) .output o\n{program}")), ["o: (7)"]);
    }
}

#[test]
fn a_caller_s_row_must_fit() {
    let rules = Rules::parse("r.dl", ".decl edge(a: symbol, b: symbol) .output edge").unwrap();
    let mut run = rules.start();
    let error = run.insert("edge", [1, 2]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "`edge` holds (symbol, symbol): for `a` it expected symbol, not number"
    );
    assert_eq!(run.insert("egde", ["a", "b"]).unwrap_err().to_string(), "unknown relation `egde`");
    assert!(run.finish().unwrap().rows("edge").unwrap().next().is_none());
}
