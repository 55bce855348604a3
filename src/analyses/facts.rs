//! Gives a run the relations of a program's [`Facts`].

use std::path::Path;

use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, counted, listed, quoted},
        names::Id,
    },
    datalog::{
        api::{RuleOptions, Rules, Run, bad_cell},
        ir::{Kind, RelationId, Value},
        lang::ImplicitRelation,
        value::Batch,
    },
    program::facts::{ColumnType, Detail, Facts, InputRelation, Tier},
};

impl RuleOptions {
    /// Lets the rules use `flow` and the other input relations without a declaration.
    pub(crate) fn declare_facts(&mut self) -> &mut Self {
        let kind = |column: &ColumnType| match column {
            ColumnType::Number | ColumnType::Line => Kind::Number,
            _ => Kind::Symbol,
        };
        let declaration = |input: InputRelation| ImplicitRelation {
            name: input.name(),
            columns: input.columns().iter().copied().zip(input.types().iter().map(kind)).collect(),
        };
        self.0.implicit_relations = InputRelation::all().map(declaration).collect();
        self
    }
}

impl Rules {
    /// Whether the program has rules or facts for a relation.
    fn derives(&self, relation: RelationId) -> bool {
        !self.written.relation(relation).facts.is_empty()
            || self.written.rules.iter().any(|rule| rule.head == relation)
    }

    /// The input relations that some output depends on.
    fn needed_facts(&self) -> impl Iterator<Item = (InputRelation, RelationId)> {
        let declared =
            |input: InputRelation| Some((input, self.written.relation_named(input.name())?));
        let all = InputRelation::all().filter_map(declared);
        all.filter(|&(input, id)| self.needs(id) && !self.is_namesake(input, id))
    }

    /// Whether the rule file has a relation of its own under a name that is not reserved.
    fn is_namesake(&self, input: InputRelation, id: RelationId) -> bool {
        let columns = &self.written.relation(id).columns;
        let is_renamed = || !columns.iter().map(|column| &column.name).eq(input.columns());
        match input.tier() {
            Tier::Optional => {
                columns.len() != input.columns().len() || (is_renamed() && self.derives(id))
            }
            Tier::OnRequest => is_renamed() || self.derives(id),
            _ => false,
        }
    }

    /// How much of a program the rules read.
    pub(crate) fn detail(&self) -> Detail {
        Detail::of(self.needed_facts().map(|(input, _)| input))
    }
}

impl Run<'_> {
    /// Adds a program's `flow`, `gen` and other input relations to those of the same names.
    ///
    /// ```
    /// use lvlog::{Cell, Program, Rules};
    ///
    /// let facts = Program::parse("p.while", "x := 1; write x + y")?.facts();
    /// let rules = Rules::built_in("uninitialised").unwrap();
    /// let mut run = rules.start();
    /// run.insert_facts(&facts)?;
    /// assert!(run.finish()?.rows("uninitialised").unwrap().eq([["2", "y"].map(Cell::from)]));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the rules read a relation that the facts do not give, or declare one with other columns.
    pub fn insert_facts(&mut self, facts: &Facts) -> Result<&mut Self> {
        self.check_known(facts)?;
        self.values.reserve_symbols(facts.variables.len() + facts.labels.len());
        // Variables get neighbouring ids, so that sets of them are dense.
        let (variables, labels) =
            (self.values.load_names(&facts.variables), self.values.load_names(&facts.labels));
        for (input, id) in self.rules.needed_facts().filter(|(input, _)| facts.gives(*input)) {
            self.check_width(input, id)?;
            let columns = &self.rules.written.relation(id).columns;
            let rows = &mut self.given[id.index()];
            match input {
                _ if columns.iter().any(|column| column.kind != Kind::Symbol) => {
                    self.insert_as_text(facts, input, id)?;
                }
                InputRelation::Flow => add_pairs(rows, &facts.flow, &labels, &labels),
                InputRelation::Gen => add_pairs(rows, &facts.gens, &labels, &variables),
                InputRelation::Kill => add_pairs(rows, &facts.kills, &labels, &variables),
                _ => self.insert_as_text(facts, input, id)?,
            }
        }
        Ok(self)
    }

    /// The same, and then reads the other `.input`s from their files in `folder`.
    pub(crate) fn insert_facts_and_files(
        &mut self,
        facts: Facts,
        folder: Option<&Path>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        self.insert_facts(&facts)?;
        let rules = self.rules;
        let has_file = |id| {
            let mut ports = rules.inputs.iter().filter(|port| port.relation == id);
            ports.any(|port| port.path(folder).is_none_or(|path| path.exists()))
        };
        let served = rules
            .needed_facts()
            .filter(|&(input, id)| facts.gives(input) || input.is_reserved() || !has_file(id));
        let served = Vec::from_iter(served.map(|(_, id)| id));
        drop(facts);
        self.read_inputs(folder, |id| rules.needs(id) && !served.contains(&id), warnings)
    }

    fn insert_as_text(
        &mut self,
        facts: &Facts,
        input: InputRelation,
        id: RelationId,
    ) -> Result<()> {
        let (rules, mut row) = (&self.rules.written, Vec::new());
        let relation = rules.relation(id);
        facts.try_for_each_row(input, |cells| {
            for (cell, column) in cells.iter().zip(&relation.columns) {
                let value = self.encoder().of_text(column.kind, cell);
                let refuse =
                    |holds| rules.sources.invalid(relation.at, bad_cell(relation, column, holds));
                row.push(value.map_err(refuse)?);
            }
            self.given[id.index()].push(row.drain(..));
            Ok(())
        })
    }

    fn check_width(&self, input: InputRelation, id: RelationId) -> Result<()> {
        let (rules, columns) = (&self.rules.written, input.columns());
        if rules.relation(id).columns.len() == columns.len() {
            return Ok(());
        }
        let (name, has) = (input.name(), counted(columns.len(), "column"));
        let message = format!("`{name}` is an input relation, with {has}: {}", listed(columns));
        let advice = "give a relation of your own another name".to_owned();
        Err(rules.sources.invalid(rules.relation(id).at, message).help(advice))
    }

    /// A relation that the facts lack is unknown, not empty, unless the program derives it itself.
    fn check_known(&self, facts: &Facts) -> Result<()> {
        let rules = &self.rules.written;
        let is_own =
            |id| self.rules.derives(id) && rules.inputs.iter().all(|input| input.relation != id);
        let missing: Vec<String> = (self.rules.needed_facts())
            .filter(|&(input, id)| !facts.knows(input) && !is_own(id))
            .map(|(input, _)| quoted(input.name()))
            .collect();
        if missing.is_empty() {
            return Ok(());
        }
        let advice =
            "a WHILE program gives every relation, and a fact folder those that it has files for";
        Err(Error::invalid(format!("these rules need {}, which the input lacks", listed(missing)))
            .help(advice.to_owned()))
    }
}

fn add_pairs<A: Id, B: Id>(rows: &mut Batch, pairs: &[(A, B)], first: &[Value], second: &[Value]) {
    for (row, (a, b)) in rows.grow(pairs.len()).as_chunks_mut().0.iter_mut().zip(pairs) {
        *row = [first[a.index()], second[b.index()]];
    }
}
