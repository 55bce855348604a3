//! `lvlog check`.

use std::{
    borrow::Cow,
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
};

use hashbrown::HashMap;
use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    exercise::{ExerciseArguments, Question},
    trace::not_a_program,
    values,
};
use crate::{
    Cell, Rules,
    base::{
        diagnostic::{Error, Result, quoted},
        io::read_source,
        names::Id,
        render::Format,
    },
    liveness::{self, VariableSet},
    program::facts::{Detail, Facts, Point},
    teaching::{
        answer::{AnswerReader, Submission},
        check::{
            BoundaryRule, Comparison, Element, ElementKind, Exercise, LIVE, LabelSets, Verdict,
        },
        report::{Report, TheoremReport, VerdictScale, json, text},
        theorems::{TestOptions, TheoremTest},
    },
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog check examples/gcd.while                  lvlog's own answer, against runs
    lvlog check examples/countdown.while --solution examples/countdown-textbook.csv
    lvlog check examples/gcd.while --rules reaching --solution answer.xlsx
    lvlog check facts/gcd --solution out --least    a compiler's own liveness pass
    lvlog check examples/gcd.while --trace trace.csv";

/// Tests a table of sets against the constraints, and against what the program really does
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct CheckArguments {
    #[structopt(flatten)]
    exercise: ExerciseArguments,

    /// The table to check [default: lvlog's own]: text, CSV, LaTeX, a workbook, or what `solve` wrote
    #[structopt(long, value_name = "PATH", parse(from_os_str))]
    solution: Option<PathBuf>,

    /// Also fails a solution that is not the least
    #[structopt(long)]
    least: bool,

    /// Replays this trace, instead of making random runs
    #[structopt(long, value_name = "FILE", parse(from_os_str))]
    trace: Option<PathBuf>,

    /// Seeds the random states
    #[structopt(long, value_name = "N", default_value = "0", parse(try_from_os_str = values::number))]
    seed: u64,

    /// Runs from the program's start; every label also gets short runs of its own
    #[structopt(long, value_name = "N", default_value = "100", parse(try_from_os_str = values::number))]
    runs: usize,

    /// The most steps in one run
    #[structopt(long, value_name = "N", default_value = "1000", parse(try_from_os_str = values::number))]
    steps: usize,

    /// text or json
    #[structopt(long, value_name = "FORMAT", default_value = "text", parse(try_from_os_str = format))]
    format: Format,
}

fn format(value: &OsStr) -> Result<Format, OsString> {
    use Format::{Json, Table};
    values::choice(value, &[("text", Table), ("json", Json), ("table", Table)])
}

pub(super) fn run(arguments: &CheckArguments, console: &Console) -> Result<Answer> {
    let detail = if arguments.solution.is_some() { Detail::BLOCKS } else { Detail::CORE };
    let mut question = arguments.exercise.load(detail, console)?;
    if arguments.trace.is_some() {
        require_runs(arguments, &question)?;
    }
    if arguments.solution.is_none() && !question.framework.is_liveness() {
        // A rule file gives rows for each label, whatever the view.
        question.view = None;
    }
    let exercise = question.exercise(console)?;
    let submission = match &arguments.solution {
        Some(path) => read(path, &exercise, console)?,
        None => Submission::whole(solved(&exercise)?),
    };
    console.working_on("checking");
    let comparison = Comparison::of(&exercise, &submission.table, &submission.points)?;
    // The theorems speak of the program's own variables.
    let is_testable = question.framework.is_liveness() && submission.unknown_names.is_empty();
    let tested = is_testable.then(|| test(arguments, &question, &exercise, &submission, console));
    let report = Report {
        exercise: &exercise,
        comparison: &comparison,
        unknown_names: &submission.unknown_names,
        scale: arguments.exercise.scale(),
        tested: tested.transpose()?,
    };
    let printed = console.print(|out| match arguments.format {
        Format::Json => json::write(out, &report),
        _ => text::write(out, &report),
    });
    Answer::no_if(fails(&report, arguments.least)).after(printed)
}

fn require_runs(arguments: &CheckArguments, question: &Question) -> Result<()> {
    if !question.framework.is_liveness() {
        return Err(Error::invalid("--trace tests live variables, so it takes no other --rules"));
    }
    let program = question.input.program();
    program.ok_or_else(|| not_a_program(arguments.exercise.path(), "--trace"))?.require_runnable()
}

fn read(path: &Path, exercise: &Exercise<'_>, console: &Console) -> Result<Submission> {
    let mut submission =
        console.with_warnings(|warnings| AnswerReader::new(exercise).read(path, warnings))?;
    // A name that the program lacks is a typing error, but a definition or an expression that
    // it lacks is a mistake in the analysis.
    let mut typos = std::mem::take(&mut submission.unknown_labels);
    match exercise.framework().elements {
        ElementKind::Variable => typos.append(&mut submission.unknown_elements),
        _ => submission.unknown_elements.iter().for_each(|stray| console.warn(stray.diagnostic())),
    }
    typos.into_iter().next().map_or(Ok(submission), Err)
}

fn test<'a>(
    arguments: &CheckArguments,
    question: &'a Question,
    exercise: &Exercise<'_>,
    submission: &'a Submission,
    console: &Console,
) -> Result<TheoremReport<'a>> {
    let table = exercise.by_label(&submission.table, &submission.points)?;
    let is_plain = exercise.view.is_none() && exercise.equations.rule == BoundaryRule::Sound;
    let plain =
        (!is_plain).then(|| Exercise::new(&LIVE, &question.input.facts, None, BoundaryRule::Sound));
    let plain = plain.transpose()?;
    let plain = plain.as_ref().unwrap_or(exercise);
    let is_solvers = is_plain && arguments.solution.is_none();
    let solved = if is_solvers { table.clone() } else { Cow::Owned(solved(plain)?) };
    let program = question.input.program().filter(|program| program.can_run());
    let results = console.with_warnings(|warnings| {
        let trace = arguments.trace.as_ref().map(|path| read_source(path, warnings)).transpose()?;
        let (equations, least, trace) = (&plain.equations, &plain.solution, trace.as_ref());
        let trial =
            TheoremTest { equations, table: &table, least, solved: &solved, program, trace };
        trial.run(TestOptions::new(arguments.seed, arguments.runs, arguments.steps), warnings)
    })?;
    Ok(TheoremReport { results, table, program })
}

