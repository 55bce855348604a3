//! Where the debug information puts an instruction, and the texts of the files that it names.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::{
    base::{
        diagnostic::{Diagnostic, Source, Span},
        io::read_source,
        names::{Id, id_type},
    },
    program::frontend::llvm::{DebugInfo, MetadataId, MetadataNode},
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
            by_name.insert(tidy(Path::new(&text.name)), SourceFileId::new(0));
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
        let path = tidy(&folder.join(&name));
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
fn tidy(path: &Path) -> PathBuf {
    path.strip_prefix(".").unwrap_or(path).components().collect()
}
