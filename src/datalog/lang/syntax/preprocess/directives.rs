//! Reads files line by line: conditionals, definitions and includes.

use std::mem;

use super::{
    condition,
    definition::Macro,
    includes::{IncludeOrigin, Includes, operand_length},
    lexer::{directive, join},
    macros::Macros,
    texts::Texts,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result, Source, quoted},
        stack::recurse,
    },
    datalog::{
        ir::{Location, Sources},
        lang::{
            options::ReadOptions,
            syntax::token::{Token, TokenKind, Tokens},
        },
    },
};

const MAX_INCLUDE_DEPTH: usize = 64;
/// As in a Soufflé that is built for 64-bit numbers.
const PREDEFINED: &str = "RAM_DOMAIN_SIZE=64";

/// Reads a program's includes and replaces its macros.
pub(crate) fn preprocess(
    source: Source,
    origin: &IncludeOrigin,
    options: &ReadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Sources, Tokens)> {
    let mut texts = Texts::default();
    let mut preprocessor = Preprocessor {
        macros: Macros::new(&mut texts),
        texts,
        options,
        warnings,
        includes: Includes::new(options),
        unexpanded: Vec::new(),
        out: Vec::new(),
    };
    // The program's own file comes first, so that a default location lies in it.
    let tokens = preprocessor.includes.lex(&mut preprocessor.texts, source)?;
    if !options.skips_preprocessor {
        preprocessor.predefine(PREDEFINED)?;
        options.macros.iter().try_for_each(|written| preprocessor.predefine(written))?;
    }
    preprocessor.file(origin, &tokens)?;
    let Preprocessor { mut texts, out: mut list, .. } = preprocessor;
    join(&mut texts, &mut list);
    Ok((texts.sources, Tokens { list, spellings: texts.spellings }))
}

/// An `#if` that is not yet closed.
struct Conditional {
    keyword: Token,
    is_active: bool,
    /// No later branch may be taken.
    has_taken_branch: bool,
}

struct Preprocessor<'a> {
    texts: Texts,
    macros: Macros,
    options: &'a ReadOptions,
    warnings: &'a mut Vec<Diagnostic>,
    includes: Includes<'a>,
    /// Text waits here across conditionals, which may stand among the arguments of a macro.
    unexpanded: Vec<Token>,
    out: Vec<Token>,
}

