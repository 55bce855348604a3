//! Derives one stratum, and stamps each row with the round in which it was derived. Provenance
//! takes that round as the height of the row's lowest proof.

use super::{context::RunContext, semi_naive::SemiNaive};
use crate::datalog::{
    ir::{RelationId, RuleSet, Stratum, Value},
    limits::{Halt, Settings},
    store::{Catalog, IterationStamps, StoredRelation},
    value::{Batch, Operations},
};

pub(crate) struct StampedStratum {
    pub catalog: Catalog,
    /// In the order of the catalog's own relations.
    stamps: Vec<IterationStamps>,
}

/// Every rule must read a relation of the stratum. Then the rows that are there at the start are
/// those of round 0, and each round derives just what follows from the rounds before it.
pub(crate) fn evaluate_with_stamps(
    (rules, stratum): (&RuleSet, &Stratum),
    lower: Catalog,
    given: Vec<Batch>,
    operations: &Operations,
    settings: Settings,
) -> Result<StampedStratum, Halt> {
    let context = RunContext::new(rules, std::slice::from_ref(stratum), operations, settings);
    let mut recursion = SemiNaive::new(&context, (0, stratum), lower, &given);
    recursion.stamps = Some(stratum.relations.iter().map(|_| IterationStamps::default()).collect());
    recursion.derive(given)?;
    let SemiNaive { mut catalog, stamps, .. } = recursion;
    catalog.own.iter_mut().for_each(StoredRelation::complete);
    Ok(StampedStratum { catalog, stamps: stamps.unwrap_or_default() })
}

impl StampedStratum {
    /// When a relation of the stratum got the row, if it did.
    pub fn round_of(&self, relation: RelationId, row: &[Value]) -> Option<u32> {
        let position = self.catalog.own_position(relation)?;
        self.stamps[position].round_of(&self.catalog.own[position], row)
    }
}
