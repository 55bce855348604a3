//! Where the time and the memory of a run went.

use std::{
    cmp::Reverse,
    io::{self, Write},
    time::Duration,
};

use hashbrown::HashMap;

use super::plan;
use crate::{
    base::render::table::Table,
    datalog::{
        ir::{Optimisation, Rule, RuleSet},
        store::{Profile, RuleProfile},
    },
};

/// How many rules are shown with the order of their joins.
const DEAREST_RULES: usize = 5;

/// The phases, the relations by size, the orders of the dearest rules, and all rules by time.
pub(crate) fn text(rules: &RuleSet, profile: &Profile, laps: &[(&str, Duration)]) -> String {
    let mut out = phases(laps).into_bytes();
    // The differential engine keeps no profile.
    if !profile.relations.is_empty() {
        write(&mut out, rules, profile).expect("a vector takes any write");
    }
    String::from_utf8_lossy(&out).into_owned()
}

/// One line with the time of each phase.
pub(crate) fn phases(laps: &[(&str, Duration)]) -> String {
    let each = laps.iter().map(|&(phase, time)| format!("{phase} {}", milliseconds(time)));
    let total = milliseconds(laps.iter().map(|lap| lap.1).sum());
    format!("{total} ms: {}\n", Vec::from_iter(each).join(", "))
}

fn write(out: &mut dyn Write, rules: &RuleSet, profile: &Profile) -> io::Result<()> {
    writeln!(out, "{:.1} MiB at the peak\n", profile.peak_bytes as f64 / f64::from(1 << 20))?;
    write_relations(out, rules, profile)?;
    let mut ran = Vec::from_iter(profile.rules.iter().filter(|rule| rule.runs > 0));
    ran.sort_by_key(|rule| Reverse(rule.time));
    if !ran.is_empty() {
        writeln!(out, "\nthe slowest rules, as they last ran")?;
    }
    ran.iter().take(DEAREST_RULES).try_for_each(|rule| plan::write_orders(out, rules, rule))?;
    writeln!(out)?;
    write_clauses(out, rules, &ran)?;
    let used = Optimisation::ALL.iter().filter(|entry| rules.optimisations.has_used(entry.1));
    let names = Vec::from_iter(used.map(|entry| entry.0));
    writeln!(
        out,
        "\noptimisations used: {}",
        if names.is_empty() { "none".into() } else { names.join(", ") }
    )
}

fn write_relations(out: &mut dyn Write, rules: &RuleSet, profile: &Profile) -> io::Result<()> {
    let mut relations = Vec::from_iter(&profile.relations);
    relations.sort_by_key(|stored| Reverse(stored.bytes));
    let rows = relations.into_iter().map(|stored| {
        let rounds = match (stored.is_recursive, stored.is_ordered) {
            (_, true) => "in order".to_owned(),
            (true, _) if stored.parts > 0 => {
                format!("{}, in {} parts", stored.rounds, stored.parts)
            }
            (true, _) => stored.rounds.to_string(),
            _ => String::new(),
        };
        let [kib, rows, keys] =
            [stored.bytes.div_ceil(1024), stored.rows, stored.keys].map(|count| count.to_string());
        [
            kib,
            rows,
            keys,
            rounds,
            rules.relation(stored.relation).name.clone(),
            plan::storage(rules, stored),
        ]
    });
    Table::write(out, &["KiB", "rows", "keys", "rounds", "relation", "stored as"], rows)
}

/// The rules that one clause has become count together.
fn write_clauses(out: &mut dyn Write, rules: &RuleSet, ran: &[&RuleProfile]) -> io::Result<()> {
    let (mut clauses, mut positions) =
        (Vec::<(&Rule, Duration, usize, usize)>::new(), HashMap::new());
    for profile in ran {
        let rule = rules.rule(profile.rule);
        let position = *positions.entry(rule.at).or_insert_with(|| {
            clauses.push((rule, Duration::ZERO, 0, 0));
            clauses.len() - 1
        });
        let (_, time, rows, runs) = &mut clauses[position];
        (*time, *rows, *runs) = (*time + profile.time, *rows + profile.rows, *runs + profile.runs);
    }
    clauses.sort_by_key(|clause| Reverse(clause.1));
    let rows = clauses.into_iter().map(|(rule, time, rows, runs)| {
        [
            milliseconds(time),
            rows.to_string(),
            runs.to_string(),
            rules.sources.line(rule.at),
            plan::as_written(rules, rule),
        ]
    });
    Table::write(out, &["ms", "new rows", "runs", "place", "rule"], rows)
}

fn milliseconds(time: Duration) -> String {
    format!("{:.1}", time.as_secs_f64() * 1000.0)
}
