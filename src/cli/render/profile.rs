//! What `--plan` and `--stats` print: how each relation is stored, the join order of each rule, and
//! where the time and the memory of a run went.

use std::{
    cmp::Reverse,
    io::{self, Write},
    time::Duration,
};

use hashbrown::HashMap;

use crate::{
    base::{
        diagnostic::{printable, truncated},
        render::table::Table,
    },
    datalog::{
        ir::{MergePolicy, Optimisation, RelationId, Rule, RulePrinter, RuleSet},
        store::{Profile, RelationProfile, RuleProfile},
    },
};

/// A longer rule or literal is cut short.
const LONGEST: usize = 100;
const VERB_WIDTH: usize = 8;

pub(crate) fn write(out: &mut dyn Write, rules: &RuleSet, profile: &Profile) -> io::Result<()> {
    let strata: HashMap<RelationId, usize> =
        profile.relations.iter().map(|stored| (stored.relation, stored.stratum)).collect();
    let mut derivations = HashMap::<usize, Vec<&RuleProfile>>::new();
    for rule in &profile.rules {
        derivations.entry(strata[&rules.rule(rule.rule).head]).or_default().push(rule);
    }
    let (given, derived): (Vec<_>, Vec<_>) =
        (profile.relations.chunk_by(|a, b| a.stratum == b.stratum))
            .partition(|stratum| !derivations.contains_key(&stratum[0].stratum));
    if !given.is_empty() {
        writeln!(out, "given")?;
        given.iter().try_for_each(|stratum| write_storage(out, rules, stratum))?;
    }
    for (number, stratum) in (1..).zip(derived) {
        let names =
            Vec::from_iter(stratum.iter().map(|stored| &*rules.relation(stored.relation).name));
        let gap = if number == 1 && given.is_empty() { "" } else { "\n" };
        writeln!(out, "{gap}stratum {number}: {}{}", names.join(", "), recursion(&stratum[0]))?;
        write_storage(out, rules, stratum)?;
        derivations[&stratum[0].stratum]
            .iter()
            .try_for_each(|rule| write_orders(out, rules, rule))?;
    }
    Ok(())
}

fn recursion(stored: &RelationProfile) -> &'static str {
    match stored {
        RelationProfile { is_ordered: true, .. } => " (recursive, in the order of its graph)",
        RelationProfile { is_recursive: true, .. } => " (recursive, in rounds)",
        _ => "",
    }
}

fn write_storage(
    out: &mut dyn Write,
    rules: &RuleSet,
    stratum: &[RelationProfile],
) -> io::Result<()> {
    stratum.iter().try_for_each(|stored| {
        writeln!(out, "  {}: {}", rules.relation(stored.relation).name, storage(rules, stored))
    })
}

/// Each way in which a relation is stored: `from → {to}`, the keys and the column of the sets.
fn storage(rules: &RuleSet, stored: &RelationProfile) -> String {
    let relation = rules.relation(stored.relation);
    let view = |columns: &Vec<usize>| match Vec::from_iter(
        columns.iter().map(|&column| &*relation.columns[column].name),
    )
    .split_last()
    {
        None => "true or false".to_owned(),
        Some((set, [])) => format!("{{{set}}}"),
        Some((set, keys)) => format!("{} → {{{set}}}", keys.join(", ")),
    };
    let policy = match relation.merge {
        MergePolicy::Union => None,
        MergePolicy::Equivalence => Some("classes"),
        MergePolicy::Choice(_) => Some("the first row of each choice"),
        MergePolicy::Lattices(_) => Some("joined in a lattice"),
        MergePolicy::Numbering => Some("numbered"),
    };
    Vec::from_iter(stored.views.iter().map(view).chain(policy.map(str::to_owned))).join(";  ")
}

/// A rule, and under it a line for each step of each of its orders.
fn write_orders(out: &mut dyn Write, rules: &RuleSet, profile: &RuleProfile) -> io::Result<()> {
    let rule = rules.rule(profile.rule);
    let printer = RulePrinter::new(rules, rule);
    writeln!(out, "  {}: {}", rules.sources.line(rule.at), as_written(rules, rule))?;
    let last_step = if rule.is_subsumption { "remove" } else { "derive" };
    for order in &profile.orders {
        for &(position, usage) in order {
            writeln!(
                out,
                "    {usage:VERB_WIDTH$} {}",
                shortened(&printer.literal(&rule.body[position]))
            )?;
        }
        writeln!(out, "    {last_step:VERB_WIDTH$} {}", shortened(&printer.head()))?;
    }
    Ok(())
}

/// The clause as the user wrote it, on one line.
fn as_written(rules: &RuleSet, rule: &Rule) -> String {
    let words = rules.sources.text(rule.at).split_whitespace().take(LONGEST);
    shortened(&Vec::from_iter(words).join(" "))
}

fn shortened(text: &str) -> String {
    truncated(&printable(text), LONGEST)
}

/// How many rules are shown with the order of their joins.
const SLOWEST_RULES: usize = 5;

/// The phases, the relations by size, the orders of the slowest rules, and all rules by time.
pub(crate) fn statistics(rules: &RuleSet, profile: &Profile, laps: &[(&str, Duration)]) -> String {
    let mut out = phases(laps).into_bytes();
    // The differential engine keeps no profile.
    if !profile.relations.is_empty() {
        write_statistics(&mut out, rules, profile).expect("a vector takes any write");
    }
    String::from_utf8_lossy(&out).into_owned()
}

/// One line with the time of each phase.
pub(crate) fn phases(laps: &[(&str, Duration)]) -> String {
    let each = laps.iter().map(|&(phase, time)| format!("{phase} {}", milliseconds(time)));
    let total = milliseconds(laps.iter().map(|lap| lap.1).sum());
    format!("{total} ms: {}\n", Vec::from_iter(each).join(", "))
}

fn write_statistics(out: &mut dyn Write, rules: &RuleSet, profile: &Profile) -> io::Result<()> {
    writeln!(out, "{:.1} MiB at the peak\n", profile.peak_bytes as f64 / f64::from(1 << 20))?;
    write_relations(out, rules, profile)?;
    let mut ran = Vec::from_iter(profile.rules.iter().filter(|rule| rule.runs > 0));
    ran.sort_by_key(|rule| Reverse(rule.time));
    if !ran.is_empty() {
        writeln!(out, "\nthe slowest rules, as they last ran")?;
    }
    ran.iter().take(SLOWEST_RULES).try_for_each(|rule| write_orders(out, rules, rule))?;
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
            storage(rules, stored),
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
            as_written(rules, rule),
        ]
    });
    Table::write(out, &["ms", "new rows", "runs", "place", "rule"], rows)
}

fn milliseconds(time: Duration) -> String {
    format!("{:.1}", time.as_secs_f64() * 1000.0)
}
