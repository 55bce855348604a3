//! Infers the kind of every node, by unification. Variables take theirs from the atoms that bind
//! them; then each operator, comparison and column narrows the choices. What stays open is a
//! `number`. A record takes its type from its place, and not from its fields.

use hashbrown::HashMap;

use super::{choices::Choices, unification::Unifier};
use crate::{
    base::{
        diagnostic::{Result, counted, quoted},
        names::Id,
    },
    datalog::{
        ir::{
            Aggregator, Compound, CompoundId, FunctorId, Kind, KindSet, Location, Operator,
            RelationId, Signature, Test,
        },
        lang::{
            declared::{Declarations, TypeId},
            resolve::{DraftAggregate, DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft},
        },
    },
};

/// Why a node must have a certain kind.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Column(RelationId, usize),
    /// Of the operator, comparison or aggregate that is written so, at that place.
    Operand(&'static str, Location),
    Parameter(FunctorId),
    Field,
    Cast,
}

pub(super) struct Inference<'i> {
    pub draft: &'i RuleDraft<'i>,
    pub declared: &'i Declarations<'i>,
    /// The declared ones, and one for each record that has no declared type.
    pub compounds: &'i mut Vec<Compound>,
    pub choices: Unifier<Choices>,
}

impl Inference<'_> {
    pub fn of_type(&self, id: TypeId) -> Choices {
        Choices::only(self.declared.types.kind(id), self.compounds)
    }

    pub fn require(&mut self, node: NodeId, wanted: Choices, reason: Reason) -> Result<()> {
        let found = *self.choices.value(node);
        if let Some(common) = found.and(wanted) {
            *self.choices.value(node) = common;
            return Ok(());
        }
        let (mut at, mut subject) = (self.draft.place(node), "this");
        let needs = match reason {
            Reason::Column(id, column) => {
                let relation = self.declared.relation(id);
                let column = quoted(&relation.columns[column].name);
                format!("the column {column} of {} holds", quoted(&relation.name))
            }
            Reason::Operand(spelling, place) => {
                (at, subject) = (place, "an operand");
                format!("here `{spelling}` needs")
            }
            Reason::Parameter(id) => {
                format!("here {} needs", quoted(&self.declared.functors.list[id.index()].name))
            }
            Reason::Field => "this field holds".to_owned(),
            Reason::Cast => "this cast needs".to_owned(),
        };
        let subject =
            self.draft.named_variable(node).map_or(subject.to_owned(), |(_, name)| quoted(name));
        let (wanted, found) =
            (wanted.describe(found, self.compounds), found.describe(wanted, self.compounds));
        Err(self
            .declared
            .sources
            .invalid(at, format!("type mismatch: {needs} {wanted}, but {subject} is {found}")))
    }

    /// Requires `node` to have the kind of `model`.
    pub fn unify(&mut self, node: NodeId, model: NodeId, reason: Reason) -> Result<()> {
        let wanted = *self.choices.value(model);
        self.require(node, wanted, reason)?;
        self.choices.join(model, node);
        Ok(())
    }

    pub fn require_types(
        &mut self,
        nodes: &[NodeId],
        types: &[TypeId],
        reason: Reason,
    ) -> Result<()> {
        nodes
            .iter()
            .zip(types)
            .try_for_each(|(&node, &id)| self.require(node, self.of_type(id), reason))
    }

    pub fn settled(&mut self, node: NodeId) -> Kind {
        self.choices.value(node).preferred().expect("every record has been given a type")
    }
}

