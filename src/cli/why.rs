//! `lvlog why`.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use serde_json::json;
use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    input::{InputArguments, ViewArgument},
    output::FormatArgument,
    values,
};
use crate::{
    base::{
        diagnostic::{Error, Place, Result, counted, did_you_mean, listed, printable, quoted},
        names::{Id, Label, Names, Variable, natural_cmp},
        render::{
            Format, Style, shortened,
            table::{Table, write_prose},
        },
    },
    liveness::{self, Reason},
    program::{
        facts::{Detail, PlainNames, View},
        frontend::{AccessMode, Input},
        while_lang::find_label,
    },
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog why examples/gcd.while 2 a
    lvlog why examples/collatz.c collatz:8 steps
    lvlog why program.ll main:7 %sum

Exits with 1 if the variable is not live.";

/// Shows why a variable is, or is not, live at a label's entry
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct WhyArguments {
    #[structopt(flatten)]
    input: InputArguments,
    /// A label, as `solve` shows it
    #[structopt(value_name = "LABEL", parse(try_from_os_str = values::text))]
    label: String,
    /// A variable
    #[structopt(value_name = "VARIABLE", parse(try_from_os_str = values::text))]
    variable: String,
    #[structopt(flatten)]
    view: ViewArgument,
    #[structopt(flatten)]
    format: FormatArgument,
}

pub(super) fn run(arguments: &WhyArguments, console: &Console) -> Result<Answer> {
    let input = arguments.input.load(Detail::BLOCKS, console)?;
    let (view, plain_names) = (arguments.view.of(&input)?, input.facts.plain_names());
    let shown = view.as_ref().map_or(&input.facts, |view| &view.facts);
    let label = find_label(&shown.labels, &plain_names.original(&arguments.label))
        .ok_or_else(|| unknown("label", &arguments.label, &shown.labels))?;
    refuse_untracked(&input, shown.function_of(label), &arguments.variable)?;
    let variable = (shown.variables.find(&arguments.variable))
        .ok_or_else(|| unknown("variable", &arguments.variable, &shown.variables))?;
    let reason = match &view {
        Some(view) => liveness::why_in_view(&input.facts, view, label, variable),
        None => liveness::why(&input.facts, label, variable),
    };
    let (view, plain_names, label) = (view.as_ref(), &plain_names, &shown.labels[label]);
    let why = Why { input: &input, view, plain_names, label, variable, reason };
    let (style, is_dead) = (arguments.format.style(console), why.reason.path().is_none());
    let printed = console.print(|out| why.print(out, style));
    if is_dead && style.format == Format::Csv {
        console.note(why.sentence());
    }
    Answer::no_if(is_dead).after(printed)
}

/// An untracked variable is in no set, which does not make it dead.
fn refuse_untracked(input: &Input, function: &str, variable: &str) -> Result<()> {
    let skipped = input.source_map().map_or(&[][..], |source_map| source_map.skipped(function));
    let Some((_, untracked)) = skipped.iter().find(|(name, _)| name == variable) else {
        return Ok(());
    };
    let (variable, cause) = (quoted(variable), untracked.describe());
    Err(Error::unsupported(format!("lvlog does not follow {variable}: it {cause}")))
}

fn unknown<I: Id>(kind: &str, name: &str, names: &Names<I>) -> Error {
    // `7` for `main:7`, or `sum` for `%sum`.
    let is_longer =
        |other: &&str| other.strip_suffix(name).is_some_and(|rest| rest.ends_with([':', '%']));
    // The next line of a function that has code.
    let is_later = |other: &&str| {
        let function = |label| str::rsplit_once(label, ':').map(|parts| parts.0);
        function(name).is_some()
            && function(other) == function(name)
            && natural_cmp(other, name).is_gt()
    };
    let close = names.iter().find(is_longer).or_else(|| names.iter().find(is_later));
    let advice = (close.map(|other| format!("did you mean {}?", quoted(other))))
        .or_else(|| did_you_mean(name, names.iter()))
        .or_else(|| {
            (names.len() > 0).then(|| format!("it has {}", listed(names.iter().map(quoted))))
        });
    Error::invalid(format!("the program has no {kind} {}", quoted(name))).help(advice)
}

/// Of a longer list, only this many labels are shown at each end.
const SHOWN_AT_EACH_END: usize = 15;

pub(crate) struct Why<'a> {
    pub input: &'a Input,
    /// The groups by which the labels go.
    pub view: Option<&'a View>,
    pub plain_names: &'a PlainNames,
    /// The name of the label or group in question.
    pub label: &'a str,
    pub variable: Variable,
    pub reason: Reason<Label>,
}

