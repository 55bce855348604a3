//! Describes an analysis as a monotone framework (Nielson, Nielson and Hankin, *Principles of
//! Program Analysis*, chapter 2): a direction, may or must, and each block's kill and gen.

use std::{borrow::Cow, rc::Rc};

use super::table::ElementSet;
use crate::{
    base::{diagnostic::Result, names::Label},
    program::facts::{Facts, InputRelation, Point},
};

/// All that checking, marking and explaining know of an analysis.
pub(crate) struct Framework {
    /// As `--rules` takes it.
    pub name: &'static str,
    pub title: &'static str,
    /// As in LVentry.
    pub symbol: &'static str,
    /// What its rule file's outputs start with, as in `live_entry`.
    pub stem: &'static str,
    /// What an element is in a set, as in "x is live at 3".
    pub adjective: &'static str,
    pub elements: ElementKind,
    pub direction: Direction,
    pub meet: Meet,
    /// The relations that it reads beyond those that every input has.
    pub needs: &'static [InputRelation],
    pub instantiate: fn(&Facts, DefinitionName<'_>) -> Result<Instance>,
}

/// The name under which a label's writes are known as definitions.
pub(crate) type DefinitionName<'a> = &'a dyn Fn(Label) -> &'a str;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ElementKind {
    Variable,
    Definition,
    Expression,
}

impl ElementKind {
    pub fn noun(self) -> &'static str {
        match self {
            ElementKind::Variable => "variable",
            ElementKind::Definition => "definition",
            ElementKind::Expression => "expression",
        }
    }

    /// The columns of a rule file's outputs.
    pub fn columns(self) -> &'static [&'static str] {
        match self {
            ElementKind::Variable => &["label", "variable"],
            ElementKind::Definition => &["label", "variable", "definition"],
            ElementKind::Expression => &["label", "expression"],
        }
    }

    /// The element that a row of those has after its label.
    pub fn name_of<'c>(self, cells: &[&'c str]) -> Cow<'c, str> {
        match self {
            ElementKind::Definition => definition(cells[0], cells[1]).into(),
            ElementKind::Variable | ElementKind::Expression => cells[0].into(),
        }
    }

    /// The reverse.
    pub fn cells_of(self, name: &str) -> Vec<&str> {
        let pair = || name.strip_prefix('(')?.strip_suffix(')')?.split_once(',');
        let pair = pair().filter(|_| self == ElementKind::Definition);
        pair.map_or_else(|| vec![name], |(variable, label)| vec![variable, label])
    }
}

/// The name of a definition. It has no space, at which a table could break it.
pub(crate) fn definition(variable: &str, label: &str) -> String {
    format!("({variable},{label})")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meet {
    /// Some path suffices: the answer is the least solution, with unions.
    May,
    /// Every path must agree: the answer is the greatest solution, with intersections.
    Must,
}

impl Framework {
    /// The side of a block where paths meet, and the side that kill and gen then give.
    pub fn sides(&self) -> [Point; 2] {
        match self.direction {
            Direction::Forward => [Point::Entry, Point::Exit],
            Direction::Backward => [Point::Exit, Point::Entry],
        }
    }

    /// The output of its rule file that has the sets at this point.
    pub fn relation(&self, point: Point) -> String {
        format!("{}_{}", self.stem, point.name())
    }

    pub fn is_liveness(&self) -> bool {
        self.name == "live"
    }

    /// Which solution is the answer.
    pub fn extreme(&self) -> &'static str {
        match self.meet {
            Meet::May => "least",
            Meet::Must => "greatest",
        }
    }
}

/// An instance of a framework: its lattice, transfer functions and boundary for one program.
pub(crate) struct Instance {
    /// The name of each element.
    pub elements: Vec<String>,
    /// For each label.
    pub effects: Vec<KillGen>,
    /// For each label of a "must" analysis, the elements that are in question there.
    pub scopes: Vec<Rc<ElementSet>>,
    /// For each label, what comes in from outside the program, if anything does.
    pub boundaries: Vec<Option<Rc<ElementSet>>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct KillGen {
    pub kills: ElementSet,
    pub gens: ElementSet,
    pub conditional_gens: Vec<ConditionalGen>,
}

/// The block also generates `gens` if one of `wanted` is in the exit set of `label`.
#[derive(Clone, Debug)]
pub(crate) struct ConditionalGen {
    pub label: Label,
    pub wanted: ElementSet,
    pub gens: ElementSet,
}

impl KillGen {
    /// (`set` ∖ kill) ∪ gen, without the conditional gens.
    pub fn apply(&self, set: &ElementSet) -> ElementSet {
        ElementSet::union([&set.minus(&self.kills), &self.gens])
    }
}
