//! How the engine stores each relation, and in which order it takes each rule's literals.

use std::io::{self, Write};

use hashbrown::HashMap;

use crate::{
    base::diagnostic::printable,
    datalog::{
        ir::{MergePolicy, RelationId, Rule, RulePrinter, RuleSet},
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
pub(super) fn storage(rules: &RuleSet, stored: &RelationProfile) -> String {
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
pub(super) fn write_orders(
    out: &mut dyn Write,
    rules: &RuleSet,
    profile: &RuleProfile,
) -> io::Result<()> {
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
pub(super) fn as_written(rules: &RuleSet, rule: &Rule) -> String {
    let words = rules.sources.text(rule.at).split_whitespace().take(LONGEST);
    shortened(&Vec::from_iter(words).join(" "))
}

fn shortened(text: &str) -> String {
    let mut text = printable(text).into_owned();
    if let Some((cut, _)) = text.char_indices().nth(LONGEST) {
        text.replace_range(cut.., "…");
    }
    text
}
