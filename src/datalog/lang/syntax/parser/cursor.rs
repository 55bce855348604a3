//! The parser's position in the tokens, and the steps that all its parts take.

use crate::{
    base::{
        diagnostic::{Error, Result, Span, quoted},
        names::Interner,
        stack::recurse,
    },
    datalog::{
        ir::{Location, Sources},
        lang::syntax::{
            token::{Token, TokenKind, Tokens},
            tree::{Ident, NameId},
        },
    },
};

/// How deep brackets, negations, components and chains of operators may nest.
const MAX_DEPTH: usize = 1000;

pub(super) struct Parser<'a> {
    pub sources: &'a Sources,
    pub names: Interner<NameId>,
    tokens: &'a Tokens,
    pub position: usize,
    /// Where the clause at hand asks for the round of its recursion.
    pub round: Option<Ident>,
    depth: usize,
    /// For each opening bracket, by its position, how far it is to its closer; 0 if there is none.
    closers: Vec<u32>,
}

impl<'a> Parser<'a> {
    pub fn new(sources: &'a Sources, tokens: &'a Tokens) -> Self {
        let (mut closers, mut open) = (vec![0; tokens.list.len()], Vec::new());
        let marks = tokens.list.iter().enumerate().filter(|(_, t)| t.kind == TokenKind::Mark);
        for (at, &token) in marks {
            match tokens.text(token) {
                "(" | "[" | "{" => open.push(at),
                ")" | "]" | "}" => {
                    if let Some(start) = open.pop() {
                        closers[start] = (at - start) as u32;
                    }
                }
                _ => {}
            }
        }
        Self {
            sources,
            names: Interner::default(),
            tokens,
            position: 0,
            round: None,
            depth: 0,
            closers,
        }
    }

