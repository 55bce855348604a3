//! Finds the calls of macros and replaces them, as in C.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{
    definition::{Argument, Macro, Parameters, Role, replacement},
    texts::Texts,
};
use crate::{
    base::{
        diagnostic::{Result, counted, quoted},
        stack::recurse,
    },
    datalog::{
        ir::Location,
        lang::syntax::token::{Spelling, Token, TokenKind, string_literal},
    },
};

/// How deep calls may nest in each other's arguments.
const MAX_DEPTH: usize = 200;

#[derive(Clone, Debug)]
enum Meaning {
    Defined(Rc<Macro>),
    File,
    Line,
    Includes,
    Counter,
}

#[derive(Debug, Default)]
pub(super) struct Macros {
    meanings: HashMap<Spelling, Meaning>,
    /// The includes that lead to the file being read, each with the name that it gives.
    pub includes: Vec<(Location, String)>,
    counter: usize,
    depth: usize,
    /// In an `#if`, the name after `defined` is not replaced.
    is_in_condition: bool,
}

/// The tokens still to be read: what macros gave, last first, and then the written text.
struct Unread<'t> {
    given: Vec<Token>,
    /// The macros being expanded, each with the length of `given` at which its text ends.
    active: Vec<(Rc<Macro>, usize)>,
    written: &'t [Token],
}

impl Unread<'_> {
    fn peek(&self) -> Option<&Token> {
        self.given.last().or(self.written.first())
    }

    fn next(&mut self) -> Option<Token> {
        while let Some((finished, _)) = self.active.pop_if(|(_, end)| *end == self.given.len()) {
            finished.is_active.set(false);
        }
        self.given.pop().or_else(|| self.written.split_off_first().copied())
    }

    fn insert(&mut self, called: Rc<Macro>, tokens: &[Token]) {
        called.is_active.set(true);
        self.active.push((called, self.given.len()));
        self.given.extend(tokens.iter().rev());
    }
}

impl Macros {
    pub fn new(texts: &mut Texts) -> Self {
        let built_in = [
            ("__FILE__", Meaning::File),
            ("__LINE__", Meaning::Line),
            ("__INCL__", Meaning::Includes),
            ("__COUNTER__", Meaning::Counter),
        ];
        let meanings = built_in.map(|(name, meaning)| (texts.spellings.intern(name), meaning));
        Self { meanings: meanings.into_iter().collect(), ..Self::default() }
    }

    pub fn is_defined(&self, name: &Token) -> bool {
        self.meanings.contains_key(&name.spelling)
    }

    pub fn define(&mut self, name: &Token, definition: Macro) {
        self.meanings.insert(name.spelling, Meaning::Defined(Rc::new(definition)));
    }

    pub fn undefine(&mut self, name: &Token) {
        self.meanings.remove(&name.spelling);
    }

    pub fn expanded(&mut self, texts: &mut Texts, written: &[Token]) -> Result<Vec<Token>> {
        let mut out = Vec::with_capacity(written.len());
        self.expand(texts, written, &mut out).map(|()| out)
    }

    pub fn expanded_condition(&mut self, texts: &mut Texts, line: &[Token]) -> Result<Vec<Token>> {
        self.is_in_condition = true;
        let tokens = self.expanded(texts, line);
        self.is_in_condition = false;
        tokens
    }

    /// Appends `written` to `out`, with every macro replaced.
    pub fn expand(
        &mut self,
        texts: &mut Texts,
        written: &[Token],
        out: &mut Vec<Token>,
    ) -> Result<()> {
        let mut unread = Unread { given: Vec::new(), active: Vec::new(), written };
        // A call hands the space before it to the next token.
        let mut replaced: Option<Token> = None;
        while let Some(mut token) = unread.next() {
            if let Some(name) = replaced.take() {
                token.follows_space |= name.follows_space;
                token.starts_line |= name.starts_line;
            }
            match self.meaning(&mut token).filter(|_| !self.follows_defined(texts, out)) {
                None => out.push(token),
                Some(Meaning::Defined(called)) => {
                    if called.parameters.is_none() || texts.is(unread.peek(), "(") {
                        self.replace(texts, token, called, &mut unread)?;
                        replaced = Some(token);
                    } else {
                        out.push(token);
                    }
                }
                Some(built_in) => out.push(self.built_in(texts, token, &built_in)?),
            }
        }
        Ok(())
    }

