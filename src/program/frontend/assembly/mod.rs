//! What Bril and LLVM IR share: turning functions made of basic blocks into facts.
//!
//! A front end says what each instruction reads and writes and where it may jump. This module
//! numbers the instructions, connects them, and moves the operands of phis onto edges.
//!
//! The N-th instruction has the label `FUNCTION:N`. Every edge into a basic block that has phis
//! gets a label `FUNCTION:A->B`, which reads what the phis take from that edge. The K-th debug
//! record that is kept after the N-th instruction has the label `FUNCTION:N.K`.

mod function;

use std::fmt::{Display, Write};

use hashbrown::{HashMap, HashSet};

pub(super) use function::{
    After, Computation, Function, Incoming, Instruction, InstructionId, InstructionKind, Name,
    defined_twice,
};

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, listed, printable, quoted},
        names::{Id, Label, natural_cmp},
    },
    program::facts::{Block, Detail, Facts, FactsBuilder, InputRelation},
};
use function::BasicBlockId;

/// Every label repeats its function's name, so labels can outgrow the file that they come from.
const MAX_LABEL_BYTES: usize = 2 << 30;

/// Collects the facts of a file, one function at a time.
pub(super) struct Module<'s> {
    source: &'s Source,
    pub builder: FactsBuilder,
    functions: HashMap<String, Span>,
    label_bytes: usize,
}

impl<'s> Module<'s> {
    pub fn new(source: &'s Source, detail: Detail) -> Result<Self> {
        if source.text.trim_start().is_empty() {
            return Err(source.error(Span::default(), "the file is empty"));
        }
        let mut builder = FactsBuilder::new();
        use InputRelation::{Block, Expr, ExprVar, Init, Parameter, PhiUse};
        for relation in [Init, Parameter, PhiUse, Block, Expr, ExprVar] {
            if relation == Init || detail.wants(relation) {
                builder.rows.give(relation);
            }
        }
        Ok(Self { source, builder, functions: HashMap::new(), label_bytes: 0 })
    }

    /// Returns the label of each instruction.
    pub fn add(&mut self, function: &Function<'_>) -> Result<Vec<Label>> {
        let name = &function.name;
        if let Some(first) = self.functions.insert(name.text.to_string(), name.span) {
            return Err(defined_twice(self.source, "function", name, first));
        }
        let bytes = name.text.len().saturating_mul(function.instructions.len());
        self.label_bytes = self.label_bytes.saturating_add(bytes);
        if self.label_bytes > MAX_LABEL_BYTES {
            return Err(Error::limit("the labels of this file would exceed the limit of 2 GiB")
                .at(self.source.place(name.span), "each label here repeats this name"));
        }
        add_facts(function, &mut self.builder)
    }

    pub fn finish(self) -> Facts {
        self.builder.build()
    }
}

/// An error for the token at `span`, which is empty at the end of the file.
pub(super) fn unexpected(source: &Source, span: Span, wanted: &str) -> Error {
    match source.slice(span) {
        "" => {
            let end = source.text.trim_end().len();
            let message = format!("expected {wanted}, found the end of the file");
            source.error(Span::new(end, end), message)
        }
        found => source.error(span, format!("expected {wanted}, found {}", quoted(found))),
    }
}

/// Returns the label of each instruction.
fn add_facts(function: &Function<'_>, builder: &mut FactsBuilder) -> Result<Vec<Label>> {
    let mut graph = FlowBuilder {
        function,
        builder,
        spelling: format!("{}:", function.name.text),
        labels: Vec::new(),
        owners: function.instructions_by_block().map(|(block, _)| block).collect(),
        first_phis: vec![None; function.blocks.len()],
        operands: HashMap::new(),
        overwriting: HashSet::new(),
        edges: HashMap::new(),
        starts: vec![None; function.blocks.len()],
    };
    graph.add_instructions();
    graph.collect_phis()?;
    graph.find_starts();
    graph.add_start();
    graph.connect_all()?;
    Ok(graph.labels)
}

/// The block that an edge leaves, and the instruction, unless the block is empty.
type EdgeSource = (BasicBlockId, Option<InstructionId>);

/// Where control arrives; `None` is the end of the function.
type EdgeTarget = Option<Label>;

