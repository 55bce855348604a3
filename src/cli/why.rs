//! `lvlog why`.

use structopt::StructOpt;

use super::{
    answer::Answer,
    console::Console,
    input::{InputArguments, ViewArgument},
    output::FormatArgument,
    render::why::Why,
    values,
};
use crate::{
    base::{
        diagnostic::{Error, Result, did_you_mean, listed, quoted},
        names::{Id, Names, natural_cmp},
        render::Format,
    },
    liveness,
    program::{facts::Detail, frontend::Input, while_lang::find_label},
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
    refuse_left_alone(&input, shown.function_of(label), &arguments.variable)?;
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

/// Such a variable is in no set, which does not make it dead.
fn refuse_left_alone(input: &Input, function: &str, variable: &str) -> Result<()> {
    let left_alone = input.listing().map_or(&[][..], |listing| listing.left_alone(function));
    let Some((_, obstacle)) = left_alone.iter().find(|(name, _)| name == variable) else {
        return Ok(());
    };
    let (variable, cause) = (quoted(variable), obstacle.describe());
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
