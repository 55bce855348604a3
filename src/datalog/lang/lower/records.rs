//! Where one value is two records, their fields are equal. So `[x, 1] = [2, y]` binds both
//! variables, and a record that is handed to an `inline` relation need not be built.

use hashbrown::HashMap;

use super::open_rule::{OpenRule, contradict};
use crate::{
    base::names::Id,
    datalog::ir::{Expr, Literal, Record, Term},
};

/// Gives nothing if two records cannot be equal, so that the rule never holds.
pub(super) fn unify_records(mut open: OpenRule) -> Option<OpenRule> {
    let mut has_changed = false;
    while let Some((first, second)) = take_duplicate(&mut open.rule.body) {
        merge(&mut open, first, second)?;
        has_changed = true;
    }
    while has_changed {
        let (uses, before) = (open.uses(), open.rule.body.len());
        open.rule.body.retain(|literal| !matches!(literal, Literal::Record(record) if uses[record.whole.index()] == 1));
        has_changed = open.rule.body.len() < before;
    }
    Some(open)
}

/// Removes a record whose `whole` is that of an earlier one, whose position it also returns.
fn take_duplicate(body: &mut Vec<Literal>) -> Option<(usize, Record)> {
    let mut firsts = HashMap::new();
    let (first, second, duplicate) = body.iter().enumerate().find_map(|(position, literal)| {
        let Literal::Record(record) = literal else { return None };
        Some((firsts.insert(record.whole, position)?, position, record.clone()))
    })?;
    body.remove(second);
    Some((first, duplicate))
}

fn merge(open: &mut OpenRule, first: usize, duplicate: Record) -> Option<()> {
    let Literal::Record(kept) = &mut open.rule.body[first] else { return None };
    let mut pairs = Vec::new();
    for (field, other) in kept.fields.iter_mut().zip(duplicate.fields) {
        // The first fields of two branches tell them apart, before others of unlike kinds meet.
        if contradict(*field, other) {
            return None;
        }
        pairs.extend(field.zip(other).map(|(one, other)| [one, other]));
        *field = field.or(other);
    }
    while let Some([one, other]) = pairs.pop() {
        let (Term::Variable(one), Term::Variable(other)) = (one, other) else {
            let equality =
                (one != other).then(|| open.equality(one, Expr::Term(other), duplicate.at));
            open.rule.body.extend(equality);
            continue;
        };
        // A rule's own named variables come before all that lowering and inlining add.
        let (kept, dropped) = (one.min(other), one.max(other));
        let new = &mut |old| Term::Variable(if old == dropped { kept } else { old });
        open.rule.replace(new);
        pairs.iter_mut().flatten().for_each(|term| term.replace(new));
    }
    Some(())
}