    pub fn peek(&self, ahead: usize) -> Option<&'a Token> {
        self.tokens.list.get(self.position + ahead)
    }

    pub fn kind_ahead(&self, ahead: usize) -> TokenKind {
        self.peek(ahead).map_or(TokenKind::End, |token| token.kind)
    }

    pub fn text_ahead(&self, ahead: usize) -> &'a str {
        self.peek(ahead).map_or("", |&token| self.tokens.text(token))
    }

    pub fn follows_space(&self, ahead: usize) -> bool {
        self.peek(ahead).is_none_or(|token| token.follows_space)
    }

    /// How far ahead the bracket is that closes the one at `ahead`.
    pub fn closer(&self, ahead: usize) -> usize {
        ahead + self.closers.get(self.position + ahead).map_or(0, |&distance| distance as usize)
    }

    pub fn kind(&self) -> TokenKind {
        self.kind_ahead(0)
    }

    pub fn text(&self) -> &'a str {
        self.text_ahead(0)
    }

    pub fn at(&self) -> Location {
        self.peek(0).map(|token| token.at).unwrap_or_else(|| {
            let last = self.tokens.list.last().map(|token| token.at).unwrap_or_default();
            Location { span: Span::new(last.span.end(), last.span.end()), ..last }
        })
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Location) -> Location {
        let last = self.tokens.list.get(self.position.wrapping_sub(1));
        last.map_or(start, |last| start.to(last.at))
    }

    pub fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.position += 1;
        text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&quoted(text))) }
    }

    /// A name without dots.
    pub fn word(&mut self, what: &str) -> Result<Ident> {
        if self.kind() != TokenKind::Word {
            return Err(self.expected(what));
        }
        let (at, text) = (self.at(), self.advance());
        Ok(Ident { id: self.names.intern(text), at })
    }

    /// How many tokens the name here has, which may be `a.b.c`. In `a .b` the dot starts a directive.
    pub fn name_length(&self) -> usize {
        let mut length = 1;
        loop {
            let is_joined = !self.follows_space(length);
            length += match self.kind_ahead(length) {
                TokenKind::Mark
                    if self.text_ahead(length) == "."
                        && self.kind_ahead(length + 1) == TokenKind::Word
                        && (is_joined || self.follows_space(length + 1)) =>
                {
                    2
                }
                TokenKind::Directive if is_joined && !self.follows_space(length + 1) => 1,
                _ => return length,
            };
        }
    }

    /// The name of a relation, a type or a branch.
    pub fn name(&mut self, what: &str) -> Result<Ident> {
        let length = self.name_length();
        if length == 1 || self.kind() != TokenKind::Word {
            return self.word(what);
        }
        let start = self.at();
        let text: String = (0..length).map(|_| self.advance()).collect();
        Ok(Ident { id: self.names.intern(&text), at: self.since(start) })
    }

    /// The contents of a string in double quotes.
    pub fn string(&mut self) -> Result<String> {
        if self.kind() != TokenKind::Text {
            return Err(self.expected("a string in double quotes"));
        }
        let (at, text) = (self.at(), self.advance());
        unescape(&text[1..text.len() - 1]).map_err(|escape| {
            let advice = "write `\\\\` for a backslash, in a pattern too".to_owned();
            self.sources.invalid(at, format!("unknown escape `\\{escape}`")).help(advice)
        })
    }

    /// One or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `(a, b)` or `()`.
    pub fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.bracketed(["(", ")"], item)
    }

    pub fn bracketed<T>(
        &mut self,
        [opener, closer]: [&str; 2],
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.expect(opener)?;
        self.skip_annotations("@!")?;
        let items = if self.text() == closer { Vec::new() } else { self.separated(",", item)? };
        if self.eat(closer) { Ok(items) } else { Err(self.expected(&format!("`,` or `{closer}`"))) }
    }

    /// Skips each `@[…]` or `@![…]`, as `mark` says. They are for other tools.
    pub fn skip_annotations(&mut self, mark: &str) -> Result<()> {
        while self.text() == mark && self.text_ahead(1) == "[" {
            let closer = self.closer(1);
            if self.text_ahead(closer) != "]" || self.kind_ahead(2) != TokenKind::Word {
                let message = "an annotation is a name and its input, in square brackets";
                return Err(self.sources.invalid(self.at(), message));
            }
            self.position += closer + 1;
        }
        Ok(())
    }

    /// Parses something one level down.
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_depth(self.depth + 1)?;
        self.depth += 1;
        let parsed = recurse(|| inner(self));
        self.depth -= 1;
        parsed
    }

    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            let message = format!("this nests deeper than the limit of {MAX_DEPTH} levels");
            return Err(self.sources.limit(self.at(), message));
        }
        Ok(())
    }

    pub fn expected(&self, what: &str) -> Error {
        let message = match self.kind() {
            TokenKind::UnclosedText => "this string is not closed on its line".to_owned(),
            TokenKind::UnclosedComment => "this comment is never closed".to_owned(),
            TokenKind::End => format!("expected {what}, but nothing follows"),
            _ => format!("expected {what}, found {}", quoted(self.text())),
        };
        let advice = match self.text() {
            "'" | "“" | "”" | "‘" => Some("a symbol stands in plain double quotes: \"a\""),
            "==" => Some("equality is `=`"),
            "%" | "#" => Some("a comment starts with `//`"),
            "&&" | "&" => Some("\"and\" is `,` between literals, and `band` between numbers"),
            "||" | "|" => Some("\"or\" is `;` between literals, and `bor` between numbers"),
            "<<" | ">>" => Some("the shifts are `bshl`, `bshr` and `bshru`"),
            "~" | "\\" | "¬" => Some("negation is `!`"),
            _ => None,
        };
        self.sources.invalid(self.at(), message).help(advice.map(str::to_owned))
    }
}

/// Fails with the character of an unknown escape.
fn unescape(written: &str) -> Result<String, char> {
    let mut text = String::with_capacity(written.len());
    let mut characters = written.chars();
    while let Some(character) = characters.next() {
        text.push(match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some(same @ ('"' | '\'' | '\\')) => same,
            Some('a') => '\u{7}',
            Some('b') => '\u{8}',
            Some('f') => '\u{C}',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('v') => '\u{B}',
            Some(unknown) => return Err(unknown),
        });
    }
    Ok(text)
}
