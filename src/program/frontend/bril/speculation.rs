//! Pairs each `guard` with the `speculate` instructions that it may roll back to.
//!
//! A failed guard jumps to its label with the variables as they were at `speculate`. So the flow
//! to that label leaves from there, and no write in between reaches it.
//!
//! Speculations nest like calls. The search visits each instruction once for each speculation that
//! can be the innermost there, and joins the exits of a speculation to those around it.

use hashbrown::{HashMap, HashSet};

use super::ast::Opcode;
use crate::{
    base::{
        diagnostic::{Error, Result, counted},
        names::Id,
    },
    program::frontend::assembly::{After, Function, InstructionId},
};

/// The steps that the search may take in a function, besides a few for each instruction.
const MAX_EXTRA_STEPS: usize = 1_000_000;

/// The innermost `speculate` that is in force, if any.
type Context = Option<InstructionId>;

/// For each guard, the instructions whose state its label sees: a `speculate`, or the guard itself
/// outside any. `opcodes` has an entry for each of the function's instructions.
pub(super) fn rollbacks(
    function: &Function<'_>,
    opcodes: &[Option<Opcode>],
) -> Result<HashMap<InstructionId, Vec<InstructionId>>> {
    let mut search = GuardSearch::default();
    if opcodes.contains(&Some(Opcode::Speculate)) {
        search.reach(InstructionId::new(0), None);
    }
    while let Some((at, context)) = search.pending.pop() {
        if let Some(&opcode) = opcodes.get(at.index()) {
            search.visit(function, at, opcode, context)?;
        }
        if search.steps > MAX_EXTRA_STEPS + 4 * opcodes.len() {
            let limit = counted(MAX_EXTRA_STEPS, "step");
            let message = format!("pairing guards with speculations exceeds the limit of {limit}");
            let place = function.source.place(function.name.span);
            return Err(Error::limit(message).at(place, "too many speculations share code here"));
        }
    }
    Ok(search.rollbacks)
}

#[derive(Default)]
struct GuardSearch {
    seen: HashSet<(InstructionId, Context)>,
    pending: Vec<(InstructionId, Context)>,
    speculations: HashMap<InstructionId, Speculation>,
    rollbacks: HashMap<InstructionId, Vec<InstructionId>>,
    steps: usize,
}

#[derive(Default)]
struct Speculation {
    /// The contexts in which it starts.
    outer: Vec<Context>,
    /// Where control is once it has been committed or aborted.
    exits: Vec<InstructionId>,
}

impl GuardSearch {
    fn visit(
        &mut self,
        function: &Function<'_>,
        at: InstructionId,
        opcode: Option<Opcode>,
        context: Context,
    ) -> Result<()> {
        let (instruction, next) =
            (&function.instructions[at.index()], InstructionId::new(at.index() + 1));
        for label in &instruction.targets {
            let target = function.instruction_at(label)?;
            if opcode == Some(Opcode::Guard) {
                self.rollbacks.entry(at).or_default().push(context.unwrap_or(at));
            }
            if let (Some(Opcode::Guard), Some(start)) = (opcode, context) {
                self.leave(start, target);
            } else {
                self.reach(target, context);
            }
        }
        match (opcode, context) {
            (Some(Opcode::Speculate), _) => {
                self.start(at, context);
                self.reach(next, Some(at));
            }
            (Some(Opcode::Commit), Some(start)) => self.leave(start, next),
            _ if instruction.after == After::Next => self.reach(next, context),
            _ => {}
        }
        Ok(())
    }

    fn reach(&mut self, at: InstructionId, context: Context) {
        self.steps += 1;
        if self.seen.insert((at, context)) {
            self.pending.push((at, context));
        }
    }

    fn start(&mut self, start: InstructionId, outer: Context) {
        let speculation = self.speculations.entry(start).or_default();
        speculation.outer.push(outer);
        speculation.exits.clone().into_iter().for_each(|exit| self.reach(exit, outer));
    }

    fn leave(&mut self, start: InstructionId, exit: InstructionId) {
        let speculation = self.speculations.entry(start).or_default();
        speculation.exits.push(exit);
        speculation.outer.clone().into_iter().for_each(|outer| self.reach(exit, outer));
    }
}
