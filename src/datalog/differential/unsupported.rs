//! Refuses the features whose results depend on the order of the work, which this engine does not
//! fix.

use crate::{
    base::diagnostic::{Diagnostic, ErrorKind, Result},
    datalog::ir::{
        Call, Kind, Literal, Location, MergePolicy, Operator, Predicate, RuleSet, Stratum,
    },
};

/// Refuses the first feature in the strata that cannot be maintained or shared out.
/// `has_one_pool` says that all the work is one process's, and that no changes follow.
pub(crate) fn check_supported(
    rules: &RuleSet,
    strata: &[Stratum],
    has_one_pool: bool,
) -> Result<()> {
    let relations = strata.iter().flat_map(|stratum| &stratum.relations);
    let calls = (strata.iter().flat_map(|stratum| &stratum.rules))
        .flat_map(|&rule| rules.rule(rule).body.iter().flat_map(Literal::calls));
    let mut refusals = (calls.filter_map(|call| refused_call(call, has_one_pool)))
        .chain(relations.filter_map(|&relation| refused_relation(rules.relation(relation))));
    let Some((at, feature, reason)) = refusals.next() else { return Ok(()) };
    let message = Diagnostic::new(format!("the differential engine cannot run {feature}"));
    let advice = format!("{reason}; the default engine runs it");
    Err(rules.sources.mark(message, at, "").help(advice).into_error(ErrorKind::Unsupported))
}

/// Where, what and why.
type Refusal = (Location, &'static str, &'static str);

fn refused_call(call: &Call, has_one_pool: bool) -> Option<Refusal> {
    let is_pooled = |kind| matches!(kind, Kind::Symbol | Kind::Compound(_));
    match call.operator {
        Operator::Autoinc => Some((call.at, "`autoinc`", "each number depends on all other rows")),
        Operator::Cast
            if !has_one_pool && is_pooled(call.kind) && !is_pooled(call.operand_kind) =>
        {
            let feature =
                "`as` from a number to a symbol or record, with updates or several processes";
            Some((call.at, feature, "the result depends on which values were computed before"))
        }
        _ => None,
    }
}

fn refused_relation(relation: &Predicate) -> Option<Refusal> {
    let (feature, reason) = match relation.merge {
        _ if relation.size_limit.is_some() => {
            ("`.limitsize`", "where it stops depends on the order of the work")
        }
        MergePolicy::Union | MergePolicy::Equivalence => return None,
        MergePolicy::Choice(_) => ("`choice-domain`", "a choice depends on which row came first"),
        MergePolicy::Numbering => ("`autoinc`", "its numbers depend on the order of the work"),
        MergePolicy::Lattices(_) => {
            ("lattice columns", "a merged value cannot be taken apart again")
        }
    };
    Some((relation.at, feature, reason))
}
