//! Defines the five analyses that courses teach. Each agrees with its rule file in `rules/`.

use std::rc::Rc;

use hashbrown::HashSet;

use super::{
    framework::{
        ConditionalGen, DefinitionName, Direction, ElementKind, Framework, Instance, KillGen, Meet,
        definition,
    },
    table::{Element, ElementSet, require_checkable},
};
use crate::{
    base::{
        csr::Csr,
        diagnostic::Result,
        names::{Id, Label, Variable, natural_cmp},
    },
    program::facts::{Block, Facts, InputRelation},
};

pub(crate) static FRAMEWORKS: [&Framework; 5] = [&LIVE, &STRONG, &REACHING, &AVAILABLE, &BUSY];

pub(crate) static LIVE: Framework = Framework {
    name: "live",
    title: "Live variables",
    symbol: "LV",
    stem: "live",
    adjective: "live",
    elements: ElementKind::Variable,
    direction: Direction::Backward,
    meet: Meet::May,
    needs: &[],
    instantiate: |facts, _| Ok(live(facts)),
};

static STRONG: Framework = Framework {
    name: "strong",
    title: "Strongly live variables",
    symbol: "SLV",
    stem: "slv",
    adjective: "strongly live",
    elements: ElementKind::Variable,
    direction: Direction::Backward,
    meet: Meet::May,
    needs: &[InputRelation::Block],
    instantiate: |facts, _| Ok(strong(facts)),
};

static REACHING: Framework = Framework {
    name: "reaching",
    title: "Reaching definitions",
    symbol: "RD",
    stem: "rd",
    adjective: "reaching",
    elements: ElementKind::Definition,
    direction: Direction::Forward,
    meet: Meet::May,
    needs: &[InputRelation::Init],
    instantiate: reaching,
};

static AVAILABLE: Framework = Framework {
    name: "available",
    title: "Available expressions",
    symbol: "AE",
    stem: "ae",
    adjective: "available",
    elements: ElementKind::Expression,
    direction: Direction::Forward,
    meet: Meet::Must,
    needs: &[InputRelation::Init, InputRelation::Expr, InputRelation::ExprVar],
    instantiate: |facts, _| available(facts),
};

static BUSY: Framework = Framework {
    name: "busy",
    title: "Very busy expressions",
    symbol: "VB",
    stem: "vb",
    adjective: "very busy",
    elements: ElementKind::Expression,
    direction: Direction::Backward,
    meet: Meet::Must,
    needs: &[InputRelation::Expr, InputRelation::ExprVar],
    instantiate: |facts, _| busy(facts),
};

/// The definition that stands for a variable's value at the start.
const UNSET: &str = "?";

fn live(facts: &Facts) -> Instance {
    let mut effects = vec![KillGen::default(); facts.labels.len()];
    facts.gens.iter().for_each(|&(label, read)| effects[label.index()].gens.insert(read));
    facts.kills.iter().for_each(|&(label, written)| effects[label.index()].kills.insert(written));
    let live_out = facts.live_out.iter().copied().collect();
    Instance {
        elements: facts.variables.iter().map(str::to_owned).collect(),
        effects,
        scopes: Vec::new(),
        boundaries: boundary(facts, live_out, |label| facts.is_final(label)),
    }
}

