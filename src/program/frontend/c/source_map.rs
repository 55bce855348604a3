//! The source map of a C program: where the debug information puts each instruction, read and
//! write, the texts of the files that it names, and which variables are not tracked.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::{
    base::{
        csr::Csr,
        diagnostic::{Diagnostic, Place, Source, Span},
        io::read_source,
        names::{Id, Interner, Label, Variable, id_type},
    },
    program::frontend::llvm::{DebugInfo, MetadataId, MetadataNode, twice_warning},
};

/// Inlining nests no deeper; a longer chain is a cycle.
const MAX_INLINING: usize = 1000;

id_type! {
    /// A source file, in the order of first mention.
    pub(super) SourceFileId
}

/// The column counts bytes from 1, as clang does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct SourcePosition {
    pub file: SourceFileId,
    pub line: u32,
    pub column: u32,
}

pub(super) struct SourceFile {
    pub name: String,
    /// `None` if it cannot be read.
    pub text: Option<Source>,
    /// Whether it is a header from outside the project, such as one of the system's.
    pub is_foreign: bool,
}

impl SourceFile {
    /// The text, and in it the rest of the line from a position.
    pub fn rest_of_line(&self, position: SourcePosition) -> Option<(&Source, Span)> {
        let source = self.text.as_ref()?;
        let line = source.line_span(position.line as usize)?;
        let start = line.start() + (position.column as usize).saturating_sub(1);
        Some((
            source,
            Span::new(source.text.floor_char_boundary(start.min(line.end())), line.end()),
        ))
    }
}

pub(super) struct Locator<'d, 's> {
    pub debug: &'d DebugInfo<'s>,
    pub files: Vec<SourceFile>,
    input: &'d Path,
    by_name: HashMap<PathBuf, SourceFileId>,
    by_scope: HashMap<MetadataId, SourceFileId>,
    /// Whether lvlog asked clang for all the functions of all headers.
    has_all_functions: bool,
}

impl<'d, 's> Locator<'d, 's> {
    /// `compiled` is the text of `input`, if that is the C file.
    pub fn new(debug: &'d DebugInfo<'s>, input: &'d Path, compiled: Option<Source>) -> Self {
        let (mut files, mut by_name) = (Vec::new(), HashMap::new());
        if let Some(text) = compiled {
            by_name.insert(normalised(Path::new(&text.name)), SourceFileId::new(0));
            files.push(SourceFile { name: text.name.clone(), text: Some(text), is_foreign: false });
        }
        let has_all_functions = !files.is_empty();
        Self { debug, files, input, by_name, by_scope: HashMap::new(), has_all_functions }
    }

    /// Inlined code stands where it was called. `None` is code that stands in no line.
    pub fn position(&mut self, location: MetadataId) -> Option<SourcePosition> {
        let caller = |node: &MetadataNode<'_>| self.debug.node(node.link("inlinedAt")?);
        let chain = std::iter::successors(self.debug.node(location), caller);
        let node = chain.take(MAX_INLINING).last()?;
        let line = Some(node.number("line")).filter(|&line| line > 0)?;
        let file = self.file_of(node.link("scope")?)?;
        Some(SourcePosition { file, line, column: node.number("column") })
    }

    fn file_of(&mut self, scope: MetadataId) -> Option<SourceFileId> {
        if let Some(&known) = self.by_scope.get(&scope) {
            return Some(known);
        }
        let file = self.debug.node(self.debug.node(scope)?.link("file")?)?;
        let folder = PathBuf::from(file.string("directory").unwrap_or_default());
        let name = PathBuf::from(file.string("filename")?);
        let path = normalised(&folder.join(&name));
        let id = self.by_name.get(&path).copied().unwrap_or_else(|| {
            self.files.push(self.open(&path, &name));
            SourceFileId::new(self.files.len() - 1)
        });
        self.by_name.insert(path, id);
        self.by_scope.insert(scope, id);
        Some(id)
    }

    /// A file that was compiled elsewhere may lie beside the input.
    fn open(&self, path: &Path, name: &Path) -> SourceFile {
        let here = std::env::current_dir().unwrap_or_default();
        let home = self.input.parent().unwrap_or(self.input);
        let beside = [name, name.file_name().unwrap_or_default().as_ref()].map(|n| home.join(n));
        let found = [path, &beside[0], &beside[1]].into_iter().find(|path| path.is_file());
        let shown = found.map_or(name, |path| path.strip_prefix(&here).unwrap_or(path));
        let is_foreign = self.has_all_functions
            && path.is_absolute()
            && !path.starts_with(&here)
            && !path.starts_with(here.join(home));
        // Only a file of its own is read: `-` would be the standard input.
        let read = |path: &Path| read_source(&here.join(path), &mut Vec::new()).ok();
        let (name, mut text) = (shown.display().to_string(), found.and_then(read));
        text.iter_mut().for_each(|text| text.name.clone_from(&name));
        SourceFile { name, text, is_foreign }
    }

