//! What `dead` and `uninitialised` share: several inputs, one report, and the exit status.

use std::{
    collections::BTreeMap,
    ffi::{OsStr, OsString},
    io,
    path::{Path, PathBuf},
};

use hashbrown::HashSet;
use structopt::StructOpt;

use super::{
    console::Console,
    input::{InputArguments, ViewArgument},
    output, values,
};
use crate::{
    analyses::findings::{Finding, FindingWriter, Findings, Lint, write_sarif},
    base::{
        diagnostic::{Diagnostic, Error, Result, counted, grouped_digits},
        names::{Label, Variable},
        render::{Format, Style},
    },
    program::{
        facts::Detail,
        frontend::{Input, SourceMap, Untracked},
    },
};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct FindingArguments {
    #[structopt(flatten)]
    pub input: InputArguments,

    /// More inputs, for one report
    #[structopt(value_name = "MORE", parse(from_os_str))]
    pub more: Vec<PathBuf>,

    #[structopt(flatten)]
    view: ViewArgument,

    /// Exits with 1 if there is any
    #[structopt(long)]
    pub deny: bool,

    /// Writes to this file, instead of printing
    #[structopt(short = "o", long, value_name = "FILE", parse(from_os_str))]
    pub output: Option<PathBuf>,

    /// table, csv, json or sarif [default: warnings on a terminal, else csv]
    #[structopt(long, value_name = "FORMAT", parse(try_from_os_str = format))]
    format: Option<FindingFormat>,
}

#[derive(Clone, Copy)]
enum FindingFormat {
    Warnings,
    Rows(Format),
    Sarif,
}

fn format(value: &OsStr) -> Result<FindingFormat, OsString> {
    use FindingFormat::{Rows, Sarif, Warnings};
    let (csv, json) = (Rows(Format::Csv), Rows(Format::Json));
    let named =
        [("table", Warnings), ("csv", csv), ("json", json), ("sarif", Sarif), ("text", Warnings)];
    values::choice(value, &named)
}

impl FindingArguments {
    /// Gathers the rows that `find` gives for each input. In C, those that are written so on
    /// purpose count only if `with_idioms`.
    pub fn gather(
        &self,
        lint: Lint,
        with_idioms: bool,
        console: &Console,
        mut find: impl FnMut(&Input) -> Result<Vec<(Label, Variable)>>,
    ) -> Result<(Findings, Skipped)> {
        let has_places = !self.more.is_empty();
        let mut findings = Findings { lint, all: Vec::new(), has_places, caveat: None };
        let (mut skipped, mut unknown) = (Skipped::default(), None::<Vec<(&str, Error)>>);
        for path in [&self.input.path].into_iter().chain(&self.more) {
            let (input, lacking) = self.input.load_path(path, Detail::BLOCKS, console)?;
            let still_unknown = unknown.get_or_insert_with(|| lacking.clone());
            still_unknown.retain(|(name, _)| lacking.iter().any(|(other, _)| other == name));
            let mut rows = find(&input)?;
            if input.lacks_move_paths() {
                rows.clear();
                let message = format!(
                    "{} does not say which points assign, so nothing is reported",
                    path.display()
                );
                let advice = "that needs path_assigned_at_base.facts and path_is_var.facts";
                console.warn(&Diagnostic::new(message).help(advice.to_owned()));
            }
            match input.source_map() {
                Some(source_map) => {
                    skipped.filter(&mut rows, &input, source_map, lint, with_idioms)
                }
                None => {
                    input.flow_warnings().iter().for_each(|flow_warning| console.warn(flow_warning))
                }
            }
            findings.has_places |= input.source_map().is_some();
            findings.all.extend(self.findings_of(lint, path, &input, rows)?);
        }
        if let Some((_, error)) = unknown.into_iter().flatten().next() {
            return Err(error);
        }
        // A header's findings come with each file that includes it, and a macro's all at one place.
        let mut seen = HashSet::new();
        let is_new: Vec<bool> = findings.all.iter().map(|it| seen.insert(it.key())).collect();
        let mut is_new = is_new.into_iter();
        drop(seen);
        findings.all.retain(|_| is_new.next() == Some(true));
        Ok((findings, skipped))
    }

