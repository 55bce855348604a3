//! Rewrites a function so that its instructions read and write C's variables.
//!
//! A load reads its variable. But where all that becomes of the value is to be stored in a
//! variable, the store reads it instead: `x = a * 2` is then one assignment, as in WHILE.

use hashbrown::{HashMap, HashSet};

use super::{
    listing::{FunctionNotes, Locator, Mention, SourceNotes, SourcePosition, Touch},
    locals::{Local, Locals},
    terms,
};
use crate::{
    base::{diagnostic::Result, names::Id},
    program::frontend::{
        assembly::{After, Function, Incoming, InstructionKind, IrInstruction, Module, Name},
        llvm::{IrRole, ReturningTwice, location_of},
    },
};

pub(super) struct Translation<'d, 's> {
    pub locator: Locator<'d, 's>,
    pub twice: ReturningTwice<'s>,
    pub listing: SourceNotes,
    pub wants_expressions: bool,
    /// How many were left out of `expr`.
    pub long_expressions: usize,
}

/// A read or a write of a variable, by the instruction at one index on behalf of that at another.
struct Touching<'l> {
    at: usize,
    from: usize,
    local: &'l Local<'l>,
    touch: Touch,
    is_idiom: bool,
}

impl<'s> Translation<'_, 's> {
    /// Leaves out a function without debug information, and one from a foreign header.
    pub fn add(&mut self, mut function: Function<'s>, module: &mut Module<'_>) -> Result<()> {
        let source = function.source;
        let locate = |it| self.locator.position(location_of(source, it)?);
        let positions: Vec<_> = function.instructions.iter().map(locate).collect();
        let file = positions.iter().flatten().next().map(|position| position.file);
        let Some(file) = file.filter(|file| !self.locator.files[file.index()].is_foreign) else {
            return Ok(());
        };
        let roles: Vec<IrRole> =
            function.instructions.iter().map(|it| IrRole::of(source, it)).collect();
        let locals = Locals::of(&function, &roles, &positions, self.locator.debug);
        let touchings = touchings(&function, &roles, &positions, &locals);
        let twice = self.twice.first_call(&function);
        if self.wants_expressions {
            let (computations, too_long) = terms::computations(&function, &roles, &locals);
            function.instructions.iter_mut().zip(computations).for_each(|(it, c)| it.computes = c);
            self.long_expressions += too_long;
        }
        thread_conditions(&mut function)?;
        for ((instruction, role), position) in
            function.instructions.iter_mut().zip(&roles).zip(&positions)
        {
            self.strip(instruction, role, *position);
        }
        give_effects(&mut function, &locals, &touchings, twice.is_none());

        let labels = module.add(&function)?;
        let label = |index: usize| module.builder.labels.name(labels[index]);
        for same in touchings.chunk_by(|a, b| a.at == b.at) {
            self.note_mentions(label(same[0].at), same, &positions);
        }
        let files = positions.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?.file)));
        let strays = files.filter(|&(_, own)| own != file);
        self.listing.strays.extend(strays.map(|(at, own)| (label(at).to_owned(), own)));
        let left_alone = locals.all.iter().filter_map(|it| Some((it.name.clone(), it.obstacle?)));
        let notes = FunctionNotes {
            file,
            left_alone: left_alone.collect(),
            returns_twice_at: twice.map(|call| positions[call].unwrap_or_default()),
        };
        self.listing.functions.insert(function.name.text.into_owned(), notes);
        Ok(())
    }

    /// Takes LLVM's own values out of an instruction, and gives it its line.
    fn strip(
        &self,
        it: &mut IrInstruction<'_>,
        role: &IrRole<'_>,
        position: Option<SourcePosition>,
    ) {
        let is_declaration = matches!(role, IrRole::Declare { .. });
        let is_bare_jump =
            it.kind == InstructionKind::Branch && it.targets.len() == 1 && it.reads.is_empty();
        let position =
            position.filter(|&at| !is_declaration && (!is_bare_jump || self.is_jump(at)));
        it.source_line = Some(position.map_or(0, |position| position.line));
        (it.reads, it.write, it.phi) = (Vec::new(), None, None);
        if is_declaration {
            it.kind = InstructionKind::Skip;
        }
    }

    /// Whether the programmer wrote a jump here. clang puts its own at braces and at loops' heads.
    fn is_jump(&self, position: SourcePosition) -> bool {
        let rest = self.locator.files[position.file.index()].rest_of_line(position);
        let rest = rest.map_or("", |(source, span)| source.slice(span));
        ["break", "continue", "goto", "return"].iter().any(|keyword| rest.starts_with(keyword))
    }

    fn note_mentions(
        &mut self,
        label: &str,
        touchings: &[Touching<'_>],
        positions: &[Option<SourcePosition>],
    ) {
        let mention = |&Touching { from, local, touch, is_idiom, .. }: &Touching<'_>| {
            let variable = self.listing.variables.intern(&local.name);
            Some(Mention { variable, touch, position: positions[from]?, is_idiom })
        };
        let mentions: Vec<Mention> = touchings.iter().filter_map(mention).collect();
        self.listing.add_mentions(label, mentions.into_iter());
    }
}

