//! A typed [`RuleDraft`] to an [`OpenRule`]. A record, a `range` or an expression in an atom becomes a
//! variable with a literal that defines it.

use std::collections::BTreeSet;

use super::open_rule::{MAX_RULE_LITERALS, OpenRule, too_long};
use crate::{
    base::{
        diagnostic::{Result, quoted},
        names::{Id, Interner},
        stack::recurse,
    },
    datalog::{
        ir::{
            Aggregate, Aggregator, Atom, Call, Column, Comparison, Condition, Expr, Kind, Literal,
            Location, MergePolicy, Operator, Range, Record, Rule, SymbolId, Term, Value, Var,
            VarInfo,
        },
        lang::{
            declared::Declarations,
            resolve::{DraftAggregate, DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft},
            syntax::tree::{Argument, ArgumentForm, Numeral},
        },
    },
};

struct Flattener<'f> {
    draft: &'f RuleDraft<'f>,
    kinds: &'f [Kind],
    declared: &'f Declarations<'f>,
    /// Its body is that of the rule or the aggregate at hand.
    open: OpenRule,
    /// How many zeros of floats it has met in patterns.
    zeros: usize,
}

pub(super) fn flatten(
    draft: &RuleDraft,
    kinds: &[Kind],
    declared: &Declarations,
) -> Result<OpenRule> {
    let info = |&(name, node): &(Option<&str>, NodeId)| VarInfo {
        name: name.map(str::to_owned),
        kind: kinds[node.index()],
    };
    let rule = Rule {
        head: draft.head.relation,
        columns: Vec::new(),
        body: Vec::new(),
        is_subsumption: draft.is_subsumption,
        variables: draft.variables.iter().map(info).collect(),
        at: draft.at,
    };
    let mentions = draft.variables.iter().map(|&(_, node)| draft.place(node)).collect();
    let mut flattener =
        Flattener { draft, kinds, declared, open: OpenRule { rule, mentions }, zeros: 0 };
    flattener.open.rule.columns = flattener.rule()?;
    if flattener.open.size() > MAX_RULE_LITERALS {
        return Err(too_long(declared.sources, draft.at));
    }
    Ok(flattener.open)
}