    fn findings_of(
        &self,
        lint: Lint,
        path: &Path,
        input: &Input,
        rows: Vec<(Label, Variable)>,
    ) -> Result<Vec<Finding>> {
        let (view, file) = (self.view.of(input)?, path.display().to_string());
        let plain_names = input.facts.plain_names();
        let finder = FindingWriter { lint, input, file: &file, view: view.as_ref(), plain_names };
        let mut findings: Vec<Finding> = rows.into_iter().map(|row| finder.finding(row)).collect();
        if input.source_map().is_some() {
            findings.sort_by(|a, b| a.key().cmp(&b.key()));
        }
        Ok(findings)
    }

    pub fn deliver(&self, findings: &Findings, skipped: &Skipped, console: &Console) -> Result<()> {
        let file = self.output.as_deref();
        let by_name = |path: &Path| match path.extension().and_then(OsStr::to_str) {
            Some("json") => FindingFormat::Rows(Format::Json),
            Some("sarif") => FindingFormat::Sarif,
            _ => FindingFormat::Rows(Format::Csv),
        };
        let on_screen = console.stdout_is_terminal().then_some(FindingFormat::Warnings);
        let format = self.format.or(file.map(by_name)).or(on_screen);
        let colour = file.is_none() && console.has_colour(&io::stdout());
        console.deliver(file, |out| match format.unwrap_or(FindingFormat::Rows(Format::Csv)) {
            FindingFormat::Warnings => findings.write_warnings(out, colour),
            FindingFormat::Sarif => write_sarif(out, findings),
            FindingFormat::Rows(format) => {
                output::print(out, Style { format, csv: &console.csv }, &[&findings.rows()])
            }
        })?;
        skipped.summary().inspect(|summary| console.remark(summary));
        Ok(())
    }
}

/// What was not checked in C.
#[derive(Default)]
pub(super) struct Skipped {
    variables: BTreeMap<Untracked, usize>,
    functions: usize,
    initialisers: usize,
}

impl Skipped {
    /// Takes out the rows that are not to be reported, and counts what was not checked.
    fn filter(
        &mut self,
        rows: &mut Vec<(Label, Variable)>,
        input: &Input,
        source_map: &SourceMap,
        lint: Lint,
        with_idioms: bool,
    ) {
        let facts = &input.facts;
        for function in facts.functions() {
            self.functions += usize::from(source_map.returns_twice(function));
            for &(_, untracked) in source_map.skipped(function) {
                *self.variables.entry(untracked).or_default() += 1;
            }
        }
        rows.retain(|&(label, _)| !source_map.returns_twice(facts.function_of(label)));
        let judged = rows.len();
        rows.retain(|&(l, v)| {
            with_idioms || !source_map.is_idiom(&facts.labels[l], &facts.variables[v], lint.mode())
        });
        self.initialisers += if lint == Lint::Dead { judged - rows.len() } else { 0 };
    }

    fn summary(&self) -> Option<String> {
        let share = |(untracked, &count): (&Untracked, _)| {
            format!("{} {}", grouped_digits(count), untracked.adjective())
        };
        let shares: Vec<String> = self.variables.iter().map(share).collect();
        let parts = [
            (self.variables.values().sum(), "variable", format!("({})", shares.join(", "))),
            (self.functions, "function", "where a call returns twice".to_owned()),
            (self.initialisers, "constant initialiser", "that --all shows".to_owned()),
        ];
        let parts: Vec<String> = (parts.iter().filter(|part| part.0 > 0))
            .map(|(count, noun, rest)| format!("{} {rest}", counted(*count, noun)))
            .collect();
        (!parts.is_empty()).then(|| format!("left alone: {}", parts.join(", ")))
    }
}
