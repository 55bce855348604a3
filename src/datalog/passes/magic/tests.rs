//! What the pass writes. That the rows stay the same is tested on random programs.

use super::derive_on_demand;
use crate::datalog::{
    ir::{RulePrinter, stratify},
    lang::{ReadOptions, RuleInput, read},
    passes::numbering::number_solutions,
};

const DECLARATIONS: &str = r#"
    .pragma "magic-transform" "*"
    .type Pair = [x: number, y: number]
    .decl e, p, q(x: number, y: number) .input e
    .decl n, o(x: number) .output o"#;

/// The rules after the pass, sorted.
fn rewritten(text: &str) -> Vec<String> {
    let text = format!("{DECLARATIONS}\n{text}");
    let rules = read(RuleInput::Text("r.dl", &text), &ReadOptions::default(), &mut Vec::new());
    let mut rules = rules.unwrap();
    number_solutions(&mut rules);
    let rules = derive_on_demand(rules);
    stratify(&rules).unwrap();
    let mut lines =
        Vec::from_iter(rules.rules.iter().map(|rule| RulePrinter::new(&rules, rule).rule()));
    lines.sort();
    lines
}

/// The relations that ask for rows.
fn demands(text: &str) -> Vec<String> {
    let head = |rule: String| rule.split('(').next().map(String::from);
    let mut heads = Vec::from_iter(
        rewritten(text).into_iter().filter_map(head).filter(|head| head.ends_with('?')),
    );
    heads.dedup();
    heads
}

#[test]
fn a_constant_restricts_a_closure_and_the_given_rows() {
    let text = "p(7, 8). p(x, y) :- e(x, y). p(x, z) :- e(y, z), p(x, y). o(y) :- p(0, y).";
    let expected = [
        "o(y) :- p{bf}(0, y).",
        "p{bf}(x, y) :- e(x, y), p{bf}?(x).",
        "p{bf}(x, y) :- p(x, y), p{bf}?(x).",
        "p{bf}(x, z) :- e(y, z), p{bf}(x, y), p{bf}?(x).",
        "p{bf}?(0).",
    ];
    assert_eq!(rewritten(text), expected);
}

#[test]
fn values_pass_through_atoms_equalities_and_records() {
    let text = "p(x, y) :- e(x, y).";
    assert_eq!(demands(&format!("{text} o(y) :- p(y, z), z = x, e(1, x).")), ["p{fb}?"]);
    let text = ".decl r(p: Pair) r([x, y]) :- p(x, y). p(x, y) :- e(x, y). o(1) :- r([1, 2]).";
    assert_eq!(demands(text), ["p{bb}?", "r{b}?"]);
}

#[test]
fn a_demand_is_never_a_product() {
    let text = "p(x, y) :- e(x, y). o(x) :- e(k, x), e(k, y), p(x, y).";
    assert_eq!(demands(text), ["p{bf}?"]);
}

#[test]
fn a_demand_that_takes_a_step_keeps_its_other_values() {
    let text = "p(x, y) :- e(x, y). p(x, z) :- e(x, y), p(y, z). o(1) :- p(1, 5).";
    assert_eq!(demands(text), ["p{bb}?"]);
}

#[test]
fn each_side_of_a_negation_asks_for_its_own_copy() {
    let text = "p(x, y) :- e(x, y). n(y) :- p(0, y). o(y) :- e(x, _), !n(x), p(x, y).";
    assert_eq!(demands(text), ["p{bf}'?", "p{bf}?"]);
}

#[test]
fn a_relation_stays_whole_where_demand_could_change_the_result_or_saves_nothing() {
    for reason in [
        ".output p",
        r#".pragma "magic-transform-exclude" "p""#,
        ".limitsize p(n=3)",
        "p(x, a) <= p(x, b) :- a < b.",
        "p(x, y) :- e(x, y), f = to_float(x), f > 0.5.",
        "o(x) :- e(x, _), !p(x, 1).",
        "o(count : p(1, _)).",
        "o(x) :- p(x, _).",
        "o(y) :- e(x, _), p(1 / x, y), x != 0.",
        ".decl c(x: number, y: number) choice-domain x c(1, y) :- p(1, y). o(y) :- c(1, y).",
    ] {
        let found = demands(&format!("p(x, y) :- e(x, y). o(y) :- p(0, y).\n{reason}"));
        assert!(found.is_empty(), "{reason}: {found:?}");
    }
}
