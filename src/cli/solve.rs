//! `lvlog solve`.

use std::path::Path;

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    engine::{Engine, EngineArgument, EngineArguments},
    exercise::EquationsArgument,
    input::{InputArguments, ViewArgument},
    job::Job,
    output::OutputArguments,
    progress::Stopwatch,
    render::{self, live::LiveRows},
    rules::{self, RuleArguments},
};
use crate::{
    base::{
        diagnostic::{Error, Result},
        names::{Label, Variable},
        render::Format,
    },
    datalog::api::{Cell, Outputs, Rules},
    liveness::{self, Liveness},
    program::facts::{By, Detail, Facts, Point},
    teaching::check::BoundaryRule,
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog solve examples/factorial.while --live-out z
    lvlog solve facts/gcd -o out              live_entry.csv and live_exit.csv
    lvlog solve examples/gcd.while --by block
    lvlog solve examples/gcd.while --rules reaching
    lvlog solve program.ll --summary          each function's register pressure
    echo 'y := x; write y' | lvlog solve -";

/// Computes the live variables at the entry and exit of every label
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct SolveArguments {
    #[structopt(flatten)]
    input: InputArguments,
    #[structopt(flatten)]
    output: OutputArguments,

    #[structopt(flatten)]
    view: ViewArgument,

    #[structopt(flatten)]
    equations: EquationsArgument,

    /// Gives each function's size and largest live set, instead of the sets
    #[structopt(long, conflicts_with = "rules")]
    summary: bool,

    #[structopt(flatten)]
    rules: RuleArguments,

    #[structopt(flatten)]
    choice: EngineArgument,
}

pub(super) fn run(arguments: &SolveArguments, console: &Console) -> Result<Answer> {
    let SolveArguments { input, output, view, equations, summary, rules, choice } = arguments;
    if rules.question.why.is_none() {
        output.check_for_rows()?;
    }
    // Changes may name labels that the input lacks, so their answer takes the form of a rule
    // file's.
    let implied = choice.differential.updates.as_ref().map(|_| Path::new("live"));
    if let Some(rules) = rules.chosen(implied)? {
        if implied.is_some() && (*summary || view.by.is_some_and(|by| by != By::Label)) {
            return Err(Error::invalid(
                "--updates gives rows for each label, so it takes no --by or --summary",
            ));
        }
        if view.by.is_some_and(|by| by != By::Label) {
            return Err(Error::invalid("--rules gives rows for each label, so it takes no --by")
                .help(
                    "`lvlog explain --rules NAME --by block` shows the sets of groups".to_owned(),
                ));
        }
        if equations.rule() == BoundaryRule::Textbook {
            return Err(Error::invalid(
                "rules state their own equations, so they take no --equations",
            )
            .help(
                "`lvlog explain --rules NAME --equations textbook` shows the textbook's sets"
                    .to_owned(),
            ));
        }
        return rules::solve(rules, choice, input, output, console);
    }
    let style = output.style(console);
    let prints_both_sets = output.folder.is_none() && output.relations.is_empty();
    let shows_blocks = *summary || (prints_both_sets && style.format == Format::Table);
    let detail = if shows_blocks { Detail::BLOCKS } else { Detail::CORE };
    let (engine, path) = (choice.engine()?, &input.path);
    let mut input = input.load(view.detail(detail), console)?;
    equations.apply(&mut input.facts, console)?;
    let view = view.of(&input)?;
    let write = |liveness: Liveness| {
        let in_view = view.as_ref().map(|view| liveness.in_view(view));
        let liveness = in_view.as_ref().unwrap_or(&liveness);
        if *summary {
            let is_table = style.format == Format::Table && output.folder.is_none();
            output.emit(&[&render::live::summary(liveness, is_table)], console)
        } else if prints_both_sets {
            console.print(|out| render::live::print(out, style, liveness))
        } else {
            let [entry, exit] = Point::BOTH.map(|point| LiveRows(liveness, point));
            output.emit(&[&entry, &exit], console)
        }
    };
    match engine {
        Engine::Differential => by_rules(choice, path, &input.facts, console, &write)?,
        Engine::Plain => write(liveness::solve_plain(&input.facts)?)?,
        Engine::Tuned => write(liveness::solve(&input.facts)?)?,
    }
    Ok(Answer::Yes)
}

/// Runs the built-in rules of liveness on the differential engine, and answers in `solve`'s form.
/// `facts` were read from `path`. `write` is called in process 0 alone.
pub(super) fn by_rules(
    choice: &EngineArgument,
    path: &Path,
    facts: &Facts,
    console: &Console,
    write: &dyn Fn(Liveness) -> Result<()>,
) -> Result<()> {
    let rules = Rules::built_in("live").expect("the rules of liveness are built in");
    let job = Job {
        run: EngineArguments::default().start(&rules)?,
        paths: &[path],
        folder: None,
        load: &|run| run.insert_facts(facts).map(drop),
        write: &|outputs| {
            write(Liveness::of_rows(
                facts,
                ["live_entry", "live_exit"].map(|name| pairs(facts, outputs, name)),
            ))
        },
        stopwatch: &mut Stopwatch::start(),
        console,
    };
    choice.run(job, false).map(drop)
}

fn pairs(facts: &Facts, outputs: &Outputs, relation: &str) -> Vec<(Label, Variable)> {
    let pair = |row: Vec<Cell>| match row[..] {
        [Cell::Symbol(label), Cell::Symbol(variable)] => {
            facts.labels.find(label).zip(facts.variables.find(variable))
        }
        _ => None,
    };
    outputs.rows(relation).into_iter().flatten().filter_map(pair).collect()
}