fn fails(report: &Report<'_>, wants_least: bool) -> bool {
    let table_fails = match (report.scale, report.comparison.verdict()) {
        (VerdictScale::Constraints, Verdict::Solution) => wants_least,
        (VerdictScale::Constraints, verdict) => verdict != Verdict::Least,
        (VerdictScale::Exactness, _) => !report.comparison.is_exact(),
    };
    let results = report.tested.as_ref().map(|tested| &tested.results);
    let trace_fails = results.and_then(|results| results.replay.as_ref()?.fault.as_ref()).is_some();
    let claims_count = report.exercise.equations.rule == BoundaryRule::Sound;
    table_fails || trace_fails || claims_count && results.is_some_and(|e| e.any_claim_failed())
}

/// lvlog's own answer: from the tuned solver for liveness, or else from the rule file, by label.
pub(super) fn solved(exercise: &Exercise<'_>) -> Result<LabelSets> {
    let (framework, facts) = (exercise.framework(), exercise.equations.facts);
    let facts = match exercise.equations.rule {
        BoundaryRule::Sound => Cow::Borrowed(facts),
        BoundaryRule::Textbook => Cow::Owned(BoundaryRule::textbook_facts(framework, facts)),
    };
    if !framework.is_liveness() {
        return by_rule_file(exercise, &facts);
    }
    let (liveness, mut set) = (liveness::solve(&facts)?, VariableSet::default());
    let table = LabelSets::filled(&facts, |(label, point)| {
        liveness.load(label, point, &mut set);
        set.iter().collect()
    })?;
    Ok(if exercise.view.is_some() { exercise.by_row(&table)?.into_owned() } else { table })
}

fn by_rule_file(exercise: &Exercise<'_>, facts: &Facts) -> Result<LabelSets> {
    let (framework, names) = (exercise.framework(), exercise.equations.elements());
    let unknown =
        |name: &str| Error::invalid(format!("the checker does not know {}", quoted(name)));
    let elements: HashMap<&str, Element> =
        names.iter().map(String::as_str).zip(Element::below(names.len())).collect();
    let rules = Rules::built_in(framework.name).ok_or_else(|| unknown(framework.name))?;
    let mut run = rules.start();
    run.insert_facts(facts)?;
    let (outputs, mut table) = (run.finish()?, LabelSets::empty(facts));
    for point in Point::BOTH {
        for row in outputs.rows(&framework.relation(point)).into_iter().flatten() {
            let symbols = row.iter().filter_map(|cell| match *cell {
                Cell::Symbol(text) => Some(text),
                _ => None,
            });
            let cells: Vec<&str> = symbols.collect();
            let label = facts.labels.find(cells[0]).ok_or_else(|| unknown(cells[0]))?;
            let name = framework.elements.name_of(&cells[1..]);
            table[(label, point)].insert(*elements.get(&*name).ok_or_else(|| unknown(&name))?);
        }
    }
    Ok(table)
}