/// All reads and writes, in the order of the instructions that make them.
fn touchings<'l>(
    function: &Function<'_>,
    roles: &[IrRole<'_>],
    positions: &[Option<SourcePosition>],
    locals: &'l Locals<'l>,
) -> Vec<Touching<'l>> {
    let uses = use_counts(function);
    let line = |index: usize| positions[index].map(|position| (position.file, position.line));
    // Going backwards: the store that comes next, and the values that serve it alone.
    let (mut store, mut feeding, mut touchings) = (None, HashSet::<&str>::new(), Vec::new());
    for (index, (instruction, role)) in function.instructions.iter().zip(roles).enumerate().rev() {
        let result = instruction.write.as_ref().map_or("", |result| &result.text);
        let use_count = uses.get(result).copied().unwrap_or(0);
        let is_pure = instruction.kind == InstructionKind::Assign && instruction.phi.is_none();
        let feeds = is_pure && use_count == 1 && feeding.remove(result);
        let operands = instruction.reads.iter().map(|read| &*read.text);
        let mut touch = |at, local, touch, is_idiom| {
            touchings.push(Touching { at, from: index, local, touch, is_idiom });
        };
        match role {
            IrRole::Load(access) if let Some(local) = locals.at(&access.address) => {
                let reader = store.filter(|&store| feeds && line(store) == line(index));
                touch(reader.unwrap_or(index), local, Touch::Read, use_count == 0);
            }
            // What is stored before a parameter's declaration is the argument.
            IrRole::Store(access, _) if let Some(local) = locals.at(&access.address) => {
                (store, feeding) =
                    (Some(index), operands.filter(|&it| it != access.address).collect());
                if !local.is_parameter || index > local.declaration {
                    touch(index, local, Touch::Write, local.constant_initialiser == Some(index));
                }
            }
            IrRole::Declare { address: Some(address), .. }
                if let Some(local) = locals.at(address) =>
            {
                feeding.clear();
                if !local.is_parameter {
                    touch(index, local, Touch::Write, false);
                }
            }
            _ if feeds => feeding.extend(operands),
            _ if is_pure => {}
            _ => feeding.clear(),
        }
    }
    touchings.sort_by_key(|touching| (touching.at, touching.from));
    touchings
}

fn use_counts<'f>(function: &'f Function<'_>) -> HashMap<&'f str, usize> {
    let mut counts = HashMap::with_capacity(function.instructions.len());
    for instruction in &function.instructions {
        let entries = instruction.phi.iter().flatten().flat_map(|entry| &entry.variable);
        for read in instruction.reads.iter().chain(entries) {
            *counts.entry(&*read.text).or_default() += 1;
        }
    }
    counts
}

/// Where a call can return twice, a store may be read along an edge that the graph lacks. It is
/// then no plain assignment.
fn give_effects(
    function: &mut Function<'_>,
    locals: &Locals<'_>,
    touchings: &[Touching<'_>],
    is_flow_complete: bool,
) {
    let name =
        |local: &Local<'_>| Name { text: local.name.clone().into(), span: function.name.span };
    let parameters = locals.all.iter().filter(|it| it.is_parameter && it.obstacle.is_none());
    function.parameters = parameters.map(name).collect();
    for &Touching { at, from, local, touch, .. } in touchings {
        let instruction = &mut function.instructions[at];
        match touch {
            Touch::Read => instruction.reads.push(name(local)),
            Touch::Write => instruction.write = Some(name(local)),
        }
        instruction.kind = match touch {
            Touch::Read if at == from => InstructionKind::Read,
            Touch::Write if at == local.declaration => InstructionKind::Declare,
            Touch::Write if is_flow_complete => InstructionKind::Assign,
            _ => instruction.kind,
        };
    }
}

/// Sends each jump that gives such a phi a constant straight to where the branch then goes.
pub(super) fn thread_conditions(function: &mut Function<'_>) -> Result<()> {
    for join in 1..function.instructions.len().saturating_sub(1) {
        let [before, phi, branch] = &function.instructions[join - 1..=join + 1] else { continue };
        if before.after == After::Next || !branches_on(branch, phi) {
            continue;
        }
        let mut shortcuts = Vec::new();
        for Incoming { label, truth, .. } in phi.phi.iter().flatten() {
            let Some(truth) = truth else { continue };
            let start = function.instruction_at(label)?.index();
            let length =
                function.instructions[start..].iter().take_while(|it| it.after == After::Next);
            let jump = start + length.count();
            for (index, target) in function.instructions[jump].targets.iter().enumerate() {
                if function.instruction_at(target)?.index() == join {
                    shortcuts.push((jump, index, branch.targets[usize::from(!truth)].clone()));
                }
            }
        }
        for (jump, index, target) in shortcuts {
            function.instructions[jump].targets[index] = target;
        }
    }
    Ok(())
}

fn branches_on(branch: &IrInstruction<'_>, phi: &IrInstruction<'_>) -> bool {
    let is_condition = |read: &str| phi.write.as_ref().is_some_and(|result| result.text == read);
    branch.text.starts_with("br ") && branch.reads.iter().any(|read| is_condition(&read.text))
}