/// The kind of each node.
pub(in crate::datalog::lang) fn infer_kinds(
    draft: &RuleDraft,
    declared: &Declarations,
    compounds: &mut Vec<Compound>,
) -> Result<Vec<Kind>> {
    let choices = Unifier::new(draft, Choices::ANY);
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
                Reason::Column(atom.relation, column),
            )?;
        }
        Ok(())
    }

    /// Nothing has yet been asked of the node itself, unless it is a variable.
    fn node(&mut self, node: NodeId) -> Result<()> {
        let (Declarations { types, functors, .. }, at) = (self.declared, self.draft.place(node));
        *self.choices.value(node) = match self.draft.form(node) {
            NodeForm::Wildcard | NodeForm::Variable(_) => return Ok(()),
            NodeForm::Numeral(numeral) => Choices::of_numeral(*numeral),
            NodeForm::Symbol(_) => Choices::SYMBOL,
            NodeForm::Nil | NodeForm::Record(_) => Choices::RECORD,
            NodeForm::Branch(branch, fields) => {
                self.require_types(fields, types.branch_fields(*branch), Reason::Field)?;
                self.of_type(branch.owner)
            }
            NodeForm::Cast(inner, target) => {
                if matches!(
                    self.draft.form(*inner),
                    NodeForm::Numeral(_) | NodeForm::Symbol(_) | NodeForm::Nil
                ) {
                    self.require(*inner, self.of_type(*target), Reason::Cast)?;
                }
                self.of_type(*target)
            }
            NodeForm::Call(Operator::Foreign(id), arguments) => {
                self.require_types(arguments, functors.parameters(*id), Reason::Parameter(*id))?;
                self.of_type(functors.result(*id))
            }
            NodeForm::Call(operator, arguments) => {
                let reason = Reason::Operand(operator.spelling().0, at);
                self.call(node, arguments, operator.signature(), reason)?
            }
            NodeForm::Range(bounds) => self.call(
                node,
                bounds,
                Signature::Uniform(KindSet::NUMERIC),
                Reason::Operand("range", at),
            )?,
        };
        Ok(())
    }

    fn call(
        &mut self,
        node: NodeId,
        arguments: &[NodeId],
        signature: Signature,
        reason: Reason,
    ) -> Result<Choices> {
        match signature {
            Signature::Uniform(kinds) => {
                *self.choices.value(node) = Choices::among(kinds);
                arguments.iter().try_for_each(|&argument| self.unify(argument, node, reason))?;
                Ok(*self.choices.value(node))
            }
            Signature::Fixed(parameters, result) => {
                for (position, &argument) in arguments.iter().enumerate() {
                    let kinds = parameters[position.min(parameters.len() - 1)];
                    self.require(argument, Choices::among(kinds), reason)?;
                }
                Ok(Choices::among(result))
            }
        }
    }

    fn literal(&mut self, literal: &DraftLiteral) -> Result<()> {
        match literal {
            DraftLiteral::Atom(atom) | DraftLiteral::Negation(atom) => self.atom(atom, |_| true),
            &DraftLiteral::Compare { comparison, sides: [left, right], at } => {
                let reason = Reason::Operand(comparison.spelling(), at);
                let wanted = match comparison.test {
                    Test::Equal => Choices::ANY,
                    Test::Less | Test::Greater => Choices::PRIMITIVE,
                    Test::Contains | Test::Match => Choices::SYMBOL,
                };
                self.require(right, wanted, reason)?;
                self.unify(left, right, reason)
            }
            DraftLiteral::Aggregate(aggregate) => self.aggregate(aggregate),
        }
    }

    fn aggregate_result(&mut self, aggregate: &DraftAggregate) {
        *self.choices.value(self.draft.first_mention(aggregate.result)) = match aggregate.aggregator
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
                    Reason::Parameter(id),
                )?;
                self.unify(start, result, Reason::Parameter(id))
            }
            (built_in, _, Some(target)) => self.unify(
                target,
                result,
                Reason::Operand(built_in.spelling(), self.draft.place(target)),
            ),
            (_, _, None) => Ok(()),
        }
    }
}

impl<'i> Inference<'i> {
    fn fields(&self, node: NodeId) -> &'i [NodeId] {
        match self.draft.form(node) {
            NodeForm::Record(fields) => fields,
            _ => &[],
        }
    }

    /// Hands the type of each record on to its fields, which may be records too.
    pub fn records(&mut self) -> Result<()> {
        let is_record = |node: &NodeId| matches!(self.draft.form(*node), NodeForm::Record(_));
        let mut waiting: Vec<NodeId> =
            NodeId::below(self.draft.nodes.len()).rev().filter(is_record).collect();
        self.propagate(&mut waiting)?;
        // What is cast, and has no kind of its own, takes that of the cast.
        for (form, _) in self.draft.nodes.iter().rev() {
            if let &NodeForm::Cast(inner, target) = form {
                let target = self.of_type(target);
                let choices = self.choices.value(inner);
                *choices = choices.and(target).unwrap_or(*choices);
            }
        }
        self.propagate(&mut waiting)?;
        self.name_records(&waiting);
        Ok(())
    }

    /// Leaves in `waiting` one record of each class that has no declared type.
    fn propagate(&mut self, waiting: &mut Vec<NodeId>) -> Result<()> {
        let mut before = usize::MAX;
        while waiting.len() < before {
            before = waiting.len();
            let mut models = HashMap::new();
            for node in std::mem::take(waiting) {
                let (types, fields) = (&self.declared.types, self.fields(node));
                if let Some(wanted) =
                    self.choices.value(node).compound.and_then(|id| types.record_fields(id))
                {
                    self.check_length(node, wanted.len())?;
                    self.require_types(fields, wanted, Reason::Field)?;
                    continue;
                }
                let model = *models.entry(self.choices.root(node)).or_insert(node);
                self.check_length(node, self.fields(model).len())?;
                for (&field, &other) in fields.iter().zip(self.fields(model)) {
                    self.unify(field, other, Reason::Field)?;
                }
                waiting.extend((model == node).then_some(node));
            }
        }
        Ok(())
    }

    fn check_length(&self, record: NodeId, wanted: usize) -> Result<()> {
        let found = self.fields(record).len();
        if found == wanted {
            return Ok(());
        }
        let message = format!(
            "type mismatch: a record here has {}, but this has {found}",
            counted(wanted, "field")
        );
        Err(self.declared.sources.invalid(self.draft.place(record), message))
    }

    /// Makes up a type for each of these records, and for each `nil` that still has none.
    fn name_records(&mut self, records: &[NodeId]) {
        let is_nil = |node: &NodeId| matches!(self.draft.form(*node), NodeForm::Nil);
        let (mut named, first) = (Vec::new(), self.compounds.len());
        for node in
            records.iter().copied().chain(NodeId::below(self.draft.nodes.len()).filter(is_nil))
        {
            self.choices.value(node).compound.get_or_insert_with(|| {
                named.push(node);
                CompoundId::new(first + named.len() - 1)
            });
        }
        for node in named {
            let fields: Vec<Kind> =
                self.fields(node).iter().map(|&field| self.settled(field)).collect();
            let field_names = (0..fields.len()).map(|position| position.to_string()).collect();
            self.compounds.push(Compound::Record {
                name: "record".to_owned(),
                fields,
                field_names,
            });
        }
    }
}
