//! The options that set a question, shared by `check`, `mark` and `explain`.

use std::{
    ffi::{OsStr, OsString},
    path::Path,
};

use structopt::StructOpt;

use super::{
    console::Console,
    input::{InputArguments, ViewArgument},
    values,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result, listed},
        names::Id,
    },
    program::{
        facts::{By, Detail, Facts, Point, View},
        frontend::Input,
    },
    teaching::{
        check::{BoundaryRule, Direction, Exercise, FRAMEWORKS, Framework, LIVE},
        report::VerdictScale,
    },
};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct ExerciseArguments {
    #[structopt(flatten)]
    input: InputArguments,

    /// The analysis: live, strong, reaching, available or busy [default: live]
    #[structopt(long, value_name = "NAME", parse(try_from_os_str = framework))]
    rules: Option<&'static Framework>,

    #[structopt(flatten)]
    view: ViewArgument,

    #[structopt(flatten)]
    equations: EquationsArgument,
}

fn framework(value: &OsStr) -> Result<&'static Framework, OsString> {
    values::choice(value, &FRAMEWORKS.map(|framework| (framework.name, framework)))
}

#[derive(StructOpt)]
pub(super) struct EquationsArgument {
    /// sound, or textbook: a final label's exit set is ∅ even if flow leaves it [default: sound]
    #[structopt(long, value_name = "RULE", parse(try_from_os_str = boundary_rule))]
    equations: Option<BoundaryRule>,
}

fn boundary_rule(value: &OsStr) -> Result<BoundaryRule, OsString> {
    values::choice(value, &[("sound", BoundaryRule::Sound), ("textbook", BoundaryRule::Textbook)])
}

impl EquationsArgument {
    pub fn rule(&self) -> BoundaryRule {
        self.equations.unwrap_or(BoundaryRule::Sound)
    }

    /// Makes a solver of liveness follow the chosen rule.
    pub fn apply(&self, facts: &mut Facts, console: &Console) -> Result<()> {
        if self.rule() == BoundaryRule::Textbook && facts.finals_with_successors().next().is_some()
        {
            warn_if_unsound(&Exercise::new(&LIVE, facts, None, self.rule())?, None, console)?;
            *facts = BoundaryRule::textbook_facts(&LIVE, facts);
        }
        Ok(())
    }
}

/// All that an [`Exercise`] borrows.
pub(super) struct Question {
    pub input: Input,
    pub view: Option<View>,
    pub framework: &'static Framework,
    by: Option<By>,
    rule: BoundaryRule,
}

impl ExerciseArguments {
    pub fn path(&self) -> &Path {
        &self.input.path
    }

    pub fn scale(&self) -> VerdictScale {
        if self.rules.is_some() { VerdictScale::Exactness } else { VerdictScale::Constraints }
    }

    /// `own` is what the command itself needs of the input.
    pub fn load(&self, own: Detail, console: &Console) -> Result<Question> {
        let framework = self.rules.unwrap_or(&LIVE);
        let needed = Detail::of(framework.needs.iter().copied());
        let input = self.input.load(self.view.detail(own | needed), console)?;
        let view = self.view.of(&input)?;
        Ok(Question { input, view, framework, by: self.view.by, rule: self.equations.rule() })
    }
}

impl Question {
    pub fn exercise(&self, console: &Console) -> Result<Exercise<'_>> {
        self.exercise_on(&self.input.facts, self.view.as_ref(), console)
    }

    /// The same question, of a part of the input.
    pub fn exercise_on<'f>(
        &self,
        facts: &'f Facts,
        view: Option<&'f View>,
        console: &Console,
    ) -> Result<Exercise<'f>> {
        // The only view that is not asked for is that of C's lines.
        let grouping = view.map(|view| (view, self.by.unwrap_or(By::Line)));
        let exercise = Exercise::new(self.framework, facts, grouping, self.rule)?;
        if self.rule == BoundaryRule::Textbook {
            warn_if_unsound(&exercise, grouping, console)?;
        }
        Ok(exercise)
    }

    /// The facts and the view of each function, or nothing if there is no need to split them.
    pub fn functions(&mut self, at_most: usize) -> Result<Vec<(Facts, Option<View>)>> {
        let whole = std::mem::take(&mut self.input.facts);
        let names = whole.functions();
        let is_apart =
            whole.flow.iter().all(|&(l, m)| whole.function_of(l) == whole.function_of(m))
                && whole.labels.ids().all(|label| !whole.function_of(label).is_empty());
        let mut parts = Vec::new();
        if is_apart && (2..=at_most).contains(&names.len()) {
            for name in names {
                self.input.facts = whole.of_functions(|function| function == name);
                let view = self.input.view(self.by)?;
                parts.push((std::mem::take(&mut self.input.facts), view));
            }
        }
        self.input.facts = whole;
        Ok(parts)
    }
}

fn warn_if_unsound(
    textbook: &Exercise<'_>,
    grouping: Option<(&View, By)>,
    console: &Console,
) -> Result<()> {
    let (framework, rows) = (textbook.framework(), textbook.rows_with_flow_at_boundary());
    if rows.is_empty() {
        return Ok(());
    }
    let sound = Exercise::new(framework, textbook.equations.facts, grouping, BoundaryRule::Sound)?;
    let lost = sound.solution.outside(&textbook.solution, &Point::BOTH)?;
    if let Some(&(label, point, element)) = lost.first() {
        let labels = listed(rows.iter().map(|&row| &textbook.rows().labels[row]));
        let cause = match framework.direction {
            Direction::Backward => format!("flow leaves {labels}, where the program may end"),
            Direction::Forward => format!("flow returns to {labels}, where the program starts"),
        };
        let (element, set) =
            (&sound.equations.elements()[element.index()], sound.name_of((label, point)));
        let warning =
            Diagnostic::new(format!("the textbook's equations are unsound here: {cause}"));
        console.warn(&warning.help(format!("they leave {element} out of {set}")));
    }
    Ok(())
}
