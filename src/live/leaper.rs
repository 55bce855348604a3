//! datafrog's `extend_with`, for a relation whose keys are dense: an array access finds a key's
//! values, where datafrog's own leaper takes a binary search.

use datafrog::Leaper;

use crate::{grouped::Grouped, names::Id};

/// For a tuple `key`, proposes `relation[key]`.
pub(super) struct ExtendWith<'a, K, V>(pub &'a Grouped<K, V>);

impl<'a, K: Id, V: Ord> Leaper<'a, K, V> for ExtendWith<'a, K, V> {
    fn count(&mut self, key: &K) -> usize {
        self.0[*key].len()
    }

    fn propose(&mut self, key: &K, values: &mut Vec<&'a V>) {
        values.extend(&self.0[*key]);
    }

    fn intersect(&mut self, key: &K, values: &mut Vec<&'a V>) {
        values.retain(|value| self.0[*key].contains(value));
    }
}
