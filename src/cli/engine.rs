//! The options that steer a run of rules, shared by `datalog` and `solve --rules`.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use structopt::StructOpt;

use super::{
    console::Console, differential_flags::DifferentialArguments, job::Job, render, values,
};
use crate::{
    base::diagnostic::{Error, Result},
    datalog::{
        api::{NativeLibraries, RuleOptions, Rules, Run},
        ir::Optimisation,
        limits::Limits,
        store::Profile,
    },
};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt, Default, PartialEq)]
pub(super) struct EngineArguments {
    /// Also looks here for the files that rules include; may be repeated
    #[structopt(
        short = "I",
        long = "include-dir",
        value_name = "DIR",
        number_of_values = 1,
        parse(from_os_str)
    )]
    include_folders: Vec<PathBuf>,

    /// Defines macros, as in 'DEBUG DEPTH=2'; may be repeated
    #[structopt(short = "M", long = "macro", value_name = "MACROS", number_of_values = 1,
        empty_values = true, parse(try_from_os_str = values::text))]
    macros: Vec<String>,

    /// Takes functors from the C library libNAME.so, or from a path; may be repeated
    #[structopt(
        short = "l",
        long = "libraries",
        value_name = "NAME",
        number_of_values = 1,
        empty_values = true,
        parse(from_os_str)
    )]
    libraries: Vec<PathBuf>,

    /// Also looks here for those libraries; may be repeated
    #[structopt(
        short = "L",
        long = "library-dir",
        value_name = "DIR",
        number_of_values = 1,
        parse(from_os_str)
    )]
    pub library_folders: Vec<PathBuf>,

    /// Lets signed numbers wrap around, where an overflow is otherwise an error
    #[structopt(long)]
    wrap: bool,

    /// Turns off these rewrites and shortcuts, or `all`; the outputs stay the same
    #[structopt(long, alias = "no-optimize", value_name = "NAMES", number_of_values = 1,
        parse(try_from_os_str = optimisations))]
    no_optimise: Vec<Vec<Optimisation>>,

    /// Prints how the relations would be stored and joined, and stops; needs no facts
    #[structopt(long)]
    pub plan: bool,

    /// Reports on standard error where the time and the memory went
    #[structopt(long)]
    pub stats: bool,

    /// Stops once the rules have derived this many rows [default: as many as fit into memory]
    #[structopt(long, value_name = "N", parse(try_from_os_str = values::number))]
    max_rows: Option<usize>,

    /// Stops once the rules' rows take this much memory [default: most of the machine's]
    #[structopt(long, value_name = "MIB", parse(try_from_os_str = values::number))]
    max_memory: Option<usize>,

    /// Stops recursions that compute new values after this much work [default: some seconds' worth]
    #[structopt(long, value_name = "N", parse(try_from_os_str = values::number))]
    max_steps: Option<usize>,
}

/// What evaluates the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Engine {
    #[default]
    Tuned,
    Plain,
    Differential,
}

#[derive(StructOpt)]
pub(super) struct EngineArgument {
    /// tuned, differential, or for `solve` without --rules also plain [default: tuned]
    #[structopt(long, value_name = "ENGINE", parse(try_from_os_str = engine))]
    engine: Option<Engine>,

    #[structopt(flatten)]
    pub differential: DifferentialArguments,
}

fn engine(value: &OsStr) -> Result<Engine, OsString> {
    use Engine::{Differential, Plain, Tuned};
    values::choice(value, &[("tuned", Tuned), ("plain", Plain), ("differential", Differential)])
}

fn optimisations(list: &OsStr) -> Result<Vec<Optimisation>, OsString> {
    let (list, mut chosen) = (values::text(list)?.to_ascii_lowercase(), Vec::new());
    for name in values::items(&list) {
        let (before, all) = (chosen.len(), Optimisation::ALL.iter());
        chosen.extend(all.clone().filter(|it| name == it.0 || name == "all").map(|it| it.1));
        if chosen.len() == before {
            return Err(format!(
                "the choices are all, {}",
                Vec::from_iter(all.map(|it| it.0)).join(", ")
            )
            .into());
        }
    }
    Ok(chosen)
}

impl EngineArgument {
    /// The one that is named, or that a flag implies.
    pub fn engine(&self) -> Result<Engine> {
        let engine = match (self.engine, self.differential.flag()) {
            (None | Some(Engine::Differential), Some(_)) => Engine::Differential,
            (Some(_), Some(flag)) => {
                return Err(Error::invalid(format!("{flag} needs --engine differential")));
            }
            (engine, None) => engine.unwrap_or_default(),
        };
        if engine == Engine::Differential && !cfg!(feature = "differential") {
            let advice =
                "install lvlog with its default features, or with `--features differential`";
            return Err(
                Error::unsupported("this build has no differential engine").help(advice.to_owned())
            );
        }
        Ok(engine)
    }

    /// Only the default engine fills the profile, and only if `profiles` asks it to.
    pub fn run(&self, job: Job, profiles: bool) -> Result<Profile> {
        self.differential.check_sources(&job)?;
        match self.for_rules()? {
            #[cfg(feature = "differential")]
            Engine::Differential => {
                super::differential::run(&self.differential, job).map(|()| Profile::default())
            }
            _ => job.run_on_default_engine(profiles),
        }
    }

    /// The engine for a rule file.
    pub fn for_rules(&self) -> Result<Engine> {
        match self.engine()? {
            Engine::Plain => Err(Error::invalid(
                "the plain engine runs the four rules of liveness, and no rule file",
            )
            .help("for a second opinion on a rule file, use --engine differential".to_owned())),
            engine => Ok(engine),
        }
    }
}

impl EngineArguments {
    /// How to read rules that take rows from their `.input`s alone.
    pub fn options(&self) -> RuleOptions {
        let mut options = RuleOptions::new();
        options.0.all_take_rows = false;
        self.no_optimise.iter().flatten().for_each(|&it| options.0.optimisations.disable(it));
        options.0.include_folders.clone_from(&self.include_folders);
        options
            .0
            .macros
            .extend(self.macros.iter().flat_map(|list| list.split_whitespace()).map(str::to_owned));
        options
    }

    pub fn print_plan(rules: &Rules, console: &Console) -> Result<()> {
        let outline = rules.outline();
        console.print(|out| render::profile::write(out, &rules.optimised, &outline))
    }

    /// A run with its limits and functors, which has no rows yet.
    pub fn start<'r>(&self, rules: &'r Rules) -> Result<Run<'r>> {
        let (mut run, defaults) = (rules.start(), Limits::default());
        run.set_wrapping(self.wrap).set_limits(Limits {
            rows: self.max_rows.unwrap_or(defaults.rows),
            memory_mib: self.max_memory.unwrap_or(defaults.memory_mib),
            steps: self.max_steps.unwrap_or(defaults.steps),
        });
        run.link(&NativeLibraries::load(&self.library_paths()?)?)?;
        run.check_functors(&rules.optimised, &rules.strata).map_err(|error| {
            error.help("-l NAME loads the C library libNAME.so, and -L names its folder".to_owned())
        })?;
        Ok(run)
    }

    fn library_paths(&self) -> Result<Vec<PathBuf>> {
        let names = self.libraries.iter().filter(|name| !name.as_os_str().is_empty());
        let locate = |name: &PathBuf| {
            NativeLibraries::locate(name, &self.library_folders)
                .map_err(|error| error.help("name its folder with -L".to_owned()))
        };
        names.map(locate).collect()
    }
}
