//! What directives and pragmas say about relations.

use hashbrown::HashSet;

use super::relations::Declarations;
use crate::{
    base::{diagnostic::Result, names::Id},
    datalog::{
        ir::{Channel, RelationId, Sources, Transfer},
        lang::{
            options::ReadOptions,
            problems::Problems,
            syntax::tree::{Direction, Directive, Qualifier},
        },
    },
};

/// Returns the inputs and the outputs.
pub(in crate::datalog::lang) fn apply_directives(
    declared: &mut Declarations,
    options: &ReadOptions,
    problems: &mut Problems,
) -> [Vec<Transfer>; 2] {
    let (mut inputs, mut outputs, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for &(directive, site) in &declared.program.directives {
        let Some(relation) = problems.check(declared.find(site, directive.relation)) else {
            continue;
        };
        let is_repeated = !seen.insert((relation, directive.direction));
        if is_repeated && matches!(directive.direction, Direction::PrintSize | Direction::LimitSize)
        {
            problems.tolerate(directive.relation.at, "this relation has such a directive already");
        }
        let transfer = |channel| {
            let parameters = directive.parameters.clone();
            Transfer { relation, channel, parameters, at: directive.relation.at }
        };
        let predicate = &mut declared.relations[relation.index()];
        match directive.direction {
            Direction::Input => {
                predicate.takes_rows = true;
                inputs.push(transfer(Channel::Rows));
            }
            Direction::Output => outputs.push(transfer(Channel::Rows)),
            Direction::PrintSize => outputs.push(transfer(Channel::Size)),
            Direction::LimitSize => {
                predicate.size_limit = problems.check(size_limit(directive, declared.sources));
            }
        }
    }
    mark_magic(declared, options);
    [inputs, outputs]
}

fn size_limit(directive: &Directive, sources: &Sources) -> Result<usize> {
    let given = directive.parameters.iter().rfind(|(key, ..)| key == "n");
    given.and_then(|(_, value, _)| value.parse().ok()).ok_or_else(|| {
        let at = given.map_or(directive.relation.at, |&(.., at)| at);
        sources.invalid(at, "`.limitsize` needs a number of rows, as in `.limitsize r(n=100)`")
    })
}

fn mark_magic(declared: &mut Declarations, options: &ReadOptions) {
    let tree = declared.program.tree;
    let names = |given: &[String], pragma: &str| -> HashSet<String> {
        if given.is_empty() {
            tree.pragma_list(pragma).map(str::to_owned).collect()
        } else {
            given.iter().cloned().collect()
        }
    };
    let included = names(&options.magic, "magic-transform");
    let excluded = names(&options.magic_excluded, "magic-transform-exclude");
    for id in RelationId::below(declared.relations.len()) {
        let is_marked = |names: &HashSet<String>, qualifier| {
            declared.has_qualifier(id, qualifier)
                || names.contains("*")
                || names.contains(&declared.relation(id).name)
        };
        let is_magic =
            is_marked(&included, Qualifier::Magic) && !is_marked(&excluded, Qualifier::NoMagic);
        declared.relations[id.index()].is_magic = is_magic;
    }
}
