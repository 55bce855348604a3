//! Derives one stratum in rounds, and notes the round in which each row came.

use super::{budget::Budget, context::RunContext, plan::LayoutChooser, recursion::Recursion};
use crate::datalog::{
    ir::{RelationId, RuleSet, Stratum, Value},
    limits::{Halt, Settings},
    store::{Arrivals, Catalog, StoredRelation},
    value::{Batch, Operations},
};

pub(crate) struct Chronicle {
    pub catalog: Catalog,
    /// In the order of the catalog's own relations.
    arrivals: Vec<Arrivals>,
}

/// Every rule must read a relation of the stratum. Then the rows that are there at the start are
/// those of round 0, and each round derives just what follows from the rounds before it.
pub(crate) fn chronicle(
    (rules, stratum): (&RuleSet, &Stratum),
    lower: Catalog,
    given: Vec<Batch>,
    operations: &Operations,
    settings: Settings,
) -> Result<Chronicle, Halt> {
    let layouts = LayoutChooser::new(rules, std::slice::from_ref(stratum));
    let budget = Budget::new(settings, &operations.values);
    let context = RunContext { rules, operations, layouts, budget, counter: 0.into() };
    let mut recursion = Recursion::new(&context, (0, stratum), lower, &given);
    recursion.arrivals = Some(stratum.relations.iter().map(|_| Arrivals::default()).collect());
    recursion.derive(given)?;
    let Recursion { mut catalog, arrivals, .. } = recursion;
    catalog.own.iter_mut().for_each(StoredRelation::complete);
    Ok(Chronicle { catalog, arrivals: arrivals.unwrap_or_default() })
}

impl Chronicle {
    /// When a relation of the stratum got the row, if it did.
    pub fn round_of(&self, relation: RelationId, row: &[Value]) -> Option<u32> {
        let position = self.catalog.own_position(relation)?;
        self.arrivals[position].round_of(&self.catalog.own[position], row)
    }
}
