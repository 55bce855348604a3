//! `lvlog datalog`.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use structopt::{StructOpt, clap::AppSettings};

use super::{
    console::{Answer, Console},
    engine::{EngineArgument, EngineArguments},
    executable,
    job::Job,
    progress::Stopwatch,
    proof::{self, WhyArgument, WhyJob},
    render::{self, proof::ProofFormat},
    souffle::SouffleArguments,
};
use crate::{
    base::{
        diagnostic::{Result, listed},
        io::create_folder,
    },
    datalog::{
        api::{Encoding, NumberOrder, Output, OutputWriter, Outputs, Rules, Run},
        lang::{RuleInput, flattened},
    },
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog datalog paths.dl -F facts -D out    reads facts/edge.facts, writes out/path.csv
    lvlog datalog paths.dl -F facts -D -      prints the outputs
    lvlog datalog paths.dl --plan             shows the order of the joins
    lvlog datalog paths.dl --why 'path(a, c)' proves a row, or says why it is absent";

/// Runs a rule file as Soufflé does
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES, setting = AppSettings::AllArgsOverrideSelf)]
pub(super) struct DatalogArguments {
    /// A Datalog program in Soufflé's dialect (- for standard input)
    #[structopt(value_name = "RULES", parse(from_os_str))]
    path: PathBuf,

    /// Where each .input is read from, as NAME.facts [default: .]
    #[structopt(
        short = "F",
        long = "fact-dir",
        alias = "facts",
        value_name = "DIR",
        parse(from_os_str)
    )]
    facts: Option<PathBuf>,

    /// Where each .output is written to, as NAME.csv; - prints them [default: .]
    #[structopt(
        short = "D",
        long = "output-dir",
        alias = "output",
        value_name = "DIR",
        parse(from_os_str)
    )]
    folder: Option<PathBuf>,

    /// Runs nothing, but writes a small executable that takes -F, -D and -j and runs these rules
    #[structopt(
        short = "o",
        long = "dl-program",
        value_name = "FILE",
        conflicts_with = "why",
        parse(from_os_str)
    )]
    executable: Option<PathBuf>,

    /// Such an executable, whose rules stand in for RULES
    #[structopt(long, hidden = true, parse(from_os_str))]
    saved: Option<PathBuf>,

    #[structopt(flatten)]
    question: WhyArgument,

    /// How --why answers: text, json or dot [default: text]
    #[structopt(long, value_name = "FORMAT", requires = "why", parse(try_from_os_str = proof::format))]
    format: Option<ProofFormat>,

    #[structopt(flatten)]
    engine: EngineArguments,

    #[structopt(flatten)]
    choice: EngineArgument,

    #[structopt(flatten)]
    souffle: SouffleArguments,
}

pub(super) fn run(arguments: &DatalogArguments, console: &Console) -> Result<Answer> {
    let DatalogArguments { engine, choice, souffle, .. } = arguments;
    choice.for_rules()?;
    let mut stopwatch = Stopwatch::start();
    let (rules, script) = arguments.read_rules(console)?;
    stopwatch.lap("rules");
    if engine.plan {
        return EngineArguments::print_plan(&rules, console).map(|()| Answer::Yes);
    }
    if souffle.only_checks() {
        return Ok(Answer::Yes);
    }
    let (facts, folder) = arguments.folders(&rules);
    let load = |run: &mut Run| {
        console.working_on(format!("reading {}", facts.unwrap_or(Path::new(".")).display()));
        let rules = run.rules;
        console.with_warnings(|warnings| run.read_inputs(facts, |id| rules.needs(id), warnings))
    };
    if let Some(row) = &arguments.question.why {
        let format = arguments.format.unwrap_or(ProofFormat::Text);
        return WhyJob { row, format, engine, choice, stopwatch, console }.run(&rules, load);
    }
    let run = engine.start(&rules)?;
    if let Some((path, text)) = script {
        executable::write(path, &text, &engine.library_folders)?;
        console.remark(&format!("wrote {}", path.display()));
        return Ok(Answer::Yes);
    }
    let job = Job {
        run,
        paths: &[arguments.saved.as_ref().unwrap_or(&arguments.path)],
        folder: facts,
        load: &load,
        write: &|outputs| write_outputs(outputs, folder, console),
        stopwatch: &mut stopwatch,
        console,
    };
    let profile = choice.run(job, engine.stats || souffle.profile(&rules).is_some())?;

    let figures = || render::profile::statistics(&rules.optimised, &profile, &stopwatch.laps);
    if engine.stats {
        console.write_stderr(&figures());
    } else if souffle.is_verbose(&rules) {
        console.write_stderr(&render::profile::phases(&stopwatch.laps));
    }
    if let Some(file) = souffle.profile(&rules) {
        console.deliver(Some(file), |out| out.write_all(figures().as_bytes()))?;
    }
    Ok(Answer::Yes)
}