impl Flattener<'_> {
    /// Fills in the body, and returns the head's terms.
    fn rule(&mut self) -> Result<Vec<Term>> {
        let RuleDraft { head, body, is_subsumption, .. } = self.draft;
        let (true, [DraftLiteral::Atom(loser), DraftLiteral::Atom(winner), others @ ..]) =
            (is_subsumption, &body[..])
        else {
            self.body(body)?;
            return head.arguments.iter().map(|&node| self.term(node)).collect();
        };
        let (mut loser, mut winner) = (self.atom(loser)?, self.atom(winner)?);
        for atom in [&mut loser, &mut winner] {
            self.name_wildcards(atom, &head.arguments);
        }
        let columns = loser.arguments.iter().flatten().copied().collect();
        self.open.rule.body.splice(..0, [loser, winner].map(Literal::Atom));
        self.body(others).map(|()| columns)
    }

    /// `models` have the kinds of the atom's columns.
    fn name_wildcards(&mut self, atom: &mut Atom, models: &[NodeId]) {
        for (argument, model) in atom.arguments.iter_mut().zip(models) {
            argument.get_or_insert_with(|| {
                Term::Variable(self.open.fresh(self.kinds[model.index()], atom.at))
            });
        }
    }

    fn push(&mut self, literal: Literal) {
        self.open.rule.body.push(literal);
    }

    fn body(&mut self, literals: &[DraftLiteral]) -> Result<()> {
        for literal in literals {
            let place = self.open.rule.body.len();
            match literal {
                DraftLiteral::Atom(atom) => {
                    let atom = self.atom(atom)?;
                    self.open.rule.body.insert(place, Literal::Atom(atom));
                }
                DraftLiteral::Negation(atom) => self.negation(atom)?,
                &DraftLiteral::Compare { comparison, sides, at } => {
                    self.comparison(comparison, sides, at)?
                }
                DraftLiteral::Aggregate(aggregate) => self.aggregate(aggregate)?,
            }
        }
        Ok(())
    }

    fn atom(&mut self, atom: &DraftAtom) -> Result<Atom> {
        Ok(Atom {
            relation: atom.relation,
            arguments: self.patterns(&atom.arguments)?,
            at: atom.at,
        })
    }

    /// A negated atom is one lookup, which cannot match both zeros. With a zero it becomes
    /// `0 = count : { atom }`.
    fn negation(&mut self, draft: &DraftAtom) -> Result<()> {
        let (zeros, start, first_new) =
            (self.zeros, self.open.rule.body.len(), self.open.mentions.len());
        let (atom, at) = (self.atom(draft)?, draft.at);
        // A lattice gives a negated atom a meaning of its own.
        let merge = &self.declared.relation(atom.relation).merge;
        if self.zeros == zeros || matches!(merge, MergePolicy::Lattices(_)) {
            self.push(Literal::Negation(atom));
            return Ok(());
        }
        self.push(Literal::Atom(atom));
        let body = self.open.rule.body.split_off(start);
        let inputs = body.iter().flat_map(Literal::variables).filter(|it| it.index() < first_new);
        let inputs = BTreeSet::from_iter(inputs).into_iter().collect();
        let (result, (target, counted, start)) =
            (self.open.fresh(Kind::Number, at), Default::default());
        let aggregator = Aggregator::Count;
        self.push(Literal::Aggregate(Aggregate {
            aggregator,
            result,
            inputs,
            body,
            target,
            counted,
            start,
            at,
        }));
        let zero = Expr::Term(Term::Constant(Value(0), Kind::Number));
        self.push(self.open.equality(Term::Variable(result), zero, at));
        Ok(())
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        sides: [NodeId; 2],
        at: Location,
    ) -> Result<()> {
        let [left, right] = sides.map(|side| self.uncast(side));
        for (one, other) in
            [(left, right), (right, left)].into_iter().filter(|_| comparison == Comparison::EQUAL)
        {
            match (self.draft.form(one), self.draft.form(other)) {
                (NodeForm::Wildcard, NodeForm::Record(_)) => return Ok(()),
                (NodeForm::Wildcard, NodeForm::Variable(_))
                    if self.draft.named_variable(other).is_none() =>
                {
                    return Ok(());
                }
                (_, NodeForm::Record(_) | NodeForm::Branch(..))
                | (NodeForm::Variable(_), NodeForm::Range(_)) => {
                    let variable = self.variable(one)?;
                    return self.define(variable, other);
                }
                _ => {}
            }
        }
        let (sides, kind) =
            ([self.expression(left)?, self.expression(right)?], self.kinds[left.index()]);
        self.push(Literal::Condition(Condition { comparison, sides, kind, at }));
        Ok(())
    }

    fn aggregate(&mut self, draft: &DraftAggregate) -> Result<()> {
        let &DraftAggregate { aggregator, result, at, .. } = draft;
        let start = draft.start.map(|start| self.term(start)).transpose()?;
        let outer = std::mem::take(&mut self.open.rule.body);
        self.body(&draft.body)?;
        let target = draft.target.map(|target| self.term(target)).transpose()?;
        let mut body = std::mem::replace(&mut self.open.rule.body, outer);

        let mut counted = if aggregator.selects() { Vec::new() } else { draft.locals.clone() };
        if draft.counts_rows {
            counted.extend(self.whole_row(draft, &mut body));
            counted.retain(|variable| !draft.inputs.contains(variable));
            counted.sort_unstable();
            counted.dedup();
        }
        let mut inputs = draft.inputs.clone();
        inputs.extend(start.and_then(Term::variable).filter(|start| !draft.inputs.contains(start)));
        self.push(Literal::Aggregate(Aggregate {
            aggregator,
            result,
            inputs,
            body,
            target,
            counted,
            start,
            at,
        }));
        Ok(())
    }

    /// Gives every column of an aggregate's one atom a term, and returns its variables.
    fn whole_row(&mut self, draft: &DraftAggregate, body: &mut [Literal]) -> Vec<Var> {
        let written = draft.body.iter().find_map(|literal| match literal {
            DraftLiteral::Atom(atom) => Some(atom),
            _ => None,
        });
        let atom = body.iter_mut().find(|literal| matches!(literal, Literal::Atom(_)));
        let (Some(written), Some(Literal::Atom(atom))) = (written, atom) else { return Vec::new() };
        self.name_wildcards(atom, &written.arguments);
        atom.variables().collect()
    }

    /// A cast within one kind changes nothing.
    fn uncast(&self, mut node: NodeId) -> NodeId {
        while let NodeForm::Cast(inner, _) = *self.draft.form(node)
            && self.kinds[inner.index()] == self.kinds[node.index()]
        {
            node = inner;
        }
        node
    }

    fn fresh(&mut self, node: NodeId) -> Var {
        self.open.fresh(self.kinds[node.index()], self.draft.place(node))
    }

    fn patterns(&mut self, nodes: &[NodeId]) -> Result<Vec<Option<Term>>> {
        let pattern = |&node: &NodeId| match self.draft.form(self.uncast(node)) {
            NodeForm::Wildcard => Ok(None),
            _ => Ok(Some(match self.term(node)? {
                // A constant matches as `=` does, and 0.0 equals -0.0 though their bits differ.
                zero @ Term::Constant(value, Kind::Float) if value.float() == 0.0 => {
                    self.zeros += 1;
                    Term::Variable(self.store(Expr::Term(zero), node))
                }
                term => term,
            })),
        };
        recurse(|| nodes.iter().map(pattern).collect())
    }

    fn term(&mut self, node: NodeId) -> Result<Term> {
        let value = self.expression(node)?;
        Ok(value.as_term().unwrap_or_else(|| Term::Variable(self.store(value, node))))
    }

    fn variable(&mut self, node: NodeId) -> Result<Var> {
        let value = self.expression(node)?;
        Ok(value.as_variable().unwrap_or_else(|| self.store(value, node)))
    }

    fn store(&mut self, value: Expr, node: NodeId) -> Var {
        let variable = self.fresh(node);
        self.push(self.open.equality(Term::Variable(variable), value, self.draft.place(node)));
        variable
    }

    /// Adds the literal that says that `variable` is this record, branch or `range`.
    fn define(&mut self, variable: Var, node: NodeId) -> Result<()> {
        let (kind, at) = (self.kinds[node.index()], self.draft.place(node));
        let literal = match self.draft.form(node) {
            NodeForm::Record(fields) => {
                Literal::Record(Record { whole: variable, fields: self.patterns(fields)?, at })
            }
            NodeForm::Branch(branch, fields) => {
                let mut fields = self.patterns(fields)?;
                fields.insert(0, Some(Term::Constant(Value(branch.position as i64), Kind::Number)));
                Literal::Record(Record { whole: variable, fields, at })
            }
            NodeForm::Range(bounds) => {
                Literal::Range(Range { variable, arguments: self.expressions(bounds)?, kind, at })
            }
            _ => unreachable!("other nodes are expressions"),
        };
        self.push(literal);
        Ok(())
    }

    fn expressions(&mut self, nodes: &[NodeId]) -> Result<Vec<Expr>> {
        recurse(|| nodes.iter().map(|&node| self.expression(node)).collect())
    }

    fn expression(&mut self, node: NodeId) -> Result<Expr> {
        let node = self.uncast(node);
        let (kind, at) = (self.kinds[node.index()], self.draft.place(node));
        Ok(Expr::Term(match self.draft.form(node) {
            NodeForm::Wildcard => {
                let message = "`_` is unbound here: it may only be a whole argument of a body atom";
                return Err(self.declared.sources.invalid(at, message));
            }
            NodeForm::Variable(variable) => Term::Variable(*variable),
            NodeForm::Numeral(numeral) => {
                let misfit =
                    || format!("{} is not a 64-bit number", quoted(self.declared.sources.text(at)));
                Term::Constant(
                    value_of(*numeral, kind)
                        .ok_or_else(|| self.declared.sources.invalid(at, misfit()))?,
                    kind,
                )
            }
            NodeForm::Symbol(symbol) => Term::Constant(Value::of_symbol(*symbol), kind),
            NodeForm::Nil => Term::Constant(Value::NIL, kind),
            NodeForm::Record(_) | NodeForm::Branch(..) | NodeForm::Range(_) => {
                let variable = self.fresh(node);
                self.define(variable, node)?;
                Term::Variable(variable)
            }
            NodeForm::Call(operator, arguments) => return self.call(node, *operator, arguments),
            NodeForm::Cast(inner, _) => return self.call(node, Operator::Cast, &[*inner]),
        }))
    }

    fn call(&mut self, node: NodeId, operator: Operator, arguments: &[NodeId]) -> Result<Expr> {
        let (kind, at) = (self.kinds[node.index()], self.draft.place(node));
        let operand_kind = arguments.first().map_or(kind, |first| self.kinds[first.index()]);
        let arguments = self.expressions(arguments)?;
        Ok(Expr::Call(Box::new(Call { operator, arguments, operand_kind, kind, at })))
    }
}

