//! The input relations by name, and their rows as text.

use super::program::Facts;
use crate::base::names::{Label, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputRelation {
    Flow,
    Gen,
    Kill,
    Final,
    Init,
    LiveOut,
    Block,
    Expr,
    ExprVar,
    Parameter,
    PhiUse,
    NoValue,
}

use InputRelation::{
    Block, Expr, ExprVar, Final, Flow, Gen, Init, Kill, LiveOut, NoValue, Parameter, PhiUse,
};

impl InputRelation {
    pub const ALL: [Self; 12] =
        [Flow, Gen, Kill, Final, Init, LiveOut, Block, Expr, ExprVar, Parameter, PhiUse, NoValue];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|relation| relation.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Flow => "flow",
            Gen => "gen",
            Kill => "kill",
            Final => "final",
            Init => "init",
            LiveOut => "live_out",
            Block => "block",
            Expr => "expr",
            ExprVar => "expr_var",
            Parameter => "parameter",
            PhiUse => "phi_use",
            NoValue => "no_value",
        }
    }

    pub fn columns(self) -> &'static [&'static str] {
        match self {
            Flow => &["from", "to"],
            Gen | Kill | Parameter | NoValue => &["label", "variable"],
            Final | Init => &["label"],
            LiveOut => &["variable"],
            Block => &["label", "kind", "line", "text"],
            Expr => &["label", "expression"],
            ExprVar => &["expression", "variable"],
            PhiUse => &["label", "variable", "target"],
        }
    }

    /// Whether only some languages have this relation, and it is empty in the others.
    pub fn is_optional(self) -> bool {
        matches!(self, Parameter | PhiUse | NoValue)
    }
}

impl Facts {
    /// Whether rules may read this relation.
    pub(crate) fn knows(&self, relation: InputRelation) -> bool {
        relation.is_optional() || self.gives(relation)
    }

    /// Whether the input gives this relation, be it empty.
    pub(crate) fn gives(&self, relation: InputRelation) -> bool {
        match relation {
            Flow | Gen | Kill | Final | LiveOut => true,
            Init => self.inits.is_some(),
            Block => self.blocks.is_some(),
            Expr => self.exprs.is_some(),
            ExprVar => self.expr_vars.is_some(),
            Parameter => self.parameters.is_some(),
            PhiUse => self.phi_uses.is_some(),
            NoValue => self.no_values.is_some(),
        }
    }

    /// Visits the rows of a relation in natural order, until `visit` fails.
    pub(crate) fn try_for_each_row<E>(
        &self,
        relation: InputRelation,
        mut visit: impl FnMut(&[&str]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Facts { labels, variables, expressions, .. } = self;
        let pair = |&(l, v): &(Label, Variable)| visit(&[&labels[l], &variables[v]]);
        match relation {
            Flow => self.flow.iter().try_for_each(|&(l, m)| visit(&[&labels[l], &labels[m]])),
            Gen => self.gens.iter().try_for_each(pair),
            Kill => self.kills.iter().try_for_each(pair),
            Parameter => self.parameters.iter().flatten().try_for_each(pair),
            NoValue => self.no_values.iter().flatten().try_for_each(pair),
            PhiUse => (self.phi_uses.iter().flatten())
                .try_for_each(|&(l, v, t)| visit(&[&labels[l], &variables[v], &variables[t]])),
            Final => self.finals.iter().try_for_each(|&l| visit(&[&labels[l]])),
            Init => self.inits.iter().flatten().try_for_each(|&l| visit(&[&labels[l]])),
            LiveOut => self.live_out.iter().try_for_each(|&v| visit(&[&variables[v]])),
            Block => self.blocks.iter().flatten().try_for_each(|block| {
                visit(&[&labels[block.label], &block.kind, &block.line.to_string(), &block.text])
            }),
            Expr => (self.exprs.iter().flatten())
                .try_for_each(|&(l, e)| visit(&[&labels[l], &expressions[e]])),
            ExprVar => (self.expr_vars.iter().flatten())
                .try_for_each(|&(e, v)| visit(&[&expressions[e], &variables[v]])),
        }
    }
}
