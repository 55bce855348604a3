//! The built-in analyses against their equations.

use std::collections::BTreeSet;

use super::built_in;
use crate::{
    datalog::api::Rules,
    program::facts::{ColumnType, Facts, InputRelation, Tier},
    testing::{random_graph, random_program, seeds},
};

type Set = BTreeSet<Vec<String>>;

fn derived(analysis: &str, facts: &Facts) -> Vec<Set> {
    let rules = Rules::built_in(analysis).unwrap();
    let mut run = rules.start();
    run.insert_facts(facts).unwrap();
    let outputs = run.finish().unwrap();
    let rows =
        |name| outputs.rows(name).unwrap().map(|row| row.iter().map(ToString::to_string).collect());
    outputs.relations().map(|name| rows(name).collect()).collect()
}

/// A program's relations, by name.
struct Graph<'a>(&'a Facts);

impl Graph<'_> {
    fn rows(&self, relation: InputRelation) -> Vec<Vec<String>> {
        let mut rows = Vec::new();
        let Ok(()) = self.0.try_for_each_row::<std::convert::Infallible>(relation, |row| {
            rows.push(row.iter().map(|&cell| cell.to_owned()).collect());
            Ok(())
        });
        rows
    }

    /// What follows `first` in each row that starts with it.
    fn after(&self, relation: InputRelation, first: &str) -> Set {
        self.rows(relation)
            .into_iter()
            .filter(|row| row[0] == first)
            .map(|row| row[1..].to_vec())
            .collect()
    }

    /// Solves a textbook framework by iteration from `start`, and returns the entries and exits.
    /// A "must" analysis starts from all values, and meets by intersection.
    fn solve(
        &self,
        is_forward: bool,
        start: &Set,
        boundary: &Set,
        transfer: impl Fn(&str, &Set) -> Set,
    ) -> Vec<Set> {
        let labels: Vec<&str> = self.0.labels().collect();
        let (flow, edge) = (self.rows(InputRelation::Flow), usize::from(is_forward));
        let extremal =
            self.rows(if is_forward { InputRelation::Init } else { InputRelation::Final });
        let (mut before, mut after) =
            (vec![start.clone(); labels.len()], vec![start.clone(); labels.len()]);
        for _ in 0..=2 * labels.len() {
            for (at, &label) in labels.iter().enumerate() {
                let neighbours = flow.iter().filter(|row| row[edge] == label);
                let sets = neighbours
                    .map(|row| &after[labels.iter().position(|&l| l == row[1 - edge]).unwrap()]);
                let sets =
                    sets.chain(extremal.iter().filter(|row| row[0] == label).map(|_| boundary));
                before[at] = sets.fold(start.clone(), |met, set| {
                    if start.is_empty() { &met | set } else { &met & set }
                });
                after[at] = transfer(label, &before[at]);
            }
        }
        let rows = |sets: Vec<Set>| -> Set {
            let labelled = |(label, set): (&&str, Set)| {
                Vec::from_iter(set.iter().map(|row| [&[label.to_string()], &row[..]].concat()))
            };
            labels.iter().zip(sets).flat_map(labelled).collect()
        };
        if is_forward { vec![rows(before), rows(after)] } else { vec![rows(after), rows(before)] }
    }

    fn without_killed(
        &self,
        label: &str,
        set: &Set,
        uses: impl Fn(&[String], &str) -> bool,
    ) -> Set {
        let killed = self.after(InputRelation::Kill, label);
        set.iter()
            .filter(|row| !killed.iter().any(|variable| uses(row, &variable[0])))
            .cloned()
            .collect()
    }
}

fn for_each_program(check: impl Fn(&Facts, &Graph)) {
    for seed in seeds(25) {
        let mut facts = random_program(seed, 10, 3).facts();
        facts.set_live_out(["v0"].into_iter().take(seed as usize % 2));
        check(&facts, &Graph(&facts));
    }
}

#[test]
fn live_agrees_with_the_tuned_solver() {
    for facts in
        seeds(30).flat_map(|seed| [random_graph(seed), random_program(seed, 40, 6).facts()])
    {
        let liveness = crate::solve(&facts).unwrap();
        let expected = crate::Point::BOTH.map(|point| -> Set {
            let at = |label| {
                liveness
                    .live_at(label, point)
                    .unwrap()
                    .map(move |v| vec![label.to_owned(), v.to_owned()])
            };
            facts.labels().flat_map(at).collect()
        });
        assert_eq!(derived("live", &facts), expected);
    }
}