struct FlowBuilder<'f, 's> {
    function: &'f Function<'s>,
    builder: &'f mut FactsBuilder,
    /// `FUNCTION:`, with room to spell the rest of a label.
    spelling: String,
    /// For each instruction, its label and its block.
    labels: Vec<Label>,
    owners: Vec<BasicBlockId>,
    /// For each block, its first phi.
    first_phis: Vec<Option<&'f Instruction<'s>>>,
    /// The variables that phis read on the way from one block to another, each with its target.
    operands: HashMap<(BasicBlockId, BasicBlockId), Vec<(&'f str, &'f str)>>,
    /// The blocks where a phi is not the first to write its target, which `phi_use` cannot tell.
    overwriting: HashSet<BasicBlockId>,
    edges: HashMap<(EdgeSource, BasicBlockId), Label>,
    /// For each block, where control is once it has entered.
    starts: Vec<EdgeTarget>,
}

impl FlowBuilder<'_, '_> {
    fn add_instructions(&mut self) {
        let (mut number, mut record) = (0, 0);
        for instruction in &self.function.instructions {
            let label = if instruction.is_record {
                record += 1;
                self.label(format_args!("{number}.{record}"))
            } else {
                (number, record) = (number + 1, 0);
                self.label(number)
            };
            self.add_instruction(label, instruction);
        }
    }

    fn add_instruction(&mut self, label: Label, instruction: &Instruction<'_>) {
        self.labels.push(label);
        instruction.reads.iter().for_each(|variable| self.add_read(label, &variable.text));
        if let Some(variable) = &instruction.write {
            let row = (label, self.builder.variables.intern(&variable.text));
            self.builder.rows.kills.push(row);
            if instruction.kind == InstructionKind::Declare {
                self.builder.rows.no_values.get_or_insert_default().push(row);
            }
        }
        if let Some(computation) = &instruction.computes {
            let variables = computation.variables.iter().map(|variable| &*variable.text);
            self.builder.add_expr_at(label, &printable(&computation.text), variables);
        }
        self.describe(label, instruction.kind, instruction, &instruction.text);
    }

    fn label(&mut self, place: impl Display) -> Label {
        self.spelling.truncate(self.function.name.text.len() + 1);
        // Writing to a string cannot fail.
        _ = write!(self.spelling, "{place}");
        self.builder.labels.intern(&self.spelling)
    }

    fn add_read(&mut self, label: Label, variable: &str) {
        self.builder.rows.gens.push((label, self.builder.variables.intern(variable)));
    }

    fn describe(&mut self, label: Label, kind: InstructionKind, at: &Instruction<'_>, text: &str) {
        if let Some(blocks) = &mut self.builder.rows.blocks {
            let own_line = || self.function.source.line_of(at.span.start()) as u32;
            let line = at.source_line.unwrap_or_else(own_line);
            blocks.push(Block {
                label,
                kind: kind.name().into(),
                line,
                text: printable(text).into(),
            });
        }
    }

    fn collect_phis(&mut self) -> Result<()> {
        let function = self.function;
        for (block, instruction) in function.instructions_by_block() {
            let Some(entries) = &instruction.phi else { continue };
            self.first_phis[block.index()].get_or_insert(instruction);
            let target = instruction.write.as_ref().map_or("", |target| &target.text);
            for entry in entries {
                let edge = (function.block_at(&entry.label)?, block);
                let variable = entry.variable.as_ref().map(|variable| (&*variable.text, target));
                self.operands.entry(edge).or_default().extend(variable);
            }
        }
        for variables in self.operands.values_mut() {
            variables.sort_unstable_by(|a, b| natural_cmp(a.0, b.0));
        }
        let mut written = HashSet::new();
        for (block, instruction) in function.instructions_by_block() {
            if let (Some(_), Some(target)) = (self.first_phis[block.index()], &instruction.write)
                && !written.insert((block, &target.text))
                && instruction.phi.is_some()
            {
                self.overwriting.insert(block);
            }
        }
        Ok(())
    }

    /// Goes backwards, since an empty block leads on to the next.
    fn find_starts(&mut self) {
        for block in BasicBlockId::below(self.starts.len()).rev() {
            let instructions = &self.function.blocks[block.index()].instructions;
            self.starts[block.index()] = if instructions.is_empty() {
                self.enter((block, None), BasicBlockId::new(block.index() + 1))
            } else {
                Some(self.labels[instructions.start])
            };
        }
    }

