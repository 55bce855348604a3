//! Turns a program back into text that parses to the same tree: printed anew, or as its source with
//! some blocks replaced and every other byte left alone.

use std::fmt::{self, Write};

use super::{
    expr::{BinaryOp, Node, OpaqueOp, PostfixExpr, Precedence, UnaryOp},
    lexer::tokenise,
    token::{Token, TokenKind},
    tree::{
        Action, BlockId, FlowEdge, JumpForm, JumpId, JumpTarget, Program, Statement, StatementId,
    },
};
use crate::base::{
    diagnostic::{Error, Result, Source, Span},
    names::{Id, Label},
    stack,
};

/// Deeper lines are indented no further, which keeps the text's size linear.
const MAX_INDENT: usize = 32;

/// A line of a printed program: `before`, a labelled block if it has one, and `after`.
#[derive(Clone, Debug)]
pub(crate) struct PrintedLine {
    pub indent: usize,
    pub before: String,
    pub block: Option<BlockId>,
    pub after: String,
}

impl BinaryOp {
    fn symbol(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Opaque(OpaqueOp::Store) => ":=",
            Self::Opaque(OpaqueOp::List) => ",",
            Self::Opaque(OpaqueOp::Choice) => "?",
            Self::Opaque(OpaqueOp::Alternatives) => ":",
            Self::Opaque(OpaqueOp::BitOr) => "|",
            Self::Opaque(OpaqueOp::BitAnd) => "&",
            Self::Opaque(OpaqueOp::ShiftLeft) => "<<",
            Self::Opaque(OpaqueOp::ShiftRight) => ">>",
            Self::Opaque(OpaqueOp::Power) => "**",
            Self::Opaque(OpaqueOp::Index) => "[",
            Self::Opaque(OpaqueOp::Call) => "(",
            Self::Opaque(OpaqueOp::Member) => ".",
        }
    }
}

impl Program {
    /// An arithmetic expression without spaces.
    pub(crate) fn compact_text(&self, expr: PostfixExpr<'_>) -> String {
        fmt::from_fn(|out| self.write_expr(out, expr, "")).to_string()
    }

    /// A block without its brackets and label.
    pub(crate) fn block_text(&self, block: BlockId) -> String {
        fmt::from_fn(|out| self.write_block(out, block)).to_string()
    }

    /// Statements in sequence on one line, cut off with `…` after about `width` bytes. The cost
    /// does not depend on what is cut off.
    pub(crate) fn one_line(
        &self,
        parts: impl Iterator<Item = StatementId>,
        width: usize,
    ) -> String {
        let mut out = Bounded { text: String::new(), room: width };
        let written = parts.enumerate().try_for_each(|(index, part)| {
            out.write_str(if index == 0 { "" } else { "; " })?;
            self.write_inline(&mut out, part, width)
        });
        out.text + if written.is_err() { "…" } else { "" }
    }

    /// The whole program, a block a line, with every body in parentheses.
    pub(crate) fn lines(&self) -> Vec<PrintedLine> {
        let mut lines = Vec::new();
        self.push_lines(&mut lines, self.root(), 0);
        lines
    }

    fn write_block(&self, out: &mut dyn Write, block: BlockId) -> fmt::Result {
        match self[block].action {
            Action::Assign(target) | Action::Effect(Some(target)) => {
                write!(out, "{} := ", &self.variables[target])?
            }
            Action::Skip => return out.write_str("skip"),
            Action::Read(target) => return write!(out, "read {}", &self.variables[target]),
            Action::Write => out.write_str("write ")?,
            Action::Jump(jump) => return self.write_jump(out, jump, self.expression(block)),
            Action::Test | Action::Effect(None) => {}
        }
        self.write_expr(out, self.expression(block), " ")
    }

    fn write_jump(&self, out: &mut dyn Write, jump: JumpId, value: PostfixExpr<'_>) -> fmt::Result {
        let jump = self[jump];
        out.write_str(match jump.form {
            JumpForm::Goto => "",
            JumpForm::If(true) => "if ",
            JumpForm::If(false) => "ifFalse ",
            JumpForm::Break => return out.write_str("break"),
            JumpForm::Continue => return out.write_str("continue"),
            JumpForm::Return if value.0.is_empty() => "return",
            JumpForm::Return => "return ",
        })?;
        self.write_expr(out, value, " ")?;
        let space = if jump.form == JumpForm::Goto { "" } else { " " };
        for (before, target) in [(space, Some(jump.target)), (" else ", jump.otherwise)] {
            if let Some(JumpTarget::Block(block)) = target {
                write!(out, "{before}goto {}", &self.labels[self[block].label])?;
            }
        }
        Ok(())
    }

