//! lvlog's own answer to an exercise, as a table for the checker.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::{
    Cell, Rules,
    base::{
        diagnostic::{Error, Result, quoted},
        names::Id,
    },
    liveness::{self, VariableSet},
    program::facts::{Facts, Point},
    teaching::check::{BoundaryRule, Element, Exercise, LabelSets},
};

/// From the tuned solver for liveness. Otherwise from the rule file, for an exercise by label.
pub(super) fn solved(exercise: &Exercise<'_>) -> Result<LabelSets> {
    let (framework, facts) = (exercise.framework(), exercise.equations.facts);
    let facts = match exercise.equations.rule {
        BoundaryRule::Sound => Cow::Borrowed(facts),
        BoundaryRule::Textbook => Cow::Owned(BoundaryRule::textbook_facts(framework, facts)),
    };
    if !framework.is_liveness() {
        return by_rule_file(exercise, &facts);
    }
    let (liveness, mut set) = (liveness::solve(&facts)?, VariableSet::default());
    let table = LabelSets::filled(&facts, |(label, point)| {
        liveness.load(label, point, &mut set);
        set.iter().collect()
    })?;
    Ok(if exercise.view.is_some() { exercise.by_row(&table)?.into_owned() } else { table })
}

fn by_rule_file(exercise: &Exercise<'_>, facts: &Facts) -> Result<LabelSets> {
    let (framework, names) = (exercise.framework(), exercise.equations.elements());
    let unknown =
        |name: &str| Error::invalid(format!("the checker does not know {}", quoted(name)));
    let elements: HashMap<&str, Element> =
        names.iter().map(String::as_str).zip(Element::below(names.len())).collect();
    let rules = Rules::built_in(framework.name).ok_or_else(|| unknown(framework.name))?;
    let mut run = rules.start();
    run.insert_facts(facts)?;
    let (outputs, mut table) = (run.finish()?, LabelSets::empty(facts));
    for point in Point::BOTH {
        for row in outputs.rows(&framework.relation(point)).into_iter().flatten() {
            let symbols = row.iter().filter_map(|cell| match *cell {
                Cell::Symbol(text) => Some(text),
                _ => None,
            });
            let cells: Vec<&str> = symbols.collect();
            let label = facts.labels.find(cells[0]).ok_or_else(|| unknown(cells[0]))?;
            let name = framework.elements.name_of(&cells[1..]);
            table[(label, point)].insert(*elements.get(&*name).ok_or_else(|| unknown(&name))?);
        }
    }
    Ok(table)
}
