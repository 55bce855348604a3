//! The options that name an input, shared by the commands.

use std::{
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
};

use hashbrown::HashSet;
use structopt::{StructOpt, clap};

use super::{console::Console, values};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, counted, did_you_mean, quoted},
    program::{
        facts::{By, Detail, Facts, View, demangled},
        frontend::{Input, Language, LoadOptions},
    },
};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct InputArguments {
    /// WHILE, pseudocode, C, Bril, LLVM IR or a graph's table (- for standard input), a fact folder, or rustc's facts
    #[structopt(value_name = "INPUT", parse(from_os_str))]
    pub path: PathBuf,

    /// The input's language: while, c, bril, llvm, graph, facts or rustc [default: guessed]
    #[structopt(long, value_name = "LANGUAGE", parse(try_from_os_str = language))]
    from: Option<Language>,

    #[structopt(flatten)]
    layout: values::LayoutArgument,

    /// Reads LLVM IR from `clang -g -O0` as the C that it came from
    #[structopt(long)]
    source: bool,

    /// A flag for clang; so is every word after `--`
    #[structopt(
        long = "clang-flag",
        value_name = "FLAG",
        number_of_values = 1,
        allow_hyphen_values = true,
        parse(from_os_str)
    )]
    clang_flags: Vec<OsString>,

    /// Variables live at the end: none, all or x,y [default: what the input names, or none]
    #[structopt(long, value_name = "NAMES", parse(try_from_os_str = values::text))]
    pub live_out: Option<String>,

    /// Keeps only this function, by its mangled or its plain name; may be repeated
    #[structopt(long = "function", value_name = "NAME", number_of_values = 1,
        parse(try_from_os_str = values::text))]
    functions: Vec<String>,
}

/// Parses a command line, in which the words after `--` are flags for clang. If the command is not
/// complete without them, they are its own operands, as in `lvlog solve -- -odd.while`.
pub(super) fn parse_with_clang_flags<T: StructOpt>(
    words: impl Iterator<Item = OsString>,
) -> clap::Result<T> {
    let words: Vec<OsString> = words.collect();
    let Some(end) = words.iter().position(|word| word == "--") else {
        return T::from_iter_safe(words);
    };
    let as_option = |flag: &OsString| OsString::from_iter([OsStr::new("--clang-flag="), flag]);
    let flags = words[end + 1..].iter().map(as_option);
    match T::from_iter_safe(&words[..end]) {
        Ok(_) => T::from_iter_safe(words[..end].iter().cloned().chain(flags)),
        Err(_) => T::from_iter_safe(&words),
    }
}

fn language(value: &OsStr) -> Result<Language, OsString> {
    values::choice(value, Language::NAMED)
}

#[derive(StructOpt)]
pub(super) struct ViewArgument {
    /// Goes by labels, basic blocks or source lines [default: label; for C, line]
    #[structopt(long, value_name = "label|block|line", parse(try_from_os_str = by))]
    pub by: Option<By>,
}

fn by(value: &OsStr) -> Result<By, OsString> {
    values::choice(value, &[("label", By::Label), ("block", By::Block), ("line", By::Line)])
}

impl ViewArgument {
    /// What to load, where the command itself needs `own`.
    pub fn detail(&self, own: Detail) -> Detail {
        if matches!(self.by, None | Some(By::Label)) { own } else { own | Detail::BLOCKS }
    }

    /// The groups that the user asked for; `None` if each label stands for itself.
    pub fn of(&self, input: &Input) -> Result<Option<View>> {
        input.view(self.by)
    }
}

impl InputArguments {
    pub fn load(&self, detail: Detail, console: &Console) -> Result<Input> {
        let (input, unknown) = self.load_path(&self.path, detail, console)?;
        if let Some((_, error)) = unknown.into_iter().next() {
            return Err(error);
        }
        input.flow_warnings().iter().for_each(|flow_warning| console.warn(flow_warning));
        Ok(input)
    }

