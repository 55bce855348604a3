//! Finds where the body of a branch or a loop ends: after one statement, with its group, at its
//! closing keyword, or with its indentation. Warns where the layout suggests another structure.

use super::Parser;
use crate::{
    base::{
        diagnostic::{Diagnostic, Result, quoted},
        names::Id,
    },
    program::while_lang::{
        draft::Extent,
        token::{Bracket, Keyword, Token, TokenKind},
        tree::{BlockId, Indentation, StatementId},
    },
};

/// How the body of an `if` or a `while` ended, which says whether a closer follows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Closer {
    None,
    Optional,
    Required,
}

/// What ends the sequence being read, other than a closer. By default, nothing does.
#[derive(Clone, Copy, Default)]
pub(super) struct BodyBounds {
    /// A line that starts further left is outside.
    margin: u16,
    /// So is an `else` that starts further left than this.
    else_margin: u16,
    /// The line of the `if` or `while`, if only one statement on it is the body.
    header_line: Option<u32>,
    /// In the body of `do … while`: the `do`, and the body's first token.
    open_do: Option<(Token, Token)>,
}

impl BodyBounds {
    /// The lines that start further right than `margin`.
    pub fn right_of(margin: u16) -> Self {
        let margin = margin.saturating_add(1);
        Self { margin, else_margin: margin, ..Self::default() }
    }

    pub fn of_do(keyword: Token, first: Token) -> Self {
        Self { open_do: Some((keyword, first)), ..Self::default() }
    }

    pub fn is_indented(self) -> bool {
        self.margin > 0
    }
}

