//! An exercise is an analysis of a program, with a row for each label, block or line.
//!
//! The equations are always those of the labels. A row's sets are the meet over its ways in and
//! out, and a table of rows is checked by filling in the labels' sets that it leaves open.

use std::borrow::Cow;

use super::{
    equations::{BoundaryRule, Equations},
    framework::{Direction, Framework},
    table::{ElementSet, LabelSets, SetName},
};
use crate::{
    base::{
        diagnostic::{Error, Result, listed, quoted},
        names::Label,
    },
    program::facts::{BoundaryEdge, By, Facts, Point, View},
};

pub(crate) struct Exercise<'f> {
    pub equations: Equations<'f>,
    pub view: Option<&'f View>,
    /// The answer, for each row.
    pub solution: LabelSets,
}

impl<'f> Exercise<'f> {
    /// `grouping` is the view, with what it groups by.
    pub fn new(
        framework: &'static Framework,
        facts: &'f Facts,
        grouping: Option<(&'f View, By)>,
        rule: BoundaryRule,
    ) -> Result<Self> {
        let lacking = framework.needs.iter().filter(|&&relation| !facts.knows(relation));
        let lacking = listed(lacking.map(|relation| quoted(relation.name())));
        if !lacking.is_empty() {
            let name = framework.name;
            return Err(Error::invalid(format!("`{name}` needs {lacking}, which the input lacks")));
        }
        // A block's definitions keep their own labels, but a line's labels may be unknown to users.
        let definition_name = |label| match grouping {
            Some((view, By::Line)) => view.group_of(label).map_or("?", |l| &view.facts.labels[l]),
            _ => &facts.labels[label],
        };
        let instance = (framework.instantiate)(facts, &definition_name)?;
        let equations = Equations::new(framework, facts, rule, instance);
        let (solution, view) = (equations.solve()?, grouping.map(|(view, _)| view));
        let mut exercise = Self { equations, view, solution };
        if view.is_some() {
            exercise.solution = exercise.by_row(&exercise.solution)?.into_owned();
        }
        Ok(exercise)
    }

    pub fn framework(&self) -> &'static Framework {
        self.equations.framework
    }

    /// The graph whose labels are the rows.
    pub fn rows(&self) -> &'f Facts {
        self.view.map_or(self.equations.facts, |view| &view.facts)
    }

    /// The row that a label of the program is shown in.
    pub fn row_of(&self, label: Label) -> Option<Label> {
        self.view.map_or(Some(label), |view| view.group_of(label))
    }

    /// As in `entry(3)`.
    pub fn name_of(&self, (row, point): SetName) -> String {
        format!("{}({})", point.name(), &self.rows().labels[row])
    }

    /// The rows' sets, from those of the labels.
    pub fn by_row<'t>(&self, table: &'t LabelSets) -> Result<Cow<'t, LabelSets>> {
        let Some(view) = self.view else { return Ok(Cow::Borrowed(table)) };
        LabelSets::filled(&view.facts, |name| self.set_of_row(view, table, name)).map(Cow::Owned)
    }

    pub(super) fn set_of_row(&self, view: &View, table: &LabelSets, name: SetName) -> ElementSet {
        let ((row, point), equations) = (name, &self.equations);
        let [near, far] = self.framework().sides();
        let (ways, members) = (ways_at(view, name), view.members(row));
        let end = members[if point == Point::Entry { 0 } else { members.len() - 1 }];
        if ways.is_empty() {
            return table[(end, point)].clone();
        }
        equations.meet(
            end,
            ways.iter().map(|&BoundaryEdge { inner, outer }| {
                let own = &table[(inner, point)];
                match outer.filter(|_| !self.ignores_flow_at(inner)) {
                    _ if point != near => own,
                    Some(outer) => &table[(outer, far)],
                    None => equations.boundary(inner).unwrap_or(own),
                }
            }),
        )
    }

    fn ignores_flow_at(&self, label: Label) -> bool {
        self.equations.rule == BoundaryRule::Textbook && self.equations.boundary(label).is_some()
    }

    /// The labels' sets: those that `table` gives at `points`, and for the others what the
    /// equations make of those.
    pub fn by_label<'t>(
        &self,
        table: &'t LabelSets,
        points: &[Point],
    ) -> Result<Cow<'t, LabelSets>> {
        if self.view.is_none() && points == Point::BOTH {
            return Ok(Cow::Borrowed(table));
        }
        let (mut labels, mut given) = (self.equations.start()?, hashbrown::HashSet::new());
        for name @ (_, point) in table.set_names().filter(|name| points.contains(&name.1)) {
            if let Some(label) = self.only_label_at(name) {
                labels[(label, point)] = table[name].clone();
                given.insert((label, point));
            }
        }
        self.equations.iterate(labels, |name| !given.contains(&name)).map(Cow::Owned)
    }

    /// The label that has the very same set as this row, if one has.
    fn only_label_at(&self, name @ (row, point): SetName) -> Option<Label> {
        let Some(view) = self.view else { return Some(row) };
        let ways = ways_at(view, name);
        let inner = ways.first()?.inner;
        let crosses = |source: &Label| ways.iter().any(|way| way.outer == Some(*source));
        let is_whole = point != self.framework().sides()[0]
            || self.equations.sources(inner).iter().all(crosses);
        (is_whole && ways.iter().all(|way| way.inner == inner)).then_some(inner)
    }

    /// The rows at which the two boundary rules have different equations.
    pub fn rows_with_flow_at_boundary(&self) -> Vec<Label> {
        let facts = self.equations.facts;
        let ends = facts.flow.iter().map(|&(from, to)| match self.framework().direction {
            Direction::Forward => to,
            Direction::Backward => from,
        });
        let at_boundary = ends.filter(|&label| self.equations.boundary(label).is_some());

        let mut rows: Vec<Label> = at_boundary.filter_map(|label| self.row_of(label)).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }
}

/// Named labels sort by their letters, but a reader goes by the lines.
pub(crate) fn in_text_order(facts: &Facts) -> Vec<Label> {
    let mut labels: Vec<Label> = facts.labels.ids().collect();
    labels.sort_by_cached_key(|&label| {
        (facts.function_of(label), facts.block(label).map(|block| block.line))
    });
    labels
}

fn ways_at(view: &View, (row, point): SetName) -> &[BoundaryEdge] {
    match point {
        Point::Entry => view.in_edges(row),
        Point::Exit => view.out_edges(row),
    }
}
