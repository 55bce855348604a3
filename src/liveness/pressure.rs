//! The size of each function, and its largest live set.

use hashbrown::{HashMap, HashSet};

use super::{set::VariableSet, solution::Liveness};
use crate::{
    base::names::{Id, Label, natural_cmp},
    program::facts::Point,
};

/// How many registers a function would need to keep every live variable in one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pressure<'f> {
    pub function: &'f str,
    pub labels: usize,
    pub variables: usize,
    pub max_live: usize,
    /// The first place, in natural order, where that many are live.
    pub place: (Label, Point),
}

impl<'f> Liveness<'f> {
    /// One entry for each function, in natural order.
    pub(crate) fn pressure(&self) -> Vec<Pressure<'f>> {
        let facts = self.facts;
        let (mut functions, mut index_of) = (Vec::new(), HashMap::new());
        let (mut owners, mut set) = (Vec::new(), VariableSet::default());
        for label in facts.labels.ids() {
            let function = facts.function_of(label);
            let index = *index_of.entry(function).or_insert_with(|| {
                let place = (label, Point::Entry);
                functions.push(Pressure { function, labels: 0, variables: 0, max_live: 0, place });
                functions.len() - 1
            });
            owners.push(index);
            let pressure = &mut functions[index];
            pressure.labels += 1;
            for point in Point::BOTH {
                self.load(label, point, &mut set);
                if set.len() > pressure.max_live {
                    (pressure.max_live, pressure.place) = (set.len(), (label, point));
                }
            }
        }
        let mentions = facts.gens.iter().chain(&facts.kills).map(|&(l, v)| (owners[l.index()], v));
        for (index, _) in mentions.collect::<HashSet<_>>() {
            functions[index].variables += 1;
        }
        functions.sort_by(|a, b| natural_cmp(a.function, b.function));
        functions
    }
}