impl Parser<'_> {
    /// Takes `then` or `do`, and says whether a closer may follow. C's notation leaves the word
    /// out, and pseudocode may have a `:` or a line end in its place.
    pub(super) fn body_keyword(&mut self, keyword: Keyword, wanted: &str) -> Result<bool> {
        let is_grouped = self.at_group();
        let as_in_c = self.previous().kind == TokenKind::Close(Bracket::Round) || is_grouped;
        let found = !self.at_inner_do() && self.eat(TokenKind::Keyword(keyword));
        if self.eat_colon() || found {
            return Ok(true);
        }
        let at_line_end = self.is_pseudocode() && self.at_new_line();
        let wrong = match self.ahead(0) {
            TokenKind::Keyword(Keyword::Do) => !self.is_pseudocode(),
            kind => matches!(kind, TokenKind::Keyword(Keyword::Then) | TokenKind::Colon),
        };
        if wrong || !(as_in_c || at_line_end) {
            return Err(self.expected(wanted));
        }
        self.draft.uses_line_ends |= !as_in_c;
        Ok(at_line_end && !is_grouped)
    }

    /// Whether a `do` starts this line, and a `while` or an `until` below it lines up with it.
    fn at_inner_do(&self) -> bool {
        let keyword = self.current();
        if !self.is_pseudocode()
            || keyword.kind != TokenKind::Keyword(Keyword::Do)
            || !self.at_new_line()
        {
            return false;
        }
        let is_indented = keyword.column > self.margins.margin(self.previous());
        let next_outside =
            |&at: &usize| self.starts_line(at) && self.tokens[at].column <= keyword.column;
        is_indented
            && (self.at + 1..self.tokens.len()).find(next_outside).is_some_and(|at| {
                let word =
                    at + usize::from(self.tokens[at].kind == TokenKind::Close(Bracket::Curly));
                self.tokens[at].column == keyword.column
                    && matches!(
                        self.tokens[word].kind,
                        TokenKind::Keyword(Keyword::While | Keyword::Until)
                    )
            })
    }

    /// Takes the `:` of `while b:`.
    pub(super) fn eat_colon(&mut self) -> bool {
        let found = self.is_pseudocode() && self.eat(TokenKind::Colon);
        self.draft.uses_line_ends |= found;
        found
    }

    pub(super) fn body(&mut self, owner: Token, closes: bool) -> Result<(StatementId, Closer)> {
        let (first, grouped) = (self.current(), self.at_group());
        if closes && !(grouped && self.reading.groups_suffice) {
            return Ok((
                self.sealed_sequence(Some(owner), BodyBounds::default())?,
                Closer::Required,
            ));
        }
        let nests = self.reading.indentation == Indentation::Nests;
        // `then` may have a line of its own.
        let header = if self.previous().kind == TokenKind::Keyword(Keyword::Then)
            && self.starts_line(self.at - 1)
        {
            self.previous()
        } else {
            owner
        };
        let margin = self.margins.margin(header);
        if nests && !closes && self.at_new_line() && first.column > margin {
            self.check_tabs(owner);
            return Ok((
                self.bounded_sequence(Some(owner), BodyBounds::right_of(margin))?,
                Closer::None,
            ));
        }
        if grouped {
            // A body's own group is no further level of nesting.
            let closer = if closes { Closer::Optional } else { Closer::None };
            return Ok((self.group(Some(owner))?, closer));
        }
        let body = match (nests, self.at_new_line()) {
            (false, _) => self.statement(Some(owner))?,
            (true, true) => self.unindented_body(owner)?,
            (true, false) => {
                let outer = self.bounds;
                let own_else = if header.span == owner.span { 0 } else { margin.saturating_add(1) };
                let bounds = BodyBounds {
                    margin: first.column.max(outer.margin),
                    else_margin: outer.else_margin.max(own_else),
                    header_line: (self.previous().kind != TokenKind::Colon).then_some(first.line),
                    open_do: None,
                };
                self.bounded_sequence(Some(owner), bounds)?
            }
        };
        self.margins.end_bare_body(owner, first);
        Ok((body, Closer::None))
    }

    /// One statement, and a warning if more follow: pasting often drops the indentation.
    fn unindented_body(&mut self, owner: Token) -> Result<StatementId> {
        let body = self.statement(Some(owner))?;
        let end = self.at;
        while self.eat(TokenKind::Semicolon) {}
        if !self.at_end_of_body() {
            let advice = "indent the statements of the body";
            self.warn_of_layout("is taken to be outside the unindented body of", owner, advice);
        }
        self.at = end;
        Ok(body)
    }

    pub(super) fn bounded_sequence(
        &mut self,
        owner: Option<Token>,
        bounds: BodyBounds,
    ) -> Result<StatementId> {
        let outer = std::mem::replace(&mut self.bounds, bounds);
        let body = self.sequence(owner)?;
        self.bounds = outer;
        Ok(body)
    }

    /// The same, where no `else` in it can belong to an `if` around it.
    pub(super) fn sealed_sequence(
        &mut self,
        owner: Option<Token>,
        bounds: BodyBounds,
    ) -> Result<StatementId> {
        let outer_if = self.margins.open_if.take();
        let body = self.bounded_sequence(owner, bounds)?;
        self.margins.open_if = outer_if;
        Ok(body)
    }

    fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.tokens[at].line > self.tokens[at - 1].line
    }

    pub(super) fn at_end_of_body(&self) -> bool {
        use Keyword::{Else, ElseIf, End, EndIf, EndWhile, Until};
        let next = self.current();
        matches!(next.kind, TokenKind::EndOfFile | TokenKind::Dot | TokenKind::Close(_))
            || matches!(self.keyword(), Some(Else | ElseIf | End | EndIf | EndWhile | Until))
            || (self.at_new_line() && next.column < self.bounds.margin)
            || self.bounds.header_line == Some(next.line)
            || self.at_end_of_do()
    }

    /// Whether the `else` here is indented as one of an outer `if`, where indentation nests.
    pub(super) fn at_outer_else(&self) -> bool {
        self.at_new_line() && self.current().column < self.bounds.else_margin
    }

    /// Whether a `while` is here that ends a `do`, rather than starts a loop of its own.
    fn at_end_of_do(&self) -> bool {
        let (next, Some((keyword, first))) = (self.current(), self.bounds.open_do) else {
            return false;
        };
        if next.kind != TokenKind::Keyword(Keyword::While) {
            return false;
        }
        if self.at_new_line()
            && first.line > keyword.line
            && first.column > self.margins.margin(keyword)
        {
            return next.column < first.column;
        }
        let header = self.tokens[self.at + 1..].iter().take_while(|token| {
            token.line == next.line
                && !matches!(token.kind, TokenKind::Semicolon | TokenKind::Keyword(Keyword::While))
        });
        !header.map(|token| token.kind).any(|kind| {
            matches!(
                kind,
                TokenKind::Keyword(Keyword::Do)
                    | TokenKind::Colon
                    | TokenKind::Open(Bracket::Curly)
            )
        })
    }

    pub(super) fn open_construct(&mut self) -> (Token, usize) {
        let keyword = self.advance();
        self.draft.extents.push(Extent { keyword: keyword.span, ..Extent::default() });
        (keyword, self.draft.extents.len() - 1)
    }

    pub(super) fn close_construct(
        &mut self,
        keyword: Token,
        extent: usize,
        closer: Closer,
    ) -> Result<()> {
        self.draft.extents[extent].last = self.last_block();
        if closer == Closer::None {
            return Ok(());
        }
        let is_loop = matches!(keyword.kind, TokenKind::Keyword(Keyword::While | Keyword::For));
        let before_semicolon = self.at;
        self.eat(TokenKind::Semicolon);
        if self.eat_closer(is_loop) {
            self.draft.uses_closers = true;
            self.margins.start_statement();
        } else if closer == Closer::Optional {
            self.at = before_semicolon;
        } else {
            let wanted = if is_loop { "`od`, `done` or `end`" } else { "`fi`, `endif` or `end`" };
            let advice = "this file closes its constructs, so each one needs its closer";
            return Err(self.unclosed(keyword, wanted).help(advice.to_owned()));
        }
        Ok(())
    }

    /// Takes `od`, `end while`, `end` and their kin.
    fn eat_closer(&mut self, is_loop: bool) -> bool {
        if self.keyword() != Some(Keyword::End) {
            return self.eat_keyword(if is_loop { Keyword::EndWhile } else { Keyword::EndIf });
        }
        let closes_loop = match self.ahead(1) {
            TokenKind::Keyword(Keyword::While | Keyword::Do | Keyword::For)
                if self.at_two_word_closer() =>
            {
                true
            }
            TokenKind::Keyword(Keyword::If) if self.at_two_word_closer() => false,
            _ => return self.eat_keyword(Keyword::End),
        };
        self.at += if closes_loop == is_loop { 2 } else { 0 };
        closes_loop == is_loop
    }

    /// Whether the `if` or `while` after an `end` belongs to it, rather than starting a statement.
    fn at_two_word_closer(&self) -> bool {
        use Keyword::{Else, ElseIf, End, EndIf, EndWhile};
        let [end, second, next] = [0, 1, 2].map(|distance| self.token_ahead(distance));
        let no_test_follows = next.line > second.line
            || matches!(next.kind, TokenKind::Semicolon | TokenKind::Close(_))
            || matches!(next.kind, TokenKind::Keyword(Else | ElseIf | End | EndIf | EndWhile));
        end.line == second.line && no_test_follows
    }

    pub(super) fn last_block(&self) -> BlockId {
        BlockId::new(self.draft.blocks.len() - 1)
    }
}