    fn add_start(&mut self) {
        let Some(&Some(start)) = self.starts.first() else { return };
        let FactsBuilder { variables, rows, .. } = self.builder;
        rows.inits.get_or_insert_default().push(start);
        let parameters = self.function.parameters.iter();
        let parameters = parameters.map(|parameter| (start, variables.intern(&parameter.text)));
        rows.parameters.get_or_insert_default().extend(parameters);
    }

    fn connect_all(&mut self) -> Result<()> {
        let function = self.function;
        for id in InstructionId::below(self.labels.len()) {
            for &from in function.rollbacks.get(&id).map_or(&[id][..], Vec::as_slice) {
                self.connect_to_targets(from, id)?;
            }
            match function.instructions[id.index()].after {
                After::Next => self.connect_to_next(id),
                After::Exit => self.connect(id, None),
                After::Nowhere => {}
            }
        }
        Ok(())
    }

    fn connect_to_next(&mut self, from: InstructionId) {
        let (block, next) = (self.owners[from.index()], from.index() + 1);
        let arrival = if self.owners.get(next) == Some(&block) {
            Some(self.labels[next])
        } else {
            self.enter((block, Some(from)), BasicBlockId::new(block.index() + 1))
        };
        self.connect(from, arrival);
    }

    fn connect_to_targets(&mut self, from: InstructionId, jump: InstructionId) -> Result<()> {
        let function = self.function;
        for target in &function.instructions[jump.index()].targets {
            let edge_source = (self.owners[jump.index()], Some(jump));
            let arrival = self.enter(edge_source, function.block_at(target)?);
            self.connect(from, arrival);
        }
        Ok(())
    }

    fn connect(&mut self, from: InstructionId, arrival: EdgeTarget) {
        let from = self.labels[from.index()];
        match arrival {
            Some(to) => self.builder.rows.flow.push((from, to)),
            None => self.builder.rows.finals.push(from),
        }
    }

    /// The first label on the way into a block, which may be one past the last.
    fn enter(&mut self, edge_source: EdgeSource, block: BasicBlockId) -> EdgeTarget {
        let Some(phi) = *self.first_phis.get(block.index())? else {
            return self.starts[block.index()];
        };
        let known = self.edges.get(&(edge_source, block)).copied();
        Some(known.unwrap_or_else(|| self.add_edge(edge_source, block, phi)))
    }

    fn add_edge(
        &mut self,
        edge_source: EdgeSource,
        to: BasicBlockId,
        phi: &Instruction<'_>,
    ) -> Label {
        let (from, last) = edge_source;
        let blocks = &self.function.blocks;
        let [from_name, to_name] = [from, to]
            .map(|block| blocks[block.index()].label.as_ref().map_or("(no label)", |l| &l.text));
        let first = blocks[to.index()].instructions.start;
        let label = match last {
            Some(last) => self.label(format_args!("{}->{}", last.index() + 1, first + 1)),
            None => self.label(format_args!("{}->{}", as_place(from_name), first + 1)),
        };
        self.edges.insert((edge_source, to), label);
        self.builder.rows.flow.push((label, self.labels[first]));

        let operands = self.operands.get(&(from, to)).cloned().unwrap_or_default();
        operands.iter().for_each(|(variable, _)| self.add_read(label, variable));
        if !self.overwriting.contains(&to) {
            let FactsBuilder { variables, rows, .. } = self.builder;
            let row = |&(read, target)| (label, variables.intern(read), variables.intern(target));
            rows.phi_uses.get_or_insert_default().extend(operands.iter().map(row));
        }
        if self.builder.rows.blocks.is_some() {
            let passed = listed(operands.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0));
            let with = if passed.is_empty() { "" } else { " with " };
            let text = format!("from {from_name:.200} to {to_name:.200}{with}{passed}");
            self.describe(label, InstructionKind::Edge, phi, &text);
        }
        label
    }
}

/// A Bril label as part of one of ours. It loses its dot, unless it could then pass for an
/// instruction's number or for another label, and its colons, which would end the function's name.
fn as_place(label: &str) -> String {
    let bare = label
        .strip_prefix('.')
        .filter(|bare| !bare.starts_with(|c: char| c == '.' || c.is_ascii_digit()));
    bare.unwrap_or(label).replace('\\', "\\\\").replace(':', "\\3A")
}
