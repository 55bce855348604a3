//! The schema of the facts: one table, with a row for each input relation.
//!
//! A row gives the relation's name, the names and types of its columns, and its [`Tier`]. Storing,
//! sorting, writing and reading a relation, and loading it into a run of rules, follow from that.
//! So a new relation takes a row here, and the code in a front end that fills its field.

use std::ops::BitOr;

use super::table::{Block, ColumnType, Field, Row, Table};
use crate::base::{
    io::MAX_COLUMNS,
    names::{Expression, Label, Names, Symbol, Variable},
};

/// Declares [`InputRelation`] and [`Facts`], with a variant and a field for each row.
macro_rules! schema {
    ($($(#[$doc:meta])* $variant:ident $name:literal($($column:ident),+), $tier:ident,
        $field:ident: $rows:ty;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum InputRelation { $($variant),+ }

        const SIGNATURES: &[Signature] = &[$({
            let (columns, types) = (&[$(stringify!($column)),+], <$rows as Field>::Row::TYPES);
            assert!(columns.len() == types.len() && types.len() <= MAX_COLUMNS);
            Signature { relation: InputRelation::$variant, name: $name, columns, types, tier: Tier::$tier }
        }),+];

        /// A program as relations over interned names. Made by a
        /// [`FactsBuilder`](crate::FactsBuilder) or from a program.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct Facts {
            pub(crate) labels: Names<Label>,
            pub(crate) variables: Names<Variable>,
            pub(crate) expressions: Names<Expression>,
            pub(crate) symbols: Names<Symbol>,
            $($(#[$doc])* pub(crate) $field: $rows,)+
            /// The functions of the input that these facts leave out, sorted.
            pub(crate) omitted_functions: Vec<String>,
            /// The labels that start a basic block even in a straight line, since the text names
            /// them.
            pub(crate) leaders: Vec<Label>,
        }

        impl Facts {
            /// `None` if the input does not give the relation.
            pub(crate) fn table(&self, relation: InputRelation) -> Option<&dyn Table> {
                match relation { $(InputRelation::$variant => self.$field.table()),+ }
            }

            /// From now on the input gives the relation, even if it gets no row.
            pub(crate) fn give(&mut self, relation: InputRelation) -> &mut dyn Table {
                match relation { $(InputRelation::$variant => self.$field.give()),+ }
            }

            /// The relations that the input gives, each with its tier.
            pub(super) fn tables_mut(&mut self) -> Vec<(Tier, &mut dyn Table)> {
                let mut tables = Vec::new();
                $(if self.$field.table().is_some() {
                    tables.push((Tier::$tier, self.$field.give()));
                })+
                tables
            }
        }
    };
}

// Every relation is sorted and has no repeated row. `None` is a relation that the input does not
// give, which is not the same as an empty one. `lvlog facts` writes them in this order.
schema! {
    /// Control may pass from one label to the other.
    Flow "flow"(from, to), Graph, flow: Vec<(Label, Label)>;
    /// The block reads the variable before any write of its own.
    Gen "gen"(label, variable), Graph, gens: Vec<(Label, Variable)>;
    /// The block overwrites the variable.
    Kill "kill"(label, variable), Graph, kills: Vec<(Label, Variable)>;
    /// The program may end after this block.
    Final "final"(label), Core, finals: Vec<Label>;
    /// The program, or one of its functions, starts here.
    Init "init"(label), Blocks, inits: Option<Vec<Label>>;
    /// The variable is live when the program ends.
    LiveOut "live_out"(variable), Core, live_out: Vec<Variable>;
    /// What stands at the label.
    Block "block"(label, kind, line, text), Blocks, blocks: Option<Vec<Block>>;
    /// The block computes this non-trivial arithmetic expression.
    Expr "expr"(label, expression), Expressions, exprs: Option<Vec<(Label, Expression)>>;
    /// The variable is free in the expression.
    ExprVar "expr_var"(expression, variable), Expressions,
        expr_vars: Option<Vec<(Expression, Variable)>>;
    /// The variable has a value when its function starts at the label.
    Parameter "parameter"(label, variable), Optional, parameters: Option<Vec<(Label, Variable)>>;
    /// The edge reads the variable for the phi that writes the target.
    PhiUse "phi_use"(label, variable, target), Optional,
        phi_uses: Option<Vec<(Label, Variable, Variable)>>;
    /// A declaration, whose kill leaves the variable without a value.
    NoValue "no_value"(label, variable), Optional, no_values: Option<Vec<(Label, Variable)>>;
}

/// When a relation is built. Wanting one of the tiers up to `Expressions` brings all before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    /// The three large relations, which have a reader, a sort and a loader of their own, for speed.
    Graph,
    /// The rest of what liveness needs.
    Core,
    /// Only some languages have it, and it is empty in the others.
    Optional,
    Blocks,
    Expressions,
    /// Built only for rules that read it, or a command that names it.
    OnRequest,
}

struct Signature {
    relation: InputRelation,
    name: &'static str,
    columns: &'static [&'static str],
    types: &'static [ColumnType],
    tier: Tier,
}

impl InputRelation {
    pub fn all() -> impl Iterator<Item = Self> {
        SIGNATURES.iter().map(|signature| signature.relation)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|relation| relation.name() == name)
    }

    pub fn name(self) -> &'static str {
        SIGNATURES[self as usize].name
    }

    pub fn columns(self) -> &'static [&'static str] {
        SIGNATURES[self as usize].columns
    }

    pub fn types(self) -> &'static [ColumnType] {
        SIGNATURES[self as usize].types
    }

    pub fn tier(self) -> Tier {
        SIGNATURES[self as usize].tier
    }

    /// Whether `facts.dl` declares it. A user's relation or file may have the name of any other.
    pub fn is_reserved(self) -> bool {
        !matches!(self.tier(), Tier::Optional | Tier::OnRequest)
    }
}

/// The relations that are wanted of an input, a bit for each. A front end may leave out the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Detail(u64);

impl Detail {
    pub const CORE: Self = Self::up_to(Tier::Optional);
    pub const BLOCKS: Self = Self::up_to(Tier::Blocks);
    pub const EXPRESSIONS: Self = Self::up_to(Tier::Expressions);
    pub const ALL: Self = Self::up_to(Tier::OnRequest);

    const fn up_to(tier: Tier) -> Self {
        let (mut bits, mut index) = (0, 0);
        while index < SIGNATURES.len() {
            bits |= ((SIGNATURES[index].tier as u8 <= tier as u8) as u64) << index;
            index += 1;
        }
        Self(bits)
    }

    /// What it takes to have these relations.
    pub fn of(relations: impl IntoIterator<Item = InputRelation>) -> Self {
        let of_one = |relation: InputRelation| match relation.tier() {
            Tier::OnRequest => Self(1 << relation as u32),
            tier => Self::up_to(tier),
        };
        relations.into_iter().map(of_one).fold(Self::CORE, Self::bitor)
    }

    pub fn wants(self, relation: InputRelation) -> bool {
        self.0 >> relation as u32 & 1 == 1
    }
}

impl BitOr for Detail {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