impl Preprocessor<'_> {
    fn predefine(&mut self, written: &str) -> Result<()> {
        let (name, body) = written.split_once('=').unwrap_or((written, "1"));
        let source = Source::new("<command line>", format!("#define {name} {body}"))?;
        let line = self.includes.lex(&mut self.texts, source)?;
        self.define(line[1], &line[2..])
    }

    fn warn(&mut self, at: Location, message: &str) {
        self.warnings.push(self.texts.sources.mark(Diagnostic::new(message), at, ""));
    }

    fn flush(&mut self) -> Result<()> {
        self.macros.expand(&mut self.texts, &mem::take(&mut self.unexpanded), &mut self.out)
    }

    fn file(&mut self, origin: &IncludeOrigin, tokens: &[Token]) -> Result<()> {
        let (mut open, mut rest): (Vec<Conditional>, _) = (Vec::new(), tokens);
        while let Some(&first) = rest.first() {
            let is_active = open.last().is_none_or(|conditional| conditional.is_active);
            let before = tokens[..tokens.len() - rest.len()].last();
            let mut length = 1;
            if first.starts_line && self.texts.of(&first) == "#" {
                length += rest[1..].iter().take_while(|token| !token.starts_line).count();
                self.hash_line(origin, &mut open, is_active, &rest[1..length])?;
            } else if is_active {
                match directive(&self.texts, before, rest) {
                    Some(".include") => {
                        length = 2 + operand_length(&self.texts, &rest[2..]);
                        self.include(origin, first.at.to(rest[length - 1].at), &rest[2..length])?;
                    }
                    Some(".once") => {
                        length = 2;
                        self.includes.only_once.insert(origin.identity());
                    }
                    _ => self.unexpanded.push(first),
                }
            }
            rest = &rest[length..];
        }
        match open.last() {
            Some(unclosed) => Err(self.texts.invalid(&unclosed.keyword, "this has no `#endif`")),
            None => self.flush(),
        }
    }

    /// Follows a line that starts with `#`, which is left off.
    fn hash_line(
        &mut self,
        origin: &IncludeOrigin,
        open: &mut Vec<Conditional>,
        is_active: bool,
        line: &[Token],
    ) -> Result<()> {
        let Some((&keyword, operands)) = line.split_first() else { return Ok(()) };
        let whole = keyword.at.to(line[line.len() - 1].at);
        match self.texts.of(&keyword) {
            "line" if is_active => self.line_mark(whole, operands)?,
            _ if is_active && keyword.kind == TokenKind::Number => self.line_mark(whole, line)?,
            _ if self.options.skips_preprocessor => {
                self.warn(whole, "this line is ignored, since the preprocessor is off");
            }
            "if" | "ifdef" | "ifndef" => {
                let holds = is_active && self.holds(keyword, operands)?;
                open.push(Conditional {
                    keyword,
                    is_active: holds,
                    has_taken_branch: holds || !is_active,
                });
            }
            "elif" | "else" | "endif" => self.next_branch(open, keyword, operands)?,
            _ if !is_active => {}
            "include" => self.include(origin, whole, operands)?,
            "define" => self.define(keyword, operands)?,
            "undef" => {
                self.flush()?;
                self.macros.undefine(self.macro_name(keyword, operands)?);
            }
            "pragma" if !self.texts.is(operands.first(), "once") => {}
            "pragma" => _ = self.includes.only_once.insert(origin.identity()),
            "error" => {
                return Err(self.texts.sources.invalid(whole, "the rule file stops with `#error`"));
            }
            "warning" => self.warn(whole, "the rule file has a `#warning`"),
            other => {
                let message = format!("unknown directive {}", quoted(&format!("#{other}")));
                let advice = "a comment starts with `//`".to_owned();
                return Err(self.texts.invalid(&keyword, message).help(advice));
            }
        }
        Ok(())
    }

    fn next_branch(
        &mut self,
        open: &mut Vec<Conditional>,
        keyword: Token,
        line: &[Token],
    ) -> Result<()> {
        let word = self.texts.of(&keyword);
        let Some(Conditional { keyword: start, has_taken_branch, .. }) = open.pop() else {
            return Err(self.texts.invalid(&keyword, format!("`#{word}` has no `#if`")));
        };
        if word != "endif" {
            let is_active = !has_taken_branch && self.holds(keyword, line)?;
            open.push(Conditional {
                keyword: start,
                is_active,
                has_taken_branch: has_taken_branch || is_active,
            });
        }
        Ok(())
    }

    fn holds(&mut self, keyword: Token, line: &[Token]) -> Result<bool> {
        match self.texts.of(&keyword) {
            "else" => Ok(true),
            "ifdef" => Ok(self.macros.is_defined(self.macro_name(keyword, line)?)),
            "ifndef" => Ok(!self.macros.is_defined(self.macro_name(keyword, line)?)),
            _ => condition::holds(&mut self.texts, &mut self.macros, keyword, line),
        }
    }

    fn macro_name<'t>(&self, keyword: Token, line: &'t [Token]) -> Result<&'t Token> {
        (line.first().filter(|name| name.kind == TokenKind::Word && self.texts.of(name) != "?"))
            .ok_or_else(|| self.texts.invalid(&keyword, "the name of a macro must follow"))
    }

    fn define(&mut self, keyword: Token, line: &[Token]) -> Result<()> {
        self.flush()?;
        let name = self.macro_name(keyword, line)?;
        self.macros.define(name, Macro::parse(&mut self.texts, name, &line[1..])?);
        Ok(())
    }

    /// `#line 7 "name"`. The flags that a C preprocessor writes after the name do not matter.
    fn line_mark(&mut self, at: Location, operands: &[Token]) -> Result<()> {
        let operands = self.macros.expanded(&mut self.texts, operands)?;
        let line = operands.first().and_then(|first| self.texts.of(first).parse::<u32>().ok());
        let name = operands.get(1).and_then(|name| self.texts.between_quotes(name));
        let Some(line) = line.filter(|_| name.is_some() || operands.len() == 1) else {
            let message = "`#line` takes a number, and may take a file's name in double quotes";
            return Err(self.texts.sources.invalid(at, message));
        };
        let name = name.map(|name| name.replace("\\\"", "\"").replace("\\\\", "\\"));
        self.texts.sources.add_line_mark(at, line as usize, name);
        Ok(())
    }

    fn include(&mut self, from: &IncludeOrigin, at: Location, operands: &[Token]) -> Result<()> {
        self.flush()?;
        let (origin, name) = if self.texts.is(operands.first(), "<") {
            self.includes.find(&self.texts, from, at, operands)?
        } else {
            let operands = self.macros.expanded(&mut self.texts, operands)?;
            self.includes.find(&self.texts, from, at, &operands)?
        };
        let Some(tokens) = self.includes.tokens(&mut self.texts, &origin, at, self.warnings)?
        else {
            return Ok(());
        };
        if self.macros.includes.len() == MAX_INCLUDE_DEPTH {
            let message = format!("includes nest deeper than {MAX_INCLUDE_DEPTH}");
            let advice = "if files include each other in a cycle, start each with `.once`";
            return Err(self.texts.sources.limit(at, message).help(advice.to_owned()));
        }
        self.macros.includes.push((at, name));
        recurse(|| self.file(&origin, &tokens))?;
        self.macros.includes.pop();
        Ok(())
    }
}
