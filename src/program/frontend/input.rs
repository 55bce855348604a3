//! Reads an input with the front end of its language, and finds a label's place in its text.

use std::{ffi::OsString, path::Path};

use super::{
    bril,
    c::{self, AccessMode, SourceMap},
    fact_folder, graph_table,
    language::Language,
    llvm, rustc, while_program,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Place, Result, Source, Span},
        io::{self, Folder},
        names::{Label, Variable},
    },
    program::{
        facts::{By, Detail, Facts, View},
        while_lang::{Indentation, Program},
    },
};

/// Only so many functions get a warning that their graph lacks edges.
const MAX_FLOW_WARNINGS: usize = 5;

/// An input's facts, and what they came from.
pub(crate) struct Input {
    pub facts: Facts,
    pub origin: InputOrigin,
}

pub(crate) enum InputOrigin {
    Program(Box<Program>),
    /// A text that the lines in `block` refer to, and the warnings about some of its functions.
    Text(Source, Vec<(String, Diagnostic)>),
    C(Box<SourceMap>),
    Rustc,
    Folder,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct LoadOptions<'a> {
    /// `None` is the language that the input appears to be in.
    pub language: Option<Language>,
    pub indentation: Indentation,
    /// Whether LLVM IR stands for the C that it was compiled from.
    pub as_source: bool,
    pub clang_flags: &'a [OsString],
}

impl LoadOptions<'_> {
    fn check(&self, language: Language, path: &Path) -> Result<()> {
        let path = path.display();
        if !self.clang_flags.is_empty() && language != Language::C {
            return Err(Error::invalid(format!(
                "the flags after `--` are for clang, and {path} is not C"
            )));
        }
        if self.as_source && !matches!(language, Language::C | Language::Llvm) {
            return Err(Error::invalid(format!("--source needs LLVM IR, and {path} is none")));
        }
        Ok(())
    }
}