    fn write_labelled(&self, out: &mut dyn Write, block: BlockId) -> fmt::Result {
        out.write_char('[')?;
        self.write_block(out, block)?;
        write!(out, "]^{}", &self.labels[self[block].label])
    }

    fn write_expr(&self, out: &mut dyn Write, expr: PostfixExpr<'_>, space: &str) -> fmt::Result {
        let Some((&root, operands)) = expr.0.split_last() else { return Ok(()) };
        let operand =
            |out: &mut dyn Write, nodes: &[Node], bare: fn(&Precedence, &Precedence) -> bool| {
                let inner = nodes.last().map_or(Precedence::Atom, |node| node.precedence());
                let (open, close) =
                    if bare(&inner, &root.precedence()) { ("", "") } else { ("(", ")") };
                out.write_str(open)?;
                stack::recurse(|| self.write_expr(out, PostfixExpr(nodes), space))?;
                out.write_str(close)
            };
        match root {
            Node::Variable(variable) => out.write_str(&self.variables[variable]),
            Node::Number(literal) | Node::Word(literal) => out.write_str(&self.literals[literal]),
            Node::Truth(value) => write!(out, "{value}"),
            Node::Unary(op) => {
                out.write_str(match op {
                    UnaryOp::Not => "not ",
                    UnaryOp::Negate => "-",
                    UnaryOp::Load => "*",
                })?;
                // `**p` would be a power.
                operand(
                    out,
                    operands,
                    if op == UnaryOp::Load { Precedence::gt } else { Precedence::ge },
                )
            }
            Node::Binary(op, right_length) => {
                let (left, right) = operands.split_at(operands.len() - right_length as usize);
                operand(out, left, Precedence::ge)?;
                let (before, after, close) = match op {
                    BinaryOp::Opaque(OpaqueOp::Index) => ("", "", "]"),
                    BinaryOp::Opaque(OpaqueOp::Call) => ("", "", ")"),
                    BinaryOp::Opaque(OpaqueOp::Member) => ("", "", ""),
                    BinaryOp::Opaque(OpaqueOp::List) => ("", space, ""),
                    _ => (space, space, ""),
                };
                write!(out, "{before}{}{after}", op.symbol())?;
                let is_postfix = root.precedence() == Precedence::Atom;
                operand(out, right, if is_postfix { |_, _| true } else { Precedence::gt })?;
                out.write_str(close)
            }
        }
    }

    fn write_inline(&self, out: &mut dyn Write, id: StatementId, width: usize) -> fmt::Result {
        let block = |out: &mut dyn Write, block| match self.expression(block).0.len() > width {
            true => write!(out, "[…]^{}", &self.labels[self[block].label]),
            false => self.write_labelled(out, block),
        };
        let part = |out: &mut dyn Write, part| match self[part] {
            Statement::Simple(_) => self.write_inline(out, part, width),
            _ => write!(out, "({})", fmt::from_fn(|inner| self.write_inline(inner, part, width))),
        };
        match self[id] {
            Statement::Simple(simple) => block(out, simple),
            Statement::Sequence(first, rest) => {
                match self[first] {
                    Statement::Sequence(..) => part(out, first)?,
                    _ => self.write_inline(out, first, width)?,
                }
                out.write_str("; ")?;
                self.write_inline(out, rest, width)
            }
            Statement::If { test, then, otherwise } => {
                out.write_str("if ")?;
                block(out, test)?;
                out.write_str(" then ")?;
                part(out, then)?;
                otherwise.map_or(Ok(()), |branch| {
                    out.write_str(" else ")?;
                    part(out, branch)
                })
            }
            Statement::While { test, body } => {
                out.write_str("while ")?;
                block(out, test)?;
                out.write_str(" do ")?;
                part(out, body)
            }
        }
    }

