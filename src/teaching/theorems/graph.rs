//! Computes final, flow and blocks of a remaining program by their defining equations, apart from
//! the front end, and tests the lemmas about them.

use hashbrown::HashSet;

use crate::{
    base::{names::Label, stack},
    program::{
        facts::Facts,
        sos::Remaining,
        while_lang::{BlockId, Program, Statement, StatementId},
    },
    teaching::check::{ElementSet, LabelSets},
};

/// Each list is sorted and has no repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct FlowGraph {
    pub finals: Vec<Label>,
    pub flow: Vec<(Label, Label)>,
    pub blocks: Vec<(Label, BlockId)>,
    /// Inside nested loops, the remaining program holds each loop once for every loop around it.
    loops_added: HashSet<StatementId>,
}

impl FlowGraph {
    pub fn of(program: &Program, remaining: &Remaining) -> FlowGraph {
        let mut graph = FlowGraph::default();
        for statement in remaining.statements() {
            graph.connect(0, program.init(statement));
            graph.add(program, statement);
        }
        graph.finals.sort();
        graph.finals.dedup();
        graph.flow.sort();
        graph.flow.dedup();
        graph.blocks.sort();
        graph.blocks.dedup();
        graph
    }

    /// Adds flow(S) and blocks(S), and appends final(S) to `finals`.
    fn add(&mut self, program: &Program, mut statement: StatementId) {
        let own_finals = self.finals.len();
        let add_part = |graph: &mut FlowGraph, part| stack::recurse(|| graph.add(program, part));
        while let Statement::Sequence(first, rest) = program[statement] {
            // The loop of a `do … while` adds the same body, with the same flow to its test.
            if program.as_do_while(statement).is_none() {
                add_part(self, first);
                self.connect(own_finals, program.init(rest));
            }
            statement = rest;
        }
        let label = program.init(statement);
        self.blocks.push((label, program.first_block(statement)));
        match program[statement] {
            Statement::If { then, otherwise, .. } => {
                for branch in [then].into_iter().chain(otherwise) {
                    self.flow.push((label, program.init(branch)));
                    add_part(self, branch);
                }
                self.finals.extend(otherwise.is_none().then_some(label));
            }
            Statement::While { body, .. } if self.loops_added.insert(statement) => {
                self.flow.push((label, program.init(body)));
                add_part(self, body);
                self.connect(own_finals, label);
                self.finals.push(label);
            }
            _ => self.finals.push(label),
        }
    }

    /// Turns the final labels from position `start` on into flow to `next`.
    fn connect(&mut self, start: usize, next: Label) {
        self.flow.extend(self.finals.drain(start..).map(|last| (last, next)));
    }

    /// Whether `other` has no final label, flow or block that this lacks.
    pub fn contains(&self, other: &FlowGraph) -> bool {
        is_subset(&other.finals, &self.finals)
            && is_subset(&other.flow, &self.flow)
            && is_subset(&other.blocks, &self.blocks)
    }

    /// Whether it has no final label or flow that the facts lack.
    pub fn is_within(&self, facts: &Facts) -> bool {
        is_subset(&self.finals, &facts.finals) && is_subset(&self.flow, &facts.flow)
    }

    /// Whether the table solves LV⊆ for this program, with gen and kill read off its blocks.
    pub fn is_solved_by(
        &self,
        program: &Program,
        table: &LabelSets,
        live_out: &ElementSet,
    ) -> bool {
        let block_holds = |&(label, block): &(Label, BlockId)| {
            let (entry, killed) = (table.entry(label), program[block].action.target());
            program.expression(block).variables().all(|read| entry.contains(read))
                && table.exit(label).minus(entry).variables().all(|lost| Some(lost) == killed)
        };
        self.blocks.iter().all(block_holds)
            && self.flow.iter().all(|&(from, to)| table.entry(to).is_subset(table.exit(from)))
            && self.finals.iter().all(|&last| live_out.is_subset(table.exit(last)))
    }

    fn is_label_consistent(&self, program: &Program) -> bool {
        let agree = |pair: &[(Label, BlockId)]| {
            pair[0].0 != pair[1].0 || program.same_block(pair[0].1, pair[1].1)
        };
        self.blocks.windows(2).all(agree)
    }
}

/// Lemma 1 for a step from `before` to the program with the graph `after`, or to a final state.
pub(super) fn lemma_1(
    program: &Program,
    before: (&Remaining, &FlowGraph),
    after: Option<&FlowGraph>,
) -> bool {
    let (remaining, graph) = before;
    if let Some(after) = after {
        return graph.contains(after) && after.is_label_consistent(program);
    }
    remaining.statements().next().is_some_and(|first| match program[first] {
        Statement::If { otherwise: None, .. } => graph.finals.contains(&program.init(first)),
        _ => graph.finals == [program.init(first)],
    })
}

fn is_subset<T: Ord>(part: &[T], whole: &[T]) -> bool {
    let mut whole = whole.iter();
    part.iter().all(|item| whole.find(|other| *other >= item) == Some(item))
}
