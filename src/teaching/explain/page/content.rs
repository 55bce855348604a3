//! The sets of a page, with the round in which each member comes or goes.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::{
    base::{
        diagnostic::printable,
        names::{Id, Label},
        render::shortened,
    },
    teaching::{
        check::{Element, Meet, SetMember, SetName},
        explain::worked::WorkedSolution,
    },
};

/// Past either of these, a page only says that it is too large.
pub(super) const MAX_LABELS: usize = 20_000;
pub(super) const MAX_MEMBERS: usize = 300_000;

pub(super) struct Page<'a> {
    pub worked: &'a WorkedSolution<'a>,
    pub rounds: Result<Vec<Vec<SetMember>>, String>,
    /// How many members all sets have, in any round.
    pub size: usize,
    /// For each set, its elements that come or go, each with its round.
    changes: HashMap<SetName, Vec<(Element, usize)>>,
}

/// An element of a set, as an HTML or SVG element.
pub(super) struct ShownMember {
    pub markup: String,
    pub name: String,
}

impl<'a> Page<'a> {
    pub fn of(worked: &'a WorkedSolution<'a>) -> Option<Self> {
        let solution = &worked.exercise.solution;
        let mut size = (worked.rows.labels.len() <= MAX_LABELS)
            .then(|| solution.set_names().map(|set| solution[set].iter().count()).sum())
            .filter(|&size| size <= MAX_MEMBERS)?;
        let mut rounds = worked.rounds();
        if worked.framework.meet == Meet::Must {
            let lost: usize = rounds.iter().flatten().map(Vec::len).sum();
            match size + lost <= MAX_MEMBERS {
                true => size += lost,
                false => {
                    rounds = Err("The iteration is left out: its sets are too large.".to_owned())
                }
            }
        }
        let mut changes: HashMap<SetName, Vec<(Element, usize)>> = HashMap::new();
        for (round, changed) in (1..).zip(rounds.iter().flatten()) {
            for &(row, point, element) in changed {
                changes.entry((row, point)).or_default().push((element, round));
            }
        }
        changes.values_mut().for_each(|of_set| of_set.sort_unstable());
        Some(Self { worked, rounds, size, changes })
    }

    /// The solution's members, and then those that the iteration removes, the last to go first.
    pub fn members(&self, tag: &str, set: SetName) -> Vec<ShownMember> {
        let changes = self.changes.get(&set).map_or(&[][..], Vec::as_slice);
        let member = |element: Element, attribute: &str, round: usize| {
            let name = shortened(self.worked.element(element));
            // Only spaces stand between the members.
            let name = if name.contains(' ') { format!("({name})") } else { name };
            let (id, text) = (element.index(), escaped(&name));
            let markup =
                format!("<{tag} data-element=\"{id}\" data-{attribute}=\"{round}\">{text}</{tag}>");
            ShownMember { markup, name }
        };
        let arrival = |element| {
            changes.binary_search_by_key(&element, |it| it.0).map_or(0, |at| changes[at].1)
        };
        let kept = self.worked.exercise.solution[set].iter();
        let mut lost =
            if self.worked.framework.meet == Meet::Must { changes.to_vec() } else { Vec::new() };
        lost.sort_by_key(|&(_, round)| Reverse(round));
        let lost = lost.into_iter().map(|(element, round)| member(element, "until", round));
        kept.map(|element| member(element, "round", arrival(element))).chain(lost).collect()
    }

    /// What stands for the set while it has no members. Without the script, that is the solution's.
    pub fn empty_sign(&self, tag: &str, place: &str, set: SetName) -> String {
        let class =
            if self.worked.exercise.solution[set].is_empty() { "none" } else { "none absent" };
        format!("<{tag} class=\"{class}\"{place}>∅</{tag}>")
    }

    /// The class of whatever shows a row's block.
    pub fn block_class(&self, row: Label) -> &'static str {
        if self.worked.is_dead(row) { "block dead" } else { "block" }
    }
}

/// Text that stays text in an element or a quoted attribute.
pub(super) fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
