//! Rows and literals as text, with values in the place of variables.

use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        api::cell::{Cell, Decoder},
        ir::{Comparison, Kind, Literal, Location, Rule, RulePrinter, RuleSet, Value, Var},
        provenance::{Goal, definitions},
        value::Values,
    },
};

#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub rules: &'a RuleSet,
    pub values: &'a Values,
}

/// Writes the literals of one rule.
pub(super) struct LiteralWriter<'a> {
    rule: &'a Rule,
    printer: RulePrinter<'a>,
    frame: &'a [Option<Value>],
    /// By literal: the variable that it defines, and which the user never wrote.
    defined: Vec<Option<Var>>,
}

impl<'a> Printer<'a> {
    pub fn cell(self, kind: Kind, value: Value) -> Cell<'a> {
        Decoder { values: self.values, compounds: &self.rules.compounds }.cell(kind, value)
    }

    pub fn cells(self, row: &Goal) -> Vec<Option<Cell<'a>>> {
        let columns = row.cells.iter().zip(&self.rules.relation(row.relation).columns);
        columns.map(|(cell, column)| Some(self.cell(column.kind, (*cell)?))).collect()
    }

    pub fn row(self, row: &Goal) -> String {
        let text = |cell: Option<Cell>| cell.map_or("_".to_owned(), |cell| cell.literal());
        let cells = Vec::from_iter(self.cells(row).into_iter().map(text));
        format!("{}({})", self.rules.relation(row.relation).name, cells.join(", "))
    }

    /// The text at a place, with its later lines indented by one step.
    pub fn written(self, at: Location) -> Vec<String> {
        let mut lines =
            self.rules.sources.text(at).lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.next().map(str::to_owned);
        first.into_iter().chain(lines.map(|line| format!("    {line}"))).collect()
    }

    /// `frame` is by variable.
    pub fn literals(self, rule: &'a Rule, frame: &'a [Option<Value>]) -> LiteralWriter<'a> {
        let mut printer = RulePrinter::new(self.rules, rule);
        for ((text, info), value) in printer.variables.iter_mut().zip(&rule.variables).zip(frame) {
            *text = match value {
                Some(value) => self.cell(info.kind, *value).literal(),
                None => info.name.as_deref().unwrap_or("_").to_owned(),
            };
        }
        LiteralWriter { rule, printer, frame, defined: definitions(rule, &rule.body) }
    }
}

impl LiteralWriter<'_> {
    /// A literal that holds, unless it goes without saying.
    pub fn satisfied(&mut self, position: usize) -> Option<String> {
        let literal = &self.rule.body[position];
        let is_plain = match literal {
            Literal::Atom(_) | Literal::Negation(_) | Literal::Range(_) | Literal::Aggregate(_) => {
                false
            }
            Literal::Record(_) => true,
            Literal::Condition(own) => {
                own.comparison == Comparison::EQUAL
                    && own.sides.iter().all(|side| side.as_term().is_some())
            }
        };
        (!is_plain).then(|| self.text(literal))
    }

    /// A literal that does not hold. Of its parts, those that have no value stand as written, with
    /// `_` for a variable that stands nowhere else in it.
    pub fn failing(mut self, position: usize) -> String {
        let (body, mut mentions) = (&self.rule.body, vec![0; self.frame.len()]);
        let mut is_part = vec![false; body.len()];
        let mut waiting = vec![position];
        while let Some(next) = waiting.pop() {
            for variable in
                body[next].variables().into_iter().filter(|own| self.frame[own.index()].is_none())
            {
                mentions[variable.index()] += 1;
                let definer = self.defined.iter().position(|&own| own == Some(variable));
                waiting
                    .extend(definer.filter(|&at| {
                        at != position && !std::mem::replace(&mut is_part[at], true)
                    }));
            }
        }
        for (text, _) in
            self.printer.variables.iter_mut().zip(mentions).filter(|&(_, count)| count == 1)
        {
            "_".clone_into(text);
        }
        for (at, literal) in body.iter().enumerate().filter(|&(at, _)| is_part[at]) {
            self.defined[at].into_iter().for_each(|variable| self.put_back(variable, literal));
        }
        self.text(&body[position])
    }

    /// Has the variable written as that which defines it.
    fn put_back(&mut self, variable: Var, definition: &Literal) {
        self.printer.variables[variable.index()].clear();
        let text = self.text(definition);
        text.trim_start_matches(" = ").clone_into(&mut self.printer.variables[variable.index()]);
    }

    fn text(&mut self, literal: &Literal) -> String {
        let literal = self.as_written(literal);
        self.printer.literal(&literal)
    }

    /// An aggregate without the definitions in its body, which are put back where they stood.
    fn as_written(&mut self, literal: &Literal) -> Literal {
        let mut literal = literal.clone();
        if let Literal::Aggregate(aggregate) = &mut literal {
            let body = std::mem::take(&mut aggregate.body);
            for (inner, defined) in body.iter().zip(definitions(self.rule, &body)) {
                recurse(|| match defined.filter(|own| !aggregate.inputs.contains(own)) {
                    Some(variable) => self.put_back(variable, inner),
                    None => aggregate.body.push(self.as_written(inner)),
                });
            }
        }
        literal
    }
}

/// The frame without the variables that are local to an aggregate, which have no one value.
pub(super) fn outer_frame(rule: &Rule, frame: &[Value]) -> Vec<Option<Value>> {
    let mut outer = vec![None; rule.variables.len()];
    let head = rule.columns.iter().filter_map(|term| term.variable());
    for variable in rule.body.iter().flat_map(Literal::variables).chain(head) {
        outer[variable.index()] = Some(frame[variable.index()]);
    }
    outer
}
