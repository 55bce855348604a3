//! What is kept of the source: where each read and write stands, and what was left alone.

use hashbrown::HashMap;

use super::positions::{SourceFile, SourceFileId, SourcePosition};
use crate::{
    base::{
        csr::Csr,
        diagnostic::{Diagnostic, Place, Source, Span},
        names::{Id, Interner, Label, Variable},
    },
    program::frontend::llvm::twice_warning,
};

/// Why a variable is not followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Obstacle {
    Escapes,
    NoScalar,
    Volatile,
    Folded,
}

impl Obstacle {
    pub fn adjective(self) -> &'static str {
        match self {
            Obstacle::Escapes => "escaping",
            Obstacle::NoScalar => "not scalar",
            Obstacle::Volatile => "volatile",
            Obstacle::Folded => "constant",
        }
    }

    /// Goes on from "it".
    pub fn describe(self) -> &'static str {
        match self {
            Obstacle::Escapes => "has its address taken",
            Obstacle::NoScalar => "is no scalar",
            Obstacle::Volatile => "is volatile or atomic",
            Obstacle::Folded => "is a constant, which clang puts in the place of its reads",
        }
    }
}

/// What an instruction does to a variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Touch {
    #[default]
    Read,
    Write,
}

/// A read or a write in the source.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mention {
    pub variable: Variable,
    pub touch: Touch,
    pub position: SourcePosition,
    /// Whether it is written so on purpose: a constant initialiser, or a read as in `(void)x`.
    pub is_idiom: bool,
}

pub(super) struct FunctionNotes {
    pub file: SourceFileId,
    pub left_alone: Vec<(String, Obstacle)>,
    /// Where its first call stands that can return twice.
    pub returns_twice_at: Option<SourcePosition>,
}

/// It goes by names, so that it also serves facts from which functions were dropped.
#[derive(Default)]
pub(crate) struct SourceNotes {
    pub(super) files: Vec<SourceFile>,
    pub(super) functions: HashMap<String, FunctionNotes>,
    /// The labels that stand in another file than their function.
    pub(super) strays: HashMap<String, SourceFileId>,
    pub(super) variables: Interner<Variable>,
    labels: Interner<Label>,
    mentions: Csr<Label, Mention>,
}

impl SourceNotes {
    /// Each label may come once.
    pub(super) fn add_mentions(&mut self, label: &str, mentions: impl Iterator<Item = Mention>) {
        self.labels.intern(label);
        self.mentions.push(mentions);
    }

    fn mention(&self, label: &str, variable: &str, touch: Touch) -> Option<&Mention> {
        let wanted = (self.variables.get(variable)?, touch);
        self.mentions[self.labels.get(label)?].iter().find(|it| (it.variable, it.touch) == wanted)
    }

    pub fn is_idiom(&self, label: &str, variable: &str, touch: Touch) -> bool {
        self.mention(label, variable, touch).is_some_and(|mention| mention.is_idiom)
    }

    /// The file, line and column of a read or a write, as clang gives them.
    pub fn position(&self, label: &str, variable: &str, touch: Touch) -> Option<(&str, u32, u32)> {
        let SourcePosition { file, line, column } = self.mention(label, variable, touch)?.position;
        Some((&self.files[file.index()].name, line, column))
    }

    /// The same in the source's text, with the variable's name marked if it stands there.
    pub fn place(&self, label: &str, variable: &str, touch: Touch) -> Option<Place> {
        let position = self.mention(label, variable, touch)?.position;
        let (source, rest) = self.files[position.file.index()].rest_of_line(position)?;
        Some(source.place(name_near(&source.text, rest, Self::own_name(variable))))
    }

    /// The whole line that a label stands in.
    pub fn line(&self, function: &str, label: &str, line: u32) -> Option<(&Source, Span)> {
        let file = *self.strays.get(label).or(self.functions.get(function).map(|it| &it.file))?;
        self.files[file.index()].rest_of_line(SourcePosition { file, line, column: 1 })
    }

    /// The variable's name without the suffix that tells it from a namesake.
    pub fn own_name(variable: &str) -> &str {
        variable.split('.').next().unwrap_or(variable)
    }

    pub fn left_alone(&self, function: &str) -> &[(String, Obstacle)] {
        self.functions.get(function).map_or(&[], |notes| &notes.left_alone)
    }

    /// Whether the function has a call that can return twice, so that its graph lacks edges.
    pub fn is_unjudged(&self, function: &str) -> bool {
        self.functions.get(function).is_some_and(|notes| notes.returns_twice_at.is_some())
    }

    /// The warning about that call.
    pub fn doubt(&self, function: &str) -> Option<Diagnostic> {
        let call = self.functions.get(function)?.returns_twice_at?;
        let text = self.files[call.file.index()].rest_of_line(call);
        Some(twice_warning(
            text.map(|(source, rest)| source.place(name_near(&source.text, rest, ""))),
        ))
    }
}

/// clang puts an assignment at its operator, and all of a macro's code at the macro's name.
fn name_near(text: &str, rest: Span, name: &str) -> Span {
    let is_name_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
    let (before, after) = (text[..rest.start()].trim_end_matches([' ', '\t']), &text[rest.range()]);
    let operand =
        after.strip_prefix("++").or(after.strip_prefix("--")).unwrap_or(after).trim_start();
    let word = &operand[..operand.find(|c| !is_name_part(c)).unwrap_or(operand.len())];
    let precedes = before.strip_suffix(name).is_some_and(|head| !head.ends_with(is_name_part));
    if word.is_empty() && precedes {
        return Span::new(before.len() - name.len(), before.len());
    }
    let start = if word.is_empty() { rest.start() } else { rest.end() - operand.len() };
    Span::new(start, start + word.len())
}
