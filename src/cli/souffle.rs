//! Soufflé's flags, beyond those that `solve --rules` has too.

use std::path::{Path, PathBuf};

use structopt::StructOpt;

use super::values;
use crate::{
    base::diagnostic::{Error, Result},
    datalog::api::{RuleOptions, Rules},
};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct SouffleArguments {
    /// Derives only what is demanded of these relations, or with * of all but --magic-transform-exclude
    #[structopt(short = "m", long, value_name = "NAMES", parse(try_from_os_str = values::text))]
    magic_transform: Option<String>,

    /// Derives these relations in full, whatever -m says
    #[structopt(long, hidden = true, parse(try_from_os_str = values::text))]
    magic_transform_exclude: Option<String>,

    /// Takes old syntax and loose types without a warning
    #[structopt(long)]
    legacy: bool,

    /// Reads the rules without macros and # lines
    #[structopt(long)]
    no_preprocessor: bool,

    /// Sets a pragma, as in fact-dir:facts; may be repeated
    #[structopt(short = "P", long = "pragma", value_name = "KEY[:VALUE]", number_of_values = 1,
        parse(try_from_os_str = values::text))]
    pragmas: Vec<String>,

    /// Prints no warnings
    #[structopt(short = "w", long)]
    no_warn: bool,

    /// Reports on standard error how long each phase took
    #[structopt(short = "v", long)]
    verbose: bool,

    /// Writes the figures of --stats to this file
    #[structopt(short = "p", long, value_name = "FILE", parse(from_os_str))]
    profile: Option<PathBuf>,

    /// Checks the rules, and stops
    #[structopt(long)]
    parse_errors: bool,

    /// Changes nothing: there is nothing to compile
    #[structopt(short = "c", long = "compile")]
    _compile: bool,

    #[structopt(flatten)]
    _ignored: IgnoredFlags,

    #[structopt(flatten)]
    unsupported: UnsupportedFlags,
}

// These tune Soufflé's own machinery, and change no result.
#[derive(StructOpt)]
struct IgnoredFlags {
    #[structopt(short = "C", long = "compile-many", hidden = true)]
    _compile_many: bool,
    #[structopt(long = "inline-exclude", hidden = true, parse(from_os_str))]
    _inline_exclude: Option<PathBuf>,
    #[structopt(
        short = "W",
        long = "warn",
        hidden = true,
        number_of_values = 1,
        parse(from_os_str)
    )]
    _warn: Vec<PathBuf>,
    #[structopt(long = "wno", hidden = true, number_of_values = 1, parse(from_os_str))]
    _wno: Vec<PathBuf>,
}

// These ask for something that lvlog does not make.
#[derive(StructOpt)]
struct UnsupportedFlags {
    #[structopt(short = "a", long, hidden = true, parse(from_os_str))]
    auto_schedule: Option<PathBuf>,
    #[structopt(long, hidden = true)]
    emit_statistics: bool,
    #[structopt(short = "z", long, hidden = true, parse(from_os_str))]
    disable_transformers: Option<PathBuf>,
    #[structopt(long, hidden = true)]
    live_profile: bool,
    #[structopt(long, hidden = true)]
    profile_frequency: bool,
    #[structopt(short = "r", long, hidden = true, parse(from_os_str))]
    debug_report: Option<PathBuf>,
    #[structopt(long, hidden = true, parse(from_os_str))]
    preprocessor: Option<PathBuf>,
    #[structopt(short = "g", long, hidden = true, parse(from_os_str))]
    generate: Option<PathBuf>,
    #[structopt(short = "G", long, hidden = true, parse(from_os_str))]
    generate_many: Option<PathBuf>,
    #[structopt(short = "N", long, hidden = true, empty_values = true, parse(from_os_str))]
    generate_namespace: Option<PathBuf>,
    #[structopt(short = "s", long, hidden = true, parse(from_os_str))]
    swig: Option<PathBuf>,
    #[structopt(short = "t", long, hidden = true, parse(from_os_str))]
    provenance: Option<PathBuf>,
    #[structopt(long, hidden = true, number_of_values = 1, parse(from_os_str))]
    show: Vec<PathBuf>,
}