    /// What `token` is to be replaced by. Once painted, it stays so wherever it is copied.
    fn meaning(&self, token: &mut Token) -> Option<Meaning> {
        if token.kind != TokenKind::Word {
            return None;
        }
        let meaning = self.meanings.get(&token.spelling)?;
        token.is_painted |= matches!(meaning, Meaning::Defined(found) if found.is_active.get());
        (!token.is_painted).then(|| meaning.clone())
    }

    /// Whether the token after `out` is the operand of `defined`.
    fn follows_defined(&self, texts: &Texts, out: &[Token]) -> bool {
        let end = out.len() - usize::from(texts.is(out.last(), "("));
        self.is_in_condition && texts.is(out[..end].last(), "defined")
    }

    fn built_in(&mut self, texts: &mut Texts, name: Token, meaning: &Meaning) -> Result<Token> {
        let (file, line) = texts.sources.name_and_line(name.at);
        let (kind, text) = match meaning {
            // As in mcpp, so that rows do not depend on where the rules lie.
            Meaning::File => {
                let is_renamed = file != texts.sources.file(name.at.file).name;
                let included = self.includes.last().filter(|_| !is_renamed);
                (TokenKind::Text, string_literal(included.map_or(file, |(_, written)| written)))
            }
            Meaning::Includes => {
                let places =
                    self.includes.iter().map(|&(at, _)| texts.sources.place(at).to_string());
                (TokenKind::Text, string_literal(&places.collect::<Vec<_>>().join(";")))
            }
            Meaning::Counter => {
                self.counter += 1;
                (TokenKind::Number, (self.counter - 1).to_string())
            }
            Meaning::Line | Meaning::Defined(_) => (TokenKind::Number, line.to_string()),
        };
        texts.charge(name.at, text.len())?;
        Ok(texts.respelled(name, kind, &text))
    }

    fn replace(
        &mut self,
        texts: &mut Texts,
        name: Token,
        called: Rc<Macro>,
        unread: &mut Unread,
    ) -> Result<()> {
        let (mut arguments, call) = match called.parameters {
            Some(parameters) => self.take_arguments(texts, name, parameters, unread)?,
            None => (Vec::new(), name.at),
        };
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(texts.sources.limit(call, format!("macros nest deeper than {MAX_DEPTH}")));
        }
        for piece in &called.body {
            if let Role::Expanded(position) = piece.role
                && let Argument { written, expanded: expanded @ None } = &mut arguments[position]
            {
                *expanded = Some(recurse(|| self.expanded(texts, written))?);
            }
        }
        self.depth -= 1;
        let mut tokens = replacement(texts, &called, call, &arguments)?;
        if let Some(first) = tokens.first_mut() {
            first.follows_space = false;
        }
        unread.insert(called, &tokens);
        Ok(())
    }

    /// Takes `(a, b)`, and gives the arguments with the location of the whole call.
    fn take_arguments(
        &self,
        texts: &mut Texts,
        name: Token,
        parameters: Parameters,
        unread: &mut Unread,
    ) -> Result<(Vec<Argument>, Location)> {
        let (mut arguments, mut written, mut depth) = (Vec::new(), Vec::new(), 0);
        unread.next();
        while let Some(mut token) = unread.next() {
            texts.charge(name.at, 0)?;
            let takes_rest = parameters.is_variadic && arguments.len() + 1 == parameters.count;
            match (texts.of(&token), depth) {
                (",", 0) if !takes_rest => {
                    arguments.push(std::mem::take(&mut written));
                    continue;
                }
                (")", 0) => {
                    arguments.push(written);
                    return Ok((fitted(texts, name, parameters, arguments)?, name.at.to(token.at)));
                }
                ("(", _) => depth += 1,
                (")", _) => depth -= 1,
                _ => _ = self.meaning(&mut token),
            }
            written.push(token);
        }
        Err(texts.invalid(&name, "the `(` after this macro is never closed"))
    }
}

/// One argument for each parameter.
fn fitted(
    texts: &Texts,
    name: Token,
    Parameters { count, is_variadic }: Parameters,
    mut arguments: Vec<Vec<Token>>,
) -> Result<Vec<Argument>> {
    let given =
        if matches!(&arguments[..], [only] if only.is_empty()) { 0 } else { arguments.len() };
    let least = count - usize::from(is_variadic);
    if arguments.len() < least || given > count {
        let (called, wanted) = (quoted(texts.of(&name)), counted(least, "argument"));
        let bound = if is_variadic { "at least " } else { "" };
        let message = format!("the macro {called} takes {bound}{wanted}, not {given}");
        return Err(texts.invalid(&name, message));
    }
    arguments.resize(count, Vec::new());
    Ok(arguments.into_iter().map(|written| Argument { written, expanded: None }).collect())
}