    pub fn finish(self, warnings: &mut Vec<Diagnostic>) -> Vec<SourceFile> {
        if let Some(SourceFile { name, text: None, .. }) = self.files.first() {
            let warning =
                Diagnostic::new(format!("cannot read {name}, so its lines are not shown"));
            warnings.push(warning.help(format!("put it beside {}", self.input.display())));
        }
        self.files
    }
}

/// Without any `.` at its start.
fn normalised(path: &Path) -> PathBuf {
    path.strip_prefix(".").unwrap_or(path).components().collect()
}

/// Why a variable is not tracked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Untracked {
    Escapes,
    NoScalar,
    Volatile,
    Folded,
}

impl Untracked {
    pub fn adjective(self) -> &'static str {
        match self {
            Untracked::Escapes => "escaping",
            Untracked::NoScalar => "not scalar",
            Untracked::Volatile => "volatile",
            Untracked::Folded => "constant",
        }
    }

    /// Completes a sentence that starts with "it".
    pub fn describe(self) -> &'static str {
        match self {
            Untracked::Escapes => "has its address taken",
            Untracked::NoScalar => "is no scalar",
            Untracked::Volatile => "is volatile or atomic",
            Untracked::Folded => "is a constant, which clang puts in the place of its reads",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum AccessMode {
    #[default]
    Read,
    Write,
}

/// A read or a write in the source.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SourceAccess {
    pub variable: Variable,
    pub mode: AccessMode,
    pub position: SourcePosition,
    /// Whether it is written so on purpose: a constant initialiser, or a read as in `(void)x`.
    pub is_idiom: bool,
}

pub(super) struct FunctionInfo {
    pub file: SourceFileId,
    pub skipped: Vec<(String, Untracked)>,
    /// Where its first call stands that can return twice.
    pub returns_twice_at: Option<SourcePosition>,
}

/// It is keyed by names, so that it also serves facts from which functions were dropped.
#[derive(Default)]
pub(crate) struct SourceMap {
    pub(super) files: Vec<SourceFile>,
    pub(super) functions: HashMap<String, FunctionInfo>,
    /// The labels that stand in another file than their function.
    pub(super) included_labels: HashMap<String, SourceFileId>,
    pub(super) variables: Interner<Variable>,
    labels: Interner<Label>,
    source_accesses: Csr<Label, SourceAccess>,
}

impl SourceMap {
    /// Each label may come once.
    pub(super) fn add_accesses(
        &mut self,
        label: &str,
        source_accesses: impl Iterator<Item = SourceAccess>,
    ) {
        self.labels.intern(label);
        self.source_accesses.push(source_accesses);
    }

    fn source_access(
        &self,
        label: &str,
        variable: &str,
        mode: AccessMode,
    ) -> Option<&SourceAccess> {
        let wanted = (self.variables.get(variable)?, mode);
        self.source_accesses[self.labels.get(label)?]
            .iter()
            .find(|it| (it.variable, it.mode) == wanted)
    }

    pub fn is_idiom(&self, label: &str, variable: &str, mode: AccessMode) -> bool {
        self.source_access(label, variable, mode)
            .is_some_and(|source_access| source_access.is_idiom)
    }

    /// The file, line and column of a read or a write, as clang gives them.
    pub fn position(
        &self,
        label: &str,
        variable: &str,
        mode: AccessMode,
    ) -> Option<(&str, u32, u32)> {
        let SourcePosition { file, line, column } =
            self.source_access(label, variable, mode)?.position;
        Some((&self.files[file.index()].name, line, column))
    }

    /// The same in the source's text, with the variable's name marked if it stands there.
    pub fn place(&self, label: &str, variable: &str, mode: AccessMode) -> Option<Place> {
        let position = self.source_access(label, variable, mode)?.position;
        let (source, rest) = self.files[position.file.index()].rest_of_line(position)?;
        Some(source.place(name_near(&source.text, rest, Self::own_name(variable))))
    }

    /// The whole line that a label stands in.
    pub fn line(&self, function: &str, label: &str, line: u32) -> Option<(&Source, Span)> {
        let file =
            *self.included_labels.get(label).or(self.functions.get(function).map(|it| &it.file))?;
        self.files[file.index()].rest_of_line(SourcePosition { file, line, column: 1 })
    }

    /// The variable's name without the suffix that tells it from a namesake.
    pub fn own_name(variable: &str) -> &str {
        variable.split('.').next().unwrap_or(variable)
    }

    pub fn skipped(&self, function: &str) -> &[(String, Untracked)] {
        self.functions.get(function).map_or(&[], |notes| &notes.skipped)
    }

    /// Whether the function has a call that can return twice, so that its graph lacks edges.
    pub fn returns_twice(&self, function: &str) -> bool {
        self.functions.get(function).is_some_and(|notes| notes.returns_twice_at.is_some())
    }

    /// The warning about that call.
    pub fn flow_warning(&self, function: &str) -> Option<Diagnostic> {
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
