//! Bril's text form.

use super::ast::{BrilFunction, Item, Operation};
use crate::{
    base::diagnostic::{Error, Result, Source, Span},
    program::frontend::assembly::{Name, unexpected},
};

pub(super) fn parse(source: &Source) -> Result<Vec<BrilFunction<'_>>> {
    let (mut parser, mut definitions) = (Parser::new(source), Vec::new());
    while !parser.token().is_empty() {
        if parser.eat("from") {
            parser.import()?;
        } else if parser.eat("struct") {
            parser.structure()?;
        } else {
            definitions.push(parser.definition()?);
        }
    }
    Ok(definitions)
}

pub(super) fn recognises(source: &Source) -> bool {
    let mut parser = Parser::new(source);
    if parser.eat("from") {
        parser.token().starts_with('"')
    } else if parser.eat("struct") {
        parser.name("", "a name").is_ok() && parser.eat("=") && parser.eat("{")
    } else {
        parser.function_name().is_ok()
    }
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '%' | '.')
}

/// The length of the token that `rest` starts with. What fits no rule is a token of one character.
fn token_length(rest: &str) -> usize {
    let mut characters = rest.chars();
    let Some(first) = characters.next() else { return 0 };
    let run = |is_part: fn(char) -> bool| {
        rest.len() - rest[first.len_utf8()..].trim_start_matches(is_part).len()
    };
    match (first, characters.next(), characters.next(), characters.next()) {
        ('\'', Some('\\'), Some(c), Some('\'')) => 3 + c.len_utf8(),
        ('\'', Some(c), Some('\''), _) => 2 + c.len_utf8(),
        ('"', ..) => rest[1..].find('"').map_or(1, |end| end + 2),
        ('+' | '-' | '0'..='9', ..) | ('.', Some('0'..='9'), ..) => {
            run(|c| is_name_part(c) || matches!(c, '+' | '-'))
        }
        _ if first == '@' || is_name_part(first) => run(is_name_part),
        _ => first.len_utf8(),
    }
}

struct Parser<'s> {
    source: &'s Source,
    /// The next token, which is empty at the end of the file.
    next: Span,
}

impl<'s> Parser<'s> {
    fn new(source: &'s Source) -> Self {
        let mut parser = Self { source, next: Span::default() };
        parser.advance();
        parser
    }

    fn token(&self) -> &'s str {
        self.source.slice(self.next)
    }

    /// Takes the next token.
    fn advance(&mut self) -> Name<'s> {
        let taken = Name { text: self.token().into(), span: self.next };
        let mut rest = self.source.text[self.next.end()..].trim_start();
        while rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
        }
        let start = self.source.text.len() - rest.len();
        self.next = Span::new(start, start + token_length(rest));
        taken
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.token().eq_ignore_ascii_case(token);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        unexpected(self.source, self.next, wanted)
    }

    /// Takes a name that starts with `sigil`, which stays part of it.
    fn name(&mut self, sigil: &str, wanted: &str) -> Result<Name<'s>> {
        let may_start =
            |c: char| is_name_part(c) && (!sigil.is_empty() || (c != '.' && !c.is_ascii_digit()));
        match self.token().strip_prefix(sigil) {
            Some(name) if name.starts_with(may_start) => Ok(self.advance()),
            _ => Err(self.unexpected(wanted)),
        }
    }

    fn function_name(&mut self) -> Result<Name<'s>> {
        self.name("@", "a function such as `@main`")
    }

    /// Items with commas between them, and perhaps after the last, up to `closer`.
    fn list(&mut self, closer: &str, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        while !self.eat(closer) {
            item(self)?;
            if !self.eat(",") && self.token() != closer {
                return Err(self.unexpected(&format!("`,` or `{closer}`")));
            }
        }
        Ok(())
    }

    /// `"path" import @f, @g as @h;`
    fn import(&mut self) -> Result<()> {
        if !self.token().starts_with('"') || self.token().len() < 2 {
            return Err(self.unexpected("a path in quotes"));
        }
        self.advance();
        self.expect("import")?;
        self.list(";", |parser| {
            parser.function_name()?;
            if parser.eat("as") {
                parser.function_name()?;
            }
            Ok(())
        })
    }

    /// `name = { member: type; }`
    fn structure(&mut self) -> Result<()> {
        self.name("", "the struct's name")?;
        self.expect("=")?;
        self.expect("{")?;
        while !self.eat("}") {
            self.typed_name()?;
            self.expect(";")?;
        }
        Ok(())
    }

    fn typed_name(&mut self) -> Result<Name<'s>> {
        let name = self.name("", "a name")?;
        self.annotation().map(|_| name)
    }

    /// `: int` or `: ptr<ptr<int>>`, if it is there.
    fn annotation(&mut self) -> Result<Option<String>> {
        if !self.eat(":") {
            return Ok(None);
        }
        let mut parts = vec![self.name("", "a type")?.text];
        while self.eat("<") {
            parts.push(self.name("", "a type")?.text);
        }
        let depth = parts.len() - 1;
        (0..depth).try_for_each(|_| self.expect(">"))?;
        Ok(Some(parts.join("<") + &">".repeat(depth)))
    }

    fn definition(&mut self) -> Result<BrilFunction<'s>> {
        let span = self.function_name()?.span;
        let name = Name { text: self.source.slice(span)[1..].into(), span };
        let mut parameters = Vec::new();
        if self.eat("(") {
            self.list(")", |parser| parser.typed_name().map(|name| parameters.push(name.text)))?;
        }
        self.annotation()?;
        self.expect("{")?;
        let mut items = Vec::new();
        while !self.eat("}") {
            if self.token().starts_with('.') {
                items.push(Item::Label(self.name(".", "a label")?));
                self.expect(":")?;
            } else {
                items.push(Item::Operation(self.operation()?));
            }
        }
        Ok(BrilFunction { name, parameters, items })
    }

    fn operation(&mut self) -> Result<Operation<'s>> {
        let Name { text: first, span } = self.name("", "an instruction, a label or `}`")?;
        let mut operation = Operation { dest_type: self.annotation()?, ..Operation::default() };
        if operation.dest_type.is_some() || self.token() == "=" {
            self.expect("=")?;
            operation.dest = Some(first);
            operation.op = self.name("", "an operation")?.text;
        } else {
            operation.op = first;
        }
        if operation.op.eq_ignore_ascii_case("const") {
            operation.value = Some(self.literal()?.text);
        } else {
            self.operands(&mut operation)?;
        }
        operation.span = span.to(self.next);
        self.expect(";")?;
        Ok(operation)
    }

    fn operands(&mut self, operation: &mut Operation<'s>) -> Result<()> {
        const WANTED: &str = "a variable, a label, a function or `;`";
        loop {
            match self.token().chars().next() {
                Some(';') => return Ok(()),
                Some('@') => operation.funcs.push(self.name("@", WANTED)?.text),
                Some('.') => operation.labels.push(self.name(".", WANTED)?),
                _ => operation.args.push(self.name("", WANTED)?.text),
            }
        }
    }

    fn literal(&mut self) -> Result<Name<'s>> {
        let token = self.token();
        let is_word = ["true", "false", "nullptr"].iter().any(|w| token.eq_ignore_ascii_case(w));
        let is_character = token.len() > 1 && token.starts_with('\'');
        if is_word || is_character || token.parse::<f64>().is_ok() {
            Ok(self.advance())
        } else {
            Err(self.unexpected("a number, `true`, `false` or a character"))
        }
    }
}