impl Why<'_> {
    pub fn print(&self, out: &mut dyn Write, style: Style<'_>) -> io::Result<()> {
        let path = self.reason.path().unwrap_or_default().iter().map(|&label| self.name(label));
        match style.format {
            Format::Table => self.write_text(out),
            Format::Csv => {
                style.csv.write_row(out, &["step", "label"])?;
                path.enumerate().try_for_each(|(step, label)| {
                    style.csv.write_row(out, &[&step.to_string(), &*label])
                })
            }
            Format::Json => {
                let (reason, writes) = match &self.reason {
                    Reason::Read(_) => ("read", &[][..]),
                    Reason::LiveOut(_) => ("live_out", &[][..]),
                    Reason::CutOff(writes) => ("overwritten", &writes[..]),
                    Reason::NeverRead(writes) => ("never_read", &writes[..]),
                };
                let answer = json!({
                    "label": self.label,
                    "variable": &self.input.facts.variables[self.variable],
                    "live": self.reason.path().is_some(),
                    "reason": reason,
                    "path": path.collect::<Vec<_>>(),
                    "writes": writes.iter().map(|&label| self.name(label)).collect::<Vec<_>>(),
                });
                writeln!(out, "{answer}")
            }
        }
    }

    /// A declaration belongs to no line of a view, but is named by the one that it stands in.
    fn name(&self, label: Label) -> Cow<'_, str> {
        let facts = &self.input.facts;
        let Some(view) = self.view else { return facts.labels[label].into() };
        let declared = || {
            let line = self.place(label, Some(AccessMode::Write))?.line;
            Some(format!("{}:{line}", facts.function_of(label)).into())
        };
        view.name_of(label).map(Cow::from).or_else(declared).unwrap_or(facts.labels[label].into())
    }

    fn plain_name(&self, label: Label) -> String {
        self.plain_names.label(&self.name(label)).into_owned()
    }

    fn place(&self, label: Label, mode: Option<AccessMode>) -> Option<Place> {
        match mode {
            Some(mode) => self.input.place_of_access(label, self.variable, mode),
            None => self.input.place_of(label),
        }
    }

    /// The answer in one sentence.
    pub fn sentence(&self) -> String {
        let (variable, label) =
            (&self.input.facts.variables[self.variable], self.plain_names.label(self.label));
        let at = |labels: &[Label]| listed(labels.iter().map(|&label| self.plain_name(label)));
        let because = match &self.reason {
            Reason::Read(path) if path.len() == 1 => "that block reads it".to_owned(),
            Reason::Read(path) => {
                format!("label {} reads it, with no write on the way", at(&path[path.len() - 1..]))
            }
            Reason::LiveOut(path) => {
                format!(
                    "it is live-out, and the program can end after label {} with no write on the way",
                    at(&path[path.len() - 1..])
                )
            }
            Reason::CutOff(writes) => {
                format!("it is overwritten at {} before anything needs it", at(writes))
            }
            Reason::NeverRead(writes) if writes.is_empty() => "nothing reads it again".to_owned(),
            Reason::NeverRead(writes) => {
                format!("nothing reads it again, and it is overwritten at {}", at(writes))
            }
        };
        let is = if self.reason.path().is_some() { "is" } else { "is not" };
        format!("{variable} {is} live at the entry of label {label}: {because}.")
    }

    /// The labels to show, each with what happens there.
    fn steps(&self) -> Vec<Step> {
        let variable = &self.input.facts.variables[self.variable];
        let (path, last_remark, last_mode) = match &self.reason {
            Reason::Read(path) => (path, format!("reads {variable}"), Some(AccessMode::Read)),
            Reason::LiveOut(path) => (path, "the program can end here".to_owned(), None),
            Reason::CutOff(writes) | Reason::NeverRead(writes) => {
                let (remark, mode) = (format!("overwrites {variable}"), Some(AccessMode::Write));
                let describe = |&label| Step { label, remark: remark.clone(), mode };
                return writes.iter().map(describe).collect();
            }
        };
        let describe = |(step, &label)| match step + 1 == path.len() {
            true => Step { label, remark: format!("step {step}, {last_remark}"), mode: last_mode },
            false => Step { label, remark: format!("step {step}"), mode: None },
        };
        path.iter().enumerate().map(describe).collect()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_prose(out, &self.sentence())?;
        let mut steps = self.steps();
        let hidden = steps.len().saturating_sub(2 * SHOWN_AT_EACH_END);
        if hidden > 0 {
            steps.drain(SHOWN_AT_EACH_END..SHOWN_AT_EACH_END + hidden);
        }
        let places: Option<Vec<_>> = steps.iter().map(|it| self.place(it.label, it.mode)).collect();
        match places {
            _ if steps.is_empty() => {}
            Some(places) => self.write_source(out, &steps, &places)?,
            None => self.write_table(out, steps)?,
        }
        if hidden > 0 {
            let count = counted(hidden, "label");
            writeln!(out, "\nLeft out in the middle: {count}. --format json has all.")?;
        }
        Ok(())
    }

    fn write_source(
        &self,
        out: &mut dyn Write,
        steps: &[Step],
        places: &[Place],
    ) -> io::Result<()> {
        let gutter = places.iter().map(|place| place.line.to_string().len()).max().unwrap_or(0);
        writeln!(out, "\n{:gutter$} ┌─ {}", "", printable(&places[0].name))?;
        places.iter().zip(steps).try_for_each(|(place, describe)| {
            let remark = format!("label {}: {}", self.plain_name(describe.label), describe.remark);
            write!(out, "{}", place.underlined(gutter, &remark))
        })
    }

    fn write_table(&self, out: &mut dyn Write, steps: Vec<Step>) -> io::Result<()> {
        let facts = &self.input.facts;
        let rows = steps.into_iter().map(|Step { label, remark, .. }| {
            let text = facts.block(label).map(|block| shortened(&block.text));
            [self.plain_name(label), remark, text.unwrap_or_default()]
        });
        writeln!(out)?;
        Table::write(out, &["label", "what", "block"][..2 + usize::from(facts.has_text())], rows)
    }
}

struct Step {
    label: Label,
    remark: String,
    /// What the label does to the variable.
    mode: Option<AccessMode>,
}