/// A flag, whether it was given, and what to use instead.
type Unmet = (&'static str, bool, &'static str);

impl SouffleArguments {
    /// Refuses a flag that asks for another result than the outputs. Those that ask for less
    /// get a warning each, which this returns.
    pub fn check(&self) -> Result<Vec<Error>> {
        let flags = &self.unsupported;
        let (order, figures) =
            ("joins are ordered by the data, as they run", "--stats shows where the time goes");
        let embed =
            "-o FILE writes an executable, and the Rust library runs rules inside a program";
        let plan = "--plan shows the rules as they run";
        let built_in = "a C preprocessor is built in; -M defines macros, and -I names folders";
        let ignored = [
            ("--auto-schedule", flags.auto_schedule.is_some(), order),
            ("--emit-statistics", flags.emit_statistics, order),
            ("--disable-transformers", flags.disable_transformers.is_some(), plan),
            ("--debug-report", flags.debug_report.is_some(), plan),
            ("--live-profile", flags.live_profile, figures),
            ("--profile-frequency", flags.profile_frequency, figures),
            ("--preprocessor", flags.preprocessor.is_some(), built_in),
        ];
        let why = "--why 'path(\"a\", \"c\")' gives the proof of a row";
        let strata = "--plan shows the strata, and the rules as they run";
        let refused = [
            ("--generate", flags.generate.is_some(), embed),
            ("--generate-many", flags.generate_many.is_some(), embed),
            ("--generate-namespace", flags.generate_namespace.is_some(), embed),
            ("--swig", flags.swig.is_some(), embed),
            ("--provenance", flags.provenance.as_ref().is_some_and(|mode| mode != "none"), why),
            ("--show", flags.show.iter().any(|mode| mode != "parse-errors"), strata),
        ];
        let message = |(flag, is_given, advice): Unmet| {
            is_given.then(|| {
                Error::unsupported(format!("Soufflé's {flag} has no meaning in lvlog"))
                    .help(advice.to_owned())
            })
        };
        refused
            .into_iter()
            .find_map(message)
            .map_or_else(|| Ok(ignored.into_iter().filter_map(message).collect()), Err)
    }

    pub fn only_checks(&self) -> bool {
        self.parse_errors || !self.unsupported.show.is_empty()
    }

    pub fn apply(&self, options: &mut RuleOptions) {
        let names = |flag: &Option<String>, key| {
            let list = flag.as_deref().or(self.given_pragma(key)).unwrap_or_default();
            values::items(list).map(str::to_owned).collect()
        };
        let options = &mut options.0;
        options.include_folders.push(".".into());
        options.magic = names(&self.magic_transform, "magic-transform");
        options.magic_excluded = names(&self.magic_transform_exclude, "magic-transform-exclude");
        options.is_legacy = self.legacy || self.given_pragma("legacy").is_some();
        options.skips_preprocessor = self.no_preprocessor;
    }

    pub fn hides_warnings(&self, rules: &Rules) -> bool {
        self.no_warn || self.pragma(rules, "no-warn").is_some()
    }

    pub fn is_verbose(&self, rules: &Rules) -> bool {
        self.verbose || self.pragma(rules, "verbose").is_some()
    }

    pub fn profile<'a>(&'a self, rules: &'a Rules) -> Option<&'a Path> {
        self.profile
            .as_deref()
            .or(self.pragma(rules, "profile").filter(|name| !name.is_empty()).map(Path::new))
    }

    /// The value that `-P` gives a pragma, or else the rules.
    pub fn pragma<'a>(&'a self, rules: &'a Rules, key: &str) -> Option<&'a str> {
        self.given_pragma(key).or(rules.pragma(key))
    }

    fn given_pragma(&self, key: &str) -> Option<&str> {
        let mut pragmas =
            self.pragmas.iter().map(|pragma| pragma.split_once(':').unwrap_or((pragma, "")));
        pragmas.rfind(|pragma| pragma.0 == key).map(|pragma| pragma.1)
    }
}