impl DatalogArguments {
    /// With `-o`, also the executable's path and the text that it is to hold.
    fn read_rules(&self, console: &Console) -> Result<(Rules, Option<(&Path, String)>)> {
        let passed_over = self.souffle.check()?;
        let (mut options, input) = (self.engine.options(), RuleInput::File(&self.path));
        self.souffle.apply(&mut options);
        options.0.keeps_inline = self.question.why.is_some();
        console.working_on(format!("reading {}", self.path.display()));
        let flat = match &self.saved {
            Some(script) => Some(executable::saved_rules(script)?),
            None => self.executable.as_ref().map(|_| flattened(input, &options.0)).transpose()?,
        };
        options.0.skips_preprocessor |= flat.is_some();
        let name = self.path.to_string_lossy();
        let rules =
            options.read(flat.as_ref().map_or(input, |text| RuleInput::Text(&name, text)))?;
        if self.souffle.hides_warnings(&rules) {
            console.hide_warnings();
        }
        if self.saved.is_some() {
            // Its warnings were shown when it was written.
            return Ok((rules, None));
        }
        passed_over.iter().for_each(|flag| console.warn(flag.diagnostic()));
        rules.warnings().iter().for_each(|warning| console.warn(warning));
        Ok((rules, self.executable.as_deref().zip(flat)))
    }

    /// The folders of the inputs and of the outputs, where a flag or a pragma names them.
    fn folders<'a>(&'a self, rules: &'a Rules) -> (Option<&'a Path>, Option<&'a Path>) {
        let pragma = |key| self.souffle.pragma(rules, key).map(Path::new);
        (
            self.facts.as_deref().or(pragma("fact-dir")),
            self.folder.as_deref().or(pragma("output-dir")),
        )
    }
}

/// Writes the files, and then prints the rest. The folder `-` has all printed.
fn write_outputs(outputs: &Outputs, folder: Option<&Path>, console: &Console) -> Result<()> {
    let (shown, prints_all) = (folder.unwrap_or(Path::new(".")), folder == Some(Path::new("-")));
    console.working_on("sorting");
    let writer = OutputWriter::new(outputs, NumberOrder::ByValue);
    if !prints_all {
        console.working_on(format!("writing into {}", shown.display()));
        create_folder(shown)?;
        let written = writer.directives().filter(|it| folder.is_none() && it.port.file.is_some());
        written.filter_map(|it| it.port.folder.as_deref()).try_for_each(create_folder)?;
        let paths = writer.write_files(folder)?;
        if !paths.is_empty() {
            let names = paths.iter().map(|path| path.strip_prefix(shown).unwrap_or(path).display());
            console.remark(&format!("wrote {} in {}", listed(names), shown.display()));
        }
    }
    let mut printed = writer.directives().filter(|output| prints_all || output.port.file.is_none());
    console.print(|out| printed.try_for_each(|output| print(out, output, prints_all)))?;
    writer.warnings().iter().for_each(|warning| console.warn(warning));
    Ok(())
}

/// Prints a relation as Soufflé does: its size, its JSON, or its rows between rules.
fn print(out: &mut dyn Write, output: Output, prints_all: bool) -> io::Result<()> {
    let form = match &output.port.encoding {
        Encoding::Size => return out.write_all(size_line(output).as_bytes()),
        Encoding::Json { .. } if !prints_all => {
            return output.write_json(out);
        }
        Encoding::Delimited(form) => form,
        Encoding::Json { .. } | Encoding::Sqlite => &output.tabbed_form(),
    };
    writeln!(out, "---------------\n{}", output.port.name)?;
    if prints_all || form.has_header {
        writeln!(out, "{}", form.header)?;
    }
    writeln!(out, "===============")?;
    output.write_delimited(out, form)?;
    writeln!(out, "===============")
}

pub(super) fn size_line(output: Output) -> String {
    format!("{}\t{}\n", output.port.name, output.size())
}