    /// Also gives the names after --function that this input lacks, each with its error.
    pub fn load_path(
        &self,
        path: &Path,
        detail: Detail,
        console: &Console,
    ) -> Result<(Input, Vec<(&str, Error)>)> {
        if path != "-" {
            console.working_on(format!("reading {}", path.display()));
        }
        let options = LoadOptions {
            language: self.from,
            indentation: self.layout.indentation(),
            as_source: self.source,
            clang_flags: &self.clang_flags,
        };
        let mut input =
            console.with_warnings(|warnings| Input::load(path, options, detail, warnings))?;
        let mut unknown = Vec::new();
        if !self.functions.is_empty() {
            (input.facts, unknown) = self.picked_functions(path, &input.facts);
        }
        if let Some(names) =
            self.live_out.as_ref().filter(|_| unknown.len() < self.functions.len().max(1))
        {
            set_live_out(&mut input.facts, names, console);
        }
        console.working_on("solving");
        Ok((input, unknown))
    }

    fn picked_functions(&self, path: &Path, facts: &Facts) -> (Facts, Vec<(&str, Error)>) {
        let known: Vec<_> = facts.functions().into_iter().map(|it| (it, demangled(it))).collect();
        let (mut picked, mut unknown) = (HashSet::new(), Vec::new());
        for whole in &self.functions {
            // A name is tried as it is first, since it may itself hold a comma or an `@`.
            let is_known = !called(whole, &known).is_empty();
            let parts = values::items(whole).map(|name| name.trim_start_matches('@'));
            for name in if is_known { vec![whole.as_str()] } else { parts.collect() } {
                let functions = called(name, &known);
                if functions.is_empty() {
                    unknown.push((name, unknown_function(path, name, &known)));
                }
                picked.extend(functions);
            }
        }
        (facts.of_functions(|function| picked.contains(function)), unknown)
    }
}

/// A function's name in the facts, and its plain spellings if it is mangled.
type Demangled<'f> = (&'f str, Option<[String; 2]>);

/// The function of this very name, or else all whose plain name it is.
fn called<'f>(name: &str, known: &[Demangled<'f>]) -> Vec<&'f str> {
    if let Some((exact, _)) = known.iter().find(|(function, _)| *function == name) {
        return vec![exact];
    }
    let is_same =
        |plain: &String| plain.chars().filter(|&c| c != ' ').eq(name.chars().filter(|&c| c != ' '));
    known.iter().filter(|(_, plain)| plain.iter().flatten().any(is_same)).map(|it| it.0).collect()
}

fn unknown_function(path: &Path, name: &str, known: &[Demangled<'_>]) -> Error {
    let plain = known.iter().map(|(own, plain)| plain.as_ref().map_or(*own, |plain| &plain[0]));
    let longer = plain.clone().chain(known.iter().map(|it| it.0)).find(|it| it.contains(name));
    let advice = did_you_mean(name, plain)
        .or_else(|| longer.map(|function| format!("did you mean `{function}`?")))
        .or_else(|| Some("`lvlog solve --summary` lists the functions".to_owned()));
    let input = path.display();
    Error::invalid(format!("{input} has no function {} with a body", quoted(name))).help(advice)
}

fn set_live_out(facts: &mut Facts, names: &str, console: &Console) {
    let is_word = |word: &str| {
        names == word || (names.eq_ignore_ascii_case(word) && facts.variables.find(names).is_none())
    };
    if is_word("all") {
        facts.live_out = facts.variables.ids().collect();
        // Labels may hold a `:` without there being functions, but then there is one start.
        let functions =
            facts.functions().len().min(facts.inits.as_ref().map_or(usize::MAX, Vec::len));
        if functions > 1 {
            let functions = counted(functions, "function");
            let message = format!("--live-out all makes the variables of {functions} live in each");
            console.warn(&Diagnostic::new(message).help("pick one with --function".to_owned()));
        }
    } else if is_word("none") {
        facts.live_out.clear();
    } else {
        for name in facts.set_live_out(values::items(names)) {
            let message = format!("--live-out names {}, which the program lacks", quoted(name));
            console.warn(&Diagnostic::new(message).help(did_you_mean(name, facts.variables())));
        }
    }
}
