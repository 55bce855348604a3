//! The engine's shortcuts against plainer ways, on random recursions over values in clusters. A
//! `.limitsize` that is never reached turns off parts, order, and the sharing of equal relations.

use std::{collections::BTreeSet, fmt::Write};

use fastrand::Rng;

use crate::{
    datalog::{
        api::{RuleOptions, RunSettings},
        store::Profile,
    },
    testing::seeds,
};

/// Each relation of the component, and its number of columns. The first three are given.
const RELATIONS: [(&str, usize); 5] = [("e", 2), ("f", 3), ("g", 1), ("p", 2), ("q", 3)];
const VARIABLES: [&str; 4] = ["a", "b", "c", "d"];

fn atom(
    random: &mut Rng,
    (name, width): (&str, usize),
    terms: &[&'static str],
) -> (String, Vec<&'static str>) {
    let term = |_| if random.usize(..25) == 0 { "1" } else { terms[random.usize(..terms.len())] };
    let terms = Vec::from_iter((0..width).map(term));
    (format!("{name}({})", terms.join(", ")), terms)
}

fn recursive_rule(random: &mut Rng) -> String {
    let (mut body, mut bound) = (Vec::new(), Vec::new());
    for position in 0..random.usize(2..4) {
        let relation = RELATIONS[random.usize(if position == 0 { 3..5 } else { 0..5 })];
        let (text, terms) = atom(random, relation, &VARIABLES);
        body.push(text);
        bound.extend(terms);
    }
    let (given, head) = (RELATIONS[random.usize(..3)], RELATIONS[random.usize(3..5)]);
    match random.usize(..8) {
        0 | 1 => body.push(format!("!{}", atom(random, given, &bound).0)),
        2 => body.push(format!("{} <= {}", bound[0], bound[bound.len() - 1])),
        3 => body.push(format!("1 = count : {{ e({}, _) }}", bound[0])),
        _ => {}
    }
    format!("{} :- {}.\n", atom(random, head, &bound).0, body.join(", "))
}

/// Two of its three instances get the same rows. `LIMITS` stands for directives.
fn program(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let mut text = String::from(
        ".decl e, e2(x: number, y: number) .decl f(x: number, y: number, z: number) .decl g(x: number)
        .init one = C .init two = C .init three = C
        one.e(x, y) :- e(x, y). two.e(x, y) :- one.e(x, y). three.e(x, y) :- e2(x, y).
        .comp C {
        .decl e, p(x: number, y: number) .decl q(x: number, y: number, z: number) .output p, q LIMITS
        p(x, y) :- e(x, y), g(x). q(x, y, z) :- f(x, y, z), g(y).\n",
    );
    (0..random.usize(1..4)).for_each(|_| text += &recursive_rule(random));
    text += "}\n";
    for (name, width) in [("e", 2), ("e2", 2), ("f", 3), ("g", 1)] {
        // Such a column has the same values in all clusters.
        let common = random.usize(..3 * width);
        for row in 0..30 {
            let value =
                |column| if column == common { 0 } else { row % 6 * 50 } + random.usize(..4);
            let values = Vec::from_iter((0..width).map(value).map(|value| value.to_string()));
            writeln!(text, "{name}({}).", values.join(", ")).unwrap();
        }
    }
    text
}

fn derived(text: &str) -> (Vec<String>, Profile) {
    let mut options = RuleOptions::new();
    options.0.all_take_rows = false;
    let rules = options.parse("r.dl", text).expect(text);
    let settings = RunSettings { profiles: true, on_progress: &|_, _| {} };
    let outputs = rules.start().finish_with(settings).expect(text);
    let rows = |name| format!("{name} {:?}", Vec::from_iter(outputs.rows(name).unwrap()));
    (outputs.relations().map(rows).collect(), outputs.profile().clone())
}

#[test]
fn shortcuts_change_no_row() {
    let (mut in_parts, mut in_order, mut shared) = (0, 0, 0);
    for seed in seeds(150) {
        let text = program(seed);
        let limits = ".limitsize p(n=100000000) .limitsize q(n=100000000)";
        let (expected, plain) = derived(&text.replace("LIMITS", limits));
        let (found, profile) = derived(&text.replace("LIMITS", ""));
        assert!(found == expected, "seed {seed}:\n{text}");
        assert!(plain.relations.iter().all(|own| own.parts == 0 && !own.is_ordered));
        let recursive =
            |profile: &Profile| profile.relations.iter().filter(|own| own.is_recursive).count();
        in_parts += usize::from(profile.relations.iter().any(|own| own.parts > 1));
        in_order += usize::from(profile.relations.iter().any(|own| own.is_ordered));
        shared += usize::from(recursive(&profile) < recursive(&plain));
    }
    assert!(in_parts > 20 && in_order > 3 && shared > 50, "{in_parts}, {in_order}, {shared}");
}

/// Andersen's analysis, by a sweep over all statements until no set grows.
fn swept(statements: &[(&str, usize, usize)], pointers: usize) -> usize {
    let (mut sets, mut rows) = (vec![BTreeSet::new(); pointers], usize::MAX);
    while rows != sets.iter().map(BTreeSet::len).sum::<usize>() {
        rows = sets.iter().map(BTreeSet::len).sum();
        for &(kind, p, q) in statements {
            let found = match kind {
                "address" => vec![q],
                "copy" => Vec::from_iter(sets[q].iter().copied()),
                _ => sets[q].iter().flat_map(|&r| &sets[r]).copied().collect(),
            };
            sets[p].extend(found);
        }
    }
    rows
}

#[test]
fn a_set_that_is_thinned_out_by_the_keys_of_a_delta_loses_no_row() {
    const POINTERS: usize = 1200;
    let mut random = Rng::with_seed(1);
    let mut statements = Vec::new();
    for (kind, count) in [("address", 1200), ("copy", 1300), ("load", 80)] {
        for _ in 0..count {
            let module = random.usize(..POINTERS / 60) * 60;
            statements.push((kind, module + random.usize(..60), module + random.usize(..60)));
        }
    }
    let mut text = String::from(
        ".decl address, copy, load, points_to(p: number, q: number) .decl size(rows: number)
        .output size .limitsize points_to(n=100000000)
        size(n) :- n = count : points_to(_, _).
        points_to(p, q) :- address(p, q).
        points_to(p, x) :- copy(p, q), points_to(q, x).
        points_to(p, x) :- load(p, q), points_to(q, r), points_to(r, x).\n",
    );
    statements.iter().for_each(|(kind, p, q)| writeln!(text, "{kind}({p}, {q}).").unwrap());
    let (rows, profile) = derived(&text);
    assert_eq!(rows, [format!("size [[Number({})]]", swept(&statements, POINTERS))]);
    let mut steps = profile.rules.iter().flat_map(|rule| &rule.orders).flatten();
    assert!(steps.any(|step| step.1 == "take new"));
}
