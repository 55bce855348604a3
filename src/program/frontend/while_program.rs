//! The facts of a WHILE program: init, final, flow, blocks, gen and kill.

use crate::{
    base::{
        diagnostic::{Diagnostic, counted},
        names::{Expression, Interner, Label},
    },
    program::{
        facts::{Block, Detail, Facts, InputRelation, NewIds},
        while_lang::{Action, JumpForm, Node, PostfixExpr, Program, UnaryOp},
    },
};

/// `expr` leaves out longer subexpressions; a chain of n terms would otherwise take n² space.
pub(super) const MAX_EXPRESSION_LENGTH: usize = 256;

impl Program {
    /// The program's relations. No variable is live-out, unless the text has a line
    /// `live-out: x y`; see [`Facts::set_live_out`].
    pub fn facts(&self) -> Facts {
        facts_of(self, Detail::ALL, &mut Vec::new())
    }
}

/// Labels and variables have the same ids in the facts as in the program.
pub(crate) fn facts_of(program: &Program, detail: Detail, warnings: &mut Vec<Diagnostic>) -> Facts {
    let init = program.init(program.root());
    let parameters = program.parameters.iter().map(|&variable| (init, variable));
    let mut facts = Facts {
        labels: program.labels.clone(),
        variables: program.variables.clone(),
        inits: Some(vec![init]),
        parameters: (parameters.len() > 0).then(|| parameters.collect()),
        live_out: program.live_out.clone(),
        leaders: program.named_labels.clone(),
        ..Facts::default()
    };
    program.for_each_flow_edge(|step| match step.to {
        Some(to) => facts.flow.push((program[step.from].label, program[to].label)),
        None => facts.finals.push(program[step.from].label),
    });
    for label in program.labels.ids() {
        let block = program.block_of(label);
        facts.gens.extend(program.expression(block).variables().map(|variable| (label, variable)));
        facts.kills.extend(program[block].action.target().map(|variable| (label, variable)));
    }
    if detail.wants(InputRelation::Block) {
        facts.blocks = Some(program.labels.ids().map(|label| block_row(program, label)).collect());
    }
    if detail.wants(InputRelation::Expr) {
        add_expressions(program, &mut facts, warnings);
    }
    facts.normalise();
    facts
}

fn block_row(program: &Program, label: Label) -> Block {
    let block = program.block_of(label);
    let kind = match program[block].action {
        Action::Assign(_) => Block::ASSIGN,
        Action::Skip => "skip",
        Action::Read(_) => "read",
        Action::Write => "write",
        Action::Test => "test",
        Action::Effect(_) if program.expression(block).has_call() => "call",
        Action::Effect(_) => "store",
        Action::Jump(jump) => match program[jump].form {
            JumpForm::If(_) => "test",
            JumpForm::Return => "return",
            JumpForm::Goto | JumpForm::Break | JumpForm::Continue => "goto",
        },
    };
    let line = program.source.line_of(program[block].span.start()) as u32;
    Block { label, kind: kind.into(), line, text: program.block_text(block).into() }
}

fn add_expressions(program: &Program, facts: &mut Facts, warnings: &mut Vec<Diagnostic>) {
    let mut texts = Interner::<Expression>::default();
    let (mut exprs, mut expr_vars, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
    for label in program.labels.ids() {
        let block = program.block_of(label);
        for expr in
            program.expression(block).pure_subexpressions().filter(|&expr| is_computation(expr))
        {
            // Each node prints as a character at least, so most long ones need no printing.
            let text = (expr.0.len() <= MAX_EXPRESSION_LENGTH).then(|| program.compact_text(expr));
            match text.filter(|text| text.chars().count() <= MAX_EXPRESSION_LENGTH) {
                Some(text) => {
                    let is_new = texts.get(&text).is_none();
                    let id = texts.intern(&text);
                    exprs.push((label, id));
                    expr_vars.extend(expr.variables().filter(|_| is_new).map(|free| (id, free)));
                }
                None => left_out.push(block),
            }
        }
    }
    if let Some(&first) = left_out.first() {
        warnings.push(too_long(left_out.len()).at(program.source.place(program[first].span), ""));
    }
    let mut ids = NewIds::default();
    (facts.expressions, ids.expressions) = texts.finish();
    (facts.exprs, facts.expr_vars) = (Some(exprs), Some(expr_vars));
    facts.renumber(&ids);
}

pub(super) fn too_long(count: usize) -> Diagnostic {
    let (count, limit) = (counted(count, "subexpression"), MAX_EXPRESSION_LENGTH);
    Diagnostic::new(format!("`expr` leaves out {count} longer than {limit} characters"))
}

/// Whether the expression is arithmetic and more than a variable or a (negative) number.
fn is_computation(expr: PostfixExpr<'_>) -> bool {
    match expr.0 {
        [] | [_] | [Node::Number(_), Node::Unary(UnaryOp::Negate)] => false,
        [.., root] => !root.is_boolean(),
    }
}
