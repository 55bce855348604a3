use super::{ReadOptions, RuleInput, read};
use crate::{base::diagnostic::Severity, datalog::ir::RulePrinter};

const DECLARED: &str = "
    .type Pair = [a: number, b: number] .type Shape = Dot {} | Line { length: float }
    .decl n(x: number) .decl e(a: number, b: number) .decl p(x: Pair) .decl s(x: Shape, t: symbol)";

fn lowered(text: &str, options: &ReadOptions) -> Vec<String> {
    let text = format!("{text}\n{DECLARED}");
    let program = read(RuleInput::Text("r.dl", &text), options, &mut Vec::new()).unwrap();
    program.rules.iter().map(|rule| RulePrinter::new(&program, rule).rule()).collect()
}

fn drawn_error(text: &str) -> String {
    let text = format!("{text}\n{DECLARED}");
    let error = read(RuleInput::Text("r.dl", &text), &ReadOptions::default(), &mut Vec::new());
    error.unwrap_err().diagnostic().draw(Severity::Error, false)
}

#[test]
fn a_flat_rule_is_shown_as_it_was_written() {
    for text in [
        "n(x) :- e(x, y), !e(y, _), x != (y - (x - 1)) * -2, y < (-x) ^ 2 ^ x band bnot (x + 1).",
        "n(x) :- p(r), r = [x, _], r != nil, y = range(0, x), s(l, t), l = $Line(0.5).",
        "n(x) :- s(_, t), !match(\"a\\\"\", t), x = strlen(cat(t, t)) + as(t, number).",
        "e(x, y) <= e(x, z) :- z < y.",
    ] {
        assert_eq!(lowered(text, &ReadOptions::default()), [text]);
    }
}

#[test]
fn an_inline_relation_leaves_no_record_and_no_atom_behind() {
    let text = ".decl edge(x: Pair) inline edge([a, b]) :- e(a, b). n(x) :- edge([x, 3]).";
    let own = "edge(#1) :- e(a, b), #1 = [a, b].";
    assert_eq!(lowered(text, &ReadOptions::default()), ["n(x) :- e(x, b), b = 3.", own]);
    let kept = ReadOptions { keeps_inline: true, ..ReadOptions::default() };
    assert_eq!(lowered(text, &kept), ["n(x) :- edge(#1), #1 = [x, 3].", own]);
}

#[test]
fn a_negated_inline_relation_is_one_literal_where_it_can_be() {
    let text = ".decl r(x: number) inline r(x) :- e(x, y). r(x) :- x > 5. r(x) :- n(x), x < 0.
        s($Dot(), \"\") :- n(x), !r(x).";
    let expected =
        "s(#1, \"\") :- n(x), !e(x, _), x <= 5, #2 = count : { n(x), x < 0 }, #2 = 0, #1 = $Dot().";
    assert_eq!(lowered(text, &ReadOptions::default()), [expected]);
}

#[test]
fn an_unbound_variable_points_at_what_would_have_to_bind_it() {
    let drawn = drawn_error("n(x) :- !n(x), e(x + 1, _), x = y, y = x.");
    for remark in [
        "a negated atom only tests `x`",
        "this is not solved for `x`",
        "this would bind `x`, if `y` were bound",
    ] {
        assert!(drawn.contains(remark), "{drawn}");
    }
    assert_eq!(drawn.matches("r.dl:").count(), 1, "{drawn}");
}

#[test]
fn an_error_in_a_component_names_its_instance() {
    let drawn = drawn_error(
        ".comp C<T> { .decl r(x: T) r(1). }\n.init good = C<number>\n.init bad = C<symbol>",
    );
    assert!(drawn.contains("r.dl:1:30") && drawn.contains("in the instance `bad`"), "{drawn}");
}
