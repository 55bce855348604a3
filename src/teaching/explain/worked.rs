//! A solved exercise, with all that the output formats show of it.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::{
    base::{
        diagnostic::{Result, counted, listed},
        names::{Id, Label},
    },
    program::{
        facts::{Block, Facts, PlainNames, Point, View},
        frontend::Input,
    },
    teaching::check::{
        BoundaryRule, Direction, Element, Equations, Exercise, Framework, Meet, RoundOrder,
        SetMember, SetName,
    },
};

/// Past either of these, the iteration is too long to read and is left out.
const MAX_ITERATED_ROWS: usize = 400;
const MAX_ITERATED_ELEMENTS: usize = 1000;
/// Where the labels of the rows must be iterated, this many.
const MAX_ITERATED_LABELS: usize = 4000;

pub(crate) struct WorkedSolution<'a> {
    pub(super) input: &'a Input,
    pub(super) exercise: &'a Exercise<'a>,
    pub(super) framework: &'static Framework,
    /// The graph whose labels are the rows.
    pub(super) rows: &'a Facts,
    pub(super) round_order: RoundOrder,
    of_groups: Option<Equations<'a>>,
    names: PlainNames,
}

impl<'a> WorkedSolution<'a> {
    pub fn new(
        input: &'a Input,
        exercise: &'a Exercise<'a>,
        round_order: RoundOrder,
    ) -> Result<Self> {
        let (framework, rows) = (exercise.framework(), exercise.rows());
        let of_groups = exercise.equations_of_groups()?;
        Ok(Self {
            input,
            exercise,
            framework,
            rows,
            round_order,
            of_groups,
            names: rows.plain_names(),
        })
    }