#[test]
fn strong_solves_its_equations() {
    for_each_program(|facts, graph| {
        let live_out = Set::from_iter(graph.rows(InputRelation::LiveOut));
        let expected = graph.solve(false, &Set::new(), &live_out, |label, exit| {
            let is_assignment =
                graph.after(InputRelation::Block, label).iter().all(|block| block[0] == "assign");
            let kept = graph.without_killed(label, exit, |row, variable| row[0] == variable);
            if is_assignment && kept == *exit {
                kept
            } else {
                &kept | &graph.after(InputRelation::Gen, label)
            }
        });
        assert_eq!(derived("strong", facts), expected);
    });
}

#[test]
fn reaching_and_uninitialised_solve_their_equations() {
    for_each_program(|facts, graph| {
        let at_start =
            facts.variables().map(|variable| vec![variable.to_owned(), "?".to_owned()]).collect();
        let expected = graph.solve(true, &Set::new(), &at_start, |label, entry| {
            let own = graph
                .after(InputRelation::Kill, label)
                .into_iter()
                .map(|row| vec![row[0].clone(), label.to_owned()]);
            graph
                .without_killed(label, entry, |row, variable| row[0] == variable)
                .into_iter()
                .chain(own)
                .collect()
        });
        assert_eq!(derived("reaching", facts), expected);

        let is_unset =
            |read: &Vec<String>| expected[0].contains(&[&read[..], &["?".to_owned()]].concat());
        let reads = graph.rows(InputRelation::Gen).into_iter().filter(is_unset).collect();
        assert_eq!(derived("uninitialised", facts), [reads]);
    });
}

#[test]
fn available_and_busy_solve_their_equations() {
    for_each_program(|facts, graph| {
        let all: Set =
            graph.rows(InputRelation::Expr).into_iter().map(|row| row[1..].to_vec()).collect();
        let free = graph.rows(InputRelation::ExprVar);
        let uses = |row: &[String], variable: &str| {
            free.iter().any(|pair| pair[0] == row[0] && pair[1] == variable)
        };
        let own = |label: &str| graph.after(InputRelation::Expr, label);
        let available =
            |label: &str, entry: &Set| graph.without_killed(label, &(entry | &own(label)), uses);
        let busy = |label: &str, exit: &Set| &graph.without_killed(label, exit, uses) | &own(label);
        assert_eq!(derived("available", facts), graph.solve(true, &all, &Set::new(), available));
        assert_eq!(derived("busy", facts), graph.solve(false, &all, &Set::new(), busy));
    });
}

#[test]
fn a_printed_analysis_includes_nothing() {
    for analysis in &built_in::ANALYSES {
        let text = analysis.self_contained();
        assert!(!text.contains(".include") && text.contains(".decl flow"), "{}", analysis.name);
        assert!(Rules::parse("mine.dl", &text).unwrap().warnings().is_empty());
    }
}

#[test]
fn the_file_of_declarations_agrees_with_the_schema() {
    const FORM: &str = "rfc4180=true, headers=true";
    let text = built_in::file("facts.dl").unwrap();
    let mut expected = BTreeSet::new();
    for relation in InputRelation::all() {
        let (name, columns) = (relation.name(), relation.columns());
        let typed = columns.iter().zip(relation.types()).map(|(column, of)| match of {
            ColumnType::Symbol | ColumnType::Text => format!("{column}: symbol"),
            ColumnType::Number | ColumnType::Line => format!("{column}: number"),
            named => format!("{column}: {named:?}"),
        });
        if relation.is_reserved() {
            expected.insert(format!(".decl {name}({})", Vec::from_iter(typed).join(", ")));
            expected.insert(format!(r#".input {name}(filename="{name}.csv", {FORM})"#));
        }
        let is_mentioned = text.contains(&format!("//   {name}({})", columns.join(", ")));
        assert_eq!(is_mentioned, relation.tier() == Tier::Optional, "{name}");
    }
    let stated =
        text.lines().filter(|line| line.starts_with(".decl") || line.starts_with(".input"));
    assert_eq!(BTreeSet::from_iter(stated.map(str::to_owned)), expected);
}