/// One misplaced line can cause a warning for each later one.
const MAX_WARNINGS: usize = 10;

pub(super) struct Margins {
    /// For each line, the column of its first token, not counting groups that it opens.
    columns: Vec<u16>,
    /// The bare bodies that have just ended, each as its keyword and its first token.
    ended_bodies: Vec<(Token, Token)>,
    /// The nearest `if` that could take an `else`, were it not for the `if` being parsed.
    pub open_if: Option<Token>,
    /// The index of the token after the last block.
    pub last_block_end: usize,
}

impl Margins {
    pub fn of(tokens: &[Token]) -> Self {
        let mut columns = vec![0; tokens.last().map_or(0, |last| last.line as usize + 1)];
        let opens_group = |kind| matches!(kind, TokenKind::Open(Bracket::Round | Bracket::Curly));
        for line in tokens.chunk_by(|a, b| a.line == b.line) {
            let first = line.iter().find(|token| !opens_group(token.kind)).unwrap_or(&line[0]);
            columns[first.line as usize] = first.column;
        }
        Self { columns, ended_bodies: Vec::new(), open_if: None, last_block_end: 0 }
    }

    pub fn start_statement(&mut self) {
        self.ended_bodies.clear();
    }

    pub fn end_bare_body(&mut self, keyword: Token, first: Token) {
        self.ended_bodies.push((keyword, first));
    }

    pub fn margin(&self, token: Token) -> u16 {
        self.columns[token.line as usize]
    }

    /// Whether the body that starts at `first` has lines of its own, indented under `keyword`.
    fn is_indented(&self, keyword: Token, first: Token) -> bool {
        first.line > keyword.line && self.margin(first) > self.margin(keyword)
    }

    fn seems_inside(&self, keyword: Token, first: Token, next: Token) -> bool {
        if self.is_indented(keyword, first) {
            next.line >= first.line && self.margin(next) >= self.margin(first)
        } else {
            next.line > first.line && self.margin(next) > keyword.column.max(self.margin(keyword))
        }
    }
}

impl Parser<'_> {
    /// Checks the indentation of a statement that is not the `first` of its sequence.
    pub(super) fn check_statement_indentation(&mut self, owner: Option<Token>, first: Token) {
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
                self.bounds.is_indented() && margins.margin(next) < margins.margin(first);
            if margins.margin(next) <= margins.margin(owner) {
                let advice = "indent it, or end the body before it";
                self.warn_of_layout("is not indented, but is in the body of", owner, advice);
            } else if is_uneven {
                let advice = "line it up with the body, or with what is outside it";
                self.warn_of_layout("is indented less than the rest of the body of", owner, advice);
            }
        }
    }

    /// Checks the indentation of the `else` of `own_if`.
    pub(super) fn check_else_indentation(&mut self, own_if: Token) {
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
    pub(super) fn check_tabs(&mut self, owner: Token) {
        let has_tab = |token: Token| {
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

    pub(super) fn warn_of_layout(&mut self, complaint: &str, keyword: Token, advice: &str) {
        if self.draft.indentation_warnings.len() == MAX_WARNINGS
            || self.reading.indentation == Indentation::Ignored
        {
            return;
        }
        let (word, place) = (self.source.slice(keyword.span), self.source.place(keyword.span));
        let message = format!("this {complaint} the {} on line {}", quoted(word), place.line);
        let warning = Diagnostic::new(message).at(self.source.place(self.current().span), "");
        self.draft.indentation_warnings.push(warning.help(advice.to_owned()));
    }
}
