//! A rule program that is ready to run.

use std::path::{Path, PathBuf};

use super::directive::{Encoding, Port};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result},
        names::Id,
    },
    datalog::{
        eval,
        ir::{RelationId, RuleSet, Stratum, Transfer, stratify},
        lang::{self, ReadOptions, RuleInput},
        passes,
        store::Profile,
    },
};

/// A Datalog program in Soufflé's dialect, read and checked. It can run any number of times.
///
/// ```
/// use lvlog::{Cell, Rules};
///
/// let text = "
///     .decl edge, path(from: symbol, to: symbol)
///     .output path
///     path(a, b) :- edge(a, b).
///     path(a, c) :- path(a, b), edge(b, c).";
/// let rules = Rules::parse("paths.dl", text)?;
/// let mut run = rules.start();
/// run.insert("edge", ["a", "b"])?.insert("edge", ["b", "c"])?;
/// let outputs = run.finish()?;
/// let paths: Vec<Vec<Cell>> = outputs.rows("path").unwrap().collect();
/// assert_eq!(paths, [["a", "b"], ["a", "c"], ["b", "c"]].map(|row| row.map(Cell::from)));
/// # Ok::<(), lvlog::Error>(())
/// ```
#[derive(Debug)]
pub struct Rules {
    /// As the user wrote them.
    pub(crate) written: RuleSet,
    /// As the engine runs them. Each relation of `written` has the same id here.
    pub(crate) optimised: RuleSet,
    pub(crate) strata: Vec<Stratum>,
    pub(crate) inputs: Vec<Port>,
    pub(crate) outputs: Vec<Port>,
    /// By relation, whether some output depends on it.
    needed: Vec<bool>,
    warnings: Vec<Diagnostic>,
}

/// How to read [`Rules`], where the defaults will not do.
///
/// ```
/// use lvlog::{Cell, RuleOptions};
///
/// let text = ".decl depth(n: number) .output depth depth(DEPTH).";
/// let rules = RuleOptions::new().define("DEPTH=2").parse("depth.dl", text)?;
/// assert!(rules.start().finish()?.rows("depth").unwrap().eq([[Cell::Number(2)]]));
/// # Ok::<(), lvlog::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RuleOptions(pub(crate) ReadOptions);

impl RuleOptions {
    /// The defaults: no include folders and no macros.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also looks here for the files that the rules include.
    pub fn include_folder(&mut self, folder: impl Into<PathBuf>) -> &mut Self {
        self.0.include_folders.push(folder.into());
        self
    }

    /// Defines a macro: `NAME`, which stands for 1, or `NAME=text`.
    pub fn define(&mut self, definition: impl Into<String>) -> &mut Self {
        self.0.macros.push(definition.into());
        self
    }

    /// [`Rules::parse`] with these options. It reads no file outside the include folders.
    ///
    /// # Errors
    ///
    /// As for [`Rules::load`].
    pub fn parse(&self, name: &str, text: &str) -> Result<Rules> {
        self.read(RuleInput::Text(name, text))
    }

    /// [`Rules::load`] with these options.
    ///
    /// # Errors
    ///
    /// As for [`Rules::load`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Rules> {
        self.read(RuleInput::File(path.as_ref()))
    }

    pub(crate) fn read(&self, input: RuleInput) -> Result<Rules> {
        let mut warnings = Vec::new();
        let written = lang::read(input, &self.0, &mut warnings)?;
        let mut ports = |transfers: &[Transfer], is_input| -> Result<Vec<Port>> {
            transfers
                .iter()
                .map(|transfer| Port::new(&written, transfer, is_input, &mut warnings))
                .collect()
        };
        let (inputs, outputs) = (ports(&written.inputs, true)?, ports(&written.outputs, false)?);
        if outputs.is_empty() {
            let name = match input {
                RuleInput::File(path) if path == "-" => "<stdin>".into(),
                RuleInput::File(path) => path.to_string_lossy(),
                RuleInput::BuiltIn(name, _) | RuleInput::Text(name, _) => name.into(),
            };
            let message =
                format!("{name} has no `.output` or `.printsize`, so it computes nothing");
            warnings.push(Diagnostic::new(message));
        }
        Rules::new(written, inputs, outputs, warnings)
    }
}

impl Rules {
    fn new(
        written: RuleSet,
        inputs: Vec<Port>,
        outputs: Vec<Port>,
        warnings: Vec<Diagnostic>,
    ) -> Result<Self> {
        let optimised = passes::optimise(written.clone());
        let strata = stratify(&optimised)?;
        let mut needed = vec![false; optimised.relations.len()];
        strata
            .iter()
            .flat_map(|stratum| &stratum.relations)
            .for_each(|id| needed[id.index()] = true);
        Ok(Self { written, optimised, strata, inputs, outputs, needed, warnings })
    }

    /// Drops the outputs of other relations, and with them the work that only they need.
    /// Each `.printsize` stays.
    pub(crate) fn keep_outputs(mut self, names: &[&str]) -> Result<Self> {
        let relations = &self.written.relations;
        let is_kept = |port: &Port| {
            port.encoding == Encoding::Size
                || names.contains(&&*relations[port.relation.index()].name)
        };
        let mut kept = self.outputs.iter().map(is_kept);
        self.written.outputs.retain(|_| kept.next() == Some(true));
        self.outputs.retain(is_kept);
        Self::new(self.written, self.inputs, self.outputs, self.warnings)
    }

    /// The same rules, which also read the inputs that these relations depend on.
    pub(super) fn also_needing(&self, relations: &[RelationId]) -> Result<Self> {
        let mut written = self.written.clone();
        written.add_outputs(relations.iter().copied());
        Self::new(written, self.inputs.clone(), Vec::new(), Vec::new())
    }

    /// Reads a program from a string; messages call it `name`. It never touches a file, so all
    /// that it can include are the built-in rules, such as `"facts.dl"`.
    ///
    /// # Errors
    ///
    /// If the program is malformed, means nothing, or uses a feature that lvlog lacks.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        RuleOptions::new().parse(name, text)
    }

    /// Reads a program from a file, with all that it includes.
    ///
    /// # Errors
    ///
    /// As for [`Rules::parse`], and if a file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        RuleOptions::new().load(path)
    }

    /// What is doubtful in the program, though it runs.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn needs(&self, relation: RelationId) -> bool {
        self.needed[relation.index()]
    }

    /// The value of the last `.pragma` with this key.
    pub(crate) fn pragma(&self, key: &str) -> Option<&str> {
        self.written.pragmas.iter().rfind(|pragma| pragma.0 == key).map(|pragma| pragma.1.as_str())
    }

    /// How the engine would store the relations and order the joins, before it has seen a row.
    pub(crate) fn outline(&self) -> Profile {
        eval::outline(&self.optimised, &self.strata)
    }
}