/// As for liveness, but an assignment's reads count only if what it writes is wanted.
fn strong(facts: &Facts) -> Instance {
    let mut instance = live(facts);
    let blocks = facts.blocks.as_deref().unwrap_or_default();
    // Whether each label counts even if nothing that it writes is wanted.
    let mut has_effect: Vec<bool> = instance.effects.iter().map(|it| !it.gens.is_empty()).collect();
    for rows in blocks.chunk_by(|a, b| a.label == b.label) {
        has_effect[rows[0].label.index()] = rows.iter().any(|block| block.kind != Block::ASSIGN);
    }
    // Each read, with the label on whose account it is made.
    let mut reads: Vec<(Label, Label, ElementSet)> = Vec::new();
    let successors = facts.by_label(&facts.flow);
    for &(edge, variable, target) in facts.phi_uses.iter().flatten() {
        let (read, gens) =
            (ElementSet::from_iter([variable]), &mut instance.effects[edge.index()].gens);
        *gens = gens.minus(&read);
        let phis = first_writes(facts, &successors, edge, target);
        reads.extend(phis.into_iter().map(|phi| (edge, phi, read.clone())));
    }
    for (label, effect) in facts.labels.ids().zip(&mut instance.effects) {
        reads.push((label, label, std::mem::take(&mut effect.gens)));
    }
    for (reader, label, gens) in reads.into_iter().filter(|read| !read.2.is_empty()) {
        let wanted = instance.effects[label.index()].kills.clone();
        let effect = &mut instance.effects[reader.index()];
        if has_effect[label.index()] {
            effect.gens = ElementSet::union([&effect.gens, &gens]);
        } else {
            effect.conditional_gens.push(ConditionalGen { label, wanted, gens });
        }
    }
    instance
}

/// The first label on each path after `start` that writes the variable.
fn first_writes(
    facts: &Facts,
    successors: &Csr<Label, Label>,
    start: Label,
    variable: Variable,
) -> Vec<Label> {
    let (mut pending, mut seen, mut found) =
        (successors[start].to_vec(), HashSet::new(), Vec::new());
    while let Some(label) = pending.pop() {
        match facts.kills.binary_search(&(label, variable)) {
            _ if !seen.insert(label) => {}
            Ok(_) => found.push(label),
            Err(_) => pending.extend(&successors[label]),
        }
    }
    found
}

fn reaching(facts: &Facts, name_of: DefinitionName<'_>) -> Result<Instance> {
    let order = |a: &(Variable, &str), b: &(Variable, &str)| {
        (a.0, a.1 != UNSET).cmp(&(b.0, b.1 != UNSET)).then_with(|| natural_cmp(a.1, b.1))
    };
    let written = facts.kills.iter().map(|&(label, variable)| (variable, name_of(label)));
    let mut definitions: Vec<_> =
        facts.variables.ids().map(|v| (v, UNSET)).chain(written).collect();
    definitions.sort_by(order);
    definitions.dedup();
    let element = |wanted| Element::new(definitions.partition_point(|d| order(d, &wanted).is_lt()));

    let mut of_variable = vec![ElementSet::default(); facts.variables.len()];
    for (element, (variable, _)) in Element::below(definitions.len()).zip(&definitions) {
        of_variable[variable.index()].insert(element);
    }
    let mut effects = killing(facts, |_, variable| of_variable[variable.index()].clone())?;
    for &(label, variable) in &facts.kills {
        effects[label.index()].gens.insert(element((variable, name_of(label))));
    }
    Ok(Instance {
        boundaries: starts(facts, |variable| element((variable, UNSET))),
        elements: definitions.iter().map(|&(v, at)| definition(&facts.variables[v], at)).collect(),
        effects,
        scopes: Vec::new(),
    })
}

/// At each initial label, `unset` for every variable of its function.
fn starts(facts: &Facts, unset: impl Fn(Variable) -> Element) -> Vec<Option<Rc<ElementSet>>> {
    let uses = Csr::new(facts.labels.len(), facts.gens.iter().chain(&facts.kills).copied());
    let sets = of_each_function(facts, |labels| {
        Rc::new(
            labels
                .iter()
                .flat_map(|&label| &uses[label])
                .map(|&variable| unset(variable))
                .collect(),
        )
    });
    let inits = facts.inits.as_deref().unwrap_or_default();
    let start = |(label, set)| inits.binary_search(&label).is_ok().then_some(set);
    facts.labels.ids().zip(sets).map(start).collect()
}

