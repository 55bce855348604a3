//! Finds the kind of every node. Variables take theirs from the atoms that bind them; then each
//! operator, comparison and column narrows the choices. What stays open is a `number`.

use super::{
    choices::Choices,
    inference::{Demand, Inference},
    sameness::Sameness,
};
use crate::{
    base::{diagnostic::Result, names::Id},
    datalog::{
        ir::{Aggregator, Compound, Kind, KindSet, Operator, Signature, Test},
        lang::{
            declared::Declarations,
            resolve::{DraftAggregate, DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft},
        },
    },
};

/// The kind of each node.
pub(in crate::datalog::lang) fn infer_kinds(
    draft: &RuleDraft,
    declared: &Declarations,
    compounds: &mut Vec<Compound>,
) -> Result<Vec<Kind>> {
    let choices = Sameness::new(draft, Choices::ANY);
    let mut inference = Inference { draft, declared, compounds, choices };
    let (literals, nodes) = (draft.literals(), NodeId::below(draft.nodes.len()));
    for literal in &literals {
        if let DraftLiteral::Atom(atom) = literal {
            inference.atom(atom, |node| draft.named_variable(node).is_some())?;
        }
    }
    for literal in &literals {
        if let DraftLiteral::Aggregate(aggregate) = literal {
            inference.aggregate_result(aggregate);
        }
    }
    nodes.clone().try_for_each(|node| inference.node(node))?;
    literals.iter().try_for_each(|literal| inference.literal(literal))?;
    inference.atom(&draft.head, |_| true)?;
    inference.records()?;
    Ok(nodes.map(|node| inference.settled(node)).collect())
}

impl Inference<'_> {
    fn atom(&mut self, atom: &DraftAtom, includes: impl Fn(NodeId) -> bool) -> Result<()> {
        for (column, &node) in
            atom.arguments.iter().enumerate().filter(|&(_, &node)| includes(node))
        {
            let kind = self.declared.relation(atom.relation).columns[column].kind;
            self.require(
                node,
                Choices::only(kind, self.compounds),
                Demand::Column(atom.relation, column),
            )?;
        }
        Ok(())
    }

    /// Nothing has yet been asked of the node itself, unless it is a variable.
    fn node(&mut self, node: NodeId) -> Result<()> {
        let (Declarations { types, functors, .. }, at) = (self.declared, self.draft.place(node));
        *self.choices.fact(node) = match self.draft.form(node) {
            NodeForm::Wildcard | NodeForm::Variable(_) => return Ok(()),
            NodeForm::Numeral(numeral) => Choices::of_numeral(*numeral),
            NodeForm::Symbol(_) => Choices::SYMBOL,
            NodeForm::Nil | NodeForm::Record(_) => Choices::RECORD,
            NodeForm::Branch(branch, fields) => {
                self.require_types(fields, types.branch_fields(*branch), Demand::Field)?;
                self.of_type(branch.owner)
            }
            NodeForm::Cast(inner, target) => {
                if matches!(
                    self.draft.form(*inner),
                    NodeForm::Numeral(_) | NodeForm::Symbol(_) | NodeForm::Nil
                ) {
                    self.require(*inner, self.of_type(*target), Demand::Cast)?;
                }
                self.of_type(*target)
            }
            NodeForm::Call(Operator::Foreign(id), arguments) => {
                self.require_types(arguments, functors.parameters(*id), Demand::Parameter(*id))?;
                self.of_type(functors.result(*id))
            }
            NodeForm::Call(operator, arguments) => {
                let demand = Demand::Operand(operator.spelling().0, at);
                self.call(node, arguments, operator.signature(), demand)?
            }
            NodeForm::Range(bounds) => self.call(
                node,
                bounds,
                Signature::Uniform(KindSet::NUMERIC),
                Demand::Operand("range", at),
            )?,
        };
        Ok(())
    }

    fn call(
        &mut self,
        node: NodeId,
        arguments: &[NodeId],
        signature: Signature,
        demand: Demand,
    ) -> Result<Choices> {
        match signature {
            Signature::Uniform(kinds) => {
                *self.choices.fact(node) = Choices::among(kinds);
                arguments.iter().try_for_each(|&argument| self.unify(argument, node, demand))?;
                Ok(*self.choices.fact(node))
            }
            Signature::Fixed(parameters, result) => {
                for (position, &argument) in arguments.iter().enumerate() {
                    let kinds = parameters[position.min(parameters.len() - 1)];
                    self.require(argument, Choices::among(kinds), demand)?;
                }
                Ok(Choices::among(result))
            }
        }
    }

    fn literal(&mut self, literal: &DraftLiteral) -> Result<()> {
        match literal {
            DraftLiteral::Atom(atom) | DraftLiteral::Negation(atom) => self.atom(atom, |_| true),
            &DraftLiteral::Compare { comparison, sides: [left, right], at } => {
                let demand = Demand::Operand(comparison.spelling(), at);
                let wanted = match comparison.test {
                    Test::Equal => Choices::ANY,
                    Test::Less | Test::Greater => Choices::PRIMITIVE,
                    Test::Contains | Test::Match => Choices::SYMBOL,
                };
                self.require(right, wanted, demand)?;
                self.unify(left, right, demand)
            }
            DraftLiteral::Aggregate(aggregate) => self.aggregate(aggregate),
        }
    }

    fn aggregate_result(&mut self, aggregate: &DraftAggregate) {
        *self.choices.fact(self.draft.first_mention(aggregate.result)) = match aggregate.aggregator
        {
            Aggregator::Count => Choices::NUMBER,
            Aggregator::Mean => Choices::FLOAT,
            Aggregator::Sum | Aggregator::Min | Aggregator::Max => Choices::NUMERIC,
            Aggregator::Foreign(id) => self.of_type(self.declared.functors.result(id)),
        };
    }

    fn aggregate(&mut self, aggregate: &DraftAggregate) -> Result<()> {
        let result = self.draft.first_mention(aggregate.result);
        match (aggregate.aggregator, aggregate.start, aggregate.target) {
            (Aggregator::Foreign(id), Some(start), Some(target)) => {
                self.require_types(
                    &[start, target],
                    self.declared.functors.parameters(id),
                    Demand::Parameter(id),
                )?;
                self.unify(start, result, Demand::Parameter(id))
            }
            (built_in, _, Some(target)) => self.unify(
                target,
                result,
                Demand::Operand(built_in.spelling(), self.draft.place(target)),
            ),
            (_, _, None) => Ok(()),
        }
    }
}