/// The numeral as a value of this kind, if it is one.
pub(super) fn value_of(numeral: Numeral, kind: Kind) -> Option<Value> {
    let whole = |is_negative, magnitude| {
        if is_negative { -i128::from(magnitude) } else { i128::from(magnitude) }
    };
    match (numeral, kind) {
        (Numeral::Integer { is_negative, magnitude }, Kind::Number) => {
            whole(is_negative, magnitude).try_into().ok().map(Value)
        }
        (Numeral::Integer { is_negative, magnitude }, Kind::Unsigned) => {
            whole(is_negative, magnitude).try_into().ok().map(Value::of_unsigned)
        }
        (Numeral::Integer { is_negative, magnitude }, Kind::Float) => {
            Some(Value::of_float(whole(is_negative, magnitude) as f64))
        }
        (Numeral::Unsigned(number), Kind::Unsigned) => Some(Value::of_unsigned(number)),
        (Numeral::Float(number) | Numeral::Huge(number), Kind::Float) => {
            Some(Value::of_float(number))
        }
        _ => None,
    }
}

/// The row, if the arguments are numerals and symbols that fit their columns.
pub(super) fn plain_row(
    arguments: &[Argument],
    columns: &[Column],
    symbols: &mut Interner<SymbolId>,
) -> Option<Box<[Value]>> {
    let cell = |(argument, column): (&Argument, &Column)| match (&argument.form, column.kind) {
        (ArgumentForm::Numeral(numeral), kind) => value_of(*numeral, kind),
        (ArgumentForm::Symbol(text), Kind::Symbol) => Some(Value::of_symbol(symbols.intern(text))),
        _ => None,
    };
    arguments.iter().zip(columns).map(cell).collect()
}
