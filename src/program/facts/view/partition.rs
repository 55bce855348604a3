//! Which labels belong together, and under what name.

use crate::{
    base::{
        diagnostic::{Error, Result},
        names::{Id, Interner, Label, Names},
    },
    program::facts::{schema::Facts, table::Block},
};

pub(super) struct Partition {
    pub names: Names<Label>,
    /// For each label of the program, its group, if it has one.
    pub groups: Vec<Option<Label>>,
}

impl Partition {
    /// The longest straight lines, each named by its first label.
    pub fn of_blocks(facts: &Facts) -> Self {
        let next = continuations(facts);
        let mut is_first = vec![true; next.len()];
        next.iter().flatten().for_each(|inner| is_first[inner.index()] = false);

        let (mut names, mut groups) = (Interner::default(), vec![None; next.len()]);
        // A bare cycle has no first label, so it starts at its lowest.
        let firsts = facts.labels.ids().filter(|label| is_first[label.index()]);
        for first in firsts.chain(facts.labels.ids()) {
            let (mut label, mut group) = (Some(first), None);
            while let Some(here) = label.filter(|label| groups[label.index()].is_none()) {
                group = group.or_else(|| Some(names.intern(&facts.labels[first])));
                groups[here.index()] = group;
                label = next[here.index()];
            }
        }
        Self::sorted(names, groups)
    }

    /// The source lines, named `LINE` or `FUNCTION:LINE`.
    pub fn of_lines(facts: &Facts) -> Result<Self> {
        let mut names = Interner::default();
        let line_of = |label| {
            let block = facts.block(label).filter(|b| b.line > 0 && b.kind != Block::DECLARE)?;
            Some(match facts.function_of(label) {
                "" => names.intern(&block.line.to_string()),
                function => names.intern(&format!("{function}:{}", block.line)),
            })
        };
        let groups: Vec<Option<Label>> = facts.labels.ids().map(line_of).collect();
        if names.len() == 0 && !groups.is_empty() {
            return Err(Error::invalid("the input does not say which line a label stands in")
                .help("a `block` relation gives the lines; --by block needs none".to_owned()));
        }
        Ok(Self::sorted(names, groups))
    }

    fn sorted(names: Interner<Label>, mut groups: Vec<Option<Label>>) -> Self {
        let (names, renumbering) = names.finish();
        groups.iter_mut().flatten().for_each(|group| renumbering.apply(group));
        Self { names, groups }
    }

    pub fn group_of(&self, label: Label) -> Option<Label> {
        self.groups[label.index()]
    }
}

/// For each label, the one that continues its straight line.
fn continuations(facts: &Facts) -> Vec<Option<Label>> {
    let predecessors = facts.predecessors();
    let mut is_inner: Vec<bool> = predecessors.iter().map(|(_, from)| from.len() == 1).collect();
    let starts = facts.inits.iter().flatten().chain(&facts.leaders);
    starts.for_each(|label| is_inner[label.index()] = false);
    let continuation = |(label, after): (Label, &[Label])| match *after {
        [only] if is_inner[only.index()] && !facts.is_final(label) => Some(only),
        _ => None,
    };
    facts.by_label(&facts.flow).iter().map(continuation).collect()
}