    fn push_lines(&self, lines: &mut Vec<PrintedLine>, mut id: StatementId, depth: usize) {
        let indent = depth.min(MAX_INDENT);
        let line = |before: &str, block, after: &str| PrintedLine {
            indent,
            before: before.to_owned(),
            block,
            after: after.to_owned(),
        };
        let body = |lines: &mut Vec<PrintedLine>, opening: PrintedLine, body| {
            lines.push(opening);
            stack::recurse(|| self.push_lines(lines, body, depth + 1));
        };
        let as_sequence = |id| match self[id] {
            Statement::Sequence(first, rest) if self.as_do_while(id).is_none() => {
                Some((first, rest))
            }
            _ => None,
        };
        while let Some((first, rest)) = as_sequence(id) {
            if as_sequence(first).is_some() {
                body(lines, line("(", None, ""), first);
                lines.push(line(")", None, ""));
            } else {
                self.push_lines(lines, first, depth);
            }
            lines.last_mut().into_iter().for_each(|last| last.after.push(';'));
            id = rest;
        }
        if let Some((inner, test)) = self.as_do_while(id) {
            body(lines, line("do (", None, ""), inner);
            return lines.push(line(") while ", Some(test), ""));
        }
        match self[id] {
            Statement::Simple(block) => return lines.push(line("", Some(block), "")),
            Statement::If { test, then, otherwise } => {
                body(lines, line("if ", Some(test), " then ("), then);
                otherwise
                    .into_iter()
                    .for_each(|branch| body(lines, line(") else (", None, ""), branch));
            }
            Statement::While { test, body: inner } => {
                body(lines, line("while ", Some(test), " do ("), inner);
            }
            Statement::Sequence(..) => unreachable!("the loop above consumes sequences"),
        }
        lines.push(line(")", None, ""));
    }

    /// The program with `skip` for each block whose label is chosen. Fails if its text would then
    /// read in another way.
    pub(crate) fn with_skips(&self, chosen: impl Fn(Label) -> bool) -> Result<Program> {
        let text = self.text_with_skips(chosen)?;
        let edited = Program::laid_out(Source::new(&self.source.name, text)?, self.indentation)?;
        if edited.labels == self.labels && edited.flow_edges() == self.flow_edges() {
            Ok(edited)
        } else {
            Err(Error::invalid("its blocks or its flow differ"))
        }
    }

    fn text_with_skips(&self, chosen: impl Fn(Label) -> bool) -> Result<String> {
        let tokens = tokenise(&self.source, self.dialect)?.list;
        let (source, mut text, mut copied) = (&self.source.text, String::new(), 0);
        let mut replace = |span: Span, new: &str| {
            text.extend([&source[copied..span.start()], new]);
            copied = span.end();
        };
        let is_chosen = |&id: &BlockId| chosen(self[id].label);
        let mut blocks = BlockId::below(self.blocks.len()).filter(is_chosen).peekable();
        while let Some(block) = blocks.next() {
            let span = self[block].span;
            let index = |offset| tokens.partition_point(|token| token.span.start() < offset);
            let (first, end) = (index(span.start()), index(span.end()));
            // A `skip` cannot stand in the list of `int a, b = 1, c`, so it cuts the list in two.
            let declared_type = self.declared_type(block);
            let comma_at = |at: usize| {
                Some(tokens[at])
                    .filter(|token| token.kind == TokenKind::Comma && declared_type.is_some())
            };
            if let Some(comma) = comma_at(first.saturating_sub(1)) {
                replace(comma.span, ";");
            }
            let space =
                if source[span.end()..].starts_with(char::is_alphanumeric) { " " } else { "" };
            replace(span, &format!("skip{}{space}", comments_between(source, &tokens[first..end])));
            if let (Some(comma), Some(declared_type)) = (comma_at(end), declared_type)
                && blocks
                    .peek()
                    .is_none_or(|&next| self[next].span.start() != tokens[end + 1].span.start())
            {
                replace(comma.span, &format!("; {declared_type}"));
            }
        }
        Ok(text + &source[copied..])
    }

    fn declared_type(&self, block: BlockId) -> Option<&str> {
        let at = self.initialisers.binary_search_by_key(&block, |&(id, _)| id).ok()?;
        Some(self.source.slice(self.initialisers[at].1))
    }

    fn flow_edges(&self) -> Vec<FlowEdge> {
        let mut steps = Vec::new();
        self.for_each_flow_edge(|step| steps.push(step));
        steps.sort_unstable_by_key(|step| (step.from, step.outcome));
        steps
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines().iter().try_for_each(|line| {
            write!(out, "{:1$}{2}", "", 2 * line.indent, line.before)?;
            line.block.map_or(Ok(()), |block| self.write_labelled(out, block))?;
            writeln!(out, "{}", line.after)
        })
    }
}

/// A string that refuses to grow past its room.
struct Bounded {
    text: String,
    room: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let fits = piece.floor_char_boundary(self.room);
        self.text.push_str(&piece[..fits]);
        self.room -= fits;
        if fits == piece.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

/// The comments and the markup between the tokens of a block, each with the space around it.
fn comments_between(text: &str, tokens: &[Token]) -> String {
    let gaps = tokens.windows(2).map(|pair| &text[pair[0].span.end()..pair[1].span.start()]);
    gaps.filter(|gap| !gap.trim().is_empty()).collect()
}