/// For each label, the set of its function: of all the labels that flow connects to it.
fn of_each_function(
    facts: &Facts,
    set: impl Fn(&[Label]) -> Rc<ElementSet>,
) -> Vec<Rc<ElementSet>> {
    let both_ways = facts.flow.iter().flat_map(|&(from, to)| [(from, to), (to, from)]);
    let neighbours = Csr::new(facts.labels.len(), both_ways);
    let mut sets = vec![Rc::default(); facts.labels.len()];
    let mut is_seen = vec![false; facts.labels.len()];
    for start in facts.labels.ids() {
        let (mut pending, mut function) = (vec![start], Vec::new());
        while let Some(label) = pending.pop() {
            if !std::mem::replace(&mut is_seen[label.index()], true) {
                function.push(label);
                pending.extend(&neighbours[label]);
            }
        }
        if !function.is_empty() {
            let shared = set(&function);
            function.iter().for_each(|label| sets[label.index()] = shared.clone());
        }
    }
    sets
}

fn available(facts: &Facts) -> Result<Instance> {
    let inits = facts.inits.as_deref().unwrap_or_default();
    let mut instance = expressions(facts, |label| inits.binary_search(&label).is_ok())?;
    // A block writes after it computes, and so spoils its own expressions too.
    instance.effects.iter_mut().for_each(|effect| effect.gens = effect.gens.minus(&effect.kills));
    Ok(instance)
}

fn busy(facts: &Facts) -> Result<Instance> {
    let successors = facts.by_label(&facts.flow);
    expressions(facts, |label| facts.is_final(label) || successors[label].is_empty())
}

/// A block generates what it computes, and kills every expression over a variable that it writes.
fn expressions(facts: &Facts, is_boundary: impl Fn(Label) -> bool) -> Result<Instance> {
    let rows = facts.exprs.as_deref().unwrap_or_default();
    let mut computed: Vec<_> = rows.iter().map(|&(_, expression)| expression).collect();
    computed.sort_unstable();
    computed.dedup();
    let element = |expression| computed.binary_search(&expression).ok().map(Element::new);

    let mut of_variable = vec![ElementSet::default(); facts.variables.len()];
    for &(expression, variable) in facts.expr_vars.iter().flatten() {
        element(expression).into_iter().for_each(|e| of_variable[variable.index()].insert(e));
    }
    let (all, of_label) = (Rc::new(Element::below(computed.len()).collect()), facts.by_label(rows));
    // An input that names its functions has expressions for each of them.
    let scopes = of_each_function(facts, |labels| {
        if labels.iter().any(|&label| !facts.labels[label].contains(':')) {
            return Rc::clone(&all);
        }
        Rc::new(
            labels.iter().flat_map(|&label| &of_label[label]).filter_map(|&e| element(e)).collect(),
        )
    });
    let killed_by = |label: Label, variable: Variable| {
        of_variable[variable.index()].intersection(&scopes[label.index()])
    };
    let mut effects = killing(facts, killed_by)?;
    for &(label, expression) in rows {
        element(expression).into_iter().for_each(|e| effects[label.index()].gens.insert(e));
    }
    Ok(Instance {
        elements: computed.iter().map(|&e| facts.expressions[e].to_owned()).collect(),
        effects,
        scopes,
        boundaries: boundary(facts, ElementSet::default(), is_boundary),
    })
}

/// Effects in which a write kills what `killed_by` gives for it.
fn killing(
    facts: &Facts,
    killed_by: impl Fn(Label, Variable) -> ElementSet,
) -> Result<Vec<KillGen>> {
    let mut words = 0;
    let effect = |(label, written): (Label, &[Variable])| {
        let sets: Vec<ElementSet> =
            written.iter().map(|&variable| killed_by(label, variable)).collect();
        let kills = ElementSet::union(&sets);
        words += kills.words();
        require_checkable(words).map(|()| KillGen { kills, ..KillGen::default() })
    };
    facts.by_label(&facts.kills).iter().map(effect).collect()
}

fn boundary(
    facts: &Facts,
    set: ElementSet,
    is_boundary: impl Fn(Label) -> bool,
) -> Vec<Option<Rc<ElementSet>>> {
    let set = Rc::new(set);
    facts.labels.ids().map(|label| is_boundary(label).then(|| set.clone())).collect()
}