    /// The rows' own equations, unless they have none.
    pub(super) fn equations(&self) -> Option<&Equations<'a>> {
        if self.exercise.view.is_some() {
            self.of_groups.as_ref()
        } else {
            Some(&self.exercise.equations)
        }
    }

    /// The function that all rows are in, if there is one.
    pub(super) fn function(&self) -> Option<String> {
        let [_] = self.rows.functions()[..] else { return None };
        let first = self.label(self.rows.labels.ids().next()?);
        Some(first.rsplit_once(':')?.0.to_owned())
    }

    pub(super) fn label(&self, row: Label) -> Cow<'_, str> {
        self.names.label(&self.rows.labels[row])
    }

    pub(super) fn text(&self, row: Label) -> &str {
        self.rows.block(row).map_or("", |block| &block.text)
    }

    /// The same a statement at a time, where the row is a block of several. Never empty.
    pub(super) fn statements(&self, row: Label) -> Vec<&str> {
        let facts = self.exercise.equations.facts;
        let members = self.exercise.view.map_or(&[][..], |view| view.members(row));
        let texts: Vec<&str> =
            members.iter().filter_map(|&it| Some(&*facts.block(it)?.text)).collect();
        if !texts.is_empty() && texts.join("; ") == self.text(row) {
            texts
        } else {
            vec![self.text(row)]
        }
    }

    pub(super) fn element(&self, element: Element) -> &str {
        &self.exercise.equations.elements()[element.index()]
    }

    /// The solution's set.
    pub(super) fn members(&self, set: SetName) -> impl Iterator<Item = &str> {
        self.exercise.solution[set].iter().map(|element| self.element(element))
    }

    /// What each round changes, up to the last that changes anything; or why that is left out.
    pub(super) fn rounds(&self) -> Result<Vec<Vec<SetMember>>, String> {
        let iterated = self.equations().unwrap_or(&self.exercise.equations);
        if self.rows.labels.len() > MAX_ITERATED_ROWS
            || iterated.facts.labels.len() > MAX_ITERATED_LABELS
            || iterated.elements().len() > MAX_ITERATED_ELEMENTS
        {
            let elements = counted(MAX_ITERATED_ELEMENTS, self.framework.elements.noun());
            let limit = format!("{} and {elements}", counted(MAX_ITERATED_ROWS, "label"));
            return Err(format!("The iteration is left out: it is shown for up to {limit}."));
        }
        self.exercise
            .rounds(self.of_groups.as_ref(), self.round_order)
            .map_err(|error| error.to_string())
    }

    /// What the sets hold in round 0.
    pub(super) fn start(&self) -> String {
        match self.framework.meet {
            Meet::May => "every set is ∅".to_owned(),
            Meet::Must => format!("every set has all the {}s", self.framework.elements.noun()),
        }
    }

    /// Where the sound equations and the textbook's differ, and which these are.
    pub(super) fn boundary_note(&self) -> Option<String> {
        let rows = self.exercise.rows_with_flow_at_boundary();
        // An intersection with ∅ is ∅, whatever else flows in.
        if rows.is_empty() || self.framework.meet == Meet::Must {
            return None;
        }
        let labels = listed(rows.iter().map(|&row| self.label(row)));
        let (kind, neighbours, point, value) = match self.framework.direction {
            Direction::Backward => ("Final", "successors", "exit", "∅"),
            Direction::Forward => ("Initial", "predecessors", "entry", "only the start's values"),
        };
        let choice = match self.exercise.equations.rule {
            BoundaryRule::Sound => format!("includes what its {neighbours} give it. Textbooks put"),
            BoundaryRule::Textbook => format!("ignores its {neighbours} here: textbooks put"),
        };
        Some(format!(
            "{kind} labels with {neighbours}: {labels}. The {point} set of such a label {choice} \
             {value} there, which is unsound."
        ))
    }

    /// The outcome of the test that each edge stands for, where it stands for just one.
    pub(super) fn edge_outcomes(&self) -> HashMap<(Label, Label), &'static str> {
        let Some(program) = self.input.program() else { return HashMap::new() };
        let leaves = |&(from, to): &(Label, Label)| {
            let is_way = |view: &View| {
                let ways = view.group_of(from).map_or(&[][..], |row| view.out_edges(row));
                ways.iter().all(|way| way.inner == from)
                    && ways.iter().any(|way| way.outer == Some(to))
            };
            self.exercise.view.is_none_or(is_way)
        };
        let edges = program.true_edges().filter(leaves);
        let edges =
            edges.filter_map(|(from, to)| self.exercise.row_of(from).zip(self.exercise.row_of(to)));
        let mut outcomes: HashMap<_, _> = edges.map(|edge| (edge, "true")).collect();
        for edges in self.rows.flow.chunk_by(|a, b| a.0 == b.0) {
            if let [one, other] = *edges
                && outcomes.contains_key(&one) != outcomes.contains_key(&other)
            {
                outcomes.entry(one).or_insert("false");
                outcomes.entry(other).or_insert("false");
            }
        }
        outcomes
    }

    /// Whether the row is one assignment, and the sets show that its value is not wanted.
    pub(super) fn is_dead(&self, row: Label) -> bool {
        let (equations, wanted) =
            (&self.exercise.equations, &self.exercise.solution[(row, Point::Exit)]);
        self.framework.is_liveness()
            && self.exercise.view.is_none()
            && equations.rule == BoundaryRule::Sound
            && self.rows.block(row).is_none_or(|block| block.kind == Block::ASSIGN)
            && !equations.effect(row).kills.is_subset(wanted)
    }

    /// The words that mark a row as special, such as `final`.
    pub(super) fn badges(&self, row: Label) -> Vec<&'static str> {
        let is_init =
            self.rows.inits.as_ref().is_some_and(|inits| inits.binary_search(&row).is_ok());
        let marks =
            [(is_init, "init"), (self.rows.is_final(row), "final"), (self.is_dead(row), "dead")];
        marks.into_iter().filter(|mark| mark.0).map(|mark| mark.1).collect()
    }
}
