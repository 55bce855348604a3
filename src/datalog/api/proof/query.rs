//! Runs rules for the sake of one row.

use super::{
    explanation::Explanation,
    question::{Question, unknown_symbols},
};
use crate::{
    base::{
        diagnostic::{Error, Result, quoted},
        names::Id,
    },
    datalog::{
        api::{
            rules::Rules,
            run::{Run, RunSettings},
        },
        eval,
        ir::{Comparison, Condition, Expr, Literal, RelationId, Rule, RuleSet, Term, stratify},
        limits::{Halt, Settings},
        passes,
        provenance::{Cone, explain},
        value::{Batch, Operations, Values},
    },
};

/// A question about a row, before the rules have their input.
#[derive(Debug)]
pub(crate) struct WhyQuery {
    /// They need all the input that an ordinary run reads, since `ord` and choices depend on it.
    pub rules: Rules,
    asked: Question,
}

impl Rules {
    /// Says why a row of any relation holds, with a proof of the least height, or why it does not.
    ///
    /// `row` is written as in a rule, and a cell may be `_`. `load` gives a [`Run`] its rows,
    /// functors and limits.
    ///
    /// ```
    /// let text = "
    ///     .decl edge, path(from: symbol, to: symbol)
    ///     .output path
    ///     path(a, b) :- edge(a, b).
    ///     path(a, c) :- path(a, b), edge(b, c).";
    /// let rules = lvlog::Rules::parse("paths.dl", text)?;
    /// let load = |run: &mut lvlog::Run| {
    ///     run.insert("edge", ["a", "b"])?.insert("edge", ["b", "c"])?;
    ///     Ok(())
    /// };
    ///
    /// let proof = rules.why(r#"path("a", "c")"#, load)?;
    /// let last = proof.step(0).unwrap();
    /// assert_eq!(last.rule().unwrap(), "paths.dl:5");
    /// assert_eq!(proof.step(last.premises()[1]).unwrap().to_string(), r#"edge("b", "c")"#);
    ///
    /// let absence = rules.why(r#"path("c", _)"#, load)?;
    /// assert!(!absence.holds());
    /// assert_eq!(absence.failures()[0].literal, r#"edge("c", _)"#);
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `row` is no row of a declared relation, if `load` fails, and as for [`Run::finish`].
    pub fn why(
        &self,
        row: &str,
        load: impl FnOnce(&mut Run<'_>) -> Result<()>,
    ) -> Result<Explanation> {
        let query = WhyQuery::new(self, row)?;
        let mut run = query.rules.start();
        load(&mut run)?;
        Ok(query.answer(run, RunSettings { profiles: false, on_progress: &|_, _| {} })?)
    }
}

impl WhyQuery {
    pub fn new(rules: &Rules, row: &str) -> Result<Self> {
        let asked = Question::read(&rules.written, row)?;
        let mut needed = vec![asked.relation];
        for rule in unbounded_rules(&rules.written, asked.relation) {
            if asked.cells.contains(&None) {
                let name = quoted(&rules.written.relation(asked.relation).name);
                let message = format!(
                    "{name} is `inline` and has no end of rows, so every cell needs a value"
                );
                return Err(Error::invalid(message));
            }
            needed.extend(rule.reads().map(|(atom, _)| atom.relation));
        }
        Ok(Self { rules: rules.also_needing(&needed)?, asked })
    }

    /// `run` is one of [`Self::rules`].
    pub fn answer(&self, run: Run, settings: RunSettings) -> Result<Explanation, Halt> {
        // Threads would decide the order of rows, and with it which of the lowest proofs is found.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let refusal = |cause| Halt::Failed(Error::limit(format!("cannot start a thread: {cause}")));
        pool.map_err(refusal)?.install(|| self.answer_alone(run, settings))
    }

    fn answer_alone(&self, run: Run, settings: RunSettings) -> Result<Explanation, Halt> {
        let relation = self.asked.relation;
        let rules = self.rules_for_row(&run.values).map_err(Halt::Failed)?;
        let cone = Cone::new(&rules, relation).map_err(Halt::Failed)?;
        let first = passes::optimise(cone.first_run(&rules));
        let strata = stratify(&first).map_err(Halt::Failed)?;
        run.check_functors(&first, &strata).map_err(Halt::Failed)?;

        let Run { values, mut given, functors, limits, wraps, cancelled, .. } = run;
        given.truncate(rules.relations.len());
        let again = cone.given_again(&given);
        given
            .extend(first.relations[given.len()..].iter().map(|own| Batch::new(own.columns.len())));
        // The caller does not know the relations that are added on the way.
        let is_written = |id: &RelationId| id.index() < rules.relations.len();
        let on_progress = &|rows, id| {
            (settings.on_progress)(rows, Some(id).filter(is_written).unwrap_or(relation))
        };
        let settings = Settings { limits, profiles: false, on_progress, cancelled: &cancelled };
        let mut operations = Operations::new(&rules, values, functors, wraps);
        let model = eval::evaluate(&first, &strata, &operations, given, settings)?;

        let known = operations.values.symbol_count();
        let goal = self.asked.goal(&rules, &operations.values).map_err(Halt::Failed)?;
        let warnings = [model.warnings, unknown_symbols(&operations.values, known)].concat();
        let found =
            explain((&rules, &cone), &goal, (model.relations, &again), &mut operations, settings)?;
        Ok(Explanation::new((rules, operations.values), &goal, found, warnings))
    }

    /// The rules as written. A relation that cannot be stored gets rules for just the asked row.
    fn rules_for_row(&self, values: &Values) -> Result<RuleSet> {
        let (written, mut rules) = (&self.rules.written, self.rules.written.clone());
        for rule in unbounded_rules(written, self.asked.relation) {
            let goal = self.asked.goal(written, values)?;
            let equalities =
                rule.columns.iter().zip(goal.cells.iter().flatten()).map(|(&term, &value)| {
                    let (comparison, kind) = (Comparison::EQUAL, rule.kind_of(term));
                    let sides = [Term::Constant(value, kind), term].map(Expr::Term);
                    Literal::Condition(Condition { comparison, sides, kind, at: rule.at })
                });
            rules
                .rules
                .push(Rule { body: equalities.chain(rule.body.clone()).collect(), ..rule.clone() });
        }
        Ok(rules)
    }
}

fn unbounded_rules(rules: &RuleSet, head: RelationId) -> impl Iterator<Item = &Rule> {
    rules.unbounded_rules.iter().filter(move |rule| rule.head == head)
}
