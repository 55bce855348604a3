//! The input relations by name, and their rows as text.

use super::Facts;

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
}

use InputRelation::{Block, Expr, ExprVar, Final, Flow, Gen, Init, Kill, LiveOut};

impl InputRelation {
    pub const ALL: [Self; 9] = [Flow, Gen, Kill, Final, Init, LiveOut, Block, Expr, ExprVar];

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
        }
    }

    pub fn columns(self) -> &'static [&'static str] {
        match self {
            Flow => &["from", "to"],
            Gen | Kill => &["label", "variable"],
            Final | Init => &["label"],
            LiveOut => &["variable"],
            Block => &["label", "kind", "line", "text"],
            Expr => &["label", "expression"],
            ExprVar => &["expression", "variable"],
        }
    }
}

impl Facts {
    /// Whether the input gives this relation, be it empty.
    pub(crate) fn knows(&self, relation: InputRelation) -> bool {
        match relation {
            Flow | Gen | Kill | Final | LiveOut => true,
            Init => self.inits.is_some(),
            Block => self.blocks.is_some(),
            Expr => self.exprs.is_some(),
            ExprVar => self.expr_vars.is_some(),
        }
    }

    /// Visits the rows of a relation in natural order, until `visit` fails.
    pub(crate) fn try_for_each_row<E>(
        &self,
        relation: InputRelation,
        mut visit: impl FnMut(&[&str]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Facts { labels, variables, expressions, .. } = self;
        match relation {
            Flow => self.flow.iter().try_for_each(|&(l, m)| visit(&[&labels[l], &labels[m]])),
            Gen => self.gens.iter().try_for_each(|&(l, v)| visit(&[&labels[l], &variables[v]])),
            Kill => self.kills.iter().try_for_each(|&(l, v)| visit(&[&labels[l], &variables[v]])),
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
