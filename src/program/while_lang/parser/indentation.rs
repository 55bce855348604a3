//! Warns where the layout of a program suggests another structure than the parse.

use super::WhileParser;
use crate::{
    base::diagnostic::{Diagnostic, quoted},
    program::while_lang::{
        token::{Bracket, Lexeme, WhileToken},
        tree::Indentation,
    },
};

const MAX_WARNINGS: usize = 10;

pub(super) struct Margins {
    /// For each line, the column of its first token, not counting groups that it opens.
    columns: Vec<u16>,
    /// The bare bodies that have just ended, each as its keyword and its first token.
    ended_bodies: Vec<(WhileToken, WhileToken)>,
    /// The nearest `if` that could take an `else`, were it not for the `if` being parsed.
    pub open_if: Option<WhileToken>,
    /// The index of the token after the last block.
    pub last_block_end: usize,
}

impl Margins {
    pub fn of(tokens: &[WhileToken]) -> Self {
        let mut columns = vec![0; tokens.last().map_or(0, |last| last.line as usize + 1)];
        let opens_group = |kind| matches!(kind, Lexeme::Open(Bracket::Round | Bracket::Curly));
        for line in tokens.chunk_by(|a, b| a.line == b.line) {
            let first = line.iter().find(|token| !opens_group(token.kind)).unwrap_or(&line[0]);
            columns[first.line as usize] = first.column;
        }
        Self { columns, ended_bodies: Vec::new(), open_if: None, last_block_end: 0 }
    }

    pub fn start_statement(&mut self) {
        self.ended_bodies.clear();
    }

    pub fn end_bare_body(&mut self, keyword: WhileToken, first: WhileToken) {
        self.ended_bodies.push((keyword, first));
    }

    pub fn margin(&self, token: WhileToken) -> u16 {
        self.columns[token.line as usize]
    }

    /// Whether the body that starts at `first` has lines of its own, indented under `keyword`.
    fn is_indented(&self, keyword: WhileToken, first: WhileToken) -> bool {
        first.line > keyword.line && self.margin(first) > self.margin(keyword)
    }

    fn seems_inside(&self, keyword: WhileToken, first: WhileToken, next: WhileToken) -> bool {
        if self.is_indented(keyword, first) {
            next.line >= first.line && self.margin(next) >= self.margin(first)
        } else {
            next.line > first.line && self.margin(next) > keyword.column.max(self.margin(keyword))
        }
    }
}

impl WhileParser<'_> {
    /// Judges a statement that is not the `first` of its sequence.
    pub(super) fn check_statement_indentation(
        &mut self,
        owner: Option<WhileToken>,
        first: WhileToken,
    ) {
        let (margins, next) = (&self.margins, self.current());
        let mut ended = margins.ended_bodies.iter().copied();
        if let Some((keyword, _)) =
            ended.find(|&(word, body)| margins.seems_inside(word, body, next))
        {
            let advice = match self.reading.indentation {
                Indentation::Nests => {
                    "start the body on a line of its own, or line this up with it"
                }
                _ => {
                    "a bare body is one statement: put several in parentheses, or give `--layout indent`"
                }
            };
            self.warn_of_layout("is indented as if it were in the body of", keyword, advice);
        } else if let Some(owner) = owner
            && margins.is_indented(owner, first)
            && next.line > self.previous().line
        {
            let is_uneven =
                self.enclosure.is_indented() && margins.margin(next) < margins.margin(first);
            if margins.margin(next) <= margins.margin(owner) {
                let advice = "indent it, or end the body before it";
                self.warn_of_layout("is not indented, but is in the body of", owner, advice);
            } else if is_uneven {
                let advice = "line it up with the body, or with what is outside it";
                self.warn_of_layout("is indented less than the rest of the body of", owner, advice);
            }
        }
    }

    /// Judges the `else` of `own_if`.
    pub(super) fn check_else_indentation(&mut self, own_if: WhileToken) {
        let here = self.current();
        if let Some(outer) = self.margins.open_if
            && here.line > self.previous().line
            && here.column < own_if.column
            && here.column <= outer.column.max(self.margins.margin(outer))
            && here.column >= self.margins.margin(outer)
            && (own_if.line == outer.line || here.column < self.margins.margin(own_if))
        {
            let advice = "an `else` belongs to the nearest `if`: put the inner one in parentheses";
            self.warn_of_layout("is indented as if it belonged to", outer, advice);
        }
    }

    /// Where indentation nests, a tab and spaces cannot be compared.
    pub(super) fn check_tabs(&mut self, owner: WhileToken) {
        let has_tab = |token: WhileToken| {
            let before = self.source.text[..token.span.start()].bytes().rev();
            let space: Vec<u8> = before.take_while(|byte| matches!(byte, b' ' | b'\t')).collect();
            (space.len() > 1 || space == b"\t").then(|| space.contains(&b'\t'))
        };
        if let (Some(outer), Some(inner)) = (has_tab(owner), has_tab(self.current()))
            && outer != inner
        {
            let advice = "indent with tabs alone, or with spaces alone";
            self.warn_of_layout("mixes tabs and spaces with", owner, advice);
        }
    }

    pub(super) fn warn_of_layout(&mut self, complaint: &str, keyword: WhileToken, advice: &str) {
        if self.draft.doubts.len() == MAX_WARNINGS
            || self.reading.indentation == Indentation::Ignored
        {
            return;
        }
        let (word, place) = (self.source.slice(keyword.span), self.source.place(keyword.span));
        let message = format!("this {complaint} the {} on line {}", quoted(word), place.line);
        let warning = Diagnostic::new(message).at(self.source.place(self.current().span), "");
        self.draft.doubts.push(warning.help(advice.to_owned()));
    }
}