impl Input {
    /// Reads a file or a folder.
    pub fn load(
        path: &Path,
        options: LoadOptions<'_>,
        detail: Detail,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Input> {
        if options.language.map_or_else(|| path.is_dir(), Language::is_folder) {
            let folder = Folder::open(path)?;
            let language = options.language.unwrap_or_else(|| Language::of_folder(&folder));
            options.check(language, path)?;
            let (facts, origin) = match language {
                Language::Rustc => {
                    (rustc::facts_of(&folder, detail, warnings)?, InputOrigin::Rustc)
                }
                _ => (fact_folder::facts_of(&folder, detail, warnings)?, InputOrigin::Folder),
            };
            return Ok(Input { facts, origin });
        }
        let (name, bytes) = io::read_bytes(path)?;
        llvm::refuse_bitcode(&name, &bytes)?;
        Self::of_text(path, io::decode(&name, bytes, warnings)?, options, detail, warnings)
    }

    fn of_text(
        path: &Path,
        source: Source,
        options: LoadOptions<'_>,
        detail: Detail,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Input> {
        let language = options.language.map_or_else(|| Language::of_text(&source), Ok)?;
        options.check(language, path)?;
        let of_c = |(facts, source_map)| (facts, InputOrigin::C(Box::new(source_map)));
        let (facts, origin) = match language {
            Language::C => {
                let ir = c::compile(path, &source, options.clang_flags)?;
                of_c(c::facts_of(&ir, path, Some(source), detail, warnings)?)
            }
            Language::Llvm if options.as_source => {
                of_c(c::facts_of(&source, path, None, detail, warnings)?)
            }
            Language::Llvm => {
                let (facts, flow_warnings) = llvm::facts_of(&source, detail)?;
                (facts, InputOrigin::Text(source, flow_warnings))
            }
            Language::Bril => {
                (bril::facts_of(&source, detail, warnings)?, InputOrigin::Text(source, Vec::new()))
            }
            Language::PrintedFacts => {
                (fact_folder::printed::facts_of(&source, detail)?, InputOrigin::Folder)
            }
            Language::Graph => (graph_table::facts_of(&source)?, InputOrigin::Folder),
            Language::While | Language::Facts | Language::Rustc => {
                let program = Program::laid_out(source, options.indentation)?;
                warnings.extend_from_slice(program.warnings());
                let facts = while_program::facts_of(&program, detail, warnings);
                (facts, InputOrigin::Program(Box::new(program)))
            }
        };
        Ok(Input { facts, origin })
    }

    pub fn program(&self) -> Option<&Program> {
        if let InputOrigin::Program(program) = &self.origin { Some(program) } else { None }
    }

    pub fn source_map(&self) -> Option<&SourceMap> {
        if let InputOrigin::C(source_map) = &self.origin { Some(source_map) } else { None }
    }

    /// Whether these are rustc's facts without the move paths, which tell the assignments.
    pub fn lacks_move_paths(&self) -> bool {
        matches!(self.origin, InputOrigin::Rustc) && self.facts.parameters.is_none()
    }

    /// Warnings about the functions in the facts whose graph lacks edges.
    pub fn flow_warnings(&self) -> Vec<Diagnostic> {
        match &self.origin {
            InputOrigin::Text(_, flow_warnings) => {
                let is_kept = |function| !self.facts.omitted_functions.contains(function);
                let kept = flow_warnings.iter().filter(|(function, _)| is_kept(function));
                kept.map(|(_, warning)| warning.clone()).take(MAX_FLOW_WARNINGS).collect()
            }
            InputOrigin::C(source_map) => {
                let functions = self.facts.functions().into_iter();
                functions
                    .filter_map(|function| source_map.flow_warning(function))
                    .take(MAX_FLOW_WARNINGS)
                    .collect()
            }
            InputOrigin::Program(_) | InputOrigin::Rustc | InputOrigin::Folder => Vec::new(),
        }
    }
}

impl Facts {
    /// Reads whatever `lvlog solve` reads: a program in WHILE, Bril or LLVM IR, a fact folder,
    /// rustc's facts, or C, for which it runs clang. Also returns the warnings that the command
    /// would print.
    ///
    /// ```
    /// let (facts, warnings) = lvlog::Facts::load("facts/gcd")?;
    /// assert!(facts.variables().eq(["a", "b", "t"]) && warnings.is_empty());
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the input cannot be read or is malformed.
    pub fn load(path: impl AsRef<Path>) -> Result<(Facts, Vec<Diagnostic>)> {
        with_warnings(|warnings| {
            Input::load(path.as_ref(), LoadOptions::default(), Detail::ALL, warnings)
        })
    }

    /// Reads Bril, as text or JSON, from memory. Messages cite the text under `name`.
    ///
    /// ```
    /// let text = "@main(a: int) { b: int = add a a; print b; }";
    /// let (facts, _) = lvlog::Facts::parse_bril("double.bril", text)?;
    /// assert!(facts.labels().eq(["main:1", "main:2"]));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is malformed.
    pub fn parse_bril(name: &str, text: &str) -> Result<(Facts, Vec<Diagnostic>)> {
        parse(Language::Bril, name, text)
    }

    /// Reads LLVM's textual IR from memory. Messages cite the text under `name`.
    ///
    /// ```
    /// let (facts, _) = lvlog::Facts::parse_llvm("id.ll", "define i8 @id(i8 %x) { ret i8 %x }")?;
    /// assert!(facts.variables().eq(["%x"]));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is malformed.
    pub fn parse_llvm(name: &str, text: &str) -> Result<(Facts, Vec<Diagnostic>)> {
        parse(Language::Llvm, name, text)
    }
}

fn parse(language: Language, name: &str, text: &str) -> Result<(Facts, Vec<Diagnostic>)> {
    let options = LoadOptions { language: Some(language), ..LoadOptions::default() };
    let source = Source::new(name, text.trim_start_matches('\u{FEFF}'))?;
    with_warnings(|warnings| {
        Input::of_text(Path::new(name), source, options, Detail::ALL, warnings)
    })
}

fn with_warnings(
    load: impl FnOnce(&mut Vec<Diagnostic>) -> Result<Input>,
) -> Result<(Facts, Vec<Diagnostic>)> {
    let mut warnings = Vec::new();
    let input = load(&mut warnings)?;
    warnings.extend(input.flow_warnings());
    Ok((input.facts, warnings))
}

impl Input {
    /// The labels in groups; `None` if each stands for itself. C goes by lines unless told
    /// otherwise.
    pub fn view(&self, by: Option<By>) -> Result<Option<View>> {
        let is_c = self.source_map().is_some();
        let line_text = |label| self.line_of(label).map(|(source, line)| source.slice(line));
        match by.unwrap_or(if is_c { By::Line } else { By::Label }) {
            By::Label => Ok(None),
            By::Block if is_c => Ok(Some(View::of_blocks_in_lines(&self.facts, line_text))),
            By::Block => Ok(Some(View::of_blocks(&self.facts))),
            By::Line => View::of_lines(&self.facts, line_text).map(Some),
        }
    }

    /// The line that a label stands in, without the blanks around it.
    fn line_of(&self, label: Label) -> Option<(&Source, Span)> {
        let number = self.facts.block(label)?.line;
        let (source, line) = match &self.origin {
            InputOrigin::Program(program) => {
                (&program.source, program.source.line_span(number as usize)?)
            }
            InputOrigin::Text(source, _) => (source, source.line_span(number as usize)?),
            InputOrigin::C(source_map) => {
                source_map.line(self.facts.function_of(label), &self.facts.labels[label], number)?
            }
            InputOrigin::Rustc | InputOrigin::Folder => return None,
        };
        let text = source.slice(line).trim_start();
        let start = line.end() - text.len();
        Some((source, Span::new(start, start + text.trim_end().len())))
    }

    pub fn place_of(&self, label: Label) -> Option<Place> {
        match self.program() {
            Some(program) => Some(program.source.place(program[program.block_of(label)].span)),
            None => self.line_of(label).map(|(source, line)| source.place(line)),
        }
    }

    /// Where the label reads or writes the variable, as exactly as the input tells.
    pub fn place_of_access(
        &self,
        label: Label,
        variable: Variable,
        mode: AccessMode,
    ) -> Option<Place> {
        let (name, variable) = (&self.facts.labels[label], &self.facts.variables[variable]);
        let exact = self.source_map().and_then(|source_map| source_map.place(name, variable, mode));
        exact.or_else(|| self.place_of(label))
    }
}
