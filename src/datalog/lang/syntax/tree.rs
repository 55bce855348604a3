//! A rule program as it is written.

use crate::{
    base::names::{Interner, id_type},
    datalog::ir::{Aggregator, Comparison, Location, Operator},
};

id_type! {
    /// The text of a name, which may be `a.b.c`.
    pub(crate) NameId
}

/// The variable that `recursive_iteration_cnt()` stands for. The first literal of its clause sets
/// it to 0, which holds unless the rule turns out to be recursive.
pub(crate) const ROUND: &str = "recursive_iteration_cnt()";

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ident {
    pub id: NameId,
    pub at: Location,
}

#[derive(Debug, Default)]
pub(crate) struct SyntaxTree {
    pub names: Interner<NameId>,
    pub items: Items,
    pub functors: Vec<FunctorItem>,
    pub pragmas: Vec<(String, String, Location)>,
}

/// What stands at the top of a program, or in a component.
#[derive(Debug, Default)]
pub(crate) struct Items {
    pub types: Vec<TypeItem>,
    pub lattices: Vec<LatticeItem>,
    pub relations: Vec<RelationItem>,
    pub directives: Vec<Directive>,
    pub clauses: Vec<Clause>,
    pub components: Vec<Component>,
    pub inits: Vec<InitItem>,
    pub overrides: Vec<Ident>,
}

#[derive(Debug)]
pub(crate) struct Component {
    /// Its name and parameters.
    pub signature: ComponentUse,
    pub bases: Vec<ComponentUse>,
    pub items: Items,
}

/// `Name<A, B>`.
#[derive(Debug)]
pub(crate) struct ComponentUse {
    pub name: Ident,
    pub arguments: Vec<Ident>,
}

#[derive(Debug)]
pub(crate) struct InitItem {
    pub name: Ident,
    pub component: ComponentUse,
}

#[derive(Debug)]
pub(crate) struct TypeItem {
    pub name: Ident,
    pub shape: TypeShape,
}

#[derive(Debug)]
pub(crate) enum TypeShape {
    Subtype(Ident),
    /// An alias is a union of one.
    Union(Vec<Ident>),
    Record(Vec<Attribute>),
    Adt(Vec<(Ident, Vec<Attribute>)>),
}

/// A column or a field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attribute {
    pub name: Ident,
    pub type_name: Ident,
    /// `<>` follows the type.
    pub is_lattice: bool,
}

#[derive(Debug)]
pub(crate) struct LatticeItem {
    pub name: Ident,
    pub bottom: Option<Argument>,
    /// The name of a functor, like `meet`.
    pub join: Option<Ident>,
    pub meet: Option<Ident>,
}

