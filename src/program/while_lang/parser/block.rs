//! Parses the optional brackets and label around a block.

use super::{
    Parser,
    expression::{Context, Sort},
};
use crate::{
    base::{
        diagnostic::{Result, Span},
        names::{Id, Label},
    },
    program::while_lang::{
        expr::{BinaryOp, Node},
        spelling::label_spelling,
        token::{Bracket, Keyword, TokenKind},
        tree::{Action, BlockId, ElementaryBlock},
    },
};

const OPEN: TokenKind = TokenKind::Open(Bracket::Square);
const CLOSE: TokenKind = TokenKind::Close(Bracket::Square);

impl Parser<'_> {
    /// The condition after `if`, `while` or `until`.
    pub(super) fn test_block(&mut self) -> Result<BlockId> {
        let opener = self.current();
        let wrapped = self.ahead(1) == OPEN && self.eat(TokenKind::Open(Bracket::Round));
        let block = self.block(|parser| parser.condition().map(|()| Action::Test))?;
        if wrapped {
            self.close(opener, "`)`")?;
        }
        Ok(block)
    }

    pub(super) fn condition(&mut self) -> Result<()> {
        self.context = Context::Test;
        let first = self.current();
        self.expression(Sort::Either)?;
        let Err(error) = self.require(Sort::Boolean, first.span) else { return Ok(()) };
        let is_truth = matches!(&*self.word(self.previous()), "tt" | "ff");
        if is_truth
            || !matches!(self.ahead(0), CLOSE | TokenKind::Keyword(Keyword::Then | Keyword::Do))
        {
            return Err(error);
        }
        self.draft.while_error.get_or_insert(error);
        Ok(())
    }

    /// Adds to the expression of the last block.
    pub(super) fn extend_block(&mut self, block: BlockId, nodes: &[Node]) {
        self.draft.nodes.extend_from_slice(nodes);
        self.draft.blocks[block.index()].nodes.1 = self.draft.nodes.len() as u32;
    }

    /// Turns the last block, if it tests a number as C does, into the comparison that this means.
    pub(super) fn make_boolean(&mut self, test: BlockId) {
        if self.draft.nodes.last().is_some_and(|root| !root.is_boolean()) {
            let zero = Node::Number(self.draft.literals.intern("0"));
            self.extend_block(test, &[zero, Node::Binary(BinaryOp::NotEqual, 1)]);
        }
    }

    pub(super) fn block(
        &mut self,
        content: impl FnOnce(&mut Self) -> Result<Action>,
    ) -> Result<BlockId> {
        let (opener, start) = (self.current(), self.at);
        let bracketed = self.eat(OPEN);
        self.context = if bracketed { Context::While } else { Context::C };
        // The `int` of `int x := 1` is part of the block.
        let mut first = self.at;
        while first > 0 && self.is_type_of(first - 1) {
            first -= 1;
        }
        let first_node = self.draft.nodes.len();
        let action = content(self)?;
        let span = self.tokens[first].span.to(self.previous().span);

        let mut label = None;
        if bracketed {
            if self.ahead(1) == CLOSE {
                self.eat(TokenKind::Semicolon);
            }
            self.close(opener, "`]`")?;
            label = self.label()?;
        }
        let tagged = self.take_tags(start, label.is_some());
        Ok(self.add_block(label.or(tagged), action, span, first_node))
    }

    /// Whether the token at `at` is a type, and the next one goes on with its declaration.
    fn is_type_of(&self, at: usize) -> bool {
        let (token, next) = (self.tokens[at], self.tokens[at + 1]);
        let is_near =
            if self.is_pseudocode() { token.line == next.line } else { at + 1 == self.at };
        token.kind == TokenKind::Keyword(Keyword::Declare) && is_near
    }

    /// A block that the text implies, such as the step of `for i := 1 to n`.
    pub(super) fn implied_block(&mut self, action: Action, span: Span, nodes: &[Node]) -> BlockId {
        let (label, first_node) = (self.take_tags(self.at - 1, false), self.draft.nodes.len());
        self.draft.nodes.extend_from_slice(nodes);
        self.add_block(label, action, span, first_node)
    }

    fn add_block(
        &mut self,
        label: Option<Label>,
        action: Action,
        span: Span,
        first_node: usize,
    ) -> BlockId {
        let id = BlockId::new(self.draft.blocks.len());
        if label.is_none() {
            self.draft.unlabelled.push(id);
        }
        let nodes = (first_node as u32, self.draft.nodes.len() as u32);
        self.draft.blocks.push(ElementaryBlock {
            label: label.unwrap_or_default(),
            action,
            span,
            nodes,
        });
        self.margins.last_block_end = self.at;
        id
    }

    /// Makes the tags up to the token at `start` lead to the next block, and gives the label that
    /// they mean for it: the last number, or else the first word.
    fn take_tags(&mut self, start: usize, is_labelled: bool) -> Option<Label> {
        let count = self.tags.iter().take_while(|tag| tag.before <= start).count();
        let (tags, block) = (&self.tags[..count], BlockId::new(self.draft.blocks.len()));
        self.tags = &self.tags[count..];
        let (mut number, mut word) = (None, None);
        for tag in tags {
            self.backpatches.add_target(tag.token, block);
            // The number of a line with only a `}`, or of one that went on with a block, is no label.
            let token = self.tokens[tag.before];
            let is_own = token.line == self.tokens[start].line
                || (tag.before >= self.margins.last_block_end && !token.kind.is_closer());
            if tag.token.kind == TokenKind::Number {
                self.draft.line_numbers.intern(&self.word(tag.token));
                number = if is_own { Some(tag.token) } else { number };
            } else {
                word = word.or(Some(tag.token));
            }
        }
        self.draft.named.extend(word.map(|_| block));
        let name = self.word(number.or(word).filter(|_| !is_labelled)?);
        Some(self.draft.labels.intern(&name))
    }

    /// The label after a `]`, in any of its notations.
    fn label(&mut self) -> Result<Option<Label>> {
        let marked = self.eat(TokenKind::LabelMark);
        let is_label = |kind: TokenKind| kind.is_name() || kind == TokenKind::Number;
        let (text, length) = match [0, 1, 2].map(|distance| self.ahead(distance)) {
            [TokenKind::Open(left), inner, TokenKind::Close(right)]
                if left == right
                    && (marked || left == Bracket::Square)
                    && is_label(inner)
                    && inner != TokenKind::Keyword(Keyword::Skip) =>
            {
                (self.token_ahead(1), 3)
            }
            [TokenKind::Number | TokenKind::Script, ..] => (self.current(), 1),
            [kind, ..] if marked && is_label(kind) => (self.current(), 1),
            _ if marked => return Err(self.expected("a label: a number or a name")),
            [TokenKind::Name, ..] if self.at_unmarked_name_label() => (self.current(), 1),
            _ => return Ok(None),
        };
        self.at += length;
        let name = self.word(text);
        Ok(Some(self.draft.labels.intern(&label_spelling(&name))))
    }

    /// A PDF drops the raising of `[x := 1]ℓ`. Such a name is a label if no statement starts with it.
    fn at_unmarked_name_label(&self) -> bool {
        let ends_line = self.is_pseudocode() && self.token_ahead(1).line > self.current().line;
        let ends_block = matches!(
            self.ahead(1),
            TokenKind::Semicolon
                | TokenKind::Dot
                | TokenKind::Keyword(_)
                | TokenKind::Close(_)
                | TokenKind::EndOfFile
        );
        !self.at_new_line() && (ends_line || ends_block)
    }
}
