//! Labels in groups: basic blocks, or source lines.
//!
//! | file | job |
//! | --- | --- |
//! | `partition` | which labels belong together, and under what name |
//! | `crossings` | the ways into each group, and out of it |
//! | `summary` | what a group reads and writes, and its text |

mod crossings;
mod partition;
mod summary;

use super::schema::Facts;
use crate::base::{
    csr::Csr,
    diagnostic::Result,
    names::{Id, Label},
};
use crossings::Crossings;
pub(crate) use crossings::Way;
use partition::Partition;

/// What a row of a table stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum By {
    Label,
    Block,
    Line,
}

/// A program's labels in groups. A group is a label of [`View::facts`]; its members and the ends
/// of its ways are labels of the program.
#[derive(Debug)]
pub(crate) struct View {
    /// The graph of the groups, over the program's own variables and expressions. A group
    /// generates what it may read before it writes, and kills all that a member does. For a
    /// line with a branch inside, that says less than its members do.
    pub facts: Facts,
    groups: Vec<Option<Label>>,
    members: Csr<Label, Label>,
    ways_in: Csr<Label, Way>,
    ways_out: Csr<Label, Way>,
}

impl View {
    pub fn of_blocks(facts: &Facts) -> Self {
        Self::of_blocks_in_lines(facts, |_| None)
    }

    /// The same, where a block's text is that of its source lines.
    pub fn of_blocks_in_lines<'t>(
        facts: &Facts,
        line_text: impl Fn(Label) -> Option<&'t str>,
    ) -> Self {
        Self::new(facts, Partition::of_blocks(facts), line_text)
    }

    /// `line_text` gives the source line that a label stands in, where there is a source.
    pub fn of_lines<'t>(
        facts: &Facts,
        line_text: impl Fn(Label) -> Option<&'t str>,
    ) -> Result<Self> {
        Ok(Self::new(facts, Partition::of_lines(facts)?, line_text))
    }

    fn new<'t>(
        program: &Facts,
        partition: Partition,
        line_text: impl Fn(Label) -> Option<&'t str>,
    ) -> Self {
        let crossings = Crossings::of(program, &partition);
        let members = crossings.members_in_order(&partition);
        let [gens, kills] = summary::effects(program, &partition, &members, &crossings);
        let describe = |(group, labels)| summary::block(program, group, labels, &line_text);
        let blocks = program.blocks.is_some().then(|| members.iter().map(describe).collect());

        let Crossings { ways_in, ways_out, flow, inits, finals, .. } = crossings;
        let Partition { names, groups } = partition;
        let mut facts = Facts {
            labels: names,
            variables: program.variables.clone(),
            expressions: program.expressions.clone(),
            flow,
            gens,
            kills,
            finals,
            live_out: program.live_out.clone(),
            inits: program.inits.is_some().then_some(inits),
            blocks,
            expr_vars: program.expr_vars.clone(),
            omitted_functions: program.omitted_functions.clone(),
            ..Facts::default()
        };
        facts.normalise();
        Self { facts, groups, members, ways_in, ways_out }
    }

    /// `None` for a label that stands in no line.
    pub fn group_of(&self, label: Label) -> Option<Label> {
        self.groups[label.index()]
    }

    /// The name of a label's group, if it has one.
    pub fn name_of(&self, label: Label) -> Option<&str> {
        self.group_of(label).map(|group| &self.facts.labels[group])
    }

    /// In the order in which they run, if the group is a straight line.
    pub fn members(&self, group: Label) -> &[Label] {
        &self.members[group]
    }

    /// Control comes from `outer` to `inner`. Without `outer`, `inner` is initial or has no
    /// predecessor.
    pub fn ways_in(&self, group: Label) -> &[Way] {
        &self.ways_in[group]
    }

    /// Control goes from `inner` to `outer`. Without `outer`, `inner` is final.
    pub fn ways_out(&self, group: Label) -> &[Way] {
        &self.ways_out[group]
    }
}
