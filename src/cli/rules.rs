//! `lvlog rules`, and `lvlog solve --rules`.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use hashbrown::HashSet;
use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    datalog::size_line,
    engine::{EngineArgument, EngineArguments},
    input::InputArguments,
    job::Job,
    output::OutputArguments,
    progress::Stopwatch,
    proof::{WhyArgument, WhyJob},
    render, values,
};
use crate::{
    analyses::built_in,
    base::{
        diagnostic::{Error, Result, did_you_mean, quoted},
        io::CsvEncoder,
        render::{Format, Relation, Visit, table::Table},
    },
    datalog::{
        api::{Encoding, NumberOrder, Output, OutputWriter, Outputs, Rules, Run},
        lang::RuleInput,
    },
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog rules
    lvlog rules reaching > mine.dl
    lvlog solve examples/gcd.while --rules mine.dl";

/// Lists the built-in analyses, or prints one as a rule file to start from
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct ListingArguments {
    /// The analysis to print, or `facts` for the declarations of the input relations
    #[structopt(value_name = "NAME", parse(try_from_os_str = values::text))]
    name: Option<String>,
}

pub(super) fn run(arguments: &ListingArguments, console: &Console) -> Result<Answer> {
    let Some(name) = &arguments.name else {
        let rows = built_in::ANALYSES.iter().map(|analysis| [analysis.name, analysis.summary()]);
        return console
            .print(|out| Table::write(out, &["name", "analysis"], rows))
            .map(|()| Answer::Yes);
    };
    let name = name.strip_suffix(".dl").unwrap_or(name);
    let text = (built_in::analysis(name).map(built_in::BuiltIn::self_contained))
        .or_else(|| built_in::file(&format!("{name}.dl")).map(str::to_owned))
        .ok_or_else(|| unknown(format!("there is no built-in analysis {}", quoted(name)), name))?;
    console.print(|out| out.write_all(text.as_bytes())).map(|()| Answer::Yes)
}

fn unknown(message: String, name: &str) -> Error {
    let names = built_in::ANALYSES.each_ref().map(|analysis| analysis.name);
    let advice = did_you_mean(name, names)
        .unwrap_or_else(|| format!("the built-in ones are {}", names.join(", ")));
    Error::invalid(message).help(advice)
}

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct RuleArguments {
    /// Runs a rule file instead, or one of the analyses that `lvlog rules` lists
    #[structopt(long, value_name = "NAME|FILE", parse(from_os_str))]
    rules: Option<PathBuf>,

    #[structopt(flatten)]
    pub question: WhyArgument,

    #[structopt(flatten)]
    engine: EngineArguments,
}

impl RuleArguments {
    /// The rules that were asked for. A built-in name wins over a file, which `./NAME` still
    /// reaches. `implied` names those that run without `--rules`, if any do.
    pub fn chosen<'a>(
        &'a self,
        implied: Option<&'a Path>,
    ) -> Result<Option<(RuleInput<'a>, &'a Self)>> {
        let Some(path) = self.rules.as_deref().or(implied) else {
            if self.question.why.is_some() {
                let advice = "give `--rules live`, or ask `lvlog why FILE LABEL VARIABLE`";
                return Err(Error::invalid("--why needs --rules").help(advice.to_owned()));
            }
            let message = "-I, -M, -l, -L, --wrap, --no-optimise, --plan, --stats and the --max options need --rules";
            return if self.engine == EngineArguments::default() {
                Ok(None)
            } else {
                Err(Error::invalid(message))
            };
        };
        let name = path.to_string_lossy();
        let text = match built_in::analysis(&name) {
            Some(analysis) => analysis.input(),
            None if name == "-" || path.try_exists().unwrap_or(true) => RuleInput::File(path),
            None => {
                let message =
                    format!("{} is neither a file nor a built-in analysis", quoted(&name));
                return Err(unknown(message, name.trim_end_matches(".dl")));
            }
        };
        Ok(Some((text, self)))
    }
}

