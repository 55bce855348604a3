//! A whole program to its [`RuleSet`], and the checks that need all of its rules.

use std::sync::Arc;

use hashbrown::HashSet;

use super::{
    clauses::{LoweredClauses, lower_clauses},
    inline::{Inlining, inline},
    open_rule::OpenRule,
    rounds::count_rounds,
};
use crate::{
    base::{
        diagnostic::{Result, quoted},
        names::Id,
    },
    datalog::{
        ir::{
            Literal, Location, MergePolicy, Operator, RelationId, Rule, RuleSet, Sources, Transfer,
            stratify,
        },
        lang::{
            declared::{Declarations, apply_directives},
            options::ReadOptions,
            problems::Problems,
            syntax::tree::Qualifier,
        },
    },
};

pub(in crate::datalog::lang) fn lower<'t>(
    mut declared: Declarations<'t>,
    sources: &Arc<Sources>,
    options: &ReadOptions,
    problems: &mut Problems<'t>,
) -> Result<RuleSet> {
    let tree = declared.program.tree;
    let [inputs, outputs] = apply_directives(&mut declared, options, problems);
    let is_legacy = options.is_legacy || tree.pragmas.iter().any(|(key, ..)| key == "legacy");
    let LoweredClauses { symbols, compounds, facts, rules } =
        lower_clauses(&declared, is_legacy, problems)?;
    facts.into_iter().for_each(|(id, row)| declared.relations[id.index()].facts.push(row));
    for open in rules.iter().filter(|open| open.rule.is_subsumption) {
        check_subsumption(&open.rule, &declared, problems);
        declared.relations[open.rule.head.index()].is_subsumed = true;
    }

    let inlined =
        inlined_relations(&declared, &rules, inputs.iter().chain(&outputs), options, problems);
    let [rules, unbounded_rules] = inline(rules, &inlined, &mut declared.relations, problems)?;
    problems.stop_at_errors()?;
    let (sources, pragmas) = (Arc::clone(sources), tree.pragmas.clone());
    let (functors, relations) = (declared.functors.list, declared.relations);
    let mut program = RuleSet {
        sources,
        symbols,
        compounds,
        functors,
        relations,
        rules,
        unbounded_rules,
        inputs,
        outputs,
        pragmas,
        optimisations: options.optimisations.clone(),
        numbered: Vec::new(),
    };
    check_recursion(&program, problems)?;
    count_rounds(&mut program, &declared.deltas)?;
    Ok(program)
}

fn check_subsumption(rule: &Rule, declared: &Declarations, problems: &mut Problems) {
    let relation = declared.relation(rule.head);
    let obstacle = match relation.merge {
        _ if relation.columns.is_empty() => "has no columns",
        MergePolicy::Equivalence => "is an `eqrel`",
        MergePolicy::Lattices(_) => "has a lattice column",
        MergePolicy::Union | MergePolicy::Choice(_) | MergePolicy::Numbering => return,
    };
    problems.invalid(
        rule.at,
        format!("{} {obstacle}, so its rows cannot be subsumed", quoted(&relation.name)),
    );
}

/// Where the rule has an `autoinc`.
fn counter(rule: &Rule) -> Option<Location> {
    let mut calls = rule.body.iter().flat_map(Literal::calls);
    calls.find(|call| call.operator == Operator::Autoinc).map(|call| call.at)
}

/// The `inline` relations whose rows are just what their rules derive.
fn inlined_relations<'d>(
    declared: &Declarations,
    rules: &[OpenRule],
    transfers: impl Iterator<Item = &'d Transfer>,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Vec<(RelationId, Inlining)> {
    let is_inline = |id| {
        declared.has_qualifier(id, Qualifier::Inline)
            && !declared.has_qualifier(id, Qualifier::NoInline)
    };
    let mut stored: HashSet<RelationId> =
        declared.deltas.iter().flat_map(|&pair| <[_; 2]>::from(pair)).collect();
    for transfer in transfers.filter(|transfer| is_inline(transfer.relation)) {
        stored.insert(transfer.relation);
        problems
            .tolerate(transfer.at, "an `inline` relation that is read or written has to be stored");
    }
    let own_rules = rules.iter().map(|open| &open.rule).filter(|rule| is_inline(rule.head));
    stored.extend(own_rules.filter(|rule| counter(rule).is_some()).map(|rule| rule.head));
    let excluded: HashSet<&str> = declared.program.tree.pragma_list("inline-exclude").collect();
    let decide = |id| {
        let relation = declared.relation(id);

        let is_kept = options.keeps_inline
            || relation.takes_rows
            || excluded.contains(relation.name.as_str());
        (relation.is_plain() && !stored.contains(&id))
            .then_some((id, if is_kept { Inlining::IfInfinite } else { Inlining::Always }))
    };
    RelationId::below(declared.relations.len())
        .filter(|&id| is_inline(id))
        .filter_map(decide)
        .collect()
}

/// Checks that the rules can be stratified, and that no recursion counts with `autoinc`.
fn check_recursion(program: &RuleSet, problems: &mut Problems) -> Result<()> {
    for stratum in stratify(program)? {
        for rule in stratum.rules.iter().map(|&id| program.rule(id)) {
            let mut atoms = rule.body.iter().filter_map(Literal::atom);
            if let Some(at) = counter(rule)
                && atoms.any(|atom| stratum.has(atom.relation))
            {
                problems.invalid(
                    at,
                    "`autoinc` cannot stand in a recursive rule, which would never end",
                );
            }
        }
    }
    problems.stop_at_errors()
}
