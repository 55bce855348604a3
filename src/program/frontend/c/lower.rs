//! Rewrites a function so that its instructions read and write C's variables.
//!
//! A load reads its variable. But if the value is used only to compute what is stored in a
//! variable, the store reads it instead: `x = a * 2` is then one assignment, as in WHILE.

use hashbrown::{HashMap, HashSet};

use super::{
    expressions,
    locals::{Local, Locals},
    source_map::{AccessMode, FunctionInfo, Locator, SourceAccess, SourceMap, SourcePosition},
};
use crate::{
    base::{diagnostic::Result, names::Id},
    program::frontend::{
        assembly::{After, Function, Incoming, Instruction, InstructionKind, Module, Name},
        llvm::{ReturnsTwice, Role, location_of},
    },
};

pub(super) struct Translation<'d, 's> {
    pub locator: Locator<'d, 's>,
    pub twice: ReturnsTwice<'s>,
    pub source_map: SourceMap,
    pub wants_expressions: bool,
    /// How many were left out of `expr`.
    pub long_expressions: usize,
}

/// A read or a write of a variable. The instruction `from` makes it, and the facts put it `at`
/// another if that is the store which it feeds.
struct Access<'l> {
    at: usize,
    from: usize,
    local: &'l Local<'l>,
    mode: AccessMode,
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
        let roles: Vec<Role> =
            function.instructions.iter().map(|it| Role::of(source, it)).collect();
        let locals = Locals::of(&function, &roles, &positions, self.locator.debug);
        let accesses = accesses(&function, &roles, &positions, &locals);
        let twice = self.twice.first_call(&function);
        if self.wants_expressions {
            let (computations, too_long) = expressions::computations(&function, &roles, &locals);
            function.instructions.iter_mut().zip(computations).for_each(|(it, c)| it.computes = c);
            self.long_expressions += too_long;
        }
        thread_conditions(&mut function)?;
        for ((instruction, role), position) in
            function.instructions.iter_mut().zip(&roles).zip(&positions)
        {
            self.strip(instruction, role, *position);
        }
        give_effects(&mut function, &locals, &accesses, twice.is_none());

        let labels = module.add(&function)?;
        let label = |index: usize| module.builder.labels.name(labels[index]);
        for same in accesses.chunk_by(|a, b| a.at == b.at) {
            self.note_accesses(label(same[0].at), same, &positions);
        }
        let files = positions.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?.file)));
        let included_labels = files.filter(|&(_, own)| own != file);
        self.source_map
            .included_labels
            .extend(included_labels.map(|(at, own)| (label(at).to_owned(), own)));
        let skipped = locals.all.iter().filter_map(|it| Some((it.name.clone(), it.untracked?)));
        let notes = FunctionInfo {
            file,
            skipped: skipped.collect(),
            returns_twice_at: twice.map(|call| positions[call].unwrap_or_default()),
        };
        self.source_map.functions.insert(function.name.text.into_owned(), notes);
        Ok(())
    }

    /// Takes LLVM's own values out of an instruction, and gives it its line.
    fn strip(&self, it: &mut Instruction<'_>, role: &Role<'_>, position: Option<SourcePosition>) {
        let is_declaration = matches!(role, Role::Declare { .. });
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

    fn note_accesses(
        &mut self,
        label: &str,
        accesses: &[Access<'_>],
        positions: &[Option<SourcePosition>],
    ) {
        let source_access = |&Access { from, local, mode, is_idiom, .. }: &Access<'_>| {
            let variable = self.source_map.variables.intern(&local.name);
            Some(SourceAccess { variable, mode, position: positions[from]?, is_idiom })
        };
        let source_accesses: Vec<SourceAccess> =
            accesses.iter().filter_map(source_access).collect();
        self.source_map.add_accesses(label, source_accesses.into_iter());
    }
}

/// All reads and writes, in the order of the instructions that make them.
fn accesses<'l>(
    function: &Function<'_>,
    roles: &[Role<'_>],
    positions: &[Option<SourcePosition>],
    locals: &'l Locals<'l>,
) -> Vec<Access<'l>> {
    let uses = use_counts(function);
    let line = |index: usize| positions[index].map(|position| (position.file, position.line));
    // Going backwards: the store that comes next, and the values that serve it alone.
    let (mut store, mut feeding, mut accesses) = (None, HashSet::<&str>::new(), Vec::new());
    for (index, (instruction, role)) in function.instructions.iter().zip(roles).enumerate().rev() {
        let result = instruction.write.as_ref().map_or("", |result| &result.text);
        let use_count = uses.get(result).copied().unwrap_or(0);
        let is_pure = instruction.kind == InstructionKind::Assign && instruction.phi.is_none();
        let feeds = is_pure && use_count == 1 && feeding.remove(result);
        let operands = instruction.reads.iter().map(|read| &*read.text);
        let mut mode = |at, local, mode, is_idiom| {
            accesses.push(Access { at, from: index, local, mode, is_idiom });
        };
        match role {
            Role::Load(access) if let Some(local) = locals.at(&access.address) => {
                let reader = store.filter(|&store| feeds && line(store) == line(index));
                mode(reader.unwrap_or(index), local, AccessMode::Read, use_count == 0);
            }
            // What is stored before a parameter's declaration is the argument.
            Role::Store(access, _) if let Some(local) = locals.at(&access.address) => {
                (store, feeding) =
                    (Some(index), operands.filter(|&it| it != access.address).collect());
                if !local.is_parameter || index > local.declaration {
                    mode(
                        index,
                        local,
                        AccessMode::Write,
                        local.constant_initialiser == Some(index),
                    );
                }
            }
            Role::Declare { address: Some(address), .. }
                if let Some(local) = locals.at(address) =>
            {
                feeding.clear();
                if !local.is_parameter {
                    mode(index, local, AccessMode::Write, false);
                }
            }
            _ if feeds => feeding.extend(operands),
            _ if is_pure => {}
            _ => feeding.clear(),
        }
    }
    accesses.sort_by_key(|access| (access.at, access.from));
    accesses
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
    accesses: &[Access<'_>],
    is_flow_complete: bool,
) {
    let name =
        |local: &Local<'_>| Name { text: local.name.clone().into(), span: function.name.span };
    let parameters = locals.all.iter().filter(|it| it.is_parameter && it.untracked.is_none());
    function.parameters = parameters.map(name).collect();
    for &Access { at, from, local, mode, .. } in accesses {
        let instruction = &mut function.instructions[at];
        match mode {
            AccessMode::Read => instruction.reads.push(name(local)),
            AccessMode::Write => instruction.write = Some(name(local)),
        }
        instruction.kind = match mode {
            AccessMode::Read if at == from => InstructionKind::Read,
            AccessMode::Write if at == local.declaration => InstructionKind::Declare,
            AccessMode::Write if is_flow_complete => InstructionKind::Assign,
            _ => instruction.kind,
        };
    }
}

/// Jump threading. In `while (p && (n = next(p))) use(n)`, clang joins the outcomes of `&&` in a
/// phi and branches on that, which looks like a path from a null `p` into the body. So each jump
/// that gives such a phi a constant is sent straight to where the branch then goes.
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

fn branches_on(branch: &Instruction<'_>, phi: &Instruction<'_>) -> bool {
    let is_condition = |read: &str| phi.write.as_ref().is_some_and(|result| result.text == read);
    branch.text.starts_with("br ") && branch.reads.iter().any(|read| is_condition(&read.text))
}
