//! Finds included files, and lexes each once.

use std::{
    fs,
    path::{Component, Path, PathBuf},
    rc::Rc,
};

use hashbrown::{HashMap, HashSet};

use super::{
    lexer::{LineEnds, lex},
    texts::Texts,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result, Source, quoted},
        io::read_source,
    },
    datalog::{
        ir::Location,
        lang::{
            options::ReadOptions,
            syntax::token::{Token, TokenKind},
        },
    },
};

/// Where a text came from, which decides what it may include.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IncludeOrigin {
    /// It may include files and built-in rules.
    File(PathBuf),
    /// A caller's string. It may include what lies in the include folders, and built-in rules.
    Text,
    /// It may include built-in rules only.
    BuiltIn(String),
}

impl IncludeOrigin {
    /// The same for every path to a file.
    pub(super) fn identity(&self) -> IncludeOrigin {
        match self {
            IncludeOrigin::File(path) => {
                IncludeOrigin::File(fs::canonicalize(path).unwrap_or(path.clone()))
            }
            IncludeOrigin::Text | IncludeOrigin::BuiltIn(_) => self.clone(),
        }
    }
}

/// Finding a file costs as much as this many tokens.
const SEARCH_COST: usize = 100;

pub(super) struct Includes<'a> {
    options: &'a ReadOptions,
    /// By [`IncludeOrigin::identity`], as is `only_once`.
    lexed: HashMap<IncludeOrigin, Rc<[Token]>>,
    pub only_once: HashSet<IncludeOrigin>,
}

impl<'a> Includes<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self { options, lexed: HashMap::new(), only_once: HashSet::new() }
    }

    pub fn lex(&self, texts: &mut Texts, source: Source) -> Result<Vec<Token>> {
        let line_ends =
            if self.options.skips_preprocessor { LineEnds::Plain } else { LineEnds::AsInC };
        let file = texts.sources.add(source);
        let tokens = lex(file, &texts.sources.file(file).text, line_ends, &mut texts.spellings);
        match tokens.last().filter(|last| last.kind == TokenKind::UnclosedComment) {
            Some(comment) => Err(texts.invalid(comment, "this comment is never closed")),
            None => Ok(tokens),
        }
    }

    /// The file that `from` means by `"name"` or `<name>`, and that name.
    pub fn find(
        &self,
        texts: &Texts,
        from: &IncludeOrigin,
        at: Location,
        operands: &[Token],
    ) -> Result<(IncludeOrigin, String)> {
        let angled = match operands {
            [first, name @ .., last] if (texts.of(first), texts.of(last)) == ("<", ">") => {
                Some(texts.of_all(name))
            }
            _ => None,
        };
        let name = (angled.as_deref().or_else(|| texts.between_quotes(operands.first()?)))
            .ok_or_else(|| texts.sources.invalid(at, "expected a file's name in double quotes"))?;
        let mut folders = Vec::from_iter(self.options.include_folders.iter().map(PathBuf::as_path));
        let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        match from {
            // As in C, `<name>` prefers the include folders.
            IncludeOrigin::File(path) => {
                let beside = path.parent().unwrap_or(Path::new(""));
                folders.insert(if angled.is_some() { folders.len() } else { 0 }, beside);
            }
            IncludeOrigin::Text if Path::new(name).components().all(stays_inside) => {}
            IncludeOrigin::Text | IncludeOrigin::BuiltIn(_) => folders.clear(),
        }
        if let Some(path) =
            folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file())
        {
            return Ok((IncludeOrigin::File(path), name.to_owned()));
        }
        (self.built_in(name).map(|_| (IncludeOrigin::BuiltIn(name.to_owned()), name.to_owned())))
            .ok_or_else(|| texts.sources.invalid(at, format!("cannot find {}", quoted(name))))
    }

    fn built_in(&self, name: &str) -> Option<&'static str> {
        self.options.built_in_file?(name)
    }

    /// The tokens of the file that is included at `at`, unless it is to be read only once, and was.
    pub fn tokens(
        &mut self,
        texts: &mut Texts,
        origin: &IncludeOrigin,
        at: Location,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Rc<[Token]>>> {
        texts.charge(at, SEARCH_COST)?;
        let identity = origin.identity();
        if self.only_once.contains(&identity) {
            return Ok(None);
        }
        if let Some(tokens) = self.lexed.get(&identity) {
            return texts.charge(at, tokens.len()).map(|()| Some(Rc::clone(tokens)));
        }
        let source = match origin {
            IncludeOrigin::File(path) => read_source(path, warnings)?,
            IncludeOrigin::BuiltIn(name) => {
                Source::new(name, self.built_in(name).unwrap_or_default())?
            }
            IncludeOrigin::Text => unreachable!("a caller's string has no name to be included by"),
        };
        let tokens: Rc<[Token]> = self.lex(texts, source)?.into();
        if matches!(origin, IncludeOrigin::BuiltIn(_)) {
            texts.sources.built_in.extend(tokens.first().map(|token| token.at.file));
        }
        self.lexed.insert(identity, Rc::clone(&tokens));
        Ok(Some(tokens))
    }
}

/// How much of `rest` is the operand of an `.include`: one token, or the call of a macro.
pub(super) fn operand_length(texts: &Texts, rest: &[Token]) -> usize {
    if !texts.is(rest.get(1), "(") {
        return rest.len().min(1);
    }
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i64::from(texts.of(token) == "(") - i64::from(texts.of(token) == ")");
        depth == 0
    };
    rest[1..].iter().position(closes).map_or(rest.len(), |closer| closer + 2)
}