#[derive(Debug)]
pub(crate) struct FunctorItem {
    pub name: Ident,
    pub parameters: Vec<Ident>,
    pub result: Ident,
    pub is_stateful: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RelationItem {
    pub name: Ident,
    pub columns: Vec<Attribute>,
    pub qualifiers: Vec<Qualifier>,
    /// The names of the columns of each choice domain.
    pub choices: Vec<Vec<Ident>>,
    /// `r` in `= debug_delta(r)`, which stands in place of the columns.
    pub delta_of: Option<Ident>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Qualifier {
    Eqrel,
    Btree,
    BtreeDelete,
    Brie,
    Inline,
    NoInline,
    Magic,
    NoMagic,
    Overridable,
    /// The old way to write a directive.
    Directs(Direction),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Input,
    Output,
    PrintSize,
    LimitSize,
}

#[derive(Debug)]
pub(crate) struct Directive {
    pub direction: Direction,
    pub relation: Ident,
    pub parameters: Vec<(String, String, Location)>,
}

/// A rule, or a fact, whose body is the empty conjunction.
#[derive(Debug)]
pub(crate) struct Clause {
    pub heads: Vec<WrittenAtom>,
    /// `b` in `a <= b :- …`, which has one head.
    pub subsumer: Option<WrittenAtom>,
    pub body: Formula,
    pub at: Location,
}

#[derive(Debug)]
pub(crate) struct WrittenAtom {
    pub relation: Ident,
    pub arguments: Vec<Argument>,
    pub at: Location,
}

/// A body with its negations pushed down to the literals.
#[derive(Debug)]
pub(crate) enum Formula {
    Literal(WrittenLiteral),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

#[derive(Debug)]
pub(crate) enum WrittenLiteral {
    Atom { atom: WrittenAtom, negated: bool },
    Compare { comparison: Comparison, sides: Box<[Argument; 2]>, at: Location },
}

#[derive(Debug)]
pub(crate) struct Argument {
    pub form: ArgumentForm,
    pub at: Location,
}

#[derive(Debug)]
pub(crate) enum ArgumentForm {
    Wildcard,
    Variable(NameId),
    Numeral(Numeral),
    Symbol(String),
    Nil,
    Record(Vec<Argument>),
    Branch(Ident, Vec<Argument>),
    Call(Operator, Vec<Argument>),
    Functor(Ident, Vec<Argument>),
    Range(Vec<Argument>),
    Cast(Box<Argument>, Ident),
    Aggregate(Box<WrittenAggregate>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Numeral {
    /// Of whichever kind its place needs.
    Integer {
        is_negative: bool,
        magnitude: u64,
    },
    /// Digits past 64 bits, which can only be a float.
    Huge(f64),
    Unsigned(u64),
    Float(f64),
}

#[derive(Debug)]
pub(crate) struct WrittenAggregate {
    pub aggregator: WrittenAggregator,
    /// What is summed or compared; `count` has none.
    pub target: Option<Argument>,
    pub body: Vec<WrittenLiteral>,
}

#[derive(Debug)]
pub(crate) enum WrittenAggregator {
    BuiltIn(Aggregator),
    Functor { name: Ident, start: Argument },
}

impl SyntaxTree {
    /// The names in the pragmas with this key, whose values are lists with commas.
    pub fn pragma_list(&self, key: &str) -> impl Iterator<Item = &str> {
        let values = self.pragmas.iter().filter(move |pragma| pragma.0 == key);
        values.flat_map(|(_, value, _)| value.split(',')).map(str::trim)
    }
}

impl Clause {
    pub fn is_fact(&self) -> bool {
        self.subsumer.is_none() && matches!(&self.body, Formula::All(parts) if parts.is_empty())
    }
}

impl WrittenLiteral {
    pub fn positive_atom(&self) -> Option<&WrittenAtom> {
        match self {
            WrittenLiteral::Atom { atom, negated: false } => Some(atom),
            _ => None,
        }
    }

    pub fn arguments(&self) -> &[Argument] {
        match self {
            WrittenLiteral::Atom { atom, .. } => &atom.arguments,
            WrittenLiteral::Compare { sides, .. } => &sides[..],
        }
    }
}

impl WrittenAggregate {
    /// The target, and the arguments of the body's literals.
    pub fn arguments(&self) -> impl Iterator<Item = &Argument> {
        self.target.iter().chain(self.body.iter().flat_map(WrittenLiteral::arguments))
    }

    pub fn selects(&self) -> bool {
        matches!(self.aggregator, WrittenAggregator::BuiltIn(built_in) if built_in.selects())
    }
}

impl Argument {
    /// The arguments that this is made of, short of an aggregate's target and body.
    pub fn children(&self) -> &[Argument] {
        match &self.form {
            ArgumentForm::Record(parts)
            | ArgumentForm::Branch(_, parts)
            | ArgumentForm::Call(_, parts)
            | ArgumentForm::Functor(_, parts)
            | ArgumentForm::Range(parts) => parts,
            ArgumentForm::Cast(inner, _) => std::slice::from_ref(inner),
            ArgumentForm::Aggregate(aggregate) => match &aggregate.aggregator {
                WrittenAggregator::Functor { start, .. } => std::slice::from_ref(start),
                WrittenAggregator::BuiltIn(_) => &[],
            },
            _ => &[],
        }
    }

    /// This argument, and at any depth the children of each for which `descends` holds.
    pub fn parts_through(
        &self,
        descends: fn(&Argument) -> bool,
    ) -> impl Iterator<Item = &Argument> {
        let (mut next, mut waiting) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let part = next.take().or_else(|| waiting.pop())?;
            if descends(part) {
                waiting.extend(part.children().iter().rev());
            }
            Some(part)
        })
    }

    /// This argument and its [`children`](Self::children) at any depth.
    pub fn parts(&self) -> impl Iterator<Item = &Argument> {
        self.parts_through(|_| true)
    }

    /// The variables among the [`parts`](Self::parts).
    pub fn variables(&self) -> impl Iterator<Item = Ident> {
        self.parts().filter_map(Argument::as_variable)
    }

    pub fn as_variable(&self) -> Option<Ident> {
        match self.form {
            ArgumentForm::Variable(id) => Some(Ident { id, at: self.at }),
            _ => None,
        }
    }
}
