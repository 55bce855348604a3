//! The relations beyond flow, gen and kill, wherever their rows come from.

use crate::{
    base::diagnostic::{Result, quoted},
    program::facts::{Block, Detail, FactsBuilder, InputRelation},
};

/// Something that holds relations by name.
pub(super) trait RelationRows {
    /// The rows of a relation, if it is there. `row` says what is wrong with a bad one.
    fn rows<T>(
        &mut self,
        relation: InputRelation,
        row: impl FnMut(&[&str]) -> Result<T, String>,
    ) -> Result<Option<Vec<T>>>;
}

pub(super) fn read_optional(
    builder: &mut FactsBuilder,
    reader: &mut impl RelationRows,
    detail: Detail,
) -> Result<()> {
    use InputRelation::{Expr, ExprVar, Final, Init, LiveOut, NoValue, Parameter, PhiUse};
    let FactsBuilder { labels, variables, expressions, rows } = builder;
    rows.finals = reader.rows(Final, |cells| Ok(labels.intern(cells[0])))?.unwrap_or_default();
    rows.live_out =
        reader.rows(LiveOut, |cells| Ok(variables.intern(cells[0])))?.unwrap_or_default();
    let mut pair = |cells: &[&str]| Ok((labels.intern(cells[0]), variables.intern(cells[1])));
    rows.parameters = reader.rows(Parameter, &mut pair)?;
    rows.no_values = reader.rows(NoValue, &mut pair)?;
    rows.phi_uses = reader.rows(PhiUse, |cells| {
        Ok((labels.intern(cells[0]), variables.intern(cells[1]), variables.intern(cells[2])))
    })?;
    if detail >= Detail::Blocks {
        rows.inits = reader.rows(Init, |cells| Ok(labels.intern(cells[0])))?;
        rows.blocks = reader.rows(InputRelation::Block, |cells| {
            let line = cells[2]
                .parse()
                .map_err(|_| format!("the line {} is not a whole number", quoted(cells[2])))?;
            Ok(Block {
                label: labels.intern(cells[0]),
                kind: cells[1].to_lowercase().into(),
                line,
                text: cells[3].into(),
            })
        })?;
    }
    if detail >= Detail::Expressions {
        rows.exprs = reader
            .rows(Expr, |cells| Ok((labels.intern(cells[0]), expressions.intern(cells[1]))))?;
        rows.expr_vars = reader.rows(ExprVar, |cells| {
            Ok((expressions.intern(cells[0]), variables.intern(cells[1])))
        })?;
    }
    Ok(())
}