pub(super) fn solve(
    (text, RuleArguments { engine, question, .. }): (RuleInput, &RuleArguments),
    choice: &EngineArgument,
    input: &InputArguments,
    output: &OutputArguments,
    console: &Console,
) -> Result<Answer> {
    if matches!(text, RuleInput::File(path) if path == Path::new("-") && path == input.path) {
        return Err(Error::invalid(
            "the program and the rules cannot both come from standard input",
        ));
    }
    choice.for_rules()?;
    let mut stopwatch = Stopwatch::start();
    let mut options = engine.options();
    options.0.keeps_inline = question.why.is_some();
    let rules = options.declare_facts().read(text)?;
    rules.warnings().iter().for_each(|warning| console.warn(warning));
    let rules = keep_wanted(rules, output)?;
    stopwatch.lap("rules");
    if engine.plan {
        return EngineArguments::print_plan(&rules, console).map(|()| Answer::Yes);
    }
    let folder = input.path.is_dir().then_some(input.path.as_path());
    let load = |run: &mut Run| {
        let facts = input.load(run.rules.detail(), console)?.facts;
        console.with_warnings(|warnings| run.insert_facts_and_files(facts, folder, warnings))
    };
    if let Some(row) = &question.why {
        let format = output.proof_format()?;
        return WhyJob { row, format, engine, choice, stopwatch, console }.run(&rules, load);
    }
    let job = Job {
        run: engine.start(&rules)?,
        paths: &[&input.path, if let RuleInput::File(path) = text { path } else { &input.path }],
        folder,
        load: &load,
        write: &|outputs| emit(outputs, output, console),
        stopwatch: &mut stopwatch,
        console,
    };
    let profile = choice.run(job, engine.stats)?;
    if engine.stats {
        console.write_stderr(&render::profile::statistics(
            &rules.optimised,
            &profile,
            &stopwatch.laps,
        ));
    }
    Ok(Answer::Yes)
}

/// With `--relation`, only what those relations need is derived.
fn keep_wanted(rules: Rules, output: &OutputArguments) -> Result<Rules> {
    let written = rules.outputs.iter().filter(|port| port.encoding != Encoding::Size);
    let names = Vec::from_iter(written.map(|port| &*rules.written.relation(port.relation).name));
    match output.wanted(&names)? {
        wanted if wanted.is_empty() => Ok(rules),
        wanted => rules.keep_outputs(&wanted),
    }
}

/// Writes or prints each `.output` in lvlog's own form, and then prints the sizes.
fn emit(outputs: &Outputs, output: &OutputArguments, console: &Console) -> Result<()> {
    console.working_on("sorting");
    let writer = OutputWriter::new(outputs, NumberOrder::Natural);
    let (sizes, mut written): (Vec<_>, Vec<_>) =
        writer.directives().partition(|output| output.port.encoding == Encoding::Size);
    let mut seen = HashSet::new();
    written.retain(|output| seen.insert(output.port.relation));
    if !written.is_empty() {
        output.emit(&Vec::from_iter(written.iter().map(|rows| rows as &dyn Relation)), console)?;
    }
    let sizes = String::from_iter(sizes.into_iter().map(size_line));
    if output.format() == Some(Format::Json) {
        // They would spoil the JSON.
        console.write_stderr(&sizes);
        return Ok(());
    }
    console.print(|out| out.write_all(sizes.as_bytes()))
}

impl Relation for Output<'_> {
    fn name(&self) -> &str {
        &self.relation().name
    }

    /// A table needs a column, so a relation without any is headed by its name.
    fn columns(&self) -> Vec<&str> {
        match self.relation().columns.as_slice() {
            [] => vec![self.name()],
            columns => columns.iter().map(|column| column.name.as_str()).collect(),
        }
    }

    fn for_each_row(&self, visit: Visit<'_>) -> io::Result<()> {
        self.text_rows().try_for_each(|row| visit(&Vec::from_iter(row.iter().map(String::as_str))))
    }

    fn write_csv(&self, out: &mut dyn Write, csv: &CsvEncoder) -> io::Result<()> {
        csv.write_row(out, &self.columns())?;
        self.write_lines(out, csv.dialect())
    }
}
