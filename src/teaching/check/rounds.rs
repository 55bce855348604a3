//! Iterates as it is done by hand, round by round, and records what each round changes.

use std::rc::Rc;

use super::{
    equations::Equations,
    exercise::{Exercise, in_text_order},
    framework::{Direction, Instance, KillGen, Meet},
    table::{ElementSet, LabelSets, SetMember, SetName},
};
use crate::{
    base::{
        csr::Csr,
        diagnostic::Result,
        names::{Id, Label},
    },
    program::facts::{Point, View},
};

/// How a round goes through the sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RoundOrder {
    /// Every set is computed from the round before.
    Rounds,
    /// In place, from the last label's exit to the first one's entry.
    Backward,
    /// In place, from the first label's entry to the last one's exit.
    Forward,
}

impl<'f> Exercise<'f> {
    /// Equations over the view's groups, if there are such with the exercise's solution. A line
    /// with a branch inside, or a gen that depends on the sets, may be more than they can say.
    pub fn equations_of_groups(&self) -> Result<Option<Equations<'f>>> {
        let (Some(view), of_labels) = (self.view, &self.equations) else { return Ok(None) };
        if of_labels.instance.effects.iter().any(|effect| !effect.conditional_gens.is_empty()) {
            return Ok(None);
        }
        let groups = || view.facts.labels.ids();
        let scope = |group| of_labels.instance.scopes.get(view.members(group)[0].index()).cloned();
        let instance = Instance {
            elements: of_labels.elements().to_vec(),
            effects: groups().map(|group| self.effect_of_group(view, group)).collect(),
            scopes: groups().filter_map(scope).collect(),
            boundaries: groups().map(|group| self.boundary_of_group(view, group)).collect(),
        };
        let equations = Equations::new(self.framework(), &view.facts, of_labels.rule, instance);
        Ok((equations.solve()? == self.solution).then_some(equations))
    }

    fn effect_of_group(&self, view: &View, group: Label) -> KillGen {
        let mut effects: Vec<&KillGen> =
            view.members(group).iter().map(|&label| self.equations.effect(label)).collect();
        if self.framework().direction == Direction::Backward {
            effects.reverse();
        }
        KillGen {
            kills: ElementSet::union(effects.iter().map(|effect| &effect.kills)),
            gens: effects.iter().fold(ElementSet::default(), |gens, effect| effect.apply(&gens)),
            conditional_gens: Vec::new(),
        }
    }

    fn boundary_of_group(&self, view: &View, group: Label) -> Option<Rc<ElementSet>> {
        let boundaries = &self.equations.instance.boundaries;
        // A function may start at a declaration, which stands in no line.
        let before = view.in_edges(group).iter().filter_map(|way| way.outer);
        let is_first = view.facts.inits.iter().flatten().any(|&init| init == group);
        let declaration = before.filter(|&label| is_first && view.group_of(label).is_none());
        let own = view.members(group).iter().find_map(|label| boundaries[label.index()].clone());
        own.or_else(|| {
            let is_forward = self.framework().direction == Direction::Forward;
            let row = (group, Point::Entry);
            (is_forward && declaration.count() > 0).then(|| Rc::new(self.solution[row].clone()))
        })
    }

    /// What each round changes in the rows, up to the last that changes anything. The sets of a
    /// "may" analysis only gain elements, and those of a "must" analysis only lose them.
    ///
    /// Without `of_groups` the labels' equations are iterated, and a round that changes no row's
    /// set is not counted.
    pub fn rounds(
        &self,
        of_groups: Option<&Equations<'_>>,
        round_order: RoundOrder,
    ) -> Result<Vec<Vec<SetMember>>> {
        let equations = of_groups.unwrap_or(&self.equations);
        let by_row = |table: &LabelSets| match of_groups {
            Some(_) => Ok(table.clone()),
            None => self.by_row(table).map(std::borrow::Cow::into_owned),
        };
        let mut iteration = Iteration::new(equations, round_order)?;
        let mut before = self.start_of_rows()?;
        let mut rounds = Vec::new();
        loop {
            let has_changed = iteration.advance();
            let after = by_row(&iteration.table)?;
            let changes = match self.framework().meet {
                Meet::May => after.outside(&before, &Point::BOTH)?,
                Meet::Must => before.outside(&after, &Point::BOTH)?,
            };
            rounds.extend((!changes.is_empty()).then_some(changes));
            before = after;
            if !has_changed {
                return Ok(rounds);
            }
        }
    }

    /// Round 0.
    fn start_of_rows(&self) -> Result<LabelSets> {
        LabelSets::filled(self.rows(), |(row, _)| {
            self.equations.start_at(self.view.map_or(row, |view| view.members(row)[0]))
        })
    }
}

struct Iteration<'e> {
    equations: &'e Equations<'e>,
    is_in_place: bool,
    order: Vec<SetName>,
    table: LabelSets,
    readers: Csr<Label, Label>,
    /// For each label, the last round in which its sets may change, as far as is known.
    due: Vec<usize>,
    round: usize,
}

impl<'e> Iteration<'e> {
    fn new(equations: &'e Equations<'e>, round_order: RoundOrder) -> Result<Self> {
        let (facts, table) = (equations.facts, equations.start()?);
        let sides = |label| Point::BOTH.map(|point| (label, point));
        let mut order: Vec<SetName> = in_text_order(facts).into_iter().flat_map(sides).collect();
        if round_order == RoundOrder::Backward {
            order.reverse();
        }
        let (is_in_place, readers) = (round_order != RoundOrder::Rounds, equations.readers());
        let due = vec![1; facts.labels.len()];
        Ok(Self { equations, is_in_place, order, table, readers, due, round: 0 })
    }

    /// Makes one round, and says whether it changed anything.
    fn advance(&mut self) -> bool {
        self.round += 1;
        let (mut deferred, mut has_changed) = (Vec::new(), false);
        for &name @ (label, _) in &self.order {
            if self.due[label.index()] < self.round {
                continue;
            }
            let new = self.equations.right_side(&self.table, name);
            if new == self.table[name] {
                continue;
            }
            has_changed = true;
            for reader in self.readers[label].iter().chain([&label]) {
                self.due[reader.index()] = self.round + 1;
            }
            if self.is_in_place {
                self.table[name] = new;
            } else {
                deferred.push((name, new));
            }
        }
        deferred.into_iter().for_each(|(name, new)| self.table[name] = new);
        has_changed
    }
}
